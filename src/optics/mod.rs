//! Spectra, colour and refractive indices. Sources and licences of the tables: `docs/data.md`.

mod band;
pub mod colour;
pub mod crystal;
pub mod indices;
mod spectrum;
pub mod tables;

pub use band::Band;
pub use spectrum::{Spectrum, interpolate};
