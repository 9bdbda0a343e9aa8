//! Parts a sheet by a stencil. Each part is the field times the share of each cell that has its label, as Kirchhoff
//! would have it.

use crate::array::Array;
use crate::grid::Grid;
use crate::interval::Interval;
use crate::lattice::{Demand, Lattice};
use crate::of_blocks;
use crate::sheet::{Sheet, Spot};
use crate::stencil::{Border, Stencil};
use crate::tile::Tile;
use glam::{DAffine2, DMat2, DMat4, DVec2};
use num_complex::Complex32;
use rayon::prelude::*;
use std::f64::consts::PI;

const SPOTS: usize = 2048;
/// With fewer spots than this, they cannot tell where a label has its light.
const ENOUGH_SPOTS: usize = 48;
/// A piece that would lose more than this share of its power gets so many times the samples.
const GRAVE_LOSS: f64 = 0.01;
const SAMPLES_IN_NEED: usize = 4;
/// A window may leave out one of these shares at each side, if its samples do more good elsewhere.
const FAINT_SHARES: [f64; 7] = [1e-7, 1e-5, 1e-4, 1e-3, 0.01, 0.04, 0.15];

/// A border, with the power per square metre there.
struct LitBorder {
    border: Border,
    irradiance: f64,
}

/// What falls on one label.
pub struct Portion {
    pub label: usize,
    /// Of the sheet's power, roughly.
    pub share: f64,
    /// Its peak irradiance, as a share of the sheet's.
    pub brightness: f64,
    spots: Vec<Spot>,
    borders: Vec<LitBorder>,
}

/// A part of a field, about its own axis.
pub struct Piece {
    pub grid: Grid,
    /// From the grid's rays to those about its axis.
    pub transfer: DMat4,
    /// The place and the frequency of its axis, about the sheet's.
    pub centre: DVec2,
    pub frequency: DVec2,
    /// Of the carrier at its centre.
    pub phase: f64,
    /// These two are shares of the sheet's power.
    pub share: f64,
    pub lost: f64,
}

pub struct Cutter<'a> {
    pub sheet: &'a Sheet,
    pub stencil: &'a Stencil,
    /// In the medium, in metres.
    pub wavelength: f64,
}

impl Portion {
    /// Along and across its borders, if they mostly run in two such directions.
    fn axes_of_borders(&self) -> Option<DMat2> {
        let fourfold = |lit: &LitBorder| {
            lit.irradiance * lit.border.along.length() * DVec2::from_angle(4.0 * lit.border.along.to_angle())
        };
        let sum: DVec2 = self.borders.iter().map(fourfold).sum();
        (sum != DVec2::ZERO).then(|| DMat2::from_angle(0.25 * sum.to_angle()))
    }
}

