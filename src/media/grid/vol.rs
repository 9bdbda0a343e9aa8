//! Mitsuba's grid volumes. The bounding box in their header is not used.

use super::bytes::{Reader, float_of};
use super::{Cells, Channel, Result, cell_count, places_in};
use glam::USizeVec3;

pub const MAGIC: &[u8] = b"VOL";
const VERSION: u8 = 3;
const FLOATS: usize = 1;
const BOUNDING_BOX_BYTES: usize = 24;

pub(super) fn decode<T: Cells>(file: &[u8], channel: Channel) -> Result<T> {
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
    if channels != channel.count {
        let wanted = if channel.count == 1 { "a density has one" } else { "a direction has three" };
        return Err(format!("it has {channels} channels, and {wanted}"));
    }
    reader.take(BOUNDING_BOX_BYTES)?;
    let values = reader.take(4 * channels * cell_count(size)?)?;
    T::new(size, None, |sink| {
        let own = values.chunks_exact(4).skip(channel.number).step_by(channels);
        places_in(size).zip(own).for_each(|(place, bytes)| sink(place, float_of(bytes)));
    })
}
