//! A smooth, rigorous grating in air, solved at just the wavelength and direction that are asked for.

use super::measure::{Incidence, LEAST_EFFICIENCY, Order, Shares};
use crate::error::{Error, Result};
use crate::optics::Band;
use crate::render::tables::gratings::grating_at;
use crate::scene::material::{Grating, Material};
use glam::{DVec2, DVec3, IVec2};
use husimi_gratings::{Jones, Method, converged_method};

/// Of one solution.
const MAX_WORK: f64 = 2e7;

pub struct ExactGrating {
    material: Material,
    ruling: Grating,
    method: Method,
}

/// By reciprocity, light that arrives along a direction with some polarization fares as light that leaves so. `leaving` is
/// in the solver's frame, and so is `s_axis`.
fn shares_of(jones: Jones, leaving: DVec3, s_axis: DVec3) -> Shares {
    let first_axis = DVec3::Y.reject_from_normalized(leaving).normalize();
    let s = DVec2::new(s_axis.dot(first_axis), s_axis.dot(leaving.cross(first_axis)));
    let Jones([first_row, second_row]) = jones;
    let power = |axis: DVec2| {
        (0..2).map(|column| (axis.x * first_row[column] + axis.y * second_row[column]).norm_sqr() as f32).sum()
    };
    Shares { unpolarized: jones.efficiency() as f32, s: power(s), p: power(s.perp()) }
}

impl ExactGrating {
    /// `None` if no method converges over these wavelengths.
    pub fn new(material: &Material, ruling: &Grating, wavelengths: Band) -> Option<Self> {
        let ends =
            [wavelengths.shortest_nm, wavelengths.longest_nm].map(|nm| grating_at(material, ruling, &1.0.into(), nm));
        let method = converged_method(&ends, |method| ends[0].work(method) < MAX_WORK).ok()?;
        Some(Self { material: material.clone(), ruling: ruling.clone(), method })
    }

    pub fn orders(&self, at: Incidence) -> Result<Vec<Order>> {
        let grating = grating_at(&self.material, &self.ruling, &1.0.into(), at.lambda_nm);
        let across = DVec2::from_angle(self.ruling.angle.middle().into());
        let in_solver =
            |vector: DVec3| DVec3::new(across.dot(vector.truncate()), across.perp_dot(vector.truncate()), vector.z);
        let to_light = at.direction().as_dvec3().normalize();
        let s_axis = DVec3::Z.cross(to_light).try_normalize().unwrap_or(DVec3::Y);
        let leaving = in_solver(to_light);

        let spacing = grating.lambda_nm / grating.pitch_nm;
        let own_channel = (leaving.x / spacing).round();
        let column = grating.column(self.method, leaving.x / spacing - own_channel);
        let solution = column.and_then(|column| column.solve(leaving.y));
        let solution = solution.ok_or_else(|| Error::new("the grating's equations have no stable solution"))?;
        let mut orders = Vec::new();
        for (transmitted, channels) in [(false, solution.cover.clone()), (true, solution.substrate.clone())] {
            let index = if transmitted { grating.substrate.re } else { 1.0 };
            for channel in channels.rev() {
                let Some(jones) = solution.between((own_channel as i32, false), (channel, transmitted)) else {
                    continue;
                };
                let number = own_channel as i32 - channel;
                let level = (f64::from(number) * spacing * across - to_light.truncate()) / index;
                let rise = (1.0 - level.length_squared()).max(0.0).sqrt();
                orders.push(Order {
                    transmitted,
                    order: IVec2::new(number, 0),
                    direction: level.extend(if transmitted { -rise } else { rise }).as_vec3(),
                    efficiency: shares_of(jones, leaving, in_solver(s_axis)),
                });
            }
        }
        orders.retain(|order| order.efficiency.unpolarized > LEAST_EFFICIENCY);
        Ok(orders)
    }
}
