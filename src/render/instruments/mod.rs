//! What measures the tracer, the shaders and materials.

pub mod benchmark;
mod exact_grating;
pub mod measure;
pub mod medium;
pub mod motion;
pub mod shader_report;
pub mod slits;
pub mod specimen;
