//! How many paths each pixel has had, as an attribute of an EXR file: zlib over 32-bit little-endian numbers, row by row.

use crate::error::{Error, Result};
use crate::layout::CHANNEL_PATHS;
use crate::render::Film;

/// `None` if each pixel has had one for every sample index.
pub fn packed(film: &Film) -> Option<Vec<u8>> {
    let counts = || film.pixels().map(|pixel| pixel[CHANNEL_PATHS as usize] as u32);
    let bytes = || counts().flat_map(u32::to_le_bytes).collect::<Vec<u8>>();
    counts()
        .any(|count| u64::from(count) != film.samples.count())
        .then(|| miniz_oxide::deflate::compress_to_vec_zlib(&bytes(), 6))
}

/// The film's samples are already set.
pub fn restore(film: &mut Film, packed: Option<&[u8]>) -> Result<()> {
    let length = film.pixels().len() * size_of::<u32>();
    let unpack = |packed| {
        let bytes = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(packed, length).ok();
        bytes.filter(|bytes| bytes.len() == length).ok_or_else(|| Error::new("its counts of samples are damaged"))
    };
    let bytes = packed.map(unpack).transpose()?.unwrap_or_default();
    let stored = bytes.as_chunks().0.iter().map(|count| f64::from(u32::from_le_bytes(*count)));
    let counts = stored.chain(std::iter::repeat(film.samples.count() as f64));
    for (pixel, count) in film.sums.chunks_mut(film.layout.channels as usize).zip(counts) {
        pixel[CHANNEL_PATHS as usize] = count;
    }
    Ok(())
}
