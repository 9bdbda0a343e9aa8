//! Materials in the shaders' layout, with the textures and spectra that they name.

use super::cache::Same;
use super::textures;
use crate::layout::{self, *};
use crate::optics::Spectrum;
use crate::optics::colour::{reflectance_to_rgb, xyz_at};
use crate::scene::Scene;
use crate::scene::material as described;
use glam::{IVec2, Vec3};
use std::collections::HashMap;
use std::f32::consts::TAU;

/// The efficiency of a crossed grating's order costs the square of this.
const HIGHEST_CROSSED_ORDER: i32 = 6;

#[derive(Default)]
pub struct Table {
    pub spectra: Vec<f32>,
    pub bindings: Vec<Binding>,
    pub layers: Vec<Layer>,
    pub images: Vec<(textures::Key, Sampling)>,
    spectrum_places: HashMap<Vec<u32>, u32>,
    image_places: HashMap<(textures::Key, Sampling), u32>,
}

/// The largest index that light can travel in.
pub fn densest_medium(scene: &Scene) -> f32 {
    let solids = scene.materials.iter().filter(|material| material.has(MATERIAL_SOLID));
    solids
        .map(|solid| solid.index.measured.as_ref().map_or(1.1 * solid.index.n.value, |[n, _]| n.largest()))
        .fold(1.0, f32::max)
}

/// The largest phase between a structure's peak and its valley.
pub fn deepest_phase(material: &described::Material, medium: f32) -> f32 {
    let through_sheet = if material.has(MATERIAL_SHEET) { material.index.typical() } else { 0.0 };
    TAU * material[SLOT_DEPTH_NM].value / SHORTEST_NM * (2.0 * medium).max(through_sheet)
}

/// Orders beyond this either cannot propagate or carry next to nothing.
fn highest_grating_order(material: &described::Material, medium: f32) -> IVec2 {
    let phase = deepest_phase(material, medium);
    let bright = if material.profile == PROFILE_SINUSOIDAL { 0.55 * phase + 4.0 } else { phase / TAU + 48.0 };
    let highest = bright.min(2.0 * medium * material[SLOT_PITCH_NM].value / SHORTEST_NM + 1.0).min(2047.0) as i32;
    if material.grooves == GROOVES_CROSSED {
        IVec2::splat(highest.min(HIGHEST_CROSSED_ORDER))
    } else {
        IVec2::new(highest, 0)
    }
}

impl Table {
    /// The place of spectra that follow one another.
    pub fn spectrum(&mut self, run: &[Spectrum]) -> u32 {
        let values = || run.iter().flat_map(Spectrum::values);
        *self.spectrum_places.entry(values().map(|value| value.to_bits()).collect()).or_insert_with(|| {
            let place = self.spectra.len() as u32;
            self.spectra.extend(values());
            place
        })
    }

    fn binding(&mut self, texture: &Option<described::Texture>) -> u32 {
        let Some(texture) = texture else { return NONE };
        let key = ((Same(texture.image.clone()), texture.srgb), texture.sampling);
        let image = *self.image_places.entry(key.clone()).or_insert_with(|| {
            self.images.push(key);
            self.images.len() as u32 - 1
        });
        let texels = texture.image.size.as_vec2().element_product() * texture.transform.matrix2.determinant().abs();
        self.bindings.push(Binding {
            image,
            uv_set: texture.uv_set,
            channel: texture.channel,
            scale: texture.scale,
            offset: texture.offset,
            log2_texels: 0.5 * texels.clamp(1e-20, 1e30).log2(),
            u_axis: texture.transform.matrix2.x_axis,
            v_axis: texture.transform.matrix2.y_axis,
            uv_origin: texture.transform.translation,
        });
        self.bindings.len() as u32 - 1
    }

    fn number(&mut self, number: &described::Number) -> Number {
        Number { value: number.middle(), binding: self.binding(&number.texture) }
    }

    fn colour(&mut self, colour: &described::Colour) -> Colour {
        let spectrum = colour.spectrum.as_ref().map_or(NONE, |spectrum| self.spectrum(std::slice::from_ref(spectrum)));
        Colour { rgb: colour.rgb, binding: self.binding(&colour.texture), spectrum }
    }

    /// A line's luminance becomes its power.
    pub fn emission(&mut self, emission: &described::Emission) -> (Colour, f32) {
        let colour = self.colour(&emission.colour);
        emission
            .line_nm
            .map_or((colour, 0.0), |nm| (Colour { rgb: colour.rgb / xyz_at(nm.into()).y as f32, ..colour }, nm))
    }

    fn index(&mut self, index: &described::Index) -> Index {
        let spectrum = index.measured.as_ref().map_or(NONE, |both| self.spectrum(both));
        Index { spectrum, n: self.number(&index.n), k: self.number(&index.k), abbe: self.number(&index.abbe) }
    }

    /// The fields for energy tables and patterns are filled in with those.
    pub fn pack(&mut self, material: &described::Material, scene: &Scene) -> layout::Material {
        let first_layer = self.layers.len() as u32;
        for layer in &material.layers {
            let packed = Layer { index: self.index(&layer.index), thickness_nm: self.number(&layer.thickness_nm) };
            self.layers.push(packed);
        }
        let mut colours = material.colours().map(|colour| self.colour(colour));
        let emission_line_nm;
        (colours[(SLOT_EMISSION - NUMBER_SLOTS) as usize], emission_line_nm) = self.emission(&material.emission);
        let solid_flag = |flag, holds| if holds && material.has(MATERIAL_SOLID) { flag } else { 0 };
        layout::Material {
            model: material.model,
            flags: material.flags
                | solid_flag(MATERIAL_UNIT_INDEX, material.is_solid_of_air())
                | solid_flag(MATERIAL_DISPERSIVE, material.index.is_dispersive()),
            numbers: material.numbers.each_ref().map(|number| self.number(number)),
            colours,
            index: self.index(&material.index),
            base_as_rgb: material.base.spectrum.as_ref().map_or(Vec3::ONE, reflectance_to_rgb),
            emission_line_nm,
            normal_map: self.binding(&material.normal_map),
            clearcoat_normal_map: self.binding(&material.clearcoat_normal_map),
            anisotropy_angle: material.anisotropy_angle,
            alpha_cutoff: material.alpha_cutoff,
            first_layer,
            layer_count: material.layers.len() as u32,
            layer_repeats: material.layer_repeats,
            profile: material.profile,
            grooves: material.grooves,
            highest_order: if material.is_grating() {
                highest_grating_order(material, densest_medium(scene))
            } else {
                IVec2::ZERO
            },
            ..Default::default()
        }
    }
}
