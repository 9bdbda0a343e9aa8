//! Reads little-endian values from the front of a file.

use super::Result;

pub struct Reader<'a> {
    file: &'a [u8],
    pub place: usize,
}

impl<'a> Reader<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self { file, place: 0 }
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let Some(taken) = self.file.get(self.place..).and_then(|rest| rest.get(..count)) else {
            let place = self.place;
            let length = self.file.len();
            return Err(format!(
                "the file is cut off: it ends at byte {length}, and {count} bytes are due from byte {place}"
            ));
        };
        self.place += count;
        Ok(taken)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.take(N).map(|bytes| std::array::from_fn(|place| bytes[place]))
    }

    pub fn byte(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    /// Of 32 bits.
    pub fn count(&mut self) -> Result<usize> {
        self.array().map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    pub fn long(&mut self) -> Result<i64> {
        self.array().map(i64::from_le_bytes)
    }

    pub fn double(&mut self) -> Result<f64> {
        self.array().map(f64::from_le_bytes)
    }

    /// After their count.
    pub fn counted_bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.count()?;
        self.take(length)
    }

    pub fn text(&mut self) -> Result<String> {
        self.counted_bytes().map(|bytes| String::from_utf8_lossy(bytes).into_owned())
    }
}

/// A little-endian float of 2, 4 or 8 bytes.
pub fn float_of(bytes: &[u8]) -> f32 {
    match *bytes {
        [a, b] => half::f16::from_le_bytes([a, b]).to_f32(),
        [a, b, c, d] => f32::from_le_bytes([a, b, c, d]),
        _ => bytes.try_into().map_or(f32::NAN, |bytes| f64::from_le_bytes(bytes) as f32),
    }
}