impl Cutter<'_> {
    /// Those that have any light, by rising label.
    pub fn portions(&self) -> Vec<Portion> {
        let spots = self.sheet.spots(SPOTS);
        let places: Vec<DVec2> = spots.iter().map(|spot| spot.place).collect();
        let irradiance = |place: DVec2| f64::from(self.sheet.envelope(place).norm_sqr());
        let peak = places.iter().map(|place| irradiance(*place)).fold(f64::MIN_POSITIVE, f64::max);
        let mut portions = std::collections::BTreeMap::new();
        let empty = |label| Portion { label, share: 0.0, brightness: 0.0, spots: Vec::new(), borders: Vec::new() };
        for (spot, label) in spots.iter().zip(self.stencil.labels_at(&places)) {
            let portion = portions.entry(label).or_insert_with(|| empty(label));
            portion.spots.push(*spot);
            portion.share += spot.share;
            portion.brightness = portion.brightness.max(irradiance(spot.place) / peak);
        }
        let finer_at: Vec<DVec2> = places.iter().copied().step_by(8).collect();
        for border in self.stencil.borders(&finer_at) {
            for label in border.labels {
                let portion = portions.entry(label).or_insert_with(|| empty(label));
                portion.borders.push(LitBorder { border, irradiance: irradiance(border.middle) });
                portion.brightness = portion.brightness.max(irradiance(border.middle) / peak).min(1.0);
            }
        }
        for portion in portions.values_mut().filter(|portion| portion.spots.len() < ENOUGH_SPOTS) {
            portion.share = portion.share.max(Self::share_by_borders(portion).min(ENOUGH_SPOTS as f64 / SPOTS as f64));
        }
        portions.into_values().filter(|portion| portion.share > 0.0).collect()
    }

    /// Of a slit or a small hole: as if it were as bright as its rim, and as wide as its box.
    fn share_by_borders(portion: &Portion) -> f64 {
        let to_axes = portion.axes_of_borders().unwrap_or(DMat2::IDENTITY).inverse();
        let bounds = Interval::box_around(portion.borders.iter().map(|lit| to_axes * lit.border.middle));
        let width = bounds[0].width().min(bounds[1].width()).max(0.0);
        0.25 * width * portion.borders.iter().map(|lit| lit.irradiance * lit.border.along.length()).sum::<f64>()
    }

    /// The box around a label within the sheet.
    fn bounds(&self, portion: &Portion, to_axes: DMat2) -> [Interval; 2] {
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(DVec2::from);
        let window = self.sheet.window();
        let whole = Interval::box_around(corners.map(|corner| to_axes * window.transform_point2(corner)));
        let inset = corners.map(|corner| self.stencil.window.transform_point2(0.999 * corner));
        let own_corners =
            inset.into_iter().zip(self.stencil.labels_at(&inset)).filter(|(_, label)| *label == portion.label);
        let ends =
            portion.borders.iter().flat_map(|lit| [-0.5, 0.5].map(|end| lit.border.middle + end * lit.border.along));
        let inner = portion.spots.iter().map(|spot| spot.place);
        let points: Vec<DVec2> = own_corners.map(|(corner, _)| corner).chain(ends).chain(inner).collect();
        let own = Interval::box_around(points.iter().map(|point| to_axes * *point));
        [0, 1].map(|axis| own[axis].within(whole[axis]))
    }

    /// Its window leaves out about `faint` of the portion's power at each side.
    fn demand(&self, portion: &Portion, axes: DMat2, tile: Option<&Tile>, faint: f64) -> Demand {
        let to_axes = axes.inverse();
        let mut window = self.bounds(portion, to_axes);
        for axis in (0..2).filter(|_| portion.spots.len() >= ENOUGH_SPOTS) {
            let weighted = portion.spots.iter().map(|spot| ((to_axes * spot.place)[axis], spot.share)).collect();
            let bright = Interval::holding_most(weighted, faint);
            let margin = 0.15 * bright.width() + self.sheet.widest_step(axes.col(axis));
            window[axis] = window[axis].within(bright.widened(margin));
        }
        let mut loss_rates = DVec2::ZERO;
        for LitBorder { border, irradiance } in &portion.borders {
            let along = (to_axes * border.along).abs();
            loss_rates += irradiance * DVec2::new(along.y, along.x) * axes.determinant().abs() / (6.0 * portion.share);
        }
        if let Some(tile) = tile {
            let texels_per_metre = (tile.to_texels.matrix2 * axes).to_cols_array();
            let per_metre = DVec2::new(texels_per_metre[0], texels_per_metre[3]).abs();
            loss_rates += tile.steps * per_metre / (6.0 * tile.mean_power.max(f64::MIN_POSITIVE));
        }
        let widest_steps = DVec2::from([0, 1].map(|axis| self.sheet.widest_step(axes.col(axis))));
        Demand { axes, window, widest_steps, loss_rates, least_step: self.wavelength }
    }

    fn lattice_along(
        &self,
        portion: &Portion,
        axes: DMat2,
        tile: Option<&Tile>,
        most_samples: usize,
    ) -> Option<Lattice> {
        let with_faint = |faint: f64, most_samples: usize| {
            let demand = self.demand(portion, axes, tile, faint);
            let lattice =
                demand.window.iter().all(|interval| !interval.is_empty()).then(|| demand.lattice(most_samples))?;
            Some(Lattice { loss: lattice.loss + faint, ..lattice })
        };
        let best_with = |most_samples: usize| {
            let lattices = FAINT_SHARES.into_iter().filter_map(|faint| with_faint(faint, most_samples));
            let excess = |lattice: &Lattice| lattice.samples().saturating_sub(2 * most_samples);
            lattices.min_by(|one, other| excess(one).cmp(&excess(other)).then(one.loss.total_cmp(&other.loss)))
        };
        let lattice = best_with(most_samples)?;
        if lattice.loss > GRAVE_LOSS { best_with(SAMPLES_IN_NEED * most_samples) } else { Some(lattice) }
    }

    fn lattice(&self, portion: &Portion, tile: Option<&Tile>, most_samples: usize) -> Option<Lattice> {
        let unit = |axes: DMat2| DMat2::from_cols(axes.x_axis.normalize(), axes.y_axis.normalize());
        let choices = match tile {
            Some(tile) => vec![unit(tile.to_texels.matrix2.inverse())],
            None => portion.axes_of_borders().into_iter().chain([unit(self.sheet.to_plane.matrix2)]).collect(),
        };
        let lattices = choices.into_iter().filter_map(|axes| self.lattice_along(portion, axes, tile, most_samples));
        let waste = |lattice: &Lattice| lattice.loss * lattice.samples() as f64;
        lattices.min_by(|one, other| waste(one).total_cmp(&waste(other)))
    }

    /// The portion's light, after a tile if there is one. It takes about `most_samples`, or more if it is in need.
    pub fn piece(&self, portion: &Portion, tile: Option<&Tile>, most_samples: usize) -> Option<Piece> {
        let lattice = self.lattice(portion, tile, most_samples)?;
        let [columns, rows] = lattice.cells;
        let cell = lattice.axes * DMat2::from_diagonal(DVec2::new(columns.step, rows.step));
        let to_plane = DAffine2::from_mat2_translation(cell, lattice.axes * DVec2::new(columns.first, rows.first));
        let to_sheet = self.sheet.to_plane.inverse() * to_plane;
        let scale = to_sheet.matrix2.determinant().abs().sqrt() as f32;
        let coverage = self.stencil.coverage(portion.label, DAffine2::from_mat2(lattice.axes.inverse()), lattice.cells);

        let mut passed =
            Array { size: [columns.count, rows.count], values: coverage.iter().map(Complex32::from).collect() };
        if let Some(tile) = tile {
            tile.apply(&mut passed, to_plane);
        }
        let mut samples = passed.sharpened();
        let fill_row = |(row, values): (usize, &mut [Complex32])| {
            let mut arriving = 0.0;
            for (column, (value, covered)) in values.iter_mut().zip(&coverage[row * columns.count..]).enumerate() {
                if value.l1_norm() > 1e-6 {
                    let whole =
                        scale * self.sheet.spline(to_sheet.transform_point2(DVec2::new(column as f64, row as f64)));
                    arriving += f64::from(covered * whole.norm_sqr());
                    *value *= whole;
                } else {
                    *value = Complex32::ZERO;
                }
            }
            arriving
        };
        let arriving: f64 = samples.rows_mut().map(fill_row).collect::<Vec<f64>>().iter().sum();
        let (grid, centring) = Grid::new(samples)?;

        let centre = to_plane.transform_point2(centring.centroid);
        let carrier = self.sheet.carrier;
        let to_frequencies = cell.inverse().transpose();
        let is_outside = |spot: &&Spot| {
            let place = lattice.axes.inverse() * spot.place;
            !(columns.span().holds(place.x) && rows.span().holds(place.y))
        };
        let outside: f64 = portion.spots.iter().filter(is_outside).map(|spot| spot.share).sum();
        // A tile that is wider than the beam need not pass its mean, so its loss is the lattice's forecast.
        let lost = if tile.is_some() {
            lattice.loss.min(1.0) * centring.power
        } else {
            outside + (arriving - centring.power).max(0.0)
        };
        Some(Piece {
            grid,
            transfer: of_blocks([[cell, DMat2::ZERO], [carrier * cell, to_frequencies]]),
            centre,
            frequency: carrier * centre + to_frequencies * centring.frequency,
            phase: PI * centre.dot(carrier * centre),
            share: centring.power,
            lost,
        })
    }
}
