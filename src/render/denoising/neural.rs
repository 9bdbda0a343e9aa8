//! Prepares a film for Open Image Denoise.

use super::Image;
use crate::error::Result;
use crate::gpu::oidn::Oidn;
use crate::layout::CHANNEL_ALPHA;
use crate::optics::colour::rgb_to_xyz_and_back;
use crate::render::Film;
use crate::scene::settings::Background;
use glam::{Mat3, Vec3};
use std::collections::VecDeque;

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
pub fn denoise(oidn: &mut Oidn, film: &Film) -> Result<Image> {
    let size = film.settings.crop_size().to_array().map(|side| side as usize);
    let is_transparent = film.settings.background == Background::Transparent;
    let coverage: Vec<f32> =
        film.means(CHANNEL_ALPHA).map(|share| if is_transparent { share as f32 } else { 1.0 }).collect();
    let sources = nearest_covered(&coverage, size[0]);
    let straight = |channel: u32| -> Image {
        let means = film.triples(channel);
        sources.iter().map(|pixel| means[*pixel].map(|mean| mean / coverage[*pixel].max(f32::MIN_POSITIVE))).collect()
    };
    // It takes no negative values, so spectral colours go to the primaries of XYZ and back.
    let [wide, narrow] = rgb_to_xyz_and_back();
    // A quarter of each guide is of the first surface, so that the outline of a glass or a mirror stays.
    let guide = |first: u32, behind: u32| -> Image {
        let blend = |(first, behind): ([f32; 3], [f32; 3])| Vec3::from(behind).lerp(first.into(), 0.25).into();
        straight(first).into_iter().zip(straight(behind)).map(blend).collect()
    };
    let [albedo, normals] =
        [guide(film.layout.albedo, film.layout.behind), guide(film.layout.normal, film.layout.behind + 3)];
    let images = [converted(straight(0), wide), albedo, normals];
    let denoised = converted(oidn.denoise(size, images)?, narrow);
    Ok(denoised.into_iter().zip(coverage).map(|(rgb, share)| rgb.map(|value| share * value)).collect())
}
