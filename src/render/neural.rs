//! Prepares a film for Open Image Denoise.

use super::Film;
use crate::error::Result;
use crate::gpu::oidn::Oidn;
use crate::layout::CHANNEL_ALPHA;
use crate::optics::colour::rgb_to_xyz_and_back;
use crate::scene::settings::Background;
use glam::{Mat3, Vec3};
use std::collections::VecDeque;

type Image = Vec<[f32; 3]>;

fn converted(image: Image, matrix: Mat3) -> Image {
    image.into_iter().map(|rgb| (matrix * Vec3::from(rgb)).into()).collect()
}

/// For each pixel, the nearest one that is covered.
fn nearest_covered(coverage: &[f32], width: usize) -> Vec<usize> {
    let mut nearest: Vec<Option<usize>> =
        (0..coverage.len()).map(|pixel| (coverage[pixel] > 0.0).then_some(pixel)).collect();
    let mut front: VecDeque<usize> = nearest.iter().flatten().copied().collect();
    while let Some(pixel) = front.pop_front() {
        let left = (pixel % width > 0).then(|| pixel - 1);
        let right = (pixel % width + 1 < width).then_some(pixel + 1);
        let below = Some(pixel + width).filter(|below| *below < coverage.len());
        for other in [left, right, pixel.checked_sub(width), below].into_iter().flatten() {
            if nearest[other].is_none() {
                nearest[other] = nearest[pixel];
                front.push_back(other);
            }
        }
    }
    nearest.into_iter().map(Option::unwrap_or_default).collect()
}

/// Over a transparent background it works on straight colours, so that the result still fits its alpha.
pub fn denoise(oidn: &Oidn, film: &Film) -> Result<Image> {
    let size = film.settings.crop_size().to_array().map(|side| side as usize);
    let is_transparent = film.settings.background == Background::Transparent;
    let samples = film.samples.count().max(1) as f64;
    let share_of = |pixel: &[f64]| if is_transparent { (pixel[CHANNEL_ALPHA as usize] / samples) as f32 } else { 1.0 };
    let coverage: Vec<f32> = film.pixels().map(share_of).collect();
    let sources = nearest_covered(&coverage, size[0]);
    let straight = |channel: u32| -> Image {
        let means = film.triples(channel);
        sources.iter().map(|pixel| means[*pixel].map(|mean| mean / coverage[*pixel].max(f32::MIN_POSITIVE))).collect()
    };
    // It takes no negative values, so spectral colours go to the primaries of XYZ and back.
    let [wide, narrow] = rgb_to_xyz_and_back();
    let images = [converted(straight(0), wide), straight(film.layout.albedo), straight(film.layout.normal)];
    let denoised = converted(oidn.denoise(size, images)?, narrow);
    Ok(denoised.into_iter().zip(coverage).map(|(rgb, share)| rgb.map(|value| share * value)).collect())
}
