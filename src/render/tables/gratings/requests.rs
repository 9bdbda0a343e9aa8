//! From a scene's materials to what the solver is asked.

use super::store;
use super::table::Request;
use crate::error::{Result, ensure};
use crate::optics::Band;
use crate::scene::Scene;
use crate::scene::material as described;
use husimi_gratings::{Coating, Grating, Profile};
use std::collections::HashMap;
use std::sync::Arc;

pub fn grating_at(
    material: &described::Material,
    ruling: &described::Grating,
    cover: &described::Index,
    nm: f32,
) -> Grating {
    let transmits = material.is_clear();
    let coating = |layer: &described::Layer| Coating {
        index: layer.index.complex_at(nm),
        thickness_nm: layer.thickness_nm.value.into(),
    };
    let coatings: Vec<Coating> = material.coating.layers.iter().map(coating).collect();
    Grating {
        profile: match ruling.profile {
            described::Profile::Sinusoidal => Profile::Sinusoid,
            described::Profile::Blazed => Profile::Blaze,
            described::Profile::Rectangular => Profile::Rectangle { duty: ruling.duty.value.into() },
        },
        lambda_nm: nm.into(),
        pitch_nm: ruling.pitch_nm.value.into(),
        depth_nm: ruling.depth_nm.value.into(),
        cover: cover.at(nm).into(),
        substrate: if transmits { f64::from(material.index.at(nm)).into() } else { material.index.complex_at(nm) },
        transmits,
        ridge: material.rigorous().and_then(|rigorous| rigorous.ridge.as_ref()).map(|ridge| ridge.complex_at(nm)),
        coatings: coatings.repeat(material.coating.repeats as usize),
    }
}

/// A grating at one wavelength, in words, and the bits of all its indices.
type Likeness = (String, Vec<Vec<u32>>);

/// Those of one scene. Materials that are alike share one.
pub struct Requests {
    lines: Vec<f32>,
    band: Band,
    needs_band: bool,
    known: HashMap<Likeness, (String, Arc<Request>)>,
}

impl Requests {
    pub fn new(scene: &Scene) -> Self {
        let emissions = crate::render::tables::wavelengths::emissions(scene);
        let mut lines: Vec<f32> = emissions.iter().filter_map(|emission| emission.line_nm).collect();
        lines.sort_by(f32::total_cmp);
        lines.dedup();
        let needs_band = lines.is_empty() || emissions.iter().any(|emission| emission.line_nm.is_none());
        Self { lines, band: scene.band(), needs_band, known: HashMap::new() }
    }

    /// With the name that its table is stored under.
    pub fn named(
        &mut self,
        material: &described::Material,
        ruling: &described::Grating,
        cover: &described::Index,
    ) -> (String, Arc<Request>) {
        let at = |nm: f32| grating_at(material, ruling, cover, nm);
        let ridge = material.rigorous().and_then(|rigorous| rigorous.ridge.as_ref());
        let indices = [cover, &material.index].into_iter().chain(ridge);
        let indices = indices.chain(material.coating.layers.iter().map(|layer| &layer.index));
        let key = (format!("{:?}", at(self.band.usual_nm())), indices.map(described::Index::bits).collect());
        let make = || {
            let request = Request {
                band: self.band.wavelengths().filter(|_| self.needs_band).map(|nm| at(nm as f32)).collect(),
                lines: self.lines.iter().copied().map(at).collect(),
            };
            (store::name_of(&request), Arc::new(request))
        };
        self.known.entry(key).or_insert_with(make).clone()
    }
}

/// For a grating that cannot be solved for some reason. It is an error if scalar theory cannot stand in.
pub fn fallback_note(rigorous: &described::Rigorous, reason: &str) -> Result<String> {
    ensure!(rigorous.ridge.is_none(), "{}: {reason}, and scalar theory has no `ridge_ior`", rigorous.place);
    Ok(format!("{}: scalar theory is used, because {reason}", rigorous.place))
}

/// The materials whose rigorous gratings cannot be solved in air under the scene's lights, each with the reason.
pub fn unsolvable(scene: &Scene) -> Vec<(usize, &'static str)> {
    let mut requests = Requests::new(scene);
    let mut verdicts = HashMap::new();
    let refusal = |(number, material): (usize, &described::Material)| {
        let ruling = material.grating().filter(|ruling| ruling.rigorous.is_some())?;
        let (name, request) = requests.named(material, ruling, &1.0.into());
        verdicts.entry(name).or_insert_with(|| request.method()).err().map(|reason| (number, reason))
    };
    scene.materials.iter().enumerate().filter_map(refusal).collect()
}
