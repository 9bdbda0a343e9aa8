//! The kinds of material, and the keys that each has of its own.

use super::medium::{MEDIUM_KEYS, read_coefficient};
use super::*;
use crate::error::Result;
use crate::scene::input::{Bounds, Files, Node};
use crate::scene::values::{index_named, read_colour, read_number_or};

const ANGLE: Bounds = Bounds(-3600.0, 3600.0);
pub const STRUCTURE: [&str; 6] = ["coating", "coating_repeat", "roughness", "grating", "relief", "manifold"];

#[derive(Clone, Debug)]
pub enum Kind {
    Diffuse,
    Conductor,
    Dielectric,
    Plastic,
    /// Its base colour is what shows, and also gives its metal's index.
    Gltf,
    Plate(Plate),
    /// In radians from u toward v, as all angles here.
    Polarizer {
        angle: Number,
    },
    Mask,
    Unlit,
    /// It has a medium and no surface.
    Volume,
}

#[derive(Clone, Debug)]
pub struct Plate {
    pub thickness_nm: Number,
    pub birefringence: Number,
    pub angle: Number,
}

impl Kind {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Diffuse => "diffuse",
            Self::Conductor => "conductor",
            Self::Dielectric => "dielectric",
            Self::Plastic => "plastic",
            Self::Gltf => "gltf",
            Self::Plate(_) => "plate",
            Self::Polarizer { .. } => "polarizer",
            Self::Mask => "mask",
            Self::Unlit => "unlit",
            Self::Volume => "volume",
        }
    }

    /// Whether it is an interface that can be coated, rough and ruled.
    pub fn has_interface(&self) -> bool {
        matches!(self, Self::Conductor | Self::Dielectric | Self::Plastic | Self::Gltf)
    }

    /// Of the axis in a plate or a polarizer.
    pub fn axis_angle(&self) -> Option<&Number> {
        match self {
            Self::Plate(Plate { angle, .. }) | Self::Polarizer { angle } => Some(angle),
            _ => None,
        }
    }
}

/// A `type`: its own keys, those of its structure, and how it is read.
#[derive(Clone, Copy)]
pub struct Type(
    pub &'static [&'static str],
    pub &'static [&'static str],
    pub fn(&str, &Node, &Files) -> Result<Material>,
);

pub const TYPES: [(&str, Type); 8] = [
    ("diffuse", Type(&["reflectance"], &[], read_diffuse)),
    ("conductor", Type(&["ior"], &STRUCTURE, read_conductor)),
    (
        "dielectric",
        Type(
            &[
                "ior",
                "absorption",
                "thin",
                "scattering",
                "phase",
                "particles",
                "density",
                "birefringence",
                "axis",
                "gap_interference",
            ],
            &STRUCTURE,
            read_dielectric,
        ),
    ),
    ("plastic", Type(&["ior", "reflectance"], &STRUCTURE, read_plastic)),
    ("plate", Type(&["ior", "thickness_nm", "birefringence", "angle"], &[], read_plate)),
    ("polarizer", Type(&["angle"], &[], read_polarizer)),
    ("mask", Type(&["file", "size_nm"], &[], read_mask)),
    ("volume", Type(&["absorption", "scattering", "phase", "particles", "density"], &[], read_volume)),
];

fn read_reflectance(node: &Node, files: &Files) -> Result<Colour> {
    Ok(node.read("reflectance", |node| read_colour(node, Bounds::UNIT, files))?.unwrap_or(Vec3::splat(0.5).into()))
}

fn read_diffuse(name: &str, node: &Node, files: &Files) -> Result<Material> {
    Ok(Material { base: read_reflectance(node, files)?, ..Material::new(name, Kind::Diffuse) })
}

fn read_plastic(name: &str, node: &Node, files: &Files) -> Result<Material> {
    Ok(Material { base: read_reflectance(node, files)?, ..Material::new(name, Kind::Plastic) })
}

fn read_conductor(name: &str, node: &Node, files: &Files) -> Result<Material> {
    let index = index_named("Al", node, files).unwrap_or_default();
    Ok(Material { metallic: 1.0.into(), index, ..Material::new(name, Kind::Conductor) })
}

fn read_dielectric(name: &str, node: &Node, files: &Files) -> Result<Material> {
    let mut material = Material { transmission: 1.0.into(), ..Material::new(name, Kind::Dielectric) };
    let of_medium = MEDIUM_KEYS.iter().find_map(|key| node.get(key));
    if node.flag_or("thin", false)? {
        node.get("absorption").map_or(Ok(()), |key| Err(key.error("a thin sheet has no volume to absorb in")))?;
        of_medium.map_or(Ok(()), |key| Err(key.error("a thin sheet has no volume to scatter in")))?;
        return Ok(Material { interior: Interior::Sheet, ..material });
    }
    material.medium = of_medium.map(|_| Medium::read(node, files)).transpose()?;
    let absorption = match &mut material.medium {
        Some(medium) if medium.density.is_some() => Colour::default(),
        Some(medium) => std::mem::take(&mut medium.absorption),
        None => node.read("absorption", |node| read_coefficient(node, files))?.unwrap_or_default(),
    };
    Ok(Material { interior: Interior::Solid { absorption }, ..material })
}

fn read_volume(name: &str, node: &Node, files: &Files) -> Result<Material> {
    let of_surface = node.get("emission").or(node.get("edge_diffraction"));
    of_surface.map_or(Ok(()), |key| Err(key.error("needs a surface, and a volume has none")))?;
    if ["scattering", "particles", "absorption"].iter().all(|key| node.get(key).is_none()) {
        files.note_on(node, "without `scattering`, `particles` or `absorption`, a volume does not show");
    }
    Ok(Material { medium: Some(Medium::read(node, files)?), ..Material::new(name, Kind::Volume) })
}

fn read_plate(name: &str, node: &Node, files: &Files) -> Result<Material> {
    let plate = Plate {
        angle: read_angle(node, files)?,
        thickness_nm: read_number_or(node, "thickness_nm", 1e6, Bounds(0.0, 1e9), files)?,
        birefringence: read_number_or(node, "birefringence", 0.0, Bounds(-1.0, 1.0), files)?,
    };
    if plate.birefringence.value == 0.0 && plate.birefringence.texture.is_none() {
        files.note_idle(node, &["angle"], "without `birefringence`");
    }
    Ok(Material { interior: Interior::Sheet, ..Material::new(name, Kind::Plate(plate)) })
}

fn read_polarizer(name: &str, node: &Node, files: &Files) -> Result<Material> {
    let kind = Kind::Polarizer { angle: read_angle(node, files)? };
    Ok(Material { interior: Interior::Sheet, ..Material::new(name, kind) })
}

fn read_mask(name: &str, node: &Node, files: &Files) -> Result<Material> {
    let mut material = Material::new(name, Kind::Mask);
    material.interior = Interior::Sheet;
    material.transmission = 1.0.into();
    material.specular.weight = 0.0.into();
    material.structure = read_pattern(node, Number::default(), files)?;
    Ok(material)
}

pub fn read_angle(node: &Node, files: &Files) -> Result<Number> {
    Ok(read_number_or(node, "angle", 0.0, ANGLE, files)?.scaled(1f32.to_radians()))
}

pub fn read_pattern(node: &Node, height_nm: Number, files: &Files) -> Result<Structure> {
    let name = node.need("file")?;
    let size_nm = node.need("size_nm")?.numbers(Bounds(10.0, 1e9))?.into();
    let image = name.wrap(files.image(&name.file()?))?;
    Ok(Structure::Pattern(Pattern { image, size_nm, height_nm, place: node.place() }))
}
