//! NumPy's arrays, indexed `[z, y, x]`.

use super::bytes::{Reader, float_of};
use super::{Cells, Channel, Result, cell_count, places_in};
use glam::{USizeVec3, Vec3Swizzles};

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// A `dtype`.
struct Element {
    kind: u8,
    bytes: usize,
    is_big_endian: bool,
}

impl Element {
    fn parse(name: &str) -> Option<Self> {
        let [order, kind, digit] = *name.as_bytes() else { return None };
        let widths: &[u8] = match kind {
            b'f' => b"248",
            b'i' | b'u' => b"1248",
            b'b' => b"1",
            _ => return None,
        };
        widths.contains(&digit).then(|| Self { kind, bytes: usize::from(digit - b'0'), is_big_endian: order == b'>' })
    }

    fn value_of(&self, stored: &[u8]) -> f32 {
        if self.kind == b'f' && !self.is_big_endian {
            return float_of(stored);
        }
        let mut bytes = [0; 8];
        bytes[..self.bytes].copy_from_slice(stored);
        if self.is_big_endian {
            bytes[..self.bytes].reverse();
        }
        let spare_bits = 64 - 8 * self.bytes;
        match self.kind {
            b'f' => float_of(&bytes[..self.bytes]),
            b'i' => (i64::from_le_bytes(bytes) << spare_bits >> spare_bits) as f32,
            _ => u64::from_le_bytes(bytes) as f32,
        }
    }
}

/// What follows a key in the header, which is a dictionary of Python's.
fn entry<'a>(header: &'a str, key: &str) -> Result<&'a str> {
    let value = header.split_once(key).and_then(|(_, rest)| rest.split_once(':'));
    value.map(|(_, value)| value.trim_start()).ok_or_else(|| format!("its header has no `{key}`"))
}

fn size_of(header: &str, channels: usize) -> Result<USizeVec3> {
    let shape = entry(header, "shape")?.trim_start_matches('(').split(')').next().unwrap_or_default();
    let sides = shape.split(',').map(str::trim).filter(|side| !side.is_empty()).map(|side| side.parse().ok());
    match sides.collect::<Option<Vec<usize>>>().as_deref() {
        Some(&[z, y, x]) if channels == 1 => Ok(USizeVec3::new(x, y, z)),
        Some(&[z, y, x, last]) if last == channels => Ok(USizeVec3::new(x, y, z)),
        _ if channels > 1 => {
            Err(format!("its shape is ({shape:.60}), and that of a grid of directions is (z, y, x, 3)"))
        }
        _ => Err(format!("its shape is ({shape:.60}), and a grid's is (z, y, x)")),
    }
}

pub(super) fn decode<T: Cells>(file: &[u8], channel: Channel) -> Result<T> {
    let mut reader = Reader::new(file);
    reader.take(MAGIC.len())?;
    let [version, _] = reader.array()?;
    let length = if version == 1 { u16::from_le_bytes(reader.array()?).into() } else { reader.count()? };
    let header = String::from_utf8_lossy(reader.take(length)?);
    let name = entry(&header, "descr")?.split(['\'', '"']).nth(1).unwrap_or_default();
    let element = Element::parse(name).ok_or_else(|| format!("its elements are `{name:.20}`, and no real numbers"))?;
    let has_z_fastest = entry(&header, "fortran_order")?.starts_with("True");
    let size = size_of(&header, channel.count)?;
    let count = cell_count(size)?;
    let values = reader.take(element.bytes * channel.count * count)?;
    let first = if has_z_fastest { channel.number * count } else { channel.number };
    let stride = if has_z_fastest { 1 } else { channel.count };
    let in_order = |sides: USizeVec3| if has_z_fastest { sides.zyx() } else { sides };
    T::new(size, None, |sink| {
        let cells = places_in(in_order(size)).zip(values.chunks_exact(element.bytes).skip(first).step_by(stride));
        cells.for_each(|(place, bytes)| sink(in_order(place), element.value_of(bytes)));
    })
}
