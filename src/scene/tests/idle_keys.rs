//! A key that can have no effect where it stands is an error or a note, and so is a number past its limit.

use crate::Result;
use crate::scene::{Scene, Source};

const SCENE: &str = r#"format = 1
camera = { position = [0, 0, 2] }
shape = [{ type = "disc", material = "it" }]
light = [{ type = "environment" }]
material.it = { type = "conductor", grating = { pitch_nm = 900, depth_nm = 90 } }
"#;

fn changed(assignment: &str) -> Result<Scene> {
    let mut source = Source::from_text(SCENE)?;
    source.document.assign(assignment)?;
    source.scene(None)
}

#[test]
fn each_is_named() {
    assert_eq!(changed("render.spp=1").unwrap().notes, [""; 0]);
    for (assignment, key) in [
        ("material.it.grating.duty=0.3", "duty"),
        ("material.it.grating={ pitch_nm = 900, depth_nm = 90, layout = 'radial', angle = 5 }", "angle"),
        ("material.it={ type = 'plate', angle = 5 }", "angle"),
        ("material.it={ type = 'plastic', ior = 'Al' }", "ior"),
        ("material.it={ type = 'dielectric', thin = true, ior = 'Al' }", "ior"),
        ("material.it={ type = 'dielectric', thin = true, absorption = 3 }", "absorption"),
        ("material.it={ type = 'diffuse', roughness = 0.3 }", "roughness"),
        ("material.it={ type = 'diffuse', manifold = false }", "manifold"),
        ("material.it.coating_repeat=3", "coating_repeat"),
        ("material.it.ior={ n = 2, column = 2 }", "column"),
        ("material.other={ type = 'diffuse' }", "other"),
        ("light.0.rotate=30", "rotate"),
        ("light.0={ type = 'point', position = [0, 0, 1], look_at = [0, 0, 0] }", "look_at"),
        ("camera.focus=1", "focus"),
        ("camera={ height = 1, fov = 30 }", "fov"),
        ("render.fps=30", "fps"),
        ("render.seconds=1", "seconds"),
        ("render.variant=red", "variant"),
    ] {
        let said = changed(assignment).map_or_else(|error| error.to_string(), |scene| scene.notes.join("\n"));
        assert!(said.contains(key), "{assignment}: {said}");
    }
}

#[test]
fn each_limit_is_refused_one_past_it() {
    let layer = "coating = [{ ior = 2, thickness_nm = 9 }]";
    for (assignment, limit) in [
        ("render.max_bounces=N", 250),
        ("render.bands=N", 470),
        ("render.size=[N, 1]", 16384),
        ("material.it.grating.depth_nm=N", 10_000),
        (&format!("material.it={{ type = 'conductor', {layer}, coating_repeat = N }}"), 512),
    ] {
        let with = |number: u32| changed(&assignment.replace('N', &number.to_string()));
        assert!(with(limit).is_ok(), "{assignment}");
        assert!(with(limit + 1).is_err_and(|error| error.to_string().contains(&limit.to_string())), "{assignment}");
    }
}

#[test]
fn another_environment_keeps_its_strength_and_the_lights_numbers() {
    let lights = "light = [{ type = 'environment', luminance = 100 }, { type = 'distant', from = [0, 1, 0] }]";
    let mut source = Source::from_text(&format!("format = 1\nshape = [{{ type = 'box' }}]\n{lights}")).unwrap();
    source.set_environment("studio").unwrap();
    let lights = &source.document.tree["light"];
    assert_eq!((&lights[0]["luminance"], &lights[1]["type"]), (&100.into(), &"distant".into()));
    assert!(lights[0]["file"].is_string());
}
