//! Unpacks a chunk of Blosc 1, as OpenVDB writes them: shuffled by bytes, and compressed by LZ4.

use super::Result;
use super::bytes::Reader;

const SHUFFLED: u8 = 1 << 0;
const COPIED: u8 = 1 << 1;
const BITS_SHUFFLED: u8 = 1 << 2;
const NOT_SPLIT: u8 = 1 << 4;
const CODEC_SHIFT: u8 = 5;
const LZ4: u8 = 1;
/// A block is split into one stream for each byte of an element, if it has this many elements of at most this width.
const LEAST_SPLIT_ELEMENTS: usize = 128;
const WIDEST_SPLIT_ELEMENT: usize = 16;

fn unpack_stream(reader: &mut Reader, stream: &mut [u8]) -> Result<()> {
    let packed = reader.counted_bytes()?;
    if packed.len() == stream.len() {
        stream.copy_from_slice(packed);
        return Ok(());
    }
    let length = lz4_flex::block::decompress_into(packed, stream).map_err(|error| error.to_string())?;
    if length == stream.len() { Ok(()) } else { Err("a stream is too short".to_owned()) }
}

fn unshuffle(block: &mut [u8], width: usize) {
    let shuffled = block.to_vec();
    let elements = block.len() / width;
    for (element, bytes) in block.chunks_exact_mut(width).enumerate() {
        bytes.iter_mut().enumerate().for_each(|(place, byte)| *byte = shuffled[place * elements + element]);
    }
}

/// It must hold `length` bytes.
pub fn unpack(chunk: &[u8], length: usize) -> Result<Vec<u8>> {
    let mut reader = Reader::new(chunk);
    let [_, _, flags, width] = reader.array()?;
    let width = usize::from(width);
    let stated_length = reader.count()?;
    let block_length = reader.count()?;
    reader.count()?;
    if stated_length != length {
        return Err(format!("it holds {stated_length} bytes, and not {length}"));
    }
    if flags & COPIED != 0 || length == 0 {
        return reader.take(length).map(<[u8]>::to_vec);
    }
    if flags >> CODEC_SHIFT != LZ4 || flags & BITS_SHUFFLED != 0 || width == 0 || block_length == 0 {
        return Err("it is not LZ4 over shuffled bytes".to_owned());
    }
    let mut bytes = vec![0; length];
    for block in bytes.chunks_mut(block_length) {
        let mut streams = Reader::new(chunk);
        streams.place = reader.count()?;
        let may_split = width <= WIDEST_SPLIT_ELEMENT && block.len() / width >= LEAST_SPLIT_ELEMENTS;
        let is_split = may_split && flags & NOT_SPLIT == 0 && block.len() == block_length;
        let stream_length = if is_split { block.len() / width } else { block.len() };
        block.chunks_mut(stream_length).try_for_each(|stream| unpack_stream(&mut streams, stream))?;
        if flags & SHUFFLED != 0 {
            unshuffle(block, width);
        }
    }
    Ok(bytes)
}
