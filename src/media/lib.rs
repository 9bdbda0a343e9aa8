//! What Husimi works out for scattering media on the host: see its `docs/media.md`.
//!
//! It is a crate of its own so that it is always optimized.

mod angles;
mod grid;
mod mie;
mod sky;
mod spheres;

pub use angles::Angles;
pub use grid::{Field, Given, Grid, MOST_CELLS, Stress};
pub use sky::{Atmosphere, SKY_COLUMNS, SKY_ROWS, rayleigh_depth};
pub use spheres::{Block, Colour, Scatter, Solution, Spheres};
