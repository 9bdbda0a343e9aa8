//! Physics that is worked out once for a scene, and that the shaders then look up.

pub mod bessel;
pub mod energy;
pub mod gratings;
pub mod particles;
pub mod patterns;
pub mod pupil;
pub mod sensitivity;
mod store;
pub mod sums;
pub mod wavelengths;
