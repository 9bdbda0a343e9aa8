//! Mitsuba's grid volumes. The bounding box in their header is not used.

use super::bytes::{Reader, float_of};
use super::{Grid, Result, cell_count, places_in};
use glam::USizeVec3;

pub const MAGIC: &[u8] = b"VOL";
const VERSION: u8 = 3;
const FLOATS: usize = 1;
const BOUNDING_BOX_BYTES: usize = 24;

pub fn decode(file: &[u8]) -> Result<Grid> {
    let mut reader = Reader::new(file);
    reader.take(MAGIC.len())?;
    let version = reader.byte()?;
    let encoding = reader.count()?;
    if version != VERSION || encoding != FLOATS {
        return Err(format!(
            "it has version {version} and encoding {encoding}; only version 3 with 32-bit floats is read"
        ));
    }
    let size = USizeVec3::new(reader.count()?, reader.count()?, reader.count()?);
    let channels = reader.count()?;
    if channels != 1 {
        return Err(format!("it has {channels} channels, and a density has one"));
    }
    reader.take(BOUNDING_BOX_BYTES)?;
    let values = reader.take(4 * cell_count(size)?)?;
    Grid::new(size, None, |sink| {
        places_in(size).zip(values.chunks_exact(4)).for_each(|(place, bytes)| sink(place, float_of(bytes)));
    })
}
