//! A material's table, from a scene file or from a glTF material's `extras.husimi`.

use super::input::{Bounds, Files, Node};
use super::material::{Index, Layer, Material, Number, Pattern, Rigorous};
use super::values::{read_colour, read_emission, read_index, read_number, read_number_or};
use crate::error::Result;
use crate::layout::*;
use crate::optics::tables::measured_index;
use glam::Vec3;

const MAX_LAYERS: usize = 512;
const MAX_DEPTH_NM: f64 = 1e4;
const ANGLE: Bounds = Bounds(-3600.0, 3600.0);
const STRUCTURE: [&str; 6] = ["coating", "coating_repeat", "roughness", "grating", "relief", "manifold"];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Diffuse,
    Conductor,
    Dielectric,
    Plastic,
    Plate,
    Polarizer,
    Mask,
}

const KINDS: [(&str, Kind); 7] = [
    ("diffuse", Kind::Diffuse),
    ("conductor", Kind::Conductor),
    ("dielectric", Kind::Dielectric),
    ("plastic", Kind::Plastic),
    ("plate", Kind::Plate),
    ("polarizer", Kind::Polarizer),
    ("mask", Kind::Mask),
];

/// Without a `type`, the table adds to `inherited`.
pub fn read_material(name: &str, node: &Node, inherited: Option<&Material>, files: &Files) -> Result<Material> {
    let kind = node.read("type", |kind| kind.choice(&KINDS))?;
    let (own_keys, structured): (&[&str], _) = match kind {
        Some(Kind::Diffuse) => (&["reflectance"], false),
        Some(Kind::Conductor) => (&["ior"], true),
        Some(Kind::Dielectric) => (&["ior", "absorption", "thin"], true),
        Some(Kind::Plastic) => (&["ior", "reflectance"], true),
        Some(Kind::Plate) => (&["ior", "thickness_nm", "birefringence", "angle"], false),
        Some(Kind::Polarizer) => (&["angle"], false),
        Some(Kind::Mask) => (&["file", "size_nm"], false),
        None if inherited.is_some_and(|old| old.model != MODEL_SURFACE) => (&[], false),
        None => (&["ior"], true),
    };
    node.only(
        &[&["type", "emission", "edge_diffraction"][..], own_keys, if structured { &STRUCTURE[..] } else { &[] }]
            .concat(),
    )?;
    let mut material = match kind {
        Some(kind) => read_kind(name, kind, node, files)?,
        None => {
            inherited.ok_or_else(|| node.error("`type` is missing, and no model has a material of this name"))?.clone()
        }
    };
    if let Some(index) = node.get("ior") {
        material.index = read_index(&index, files)?;
    }
    if let Some(emission) = node.get("emission") {
        emission.only(&["luminance", "spectrum"])?;
        let luminance = read_number_or(&emission, "luminance", 1.0, Bounds::NOT_NEGATIVE, files)?;
        material.emission = read_emission(&emission, files)?;
        material.flags &= !MATERIAL_EMITS_BOTH_WAYS;
        match luminance.texture {
            None => material.emission.colour.rgb *= luminance.value,
            texture => {
                emission.ensure(
                    material.emission.colour.texture.is_none(),
                    "only one of `luminance` and `spectrum` can be a texture",
                )?;
                material.emission.colour.texture = texture;
            }
        }
    }
    read_structure(&mut material, node, files)?;
    check_rigorous(&material, node)?;
    if let Some(flag) = node.get("edge_diffraction") {
        material.edge_diffraction = flag.flag()?;
        let lets_light_through = material
            .has(MATERIAL_SOLID | MATERIAL_SHEET | MATERIAL_ALPHA_MASK | MATERIAL_ALPHA_BLEND)
            || material[SLOT_DIFFUSE_TRANSMISSION].value > 0.0;
        flag.ensure(!(material.edge_diffraction && lets_light_through), "needs an opaque material")?;
    }
    Ok(material)
}

