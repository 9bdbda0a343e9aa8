//! The tree of an OpenVDB grid: a root, nodes of 32³ and of 16³ children, and leaves of 8³ cells.

use super::super::bytes::{Reader, float_of};
use super::super::{Cells, MOST_CELLS, Result, blosc, places_in};
use glam::{DAffine3, DVec3, I64Vec3, USizeVec3};

const ZIP: usize = 1 << 0;
const ONLY_ACTIVE: usize = 1 << 1;
const BLOSC: usize = 1 << 2;

/// From the top, the binary logarithm of the children along a node's side.
const LEVELS: [u32; 3] = [5, 4, 3];
const LEAF_SIDE: i64 = 1 << LEVELS[2];
const TOP_SIDE: i64 = 1 << (LEVELS[0] + LEVELS[1] + LEVELS[2]);

#[derive(Clone, Copy)]
pub struct Encoding {
    /// Of a single value, and of one in an array, which may be a half.
    value_bytes: usize,
    array_bytes: usize,
    compression: usize,
}

/// A cube of cells that are not all empty.
struct Cube {
    corner: I64Vec3,
    side: i64,
    /// One for all, or one for each with z fastest.
    values: Vec<f32>,
}

pub struct Tree {
    encoding: Encoding,
    cubes: Vec<Cube>,
    /// The corners of the leaves, in the order in which their values follow the nodes.
    leaves: Vec<I64Vec3>,
}

struct Mask<'a>(&'a [u8]);

impl Mask<'_> {
    fn has(&self, place: usize) -> bool {
        self.0[place / 8] >> (place % 8) & 1 != 0
    }
}

impl Encoding {
    pub fn new(kind: &str, compression: usize) -> Result<Self> {
        let full_kind = kind.strip_suffix("_HalfFloat");
        let value_bytes = match full_kind.unwrap_or(kind) {
            "Tree_float_5_4_3" => 4,
            "Tree_double_5_4_3" => 8,
            other => return Err(format!("it is a `{other:.40}`, and a density is a grid of floats")),
        };
        Ok(Self { value_bytes, array_bytes: if full_kind.is_some() { 2 } else { value_bytes }, compression })
    }

    fn value(&self, reader: &mut Reader) -> Result<f32> {
        reader.take(self.value_bytes).map(float_of)
    }

    fn bytes(&self, reader: &mut Reader, length: usize) -> Result<Vec<u8>> {
        let is_left_out = length == 0 && self.array_bytes != self.value_bytes;
        if self.compression & (ZIP | BLOSC) == 0 || is_left_out {
            return reader.take(length).map(<[u8]>::to_vec);
        }
        let start = reader.place;
        let stored_length = reader.long()?;
        let stored = reader.take(stored_length.unsigned_abs() as usize)?;
        let unpacked = if stored_length <= 0 {
            Ok(stored.to_vec())
        } else if self.compression & BLOSC != 0 {
            blosc::unpack(stored, length)
        } else {
            miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(stored, length).map_err(|error| error.to_string())
        };
        let whole = unpacked
            .and_then(|bytes| if bytes.len() == length { Ok(bytes) } else { Err("their number is wrong".to_owned()) });
        whole.map_err(|cause| format!("the values at byte {start} are damaged: {cause}"))
    }

    /// Of a node. The inactive ones are 0, whatever the file holds for them.
    fn values(&self, reader: &mut Reader, active: &Mask) -> Result<Vec<f32>> {
        let count = 8 * active.0.len();
        // How the inactive values are told: by so many single values, by a mask that chooses among two, or with the rest.
        let (single_values, has_mask, has_all) = match reader.byte()? {
            0 | 1 => (0, false, false),
            2 => (1, false, false),
            3 => (0, true, false),
            4 => (1, true, false),
            5 => (2, true, false),
            6 => (0, false, true),
            _ => return Err(format!("the node before byte {} is damaged", reader.place)),
        };
        reader.take(single_values * self.value_bytes + if has_mask { active.0.len() } else { 0 })?;
        let has_all = has_all || self.compression & ONLY_ACTIVE == 0;
        let stored_places = || (0..count).filter(|place| has_all || active.has(*place));
        let bytes = self.bytes(reader, stored_places().count() * self.array_bytes)?;
        let mut values = vec![0.0; count];
        for (place, stored) in stored_places().zip(bytes.chunks_exact(self.array_bytes)) {
            values[place] = if active.has(place) { float_of(stored) } else { 0.0 };
        }
        Ok(values)
    }
}

