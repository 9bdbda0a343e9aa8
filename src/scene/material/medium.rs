//! What scatters within a `volume` or a `dielectric`.

use super::{Colour, Index};
use crate::error::{Context, Error, Result};
use crate::scene::input::{Bounds, Files, Node};
use crate::scene::values::{read_colour, read_index};
use husimi_media::{Grid, Spheres};
use std::sync::Arc;

/// Beside `absorption`.
pub const MEDIUM_KEYS: [&str; 4] = ["scattering", "phase", "particles", "density"];

const RADIUS_NM: Bounds = Bounds(10.0, 1e6);
/// Beyond this a phase function's peak is lost in single precision.
pub const MOST_ANISOTROPY: f64 = 0.999;
/// A solid has about so many atoms.
const NUMBER_DENSITY: Bounds = Bounds(0.0, 1e30);
/// Of the space. Beyond it, spheres no longer scatter as if each were alone.
const CROWDED: f64 = 0.05;

#[derive(Clone, Debug)]
pub struct Medium {
    pub scatter: Scatter,
    /// Per metre. That of a solid without a grid is in its `Interior` instead.
    pub absorption: Colour,
    pub density: Option<Arc<Grid>>,
}

#[derive(Clone, Debug)]
pub enum Scatter {
    Given { per_metre: Colour, phase: Phase },
    Particles(Particles),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    HenyeyGreenstein(f32),
    Rayleigh,
}

#[derive(Clone, Debug)]
pub struct Particles {
    pub spheres: Spheres,
    pub index: Index,
    pub per_m3: f64,
}

pub fn read_coefficient(node: &Node, files: &Files) -> Result<Colour> {
    let coefficient = read_colour(node, Bounds::NOT_NEGATIVE, files)?;
    node.ensure(coefficient.texture.is_none(), "fills a volume, so it cannot be a texture")?;
    Ok(coefficient)
}

fn read_phase(node: &Node) -> Result<Phase> {
    if !node.value.is_object() {
        let others = "give \"isotropic\", \"rayleigh\" or a table such as { g = 0.7 }. For Mie's, give `particles`";
        node.ensure(node.text().is_ok_and(|name| !name.eq_ignore_ascii_case("mie")), others)?;
        return node.choice(&[("isotropic", Phase::HenyeyGreenstein(0.0)), ("rayleigh", Phase::Rayleigh)]);
    }
    node.only(&["g"])?;
    node.need("g")?.number(Bounds(-MOST_ANISOTROPY, MOST_ANISOTROPY)).map(Phase::HenyeyGreenstein)
}

fn read_particles(node: &Node, files: &Files) -> Result<Particles> {
    node.only(&["ior", "radius_nm", "spread", "per_m3"])?;
    let index = read_index(&node.need("ior")?, files)?;
    node.ensure(!index.is_textured(), "its `ior` cannot be a texture")?;
    let spheres = Spheres {
        radius_nm: node.need("radius_nm")?.precise(RADIUS_NM)?,
        spread: node.read("spread", |spread| spread.precise(Bounds::UNIT))?.unwrap_or(0.0),
    };
    let per_m3 = node.need("per_m3")?.precise(NUMBER_DENSITY)?;
    let mean_cube = (1e-9 * spheres.radius_nm).powi(3) * (4.5 * spheres.spread.powi(2)).exp();
    let filled = per_m3 * 4.0 / 3.0 * std::f64::consts::PI * mean_cube;
    node.ensure(filled <= 1.0, format!("they would fill {filled:.2e} times their space; lower `per_m3`"))?;
    if filled > CROWDED {
        let percent = 100.0 * filled;
        files.note_on(node, &format!("they fill {percent:.0}% of the space, but each scatters as if it were alone"));
    }
    Ok(Particles { spheres, index, per_m3 })
}

/// The `file` and the `grid` of a table, once for all who ask for so many channels of them.
pub fn read_grid_file<T: Send + Sync + 'static>(
    node: &Node,
    channels: usize,
    files: &Files,
    decode: impl FnOnce(&[u8], Option<&str>) -> std::result::Result<T, String>,
) -> Result<Arc<T>> {
    node.only(&["file", "grid"])?;
    let name = node.need("file")?;
    let path = name.file()?;
    let grid = node.read("grid", Node::text)?;
    let decode_file = |bytes: Vec<u8>| decode(&bytes, grid).map_err(Error::new).in_file(&path);
    name.wrap(files.decode_part(&path, format!("{grid:?} {channels}"), decode_file))
}

impl Medium {
    pub fn read(node: &Node, files: &Files) -> Result<Self> {
        let coefficient = |key| node.read(key, |node| read_coefficient(node, files)).map(Option::unwrap_or_default);
        let scatter = match node.get("particles") {
            Some(particles) => {
                let other = node.get("scattering").or(node.get("phase"));
                other.map_or(Ok(()), |key| Err(key.error("give either this or `particles`")))?;
                Scatter::Particles(read_particles(&particles, files)?)
            }
            None => {
                if node.get("scattering").is_none() {
                    files.note_idle(node, &["phase"], "without `scattering`");
                }
                let phase = node.read("phase", read_phase)?.unwrap_or(Phase::HenyeyGreenstein(0.0));
                Scatter::Given { per_metre: coefficient("scattering")?, phase }
            }
        };
        let density = node.read("density", |density| read_grid_file(density, 1, files, Grid::decode))?;
        let medium = Self { scatter, absorption: coefficient("absorption")?, density };
        if medium.is_empty() {
            files.note_idle(node, &["density"], "without `scattering`, `particles` or `absorption`");
        }
        Ok(medium)
    }

    pub fn scatters(&self) -> bool {
        match &self.scatter {
            Scatter::Given { per_metre, .. } => !per_metre.is_black(),
            Scatter::Particles(particles) => particles.per_m3 > 0.0,
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.scatters() && self.absorption.is_black()
    }

    pub fn particles(&self) -> Option<&Particles> {
        if let Scatter::Particles(particles) = &self.scatter { Some(particles) } else { None }
    }

    /// Whether it treats all wavelengths alike.
    pub fn is_grey(&self) -> bool {
        matches!(&self.scatter, Scatter::Given { per_metre, .. } if per_metre.is_grey()) && self.absorption.is_grey()
    }

    /// The same for two media only if they are alike.
    pub fn description(&self) -> String {
        format!("{:?} {:?} {:?}", self.scatter, self.absorption, self.density.as_ref().map(Arc::as_ptr))
    }
}
