//! Sends many small writes to the device in few submissions.

use super::buffer::STAGING_BYTES;
use super::{Buffer, Device};
use crate::error::Result;
use std::ops::Range;
use std::sync::Arc;

/// Nothing is certain to have been written before `finish`.
pub struct Uploads {
    device: Arc<Device>,
    bytes: Vec<u8>,
    /// Each buffer, and which of the bytes go to its start.
    writes: Vec<(Arc<Buffer>, Range<u64>)>,
}

impl Uploads {
    pub fn new(device: &Arc<Device>) -> Self {
        Self { device: device.clone(), bytes: Vec::new(), writes: Vec::new() }
    }

    pub fn write(&mut self, buffer: &Arc<Buffer>, bytes: &[u8]) -> Result<()> {
        if bytes.len() >= STAGING_BYTES || bytes.is_empty() {
            return buffer.write(0, bytes);
        }
        if self.bytes.len() + bytes.len() > STAGING_BYTES {
            self.finish()?;
        }
        let start = self.bytes.len() as u64;
        self.bytes.extend_from_slice(bytes);
        self.writes.push((buffer.clone(), start..self.bytes.len() as u64));
        Ok(())
    }

    pub fn finish(&mut self) -> Result<()> {
        if self.writes.is_empty() {
            return Ok(());
        }
        let staging = Buffer::staging(&self.device, &std::mem::take(&mut self.bytes))?;
        let writes = std::mem::take(&mut self.writes);
        self.device.run(|commands| {
            for (buffer, range) in &writes {
                commands.copy(&staging, range.start, buffer, 0, range.end - range.start);
            }
        })
    }
}
