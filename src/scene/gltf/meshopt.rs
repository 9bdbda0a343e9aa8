//! EXT_meshopt_compression. The codec asserts on its arguments, so they are checked first.

use super::sizes::size;
use crate::error::{Context, Result};
use crate::scene::input::Node;
use bytemuck::{cast_slice, cast_slice_mut};

/// The codec packs no tighter than this.
const MAX_RATIO: usize = 1 << 11;

#[derive(Clone)]
struct Element<const WORDS: usize>([u32; WORDS]);

impl<const WORDS: usize> Default for Element<WORDS> {
    fn default() -> Self {
        Self([0; WORDS])
    }
}

/// The crate takes the stride from a type.
fn decode_vertices(bytes: &[u8], count: usize, words: usize) -> meshopt::Result<Vec<u32>> {
    macro_rules! by_words {
        ($($words:literal)*) => {
            match words {
                $($words => Ok(meshopt::decode_vertex_buffer::<Element<$words>>(bytes, count)?.iter().flat_map(|element| element.0).collect()),)*
                _ => unreachable!("the stride was checked"),
            }
        };
    }
    by_words!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38
        39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 59 60 61 62 63 64)
}

pub fn decode(node: &Node, bytes: &[u8]) -> Result<Vec<u8>> {
    const BROKEN: &str = "the compressed data is broken";
    let count = size(node, "count")?;
    let stride = size(node, "byteStride")?;
    let mode = node.need("mode")?.text()?;
    node.ensure(
        count * stride <= MAX_RATIO * bytes.len(),
        format!("{} bytes cannot hold {count} elements", bytes.len()),
    )?;
    let indices = match (mode, stride) {
        ("TRIANGLES", 2 | 4) if count % 3 == 0 => meshopt::decode_index_buffer::<u32>(bytes, count),
        ("INDICES", 2 | 4) => meshopt::decode_index_sequence::<u32>(bytes, count),
        ("ATTRIBUTES", 4..=256) if stride % 4 == 0 => {
            let mut words = node.wrap(decode_vertices(bytes, count, stride / 4).at(BROKEN))?;
            match (node.read("filter", Node::text)?.unwrap_or("NONE"), stride) {
                ("NONE", _) => {}
                ("OCTAHEDRAL", 4) => meshopt::decode_filter_oct::<i8>(cast_slice_mut(&mut words)),
                ("OCTAHEDRAL", 8) => meshopt::decode_filter_oct::<i16>(cast_slice_mut(&mut words)),
                ("QUATERNION", 8) => meshopt::decode_filter_quat(cast_slice_mut(&mut words)),
                ("EXPONENTIAL", _) => meshopt::decode_filter_exp::<1>(cast_slice_mut(&mut words)),
                ("COLOR", 4) => meshopt::decode_filter_color::<i8>(cast_slice_mut(&mut words)),
                ("COLOR", 8) => meshopt::decode_filter_color::<i16>(cast_slice_mut(&mut words)),
                (filter, _) => {
                    return Err(node.error(format!("the filter {filter} does not go with a stride of {stride}")));
                }
            }
            return Ok(cast_slice(&words).to_vec());
        }
        _ => return Err(node.error(format!("the mode {mode} does not go with {count} elements of {stride} bytes"))),
    };
    Ok(node.wrap(indices.at(BROKEN))?.iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect())
}
