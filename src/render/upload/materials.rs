//! Materials in the shaders' layout, with the textures and spectra that they name.

use super::textures;
use crate::layout::{self, *};
use crate::optics::Spectrum;
use crate::optics::colour::{emission_to_rgb, reflectance_to_rgb};
use crate::render::analysis::Solids;
use crate::render::analysis::traits::{self, OrderRange};
use crate::render::cache::Same;
use crate::render::tables::sensitivity::Sensitivity;
use crate::scene::Scene;
use crate::scene::material::{self as described, Coverage, Grooves, Interior, Kind, Profile, Roughness, Structure};
use glam::{IVec2, Vec3};
use std::collections::HashMap;

pub struct Table {
    pub sensitivity: Sensitivity,
    pub spectra: Vec<f32>,
    pub bindings: Vec<Binding>,
    pub layers: Vec<Layer>,
    pub images: Vec<(textures::Key, Sampling)>,
    spectrum_places: HashMap<Vec<u32>, u32>,
    image_places: HashMap<(textures::Key, Sampling), u32>,
    /// Of the material that is being packed.
    first_binding: u32,
}

fn model(kind: &Kind) -> u32 {
    match kind {
        Kind::Diffuse => MODEL_DIFFUSE,
        Kind::Conductor | Kind::Dielectric | Kind::Plastic | Kind::Gltf => MODEL_SURFACE,
        Kind::Plate(_) => MODEL_PLATE,
        Kind::Polarizer { .. } => MODEL_POLARIZER,
        Kind::Mask => MODEL_MASK,
        Kind::Unlit | Kind::Volume => MODEL_UNLIT,
    }
}

fn profile(structure: &Structure) -> u32 {
    match structure {
        Structure::Flat => PROFILE_FLAT,
        Structure::Pattern(_) => PROFILE_PATTERN,
        Structure::Grating(grating) => match grating.profile {
            Profile::Sinusoidal => PROFILE_SINUSOIDAL,
            Profile::Rectangular => PROFILE_RECTANGULAR,
            Profile::Blazed => PROFILE_BLAZED,
        },
    }
}

fn grooves(material: &described::Material) -> u32 {
    match material.grating().map(|grating| grating.grooves) {
        _ if material.has_orders_both_ways() => GROOVES_CROSSED,
        Some(Grooves::Radial) => GROOVES_RADIAL,
        _ => GROOVES_LINEAR,
    }
}

/// The numbers that every vertex reads, each with its slot. A slot that is left out holds 0.
fn slots(material: &described::Material) -> Vec<(u32, described::Number)> {
    let mut slots = vec![
        (SLOT_METALLIC, &material.metallic),
        (SLOT_ROUGHNESS, material.roughness.amount()),
        (SLOT_SPECULAR, &material.specular.weight),
        (SLOT_TRANSMISSION, &material.transmission),
        (SLOT_DIFFUSE_TRANSMISSION, &material.translucency.weight),
        (SLOT_CLEARCOAT, &material.clearcoat.weight),
        (SLOT_CLEARCOAT_ROUGHNESS, &material.clearcoat.roughness),
        (SLOT_SHEEN_ROUGHNESS, &material.sheen.roughness),
        (SLOT_COATED, &material.coating.share),
    ];
    match &material.roughness {
        Roughness::Visual { anisotropy, .. } => slots.push((SLOT_ANISOTROPY, &anisotropy.strength)),
        Roughness::Measured { correlation_nm, falloff, .. } => {
            slots.extend([(SLOT_CORRELATION_NM, correlation_nm), (SLOT_FALLOFF, falloff)]);
        }
    }
    if let Kind::Plate(plate) = &material.kind {
        slots.extend([(SLOT_DEPTH_NM, &plate.thickness_nm), (SLOT_BIREFRINGENCE, &plate.birefringence)]);
    }
    if let Some(grating) = material.grating() {
        slots.extend([(SLOT_PITCH_NM, &grating.pitch_nm), (SLOT_DUTY, &grating.duty), (SLOT_ANGLE, &grating.angle)]);
    }
    slots.extend(material.kind.axis_angle().map(|angle| (SLOT_ANGLE, angle)));
    slots.extend(material.depth_nm().map(|depth| (SLOT_DEPTH_NM, depth)));
    let tile_width = material.pattern().map(|pattern| (SLOT_PITCH_NM, pattern.size_nm.x.into()));
    slots.into_iter().map(|(slot, number)| (slot, number.clone())).chain(tile_width).collect()
}

impl Table {
    pub fn new(sensitivity: Sensitivity) -> Self {
        Self {
            sensitivity,
            spectra: Vec::new(),
            bindings: Vec::new(),
            layers: Vec::new(),
            images: Vec::new(),
            spectrum_places: HashMap::new(),
            image_places: HashMap::new(),
            first_binding: 0,
        }
    }

    /// The place of spectra that follow one another.
    pub fn spectrum(&mut self, run: &[Spectrum]) -> u32 {
        self.place_of(run.iter().flat_map(Spectrum::values).copied().collect())
    }

    fn place_of(&mut self, values: Vec<f32>) -> u32 {
        *self.spectrum_places.entry(values.iter().map(|value| value.to_bits()).collect()).or_insert_with(|| {
            let place = self.spectra.len() as u32;
            self.spectra.extend(values);
            place
        })
    }

