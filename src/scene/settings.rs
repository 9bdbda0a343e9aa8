//! The `[render]` table. Flags and the viewport's panel write to it, so it is checked only here.

use super::input::{Bounds, Node};
use crate::error::Result;
use crate::layout::{TRANSPORT_COHERENT, TRANSPORT_PC_SAMPLING, TRANSPORT_SAMPLE_SOLVE};
use glam::UVec2;

pub const MAX_SIDE: u32 = 16384;
pub const MAX_BOUNCES: u32 = 250;
pub const MAX_BANDS: u32 = 470;

#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Transport {
    SampleSolve = TRANSPORT_SAMPLE_SOLVE,
    Coherent = TRANSPORT_COHERENT,
    PcSampling = TRANSPORT_PC_SAMPLING,
}

pub const TRANSPORTS: [(&str, Transport); 3] = [
    ("sample-solve", Transport::SampleSolve),
    ("coherent", Transport::Coherent),
    ("pc-sampling", Transport::PcSampling),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Aov {
    Albedo,
    Normal,
    Depth,
    Variance,
    Footprint,
    Coherence,
    Manifold,
    Xyz,
}

pub const AOVS: [(&str, Aov); 8] = [
    ("albedo", Aov::Albedo),
    ("normal", Aov::Normal),
    ("depth", Aov::Depth),
    ("variance", Aov::Variance),
    ("footprint", Aov::Footprint),
    ("coherence", Aov::Coherence),
    ("manifold", Aov::Manifold),
    ("xyz", Aov::Xyz),
];

/// Keys that change how a render is shown or how long it runs, but not its samples.
pub const PRESENTATION_KEYS: [&str; 3] = ["spp", "exposure", "white"];

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Settings {
    pub size: UVec2,
    /// Left, top, width and height.
    pub crop: [u32; 4],
    pub spp: u32,
    pub seed: u32,
    pub max_bounces: u32,
    pub transport: Transport,
    pub manifold: bool,
    pub stokes: bool,
    pub bands: u32,
    pub aov: Vec<Aov>,
    pub denoise: bool,
    pub exposure: f32,
    pub white: Option<f32>,
}

impl Settings {
    /// `aspect` is the camera's own, for when no size is given.
    pub fn read(node: &Node, aspect: Option<f32>) -> Result<Self> {
        node.only(&[
            "size",
            "crop",
            "spp",
            "seed",
            "max_bounces",
            "transport",
            "manifold",
            "stokes",
            "bands",
            "aov",
            "denoise",
            "exposure",
            "white",
            "camera",
            "variant",
            "fps",
            "seconds",
        ])?;
        let size = match node.get("size") {
            Some(size) => whole_numbers(&size, 1)?.into(),
            None => UVec2::new((720.0 * aspect.unwrap_or(16.0 / 9.0)).round().clamp(1.0, MAX_SIDE as f32) as u32, 720),
        };
        let crop = node.read("crop", |node| {
            let [left, top, width, height] = whole_numbers(node, 0)?;
            let inside = width > 0 && height > 0 && left + width <= size.x && top + height <= size.y;
            node.ensure(
                inside,
                format!("left, top, width and height must give a part of the {}×{} image", size.x, size.y),
            )?;
            Ok([left, top, width, height])
        })?;
        let mut aov = node.list("aov")?.iter().map(|name| name.choice(&AOVS)).collect::<Result<Vec<_>>>()?;
        aov.sort();
        aov.dedup();
        Ok(Self {
            size,
            crop: crop.unwrap_or([0, 0, size.x, size.y]),
            spp: node.whole_or("spp", 64, 1, u32::MAX)?,
            seed: node.whole_or("seed", 0, 0, u32::MAX)?,
            max_bounces: node.whole_or("max_bounces", 16, 0, MAX_BOUNCES)?,
            transport: node.read("transport", |name| name.choice(&TRANSPORTS))?.unwrap_or(Transport::SampleSolve),
            manifold: node.flag_or("manifold", true)?,
            stokes: node.flag_or("stokes", false)?,
            bands: node.whole_or("bands", 0, 0, MAX_BANDS)?,
            aov,
            denoise: node.flag_or("denoise", false)?,
            exposure: node.number_or("exposure", 0.0, Bounds(-60.0, 60.0))?,
            white: node.read("white", |white| white.number(Bounds::POSITIVE))?,
        })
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

fn whole_numbers<const N: usize>(node: &Node, least: u32) -> Result<[u32; N]> {
    let numbers = node.items()?.iter().map(|item| item.whole(least, MAX_SIDE)).collect::<Result<Vec<_>>>()?;
    numbers.try_into().map_err(|_| node.expected(&format!("a list of {N} whole numbers")))
}
