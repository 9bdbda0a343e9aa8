//! Spectra, colour and refractive indices. Sources and licences of the tables: `docs/data.md`.

pub mod colour;
mod spectrum;
pub mod tables;

pub use spectrum::{LONGEST_NM, SHORTEST_NM, Spectrum, interpolate, wavelengths};
