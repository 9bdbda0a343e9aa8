//! The shipped shaders on the device, under the validation layer.

mod adaptive;
mod agreement;
mod apertures;
mod beams;
mod compositing;
mod crystals;
mod detectors;
mod experiments;
mod gaps;
mod glints;
mod gratings;
mod images;
mod lasers;
mod lights;
mod limits;
mod materials;
mod media;
mod oracles;
mod pools;
mod random_scenes;
mod samplers;
mod transports;

use super::probe::Prober;
use super::{BATCH_SUBMISSION, Film, Tracer, Uploader};
use crate::builtin::random;
use crate::gpu::Device;
use crate::optics::colour::luminance;
use crate::scene::{Scene, Source};
use glam::Vec3;
use std::sync::Mutex;

/// `text` is a scene file after its `format`, and each of `changes` a `--set`.
pub fn scene(text: &str, changes: &[&str]) -> Scene {
    let mut source = Source::from_text(&format!("format = 1\n{text}")).unwrap();
    changes.iter().for_each(|change| source.document.assign(change).unwrap());
    source.scene(None).unwrap()
}

/// Tracers are used again, since validating a new pipeline takes seconds.
pub fn with_tracer<T>(work: impl FnOnce(&mut Tracer) -> T) -> T {
    static IDLE: Mutex<Vec<Tracer>> = Mutex::new(Vec::new());
    let idle = IDLE.lock().unwrap().pop();
    let mut tracer = idle.unwrap_or_else(|| Tracer::new(Device::for_tests(), BATCH_SUBMISSION).unwrap());
    let result = work(&mut tracer);
    IDLE.lock().unwrap().push(tracer);
    result
}

/// The same for the pipelines of probes.
pub fn with_uploader<T>(work: impl FnOnce(&mut Uploader) -> T) -> T {
    static IDLE: Mutex<Vec<Uploader>> = Mutex::new(Vec::new());
    let idle = IDLE.lock().unwrap().pop();
    let mut uploader = idle.unwrap_or_else(|| Uploader::new(Device::for_tests()));
    let result = work(&mut uploader);
    IDLE.lock().unwrap().push(uploader);
    result
}

pub fn render(scene: &Scene) -> Film {
    let film = with_tracer(|tracer| {
        tracer.load(scene).unwrap();
        tracer.render(&scene.settings).unwrap()
    });
    assert_eq!(film.total(film.layout.non_finite), 0.0);
    film
}

/// All that a render of it would say.
pub fn notes_of(scene: &Scene) -> Vec<String> {
    with_tracer(|tracer| {
        tracer.load(scene).unwrap();
        tracer.render(&scene.settings).unwrap();
        [scene.notes.clone(), tracer.notes()].concat()
    })
}

#[track_caller]
pub fn assert_noted(scene: &Scene, note: &str) {
    let notes = notes_of(scene);
    assert!(notes.iter().any(|own| own.contains(note)), "{notes:?} lack `{note}`");
}

/// The mean over the image of three channels.
pub fn mean(film: &Film, first: u32) -> Vec3 {
    film.triples(first).into_iter().map(Vec3::from).sum::<Vec3>() / film.pixels().len() as f32
}

pub fn brightness(scene: &Scene) -> f32 {
    luminance(mean(&render(scene), 0))
}

#[track_caller]
pub fn assert_near(found: impl Into<f64>, expected: impl Into<f64>, within: f64) {
    let found = found.into();
    let expected = expected.into();
    assert!((found - expected).abs() <= within, "found {found}, expected {expected} ± {within}");
}

/// `table` is a material's keys, inline.
pub fn prober(table: &str, changes: &[&str]) -> Prober {
    let scene = scene(&format!("material.it = {{ {table} }}"), changes);
    with_uploader(|uploader| Prober::for_material(uploader, &scene, 0).unwrap())
}

pub fn random_point(index: u32) -> [f32; 4] {
    [1, 2, 3, 4].map(|seed| random(seed, index))
}

/// Pearson's test on (observed, expected) counts, at about one false alarm in 100,000.
#[track_caller]
pub fn assert_chi_square(bins: impl IntoIterator<Item = (f64, f64)>) {
    let (mut bins, sparse): (Vec<_>, Vec<_>) = bins.into_iter().partition(|(_, expected)| *expected >= 8.0);
    let pooled = sparse.iter().fold((0.0, 0.0), |sum, bin| (sum.0 + bin.0, sum.1 + bin.1));
    bins.push((pooled.0 + 8.0, pooled.1.max(0.0) + 8.0));
    let statistic: f64 = bins.iter().map(|(observed, expected)| (observed - expected).powi(2) / expected).sum();
    let freedom = bins.len() as f64;
    // Wilson and Hilferty's approximation to the quantile.
    let limit = freedom * (1.0 - 2.0 / (9.0 * freedom) + 4.3 * (2.0 / (9.0 * freedom)).sqrt()).powi(3);
    assert!(statistic < limit, "chi-square is {statistic:.1} over {freedom} bins, above {limit:.1}");
}

/// Bins of equal solid angle over the sphere, and a finer grid for integrating over each.
pub mod sphere {
    use super::*;
    use std::f32::consts::TAU;

    const SIDE: usize = 20;
    const FINE: usize = 24 * SIDE;
    pub const BINS: usize = SIDE * SIDE;
    pub const CELL_SOLID_ANGLE: f64 = 2.0 * TAU as f64 / (FINE * FINE) as f64;

    pub fn bin(direction: Vec3) -> usize {
        let place = |share: f32| ((share * SIDE as f32) as usize).min(SIDE - 1);
        place(0.5 + 0.5 * direction.z) * SIDE + place((direction.y.atan2(direction.x) / TAU).rem_euclid(1.0))
    }

    pub fn cells() -> Vec<Vec3> {
        let direction = |index: usize| {
            let [row, column] = [(index / FINE, 8), (index % FINE, 9)]
                .map(|(step, seed)| (step as f32 + 0.01 + 0.98 * random(seed, index as u32)) / FINE as f32);
            (2.0 * (row - row * row).sqrt() * glam::Vec2::from_angle(TAU * column)).extend(2.0 * row - 1.0)
        };
        (0..FINE * FINE).map(direction).collect()
    }
}
