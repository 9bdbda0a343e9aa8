//! Birefringence that varies within a solid.

use super::{Cells, Channel, Result, Sink, cell_count, decode, places_in};
use glam::{DAffine3, DMat3, DVec3, USizeVec3, Vec3};
use half::f16;

const MOST_CELLS: usize = 1 << 26;
/// Beyond this the two waves would part within the solid.
const MOST_BIREFRINGENCE: f32 = 0.01;

/// One channel of a grid's file, with values of either sign.
pub struct Field {
    size: USizeVec3,
    values: Vec<f32>,
    placement: Option<DAffine3>,
}

/// The same in all cells, or a field for each of its components.
pub enum Given<'a, T> {
    Even(T),
    Fields(&'a [Field]),
}

/// Each cell holds birefringence × axis × axis, which can be blended whatever the axes' signs.
pub struct Stress {
    pub size: USizeVec3,
    /// xx, yy, zz, xy, xz and yz, with x fastest.
    pub cells: Vec<[f16; 6]>,
    /// The birefringence of a cell that holds 1.
    pub unit: f32,
    /// As in a `Grid`.
    pub placement: Option<DAffine3>,
}

impl std::fmt::Debug for Stress {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Stress({})", self.size)
    }
}

fn number_of(cell: USizeVec3, size: USizeVec3) -> usize {
    (cell.z * size.y + cell.y) * size.x + cell.x
}

fn name_of(USizeVec3 { x, y, z }: USizeVec3) -> String {
    format!("x = {x}, y = {y}, z = {z}")
}

impl Cells for Field {
    fn new(size: USizeVec3, placement: Option<DAffine3>, pour: impl Fn(Sink)) -> Result<Self> {
        let count = cell_count(size)?;
        if count > MOST_CELLS {
            return Err(format!("the grid has {count} cells, and the limit for birefringence is {MOST_CELLS}"));
        }
        let mut values = vec![0.0; count];
        pour(&mut |cell, value| values[number_of(cell, size)] = value);
        match places_in(size).zip(&values).find(|(_, value)| !value.is_finite()) {
            Some((cell, value)) => Err(format!("the value at {} is {value}", name_of(cell))),
            None => Ok(Self { size, values, placement }),
        }
    }
}

impl Field {
    /// All of a file that must have so many channels. `name` is as for a `Grid`.
    pub fn decode(file: &[u8], name: Option<&str>, count: usize) -> Result<Vec<Self>> {
        (0..count).map(|number| decode(file, name, Channel { number, count })).collect()
    }
}

impl<T: Copy> Given<'_, T> {
    fn first(&self) -> Option<&Field> {
        if let Self::Fields(fields) = self { fields.first() } else { None }
    }

    fn at(&self, cell: usize, gather: impl Fn(&dyn Fn(usize) -> f32) -> T) -> T {
        match self {
            Self::Even(value) => *value,
            Self::Fields(fields) => gather(&|channel| fields[channel].values[cell]),
        }
    }
}

impl Stress {
    pub fn new(birefringence: Given<f32>, axis: Given<Vec3>) -> Result<Self> {
        let Field { size, placement, .. } = *birefringence.first().or(axis.first()).ok_or("neither is a grid")?;
        if let Some(other) = axis.first().filter(|other| other.size != size || other.placement != placement) {
            let sizes = format!("{size} and {} cells", other.size);
            return Err(format!("the grids of `birefringence` and `axis` must lie alike, and have {sizes}"));
        }
        let strength_at = |number| birefringence.at(number, |channel| channel(0));
        let unit =
            (0..size.element_product()).map(|number| strength_at(number).abs()).fold(f32::MIN_POSITIVE, f32::max);
        if unit > MOST_BIREFRINGENCE {
            return Err(format!(
                "the birefringence reaches {unit}, and with a grid it may be {MOST_BIREFRINGENCE} at most"
            ));
        }
        let cell_at = |(number, cell)| {
            let strength = strength_at(number) / unit;
            let direction = axis.at(number, |channel| Vec3::new(channel(0), channel(1), channel(2)));
            let direction = direction.try_normalize().or((strength == 0.0).then_some(Vec3::ZERO));
            let Vec3 { x, y, z } = direction.ok_or_else(|| format!("the axis at {} is zero", name_of(cell)))?;
            Ok([x * x, y * y, z * z, x * y, x * z, y * z].map(|entry| f16::from_f32(strength * entry)))
        };
        let cells = places_in(size).enumerate().map(cell_at).collect::<Result<_>>()?;
        Ok(Self { size, cells, unit, placement })
    }

    /// `place` is in cells. Beyond the grid it is zero.
    pub fn at(&self, place: DVec3) -> DMat3 {
        if place.min_element() < 0.0 || place.cmpgt(self.size.as_dvec3()).any() {
            return DMat3::ZERO;
        }
        let first = (place - 0.5).floor();
        let share_of = |offset: USizeVec3| {
            let centre = first + offset.as_dvec3();
            let weight = (1.0 - (place - 0.5 - centre).abs()).element_product();
            let cell = centre.max(DVec3::ZERO).as_usizevec3().min(self.size - 1);
            let [xx, yy, zz, xy, xz, yz] = self.cells[number_of(cell, self.size)].map(f16::to_f64);
            weight * DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz])
        };
        f64::from(self.unit) * places_in(USizeVec3::splat(2)).map(share_of).sum::<DMat3>()
    }
}
