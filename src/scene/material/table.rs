//! A material's table, from a scene file or from a glTF material's `extras.husimi`.

use super::crystal::{CRYSTAL_KEYS, read_crystal, refuse_biaxial};
use super::kinds::{STRUCTURE, TYPES, Type, read_angle, read_pattern};
use super::*;
use crate::error::Result;
use crate::scene::compositing::read_light_group;
use crate::scene::emission::{OF_AN_AREA, read_emission};
use crate::scene::input::{Bounds, Files, Node};
use crate::scene::values::{read_colour, read_index, read_index_of_solid, read_number, read_number_or};

const COMMON_KEYS: [&str; 7] =
    ["type", "preset", "keep_maps", "emission", "edge_diffraction", "shadow_catcher", "overlay"];
const MAX_LAYERS: usize = 512;
const MAX_DEPTH_NM: f64 = 1e4;

pub const PROFILES: [(&str, Profile); 3] =
    [("sinusoidal", Profile::Sinusoidal), ("rectangular", Profile::Rectangular), ("blazed", Profile::Blazed)];
pub const LAYOUTS: [(&str, Grooves); 3] =
    [("linear", Grooves::Linear), ("radial", Grooves::Radial), ("crossed", Grooves::Crossed)];

/// Without a `type`, the table adds to `inherited`.
pub fn read_material(name: &str, node: &Node, inherited: Option<&Material>, files: &Files) -> Result<Material> {
    let completed = presets::with_preset(node)?;
    let node = &node.standing_for(completed.as_ref().unwrap_or(node.value));
    let chosen = node.read("type", |name| name.choice(&TYPES))?;
    let only_with = |own: &[&str]| node.only(&[&COMMON_KEYS[..], own].concat());
    let mut material = match (chosen, inherited) {
        (Some(Type(keys, structure, read)), _) => {
            only_with(&[keys, structure].concat())?;
            read(name, node, files)?
        }
        (None, Some(old)) if !old.kind.has_interface() => only_with(&[]).map(|()| old.clone())?,
        (None, Some(old)) if matches!(old.kind, Kind::Gltf) => {
            only_with(&[&["ior", "reflectance", "metallic", "transmission"], &STRUCTURE[..], &CRYSTAL_KEYS].concat())?;
            with_gltf_keys(old.clone(), node, files)?
        }
        (None, old) => {
            only_with(&[&["ior"], &STRUCTURE[..], &CRYSTAL_KEYS].concat())?;
            old.ok_or_else(|| node.error("`type` is missing, and no model has a material of this name"))?.clone()
        }
    };
    match inherited.filter(|_| chosen.is_some()) {
        Some(old) if node.flag_or("keep_maps", false)? => keep_maps(&mut material, old, node),
        Some(_) => {}
        None => files.note_idle(node, &["keep_maps"], "unless `type` or `preset` replaces a model's material"),
    }
    if let Some(index) = node.get("ior") {
        if material.is_solid() {
            refuse_biaxial(&index)?;
        }
        material.index =
            if material.is_solid() { read_index_of_solid(&index, files)? } else { read_index(&index, files)? };
        heed_extinction(&mut material, &index, files);
    }
    read_crystal(&mut material, node, files)?;
    if let Some(emission) = node.get("emission") {
        material.emission = read_glow(&emission, &[], files)?;
        material.emits_both_ways = false;
        material.light_group = read_light_group(&emission)?;
    }
    if let Some(flag) = node.get("shadow_catcher") {
        material.catches_shadows = flag.flag()?;
        let is_surface = !material.is_clear() && !matches!(material.kind, Kind::Volume);
        flag.ensure(!material.catches_shadows || is_surface, "needs a surface that light does not cross")?;
    }
    material.overlay = node.read("overlay", |overlay| Overlay::read(overlay, files))?.or(material.overlay);
    read_structure(&mut material, node, files)?;
    check_rigorous(&material, node)?;
    if let Some(flag) = node.get("edge_diffraction") {
        material.edge_diffraction = flag.flag()?;
        flag.ensure(!material.edge_diffraction || material.is_opaque(), "needs an opaque material")?;
    }
    Ok(material)
}

