//! Measuring a material with the shipped shaders, as a spectrophotometer would.

use crate::error::Result;
use crate::layout::*;
use crate::render::probe::{Prober, order_event};
use glam::{IVec2, Vec3};

/// Fainter orders are not listed.
pub const LEAST_EFFICIENCY: f32 = 1e-7;

/// Light that arrives from a direction.
#[derive(Clone, Copy)]
pub struct Incidence {
    pub lambda_nm: f32,
    /// From the front's normal.
    pub degrees: f32,
    /// Of the plane of incidence, in degrees from u toward v.
    pub azimuth: f32,
}

/// Shares of the incident power, over the whole hemisphere.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shares {
    pub unpolarized: f32,
    pub s: f32,
    pub p: f32,
}

pub struct Order {
    pub transmitted: bool,
    pub order: IVec2,
    pub direction: Vec3,
    pub efficiency: Shares,
}

impl Shares {
    fn of(answer: &MaterialAnswer) -> Self {
        let difference = answer.mueller[0][1] * answer.index_ratio.powi(2);
        Self { unpolarized: answer.power(), s: answer.power() + difference, p: answer.power() - difference }
    }

    /// Positive if s is favoured.
    pub fn polarization(&self) -> f32 {
        if self.unpolarized > 0.0 { (self.s - self.p) / (self.s + self.p) } else { 0.0 }
    }
}

pub fn in_plane(degrees: f32) -> Vec3 {
    Vec3::new(degrees.to_radians().sin(), 0.0, degrees.to_radians().cos())
}

/// Points spread evenly over the unit hypercube, by an additive recurrence.
fn even_point(index: u32) -> [f32; 4] {
    [0.856_674_884, 0.733_891_857, 0.628_706_721, 0.538_597_257]
        .map(|step: f64| ((0.5 + step * f64::from(index)).fract() as f32).min(0.999_999_9))
}

impl Incidence {
    /// In the plane of u.
    pub fn new(lambda_nm: f32, degrees: f32) -> Self {
        Self { lambda_nm, degrees, azimuth: 0.0 }
    }

    /// The direction in its plane at an angle from the normal. Its mirror image leaves at its own angle.
    pub fn toward(self, degrees: f32) -> Vec3 {
        in_plane(degrees).rotate_z(self.azimuth.to_radians())
    }

    /// Toward the light. Head-on in a turned plane it leans by a hair, so that s and p are that plane's.
    pub fn direction(self) -> Vec3 {
        const HAIR: f32 = 0.005;
        self.toward(if self.azimuth != 0.0 && self.degrees.abs() < HAIR { -HAIR } else { -self.degrees })
    }

    fn query(self, query: MaterialQuery) -> MaterialQuery {
        MaterialQuery { lambda_nm: self.lambda_nm, wo: self.direction(), ..query }
    }
}

/// What is reflected and what is transmitted. By reciprocity, paths run from the light's direction.
pub fn totals(prober: &Prober, incidences: &[Incidence], samples: u32) -> Result<Vec<[Shares; 2]>> {
    let drawn = |incidence: &Incidence, index| incidence.query(MaterialQuery::sample(0.0, Vec3::Z, even_point(index)));
    let queries: Vec<_> =
        incidences.iter().flat_map(|incidence| (0..samples).map(move |index| drawn(incidence, index))).collect();
    let answers: Vec<MaterialAnswer> = prober.ask(&queries)?;
    let total = |answers: &[MaterialAnswer]| {
        // A delta event has one exact value, however often it was drawn.
        let mut sides = [Shares::default(); 2];
        let mut counted = std::collections::HashSet::new();
        let events: std::collections::HashSet<_> =
            answers.iter().filter(|answer| answer.delta != 0).map(|answer| answer.event).collect();
        let few_events = events.len() <= 16;
        for answer in answers.iter().filter(|answer| answer.pdf > 0.0) {
            let exact = answer.delta != 0 && few_events;
            if exact && !counted.insert(answer.event) {
                continue;
            }
            let scale = answer.index_ratio.powi(2) / if exact { 1.0 } else { answer.pdf * samples as f32 };
            let [both, difference, ..] = answer.mueller[0];
            let side = &mut sides[usize::from(answer.wi.z < 0.0)];
            side.unpolarized += scale * both;
            side.s += scale * (both + difference);
            side.p += scale * (both - difference);
        }
        sides
    };
    Ok(answers.chunks(samples as usize).map(total).collect())
}

/// The coherent orders up to `highest` that carry light.
pub fn orders(prober: &Prober, incidence: Incidence, highest: IVec2) -> Result<Vec<Order>> {
    let all = (-highest.y..=highest.y).flat_map(|y| (-highest.x..=highest.x).map(move |x| IVec2::new(x, y)));
    let asked: Vec<_> = [EVENT_REFLECT, EVENT_TRANSMIT]
        .into_iter()
        .flat_map(|kind| all.clone().map(move |order| (kind, order)))
        .collect();
    let query = |&(kind, order): &_| {
        incidence.query(MaterialQuery::evaluation(0.0, Vec3::Z, order_event(kind, order), Vec3::Z))
    };
    let answers: Vec<MaterialAnswer> = prober.ask(&asked.iter().map(query).collect::<Vec<_>>())?;
    let found =
        asked.into_iter().zip(answers).filter(|(_, answer)| answer.delta != 0 && answer.power() > LEAST_EFFICIENCY);
    Ok(found
        .map(|((kind, order), answer)| Order {
            transmitted: kind == EVENT_TRANSMIT,
            order,
            direction: answer.wi,
            efficiency: Shares::of(&answer),
        })
        .collect())
}

/// What one order takes of the light, at each incidence.
pub fn order_shares(prober: &Prober, incidences: &[Incidence], transmitted: bool, order: i32) -> Result<Vec<Shares>> {
    let event = order_event(if transmitted { EVENT_TRANSMIT } else { EVENT_REFLECT }, IVec2::new(order, 0));
    let query = |incidence: &Incidence| incidence.query(MaterialQuery::evaluation(0.0, Vec3::Z, event, Vec3::Z));
    let answers: Vec<MaterialAnswer> = prober.ask(&incidences.iter().map(query).collect::<Vec<_>>())?;
    Ok(answers.iter().map(Shares::of).collect())
}

/// The scattering distribution per steradian toward angles in the plane of incidence. Past ±90°
/// it is that of transmission.
pub fn lobe(prober: &Prober, incidence: Incidence, degrees: &[f32]) -> Result<Vec<f32>> {
    let query =
        |angle: &f32| incidence.query(MaterialQuery::evaluation(0.0, Vec3::Z, EVENT_SCATTER, incidence.toward(*angle)));
    let answers: Vec<MaterialAnswer> = prober.ask(&degrees.iter().map(query).collect::<Vec<_>>())?;
    Ok(answers.iter().map(|answer| answer.power() / answer.wi.z.abs().max(1e-6)).collect())
}
