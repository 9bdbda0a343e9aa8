//! Mie's theory for a medium's particles, at the wavelengths that a scene's lights need.

use super::store::{Store, name_for, take};
use super::wavelengths::emissions;
use crate::error::{Result, ensure};
use crate::gpu::{Buffer, Device};
use crate::layout::PhaseTable;
use crate::optics::{Band, Spectrum, interpolate};
use crate::render::packer::Packer;
use crate::scene::Scene;
use crate::scene::material::{Material, Particles};
use husimi_media::{Colour, Scatter, Spheres};
use std::sync::Arc;

/// Of the solver and of the file. It is part of every name.
const FORMAT: u32 = 1;
const STORE: Store = Store("particles");
/// In the logarithm of the wavelength, between the rows of a table.
const ROW_STEP: f64 = 0.02;
const MOST_STEPS: f64 = 64.0;
/// More lines than this count as a continuous spectrum.
const MOST_LINES: usize = 32;

pub struct Request {
    spheres: Spheres,
    /// In vacuum, rising.
    wavelengths: Vec<f64>,
    colours: Vec<Colour>,
}

pub struct Table {
    /// It lacks its `row_spectrum`.
    pub packed: PhaseTable,
    wavelengths: Vec<f64>,
    /// At each of them, in square metres: of scattering, and of absorption.
    cross_sections: Vec<[f64; 2]>,
    _buffer: Arc<Buffer>,
}

fn wavelengths_of(scene: &Scene) -> Vec<f64> {
    let band = scene.band();
    let emissions = emissions(scene);
    let mut all: Vec<f64> = emissions.iter().filter_map(|emission| emission.line_nm).map(f64::from).collect();
    let has_only_lines = !all.is_empty() && all.len() == emissions.len();
    all.sort_by(f64::total_cmp);
    all.dedup();
    if all.len() > MOST_LINES {
        all.clear();
    }
    if all.is_empty() || !has_only_lines {
        let ratio = band.longest() / band.shortest();
        let steps = (ratio.ln() / ROW_STEP).ceil().min(MOST_STEPS);
        let rows = (0..=steps as u32).map(|step| band.shortest() * ratio.powf(f64::from(step) / steps));
        let is_apart = |nm: &f64| all.iter().all(|line| (line - nm).abs() > 2.0 * band.step_nm());
        all.extend(rows.filter(is_apart).collect::<Vec<_>>());
        all.sort_by(f64::total_cmp);
    }
    all
}

impl Request {
    pub fn new(scene: &Scene, material: &Material, particles: &Particles) -> Result<Self> {
        let wavelengths = wavelengths_of(scene);
        let colour = |nm: &f64| {
            let around = if material.is_solid() { material.index.at(*nm as f32).into() } else { 1.0 };
            Colour { nm: nm / around, index: particles.index.complex_at(*nm as f32) / around }
        };
        let colours: Vec<Colour> = wavelengths.iter().map(colour).collect();
        let largest = colours.iter().map(|colour| particles.spheres.largest_size(colour.nm)).fold(0.0, f64::max);
        ensure!(
            largest <= Spheres::LARGEST_SIZE,
            "material `{}`: its largest particles are {largest:.0} wavelengths around, and the limit is {}; lower `radius_nm` or `spread`",
            material.name,
            Spheres::LARGEST_SIZE
        );
        Ok(Self { spheres: particles.spheres, wavelengths, colours })
    }

    pub fn name(&self) -> String {
        name_for(&format!("{FORMAT} {:?} {:?} {:?}", self.spheres, self.wavelengths, self.colours))
    }

    pub fn note(&self) -> Option<String> {
        let radii = self.spheres.too_few_radii(&self.colours)?;
        Some(format!(
            "its drops are so large that only {radii} radii stand for all, which leaves a fine ripple under a small lamp"
        ))
    }

    fn load(&self, angles: usize) -> Option<Vec<Scatter>> {
        let file = STORE.load(&self.name())?;
        let mut bytes = &file[..];
        let read = |_| {
            let [scattering, absorption] = take(&mut bytes, 2)?.try_into().ok()?;
            Some(Scatter { scattering, absorption, blocks: take(&mut bytes, angles)? })
        };
        self.colours.iter().map(read).collect()
    }

    fn solve(&self) -> Vec<Scatter> {
        let scatters = self.spheres.solve(&self.colours).scatters;
        let numbers = |own: &Scatter| [&[own.scattering, own.absorption], own.blocks.as_flattened()].concat();
        STORE.save(&self.name(), bytemuck::cast_slice(&scatters.iter().flat_map(numbers).collect::<Vec<f64>>()));
        scatters
    }
}

impl Table {
    pub fn new(device: &Arc<Device>, request: &Request) -> Result<Self> {
        let angles = request.spheres.angles(&request.colours);
        let radians = angles.all();
        let scatters = request.load(angles.count).unwrap_or_else(|| request.solve());
        let blocks: Vec<f32> =
            scatters.iter().flat_map(|own| own.blocks.as_flattened()).map(|entry| *entry as f32).collect();
        let sums: Vec<f32> = scatters.iter().flat_map(|own| super::sums::running_sums(&own.shares(&radians))).collect();
        let (buffer, packed) = Packer::upload_now(device, |packer| PhaseTable {
            blocks: packer.add(&blocks),
            sums: packer.add(&sums),
            angles: packer.add(&radians.iter().map(|angle| *angle as f32).collect::<Vec<_>>()),
            angle_count: angles.count as u32,
            row_count: scatters.len() as u32,
            row_spectrum: 0,
            even_steps: angles.even_steps as f32,
            peak_steps: angles.peak_steps as f32,
            peak_width: angles.peak_width as f32,
        })?;
        let cross_sections = scatters.iter().map(|own| [own.scattering, own.absorption]).collect();
        Ok(Self { packed, wavelengths: request.wavelengths.clone(), cross_sections, _buffer: buffer })
    }

    fn spectrum(&self, band: Band, of_row: impl Fn(usize) -> f64) -> Spectrum {
        let points: Vec<(f64, f64)> = self.wavelengths.iter().enumerate().map(|(row, nm)| (*nm, of_row(row))).collect();
        Spectrum::from_fn(band, |nm| interpolate(&points, nm))
    }

    /// The place of each wavelength among the rows.
    pub fn rows(&self, band: Band) -> Spectrum {
        self.spectrum(band, |row| row as f64)
    }

    /// Of scattering and of absorption, per metre.
    pub fn coefficients(&self, band: Band, per_m3: f64) -> [Spectrum; 2] {
        [0, 1].map(|kind| self.spectrum(band, |row| per_m3 * self.cross_sections[row][kind]))
    }
}
