//! Each feature of glTF, on small files made here.

mod broken;
mod geometry;
mod limits;
mod materials;
mod pointers;
mod tolerance;

use crate::Result;
use crate::scene::Scene;
use crate::scene::gltf::writer::Glb;
use crate::scene::shapes::rectangle;
use glam::Vec3;
use serde_json::json;

/// A unit square on node 0, with mesh 0 and material 0.
fn square() -> Glb {
    let mut glb = Glb::default();
    glb.add_mesh("square", &rectangle());
    glb
}

fn primitive(glb: &mut Glb) -> &mut serde_json::Value {
    &mut glb.json["meshes"][0]["primitives"][0]
}

fn load_bytes(bytes: &[u8], beside: &[(&str, &[u8])], changes: &[&str]) -> Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    [("it.glb", bytes)]
        .iter()
        .chain(beside)
        .for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let mut source = crate::builtin::open(&folder.path().join("it.glb"))?;
    source.set_environment("none")?;
    changes.iter().try_for_each(|change| source.document.assign(change))?;
    source.scene(None)
}

fn load(glb: &Glb, changes: &[&str]) -> Scene {
    load_bytes(&glb.bytes().unwrap(), &[], changes).unwrap()
}

#[track_caller]
fn assert_refused(glb: &Glb, cause: &str) {
    let Err(error) = load_bytes(&glb.bytes().unwrap(), &[], &[]) else { panic!("no error says `{cause}`") };
    assert!(error.to_string().contains(cause), "{error}");
}

/// The first object's vertices, in the world.
fn vertices(scene: &Scene) -> Vec<Vec3> {
    scene.objects[0]
        .mesh
        .positions
        .iter()
        .map(|position| scene.objects[0].transform.transform_point3(*position))
        .collect()
}

/// One row of RGBA texels in the given format.
fn encode(texels: &[[u8; 4]], format: image::ImageFormat) -> Vec<u8> {
    let image = image::DynamicImage::from(image::RgbaImage::from_raw(texels.len() as u32, 1, texels.concat()).unwrap());
    let mut bytes = std::io::Cursor::new(Vec::new());
    (if format == image::ImageFormat::Jpeg { image.to_rgb8().into() } else { image })
        .write_to(&mut bytes, format)
        .unwrap();
    bytes.into_inner()
}

/// Returns what a material's slot holds to use it.
fn add_texture(glb: &mut Glb, texels: &[[u8; 4]]) -> serde_json::Value {
    let view = glb.view(&encode(texels, image::ImageFormat::Png));
    let source = glb.push("images", json!({ "bufferView": view, "mimeType": "image/png" }));
    let sampler = glb.push("samplers", json!({ "magFilter": 9728 }));
    json!({ "index": glb.push("textures", json!({ "source": source, "sampler": sampler })) })
}
