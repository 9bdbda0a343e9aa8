//! Puts several arrays in one buffer.

use crate::error::Result;
use crate::gpu::{Buffer, Device, Uploads};
use bytemuck::Pod;
use std::sync::Arc;

pub struct Packer {
    start: u64,
    size: u64,
    /// `None` while only the size is being measured.
    bytes: Option<Vec<u8>>,
}

impl Packer {
    /// Calls `fill` twice: to measure, and then with the real addresses.
    pub fn upload<R>(
        device: &Arc<Device>,
        uploads: &mut Uploads,
        fill: impl Fn(&mut Self) -> R,
    ) -> Result<(Arc<Buffer>, R)> {
        let mut measuring = Self { start: 0, size: 0, bytes: None };
        fill(&mut measuring);
        let buffer = Arc::new(Buffer::new(device, measuring.size)?);
        let result = Self::rewrite(&buffer, uploads, fill)?;
        Ok((buffer, result))
    }

    pub fn upload_now<R>(device: &Arc<Device>, fill: impl Fn(&mut Self) -> R) -> Result<(Arc<Buffer>, R)> {
        let mut uploads = Uploads::new(device);
        let packed = Self::upload(device, &mut uploads, fill)?;
        uploads.finish().map(|()| packed)
    }

    pub fn rewrite<R>(buffer: &Arc<Buffer>, uploads: &mut Uploads, fill: impl Fn(&mut Self) -> R) -> Result<R> {
        let mut packer =
            Self { start: buffer.address(), size: 0, bytes: Some(Vec::with_capacity(buffer.size() as usize)) };
        let result = fill(&mut packer);
        uploads.write(buffer, &packer.bytes.unwrap_or_default())?;
        Ok(result)
    }

    /// Returns the array's address.
    pub fn add<T: Pod>(&mut self, values: &[T]) -> u64 {
        let offset = self.size.next_multiple_of(16);
        self.size = offset + size_of_val(values) as u64;
        if let Some(bytes) = &mut self.bytes {
            bytes.resize(offset as usize, 0);
            bytes.extend_from_slice(bytemuck::cast_slice(values));
        }
        self.start + offset
    }
}
