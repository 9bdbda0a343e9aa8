//! Vulkan, behind types that clean up on `Drop`. All `unsafe` code lives here.
//!
//! Submissions belong to a [`Flight`], which waits for them before it goes. So nothing that was declared before it can
//! be dropped or rewritten while the device reads it.

mod acceleration;
mod adapter;
mod binding_table;
mod bindings;
mod buffer;
mod commands;
mod device;
mod instance;
pub mod oidn;
mod pipeline;
mod pipeline_cache;
mod program;
mod queue;
mod specialize;
mod statistics;
mod surface;
mod texture;
mod uploads;
mod usage;
mod window;

pub use acceleration::{Blas, Placement, Tlas, Triangles};
pub use adapter::{Adapter, adapters, pick};
pub use bindings::{SceneBindings, Sets, Uniforms};
pub use buffer::Buffer;
pub use commands::Commands;
pub use device::Device;
pub use pipeline::{Extent, Pipeline, Pipelines};
#[cfg(test)]
pub use program::spirv;
pub use program::{Program, Shaders};
pub use queue::{Flight, Landed};
pub use statistics::Inspector;
pub use texture::{TexelFormat, Texture};
pub use uploads::Uploads;
pub use usage::Usage;
pub use window::{Picture, Presenter};

use crate::error::Error;
use ash::vk;

impl From<vk::Result> for Error {
    fn from(result: vk::Result) -> Self {
        match result {
            vk::Result::ERROR_DEVICE_LOST => Error::device_lost(
                "the device was lost: its driver crashed or was reset. Progress saved before is kept",
            ),
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY => out_of_memory(),
            vk::Result::ERROR_OUT_OF_HOST_MEMORY => Error::new("the driver ran out of host memory"),
            other => Error::new(format!("Vulkan failed: {other} ({other:?})")),
        }
    }
}

fn out_of_memory() -> Error {
    Error::out_of_memory("the device is out of memory: try a smaller image, fewer layers or a smaller scene")
}

/// Where set-up keeps the software driver, and Husimi its pipeline caches.
pub fn cache_folder() -> Option<std::path::PathBuf> {
    let chosen = std::env::var_os("XDG_CACHE_HOME").filter(|folder| !folder.is_empty()).map(Into::into);
    chosen.or_else(dirs::cache_dir).map(|folder: std::path::PathBuf| folder.join("husimi"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lost_device_and_exhausted_memory_are_plain_errors() {
        let lost = Error::from(vk::Result::ERROR_DEVICE_LOST);
        assert!(lost.is_device_lost() && lost.to_string().starts_with("the device was lost"));
        let error = Buffer::new(Device::for_tests(), 1 << 44).err().unwrap();
        assert!(error.to_string().contains("the device allows"), "{error}");
    }
}
