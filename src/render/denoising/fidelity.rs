//! Gives back what a denoiser took that was no noise: detail that stands clear of the raw image's error, and light.

use super::Image;
use crate::layout::CHANNEL_ALPHA;
use crate::optics::colour::luminance;
use crate::render::Film;
use crate::scene::settings::Background;
use glam::{DVec3, Vec3};

/// What was removed around a pixel comes back as far as its square is above so many variances.
const SIGNIFICANT_VARIANCES: f32 = 3.0;
/// Fewer samples say too little of their variance.
const FEWEST_SAMPLES: u64 = 8;
/// Light is kept within about this share of the image's height.
const LIGHT_REACH: f32 = 0.03;
/// Locally it is lowered by at most this factor. The rest is spread over the image.
const LEAST_GAIN: f32 = 0.5;
/// Of the image's mean. Darker pixels count as this bright where light is shared out.
const DARKEST_LEVEL: f32 = 1e-3;

/// The mean within `reach` along rows, as columns.
fn averaged_and_turned(values: &[f32], width: usize, reach: usize) -> Vec<f32> {
    let height = values.len() / width;
    let mut turned = vec![0.0; values.len()];
    for (y, row) in values.chunks(width).enumerate() {
        let mut sums = vec![0.0f64];
        row.iter().for_each(|value| sums.push(sums[sums.len() - 1] + f64::from(*value)));
        for x in 0..width {
            let (first, end) = (x.saturating_sub(reach), width.min(x + reach + 1));
            turned[x * height + y] = ((sums[end] - sums[first]) / (end - first) as f64) as f32;
        }
    }
    turned
}

fn box_blurred(values: &[f32], width: usize, reach: usize) -> Vec<f32> {
    averaged_and_turned(&averaged_and_turned(values, width, reach), values.len() / width, reach)
}

/// Over a transparent background the coverage is kept as it is, so its own noise does not count.
fn removable_variance(film: &Film, pixel: &[f64]) -> f32 {
    let whole = film.variance_of_mean(pixel).element_sum();
    if film.settings.background != Background::Transparent {
        return whole as f32;
    }
    let paths = Film::paths_of(pixel);
    let hits = pixel[CHANNEL_ALPHA as usize].max(1.0);
    let spread = DVec3::from_slice(pixel).length_squared() * (1.0 / hits - 1.0 / paths);
    (whole - spread / (paths * (paths - 1.0).max(1.0))).max(0.0) as f32
}

fn with_detail(film: &Film, raw: &[Vec3], denoised: &[Vec3]) -> Vec<Vec3> {
    let width = film.settings.crop_size().x as usize;
    let removed: Vec<f32> = raw.iter().zip(denoised).map(|(raw, smooth)| raw.distance_squared(*smooth)).collect();
    let variances: Vec<f32> = film.pixels().map(|pixel| removable_variance(film, pixel)).collect();
    let [removed, variances] = [removed, variances].map(|values| box_blurred(&values, width, 1));
    let restored = |place: usize| {
        let share = 1.0 - SIGNIFICANT_VARIANCES * variances[place] / removed[place].max(f32::MIN_POSITIVE);
        // Pixels that no path lit have no variance either.
        let is_known = film.samples.count() >= FEWEST_SAMPLES && raw[place] != Vec3::ZERO;
        denoised[place].lerp(raw[place], if is_known { share.max(0.0) } else { 0.0 })
    };
    (0..raw.len()).map(restored).collect()
}

/// What a pixel lost goes to those around it by the square of their level, so a dimmed glint gets it back, and no halo.
fn with_light(film: &Film, raw: &[Vec3], mut image: Vec<Vec3>) -> Vec<Vec3> {
    let size = film.settings.crop_size();
    let reach = ((LIGHT_REACH * size.y as f32) as usize).max(4);
    let blurred = |values: Vec<f32>| (0..2).fold(values, |values, _| box_blurred(&values, size.x as usize, reach));
    let mean = raw.iter().map(|colour| luminance(*colour).abs() / raw.len() as f32).sum::<f32>().max(1e-30);
    let levels: Vec<f32> = image.iter().map(|colour| luminance(*colour).max(0.0) / mean).collect();
    let claims = blurred(levels.iter().map(|level| level.max(DARKEST_LEVEL).powi(2)).collect());
    let lost = raw.iter().zip(&levels).map(|(colour, level)| luminance(*colour) / mean - level);
    let per_claim = blurred(lost.zip(claims).map(|(lost, claim)| lost / claim.max(DARKEST_LEVEL.powi(2))).collect());
    for ((colour, level), per_claim) in image.iter_mut().zip(levels).zip(per_claim) {
        *colour *= (1.0 + level * per_claim).max(LEAST_GAIN);
    }
    let [wanted, found] = [raw, &image].map(|image| image.iter().map(|own| f64::from(luminance(*own))).sum::<f64>());
    let gain = if found > 0.0 { (wanted / found) as f32 } else { 1.0 };
    image.into_iter().map(|colour| gain * colour).collect()
}

pub fn restore(film: &Film, denoised: Image) -> Image {
    let [raw, denoised] =
        [film.triples(0), denoised].map(|image| image.into_iter().map(Vec3::from).collect::<Vec<_>>());
    with_light(film, &raw, with_detail(film, &raw, &denoised)).into_iter().map(Vec3::into).collect()
}
