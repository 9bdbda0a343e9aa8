//! The sums of samples in every pixel, on the host and in double precision.

use crate::layout::{CHANNEL_PATHS, FilmLayout, NONE, PASSES, SAMPLE_GROUPS, TECHNIQUES};
use crate::scene::settings::{Aov, Settings};
use glam::DVec3;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Film {
    pub settings: Settings,
    pub layout: FilmLayout,
    /// Pixel by pixel, channel by channel.
    pub sums: Vec<f64>,
    pub samples: Samples,
}

/// A set of sample indices, as ascending ranges that do not touch.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Samples(Vec<Range<u32>>);

impl Samples {
    pub fn count(&self) -> u64 {
        self.0.iter().map(|range| range.len() as u64).sum()
    }

    pub fn ranges(&self) -> &[Range<u32>] {
        &self.0
    }

    pub fn add(&mut self, range: Range<u32>) {
        if !range.is_empty() {
            self.0.push(range);
        }
        self.0.sort_by_key(|range| range.start);
        let mut joined: Vec<Range<u32>> = Vec::new();
        for range in self.0.drain(..) {
            match joined.last_mut() {
                Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
                _ => joined.push(range),
            }
        }
        self.0 = joined;
    }

    pub fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|range| self.add(range.clone()));
    }

    /// The parts of `wanted` that are not in the set.
    pub fn missing(&self, wanted: Range<u32>) -> Vec<Range<u32>> {
        let starts = std::iter::once(0).chain(self.0.iter().map(|range| range.end));
        let ends = self.0.iter().map(|range| range.start).chain([u32::MAX]);
        starts
            .zip(ends)
            .map(|(start, end)| start.max(wanted.start)..end.min(wanted.end))
            .filter(|gap| !gap.is_empty())
            .collect()
    }

    pub fn overlap(&self, other: &Self) -> Option<Range<u32>> {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| a.start.max(b.start)..a.end.min(b.end)));
        pairs.into_iter().find(|shared| !shared.is_empty())
    }
}

pub fn film_layout(settings: &Settings) -> FilmLayout {
    let mut channels = CHANNEL_PATHS + 1;
    let mut layer = |wanted: bool, width: u32| {
        if !wanted {
            return NONE;
        }
        channels += width;
        channels - width
    };
    let asked = |aov| settings.aov.contains(&aov);
    let guide = |aov| asked(aov) || settings.denoise;
    let is_unseen = !settings.range_nm.is_seen();
    let components = if settings.stokes { 4 } else { 1 };
    FilmLayout {
        non_finite: layer(true, 1),
        rays: layer(true, 1),
        squares: layer(guide(Aov::Variance) || settings.noise.is_some(), 3),
        albedo: layer(guide(Aov::Albedo), 3),
        normal: layer(guide(Aov::Normal), 3),
        depth: layer(guide(Aov::Depth), 1),
        behind: layer(settings.denoise, 6),
        footprint: layer(asked(Aov::Footprint), 1),
        manifold: layer(asked(Aov::Manifold), 3),
        groups: layer(settings.detector_height.is_some(), 2 * SAMPLE_GROUPS),
        position: layer(asked(Aov::Position), 3),
        ids: layer(asked(Aov::Ids), 2),
        through: layer(settings.transparent_glass, 1),
        caught: layer(settings.catches_shadows, 4),
        bare: layer(settings.catches_shadows, 4),
        first_of_light: layer(true, 0),
        coherence: layer(asked(Aov::Coherence), 2),
        techniques: layer(asked(Aov::Techniques), TECHNIQUES),
        light_groups: layer(asked(Aov::Lights), 3 * settings.light_groups.len() as u32),
        passes: layer(asked(Aov::Passes), 3 * PASSES),
        stokes: layer(settings.stokes, 9),
        radiant: layer(settings.is_radiometric() && !is_unseen, components),
        bands: layer(settings.bands > 0, settings.bands * components),
        band_count: settings.bands,
        is_unseen: is_unseen.into(),
        channels,
    }
}

impl FilmLayout {
    /// That holds the radiance, or a detector's irradiance.
    pub fn watts_channel(&self) -> Option<u32> {
        if self.is_unseen != 0 { Some(1) } else { (self.radiant != NONE).then_some(self.radiant) }
    }
}