/// One table of solutions must hold for the whole surface.
fn check_rigorous(material: &Material, node: &Node) -> Result<()> {
    let Some(rigorous) = &material.rigorous else { return Ok(()) };
    let refuse_if = |is_refused: bool, keys: &[&str], what: &str| {
        let place = keys.iter().fold(node.clone(), |table, key| table.get(key).unwrap_or(table));
        place.ensure(!is_refused, format!("a rigorous grating cannot {what}"))
    };
    let is_bare = matches!(material.kind(), "conductor" | "dielectric");
    refuse_if(
        !is_bare,
        &["grating", "model"],
        "lie on a plastic or a glTF material; give `type` as conductor or dielectric",
    )?;
    refuse_if(material.grooves == GROOVES_CROSSED, &["grating", "layout"], "be crossed")?;
    for (key, slot) in [("pitch_nm", SLOT_PITCH_NM), ("depth_nm", SLOT_DEPTH_NM), ("duty", SLOT_DUTY)] {
        refuse_if(material[slot].texture.is_some(), &["grating", key], "have this textured")?;
    }
    refuse_if(
        rigorous.ridge.as_ref().is_some_and(Index::is_textured),
        &["grating", "ridge_ior"],
        "have this textured",
    )?;
    refuse_if(material.index.is_textured(), &["ior"], "have this textured")?;
    let varies = |layer: &Layer| layer.index.is_textured() || layer.thickness_nm.texture.is_some();
    refuse_if(material.layers.iter().any(varies), &["coating"], "have this textured")
}

fn read_angle(node: &Node, files: &Files) -> Result<Number> {
    Ok(read_number_or(node, "angle", 0.0, ANGLE, files)?.scaled(1f32.to_radians()))
}

fn read_kind(name: &str, kind: Kind, node: &Node, files: &Files) -> Result<Material> {
    let mut material = Material::new(name, MODEL_SURFACE);
    if matches!(kind, Kind::Diffuse | Kind::Plastic) {
        material.base =
            node.read("reflectance", |node| read_colour(node, Bounds::UNIT, files))?.unwrap_or(Vec3::splat(0.5).into());
    }
    material[SLOT_ANGLE] = read_angle(node, files)?;
    match kind {
        Kind::Diffuse => material.model = MODEL_DIFFUSE,
        Kind::Conductor => {
            material[SLOT_METALLIC] = 1.0.into();
            material.index = Index { measured: measured_index("Al"), ..Index::default() };
        }
        Kind::Dielectric => {
            material[SLOT_TRANSMISSION] = 1.0.into();
            material.flags = if node.flag_or("thin", false)? { MATERIAL_SHEET } else { MATERIAL_SOLID };
            if let Some(absorption) = node.get("absorption") {
                material.absorption = read_colour(&absorption, Bounds::NOT_NEGATIVE, files)?;
                absorption
                    .ensure(material.absorption.texture.is_none(), "fills a volume, so it cannot be a texture")?;
                absorption.ensure(material.has(MATERIAL_SOLID), "a thin sheet has no volume to absorb in")?;
            }
        }
        Kind::Plastic => material.flags = MATERIAL_TRUE_BODY,
        Kind::Plate => {
            material.model = MODEL_PLATE;
            material.flags = MATERIAL_SHEET;
            material[SLOT_DEPTH_NM] = read_number_or(node, "thickness_nm", 1e6, Bounds(0.0, 1e9), files)?;
            material[SLOT_BIREFRINGENCE] = read_number_or(node, "birefringence", 0.0, Bounds(-1.0, 1.0), files)?;
        }
        Kind::Polarizer => {
            material.model = MODEL_POLARIZER;
            material.flags = MATERIAL_SHEET;
        }
        Kind::Mask => {
            material.model = MODEL_MASK;
            material.flags = MATERIAL_SHEET;
            material[SLOT_TRANSMISSION] = 1.0.into();
            material[SLOT_SPECULAR] = 0.0.into();
            read_pattern(&mut material, node, files)?;
        }
    }
    Ok(material)
}

fn read_structure(material: &mut Material, node: &Node, files: &Files) -> Result<()> {
    material.manifold = node.flag_or("manifold", material.manifold)?;
    if let Some(coating) = node.get("coating") {
        let read_layer = |layer: &Node| {
            layer.only(&["ior", "thickness_nm"])?;
            let thickness_nm = read_number(&layer.need("thickness_nm")?, Bounds(0.0, 1e7), files)?;
            Ok(Layer { index: read_index(&layer.need("ior")?, files)?, thickness_nm })
        };
        material.layers = coating.items()?.iter().map(read_layer).collect::<Result<_>>()?;
        material[SLOT_COATED] = f32::from(!material.layers.is_empty()).into();
    }
    if let Some(repeat) = node.get("coating_repeat") {
        repeat.ensure(!material.layers.is_empty(), "there is no `coating` to repeat")?;
        material.layer_repeats = repeat.whole(1, MAX_LAYERS as u32)?;
    }
    let layers = material.layers.len() * material.layer_repeats as usize;
    node.ensure(layers <= MAX_LAYERS, format!("the coating has {layers} layers, and the limit is {MAX_LAYERS}"))?;
    if let Some(roughness) = node.get("roughness") {
        read_roughness(material, &roughness, files)?;
    }
    if let Some(grating) = node.get("grating") {
        grating.ensure(node.get("relief").is_none(), "a surface has either a grating or a relief")?;
        read_grating(material, &grating, files)?;
    }
    if let Some(relief) = node.get("relief") {
        relief.only(&["file", "size_nm", "height_nm"])?;
        material[SLOT_DEPTH_NM] = read_number(&relief.need("height_nm")?, Bounds(0.0, MAX_DEPTH_NM), files)?;
        read_pattern(material, &relief, files)?;
    }
    Ok(())
}