fn with_gltf_keys(mut material: Material, node: &Node, files: &Files) -> Result<Material> {
    if let Some(colour) = node.get("reflectance") {
        material.base = read_colour(&colour, Bounds::UNIT, files)?;
    }
    if let Some(share) = node.get("metallic") {
        material.metallic = read_number(&share, Bounds::UNIT, files)?;
    }
    if let Some(share) = node.get("transmission") {
        material.transmission = read_number(&share, Bounds::UNIT, files)?;
        if material.transmission.is_used() {
            material.culled = false;
            if !material.is_solid() {
                material.interior = Interior::Sheet;
            }
        } else if !material.translucency.weight.is_used() {
            material =
                Material { interior: Interior::Opaque, medium: None, crystal: None, makes_gaps: false, ..material };
        }
    }
    Ok(material)
}

/// Takes over what the new kind of material has a use for, and its table does not give.
fn keep_maps(material: &mut Material, old: &Material, node: &Node) {
    material.coverage = old.coverage.clone();
    if matches!(material.kind, Kind::Diffuse | Kind::Plastic) && node.get("reflectance").is_none() {
        material.base = old.base.clone();
    }
    if material.kind.has_interface() {
        material.roughness = old.roughness.clone();
    }
    if material.kind.has_interface() || matches!(material.kind, Kind::Diffuse) {
        material.normal_map = old.normal_map.clone();
    }
}

pub fn read_glow(node: &Node, other_keys: &[&str], files: &Files) -> Result<Emission> {
    node.only(&[&OF_AN_AREA.0[..], &["spectrum", "group"], other_keys].concat())?;
    let strength = OF_AN_AREA.chosen(node, files.band)?;
    let level = read_number_or(node, strength.key, 1.0, Bounds::NOT_NEGATIVE, files)?;
    let mut emission = read_emission(node, strength, files)?;
    if level.texture.is_none() {
        return Ok(emission.scaled(level.value));
    }
    let key = strength.key;
    node.ensure(emission.colour.texture.is_none(), format!("only one of `{key}` and `spectrum` can be a texture"))?;
    emission.colour.texture = level.texture;
    Ok(emission)
}

/// No light reaches a body under a metal, so such a material becomes a conductor, and keeps its maps.
fn heed_extinction(material: &mut Material, index: &Node, files: &Files) {
    let has_body = matches!(material.kind, Kind::Plastic | Kind::Gltf);
    if has_body && material.index.is_opaque() {
        files.note_on(
            index,
            "is that of a metal or another opaque solid, so the material is a conductor and has no colour of its own",
        );
        material.become_conductor();
    } else if matches!(material.kind, Kind::Gltf) && material.metallic.least() == 1.0 {
        files.note_on(index, "has no effect on a glTF metal, whose base colour gives its index");
    } else if matches!(material.kind, Kind::Dielectric) && material.is_sheet() && material.index.is_opaque() {
        files.note_on(index, "a thin sheet has no volume to absorb in, so its k changes only the reflection");
    }
}

/// One table of solutions must hold for the whole surface.
fn check_rigorous(material: &Material, node: &Node) -> Result<()> {
    let Some((grating, rigorous)) = material.grating().zip(material.rigorous()) else { return Ok(()) };
    let refuse_if = |is_refused: bool, keys: &[&str], what: &str| {
        let place = keys.iter().fold(node.clone(), |table, key| table.get(key).unwrap_or(table));
        place.ensure(!is_refused, format!("a rigorous grating cannot {what}"))
    };
    let is_bare = matches!(material.kind, Kind::Conductor | Kind::Dielectric);
    refuse_if(
        !is_bare,
        &["grating", "model"],
        "lie on a plastic or a glTF material; give `type` as conductor or dielectric",
    )?;
    refuse_if(grating.grooves == Grooves::Crossed, &["grating", "layout"], "be crossed")?;
    for (key, number) in [("pitch_nm", &grating.pitch_nm), ("depth_nm", &grating.depth_nm), ("duty", &grating.duty)] {
        refuse_if(number.texture.is_some(), &["grating", key], "have this textured")?;
    }
    refuse_if(
        rigorous.ridge.as_ref().is_some_and(Index::is_textured),
        &["grating", "ridge_ior"],
        "have this textured",
    )?;
    refuse_if(material.index.is_textured(), &["ior"], "have this textured")?;
    let varies = |layer: &Layer| layer.index.is_textured() || layer.thickness_nm.texture.is_some();
    refuse_if(material.coating.layers.iter().any(varies), &["coating"], "have this textured")
}

