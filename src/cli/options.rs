//! The flags that change a scene. Each stands for a `--set`, so the scene's own checks apply.

use super::units;
use crate::error::Result;
use crate::scene::Source;
use crate::scene::settings::{AOVS, MAX_BANDS, MAX_BOUNCES, TRANSPORTS};
use clap::builder::PossibleValuesParser as OneOf;
use clap::value_parser;
use serde_json::json;
use std::path::Path;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Scene options")]
pub struct SceneOptions {
    /// The image's size in pixels [default: the scene's, or 1280x720]
    #[arg(long, value_name = "WxH", value_parser = units::size)]
    pub size: Option<[u32; 2]>,
    /// Render only this part of the image
    #[arg(long, value_name = "LEFT,TOP,WIDTH,HEIGHT", value_parser = units::crop)]
    crop: Option<[u32; 4]>,
    /// Samples per pixel [default: the scene's, or 64]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub spp: Option<u32>,
    /// The same seed gives the same pixels [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u32>,
    /// Scattering events on a path: 0 shows emitters only, 1 is direct light [default: 16]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(0..=i64::from(MAX_BOUNCES)))]
    max_bounces: Option<u32>,
    /// The paper's method, or one of its two baselines [default: sample-solve]
    #[arg(long, ignore_case = true, value_parser = OneOf::new(TRANSPORTS.map(|(name, _)| name)))]
    transport: Option<String>,
    /// Manifold next-event estimation, for caustics [default: on]
    #[arg(long, ignore_case = true, value_parser = ["on", "off"])]
    manifold: Option<String>,
    /// Add the Stokes components S1 to S3
    #[arg(long)]
    stokes: bool,
    /// Add this many spectral bands between 360 and 830 nm
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MAX_BANDS)))]
    bands: Option<u32>,
    /// Add layers to the EXR
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', ignore_case = true, value_parser = OneOf::new(AOVS.map(|(name, _)| name)))]
    aov: Vec<String>,
    /// Denoise, and keep the raw image as a layer
    #[arg(long)]
    pub denoise: bool,
    /// Brighten the PNG by this many stops
    #[arg(long, value_name = "EV", allow_negative_numbers = true, value_parser = units::finite)]
    exposure: Option<f64>,
    /// The luminance in cd/m² that the PNG shows as white [default: automatic]
    #[arg(long, value_name = "LUMINANCE", value_parser = units::positive)]
    white: Option<f64>,
    /// A camera's name or number; several, or `all`, render one image each
    #[arg(long, value_name = "NAME")]
    pub camera: Vec<String>,
    /// A glTF material variant
    #[arg(long, value_name = "NAME")]
    variant: Option<String>,
    /// Frames in a second of animation [default: 24]
    #[arg(long, value_name = "N", value_parser = units::positive)]
    fps: Option<f64>,
    /// Replace the environment light: an .hdr or .exr map, `studio` or `none`
    #[arg(long, value_name = "FILE")]
    env: Option<String>,
    /// Override one scene key, such as material.data.grating.pitch_nm=740
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<String>,
}

fn assignment(text: &str) -> std::result::Result<String, &'static str> {
    text.split_once('=').filter(|(key, _)| !key.trim().is_empty()).map(|_| text.to_owned()).ok_or("expected KEY=VALUE")
}

impl SceneOptions {
    fn assignments(&self, camera: Option<&str>) -> Vec<String> {
        let flags = json!({
            "size": self.size,
            "crop": self.crop,
            "spp": self.spp,
            "seed": self.seed,
            "max_bounces": self.max_bounces,
            "transport": self.transport,
            "manifold": self.manifold.as_ref().map(|state| state.eq_ignore_ascii_case("on")),
            "stokes": self.stokes.then_some(true),
            "bands": self.bands,
            "aov": Some(&self.aov).filter(|names| !names.is_empty()),
            "denoise": self.denoise.then_some(true),
            "exposure": self.exposure,
            "white": self.white,
            "camera": camera,
            "variant": self.variant,
            "fps": self.fps,
        });
        let given = flags.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        self.set.iter().cloned().chain(given.map(|(key, value)| format!("render.{key}={value}"))).collect()
    }

    /// Whether a scene still shows what it shows without any option, if perhaps at another scale.
    pub fn keeps_the_picture(&self) -> bool {
        let wide = self.size.is_none_or(|[width, height]| 9 * width == 16 * height);
        wide && Self { size: None, seed: None, ..self.clone() }
            .as_arguments(self.camera.first().map(String::as_str))
            .is_empty()
    }

    /// The same options, for another `husimi` process.
    pub fn as_arguments(&self, camera: Option<&str>) -> Vec<String> {
        let sets = self.assignments(camera).into_iter().map(|assignment| format!("--set={assignment}"));
        sets.chain(self.env.iter().map(|choice| format!("--env={choice}"))).collect()
    }

    pub fn apply(&self, source: &mut Source, camera: Option<&str>) -> Result<()> {
        if let Some(choice) = &self.env {
            source.set_environment(choice)?;
        }
        self.assignments(camera).iter().try_for_each(|assignment| source.document.assign(assignment))
    }

    /// With the first camera, if any is named.
    pub fn open(&self, scene: &Path) -> Result<Source> {
        let mut source = crate::builtin::open(scene)?;
        self.apply(&mut source, self.camera.first().map(String::as_str)).map(|()| source)
    }
}
