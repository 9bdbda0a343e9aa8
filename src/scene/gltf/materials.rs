//! glTF materials, mapped onto the same physical parts as a scene file's.

use super::textures::{Textures, slot};
use super::{Notes, extension, name_of};
use crate::error::Result;
use crate::optics::Spectrum;
use crate::optics::colour::rgb_to_reflectance;
use crate::scene::input::{Bounds, Files, Node, Origin};
use crate::scene::material::*;
use glam::{Vec3, Vec4};
use serde_json::Value;

const RED: u32 = 0;
const GREEN: u32 = 1;
const BLUE: u32 = 2;
const ALPHA: u32 = 3;

/// The reflectance at normal incidence of glTF's default index, 1.5.
const DEFAULT_REFLECTANCE: f32 = 0.04;

/// It gives an Abbe number of 1.
const MAX_DISPERSION: f32 = 20.0;

pub(super) struct Slots<'a> {
    pub textures: &'a Textures,
    pub files: &'a Files,
    pub notes: &'a Notes,
}

impl Slots<'_> {
    /// The file's materials, and then the default one.
    pub fn read_all(&self, root: &Node) -> Result<Vec<Material>> {
        let mut materials = Vec::new();
        for (index, node) in root.list("materials")?.iter().enumerate() {
            materials.push(self.read(index, node)?);
        }
        let nothing = Value::Object(Default::default());
        materials.push(self.material("glTF default", &Node::root(&nothing, &Origin::default()))?);
        Ok(materials)
    }

    pub fn read(&self, index: usize, node: &Node) -> Result<Material> {
        let material = self.material(&name_of(node, "material", index), node)?;
        match node.get("extras").and_then(|extras| extras.get("husimi")) {
            Some(table) => self.with_extras(&material, &table),
            None => Ok(material),
        }
    }

    /// Blender's custom properties are easiest to write as text, so JSON or TOML may stand in a string.
    fn with_extras(&self, material: &Material, table: &Node) -> Result<Material> {
        let Value::String(text) = table.value else {
            return read_material(&material.name, table, Some(material), self.files);
        };
        let inline = if text.trim_start().starts_with('{') { text.clone() } else { format!("{{ {} }}", text.trim()) };
        let tree = serde_json::from_str(text).or_else(|_| toml::from_str::<Value>(text)).or_else(|_| {
            let wrapped = toml::from_str::<Value>(&format!("table = {inline}"));
            wrapped
                .map(|mut all| all["table"].take())
                .map_err(|error| table.error(format!("is neither JSON nor TOML: {}", error.message())))
        })?;
        let origin =
            Origin { path: table.document_path().to_owned(), within: Some(table.place()), ..Origin::default() };
        read_material(&material.name, &Node::root(&tree, &origin), Some(material), self.files)
    }

    fn texture(&self, node: &Node, name: &str, srgb: bool, channel: u32) -> Result<Option<Texture>> {
        slot(self.textures, node, &format!("{name}Texture"), srgb, channel)
    }

    /// Exporters often stray a little outside the specification's range.
    fn unit(&self, node: &Node, value: f32) -> f32 {
        if !(-1e-3..=1.001).contains(&value) {
            self.notes.add(format!(
                "{}: a factor of {value} is outside 0 to 1, and is brought into that range",
                node.place()
            ));
        }
        value.clamp(0.0, 1.0)
    }

    fn factor(&self, node: &Node, key: &str, default: f32, texture: Option<Texture>) -> Result<Number> {
        let factor = self.unit(node, node.number_or(key, default, Bounds::ANY)?);
        Ok(texture.filter(|_| factor > 0.0).map_or(factor.into(), |texture| Number::textured(texture, 0.0, factor)))
    }

    /// `<name>Factor` times a channel of `<name>Texture`.
    fn number(&self, node: &Node, name: &str, default: f32, channel: u32) -> Result<Number> {
        self.factor(node, &format!("{name}Factor"), default, self.texture(node, name, false, channel)?)
    }

    fn colour(&self, node: &Node, name: &str, default: f32) -> Result<Colour> {
        let rgb = Vec3::from(node.numbers_or(&format!("{name}Factor"), [default; 3], Bounds::NOT_NEGATIVE)?);
        Ok(Colour { rgb, spectrum: None, texture: self.texture(node, name, true, RED)?.filter(|_| rgb != Vec3::ZERO) })
    }

    fn reflectance(&self, node: &Node, name: &str, default: f32) -> Result<Colour> {
        self.colour(node, name, default)
            .map(|colour| Colour { rgb: colour.rgb.map(|part| self.unit(node, part)), ..colour })
    }

    fn normal_map(&self, node: &Node, name: &str) -> Result<Option<Texture>> {
        let scale = node.read(&format!("{name}Texture"), |info| info.number_or("scale", 1.0, Bounds::ANY))?;
        Ok(self.texture(node, name, false, RED)?.zip(scale).map(|(texture, scale)| Texture { scale, ..texture }))
    }

    /// Returns the alpha.
    fn read_base(&self, material: &mut Material, node: &Node, name: &str) -> Result<Number> {
        let factor = Vec4::from(node.numbers_or(&format!("{name}Factor"), [1.0; 4], Bounds::ANY)?)
            .map(|part| self.unit(node, part));
        let texture = self.texture(node, name, true, RED)?;
        let alpha = match texture.clone() {
            Some(texture) => Number::textured(Texture { channel: ALPHA, ..texture }, 0.0, factor.w),
            None => factor.w.into(),
        };
        material.base = Colour { rgb: factor.truncate(), spectrum: None, texture };
        Ok(alpha)
    }

    fn material(&self, name: &str, node: &Node) -> Result<Material> {
        let mut material = Material::new(name, Kind::Gltf);
        let mut alpha = Number::from(1.0);
        let part = |name: &str| extension(node, &format!("KHR_materials_{name}"));
        if let Some(glossy) = part("pbrSpecularGlossiness") {
            alpha = self.read_base(&mut material, &glossy, "diffuse")?;
            let tint =
                Vec3::from(glossy.numbers_or("specularFactor", [1.0; 3], Bounds::NOT_NEGATIVE)?) / DEFAULT_REFLECTANCE;
            let texture = self.texture(&glossy, "specularGlossiness", true, ALPHA)?;
            let gloss = self.factor(&glossy, "glossinessFactor", 1.0, None)?.value;
            let roughness =
                texture.clone().map_or((1.0 - gloss).into(), |texture| Number::textured(texture, 1.0, 1.0 - gloss));
            material.roughness = Roughness::even(roughness);
            material.specular.tint = Colour { rgb: tint, spectrum: None, texture };
        } else if let Some(pbr) = node.get("pbrMetallicRoughness") {
            alpha = self.read_base(&mut material, &pbr, "baseColor")?;
            material.metallic =
                self.factor(&pbr, "metallicFactor", 1.0, self.texture(&pbr, "metallicRoughness", false, BLUE)?)?;
            let texture = self.texture(&pbr, "metallicRoughness", false, GREEN)?;
            material.roughness = Roughness::even(self.factor(&pbr, "roughnessFactor", 1.0, texture)?);
        } else {
            material.metallic = 1.0.into();
            material.roughness = Roughness::even(1.0.into());
        }
        material.normal_map = self.normal_map(node, "normal")?;
        material.emission.colour = self.colour(node, "emissive", 0.0)?;
        if let Some(strength) = part("emissive_strength") {
            material.emission.colour.rgb *= strength.number_or("emissiveStrength", 1.0, Bounds::NOT_NEGATIVE)?;
        }
        let cutoff = node.number_or("alphaCutoff", 0.5, Bounds::NOT_NEGATIVE)?;
        let masked = Coverage::Masked { alpha: alpha.clone(), cutoff };
        let modes = [("OPAQUE", &Coverage::Whole), ("MASK", &masked), ("BLEND", &Coverage::Blended { alpha })];
        material.coverage = node.read("alphaMode", |mode| mode.choice(&modes))?.cloned().unwrap_or(Coverage::Whole);
        self.read_layers(&mut material, &part)?;
        self.read_transmission(&mut material, &part)?;
        let double_sided = node.flag_or("doubleSided", false)?;
        material.emits_both_ways = double_sided;
        material.culled = !double_sided && material.transmission.value == 0.0;
        if part("unlit").is_some() {
            material.kind = Kind::Unlit;
            material.emission.colour = material.base.clone();
        }
        Ok(material)
    }

    fn read_layers<'a>(&self, material: &mut Material, part: &dyn Fn(&str) -> Option<Node<'a>>) -> Result<()> {
        if let Some(node) = part("specular") {
            material.specular.weight = self.number(&node, "specular", 1.0, ALPHA)?;
            material.specular.tint = self.colour(&node, "specularColor", 1.0)?;
        }
        if let Some(node) = part("clearcoat") {
            material.clearcoat.weight = self.number(&node, "clearcoat", 0.0, RED)?;
            material.clearcoat.roughness = self.number(&node, "clearcoatRoughness", 0.0, GREEN)?;
            material.clearcoat.normal_map = self.normal_map(&node, "clearcoatNormal")?;
        }
        if let Some(node) = part("sheen") {
            material.sheen.colour = self.reflectance(&node, "sheenColor", 0.0)?;
            material.sheen.roughness = self.number(&node, "sheenRoughness", 0.0, ALPHA)?;
        }
        if let Some(node) = part("anisotropy") {
            let strength =
                self.factor(&node, "anisotropyStrength", 0.0, self.texture(&node, "anisotropy", false, BLUE)?)?;
            let anisotropy = Anisotropy { strength, angle: node.number_or("anisotropyRotation", 0.0, Bounds::ANY)? };
            material.roughness = Roughness::Visual { amount: material.roughness.amount().clone(), anisotropy };
        }
        if let Some(node) = part("iridescence") {
            let nm = |key, default| node.number_or(key, default, Bounds(0.0, 1e7));
            let thinnest = nm("iridescenceThicknessMinimum", 100.0)?;
            let thickest = nm("iridescenceThicknessMaximum", 400.0)?;
            let texture = self.texture(&node, "iridescenceThickness", false, GREEN)?;
            let thickness_nm = texture.map_or(thickest.into(), |texture| Number::textured(texture, thinnest, thickest));
            material.coating.layers =
                vec![Layer { index: node.number_or("iridescenceIor", 1.3, Bounds(0.1, 100.0))?.into(), thickness_nm }];
            material.coating.share = self.number(&node, "iridescence", 0.0, RED)?;
        }
        Ok(())
    }

    fn read_transmission<'a>(&self, material: &mut Material, part: &dyn Fn(&str) -> Option<Node<'a>>) -> Result<()> {
        if let Some(node) = part("ior") {
            // The specification lets 0 stand for an infinite index.
            let index = node.number_or("ior", 1.5, Bounds(0.0, 1e6))?;
            material.index = if index == 0.0 { 1000.0 } else { index.clamp(0.1, 1000.0) }.into();
        }
        if let Some(node) = part("dispersion") {
            let dispersion = node.number_or("dispersion", 0.0, Bounds(0.0, f64::MAX))?;
            if dispersion > MAX_DISPERSION {
                self.notes
                    .add(format!("{}: a dispersion of {dispersion} is brought down to {MAX_DISPERSION}", node.place()));
            }
            material.index.abbe = if dispersion > 1e-5 { 20.0 / dispersion.min(MAX_DISPERSION) } else { 0.0 }.into();
        }
        if let Some(node) = part("diffuse_transmission") {
            material.translucency.weight = self.number(&node, "diffuseTransmission", 0.0, ALPHA)?;
            material.translucency.tint = self.reflectance(&node, "diffuseTransmissionColor", 1.0)?;
        }
        if let Some(node) = part("transmission") {
            material.transmission = self.number(&node, "transmission", 0.0, RED)?;
        }
        self.read_volume(material, part("volume"), part("volume_scatter"))
    }

    /// Of power, per metre.
    fn attenuation(&self, volume: &Node) -> Result<Option<Spectrum>> {
        let distance = volume.read("attenuationDistance", |distance| distance.precise(Bounds(1e-15, f64::MAX)))?;
        let Some(distance) = distance else { return Ok(None) };
        let colour = Vec3::from(volume.numbers_or("attenuationColor", [1.0; 3], Bounds::ANY)?);
        let remaining = rgb_to_reflectance(colour.map(|part| self.unit(volume, part)), self.files.band);
        Ok(Some(Spectrum::from_fn(self.files.band, |nm| -remaining.at(nm).clamp(1e-6, 1.0).ln() / distance)))
    }

    /// Makes part of a solid's attenuation into scattering.
    fn read_scatter(&self, material: &mut Material, scatter: &Node, attenuation: &Spectrum) -> Result<()> {
        // Drafts of the extension have either name.
        let key =
            if scatter.get("multiscatterColor").is_some() { "multiscatterColor" } else { "multiscatterColorFactor" };
        let colour = Vec3::from(scatter.numbers_or(key, [0.0; 3], Bounds::ANY)?).map(|part| self.unit(scatter, part));
        if let Some(texture) = scatter.get("multiscatterColorTexture") {
            self.notes.add(format!("{}: is ignored, since a medium's colour is the same throughout", texture.place()));
        }
        let band = self.files.band;
        let seen = rgb_to_reflectance(colour, band);
        let albedo = |nm| single_scattering_albedo(seen.at(nm).clamp(0.0, 1.0));
        let anisotropy = scatter.number_or("scatterAnisotropy", 0.0, Bounds(-1.0, 1.0))?;
        let phase = Phase::HenyeyGreenstein(anisotropy.clamp(-MOST_ANISOTROPY as f32, MOST_ANISOTROPY as f32));
        let per_metre = Spectrum::from_fn(band, |nm| attenuation.at(nm) * albedo(nm)).into();
        let absorption = Spectrum::from_fn(band, |nm| attenuation.at(nm) * (1.0 - albedo(nm))).into();
        material.interior = Interior::Solid { absorption };
        material.medium =
            Some(Medium { scatter: Scatter::Given { per_metre, phase }, absorption: Colour::default(), density: None });
        Ok(())
    }

    fn read_volume(&self, material: &mut Material, volume: Option<Node>, scatter: Option<Node>) -> Result<()> {
        let is_translucent = material.translucency.weight.is_used();
        let lets_light_in = material.transmission.is_used() || (is_translucent && scatter.is_some());
        let thickness_of = |volume: &Node| volume.number_or("thicknessFactor", 0.0, Bounds::NOT_NEGATIVE);
        let volume = match volume {
            Some(volume) if lets_light_in => (thickness_of(&volume)? > 0.0).then_some(volume),
            Some(volume) if is_translucent && volume.get("attenuationDistance").is_some() => {
                self.notes.add(format!(
                    "{}: a volume's attenuation is ignored under diffuse transmission; tint it with diffuseTransmissionColorFactor",
                    volume.place()
                ));
                None
            }
            _ => None,
        };
        let attenuation = volume.as_ref().map(|volume| self.attenuation(volume)).transpose()?.flatten();
        if volume.is_some() {
            material.interior =
                Interior::Solid { absorption: attenuation.clone().map(Colour::from).unwrap_or_default() };
        } else if material.transmission.is_used() {
            material.interior = Interior::Sheet;
        }
        match (scatter, attenuation) {
            (Some(scatter), Some(attenuation)) => self.read_scatter(material, &scatter, &attenuation)?,
            (Some(scatter), None) => self.notes.add(format!(
                "{}: has no effect without transmission or diffuse transmission, and a volume with a thickness and an attenuationDistance",
                scatter.place()
            )),
            _ => {}
        }
        Ok(())
    }
}

/// From the colour that a deep medium shows (Kulla and Conty 2017, "Revisiting Physically Based Shading at Imageworks").
fn single_scattering_albedo(seen: f64) -> f64 {
    let root = 4.09712 + 4.20863 * seen - (9.59217 + 41.6808 * seen + 17.7126 * seen * seen).sqrt();
    (1.0 - root * root).clamp(0.0, 1.0)
}
