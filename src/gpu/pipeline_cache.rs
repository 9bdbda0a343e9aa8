//! A driver's compiled pipelines, kept in the user's cache from run to run.

use crate::error::Result;
use ash::vk;
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A cache that has grown past this is started afresh.
const MAX_BYTES: usize = 256 << 20;

pub struct PipelineCache {
    pub raw: vk::PipelineCache,
    file: Option<PathBuf>,
    saved_bytes: AtomicUsize,
}

impl PipelineCache {
    pub fn open(device: &ash::Device, uuid: [u8; 16]) -> Result<Self> {
        let name = format!("{:032x}", u128::from_be_bytes(uuid));
        let file = super::cache_folder().map(|folder| folder.join("pipelines").join(name));
        // A driver ignores data whose header is not its own.
        let saved = file.as_ref().and_then(|file| std::fs::read(file).ok()).filter(|data| data.len() < MAX_BYTES);
        let saved = saved.unwrap_or_default();
        // SAFETY: the device is valid.
        let raw = unsafe {
            device.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(&saved), None)
        }?;
        Ok(Self { raw, file, saved_bytes: saved.len().into() })
    }

    /// Writes the cache if it has grown. It only saves time, so a failure is no error.
    pub fn save(&self, device: &ash::Device) -> Option<()> {
        let file = self.file.as_ref()?;
        let mut bytes = 0;
        // SAFETY: the cache belongs to this device, and with no place for data the call gives only its size.
        unsafe {
            (device.fp_v1_0().get_pipeline_cache_data)(device.handle(), self.raw, &mut bytes, std::ptr::null_mut())
        }
        .result()
        .ok()?;
        if self.saved_bytes.swap(bytes, Ordering::Relaxed) == bytes {
            return None;
        }
        // SAFETY: as above.
        let data = unsafe { device.get_pipeline_cache_data(self.raw) }.ok()?;
        std::fs::create_dir_all(file.parent()?).ok()?;
        let mut temporary = tempfile::NamedTempFile::new_in(file.parent()?).ok()?;
        temporary.write_all(&data).ok()?;
        temporary.persist(file).ok().map(drop)
    }
}
