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
    assert_refused(&["light.0.ellipticity=50"], "light[0].ellipticity", "from -45 to 45");
    assert_refused(&["light.0.linewidth_nm=-1"], "light[0].linewidth_nm", "must be from 0");
    assert_refused(&["light.0.spectrum={ line_nm = [] }"], "line_nm", "from 1 to 64");
    assert_refused(&["light.0.spectrum={ line_nm = [500, 900] }"], "line_nm[1]", "no power in the band");
    assert_refused(&["light.0.spectrum={ line_nm = [500, 600], value = [1] }"], "value", "1 values for 2 lines");
}

#[test]
fn a_bench_part_must_be_possible() {
    for (shape, key, cause) in [
        ("type = 'wedge', angle = 45, thickness = 0.001", "thickness", "at which the wedge has a sharp edge"),
        ("type = 'iris', diameter = 0.02, size = 0.01", "size", "more than the opening"),
        ("type = 'slit', width = 0.001, pitch = 0.0005", "pitch", "more than the width"),
        ("type = 'slit', width = 0.001, count = 3", "shape[0]", "`pitch` is missing"),
        ("type = 'sphere', faces = { front = 'foil' }", "faces", "only a box"),
        ("type = 'prism', faces = { top = 'foil' }", "faces.top", "unknown key"),
        ("type = 'box', faces = { top = 'foyl' }", "faces.top", "there is no material"),
    ] {
        assert_refused(&[&format!("shape=[{{ {shape} }}]")], key, cause);
    }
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