    /// Returns its place among the material's bindings.
    fn bind(&mut self, texture: &described::Texture, channel: u32) -> u32 {
        let key = ((Same(texture.image.clone()), texture.srgb), texture.sampling);
        let image = *self.image_places.entry(key.clone()).or_insert_with(|| {
            self.images.push(key);
            self.images.len() as u32 - 1
        });
        let texels = texture.image.size.as_vec2().element_product() * texture.transform.matrix2.determinant().abs();
        self.bindings.push(Binding {
            image,
            uv_set: texture.uv_set,
            channel,
            scale: texture.scale,
            offset: texture.offset,
            log2_texels: 0.5 * texels.clamp(1e-20, 1e30).log2(),
            u_axis: texture.transform.matrix2.x_axis,
            v_axis: texture.transform.matrix2.y_axis,
            uv_origin: texture.transform.translation,
        });
        self.bindings.len() as u32 - 1 - self.first_binding
    }

    fn direction_map(&mut self, texture: Option<&described::Texture>) -> u32 {
        texture.map_or(NONE, |texture| self.bind(texture, CHANNEL_DIRECTION))
    }

    fn number(&mut self, number: &described::Number) -> Number {
        Number {
            value: number.middle(),
            binding: number.texture.as_ref().map_or(NONE, |texture| self.bind(texture, texture.channel)),
        }
    }

    pub fn colour(&mut self, colour: &described::Colour) -> Colour {
        let spectrum = colour.spectrum.as_ref().map_or(NONE, |spectrum| self.spectrum(std::slice::from_ref(spectrum)));
        let binding = match &colour.texture {
            Some(texture) if texture.channel == CHANNEL_GREY => self.bind(texture, CHANNEL_GREY),
            Some(texture) => self.bind(texture, CHANNEL_RGB),
            None => NONE,
        };
        Colour { rgb: colour.rgb, binding, spectrum }
    }

    /// It is followed by its colour and its worth.
    pub fn emitted_spectrum(&mut self, spectrum: &Spectrum) -> u32 {
        let colour_and_worth = emission_to_rgb(spectrum).extend(self.sensitivity.worth_of_spectrum(spectrum));
        self.place_of([spectrum.values(), &colour_and_worth.to_array()].concat())
    }

    pub fn emission(&mut self, emission: &described::Emission) -> Colour {
        let colour = self.colour(&described::Colour { spectrum: None, ..emission.colour.clone() });
        Colour { spectrum: emission.colour.spectrum.as_ref().map_or(NONE, |own| self.emitted_spectrum(own)), ..colour }
    }

    fn index(&mut self, index: &described::Index) -> Index {
        let spectrum = index.measured.as_ref().map_or(NONE, |both| self.spectrum(both));
        Index { spectrum, n: self.number(&index.n), k: self.number(&index.k), abbe: self.number(&index.abbe) }
    }

    /// The fields for energy tables and patterns are filled in with those.
    pub fn pack(&mut self, number: usize, scene: &Scene, solids: &Solids) -> layout::Material {
        let material = &scene.materials[number];
        self.first_binding = self.bindings.len() as u32;
        let first_layer = self.layers.len() as u32;
        for layer in &material.coating.layers {
            let packed = Layer { index: self.index(&layer.index), thickness_nm: self.number(&layer.thickness_nm) };
            self.layers.push(packed);
        }
        let anisotropy = material.roughness.anisotropy().cloned().unwrap_or_default();
        let stretch_map = anisotropy.strength.texture.map(|map| described::Texture { scale: 1.0, ..map });
        let absorption = match &material.interior {
            Interior::Solid { absorption } => absorption,
            Interior::Opaque | Interior::Sheet => &described::Colour::default(),
        };
        let mut packed = layout::Material {
            model: model(&material.kind),
            flags: traits::flags(material, scene),
            family: traits::family(traits::features(material, solids)),
            body: solids.bodies[number],
            precedence: traits::precedence(material),
            first_binding: self.first_binding,
            base: self.colour(&material.base),
            specular_tint: self.colour(&material.specular.tint),
            sheen: self.colour(&material.sheen.colour),
            translucence: self.colour(&material.translucency.tint),
            absorption: self.colour(absorption),
            index: self.index(&material.index),
            base_as_rgb: material.base.spectrum.as_ref().map_or(Vec3::ONE, reflectance_to_rgb),
            emission_line_nm: material.emission.line_nm.unwrap_or(0.0),
            normal_map: self.direction_map(material.normal_map.as_ref()),
            clearcoat_normal_map: self.direction_map(material.clearcoat.normal_map.as_ref()),
            anisotropy_map: self.direction_map(stretch_map.as_ref()),
            anisotropy_angle: anisotropy.angle,
            alpha_cutoff: if let Coverage::Masked { cutoff, .. } = material.coverage { cutoff } else { 0.0 },
            first_layer,
            layer_count: material.coating.layers.len() as u32,
            layer_repeats: material.coating.repeats,
            profile: profile(&material.structure),
            grooves: grooves(material),
            numbers: [Number { value: 0.0, binding: NONE }; NUMBER_SLOTS as usize],
            ..Default::default()
        };
        for (slot, number) in slots(material) {
            packed.numbers[slot as usize] = self.number(&number);
        }
        packed.binding_count = self.bindings.len() as u32 - self.first_binding;
        packed.numbers[SLOT_ALPHA as usize] = self.number(material.coverage.alpha().unwrap_or(&1.0.into()));
        packed.emission = self.emission(&material.emission);
        if let Some(grating) = material.grating() {
            let highest = OrderRange::of(material, grating, solids.densest, scene.band()).highest;
            packed.highest_order = IVec2::new(highest, if material.has_orders_both_ways() { highest } else { 0 });
        }
        packed
    }
}
