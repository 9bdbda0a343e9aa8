//! Random materials, as a bare one with parts that can be taken away.

use super::dice::Dice;
use serde_json::{Value, json};

/// The features that a scene may have. All scenes of a mix need the same shaders, which saves compiling.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Mix {
    /// What any renderer has, and coatings.
    Plain,
    /// Also scalar gratings, plates and polarizers.
    Waves,
    /// Also reliefs, masks, rigorous gratings, edges and luminaires.
    Full,
}

#[derive(Clone, Debug)]
pub struct Part {
    /// A key of a material's table; or of a glTF material, if it starts with a slash.
    pub key: &'static str,
    pub value: Value,
    pub absorbs: bool,
}

#[derive(Clone, Debug)]
pub struct Material {
    /// Without a `type`, it is a glTF material.
    pub bare: Value,
    pub bare_absorbs: bool,
    pub parts: Vec<Part>,
}

fn part(key: &'static str, value: Value) -> Part {
    Part { key, value, absorbs: false }
}

fn absorbing(key: &'static str, value: Value) -> Part {
    Part { key, value, absorbs: true }
}

impl Material {
    pub fn lossless(bare: Value) -> Self {
        Self { bare, bare_absorbs: false, parts: Vec::new() }
    }

    pub fn lossy(bare: Value) -> Self {
        Self { bare, bare_absorbs: true, parts: Vec::new() }
    }

    pub fn with(mut self, parts: impl IntoIterator<Item = Part>) -> Self {
        self.parts.extend(parts);
        self
    }

    pub fn absorbs(&self) -> bool {
        self.bare_absorbs || self.parts.iter().any(|part| part.absorbs)
    }

    pub fn is_gltf(&self) -> bool {
        self.bare.get("type").is_none()
    }

    /// What stands in `[material.NAME]`, or in `extras.husimi`.
    pub fn table(&self) -> Value {
        let mut table = if self.is_gltf() { json!({}) } else { self.bare.clone() };
        for part in self.parts.iter().filter(|part| !part.key.starts_with('/')) {
            table[part.key] = part.value.clone();
        }
        table
    }

    pub fn in_gltf(&self, name: &str) -> Value {
        let mut material = if self.is_gltf() { self.bare.clone() } else { json!({}) };
        for part in self.parts.iter().filter(|part| part.key.starts_with('/')) {
            let place = part.key.split('/').skip(1).fold(&mut material, |table, key| &mut table[key]);
            *place = part.value.clone();
        }
        material["name"] = name.into();
        material["doubleSided"] = true.into();
        material["extras"]["husimi"] = self.table();
        material
    }
}

pub fn mirror() -> Material {
    Material::lossless(json!({ "type": "conductor", "ior": { "n": 0.001, "k": 30 } }))
}

pub fn coating(dice: &mut Dice) -> Part {
    let layer = |ior: Value, thickness_nm: Value| json!({ "ior": ior, "thickness_nm": thickness_nm });
    let oxide = json!({ "texture": "tile.png", "range": [40, 320] });
    dice.pick(&[
        part("coating", json!([layer(2.2.into(), 80.into()), layer(1.38.into(), 120.into())])),
        part("coating", json!([layer(1.6.into(), oxide)])),
        absorbing("coating", json!([layer("Au".into(), 12.into())])),
    ])
}

fn roughness(dice: &mut Dice) -> Part {
    let measured = json!({ "rms_nm": dice.between(10.0, 80.0), "correlation_nm": dice.between(600.0, 3000.0) });
    let visual = dice.between(0.1, 0.7).into();
    part("roughness", if dice.chance(0.25) { measured } else { visual })
}

fn scalar_grating(dice: &mut Dice) -> Part {
    let grating = json!({
        "profile": dice.pick(&["sinusoidal", "rectangular", "blazed"]),
        "layout": dice.pick(&["linear", "linear", "radial", "crossed"]),
        "pitch_nm": dice.between(700.0, 2500.0),
        "depth_nm": dice.between(50.0, 300.0),
    });
    part("grating", grating)
}

/// Its tables take seconds, so there is only one.
pub fn rigorous_mirror() -> Material {
    let grating = json!({ "model": "rigorous", "pitch_nm": 700, "depth_nm": 60 });
    Material::lossy(json!({ "type": "conductor" })).with([part("grating", grating)])
}

pub fn relief() -> Part {
    part("relief", json!({ "file": "tile.png", "size_nm": [6000, 6000], "height_nm": 60 }))
}

pub fn mask() -> Material {
    Material::lossy(json!({ "type": "mask", "file": "tile.png", "size_nm": [6000, 6000] }))
}

fn structured(bare: Material, dice: &mut Dice, mix: Mix) -> Material {
    let coating = dice.chance(0.3).then(|| coating(dice));
    let roughness = dice.chance(0.35).then(|| roughness(dice));
    let grating = (mix >= Mix::Waves && dice.chance(0.35)).then(|| scalar_grating(dice));
    let relief = (mix == Mix::Full && dice.chance(0.15)).then(relief);
    bare.with([coating, roughness, grating.or(relief)].into_iter().flatten())
}

