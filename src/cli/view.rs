//! `husimi view`.

use super::guard::check_outputs;
use super::options::SceneOptions;
use crate::error::Result;
use crate::scene::Source;
use crate::scene::render_keys::RenderKeys;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .toml, .gltf, .glb, .obj, .ply or .stl file, or a built-in scene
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
    options
        .note_idle("view", |key| ["crop", "spp", "noise", "stokes", "bands", "aov", "denoise", "fps"].contains(&key));
    let camera = options.only_camera(&scene);
    let size = own_size(&options, &scene).unwrap_or([1280, 720]);
    let adjust = Arc::new(move |source: &mut Source| {
        // `--size` is the window's, and leaves a scene's own size as it is.
        let mut options = options.clone();
        options.keys.size = None;
        options.apply(source, camera.as_deref())
    });
    crate::viewer::run(crate::viewer::Launch { scene, adjust, size, device, status })
}

/// A smaller image gets a window that is a multiple of its size, so that the panel fits.
const LEAST_SIDE: u32 = 640;

/// A scene that does not load is reported in the window.
fn own_size(options: &SceneOptions, scene: &Path) -> Option<[u32; 2]> {
    let of_scene = || RenderKeys::read(&options.open(scene, None).ok()?.document.root().get("render")?).ok()?.size;
    let enlarged =
        |[width, height]: [u32; 2]| [width, height].map(|side| side * LEAST_SIDE.div_ceil(width.max(height)));
    options.keys.size.map(|size| size.0).or_else(|| of_scene().map(|size| enlarged(size.0)))
}
