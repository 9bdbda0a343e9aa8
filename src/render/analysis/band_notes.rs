//! What is assumed of things that were described for the eye, in a band that leaves the visible.

use crate::layout::{CHANNEL_GREY, ENERGY_WAVELENGTHS};
use crate::optics::Band;
use crate::scene::Scene;
use crate::scene::material::{Colour, Emission, Index, Interior, Material};
use glam::Vec3;

const MOST_NAMED: usize = 3;
/// Of a band's longest wavelength to its shortest.
const WIDE_RATIO: f32 = 4.0;

fn is_tinted(colour: &Colour) -> bool {
    let has_picture = colour.texture.as_ref().is_some_and(|texture| texture.channel != CHANNEL_GREY);
    colour.spectrum.is_none() && (has_picture || colour.rgb != Vec3::splat(colour.rgb.x))
}

fn has_colours(material: &Material) -> bool {
    let colours = [&material.base, &material.specular.tint, &material.sheen.colour, &material.translucency.tint];
    colours.into_iter().any(is_tinted)
        || matches!(&material.interior, Interior::Solid { absorption } if is_tinted(absorption))
}

fn is_in_rgb(emission: &Emission) -> bool {
    emission.line_nm.is_none() && emission.colour.spectrum.is_none() && !emission.colour.is_black()
}

fn has_abbe_number(material: &Material) -> bool {
    let mut indices = material.coating.layers.iter().map(|layer| &layer.index).chain([&material.index]);
    indices.any(|index: &Index| index.abbe.is_used())
}

/// One note for all the materials that it is true of.
fn note_on(used: &[&Material], is_true_of: impl Fn(&Material) -> bool, note: &str) -> Option<String> {
    let names: Vec<String> = used.iter().filter(|own| is_true_of(own)).map(|own| format!("`{}`", own.name)).collect();
    let more = names.len().saturating_sub(MOST_NAMED);
    let others = if more > 0 { format!(" and {more} more") } else { String::new() };
    (!names.is_empty()).then(|| format!("material {}{others}: {note}", names[..names.len() - more].join(", ")))
}

pub fn notes(scene: &Scene, used: &[&Material]) -> Vec<String> {
    let band = scene.band();
    if !band.leaves_the_visible() {
        return Vec::new();
    }
    let visible = Band::VISIBLE;
    let level =
        format!("an RGB colour is known only in the visible band, {visible}, and is taken as level beyond that");
    let dark = format!("RGB light is known only in the visible band, {visible}, and is dark beyond that");
    let coarse = format!(
        "what a rough surface scatters twice is tabulated at only {ENERGY_WAVELENGTHS} wavelengths, which is coarse for so wide a band"
    );
    let is_wide = band.longest_nm > WIDE_RATIO * band.shortest_nm;
    let notes = [
        note_on(used, has_colours, &level),
        note_on(used, has_abbe_number, "Cauchy's law, fitted to `nd` and `abbe`, is continued beyond the visible band"),
        note_on(used, |material| is_in_rgb(&material.emission), &dark),
        note_on(used, |material| is_wide && material.is_rough(), &coarse),
        scene.lights.iter().any(|light| is_in_rgb(&light.emission)).then_some(dark),
    ];
    notes.into_iter().flatten().collect()
}
