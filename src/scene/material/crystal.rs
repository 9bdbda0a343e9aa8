//! The keys that make a solid birefringent, and its gaps films.

use super::medium::read_grid_file;
use super::{Interior, Material};
use crate::error::Result;
use crate::optics::Spectrum;
use crate::optics::indices::named_birefringence;
use crate::scene::input::{Bounds, Files, Node};
use glam::{DAffine3, DMat3, DVec3};
use husimi_media::{Field, Given, Stress};
use std::sync::Arc;

pub const CRYSTAL_KEYS: [&str; 3] = ["birefringence", "axis", "gap_interference"];
const BIREFRINGENCE: Bounds = Bounds(-1.0, 1.0);
const LEAST_EXTRAORDINARY_INDEX: f32 = 0.1;
const BIAXIAL: &str = "a biaxial crystal is not modelled; give n_o as `ior`, one `birefringence` and one `axis`";

#[derive(Clone, Debug)]
pub struct Crystal {
    pub birefringence: Birefringence,
    /// From its mesh's space to the world, without the scale.
    pub rotation: DMat3,
}

#[derive(Clone, Debug)]
pub enum Birefringence {
    /// n_e − n_o is `amount`, times the spectrum if there is one.
    Even { amount: f32, spectrum: Option<Spectrum>, axis: DVec3 },
    /// `to_grid` takes the world to cells.
    Grid { stress: Arc<Stress>, to_grid: DAffine3 },
}

impl Crystal {
    /// Of an even one: its birefringence at a wavelength, and its axis in the world.
    pub fn even_at(&self, nm: f64) -> Option<(f64, DVec3)> {
        let Birefringence::Even { amount, spectrum, axis } = &self.birefringence else { return None };
        let factor = spectrum.as_ref().map_or(1.0, |spectrum| spectrum.at(nm));
        Some((f64::from(*amount) * factor, (self.rotation * *axis).normalize()))
    }

    pub fn is_even(&self) -> bool {
        matches!(self.birefringence, Birefringence::Even { .. })
    }

    /// The same for two crystals only if they are alike, and lie alike in the world.
    pub fn description(&self) -> String {
        match &self.birefringence {
            Birefringence::Even { amount, spectrum, axis } => {
                format!("{amount} {} {:?}", spectrum.is_some(), (self.rotation * *axis).as_vec3())
            }
            Birefringence::Grid { stress, to_grid } => format!("{:?} {to_grid}", Arc::as_ptr(stress)),
        }
    }
}

fn read_fields(node: &Node, channels: usize, files: &Files) -> Result<Arc<Vec<Field>>> {
    node.ensure(node.get("texture").is_none(), "fills a volume, so it cannot be a texture; give a grid as `file`")?;
    read_grid_file(node, channels, files, |bytes, grid| Field::decode(bytes, grid, channels))
}

fn read_axis(node: &Node) -> Result<DVec3> {
    node.ensure(node.items_if_any().iter().all(|item| !item.value.is_array()), BIAXIAL)?;
    node.vector()?.try_normalize().ok_or_else(|| node.error("is a direction, and cannot be zero"))
}

