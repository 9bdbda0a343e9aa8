//! One material shown through a mask on another. The mesh is there twice, and each copy is cut away where the other shows.

use super::input::{Bounds, Files, Node};
use super::material::{Coverage, Kind, Material, Number, Texture};
use super::mesh::Object;
use super::names::find_name;
use super::values::read_number;
use crate::error::{Result, bail, suggestion};

/// A material's `overlay`.
#[derive(Clone, Debug)]
pub struct Overlay {
    material: String,
    mask: Texture,
    /// Where it was given.
    place: String,
}

impl Overlay {
    pub fn read(node: &Node, files: &Files) -> Result<Self> {
        node.only(&["material", "mask"])?;
        let given = node.need("mask")?;
        let mask = given.value.is_object().then(|| read_number(&given, Bounds::UNIT, files)).transpose()?;
        let mask = mask.and_then(|mask| mask.texture).ok_or_else(|| given.expected("{ texture = \"FILE\" }"))?;
        Ok(Self { material: node.need("material")?.text()?.to_owned(), mask, place: node.place() })
    }

    /// The number of the material that it shows.
    fn find_among(&self, materials: &[Material], under: &Material) -> Result<usize> {
        let names = || materials.iter().map(|material| material.name.as_str());
        let Self { material: name, place, .. } = self;
        let Some(number) = find_name(names(), name) else {
            bail!("{place}: there is no material `{name}`{}", suggestion(name, names()));
        };
        let over = &materials[number];
        let is_volume = |material: &Material| matches!(material.kind, Kind::Volume);
        let refusals = [
            (over.overlay.is_some(), "has an overlay itself"),
            (is_volume(over) || is_volume(under), "or the material under it is a volume, which has no surface"),
            (
                over.coverage.alpha().or(under.coverage.alpha()).is_some(),
                "or the material under it has an alpha already",
            ),
            (over.edge_diffraction || under.edge_diffraction, "or the material under it has `edge_diffraction`"),
            (
                over.is_clear() && over.inside() != under.inside(),
                "lets light in, so it must have the same inside as the material under it",
            ),
        ];
        match refusals.into_iter().find(|(holds, _)| *holds) {
            Some((_, cause)) => bail!("{place}: `{name}` {cause}"),
            None => Ok(number),
        }
    }
}

fn where_above_half(texture: Texture) -> Coverage {
    let black = texture.offset;
    let white = black + texture.scale;
    Coverage::Masked { alpha: Number::textured(texture, black, white), cutoff: 0.5 }
}

/// Adds the second copies, with materials of their own.
pub fn lay_over(objects: &mut Vec<Object>, materials: &mut Vec<Material>) -> Result<()> {
    if materials.iter().all(|material| material.overlay.is_none()) {
        return Ok(());
    }
    let given = materials.clone();
    for (number, under) in given.iter().enumerate() {
        let Some(overlay) = &under.overlay else { continue };
        let over = &given[overlay.find_among(&given, under)?];
        let mask = overlay.mask.clone();
        materials[number].coverage =
            where_above_half(Texture { offset: 1.0 - mask.offset, scale: -mask.scale, ..mask.clone() });
        materials.push(Material { coverage: where_above_half(mask), culled: under.culled, ..over.clone() });
        let covered = objects.iter().filter(|object| object.material == number);
        let copies: Vec<Object> =
            covered.map(|object| Object { material: materials.len() - 1, ..object.clone() }).collect();
        objects.extend(copies);
    }
    Ok(())
}
