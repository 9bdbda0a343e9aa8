//! A material that is ready to be measured, by the shaders or by an exact solution.

use super::exact_grating::ExactGrating;
use super::measure::{self, Incidence, Order, Shares};
use crate::error::Result;
use crate::layout::MATERIAL_RIGOROUS;
use crate::optics::Band;
use crate::render::Uploader;
use crate::render::probe::Prober;
use crate::scene::Scene;
use glam::IVec2;
use rayon::prelude::*;

/// Of a material with orders both ways, no more are listed each way.
const HIGHEST_LISTED_ORDER: i32 = 64;

enum Model {
    Shaders { prober: Box<Prober>, highest_order: IVec2 },
    Exact(Box<ExactGrating>),
}

pub struct Specimen {
    model: Model,
    /// How its orders are computed, which may not be as was asked; empty if it has none.
    pub theory: &'static str,
    pub notes: Vec<String>,
}

fn total_of<'a>(orders: impl Iterator<Item = &'a Order>) -> Shares {
    orders.fold(Shares::default(), |sum, Order { efficiency, .. }| Shares {
        unpolarized: sum.unpolarized + efficiency.unpolarized,
        s: sum.s + efficiency.s,
        p: sum.p + efficiency.p,
    })
}

impl Specimen {
    /// It will be measured within `wavelengths`.
    pub fn new(uploader: &mut Uploader, scene: &Scene, number: usize, wavelengths: Band) -> Result<Self> {
        let material = &scene.materials[number];
        // The solver knows nothing of roughness, nor of a sheet's second face.
        let is_plain = !material.is_rough() && !material.is_sheet();
        if let Some(ruling) = material.grating().filter(|ruling| ruling.rigorous.is_some() && is_plain)
            && let Some(exact) = ExactGrating::new(material, ruling, wavelengths)
        {
            return Ok(Self { model: Model::Exact(Box::new(exact)), theory: "rigorous", notes: Vec::new() });
        }
        let prober = Prober::for_material(uploader, scene, number)?;
        let (packed, mut notes) = prober.scene().map(|own| (own.materials[0], own.notes.clone())).unwrap_or_default();
        let mut highest_order = packed.highest_order;
        if highest_order.y > HIGHEST_LISTED_ORDER {
            highest_order = highest_order.min(IVec2::splat(HIGHEST_LISTED_ORDER));
            notes.push(format!(
                "material `{}`: its orders beyond {HIGHEST_LISTED_ORDER} are in the totals, but are not listed",
                material.name
            ));
        }
        let theory = match material.is_periodic() {
            true if packed.flags & MATERIAL_RIGOROUS != 0 => "rigorous",
            true => "scalar",
            false => "",
        };
        Ok(Self { model: Model::Shaders { prober: Box::new(prober), highest_order }, theory, notes })
    }

    /// What is reflected and what is transmitted. The shaders take so many `samples` of each incidence.
    pub fn totals(&self, incidences: &[Incidence], samples: u32) -> Result<Vec<[Shares; 2]>> {
        let sides =
            |orders: &[Order]| [false, true].map(|side| total_of(orders.iter().filter(|own| own.transmitted == side)));
        match &self.model {
            Model::Shaders { prober, .. } => measure::totals(prober, incidences, samples),
            Model::Exact(exact) => incidences.par_iter().map(|at| Ok(sides(&exact.orders(*at)?))).collect(),
        }
    }

    /// Those that carry light.
    pub fn orders(&self, at: Incidence) -> Result<Vec<Order>> {
        match &self.model {
            Model::Shaders { prober, highest_order } => measure::orders(prober, at, *highest_order),
            Model::Exact(exact) => exact.orders(at),
        }
    }

    /// What one order takes of the light, at each incidence.
    pub fn order_shares(&self, incidences: &[Incidence], transmitted: bool, order: i32) -> Result<Vec<Shares>> {
        let is_it = |own: &&Order| own.transmitted == transmitted && own.order.x == order;
        match &self.model {
            Model::Shaders { prober, .. } => measure::order_shares(prober, incidences, transmitted, order),
            Model::Exact(exact) => {
                incidences.par_iter().map(|at| Ok(total_of(exact.orders(*at)?.iter().filter(is_it)))).collect()
            }
        }
    }

    /// As `measure::lobe`.
    pub fn lobe(&self, at: Incidence, degrees: &[f32]) -> Result<Vec<f32>> {
        match &self.model {
            Model::Shaders { prober, .. } => measure::lobe(prober, at, degrees),
            Model::Exact(_) => Ok(vec![0.0; degrees.len()]),
        }
    }
}
