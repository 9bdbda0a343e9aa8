//! A material: the slots of `shaders-glsl/interface/material.glsl`, before they go to the device.

use super::input::TextureImage;
use crate::layout::*;
use crate::optics::Spectrum;
use crate::optics::colour::decode_srgb;
use glam::{Affine2, Vec2, Vec3};
use std::ops::{Index as Get, IndexMut};
use std::sync::Arc;

/// An image as one slot reads it: `offset + scale * texel`.
#[derive(Clone, Debug)]
pub struct Texture {
    pub image: Arc<TextureImage>,
    pub srgb: bool,
    pub sampling: Sampling,
    pub uv_set: u32,
    pub transform: Affine2,
    pub channel: u32,
    pub scale: f32,
    pub offset: f32,
}

#[derive(Clone, Debug, Default)]
pub struct Number {
    /// With a texture, the largest value that it can take.
    pub value: f32,
    pub texture: Option<Texture>,
}

/// With a spectrum, the three components of `rgb` are equal and scale it.
#[derive(Clone, Debug, Default)]
pub struct Colour {
    pub rgb: Vec3,
    pub spectrum: Option<Spectrum>,
    pub texture: Option<Texture>,
}

#[derive(Clone, Debug, Default)]
pub struct Emission {
    /// A spectrum here has a luminance of 1.
    pub colour: Colour,
    /// The colour is then grey, and gives the line's luminance.
    pub line_nm: Option<f32>,
}

#[derive(Clone, Debug, Default)]
pub struct Index {
    pub measured: Option<[Spectrum; 2]>,
    pub n: Number,
    pub k: Number,
    pub abbe: Number,
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub index: Index,
    pub thickness_nm: Number,
}

/// A mask's or a relief's image.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub image: Arc<TextureImage>,
    pub size_nm: Vec2,
    /// Where it was named, for messages about the method's limits.
    pub place: String,
}

/// Of a grating that is solved from Maxwell's equations.
#[derive(Clone, Debug)]
pub struct Rigorous {
    pub ridge: Option<Index>,
    /// Where it was asked for.
    pub place: String,
}

#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    pub model: u32,
    pub flags: u32,
    pub numbers: [Number; NUMBER_SLOTS as usize],
    pub base: Colour,
    pub specular_tint: Colour,
    pub sheen: Colour,
    pub translucence: Colour,
    pub absorption: Colour,
    pub emission: Emission,
    pub index: Index,
    pub layers: Vec<Layer>,
    pub layer_repeats: u32,
    pub normal_map: Option<Texture>,
    pub clearcoat_normal_map: Option<Texture>,
    pub anisotropy_angle: f32,
    pub alpha_cutoff: f32,
    pub profile: u32,
    pub grooves: u32,
    pub pattern: Option<Pattern>,
    pub rigorous: Option<Rigorous>,
    pub edge_diffraction: bool,
    /// Whether the camera sees through back faces, as glTF asks of single-sided materials.
    pub culled: bool,
    pub manifold: bool,
}

impl Texture {
    pub fn new(image: Arc<TextureImage>, srgb: bool, channel: u32) -> Self {
        Self {
            image,
            srgb,
            sampling: Sampling::default(),
            uv_set: 0,
            transform: Affine2::IDENTITY,
            channel,
            scale: 1.0,
            offset: 0.0,
        }
    }

    /// Roughly what a colour slot reads at a point.
    pub fn colour_at(&self, uv: Vec2) -> Vec3 {
        let texel = self.image.at(self.transform.transform_point2(uv)).truncate();
        self.offset + self.scale * if self.srgb { texel.map(decode_srgb) } else { texel }
    }
}

impl From<f32> for Number {
    fn from(value: f32) -> Self {
        Self { value, texture: None }
    }
}

impl Number {
    pub fn textured(texture: Texture, black: f32, white: f32) -> Self {
        Self { value: black.max(white), texture: Some(Texture { offset: black, scale: white - black, ..texture }) }
    }

    pub fn least(&self) -> f32 {
        self.texture.as_ref().map_or(self.value, |texture| texture.offset + texture.scale.min(0.0))
    }

    pub fn middle(&self) -> f32 {
        0.5 * (self.least() + self.value)
    }

    /// `factor` is positive.
    pub fn scaled(self, factor: f32) -> Self {
        let texture = self.texture.map(|old| Texture { scale: old.scale * factor, offset: old.offset * factor, ..old });
        Self { value: self.value * factor, texture }
    }
}

impl From<Vec3> for Colour {
    fn from(rgb: Vec3) -> Self {
        Self { rgb, ..Self::default() }
    }
}

impl Colour {
    pub fn is_black(&self) -> bool {
        self.rgb == Vec3::ZERO
    }
}

impl Emission {
    pub fn scaled(mut self, factor: f32) -> Self {
        self.colour.rgb *= factor;
        self
    }
}

impl From<f32> for Index {
    fn from(n: f32) -> Self {
        Self { n: n.into(), ..Self::default() }
    }
}

impl Index {
    pub fn typical(&self) -> f32 {
        self.measured.as_ref().map_or(self.n.middle(), |[n, _]| n.at(550.0) as f32)
    }