fn gltf_surface(dice: &mut Dice) -> Material {
    let base = json!({
        "baseColorFactor": [1.0, dice.between(0.3, 1.0), dice.between(0.3, 1.0), dice.pick(&[1.0, 0.6])],
        "metallicFactor": dice.pick(&[0.0, 0.5, 1.0]),
        "roughnessFactor": dice.pick(&[0.0, 0.2, 0.6]),
    });
    let parts = [
        part("/alphaMode", "BLEND".into()),
        part("/extensions/KHR_materials_clearcoat", json!({ "clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.2 })),
        part("/extensions/KHR_materials_sheen", json!({ "sheenColorFactor": [1, 1, 1], "sheenRoughnessFactor": 0.5 })),
        part("/extensions/KHR_materials_anisotropy", json!({ "anisotropyStrength": 0.7 })),
        part("/extensions/KHR_materials_iridescence", json!({ "iridescenceFactor": 0.8 })),
        part("/extensions/KHR_materials_specular", json!({ "specularColorFactor": [2, 1, 0.5] })),
        part("/extensions/KHR_materials_transmission", json!({ "transmissionFactor": 0.7 })),
        part("/extensions/KHR_materials_diffuse_transmission", json!({ "diffuseTransmissionFactor": 0.5 })),
        part("ior", dice.pick(&[json!("Al"), json!("Au"), json!(2.4)])),
    ];
    Material::lossy(json!({ "pbrMetallicRoughness": base })).with(parts.into_iter().filter(|_| dice.chance(0.2)))
}

fn gltf_solid(dice: &mut Dice) -> Material {
    let volume = json!({ "thicknessFactor": 1, "attenuationDistance": 0.5, "attenuationColor": [0.9, 0.6, 0.4] });
    let bare = json!({
        "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": dice.pick(&[0.0, 0.0, 0.4]) },
        "extensions": { "KHR_materials_transmission": { "transmissionFactor": 1 }, "KHR_materials_volume": volume },
    });
    let dispersion = part("/extensions/KHR_materials_dispersion", json!({ "dispersion": 0.6 }));
    Material::lossy(bare).with(dice.chance(0.3).then_some(dispersion))
}

pub fn solid(dice: &mut Dice, mix: Mix) -> Material {
    if dice.chance(0.15) {
        return gltf_solid(dice);
    }
    let index = dice.pick(&[json!(1.33), json!(1.5), json!(2.1), json!(1), json!({ "nd": 1.6, "abbe": 30 })]);
    let absorption = dice.chance(0.2).then(|| absorbing("absorption", json!([0.5, 2, 4])));
    structured(Material::lossless(json!({ "type": "dielectric", "ior": index })).with(absorption), dice, mix)
}

pub fn retarder(dice: &mut Dice) -> Material {
    let angle = dice.between(0.0, 180.0);
    dice.pick(&[
        Material::lossless(json!({ "type": "plate", "thickness_nm": 40000, "birefringence": 0.01, "angle": angle })),
        Material::lossy(json!({ "type": "polarizer", "angle": angle })),
    ])
}

pub fn blade() -> Material {
    Material::lossless(json!({ "type": "diffuse", "reflectance": 1 })).with([part("edge_diffraction", true.into())])
}

pub fn surface(dice: &mut Dice, mix: Mix) -> Material {
    let kinds = match mix {
        Mix::Plain => 7.0,
        Mix::Waves => 9.0,
        Mix::Full => 12.0,
    };
    match dice.between(0.0, kinds) as u32 {
        0 => Material::lossy(json!({ "type": "diffuse", "reflectance": { "texture": "tile.png" } })),
        1 => structured(Material::lossy(json!({ "type": "plastic", "reflectance": 1 })), dice, mix),
        2 => structured(Material::lossless(json!({ "type": "dielectric", "thin": true })), dice, mix),
        3 => structured(mirror(), dice, mix),
        4 => structured(Material::lossy(json!({ "type": "conductor", "ior": "Au" })), dice, mix),
        5 | 6 => gltf_surface(dice),
        7 | 8 => retarder(dice),
        9 => mask(),
        10 => rigorous_mirror(),
        _ => blade(),
    }
}

/// Between them they need all the code of a mix.
pub fn samples_of(mix: Mix) -> Vec<(&'static str, Material)> {
    let film = || part("coating", json!([{ "ior": 2, "thickness_nm": 90 }]));
    let blaze = part("grating", json!({ "profile": "blazed", "pitch_nm": 900, "depth_nm": 90 }));
    let all = [
        (Mix::Plain, "box", Material::lossless(json!({ "type": "dielectric" })).with([film()])),
        (Mix::Plain, "rectangle", mirror()),
        (Mix::Waves, "rectangle", mirror().with([blaze])),
        (Mix::Waves, "rectangle", Material::lossless(json!({ "type": "plate" }))),
        (Mix::Full, "rectangle", mirror().with([relief()])),
        (Mix::Full, "rectangle", mask()),
        (Mix::Full, "rectangle", blade()),
        (Mix::Full, "disc", rigorous_mirror()),
    ];
    all.into_iter().filter(|(least, ..)| *least <= mix).map(|(_, shape, material)| (shape, material)).collect()
}
