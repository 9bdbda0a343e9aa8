//! `husimi view`.

use super::guard::check_outputs;
use super::options::SceneOptions;
use crate::error::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .gltf, .glb or .toml file, or a built-in scene
    #[arg(default_value = "cd")]
    scene: PathBuf,
    /// A device's number from `husimi devices`
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    /// Keep the viewport's state and the places of its controls in this JSON file, for scripts that drive it
    #[arg(long, value_name = "FILE")]
    status: Option<PathBuf>,
    #[command(flatten)]
    options: SceneOptions,
}

pub fn run(Arguments { scene, device, status, options }: Arguments) -> Result<()> {
    check_outputs(status.as_slice(), || options.inputs(&scene))?;
    let size = options.keys.size.map_or([1280, 720], |size| size.0);
    let adjust =
        std::sync::Arc::new(move |source: &mut _| options.apply(source, options.camera.first().map(String::as_str)));
    crate::viewer::run(crate::viewer::Launch { scene, adjust, size, device, status })
}
