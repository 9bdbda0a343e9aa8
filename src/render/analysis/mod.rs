//! What follows from a scene's description before anything is uploaded or traced.

mod band_notes;
mod casters;
mod gaps;
mod hazard;
mod needs;
mod notes;
mod solids;
pub mod traits;
pub mod volumes;

pub use casters::{Casters, smallest_receivers};
pub use hazard::Hazard;
pub use needs::{Family, LightSurvey, Needs, Smallness};
pub use notes::notes;
pub use solids::Solids;
