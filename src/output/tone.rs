//! Exposure, for looking at.

use crate::layout::METER_CELLS;
use crate::optics::colour::luminance;
use crate::render::Film;
use crate::scene::settings::Settings;
use glam::{Vec3, Vec4};

/// The mean colour and coverage of each cell of a coarse grid, which noise hardly moves.
pub fn meter(film: &Film) -> Vec<[f32; 4]> {
    let size = film.settings.crop_size();
    let cells = film.settings.crop_size().min(glam::UVec2::splat(METER_CELLS));
    let mut sums = vec![(Vec4::ZERO, 0.0); cells.element_product() as usize];
    for (index, pixel) in (0..).zip(film.pixels()) {
        let cell = glam::UVec2::new(index % size.x, index / size.x) * cells / size;
        let (sum, count) = &mut sums[(cell.y * cells.x + cell.x) as usize];
        *sum += (glam::DVec4::from_slice(pixel) / Film::paths_of(pixel)).as_vec4();
        *count += 1.0;
    }
    sums.into_iter().map(|(sum, count)| (sum / count).into()).collect()
}

/// The luminance to show as white: just above the bright parts, but within reach of the typical
/// level, so that a lamp in view does not darken the rest. The background counts little.
pub fn automatic_white(cells: &[[f32; 4]]) -> f32 {
    let level = |cell: &[f32; 4]| luminance(Vec3::from_slice(cell)).max(0.4 * Vec3::from_slice(cell).max_element());
    let mut lit: Vec<(f32, f32)> =
        cells.iter().map(|cell| (level(cell), 0.1 + cell[3])).filter(|(level, _)| *level > 0.0).collect();
    lit.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total = lit.iter().map(|(_, weight)| weight).sum::<f32>();
    let mut below = 0.0;
    let Some(&(bright, _)) = lit.iter().find(|(_, weight)| {
        below += weight;
        below >= 0.96 * total
    }) else {
        return 1.0;
    };
    let typical =
        (lit.iter().map(|(level, weight)| weight * level.max(0.002 * bright).ln()).sum::<f32>() / total).exp();
    (1.25 * bright).clamp(3.3 * typical, 9.0 * typical).max(f32::MIN_POSITIVE)
}

/// What is measured should not be cut off, so a detector and false colour reach to the brightest cell.
pub fn white_for(settings: &Settings, cells: &[[f32; 4]]) -> f32 {
    if settings.detector_height.is_none() && settings.range_nm.is_seen() {
        return automatic_white(cells);
    }
    super::false_colour::top_of_scale(cells.iter().map(|cell| Vec3::from_slice(cell).max_element()))
}
