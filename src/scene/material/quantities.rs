//! The numbers, colours and indices of a material, each of which a texture may vary.

use crate::layout::{CHANNEL_GREY, Sampling};
use crate::optics::colour::{decode_srgb, luminance, rgb_to_reflectance};
use crate::optics::{Band, Spectrum};
use crate::scene::input::TextureImage;
use glam::{Affine2, Vec2, Vec3, Vec4};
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
    /// A spectrum here is that of one unit of the strength, per nanometre.
    pub colour: Colour,
    /// The colour is then grey, and gives the line's strength in watts.
    pub line_nm: Option<f32>,
}

#[derive(Clone, Debug, Default)]
pub struct Index {
    pub measured: Option<[Spectrum; 2]>,
    pub n: Number,
    pub k: Number,
    pub abbe: Number,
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

    /// What a number's slot reads in a texel.
    pub fn number_of(&self, texel: Vec4) -> f32 {
        let is_grey = self.channel == CHANNEL_GREY;
        self.offset + self.scale * if is_grey { luminance(texel.truncate()) } else { texel[self.channel as usize] }
    }

    pub fn texel_at(&self, uv: Vec2) -> Vec4 {
        self.image.at(self.transform.transform_point2(uv))
    }

    /// Roughly what a colour slot reads at a point.
    pub fn colour_at(&self, uv: Vec2) -> Vec3 {
        let texel = self.texel_at(uv).truncate();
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

    /// Whether it is anywhere above 0.
    pub fn is_used(&self) -> bool {
        self.value > 0.0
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

impl From<Spectrum> for Colour {
    fn from(spectrum: Spectrum) -> Self {
        Self { rgb: Vec3::ONE, spectrum: Some(spectrum), texture: None }
    }
}

impl Colour {
    /// Without its texture.
    pub fn over(&self, band: Band) -> Spectrum {
        match &self.spectrum {
            Some(spectrum) => spectrum.scaled(self.rgb.x.into()),
            None if self.is_grey() => Spectrum::from_fn(band, |_| self.rgb.x.into()),
            None => rgb_to_reflectance(self.rgb, band),
        }
    }

    /// The same at all wavelengths, but for its texture.
    pub fn is_grey(&self) -> bool {
        self.spectrum.is_none() && self.rgb == Vec3::splat(self.rgb.x)
    }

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
    pub fn largest(&self, band: Band) -> f32 {
        let at_ends =
            [band.shortest_nm, band.longest_nm].map(|nm| Self::by_cauchy(self.n.value, self.abbe.least(), nm));
        self.measured.as_ref().map_or(at_ends[0].max(at_ends[1]), |[n, _]| n.largest())
    }

    pub fn is_dispersive(&self) -> bool {
        self.abbe.value > 0.0
            || self.measured.as_ref().is_some_and(|[n, _]| n.values().iter().any(|value| *value != n.values()[0]))
    }

    pub fn absorbs(&self) -> bool {
        self.measured.as_ref().map_or(self.k.value, |[_, k]| k.largest()) > 0.0
    }

    /// Whether green light, or the band's nearest, dies within a few micrometres of it.
    pub fn is_opaque(&self) -> bool {
        self.measured.as_ref().map_or(self.k.value.into(), |[_, k]| k.at(550.0)) > 0.01
    }

    /// The same for two indices only if they are alike at every wavelength, textures aside.
    pub fn bits(&self) -> Vec<u32> {
        let tables = self.measured.iter().flatten().flat_map(|spectrum| spectrum.values().iter().copied());
        [&self.n, &self.k, &self.abbe].map(Number::middle).into_iter().chain(tables).map(f32::to_bits).collect()
    }
}
