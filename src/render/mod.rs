//! The tracer: a scene on the device, its film, and the passes that show it.

pub mod benchmark;
mod film;
mod guiding;
mod kernel;
mod lasers;
pub mod measure;
pub mod motion;
pub mod post;
pub mod probe;
mod scouting;
pub mod shader_report;
pub mod slits;
mod tracer;
mod upload;

#[cfg(test)]
pub mod tests;

pub use film::{Film, Samples};
pub use tracer::{BATCH_SUBMISSION, Preparing, Tracer, Watch, camera_data};
pub use upload::Uploader;
