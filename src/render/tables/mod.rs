//! Physics that is worked out once for a scene, and that the shaders then look up.

pub mod bessel;
pub mod energy;
pub mod gratings;
pub mod patterns;
pub mod pupil;
pub mod sensitivity;
pub mod wavelengths;
