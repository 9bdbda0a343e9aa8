//! A wave-optics path tracer on Vulkan's hardware ray tracing.
//!
//! ```no_run
//! let mut scene = husimi::Scene::load("cd")?;
//! scene.set("render.size=[640, 360]")?;
//! scene.set("material.data.grating.pitch_nm=740")?;
//! let image = husimi::Renderer::new()?.render(&scene)?;
//! println!("the first pixel is {:?} cd/m²", image.rgb()[0]);
//! image.save("dvd.png")?;
//! # Ok::<(), husimi::Error>(())
//! ```

mod api;
mod builtin;
mod cli;
mod error;
mod gpu;
mod layout;
mod memory;
mod optics;
mod output;
mod plural;
#[cfg(feature = "python")]
mod python;
mod render;
mod scene;
mod viewer;

pub use api::{Image, Renderer, Scene};
#[doc(hidden)]
pub use cli::command_line;
pub use error::{Error, Result};
