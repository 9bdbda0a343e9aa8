//! Grids of densities, from OpenVDB, Mitsuba and NumPy files.

mod blosc;
mod bytes;
mod npy;
mod stress;
mod vdb;
mod vol;

pub use stress::{Field, Given, Stress};

use glam::{DAffine3, USizeVec3};
use half::f16;
use rayon::prelude::*;

pub const MOST_CELLS: usize = 1 << 29;
/// The densest cell holds this. So halves keep eleven bits of anything above a billionth of it.
const FULL: f32 = 32768.0;
/// Along a grid's longest side. A ray's cost follows these, and not the cells.
const MOST_BLOCKS: usize = 32;
const LEAST_BLOCK: usize = 4;

/// The cause, without the file's name.
pub type Result<T> = std::result::Result<T, String>;

/// The value of a cell lies at its centre. Its x runs fastest, and then its y.
pub struct Grid {
    pub size: USizeVec3,
    pub cells: Vec<f16>,
    /// The density of a cell that holds 1.
    pub unit: f32,
    /// Of the cells.
    pub mean: f32,
    /// The side of a block, in cells.
    pub block: usize,
    /// For each block, the most that the blended cells reach in it.
    pub majorants: Vec<f32>,
    /// From cells to the shape's space. Without it the grid fills the mesh's bounding box.
    pub placement: Option<DAffine3>,
}

impl std::fmt::Debug for Grid {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Grid({})", self.size)
    }
}

/// Takes the density of a cell.
type Sink<'a> = &'a mut dyn FnMut(USizeVec3, f32);

fn cell_count(size: USizeVec3) -> Result<usize> {
    let USizeVec3 { x, y, z } = size;
    match x.checked_mul(y).and_then(|area| area.checked_mul(z)) {
        Some(0) => Err("the grid has no cells".to_owned()),
        Some(count) if count <= MOST_CELLS => Ok(count),
        _ => Err(format!("the grid has {x} × {y} × {z} cells, and the limit is {MOST_CELLS}")),
    }
}

/// With x fastest.
fn places_in(size: USizeVec3) -> impl Iterator<Item = USizeVec3> {
    (0..size.z).flat_map(move |z| (0..size.y).flat_map(move |y| (0..size.x).map(move |x| USizeVec3::new(x, y, z))))
}

/// What a file's cells become.
trait Cells: Sized {
    /// `pour` may be called again. A cell that it leaves out is empty.
    fn new(size: USizeVec3, placement: Option<DAffine3>, pour: impl Fn(Sink)) -> Result<Self>;
}

/// One of the values that each cell of a file must have.
#[derive(Clone, Copy)]
struct Channel {
    number: usize,
    count: usize,
}

fn decode<T: Cells>(file: &[u8], name: Option<&str>, channel: Channel) -> Result<T> {
    if file.starts_with(vdb::MAGIC) {
        let is_scalar = channel.count == 1;
        return if is_scalar {
            vdb::decode(file, name)
        } else {
            Err("a grid of directions must be a .vol or .npy file".to_owned())
        };
    }
    if name.is_some() {
        return Err("only a VDB file has grids to choose among".to_owned());
    }
    if file.starts_with(npy::MAGIC) {
        npy::decode(file, channel)
    } else if file.starts_with(vol::MAGIC) {
        vol::decode(file, channel)
    } else {
        Err("a grid must be a .vdb, .vol or .npy file".to_owned())
    }
}

impl Cells for Grid {
    fn new(size: USizeVec3, placement: Option<DAffine3>, pour: impl Fn(Sink)) -> Result<Self> {
        let count = cell_count(size)?;
        let mut largest = f32::MIN_POSITIVE * FULL;
        let mut sum = 0.0;
        let mut fault = None;
        pour(&mut |place, density| {
            if !(density >= 0.0 && density.is_finite()) {
                fault = fault.or(Some((place, density)));
            }
            largest = largest.max(density);
            sum += f64::from(density);
        });
        if let Some((USizeVec3 { x, y, z }, density)) = fault {
            return Err(format!(
                "the density at x = {x}, y = {y}, z = {z} is {density}; it must be finite and not negative"
            ));
        }
        let unit = largest / FULL;
        // The shaders read two at a time.
        let mut cells = vec![f16::ZERO; count.next_multiple_of(2)];
        // Adding 0 makes -0 into 0.
        pour(&mut |at, density| cells[(at.z * size.y + at.y) * size.x + at.x] = f16::from_f32(density / unit + 0.0));
        let block = size.max_element().div_ceil(MOST_BLOCKS).max(LEAST_BLOCK);
        let mean = (sum / count as f64) as f32 / unit;
        let mut grid = Self { size, cells, unit, mean, block, majorants: Vec::new(), placement };
        let blocks: Vec<USizeVec3> = places_in(grid.blocks()).collect();
        grid.majorants = blocks.into_par_iter().map(|block| grid.majorant(block)).collect();
        Ok(grid)
    }
}

impl Grid {
    /// `name` chooses among the grids of a VDB file.
    pub fn decode(file: &[u8], name: Option<&str>) -> Result<Self> {
        decode(file, name, Channel { number: 0, count: 1 })
    }

    pub fn blocks(&self) -> USizeVec3 {
        self.size.map(|side| side.div_ceil(self.block))
    }

    fn majorant(&self, block: USizeVec3) -> f32 {
        let first = (block * self.block).saturating_sub(USizeVec3::ONE);
        let end = ((block + 1) * self.block + 1).min(self.size);
        let rows = (first.z..end.z).flat_map(|z| (first.y..end.y).map(move |y| (z * self.size.y + y) * self.size.x));
        // Halves that are not negative rise with their bits.
        let bits = rows.flat_map(|row| &self.cells[row + first.x..row + end.x]).map(|cell| cell.to_bits());
        f16::from_bits(bits.max().unwrap_or(0)).to_f32()
    }

    pub fn density(&self, cell: USizeVec3) -> f32 {
        self.unit * self.cells[(cell.z * self.size.y + cell.y) * self.size.x + cell.x].to_f32()
    }

    pub fn largest(&self) -> f32 {
        self.unit * self.majorants.iter().copied().fold(0.0, f32::max)
    }
}
