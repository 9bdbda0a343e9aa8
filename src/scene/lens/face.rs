//! One face of a lens: a conic, with even powers of the radius added.

use crate::scene::ray_cast::Ray;
use glam::{DMat2, DVec2, DVec3};

/// Its sag runs toward -Z. Beyond `radius` it is flat.
#[derive(Clone, Debug, PartialEq)]
pub struct Face {
    pub vertex_z: f64,
    pub curvature: f64,
    pub conic: f64,
    /// The sag's factors of r², r⁴ and so on.
    pub even_terms: Vec<f64>,
    pub radius: f64,
}

/// The sag at some r², with its first two derivatives by r².
struct Sag {
    value: f64,
    first: f64,
    second: f64,
    /// Of the conic. It falls to 0 where that is parallel to the axis.
    root: f64,
}

impl Face {
    /// At which its conic turns back.
    pub fn widest_radius(&self) -> f64 {
        ((1.0 + self.conic).max(0.0).sqrt() * self.curvature.abs()).recip()
    }

    fn sag(&self, square: f64) -> Sag {
        let bend = (1.0 + self.conic) * self.curvature.powi(2);
        let root = (1.0 - bend * square).max(1e-24).sqrt();
        let mut sag = Sag {
            value: self.curvature * square / (1.0 + root),
            first: 0.5 * self.curvature / root,
            second: 0.25 * self.curvature * bend / root.powi(3),
            root,
        };
        for (power, factor) in (1..).zip(&self.even_terms) {
            sag.value += factor * square.powi(power);
            sag.first += factor * f64::from(power) * square.powi(power - 1);
            sag.second += factor * f64::from(power * (power - 1)) * square.powi((power - 2).max(0));
        }
        sag
    }

    /// Its z at a distance from the axis.
    pub fn height(&self, radius: f64) -> f64 {
        self.vertex_z - self.sag(radius.min(self.radius).powi(2)).value
    }

    /// Toward +Z. Its length is such that on a conic it is linear in the position, so interpolating it is exact.
    pub fn gradient(&self, place: DVec2) -> DVec3 {
        let sag = self.sag(place.length_squared());
        sag.root * (2.0 * sag.first * place).extend(1.0)
    }

    /// How the face rises along its normal toward +Z, as a quadratic form of steps along two tangents.
    pub fn second_form(&self, place: DVec2, tangents: [DVec3; 2]) -> DMat2 {
        let sag = self.sag(place.length_squared());
        let slant = self.gradient(place).normalize().z;
        let entry = |one: usize, other: usize| {
            let [one, other] = [tangents[one].truncate(), tangents[other].truncate()];
            -slant * (2.0 * sag.first * one.dot(other) + 4.0 * sag.second * place.dot(one) * place.dot(other))
        };
        DMat2::from_cols_array(&[entry(0, 0), entry(1, 0), entry(0, 1), entry(1, 1)])
    }

    /// The distance at which a ray meets it, by Newton's method from a near guess. A grazing ray may find none.
    pub fn meet(&self, ray: Ray, guess: f64) -> Option<f64> {
        let reach = self.radius / ray.direction.length();
        let mut distance = guess;
        for _ in 0..8 {
            let point = ray.at(distance);
            let sag = self.sag(point.truncate().length_squared());
            let slope = ray.direction.z + 2.0 * sag.first * point.truncate().dot(ray.direction.truncate());
            let step = (point.z - self.vertex_z + sag.value) / slope;
            distance -= step;
            if step.abs() < 1e-10 * reach {
                return ((distance - guess).abs() < 0.02 * reach).then_some(distance);
            }
        }
        None
    }
}
