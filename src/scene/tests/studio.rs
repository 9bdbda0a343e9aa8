//! Named cameras, a photographer's keys and ready materials.

use crate::Result;
use crate::scene::camera::Projection;
use crate::scene::material::presets::PRESETS;
use crate::scene::{Scene, Source};

fn changed(assignments: &[&str]) -> Result<Scene> {
    let mut source = Source::from_text(
        "format = 1
        shape = [{ type = 'sphere', material = 'it' }]
        light = [{ type = 'environment' }]
        material.it = { preset = 'cd' }
        cameras.wide = { position = [0, 0, 2], focal_length = 12 }
        cameras.close = { position = [1, 0, 2], focal_length = 100, f_stop = 4, diffraction = true }",
    )?;
    assignments.iter().try_for_each(|assignment| source.document.assign(assignment))?;
    source.scene(None)
}

#[test]
fn a_named_camera_is_set_as_a_photographer_would() {
    let wide = changed(&[]).unwrap().camera;
    assert!(matches!(wide.projection, Projection::Perspective { fov } if (fov - 90.0).abs() < 1e-4));
    for lens in ["render.seed=0", "camera.focus=3"] {
        let close = changed(&["render.camera=close", lens]).unwrap().camera;
        assert!(close.position.x == 1.0 && close.diffracts && (close.aperture - 0.025).abs() < 1e-7);
    }
    for (change, cause) in [
        ("cameras.close.aperture=0.01", "f_stop: give either this or `aperture`"),
        ("cameras.wide.fov=20", "focal_length: give only one"),
        ("cameras.camera.position=[0, 0, 1]", "another camera has this name"),
        ("cameras.all.position=[0, 0, 1]", "means every camera"),
        ("material.it.type=diffuse", "the preset is a conductor"),
        ("render.camera=clos", "close"),
    ] {
        let error = changed(&[change]).expect_err(cause).to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn every_preset_loads_and_a_tables_keys_override_its_own() {
    for name in PRESETS.keys() {
        assert_eq!(changed(&[&format!("material.it.preset={name}")]).unwrap().notes, [""; 0], "{name}");
    }
    let scene = changed(&["material.it.grating.pitch_nm=900"]).unwrap();
    let grating = scene.materials[0].grating().unwrap();
    assert_eq!([grating.pitch_nm.value, grating.depth_nm.value], [900.0, 130.0]);
    assert!(changed(&["material.it.preset=perl"]).err().unwrap().to_string().contains("pearl"));
}

#[test]
fn a_texture_is_tiled() {
    let scene =
        changed(&["material.it={ type = 'diffuse', reflectance = { texture = 'builtin:wood.png', tile = [8, 2] } }"]);
    let texture = scene.unwrap().materials[0].base.texture.clone().unwrap();
    assert_eq!(texture.transform, glam::Affine2::from_scale(glam::vec2(8.0, 2.0)));
}