impl Film {
    pub fn check_size(settings: &Settings) -> crate::Result<()> {
        let sums = u64::from(settings.crop_size().element_product()) * u64::from(film_layout(settings).channels);
        crate::memory::FILM.check(sums * size_of::<f64>() as u64)
    }

    /// Just before the first sample, when the driver has taken its share: whether there is room to save it.
    pub fn check_room_to_finish(&self) -> crate::Result<()> {
        // A copy for a checkpoint, its channels in single precision, and their compressed blocks.
        const COPIES: u64 = 2;
        const FOR_THREADS: u64 = 256 << 20;
        const DENOISER_PIXEL_BYTES: u64 = 400;
        let for_denoiser = if self.settings.denoise { DENOISER_PIXEL_BYTES * self.pixels().len() as u64 } else { 0 };
        let needed = COPIES * size_of_val(&self.sums[..]) as u64 + for_denoiser + FOR_THREADS;
        crate::memory::check_room("saving the image's layers would", needed)
    }

    pub fn new(settings: &Settings) -> Self {
        let layout = film_layout(settings);
        let sums = vec![0.0; settings.crop_size().element_product() as usize * layout.channels as usize];
        Self { settings: settings.clone(), layout, sums, samples: Samples::default() }
    }

    pub fn pixels(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.sums.chunks(self.layout.channels as usize)
    }

    /// The sum of one channel over all pixels.
    pub fn total(&self, channel: u32) -> f64 {
        self.pixels().map(|pixel| pixel[channel as usize]).sum()
    }

    /// What a pixel's sums are divided by. In a short part it may have had none.
    pub fn paths_of(pixel: &[f64]) -> f64 {
        pixel[CHANNEL_PATHS as usize].max(1.0)
    }

    /// The means of one channel.
    pub fn means(&self, channel: u32) -> impl Iterator<Item = f64> {
        self.pixels().map(move |pixel| pixel[channel as usize] / Self::paths_of(pixel))
    }

    /// The means of three channels.
    pub fn triples(&self, channel: u32) -> Vec<[f32; 3]> {
        let mean = |pixel: &[f64]| DVec3::from_slice(&pixel[channel as usize..]) / Self::paths_of(pixel);
        self.pixels().map(|pixel| mean(pixel).as_vec3().into()).collect()
    }

    /// Of a pixel's colour, as if its paths were independent. The film has the squares.
    pub fn variance_of_mean(&self, pixel: &[f64]) -> DVec3 {
        let paths = Self::paths_of(pixel);
        let sum = DVec3::from_slice(pixel);
        let squares = DVec3::from_slice(&pixel[self.layout.squares as usize..]);
        (squares - sum * sum / paths).max(DVec3::ZERO) / (paths * (paths - 1.0).max(1.0))
    }

    /// With a noise to reach, if some pixels have not.
    pub fn note_on_noise(&self) -> Option<String> {
        let noise = f64::from(self.settings.noise?);
        let levels: Vec<f64> =
            self.pixels().map(|pixel| DVec3::from_slice(pixel).length() / Self::paths_of(pixel)).collect();
        let darkest = f64::from(super::quotas::DARKEST_SHARE) * levels.iter().sum::<f64>() / levels.len() as f64;
        let is_noisy = |(pixel, level): &(&[f64], &f64)| {
            self.variance_of_mean(pixel).element_sum().sqrt() > noise * level.max(darkest)
        };
        let noisy: Vec<_> = self.pixels().zip(&levels).filter(is_noisy).collect();
        let capped = noisy.iter().filter(|(pixel, _)| Self::paths_of(pixel) >= self.samples.count() as f64).count();
        (!noisy.is_empty()).then(|| {
            let rest = if capped < noisy.len() { ", and the rest met rare light that the pilot did not" } else { "" };
            format!(
                "{} of {} pixels are still noisier than {noise:.2e}: {capped} reached the cap of {} samples{rest}",
                noisy.len(),
                levels.len(),
                self.samples.count()
            )
        })
    }

    /// Adds to the sums from one of them on.
    pub fn add_at<T: Copy + Into<f64>>(&mut self, first: usize, sums: &[T]) {
        for (sum, more) in self.sums[first..].iter_mut().zip(sums) {
            *sum += (*more).into();
        }
    }

    /// Adds the samples of a film with the same layout.
    pub fn add(&mut self, other: &Self) {
        assert_eq!(other.sums.len(), self.sums.len());
        self.add_at(0, &other.sums);
        self.samples.add_all(&other.samples);
    }
}
