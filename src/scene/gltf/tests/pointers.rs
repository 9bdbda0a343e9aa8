//! `KHR_animation_pointer`, and the cameras and lights that it reaches.

use super::*;
use crate::scene::camera::{Projection, UNCLIPPED};
use crate::scene::gltf::writer::FLOAT;
use glam::{Vec2, vec3};

/// An animation of its own, from 1 s to 3 s.
fn point_at(glb: &mut Glb, pointer: &str, interpolation: &str, output: usize) {
    let input = glb.accessor(&[1.0f32, 3.0], FLOAT, "SCALAR");
    let target = json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
    let sampler = json!({ "input": input, "output": output, "interpolation": interpolation });
    glb.push("animations", json!({ "samplers": [sampler], "channels": [{ "sampler": 0, "target": target }] }));
    glb.json["extensionsRequired"] = json!(["KHR_animation_pointer"]);
}

fn ramp<const N: usize>(glb: &mut Glb, pointer: &str, from: [f32; N], to: [f32; N]) {
    let view = glb.view(&[from, to].concat());
    let kind = ["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1];
    let output = glb.push("accessors", json!({ "bufferView": view, "componentType": FLOAT, "count": 2, "type": kind }));
    point_at(glb, pointer, "LINEAR", output);
}

fn halfway(glb: &Glb) -> Scene {
    load(glb, &["render.seconds=2"])
}

fn with_camera_and_lights() -> Glb {
    let mut glb = square();
    glb.push("cameras", json!({ "type": "perspective", "perspective": { "yfov": 0.5, "znear": 0.5, "zfar": 8 } }));
    let lights =
        json!([{ "type": "point", "name": "Bulb", "intensity": 5, "color": [1, 0.5, 0] }, { "type": "directional" }]);
    glb.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": lights } });
    glb.push("nodes", json!({ "camera": 0, "translation": [0, 0, 2], "scale": [3, 3, 3] }));
    for light in 0..2 {
        glb.push("nodes", json!({ "extensions": { "KHR_lights_punctual": { "light": light } } }));
    }
    glb.json["scenes"] = json!([{ "nodes": [0, 1, 2, 3] }]);
    glb
}

#[test]
fn a_node_is_moved_morphed_and_hidden() {
    for weights in ["/nodes/0/weights", "/nodes/0/weights/0"] {
        let mut glb = square();
        let offsets = glb.accessor(&[Vec3::Z; 4], FLOAT, "VEC3");
        primitive(&mut glb)["targets"] = json!([{ "POSITION": offsets }]);
        ramp(&mut glb, "/nodes/0/translation", [0.0; 3], [0.0, 0.0, 8.0]);
        ramp(&mut glb, weights, [0.0], [0.5]);
        let shown = glb.accessor(&[1u8, 0], 5121, "SCALAR");
        point_at(&mut glb, "/nodes/0/extensions/KHR_node_visibility/visible", "STEP", shown);
        assert_eq!(vertices(&halfway(&glb))[0].z, 4.25, "{weights}");
        assert!(load(&glb, &["render.seconds=3"]).objects.is_empty());
    }
}

#[test]
fn a_material_changes_even_where_it_states_no_value() {
    let mut glb = square();
    let mut texture = add_texture(&mut glb, &[[255; 4]]);
    texture["extensions"] = json!({ "KHR_texture_transform": {} });
    glb.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = texture;
    let pbr = "/materials/0/pbrMetallicRoughness";
    ramp(&mut glb, &format!("{pbr}/baseColorFactor"), [1.0, 0.0, 0.0, 1.0], [0.0, 0.5, 0.0, 1.0]);
    ramp(&mut glb, &format!("{pbr}/roughnessFactor"), [0.0], [0.5]);
    ramp(&mut glb, &format!("{pbr}/baseColorTexture/extensions/KHR_texture_transform/offset"), [0.0; 2], [-1.0, 0.5]);
    let scene = halfway(&glb);
    let material = &scene.materials[0];
    assert_eq!(material.base.rgb, vec3(0.5, 0.25, 0.0));
    assert_eq!(material.roughness.amount().value, 0.25);
    assert_eq!(material.base.texture.as_ref().unwrap().transform.translation, Vec2::new(-0.5, 0.25));
    assert_eq!(scene.duration, 3.0);
    assert_eq!(load(&glb, &[]).materials[0].base.rgb, Vec3::ONE);
}

#[test]
fn two_uses_of_a_model_play_their_own_material_animations() {
    let mut glb = square();
    ramp(&mut glb, "/materials/0/emissiveFactor", [0.0; 3], [1.0, 0.0, 0.0]);
    ramp(&mut glb, "/materials/0/emissiveFactor", [0.0; 3], [0.0, 1.0, 0.0]);
    let second = "model.1={ file = \"it.glb\", animation = 1, translate = [5, 0, 0] }";
    let scene = load(&glb, &["render.seconds=2", "model.0.animation=0", second]);
    let glows: Vec<_> =
        scene.objects.iter().map(|object| scene.materials[object.material].emission.colour.rgb).collect();
    assert_eq!(glows, [0.5 * Vec3::X, 0.5 * Vec3::Y]);
}

#[test]
fn cameras_and_lights_change() {
    let mut glb = with_camera_and_lights();
    ramp(&mut glb, "/cameras/0/perspective/yfov", [0.5], [1.5]);
    ramp(&mut glb, "/extensions/KHR_lights_punctual/lights/0/intensity", [0.0], [40.0]);
    let scene = halfway(&glb);
    assert_eq!(scene.camera.projection, Projection::Perspective { fov: 1f32.to_degrees() });
    assert_eq!(scene.lights[0].emission.colour.rgb, vec3(20.0, 10.0, 0.0));
}

#[test]
fn a_spline_that_overshoots_zero_stops_there() {
    let mut glb = with_camera_and_lights();
    let output = glb.accessor(&[0.0f32, 1.0, -40.0, 0.0, 1.0, 0.0], FLOAT, "SCALAR");
    point_at(&mut glb, "/extensions/KHR_lights_punctual/lights/0/intensity", "CUBICSPLINE", output);
    assert_eq!(halfway(&glb).lights[0].emission.colour.rgb, Vec3::ZERO);
}

#[test]
fn other_pointers_are_noted_and_a_wrong_width_is_refused() {
    for pointer in ["/nodes/0/matrix", "/nodes/7/scale", "/materials/3/alphaCutoff", "/materials/0/name", "/extras/x"] {
        let mut glb = square();
        ramp(&mut glb, pointer, [0.0], [1.0]);
        let notes = halfway(&glb).notes;
        // The other says that nothing moves.
        assert_eq!(notes.len(), 2, "{notes:?}");
        assert!(notes[0].contains(&format!("{pointer} cannot be animated")), "{notes:?}");
    }
    let mut glb = square();
    ramp(&mut glb, "/materials/0/emissiveFactor", [0.0], [1.0]);
    assert_refused(&glb, "channels[0]: its sampler has 1 numbers to a keyframe, not 3");
}

#[test]
fn clipping_planes_follow_the_placement_and_not_the_node() {
    let mut glb = with_camera_and_lights();
    assert_eq!(load(&glb, &[]).camera.clip, [0.5, 8.0]);
    assert_eq!(load(&glb, &["model.0.scale=0.25"]).camera.clip, [0.125, 2.0]);
    glb.json["cameras"][0]["perspective"] = json!({ "yfov": 0.5, "znear": 0.5 });
    assert_eq!(load(&glb, &["model.0.scale=0.25"]).camera.clip, [0.125, UNCLIPPED[1]]);
}

#[test]
fn a_scene_names_a_models_lights() {
    let changes = ["model.0.light.bulb.intensity=8", "model.0.light.light1.illuminance=3"];
    let scene = load(&with_camera_and_lights(), &changes);
    assert_eq!(scene.lights[0].emission.colour.rgb, vec3(8.0, 4.0, 0.0));
    assert_eq!(scene.lights[1].emission.colour.rgb, Vec3::splat(3.0));
}
