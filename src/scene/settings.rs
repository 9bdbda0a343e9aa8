//! The `[render]` table, with its defaults filled in.

use super::finish::Finish;
use super::input::Node;
use super::render_keys::{DEFAULT_BOUNCES, DEFAULT_CAP, DEFAULT_SPP, Filter, RenderKeys};
use crate::error::Result;
use crate::optics::Band;
use glam::UVec2;

pub use super::render_keys::{Aov, Background, MAX_BANDS, MAX_SIDE, Transport};

/// Keys that change how a render is shown or how long it runs, but not its samples.
pub const PRESENTATION_KEYS: [&str; 9] =
    ["spp", "exposure", "white", "finish", "tonemap", "white_balance", "gamut", "png_bits", "exr"];

const DEFAULT_HEIGHT: u32 = 720;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Settings {
    pub size: UVec2,
    /// Left, top, width and height.
    pub crop: [u32; 4],
    pub spp: u32,
    /// The relative standard error that each pixel is to reach. `spp` is then a cap.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise: Option<f32>,
    pub seed: u32,
    pub max_bounces: u32,
    pub transport: Transport,
    pub manifold: bool,
    #[serde(default)]
    pub background: Background,
    /// These two hold only over a transparent background.
    #[serde(default, skip_serializing_if = "is_default")]
    pub transparent_glass: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub catches_shadows: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub filter: Filter,
    /// Their names, with the layers of that name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub light_groups: Vec<String>,
    #[serde(default, skip_serializing_if = "Band::is_default")]
    pub range_nm: Band,
    /// In metres, if the camera is a detector.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detector_height: Option<f32>,
    pub stokes: bool,
    pub bands: u32,
    pub aov: Vec<Aov>,
    pub denoise: bool,
    pub exposure: f32,
    pub white: Option<f32>,
    #[serde(default, skip_serializing_if = "Finish::is_default")]
    pub finish: Finish,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Settings {
    /// `keys` were read from `node`. `aspect` is the camera's own, for when no size is given.
    pub fn new(keys: &RenderKeys, node: &Node, aspect: Option<f32>) -> Result<Self> {
        let default_width = (DEFAULT_HEIGHT as f32 * aspect.unwrap_or(16.0 / 9.0)).round().clamp(1.0, MAX_SIDE as f32);
        let size = UVec2::from(keys.size.map_or([default_width as u32, DEFAULT_HEIGHT], |size| size.0));
        let crop = keys.crop.map_or([0, 0, size.x, size.y], |crop| crop.0);
        let [left, top, width, height] = crop;
        if width == 0 || height == 0 || left + width > size.x || top + height > size.y {
            let cause = format!("left, top, width and height must give a part of the {}×{} image", size.x, size.y);
            return Err(node.need("crop")?.error(cause));
        }
        let mut aov = keys.aov.clone().unwrap_or_default();
        aov.sort();
        aov.dedup();
        Ok(Self {
            size,
            crop,
            spp: keys.spp.map_or(if keys.noise.is_some() { DEFAULT_CAP } else { DEFAULT_SPP }, |spp| spp.0),
            noise: keys.noise.map(|noise| noise.0 as f32),
            seed: keys.seed.map_or(0, |seed| seed.0),
            max_bounces: keys.max_bounces.map_or(DEFAULT_BOUNCES, |bounces| bounces.0),
            transport: keys.transport.unwrap_or_default(),
            manifold: keys.manifold.is_none_or(|switch| switch.0),
            background: keys.background.unwrap_or_default(),
            transparent_glass: keys.transparent_glass.is_some_and(|switch| switch.0),
            catches_shadows: false,
            filter: keys.filter.unwrap_or_default(),
            light_groups: Vec::new(),
            range_nm: keys.band(),
            detector_height: None,
            stokes: keys.stokes.is_some_and(|switch| switch.0),
            bands: keys.bands.map_or(0, |bands| bands.0),
            aov,
            denoise: keys.denoise.is_some_and(|switch| switch.0),
            exposure: keys.exposure.map_or(0.0, |stops| stops.0 as f32),
            white: keys.white.map(|white| white.0 as f32),
            finish: Finish::default().changed_by(&keys.finish),
        })
    }

    /// Whether the film holds watts.
    pub fn is_radiometric(&self) -> bool {
        self.aov.contains(&Aov::Radiant)
            || self.detector_height.is_some()
            || self.range_nm.leaves_the_visible()
            || !self.range_nm.is_seen()
    }

    /// Whether its alpha is more than the share of rays that hit something.
    pub fn has_matte(&self) -> bool {
        self.transparent_glass || self.catches_shadows
    }

    /// Whether the shaders need their code for that.
    pub fn needs_compositing(&self) -> bool {
        let has_layers = [Aov::Position, Aov::Ids, Aov::Lights, Aov::Passes].iter().any(|aov| self.aov.contains(aov));
        has_layers || self.has_matte() || self.filter != Filter::Box
    }

    /// As the tracer counts them, to which a detector is a surface.
    pub fn traced_bounces(&self) -> u32 {
        self.max_bounces + u32::from(self.detector_height.is_some())
    }

    pub fn luminous_unit(&self) -> &'static str {
        if self.detector_height.is_some() { "lx" } else { "cd/m²" }
    }

    pub fn radiant_unit(&self) -> &'static str {
        if self.detector_height.is_some() { "W/m²" } else { "W/(m² sr)" }
    }

    /// The side of a detector's pixel, in metres.
    pub fn detector_pitch(&self) -> Option<f64> {
        self.detector_height.map(|height| f64::from(height) / f64::from(self.size.y))
    }

    pub fn crop_size(&self) -> UVec2 {
        UVec2::new(self.crop[2], self.crop[3])
    }

    pub fn aspect(&self) -> f32 {
        self.size.x as f32 / self.size.y as f32
    }

    pub fn resized(&self, size: UVec2) -> Self {
        Self { size, crop: [0, 0, size.x, size.y], ..self.clone() }
    }
}