fn read_birefringence(node: &Node, files: &Files) -> Result<Option<Birefringence>> {
    let [amount, axis] = ["birefringence", "axis"].map(|key| node.get(key));
    let is_grid = |node: &&Node| node.value.is_object();
    let amounts = amount.as_ref().filter(is_grid).map(|node| read_fields(node, 1, files)).transpose()?;
    let axes = axis.as_ref().filter(is_grid).map(|node| read_fields(node, 3, files)).transpose()?;
    let even_axis = axis.as_ref().filter(|_| axes.is_none()).map_or(Ok(DVec3::Z), read_axis)?;
    let read_amount =
        |node: &Node| node.ensure(!node.value.is_array(), BIAXIAL).and_then(|()| node.number(BIREFRINGENCE));
    let even_amount = amount.as_ref().filter(|_| amounts.is_none()).map(read_amount).transpose()?;
    if amounts.is_some() || axes.is_some() {
        amount.ok_or_else(|| {
            node.error("an `axis` from a grid needs a `birefringence` of 0.01 at most, whatever the `ior`")
        })?;
        let given_amount = amounts.as_ref().map_or(Given::Even(even_amount.unwrap_or(0.0)), |own| Given::Fields(own));
        let given_axis = axes.as_ref().map_or(Given::Even(even_axis.as_vec3()), |own| Given::Fields(own));
        let sources = [&amounts, &axes].map(|fields| fields.as_ref().map(Arc::as_ptr));
        // It holds its sources, so that no others come to have their addresses.
        let made = files.make(format!("{sources:?} {even_amount:?} {even_axis}"), || {
            let stress = Stress::new(given_amount, given_axis).map_err(|cause| node.error(cause))?;
            Ok((Arc::new(stress), amounts.clone(), axes.clone()))
        })?;
        return Ok(Some(Birefringence::Grid { stress: made.0.clone(), to_grid: DAffine3::IDENTITY }));
    }
    let name = node.get("ior").and_then(|index| index.value.as_str());
    Ok(match (even_amount, name.and_then(|name| named_birefringence(name, files.band))) {
        (Some(0.0), _) | (None, None) => None,
        (Some(amount), _) => Some(Birefringence::Even { amount, spectrum: None, axis: even_axis }),
        (None, spectrum) => Some(Birefringence::Even { amount: 1.0, spectrum, axis: even_axis }),
    })
}

fn check(material: &Material, node: &Node, files: &Files) -> Result<()> {
    let Some(crystal) = &material.crystal else {
        files.note_idle(node, &["axis"], "without `birefringence`");
        return Ok(());
    };
    let index = node.get("ior").unwrap_or(node.clone());
    index.ensure(!material.index.absorbs(), "a crystal with a k is not modelled; give its loss as `absorption`")?;
    index.ensure(!material.index.is_textured(), "the index of a crystal cannot be a texture")?;
    let extraordinary = |nm: f64| material.index.at(nm as f32) + crystal.even_at(nm).map_or(0.0, |own| own.0 as f32);
    let least = files.band.wavelengths().map(extraordinary).fold(f32::MAX, f32::min);
    index.ensure(least >= LEAST_EXTRAORDINARY_INDEX, format!("with this `birefringence`, n_e would be {least}"))?;
    if matches!(&material.interior, Interior::Solid { absorption } if !absorption.is_black()) {
        let place = node.get("absorption").unwrap_or(node.clone());
        files.note_on(&place, "both waves of a crystal are absorbed alike; pleochroism is not modelled");
    }
    Ok(())
}

/// Its index has been read. A table that says nothing of the inside keeps the material's own.
pub fn read_crystal(material: &mut Material, node: &Node, files: &Files) -> Result<()> {
    if !material.is_solid() {
        let key = CRYSTAL_KEYS.iter().find_map(|key| node.get(key)).filter(|_| material.kind.has_interface());
        return key.map_or(Ok(()), |key| {
            Err(key.error("needs a solid. A sheet has no gaps, and a birefringent one is a `plate`"))
        });
    }
    material.makes_gaps = node.flag_or("gap_interference", material.makes_gaps)?;
    if node.get("ior").or(node.get("birefringence")).is_some() || material.crystal.is_none() {
        let crystal = |birefringence| Crystal { birefringence, rotation: DMat3::IDENTITY };
        material.crystal = read_birefringence(node, files)?.map(crystal);
    } else if let Some(given) = node.get("axis") {
        match &mut material.crystal {
            Some(Crystal { birefringence: Birefringence::Even { axis, .. }, .. }) => *axis = read_axis(&given)?,
            _ => return Err(given.error("give the grid's `birefringence` again too")),
        }
    }
    check(material, node, files)
}

/// Three indices would be those of a biaxial crystal.
pub fn refuse_biaxial(index: &Node) -> Result<()> {
    index.ensure(!index.value.is_array(), BIAXIAL)
}
