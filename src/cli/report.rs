//! The JSON of `husimi render --report`.

use super::sweep::Step;
use crate::render::totals::Totals;
use serde::Serialize;

#[derive(Serialize)]
pub struct Report<'a> {
    pub format: u32,
    pub version: &'static str,
    pub device: Option<&'a str>,
    pub images: &'a [Entry],
}

#[derive(Serialize)]
pub struct Entry {
    pub scene: String,
    pub camera: Option<String>,
    pub frame: Option<u32>,
    pub step: Option<Step>,
    #[serde(flatten)]
    pub status: Status,
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum Status {
    Skipped,
    Failed { error: String },
    Done(Finished),
}

#[derive(Serialize)]
pub struct Finished {
    pub outputs: Vec<String>,
    pub size: glam::UVec2,
    pub samples: u64,
    pub non_finite: u64,
    pub seconds: f64,
    pub compiling_seconds: f64,
    pub sampling_seconds: f64,
    pub white: f32,
    #[serde(flatten)]
    pub totals: Totals,
    pub denoiser: Option<String>,
    pub notes: Vec<String>,
}
