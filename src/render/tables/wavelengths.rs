//! The scene-wide density of wavelengths: the sensor's demand times the lights' spectra.

use super::sensitivity::Sensitivity;
use crate::error::{Result, ensure};
use crate::layout::*;
use crate::optics::Spectrum;
use crate::scene::Scene;
use crate::scene::material::Emission;
use glam::UVec2;
use std::collections::HashSet;

/// Of the lights, and of the materials that are in use.
pub fn emissions(scene: &Scene) -> Vec<&Emission> {
    let used: std::collections::BTreeSet<_> = scene.objects.iter().map(|object| object.material).collect();
    let of_materials = used.into_iter().map(|index| &scene.materials[index].emission);
    let all = scene.lights.iter().map(|light| &light.emission).chain(of_materials);
    all.filter(|emission| !emission.colour.is_black()).collect()
}

/// Each kind of light gets an even share, whatever its power: a weak one may light its own corner.
pub fn cells(scene: &Scene, sensitivity: &Sensitivity) -> Result<(Vec<WavelengthCell>, Vec<UVec2>)> {
    let band = sensitivity.band;
    let flat = Spectrum::from_fn(band, |_| 1.0);
    let (mut lines, mut spectra): (Vec<f32>, Vec<&Spectrum>) = Default::default();
    let mut known = HashSet::new();
    for emission in emissions(scene) {
        let spectrum = emission.colour.spectrum.as_ref().unwrap_or(&sensitivity.daylight);
        match emission.line_nm {
            Some(nm) if known.insert(vec![nm.to_bits()]) => lines.push(nm),
            None if known.insert(bytemuck::cast_slice(spectrum.values()).to_vec()) => spectra.push(spectrum),
            _ => {}
        }
    }
    if lines.is_empty() && spectra.is_empty() {
        spectra.push(&flat);
    }
    let count = WAVELENGTH_CELLS as usize;
    let most_lines = if spectra.is_empty() { count } else { count - count / 4 };
    ensure!(
        lines.len() <= most_lines,
        "the lights have {} different spectral lines, and the limit is {most_lines}; give dense lines as one table",
        lines.len()
    );
    let smooth = if spectra.is_empty() {
        0
    } else {
        (count * spectra.len() / (spectra.len() + lines.len())).clamp(count / 4, count - lines.len())
    };
    let mut cells = smooth_cells(&spectra, smooth, sensitivity);
    for (index, nm) in lines.iter().enumerate() {
        let own = (count - smooth + index) / lines.len();
        cells.extend(std::iter::repeat_n(
            WavelengthCell { start_nm: *nm, width_nm: 0.0, weight: -(count as f32) / own as f32 },
            own,
        ));
    }
    cells.sort_by(|a, b| a.start_nm.total_cmp(&b.start_nm));

    let steps = (band.steps() * CELL_LOOKUPS_PER_STEP + 1) as usize;
    let per_nm = CELL_LOOKUPS_PER_STEP as f32 / band.step_nm() as f32;
    let step_of = |nm: f32| (((nm - band.shortest_nm) * per_nm) as usize).min(steps - 1);
    let mut lookup = vec![UVec2::new(count as u32, 0); steps];
    for (index, cell) in (0..).zip(&cells) {
        let first = step_of(cell.start_nm - 0.01);
        let last = step_of(cell.start_nm + cell.width_nm + 0.01);
        lookup[last].x = lookup[last].x.min(index);
        lookup[first].y = index + 1;
    }
    (1..steps).for_each(|step| lookup[step].y = lookup[step].y.max(lookup[step - 1].y));
    (1..steps).rev().for_each(|step| lookup[step - 1].x = lookup[step - 1].x.min(lookup[step].x));
    Ok((cells, lookup))
}

fn smooth_cells(spectra: &[&Spectrum], count: usize, sensitivity: &Sensitivity) -> Vec<WavelengthCell> {
    let band = sensitivity.band;
    let mut weights = vec![0.0; band.steps() as usize];
    let middles = band.wavelengths().take(weights.len()).map(|nm| nm + 0.5 * band.step_nm());
    for spectrum in spectra {
        let own: Vec<f64> = middles.clone().map(|nm| sensitivity.demand(nm) * spectrum.at(nm)).collect();
        let total: f64 = own.iter().sum();
        weights.iter_mut().zip(own).for_each(|(weight, own)| *weight += own / (total * spectra.len() as f64));
    }
    let mut sums = vec![0.0];
    weights.iter().for_each(|weight| sums.push(sums[sums.len() - 1] + weight));
    let total = sums[weights.len()];
    let edge = |index: usize| {
        let wanted = total * index as f64 / count as f64;
        let step = if index == count {
            sums.partition_point(|sum| *sum < total)
        } else {
            sums.partition_point(|sum| *sum <= wanted)
        } - 1;
        let place = step as f64 + ((wanted - sums[step]) / weights[step]).min(1.0);
        band.shortest_nm + (place * band.step_nm()) as f32
    };
    let cell = |index| {
        let width_nm = edge(index + 1) - edge(index);
        WavelengthCell { start_nm: edge(index), width_nm, weight: width_nm * WAVELENGTH_CELLS as f32 }
    };
    (0..count).map(cell).collect()
}
