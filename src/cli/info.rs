//! `husimi info`.

use super::options::SceneOptions;
use super::print;
use crate::error::Result;
use crate::layout::*;
use crate::scene::material::Material;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .gltf, .glb or .toml file, or a built-in scene
    scene: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: SceneOptions,
}

fn parts(material: &Material) -> Vec<&'static str> {
    let used = |slot: u32| material[slot].value > 0.0;
    let all = [
        ("coating", used(SLOT_COATED)),
        ("roughness", used(SLOT_ROUGHNESS)),
        ("grating", material.is_grating()),
        ("relief", material.pattern.is_some() && material.model != MODEL_MASK),
        ("transmission", used(SLOT_TRANSMISSION) && material.has(MATERIAL_TINTED_METAL)),
        ("clearcoat", used(SLOT_CLEARCOAT)),
        ("sheen", !material.sheen.is_black()),
        ("emission", material.is_lamp()),
    ];
    all.into_iter().filter_map(|(name, present)| present.then_some(name)).collect()
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut source = arguments.options.open(&arguments.scene)?;
    let scene = source.scene(None)?;
    let mut triangles = vec![0; scene.materials.len()];
    scene.objects.iter().for_each(|object| triangles[object.material] += object.mesh.triangles.len());
    let materials = || {
        scene
            .materials
            .iter()
            .zip(&triangles)
            .filter(|(material, count)| **count > 0 || material.name != "glTF default")
    };
    let emissive: usize = materials().filter(|(material, _)| material.is_lamp()).map(|(_, count)| count).sum();
    let lights: Vec<_> = scene.lights.iter().map(|light| light.kind()).collect();
    let cameras: Vec<_> = scene.cameras.iter().map(|camera| camera.name.as_str()).collect();
    let frames = if scene.duration > 0.0 { (scene.duration * scene.fps + 1e-3) as u32 + 1 } else { 0 };
    if arguments.json {
        let material = |(material, count): (&Material, _)| json!({ "name": material.name, "type": material.kind(), "parts": parts(material), "triangles": count });
        let report = json!({
            "format": 1,
            "name": source.name,
            "triangles": scene.triangles(),
            "instances": scene.objects.len(),
            "bounds": { "min": scene.in_world(scene.bounds.min), "max": scene.in_world(scene.bounds.max) },
            "materials": materials().map(material).collect::<Vec<_>>(),
            "lights": lights,
            "emissive_triangles": emissive,
            "cameras": cameras,
            "variants": scene.variants,
            "animation": { "seconds": scene.duration, "frames": frames, "fps": scene.fps },
            "render": scene.settings,
            "notes": scene.notes,
        });
        return print(format!("{report:#}"));
    }
    let extent = scene.bounds.max - scene.bounds.min;
    let settings = &scene.settings;
    let or_none = |names: String| if names.is_empty() { "none".to_owned() } else { names };
    let mut lines = vec![
        format!(
            "{}: {} triangles in {} instances, {:.3} × {:.3} × {:.3} m",
            source.name,
            scene.triangles(),
            scene.objects.len(),
            extent.x,
            extent.y,
            extent.z
        ),
        format!(
            "render: {}×{}, {} samples, {} bounces",
            settings.size.x, settings.size.y, settings.spp, settings.max_bounces
        ),
        format!("lights: {}; {emissive} emissive triangles", or_none(lights.join(", "))),
        format!("cameras: {}", or_none(cameras.join(", "))),
        format!("variants: {}", or_none(scene.variants.join(", "))),
        format!(
            "animation: {}",
            or_none(if frames > 0 {
                format!("{} s, which is --frames 0..{frames}", scene.duration)
            } else {
                String::new()
            })
        ),
        "materials:".to_owned(),
    ];
    lines.extend(materials().map(|(material, count)| {
        format!(
            "  {}: {} ({count} triangles)",
            material.name,
            [vec![material.kind()], parts(material)].concat().join(", ")
        )
    }));
    lines.extend(scene.notes.iter().map(|note| format!("note: {note}")));
    print(lines.join("\n"))
}
