//! Between a film's sums and an EXR's channels, both ways.

use crate::error::{Error, Result};
use crate::layout::{CHANNEL_ALPHA, CHANNEL_PATHS, NONE, PASSES, SAMPLE_GROUPS, TECHNIQUES};
use crate::optics::colour::rgb_to_xyz_and_back;
use crate::render::Film;
use crate::scene::settings::{Aov, Background, Settings};
use std::collections::BTreeMap;

/// In the order of `shaders-glsl/interface/frame.glsl`.
const TECHNIQUE_NAMES: [&str; TECHNIQUES as usize] = ["hit", "light", "order", "search", "photon", "laser"];
const PASS_NAMES: [&str; PASSES as usize] =
    ["emission", "diffuse", "reflection", "transmission", "diffraction", "volume"];
const WATTS: &str = "radiant.total";
const RAW_WATTS: &str = "raw.radiant";
pub const GROUPS: &str = "groups.";
/// The most channels that Blender reads in one layer.
const BLENDER_CHANNELS: u32 = 23;

/// A note if the EXR would have a layer that is too large for Blender.
pub fn crowded_layer_note(settings: &Settings) -> Option<String> {
    // A Stokes component's R, G and B share a layer with its bands.
    let channels = settings.bands + if settings.stokes { 3 } else { 0 };
    (channels > BLENDER_CHANNELS).then(|| {
        format!(
            "a layer of the EXR has {channels} channels, and more than {BLENDER_CHANNELS} can crash Blender; \
             `husimi merge FILE --no-bands -o COPY` writes a copy without the bands"
        )
    })
}

/// With the dot after each.
pub fn pass_layers() -> impl Iterator<Item = String> {
    PASS_NAMES.iter().map(|name| format!("{name}."))
}

pub fn light_group_layers(settings: &Settings) -> impl Iterator<Item = String> {
    settings.light_groups.iter().map(|name| format!("light_{name}."))
}

/// How a channel follows from its sum.
#[derive(Clone, Copy)]
enum Rule {
    Mean,
    /// Only one of the pixel's paths adds to it.
    Sum,
    /// Divided by the sum of another channel, which stands earlier in the list.
    Per(u32),
    /// The variance of the mean of another channel, from the sum of its squares.
    VarianceOf(u32),
}

fn is_opaque(film: &Film) -> bool {
    film.settings.background == Background::Opaque
}

/// Every channel's name, its place in the film, and its rule.
fn rules(film: &Film, denoised: bool) -> Vec<(String, u32, Rule)> {
    let layout = film.layout;
    let mut all = Vec::new();
    let mut layer = |first: u32, offset: u32, prefix: &str, names: &[&str], rule: &dyn Fn(u32) -> Rule| {
        if first != NONE {
            all.extend(
                (0..).zip(names).map(|(index, name)| (format!("{prefix}{name}"), first + offset + index, rule(index))),
            );
        }
    };
    let rgb = ["R", "G", "B"];
    let mean = |_| Rule::Mean;
    let is_unseen = layout.is_unseen != 0;
    if is_unseen {
        layer(0, 1, "", &[if denoised { RAW_WATTS } else { WATTS }], &mean);
        layer(layout.squares, 1, "variance.", &["radiant"], &|_| Rule::VarianceOf(1));
    } else {
        layer(0, 0, if denoised { "raw." } else { "" }, &rgb, &mean);
    }
    layer(CHANNEL_ALPHA, 0, if is_opaque(film) || film.settings.has_matte() { "coverage." } else { "" }, &["A"], &mean);
    layer(if is_unseen { NONE } else { layout.squares }, 0, "variance.", &rgb, &Rule::VarianceOf);
    layer(layout.albedo, 0, "albedo.", &rgb, &mean);
    layer(layout.normal, 0, "normal.", &["X", "Y", "Z"], &mean);
    layer(layout.depth, 0, "depth.", &["Z"], &|_| Rule::Per(CHANNEL_ALPHA));
    layer(layout.position, 0, "position.", &["X", "Y", "Z"], &|_| Rule::Per(CHANNEL_ALPHA));
    layer(layout.ids, 0, "object_id.", &["V"], &|_| Rule::Sum);
    layer(layout.ids, 1, "material_id.", &["V"], &|_| Rule::Sum);
    layer(layout.through, 0, "through.", &["A"], &mean);
    layer(layout.caught, 0, "caught.", &["R", "G", "B", "A"], &mean);
    layer(layout.bare, 0, "bare.", &["R", "G", "B", "A"], &mean);
    for (number, prefix) in (0..).zip(pass_layers()) {
        layer(layout.passes, 3 * number, &prefix, &rgb, &mean);
    }
    for (number, prefix) in (0..).zip(light_group_layers(&film.settings)) {
        layer(layout.light_groups, 3 * number, &prefix, &rgb, &mean);
    }
    layer(layout.behind, 0, "behind_albedo.", &rgb, &mean);
    layer(layout.behind, 3, "behind_normal.", &["X", "Y", "Z"], &mean);
    layer(layout.footprint, 0, "footprint.", &["beta"], &|_| Rule::Per(CHANNEL_ALPHA));
    layer(layout.coherence, 1, "coherence.", &["weight"], &mean);
    layer(layout.coherence, 0, "coherence.", &["area"], &|_| Rule::Per(layout.coherence + 1));
    layer(layout.manifold, 0, "manifold.", &["searches"], &mean);
    layer(layout.manifold, 1, "manifold.", &["success", "iterations"], &|_| Rule::Per(layout.manifold));
    layer(layout.techniques, 0, "techniques.", &TECHNIQUE_NAMES, &mean);
    for component in 1..4 {
        match is_unseen {
            true => layer(layout.stokes, 3 * component - 2, "radiant.", &[&format!("S{component}")], &mean),
            false => layer(layout.stokes, 3 * (component - 1), &format!("S{component}."), &rgb, &mean),
        }
    }
    layer(layout.radiant, 0, "", &[WATTS], &mean);
    layer(if film.settings.stokes { layout.radiant } else { NONE }, 1, "radiant.", &["S1", "S2", "S3"], &mean);
    for group in 0..SAMPLE_GROUPS {
        layer(layout.groups, group, GROUPS, &[&format!("watts{group}")], &mean);
        layer(layout.groups, SAMPLE_GROUPS + group, GROUPS, &[&format!("paths{group}")], &mean);
    }
    // The names of Fichet et al. 2021, "An OpenEXR Layout for Spectral Images".
    let range = film.settings.range_nm;
    let width = range.width_nm() / f64::from(layout.band_count);
    let name = |band: u32| format!("{:.6}nm", range.shortest() + width * (f64::from(band) + 0.5)).replace('.', ",");
    let bands: Vec<String> = (0..layout.band_count).map(name).collect();
    for component in 0..if film.settings.stokes { 4 } else { 1 } {
        let names: Vec<&str> = bands.iter().map(String::as_str).collect();
        layer(layout.bands, component * layout.band_count, &format!("S{component}."), &names, &mean);
    }
    all
}