fn read_roughness(material: &mut Material, node: &Node, files: &Files) -> Result<()> {
    if !node.value.is_object() || node.get("texture").is_some() {
        material.flags &= !MATERIAL_MEASURED;
        material[SLOT_ROUGHNESS] = read_number(node, Bounds::UNIT, files)?;
        return Ok(());
    }
    node.only(&["rms_nm", "correlation_nm", "falloff"])?;
    material.flags |= MATERIAL_MEASURED;
    material[SLOT_ANISOTROPY] = 0.0.into();
    material[SLOT_ROUGHNESS] = read_number(&node.need("rms_nm")?, Bounds(0.0, 1e6), files)?;
    material[SLOT_CORRELATION_NM] = read_number(&node.need("correlation_nm")?, Bounds(1.0, 1e8), files)?;
    // At a falloff of 1 or less the spectrum has no finite integral.
    material[SLOT_FALLOFF] = read_number_or(node, "falloff", 3.0, Bounds(1.01, 100.0), files)?;
    Ok(())
}

fn read_grating(material: &mut Material, node: &Node, files: &Files) -> Result<()> {
    node.only(&["profile", "pitch_nm", "lines_per_mm", "depth_nm", "duty", "layout", "angle", "model", "ridge_ior"])?;
    let is_rigorous =
        node.read("model", |model| model.choice(&[("scalar", false), ("rigorous", true)]))?.unwrap_or(false);
    let ridge = node.read("ridge_ior", |index| {
        index.ensure(is_rigorous, "needs model = \"rigorous\"")?;
        read_index(index, files)
    })?;
    material.rigorous = is_rigorous.then(|| Rigorous { ridge, place: node.place() });
    let profiles =
        [("sinusoidal", PROFILE_SINUSOIDAL), ("rectangular", PROFILE_RECTANGULAR), ("blazed", PROFILE_BLAZED)];
    let layouts = [("linear", GROOVES_LINEAR), ("radial", GROOVES_RADIAL), ("crossed", GROOVES_CROSSED)];
    material.pattern = None;
    material.profile = node.read("profile", |profile| profile.choice(&profiles))?.unwrap_or(PROFILE_SINUSOIDAL);
    material.grooves = node.read("layout", |layout| layout.choice(&layouts))?.unwrap_or(GROOVES_LINEAR);
    material[SLOT_PITCH_NM] = match node.get("lines_per_mm") {
        Some(lines) => {
            lines.ensure(node.get("pitch_nm").is_none(), "give either this or `pitch_nm`")?;
            (1e6 / lines.number(Bounds(1.0, 1e5))?).into()
        }
        None => read_number(&node.need("pitch_nm")?, Bounds(10.0, 1e6), files)?,
    };
    material[SLOT_DEPTH_NM] = read_number(&node.need("depth_nm")?, Bounds(0.0, MAX_DEPTH_NM), files)?;
    material[SLOT_DUTY] = read_number_or(node, "duty", 0.5, Bounds::UNIT, files)?;
    material[SLOT_ANGLE] = read_angle(node, files)?;
    Ok(())
}

fn read_pattern(material: &mut Material, node: &Node, files: &Files) -> Result<()> {
    let name = node.need("file")?;
    let size_nm = node.need("size_nm")?.numbers(Bounds(10.0, 1e9))?.into();
    material.rigorous = None;
    material.profile = PROFILE_PATTERN;
    material.grooves = GROOVES_CROSSED;
    material.pattern = Some(Pattern { image: name.wrap(files.image(&name.file()?))?, size_nm, place: node.place() });
    material[SLOT_PITCH_NM] = size_nm.x.into();
    Ok(())
}