fn read_structure(material: &mut Material, node: &Node, files: &Files) -> Result<()> {
    material.manifold = node.flag_or("manifold", material.manifold)?;
    if let Some(coating) = node.get("coating") {
        let read_layer = |layer: &Node| {
            layer.only(&["ior", "thickness_nm"])?;
            let thickness_nm = read_number(&layer.need("thickness_nm")?, Bounds(0.0, 1e7), files)?;
            Ok(Layer { index: read_index(&layer.need("ior")?, files)?, thickness_nm })
        };
        material.coating.layers = coating.items()?.iter().map(read_layer).collect::<Result<_>>()?;
        material.coating.share = f32::from(!material.coating.layers.is_empty()).into();
    }
    if let Some(repeat) = node.get("coating_repeat") {
        repeat.ensure(!material.coating.layers.is_empty(), "there is no `coating` to repeat")?;
        material.coating.repeats = repeat.whole(1, MAX_LAYERS as u32)?;
    }
    let layers = material.coating.layers.len() * material.coating.repeats as usize;
    node.ensure(layers <= MAX_LAYERS, format!("the coating has {layers} layers, and the limit is {MAX_LAYERS}"))?;
    if let Some(roughness) = node.get("roughness") {
        material.roughness = read_roughness(&roughness, &material.roughness, files)?;
    }
    if let Some(grating) = node.get("grating") {
        grating.ensure(node.get("relief").is_none(), "a surface has either a grating or a relief")?;
        material.structure = read_grating(&grating, files)?;
    }
    if let Some(relief) = node.get("relief") {
        relief.only(&["file", "size_nm", "height_nm"])?;
        let height_nm = read_number(&relief.need("height_nm")?, Bounds(0.0, MAX_DEPTH_NM), files)?;
        material.structure = read_pattern(&relief, height_nm, files)?;
    }
    Ok(())
}

/// A number keeps the anisotropy of the `old` one.
fn read_roughness(node: &Node, old: &Roughness, files: &Files) -> Result<Roughness> {
    if !node.value.is_object() || node.get("texture").is_some() {
        let anisotropy = old.anisotropy().cloned().unwrap_or_default();
        return Ok(Roughness::Visual { amount: read_number(node, Bounds::UNIT, files)?, anisotropy });
    }
    node.only(&["rms_nm", "correlation_nm", "falloff"])?;
    Ok(Roughness::Measured {
        rms_nm: read_number(&node.need("rms_nm")?, Bounds(0.0, 1e6), files)?,
        correlation_nm: read_number(&node.need("correlation_nm")?, Bounds(1.0, 1e8), files)?,
        // At a falloff of 1 or less the spectrum has no finite integral.
        falloff: read_number_or(node, "falloff", 3.0, Bounds(1.01, 100.0), files)?,
    })
}

fn read_grating(node: &Node, files: &Files) -> Result<Structure> {
    node.only(&["profile", "pitch_nm", "lines_per_mm", "depth_nm", "duty", "layout", "angle", "model", "ridge_ior"])?;
    let is_rigorous =
        node.read("model", |model| model.choice(&[("scalar", false), ("rigorous", true)]))?.unwrap_or(false);
    let ridge = node.read("ridge_ior", |index| {
        index.ensure(is_rigorous, "needs model = \"rigorous\"")?;
        read_index(index, files)
    })?;
    let profile = node.read("profile", |profile| profile.choice(&PROFILES))?.unwrap_or(Profile::Sinusoidal);
    let grooves = node.read("layout", |layout| layout.choice(&LAYOUTS))?.unwrap_or(Grooves::Linear);
    if profile != Profile::Rectangular {
        files.note_idle(node, &["duty"], "unless the profile is rectangular");
    }
    if grooves == Grooves::Radial {
        files.note_idle(node, &["angle"], "on radial grooves");
    }
    Ok(Structure::Grating(Box::new(Grating {
        profile,
        grooves,
        pitch_nm: match node.get("lines_per_mm") {
            Some(lines) => {
                lines.ensure(node.get("pitch_nm").is_none(), "give either this or `pitch_nm`")?;
                (1e6 / lines.number(Bounds(1.0, 1e5))?).into()
            }
            None => read_number(&node.need("pitch_nm")?, Bounds(10.0, 1e6), files)?,
        },
        depth_nm: read_number(&node.need("depth_nm")?, Bounds(0.0, MAX_DEPTH_NM), files)?,
        duty: read_number_or(node, "duty", 0.5, Bounds::UNIT, files)?,
        angle: read_angle(node, files)?,
        rigorous: is_rigorous.then(|| Rigorous { ridge, place: node.place() }),
    })))
}
