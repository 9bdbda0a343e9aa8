//! What lasers, rigorous gratings and diffracting edges cannot be.

use crate::Result;
use crate::scene::{Scene, Source};

const SCENE: &str = r#"format = 1
[[shape]]
type = "disc"
material = "foil"
[[light]]
type = "laser"
position = [0, 0, 1]
look_at = [0, 0, 0]
spectrum = { line_nm = 532 }
[material.foil]
type = "conductor"
ior = "Al"
grating = { pitch_nm = 700, depth_nm = 100, model = "rigorous" }
[material.blade]
type = "diffuse"
edge_diffraction = true
"#;

fn changed(assignments: &[&str]) -> Result<Scene> {
    let mut source = Source::from_text(SCENE)?;
    for assignment in assignments {
        source.document.assign(assignment)?;
    }
    source.scene(None)
}

#[track_caller]
fn assert_refused(assignments: &[&str], key: &str, cause: &str) {
    let Err(error) = changed(assignments) else { panic!("{assignments:?} is accepted") };
    let message = error.to_string();
    assert!(message.contains(key), "{message}");
    assert!(message.contains(cause), "{message}");
}

#[test]
fn the_unchanged_scene_has_all_three() {
    let scene = changed(&[]).unwrap();
    let laser = scene.lights.iter().find_map(|light| light.laser()).unwrap();
    assert_eq!(laser.line_nm, 532.0);
    assert_eq!(laser.watts, 1e-3);
    assert!(scene.materials[scene.find_material("foil").unwrap()].rigorous().is_some());
    assert!(scene.materials[scene.find_material("blade").unwrap()].edge_diffraction);
}

#[test]
fn a_laser_needs_a_line_a_direction_and_a_possible_waist() {
    assert_refused(&["light.0.spectrum={ blackbody = 3000 }"], "light[0].spectrum", "a laser has a single line");
    assert_refused(&["light.0.waist=1e-7"], "light[0].waist", "is below the wavelength");
    assert_refused(&["light.0.look_at=[0, 0, 1]"], "light[0].look_at", "gives no direction");
    assert_refused(&["light.0.intensity=5"], "light[0].intensity", "unknown key");
}

#[test]
fn a_rigorous_grating_is_bare_uniform_and_not_crossed() {
    assert_refused(&["material.foil.grating.layout=crossed"], "grating.layout", "a rigorous grating cannot be crossed");
    assert_refused(
        &["material.foil.type=plastic", "material.foil.ior=1.5"],
        "grating.model",
        "cannot lie on a plastic",
    );
    let textured = "material.foil.grating.depth_nm={ texture = \"builtin:weave.png\", range = [50, 100] }";
    assert_refused(&[textured], "grating.depth_nm", "cannot have this textured");
    let scalar_ridge = ["material.foil.grating.model=scalar", "material.foil.grating.ridge_ior=1.5"];
    assert_refused(&scalar_ridge, "grating.ridge_ior", "needs model = \"rigorous\"");
}

#[test]
fn a_diffracting_edge_is_opaque() {
    let glass = ["material.blade.type=dielectric", "material.blade.ior=1.5"];
    assert_refused(&glass, "blade.edge_diffraction", "needs an opaque material");
}
