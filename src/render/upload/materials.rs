//! Materials in the shaders' layout, with the textures and spectra that they name.

use super::textures;
use crate::layout::{self, *};
use crate::optics::Spectrum;
use crate::optics::colour::{reflectance_to_rgb, xyz_at};
use crate::render::analysis::Solids;
use crate::render::analysis::traits::{self, HIGHEST_ORDER, deepest_phase};
use crate::render::cache::Same;
use crate::scene::Scene;
use crate::scene::material as described;
use glam::{IVec2, Vec3};
use std::collections::HashMap;
use std::f32::consts::TAU;

/// The efficiency of a crossed grating's order costs the square of this.
const HIGHEST_CROSSED_ORDER: i32 = 32;

#[derive(Default)]
pub struct Table {
    pub spectra: Vec<f32>,
    pub bindings: Vec<Binding>,
    pub layers: Vec<Layer>,
    pub images: Vec<(textures::Key, Sampling)>,
    spectrum_places: HashMap<Vec<u32>, u32>,
    image_places: HashMap<(textures::Key, Sampling), u32>,
    /// Of the material that is being packed.
    first_binding: u32,
}

/// Orders beyond this either cannot propagate or carry next to nothing.
fn highest_grating_order(material: &described::Material, medium: f32, notes: &mut Vec<String>) -> IVec2 {
    let crossed = material.grooves == GROOVES_CROSSED;
    let phase = deepest_phase(material, medium) / if crossed { 2.0 } else { 1.0 };
    let (brightest, tail) = match material.profile {
        PROFILE_SINUSOIDAL => (0.5 * phase, 0.05 * phase + 4.0),
        PROFILE_BLAZED => (phase / TAU, 48.0),
        _ => (0.0, 48.0),
    };
    let open = 2.0 * medium * material[SLOT_PITCH_NM].value / SHORTEST_NM + 1.0;
    let highest = ((brightest + tail).min(open) as i32).min(HIGHEST_ORDER);
    if material.rigorous.is_some() {
        return IVec2::new(open as i32, 0);
    }
    if !crossed {
        return IVec2::new(highest, 0);
    }
    if brightest.min(open) > HIGHEST_CROSSED_ORDER as f32 {
        notes.push(format!(
            "material `{}`: its crossed grating is so deep that orders beyond {HIGHEST_CROSSED_ORDER} are bright. Their light goes \
             to the lower ones",
            material.name
        ));
    }
    IVec2::splat(highest.min(HIGHEST_CROSSED_ORDER))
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

    fn colour(&mut self, colour: &described::Colour) -> Colour {
        let spectrum = colour.spectrum.as_ref().map_or(NONE, |spectrum| self.spectrum(std::slice::from_ref(spectrum)));
        let binding = match &colour.texture {
            Some(texture) if texture.channel == CHANNEL_GREY => self.bind(texture, CHANNEL_GREY),
            Some(texture) => self.bind(texture, CHANNEL_RGB),
            None => NONE,
        };
        Colour { rgb: colour.rgb, binding, spectrum }
    }

    /// A line's luminance becomes its power.
    pub fn emission(&mut self, emission: &described::Emission) -> Colour {
        let colour = self.colour(&emission.colour);
        Colour { rgb: colour.rgb / emission.line_nm.map_or(1.0, |nm| xyz_at(nm.into()).y as f32), ..colour }
    }

    fn index(&mut self, index: &described::Index) -> Index {
        let spectrum = index.measured.as_ref().map_or(NONE, |both| self.spectrum(both));
        Index { spectrum, n: self.number(&index.n), k: self.number(&index.k), abbe: self.number(&index.abbe) }
    }

    /// The fields for energy tables and patterns are filled in with those.
    pub fn pack(
        &mut self,
        material: &described::Material,
        scene: &Scene,
        solids: &Solids,
        notes: &mut Vec<String>,
    ) -> layout::Material {
        self.first_binding = self.bindings.len() as u32;
        let first_layer = self.layers.len() as u32;
        for layer in &material.layers {
            let packed = Layer { index: self.index(&layer.index), thickness_nm: self.number(&layer.thickness_nm) };
            self.layers.push(packed);
        }
        let stretch_map = material[SLOT_ANISOTROPY].texture.clone().map(|map| described::Texture { scale: 1.0, ..map });
        let mut packed = layout::Material {
            model: material.model,
            flags: traits::flags(material, scene),
            family: traits::family(traits::features(material, solids)),
            precedence: traits::precedence(material),
            first_binding: self.first_binding,
            base: self.colour(&material.base),
            specular_tint: self.colour(&material.specular_tint),
            sheen: self.colour(&material.sheen),
            translucence: self.colour(&material.translucence),
            absorption: self.colour(&material.absorption),
            index: self.index(&material.index),
            base_as_rgb: material.base.spectrum.as_ref().map_or(Vec3::ONE, reflectance_to_rgb),
            emission_line_nm: material.emission.line_nm.unwrap_or(0.0),
            normal_map: self.direction_map(material.normal_map.as_ref()),
            clearcoat_normal_map: self.direction_map(material.clearcoat_normal_map.as_ref()),
            anisotropy_map: self.direction_map(stretch_map.as_ref()),
            anisotropy_angle: material.anisotropy_angle,
            alpha_cutoff: material.alpha_cutoff,
            first_layer,
            layer_count: material.layers.len() as u32,
            layer_repeats: material.layer_repeats,
            profile: material.profile,
            grooves: material.grooves,
            ..Default::default()
        };
        for slot in (0..NUMBER_SLOTS).filter(|slot| *slot != SLOT_ALPHA) {
            packed.numbers[slot as usize] = self.number(&material[slot]);
        }
        packed.binding_count = self.bindings.len() as u32 - self.first_binding;
        packed.numbers[SLOT_ALPHA as usize] = self.number(&material[SLOT_ALPHA]);
        packed.emission = self.emission(&material.emission);
        if material.is_grating() {
            packed.highest_order = highest_grating_order(material, solids.densest, notes);
        }
        packed
    }
}
