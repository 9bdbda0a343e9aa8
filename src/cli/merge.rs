//! `husimi merge`.

use super::checkpoints::warn_of_non_finite;
use super::guard::true_name;
use super::units::{self, show_ranges};
use super::{open_device, print, say, say_notes, usage_error};
use crate::error::{Context, Result, bail, ensure};
use crate::output::{Format, Render, check_writable, crowded_layer_note};
use crate::render::{Film, Samples, denoising};
use crate::scene::render_keys::{ExrKind, FinishKeys};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// EXR files from `husimi render --samples`, or from an earlier merge, in any order
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,
    /// An .exr, .png, .jpg or .csv file; may be given twice
    #[arg(short, long = "output", required = true, value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// Brighten the PNG by this many stops [default: as the parts were rendered]
    #[arg(long, value_name = "EV", allow_negative_numbers = true, value_parser = units::finite)]
    exposure: Option<f64>,
    /// The luminance in cd/m² that the PNG shows as white
    #[arg(long, value_name = "LUMINANCE", value_parser = units::positive)]
    white: Option<f64>,
    #[command(flatten)]
    finish: FinishKeys,
    /// Leave the spectral bands out, for programs that cannot read so many channels
    #[arg(long)]
    no_bands: bool,
    /// Print errors and warnings only
    #[arg(short, long)]
    quiet: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    for output in &arguments.outputs {
        if Format::of(output).is_none() {
            usage_error(format!("-o {}: the name must end in .exr or .png, or in .jpg or .csv", output.display()));
        }
        check_writable(output)?;
        ensure!(
            !arguments.no_bands || arguments.parts.iter().all(|part| true_name(part) != true_name(output)),
            "{}: would lose its bands; give the copy another name",
            output.display()
        );
    }
    // Adding in the order of the samples makes the result the same for any order of the names.
    let mut parts: Vec<(Samples, &PathBuf)> =
        arguments.parts.iter().map(|path| Ok((Render::header_of(path)?.samples, path))).collect::<Result<_>>()?;
    parts.sort_by_key(|(samples, _)| samples.ranges()[0].start);
    let mut whole = Render::load(parts[0].1)?;
    for (index, (samples, path)) in parts.iter().enumerate().skip(1) {
        let part = Render::load(path)?;
        whole.fingerprint.check_same(&part.fingerprint).at(format!(
            "{}: is of another scene or other settings than {}",
            path.display(),
            parts[0].1.display()
        ))?;
        if let Some((shared, other)) =
            parts[..index].iter().find_map(|(earlier, other)| Some((earlier.overlap(samples)?, other)))
        {
            bail!("{}: overlaps {} in the samples {shared:?}", path.display(), other.display());
        }
        ensure!(part.film.sums.len() == whole.film.sums.len(), "{}: its header is damaged", path.display());
        whole.film.add(&part.film);
        whole.fingerprint.complete_from(part.fingerprint);
        whole.add_notes(part.notes);
    }
    let crowded = crowded_layer_note(&whole.film.settings);
    whole.notes.retain(|note| Some(note) != crowded.as_ref());
    if arguments.no_bands {
        whole.drop_bands();
    }
    if arguments.outputs.iter().any(|output| Format::of(output) == Some(Format::Exr)) {
        whole.add_notes(crowded_layer_note(&whole.film.settings));
    }
    let Film { settings, samples, .. } = &mut whole.film;
    settings.exposure = arguments.exposure.map_or(settings.exposure, |stops| stops as f32);
    settings.white = arguments.white.map(|white| white as f32).or(settings.white);
    settings.finish = settings.finish.changed_by(&arguments.finish);
    if let Some(part) =
        arguments.parts.iter().find(|part| arguments.outputs.iter().any(|output| true_name(part) == true_name(output)))
    {
        ensure!(
            settings.finish.exr == ExrKind::Raw,
            "{}: would lose its samples; give the exposed copy another name",
            part.display()
        );
    }
    let gaps = samples.missing(0..samples.ranges().last().map_or(0, |last| last.end));
    if !gaps.is_empty() {
        say(format!(
            "warning: there is a gap: the samples {} are missing, so the image is noisier than the whole render",
            show_ranges(&gaps)
        ));
    }
    if settings.denoise {
        whole.denoised = Some(denoising::denoise(&whole.film, || open_device(None, arguments.quiet))?.0);
    }
    warn_of_non_finite(&whole.scene, &whole.film);
    arguments.outputs.iter().try_for_each(|output| whole.save(output, whole.white()))?;
    if !arguments.quiet {
        say_notes(&whole.notes);
        let samples = &whole.film.samples;
        let names = arguments.outputs.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>();
        say(format!(
            "{}: merged the samples {} of {} parts; wrote {}",
            whole.scene,
            show_ranges(samples.ranges()),
            parts.len(),
            names.join(" and ")
        ));
        whole.power().map_or(Ok(()), |power| print(format!("{}: {power}", whole.scene)))?;
    }
    Ok(())
}
