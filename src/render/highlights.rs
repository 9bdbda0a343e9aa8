//! The bright spots of a pilot image, at which a diffracting aperture aims rays: see `shaders-glsl/sensor/pupil.glsl`.

use crate::layout::{CameraData, Highlight, LampOutline};
use glam::{IVec2, UVec2, Vec2};

const MOST_HIGHLIGHTS: usize = 64;
/// The usual level is the mean of this darker share of the pixels.
const USUAL_SHARE: f32 = 0.98;
/// Of the whole mean, for lamps in the dark.
const LEAST_USUAL_LEVEL: f32 = 1e-4;
/// A highlight's pixels are so many times the usual level.
const BRIGHT: f32 = 30.0;
/// In pixels, for the rim of a spot, which few samples may miss.
const MARGIN: f32 = 1.0;

fn usual_level(levels: &[f32]) -> f32 {
    let mut sorted = levels.to_vec();
    sorted.sort_by(f32::total_cmp);
    let mean = |values: &[f32]| values.iter().sum::<f32>() / values.len() as f32;
    let darker = (USUAL_SHARE * sorted.len() as f32).ceil() as usize;
    mean(&sorted[..darker]).max(LEAST_USUAL_LEVEL * mean(&sorted))
}

/// Takes the bright pixels that hang together with `start` out of `levels`.
fn take_spot(levels: &mut [f32], size: IVec2, start: IVec2, usual: f32) -> Highlight {
    let [mut low, mut high] = [start; 2];
    let mut sum = 0.0;
    let mut waiting = vec![start];
    while let Some(pixel) = waiting.pop() {
        let is_within = pixel.cmpge(IVec2::ZERO).all() && pixel.cmplt(size).all();
        if is_within && levels[(pixel.y * size.x + pixel.x) as usize] > BRIGHT * usual {
            sum += std::mem::take(&mut levels[(pixel.y * size.x + pixel.x) as usize]);
            low = low.min(pixel);
            high = high.max(pixel);
            waiting.extend((0..9).map(|other| pixel + IVec2::new(other % 3, other / 3) - 1));
        }
    }
    let height = size.y as f32;
    Highlight {
        centre: 0.5 * (low + high + 1).as_vec2() / height,
        half_size: (0.5 * (high - low + 1).as_vec2() + MARGIN) / height,
        power: sum / (usual * height * height),
    }
}

/// The brightest first. `levels` run row by row.
pub fn find(mut levels: Vec<f32>, size: UVec2) -> Vec<Highlight> {
    let usual = usual_level(&levels);
    let size = size.as_ivec2();
    let mut found = Vec::new();
    for place in 0..size.element_product() {
        if levels[place as usize] > BRIGHT * usual {
            found.push(take_spot(&mut levels, size, IVec2::new(place % size.x, place / size.x), usual));
        }
    }
    found.sort_by(|one, other| other.power.total_cmp(&one.power));
    found.truncate(MOST_HIGHLIGHTS);
    found
}

/// A distant lamp in the image that is so small that the pilot may miss it. It is taken to outshine all else.
pub fn of_star(lamp: &LampOutline, camera: &CameraData) -> Option<Highlight> {
    const WIDEST_PIXELS: f32 = 4.0;
    let ahead = lamp.centre.dot(camera.forward);
    let height = camera.height_at(1.0);
    let from_centre = Vec2::new(lamp.centre.dot(camera.right), -lamp.centre.dot(camera.up)) / (ahead * height);
    let half_image = 0.5 * camera.size / camera.size.y;
    let radius = lamp.radius / (ahead * ahead * height);
    let is_seen = lamp.is_at_infinity != 0 && ahead > 0.0 && from_centre.abs().cmplt(half_image).all();
    let defocus = camera.lens_radius / (camera.focus_distance * height);
    (is_seen && 2.0 * radius * camera.size.y < WIDEST_PIXELS).then(|| Highlight {
        centre: half_image + from_centre,
        half_size: Vec2::splat(radius + defocus),
        power: 1e3,
    })
}