pub fn develop(film: &Film, denoised: Option<&[[f32; 3]]>) -> Vec<(String, Vec<f32>)> {
    let value = |pixel: &[f64], channel: u32, rule| match (rule, pixel[channel as usize], Film::paths_of(pixel)) {
        (Rule::Mean, sum, count) => sum / count,
        (Rule::Sum, sum, _) => sum,
        (Rule::Per(other), sum, _) if pixel[other as usize] > 0.0 => sum / pixel[other as usize],
        (Rule::VarianceOf(other), _, count) if count > 1.0 => film.variance_of_mean(pixel)[other as usize],
        _ => 0.0,
    };
    let channel =
        |(name, channel, rule)| (name, film.pixels().map(|pixel| value(pixel, channel, rule) as f32).collect());
    let mut channels: Vec<_> = rules(film, denoised.is_some()).into_iter().map(channel).collect();
    if is_opaque(film) {
        channels.push(("A".to_owned(), vec![1.0; film.pixels().len()]));
    }
    if film.settings.has_matte() {
        channels.extend(super::matte::channels(film));
    }
    if film.settings.aov.contains(&Aov::Samples) {
        channels.push((
            "samples.count".to_owned(),
            film.pixels().map(|pixel| pixel[CHANNEL_PATHS as usize] as f32).collect(),
        ));
    }
    let is_unseen = film.layout.is_unseen != 0;
    if let Some(colours) = denoised.filter(|_| is_unseen) {
        channels.push((WATTS.to_owned(), colours.iter().map(|colour| colour[1]).collect()));
    }
    let mut add_triples = |names: [&str; 3], triples: &[[f32; 3]]| {
        channels
            .extend((0..3).map(|part| (names[part].to_owned(), triples.iter().map(|triple| triple[part]).collect())));
    };
    let black = is_unseen.then(|| vec![[0.0; 3]; film.pixels().len()]);
    black.as_deref().or(denoised).inspect(|colours| add_triples(["R", "G", "B"], colours));
    if film.settings.aov.contains(&Aov::Xyz) {
        let to_xyz = |rgb| (rgb_to_xyz_and_back()[0] * glam::Vec3::from(rgb)).into();
        let xyz: Vec<_> = black.unwrap_or_else(|| film.triples(0)).into_iter().map(to_xyz).collect();
        add_triples(["xyz.X", "xyz.Y", "xyz.Z"], &xyz);
    }
    channels
}

/// Where no eye sees, a file has only the middle one of each three equal channels.
fn spread_watts(film: &mut Film) {
    let layout = film.layout;
    let of_stokes = (0..3).filter(|_| layout.stokes != NONE).map(|component| layout.stokes + 3 * component);
    let firsts: Vec<u32> = [0, layout.squares].into_iter().filter(|first| *first != NONE).chain(of_stokes).collect();
    for pixel in film.sums.chunks_mut(layout.channels as usize) {
        for first in firsts.iter().map(|first| *first as usize) {
            let watts = pixel[first + 1];
            pixel[first..first + 3].fill(watts);
        }
    }
}

/// Fills an empty film, whose pixels already have their counts of paths.
pub fn restore_sums(film: &mut Film, channels: &BTreeMap<String, Vec<f32>>) -> Result<()> {
    let pixels = film.pixels().len();
    for (name, channel, rule) in rules(film, channels.contains_key("raw.R") || channels.contains_key(RAW_WATTS)) {
        // The first two releases knew only the first surface.
        let values = channels
            .get(&name)
            .or(name.strip_prefix("behind_").and_then(|first| channels.get(first)))
            .filter(|values| values.len() == pixels && values.iter().all(|value| value.is_finite()));
        let values = values.ok_or_else(|| Error::new(format!("the channel {name} is missing or damaged")))?;
        for (pixel, value) in film.sums.chunks_mut(film.layout.channels as usize).zip(values) {
            let count = Film::paths_of(pixel);
            pixel[channel as usize] = match (rule, f64::from(*value)) {
                (Rule::Mean, value) => value * count,
                (Rule::Sum, value) => value,
                (Rule::Per(other), value) => value * pixel[other as usize],
                (Rule::VarianceOf(other), value) => {
                    value * count * (count - 1.0) + pixel[other as usize].powi(2) / count
                }
            };
        }
    }
    if film.layout.is_unseen != 0 {
        spread_watts(film);
    }
    Ok(())
}
