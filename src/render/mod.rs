//! The tracer: a scene on the device, its film, and the passes that show it.

mod analysis;
mod cache;
pub mod denoising;
mod detector;
mod film;
mod guiding;
mod highlights;
pub mod instruments;
mod kernel;
pub mod lasers;
mod packer;
pub mod post;
pub mod probe;
mod quotas;
mod scouting;
pub mod sensor;
mod survey;
mod tables;
pub mod totals;
mod tracer;
mod upload;

#[cfg(test)]
pub mod tests;

pub use film::{Film, Samples};
pub use survey::survey;
#[cfg(test)]
pub use tracer::model;
pub use tracer::{BATCH_SUBMISSION, Preparing, Tracer, Watch};
pub use upload::Uploader;
