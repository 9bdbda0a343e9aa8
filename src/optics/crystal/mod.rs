//! Plane waves in uniaxial crystals, in double precision: see `docs/crystals.md`. `shaders-glsl/optics/uniaxial.glsl` has
//! the same. Wave vectors are in units of the vacuum's, and fields vary as exp(-iωt).

mod face;
#[cfg(test)]
mod tests;

pub use face::{Face, Film, Mode};

use glam::DVec3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wave {
    Ordinary,
    Extraordinary,
}

/// A transparent medium at one wavelength.
#[derive(Clone, Copy, Debug)]
pub struct Uniaxial {
    pub ordinary: f64,
    pub birefringence: f64,
    pub axis: DVec3,
}

impl Uniaxial {
    pub fn isotropic(index: f64) -> Self {
        Self { ordinary: index, birefringence: 0.0, axis: DVec3::Z }
    }

    pub fn extraordinary(&self) -> f64 {
        self.ordinary + self.birefringence
    }

    /// The extraordinary wave obeys k² + excess (k·axis)² = n_e².
    fn excess(&self) -> f64 {
        self.birefringence * (2.0 * self.ordinary + self.birefringence) / self.ordinary.powi(2)
    }

    /// Of the extraordinary wave whose fronts face a direction.
    pub fn index_along(&self, normal: DVec3) -> f64 {
        self.extraordinary() / (1.0 + self.excess() * normal.dot(self.axis).powi(2)).sqrt()
    }

    /// Of the wave whose power flows along a ray.
    pub fn wave_vector(&self, ray: DVec3, wave: Wave) -> DVec3 {
        if wave == Wave::Ordinary {
            return self.ordinary * ray;
        }
        let excess = self.excess();
        let unscaled = ray - excess / (1.0 + excess) * ray.dot(self.axis) * self.axis;
        unscaled * self.extraordinary() / unscaled.dot(ray).sqrt()
    }

    pub fn ray(&self, wave_vector: DVec3, wave: Wave) -> DVec3 {
        let excess = if wave == Wave::Ordinary { 0.0 } else { self.excess() };
        (wave_vector + excess * wave_vector.dot(self.axis) * self.axis).normalize()
    }
}
