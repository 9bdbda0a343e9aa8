//! Valid files in unusual forms, and what is noted of them.

use super::*;
use crate::layout::Wrap;

#[test]
fn unknown_chunks_are_passed_over() {
    let json = br#"{"asset": {"version":"2.0"}}"#;
    let chunks =
        [&(json.len() as u32).to_le_bytes()[..], b"JSON", json, &4u32.to_le_bytes(), b"ACME", b"data"].concat();
    let bytes = [b"glTF", &2u32.to_le_bytes()[..], &(12 + chunks.len() as u32).to_le_bytes(), &chunks].concat();
    assert_eq!(load_bytes(&bytes, &[], &[]).unwrap().triangles(), 0);
}

#[test]
fn integers_may_be_written_with_a_point() {
    let mut glb = square();
    glb.json["materials"][0]["normalTexture"] = add_texture(&mut glb, &[[128; 4]]);
    glb.json["samplers"][0] = json!({ "wrapS": 33071.0, "wrapT": 33648.0, "magFilter": 9728.0 });
    glb.json["accessors"][0]["componentType"] = json!(5126.0);
    let scene = load(&glb, &[]);
    let sampling = scene.materials[0].normal_map.as_ref().unwrap().sampling;
    assert!(matches!(sampling.wrap, [Wrap::Clamp, Wrap::Mirror]));
    assert!(sampling.nearest);
    assert_eq!(scene.triangles(), 2);
}

#[test]
fn a_large_dispersion_is_clamped_with_a_note() {
    let mut glb = square();
    glb.json["materials"][0]["extensions"] = json!({ "KHR_materials_dispersion": { "dispersion": 25 } });
    let scene = load(&glb, &[]);
    assert_eq!(scene.materials[0].index.abbe.value, 1.0);
    assert!(scene.notes.concat().contains("a dispersion of 25 is brought down to 20"), "{:?}", scene.notes);
}

#[test]
fn a_volume_under_diffuse_transmission_is_noted() {
    let mut glb = square();
    glb.json["materials"][0]["extensions"] = json!({
        "KHR_materials_diffuse_transmission": { "diffuseTransmissionFactor": 1 },
        "KHR_materials_volume": { "thicknessFactor": 1, "attenuationDistance": 1, "attenuationColor": [1, 0, 0] },
    });
    let notes = load(&glb, &[]).notes;
    assert!(notes.concat().contains("KHR_materials_volume: a volume's attenuation is ignored"), "{notes:?}");
}

#[test]
fn a_mistake_in_an_extras_string_names_the_string() {
    let mut glb = square();
    glb.json["materials"][0]["extras"] = json!({ "husimi": "gratng = 1" });
    assert_refused(&glb, "it.glb: materials[0].extras.husimi: gratng: unknown key");
}

#[test]
fn a_note_on_a_table_in_extras_stays_for_every_frame() {
    let mut glb = square();
    glb.json["materials"][0]["extras"] = json!({ "husimi": "type = 'dielectric', ior = { file = 'red.csv' }" });
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("it.glb"), glb.bytes().unwrap()).unwrap();
    std::fs::write(folder.path().join("red.csv"), "nm,n\n600,1.5\n800,1.5\n").unwrap();
    let mut source = crate::builtin::open(&folder.path().join("it.glb")).unwrap();
    for seconds in [0.0, 1.0] {
        let notes = source.scene(Some(seconds)).unwrap().notes;
        assert_eq!(notes.iter().filter(|note| note.contains("n is given only from 600")).count(), 1, "{notes:?}");
    }
}

/// Blender 5.0.1 exported it, by the steps of `docs/gltf.md`.
#[test]
fn a_custom_property_from_blender_becomes_a_grating() {
    let scene = load_bytes(include_bytes!("../../../../tests/blender-grating.glb"), &[], &[]).unwrap();
    let material = &scene.materials[0];
    assert_eq!(material.grating().unwrap().pitch_nm.value, 1600.0);
    assert_eq!(material.grating().unwrap().grooves, crate::scene::material::Grooves::Radial);
    assert_eq!(scene.camera.name, "Camera");
    assert_eq!(scene.lights.len(), 1);
}
