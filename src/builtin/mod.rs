//! The built-in scenes. Each is a file of `scenes/`, whose models and textures are made by code.

mod bike;
mod cd;
mod crystals;
mod kit;
mod noise;
mod playground;
mod razor;
mod snake;
mod street;
mod studio;
mod textures;

#[cfg(test)]
pub use noise::random;

use crate::error::{Error, Result, suggestion};
use crate::scene::Source;
use crate::scene::input::{BuiltIns, Document, Files};
use std::path::Path;
use std::sync::Arc;

macro_rules! scenes {
    ($($name:literal: $luminance:literal),*) => { [$(($name, include_str!(concat!("../../scenes/", $name, ".toml")), $luminance)),*] };
}

/// With the mean luminance of a converged render, by which `husimi bench` checks its own.
const SCENES: [(&str, &str, f64); 19] = scenes!(
    "cd": 335.0,
    "snake": 128.0,
    "playground": 978.0,
    "bike": 709.0,
    "gratings": 26.5,
    "prism": 107.0,
    "scratches": 330.0,
    "curtain": 1.11,
    "materials": 0.169,
    "bench-top": 0.797,
    "razor": 119.7,
    "spectrometer": 1.70,
    "spectrometer-sodium": 772.0,
    "night": 13.4,
    "rainbow": 881.0,
    "corona": 0.901,
    "calcite": 163.0,
    "polariscope": 126.6,
    "newton": 40.4
);

/// The scene to build on. It is not among the names of those that show something.
pub const EMPTY: &str = "empty";

/// The same scenes under other light.
const VARIANTS: [(&str, &str, &[&str]); 2] = [
    ("snake-night", "snake", &["light.0.illuminance=0", "light.1.luminance=0.5", "render.exposure=-1.5"]),
    (
        "bike-overcast",
        "bike",
        &["light.0.illuminance=9000", "light.0.diameter=70", "light.1.spectrum=\"D65\"", "render.white=900"],
    ),
];

type Maker = fn() -> Result<Vec<u8>>;

const FILES: [(&str, Maker); 18] = [
    ("studio.hdr", studio::map),
    ("cd.glb", cd::model),
    ("snake.glb", snake::model),
    ("playground.glb", playground::model),
    ("bike.glb", bike::model),
    ("razor.glb", razor::model),
    ("street.glb", street::model),
    ("rhomb.glb", crystals::rhomb),
    ("page.png", crystals::page),
    ("disc-birefringence.npy", crystals::disc_birefringence),
    ("disc-axes.npy", crystals::disc_axes),
    ("wood.png", textures::wood),
    ("oxide.png", textures::oxide),
    ("stress.png", textures::stress),
    ("scratches.png", textures::scratches),
    ("weave.png", textures::weave),
    ("sleeve.png", textures::sleeve),
    ("boa.png", textures::boa),
];

/// No file has been read yet, and the built-in ones are at hand.
pub fn files() -> Arc<Files> {
    Arc::new(Files::new(BuiltIns { scene_names: names, scene, file }))
}

/// A `.toml`, `.gltf` or `.glb` file, or a built-in scene by its name.
pub fn open(path: &Path) -> Result<Source> {
    Source::open(path, files())
}

/// The least that has something to trace.
pub fn one_box() -> Result<crate::scene::Scene> {
    let document = Document::parse(Path::new("box.toml"), b"format = 1\nshape = [{ type = 'box' }]")?;
    Source::of_document("box", document, files()).scene(None)
}

pub fn names() -> Vec<&'static str> {
    SCENES.iter().map(|(name, ..)| *name).chain(VARIANTS.iter().map(|(name, ..)| *name)).collect()
}

/// The TOML of a built-in scene.
pub fn scene(name: &str) -> Option<String> {
    if name.eq_ignore_ascii_case(EMPTY) {
        return Some(include_str!("../../scenes/empty.toml").to_owned());
    }
    let Some((_, base, changes)) = VARIANTS.iter().find(|(own, ..)| own.eq_ignore_ascii_case(name)) else {
        return SCENES.iter().find(|(own, ..)| own.eq_ignore_ascii_case(name)).map(|(_, text, _)| (*text).to_owned());
    };
    let mut document = Document::parse(Path::new(name), scene(base)?.as_bytes()).ok()?;
    changes.iter().try_for_each(|change| document.assign(change)).and_then(|()| document.to_toml()).ok()
}

pub fn mean_luminance(name: &str) -> Option<f64> {
    SCENES.iter().find(|(own, ..)| *own == name).map(|(.., luminance)| *luminance)
}

pub fn file(name: &str) -> Result<Vec<u8>> {
    let unknown = || Error::new(format!("no such built-in file{}", suggestion(name, FILES.map(|(name, _)| name))));
    FILES.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).ok_or_else(unknown)?.1()
}