fn read_mask<'a>(reader: &mut Reader<'a>, level: usize) -> Result<Mask<'a>> {
    reader.take((1 << (3 * LEVELS[level])) / 8).map(Mask)
}

fn read_corner(reader: &mut Reader) -> Result<I64Vec3> {
    let mut coordinate = || reader.array().map(i32::from_le_bytes).map(i64::from);
    Ok(I64Vec3::new(coordinate()?, coordinate()?, coordinate()?))
}

impl Tree {
    pub fn read(reader: &mut Reader, encoding: Encoding) -> Result<Self> {
        let mut tree = Self { encoding, cubes: Vec::new(), leaves: Vec::new() };
        // The number of buffers, which is always 1.
        reader.count()?;
        let background = encoding.value(reader)?;
        if background != 0.0 {
            return Err(format!("its background is {background}, and that of a density is 0"));
        }
        let [tiles, children] = [reader.count()?, reader.count()?];
        for _ in 0..tiles {
            let corner = read_corner(reader)?;
            let value = encoding.value(reader)?;
            let is_active = reader.byte()? != 0;
            tree.add(corner, TOP_SIDE, &[if is_active { value } else { 0.0 }])?;
        }
        for _ in 0..children {
            let corner = read_corner(reader)?;
            tree.read_node(reader, corner, TOP_SIDE, 0)?;
        }
        for corner in std::mem::take(&mut tree.leaves) {
            let active = read_mask(reader, LEVELS.len() - 1)?;
            tree.add(corner, LEAF_SIDE, &encoding.values(reader, &active)?)?;
        }
        Ok(tree)
    }

    fn add(&mut self, corner: I64Vec3, side: i64, values: &[f32]) -> Result<()> {
        if values.iter().any(|value| *value != 0.0) {
            self.cubes.push(Cube { corner, side, values: values.to_vec() });
        }
        let fits = self.cubes.len() * LEAF_SIDE.pow(3) as usize <= MOST_CELLS;
        if fits { Ok(()) } else { Err(format!("the grid has more cells than the limit of {MOST_CELLS}")) }
    }

    fn read_node(&mut self, reader: &mut Reader, corner: I64Vec3, side: i64, level: usize) -> Result<()> {
        if level + 1 == LEVELS.len() {
            self.leaves.push(corner);
            return read_mask(reader, level).map(drop);
        }
        let children = read_mask(reader, level)?;
        let active = read_mask(reader, level)?;
        let tiles = self.encoding.values(reader, &active)?;
        let child_side = side >> LEVELS[level];
        for (place, steps) in places_in(USizeVec3::splat(1 << LEVELS[level])).enumerate() {
            let own_corner = corner + child_side * USizeVec3::new(steps.z, steps.y, steps.x).as_i64vec3();
            if children.has(place) {
                self.read_node(reader, own_corner, child_side, level + 1)?;
            } else {
                self.add(own_corner, child_side, &tiles[place..=place])?;
            }
        }
        Ok(())
    }

    /// The box around its cubes, with a border of empty cells. `transform` takes an index to its cell's centre.
    pub(in crate::grid) fn into_grid<T: Cells>(self, transform: DAffine3) -> Result<T> {
        let first = self.cubes.iter().map(|cube| cube.corner).reduce(I64Vec3::min).unwrap_or_default() - 1;
        let end = self.cubes.iter().map(|cube| cube.corner + cube.side).reduce(I64Vec3::max).unwrap_or_default() + 1;
        let placement = transform * DAffine3::from_translation(first.as_dvec3() - DVec3::splat(0.5));
        let size = (end - first).as_usizevec3();
        // Cubes that overlap could take without end.
        let filled = self.cubes.iter().map(|cube| (cube.side as f64).powi(3)).sum::<f64>();
        if filled > size.as_dvec3().element_product() {
            return Err("its nodes overlap".to_owned());
        }
        T::new(size, Some(placement), |sink| {
            for cube in &self.cubes {
                let corner = (cube.corner - first).as_usizevec3();
                for (steps, value) in places_in(USizeVec3::splat(cube.side as usize)).zip(cube.values.iter().cycle()) {
                    sink(corner + USizeVec3::new(steps.z, steps.y, steps.x), *value);
                }
            }
        })
    }
}