    /// The real part, as `index_at` in `shaders-glsl/scene/spectra.glsl` has it.
    pub fn at(&self, nm: f32) -> f32 {
        if let Some([n, _]) = &self.measured {
            return n.at(nm.into()) as f32;
        }
        Self::by_cauchy(self.n.middle(), self.abbe.middle(), nm)
    }

    pub fn complex_at(&self, nm: f32) -> num_complex::Complex64 {
        let k = self.measured.as_ref().map_or(self.k.middle().into(), |[_, k]| k.at(nm.into()));
        num_complex::Complex64::new(self.at(nm).into(), k)
    }

    pub fn is_textured(&self) -> bool {
        [&self.n, &self.k, &self.abbe].iter().any(|number| number.texture.is_some())
    }

    fn by_cauchy(nd: f32, abbe: f32, nm: f32) -> f32 {
        let slope = if abbe > 0.0 { (nd - 1.0) / (1.9097 * abbe) } else { 0.0 };
        nd + slope * (1e6 / (nm * nm) - 1.0 / 0.5876f32.powi(2))
    }

    /// Of the real part, at any wavelength and any place.
    pub fn largest(&self) -> f32 {
        let at_ends = [SHORTEST_NM, LONGEST_NM].map(|nm| Self::by_cauchy(self.n.value, self.abbe.least(), nm));
        self.measured.as_ref().map_or(at_ends[0].max(at_ends[1]), |[n, _]| n.largest())
    }

    pub fn is_dispersive(&self) -> bool {
        self.abbe.value > 0.0
            || self.measured.as_ref().is_some_and(|[n, _]| n.values().iter().any(|value| *value != n.values()[0]))
    }

    pub fn absorbs(&self) -> bool {
        self.measured.as_ref().map_or(self.k.value, |[_, k]| k.largest()) > 0.0
    }
}

impl Get<u32> for Material {
    type Output = Number;

    fn index(&self, slot: u32) -> &Number {
        &self.numbers[slot as usize]
    }
}

impl IndexMut<u32> for Material {
    fn index_mut(&mut self, slot: u32) -> &mut Number {
        &mut self.numbers[slot as usize]
    }
}

impl Material {
    /// White, smooth and bare.
    pub fn new(name: &str, model: u32) -> Self {
        let mut material = Self {
            name: name.to_owned(),
            model,
            flags: 0,
            numbers: Default::default(),
            base: Vec3::ONE.into(),
            specular_tint: Vec3::ONE.into(),
            sheen: Colour::default(),
            translucence: Vec3::ONE.into(),
            absorption: Colour::default(),
            emission: Emission::default(),
            index: 1.5.into(),
            layers: Vec::new(),
            layer_repeats: 1,
            normal_map: None,
            clearcoat_normal_map: None,
            anisotropy_angle: 0.0,
            alpha_cutoff: 0.5,
            profile: PROFILE_FLAT,
            grooves: GROOVES_LINEAR,
            pattern: None,
            rigorous: None,
            edge_diffraction: false,
            culled: false,
            manifold: true,
        };
        material[SLOT_SPECULAR] = 1.0.into();
        material[SLOT_ALPHA] = 1.0.into();
        material
    }

    pub fn has(&self, flags: u32) -> bool {
        self.flags & flags != 0
    }

    pub fn is_grating(&self) -> bool {
        ![PROFILE_FLAT, PROFILE_PATTERN].contains(&self.profile)
    }

    /// Whether it has orders: those of a grating, a relief or a mask.
    pub fn is_periodic(&self) -> bool {
        self.profile != PROFILE_FLAT
    }

    /// Whether light crosses its boundary in air without turning, as with a soap bubble.
    pub fn is_solid_of_air(&self) -> bool {
        self.has(MATERIAL_SOLID) && self.index.typical() == 1.0 && !self.index.is_dispersive() && !self.index.absorbs()
    }

    /// Whether its triangles are sampled as lights.
    pub fn is_lamp(&self) -> bool {
        !self.emission.colour.is_black() && self.model != MODEL_UNLIT
    }

    fn colours(&self) -> [&Colour; 6] {
        [&self.base, &self.specular_tint, &self.sheen, &self.translucence, &self.emission.colour, &self.absorption]
    }

    /// Whether the material varies along the surface's u and v.
    pub fn needs_uvs(&self) -> bool {
        let numbers = self.numbers.iter().chain(self.layers.iter().map(|layer| &layer.thickness_nm));
        let textured = numbers
            .map(|number| &number.texture)
            .chain(self.colours().map(|colour| &colour.texture))
            .any(Option::is_some);
        textured || self.profile != PROFILE_FLAT || [MODEL_PLATE, MODEL_POLARIZER].contains(&self.model)
    }

    pub fn kind(&self) -> &'static str {
        match self.model {
            MODEL_DIFFUSE => "diffuse",
            MODEL_MASK => "mask",
            MODEL_PLATE => "plate",
            MODEL_POLARIZER => "polarizer",
            MODEL_UNLIT => "unlit",
            _ if self.has(MATERIAL_TINTED_METAL) => "gltf",
            _ if self.has(MATERIAL_TRUE_BODY) => "plastic",
            _ if self[SLOT_METALLIC].value > 0.0 => "conductor",
            _ => "dielectric",
        }
    }
}
