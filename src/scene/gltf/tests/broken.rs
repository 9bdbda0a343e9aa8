use super::*;
use crate::scene::tests::{for_all, pointers, strange_values};
use proptest::arbitrary::any;
use proptest::sample::Index;

#[test]
fn a_broken_file_is_refused_with_the_place_and_the_cause() {
    type Damage = fn(&mut Glb);
    let cases: [(Damage, &str); 9] = [
        (|glb| glb.json["asset"]["minVersion"] = json!("2.1"), "it.glb: asset.minVersion: the file needs glTF 2.1"),
        (
            |glb| glb.json["extensionsRequired"] = json!(["ACME_fog"]),
            "extensionsRequired[0]: the required extension ACME_fog",
        ),
        (|glb| glb.json["nodes"][0]["children"] = json!([0]), "nodes[0]: is in or below a cycle"),
        (|glb| glb.json["nodes"][0]["mesh"] = json!(4), "nodes[0].mesh: 4 is out of range: there are 1 meshes"),
        (
            |glb| *glb.binary.last_mut().unwrap() = 1,
            "meshes[0].primitives[0]: index 5 is 16777219, which is out of range",
        ),
        (|glb| glb.binary[12..16].copy_from_slice(&f32::NAN.to_le_bytes()), "accessors[0]: element 1 is NaN"),
        (
            |glb| glb.json["accessors"][0]["count"] = json!(5),
            "accessors[0]: its 5 elements end at byte 60, past its view's 48",
        ),
        (
            |glb| glb.json["accessors"][0] = json!({ "count": 4e9, "type": "VEC3", "componentType": 5126 }),
            "more than the limit",
        ),
        (
            |glb| glb.json["materials"][0]["extras"] = json!({ "husimi": { "gratng": 1 } }),
            "materials[0].extras.husimi.gratng: unknown key",
        ),
    ];
    for (damage, expected) in cases {
        let mut glb = square();
        damage(&mut glb);
        let error = load_bytes(&glb.bytes().unwrap(), &[], &[]).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn what_can_be_left_out_is_one_note() {
    for (uri, expected) in [
        ("gone.png", "gone.png"),
        ("https://example.invalid/a.png", "Husimi fetches nothing"),
        ("//elsewhere/a.png", "Husimi fetches nothing"),
    ] {
        let mut glb = square();
        glb.json["materials"][0]["normalTexture"] = add_texture(&mut glb, &[[0; 4]]);
        glb.json["images"][0] = json!({ "uri": uri });
        glb.json["extensionsUsed"] = json!(["ACME_fog", "KHR_materials_ior", "ACME_fog"]);
        let notes = load(&glb, &[]).notes;
        assert!(notes.len() == 2 && notes[0].contains(expected) && notes[1].contains("ACME_fog"), "{notes:?}");
    }
}

#[test]
fn a_hierarchy_may_be_very_deep() {
    let mut glb = square();
    let chain = (0..100_000).map(|child| json!({ "children": [child] }));
    glb.json["nodes"].as_array_mut().unwrap().extend(chain);
    glb.json["scenes"] = json!([{ "nodes": [100_000] }]);
    assert_eq!(load(&glb, &[]).triangles(), 2);
}

fn assert_safe(bytes: &[u8]) {
    match load_bytes(bytes, &[], &["render.seconds=0.5"]) {
        Ok(scene) => {
            for object in &scene.objects {
                let mesh = &object.mesh;
                assert!(mesh.triangles.as_flattened().iter().all(|index| (*index as usize) < mesh.positions.len()));
                assert!(
                    mesh.positions.iter().all(|position| position.is_finite())
                        && object.transform.inverse().is_finite()
                );
                assert!(
                    mesh.uv_sets.iter().all(|uvs| uvs.len() == mesh.positions.len())
                        && object.material < scene.materials.len()
                );
            }
        }
        Err(error) => assert!(error.to_string().contains("it.glb"), "{error}"),
    }
}

fn varied() -> Glb {
    let mut glb = square();
    glb.json["materials"][0]["normalTexture"] = add_texture(&mut glb, &[[9; 4]]);
    let times = glb.accessor(&[0.0f32, 1.0], 5126, "SCALAR");
    let weights = glb.accessor(&[[0.25f32; 4]; 4], 5126, "VEC4");
    let attributes = &mut primitive(&mut glb)["attributes"];
    attributes["JOINTS_0"] = json!(weights);
    attributes["WEIGHTS_0"] = json!(weights);
    primitive(&mut glb)["targets"] = json!([{ "POSITION": 0 }]);
    glb.json["nodes"][0] = json!({ "mesh": 0, "skin": 0, "camera": 0, "scale": [1, 2, 3], "rotation": [0, 0, 0, 1] });
    glb.json["accessors"][1]["sparse"] =
        json!({ "count": 1, "indices": { "bufferView": 3, "componentType": 5125 }, "values": { "bufferView": 0 } });
    glb.push("skins", json!({ "joints": [0] }));
    glb.push("cameras", json!({ "type": "perspective", "perspective": { "yfov": 1, "aspectRatio": 1 } }));
    let channels = json!([{ "sampler": 0, "target": { "node": 0, "path": "weights" } }]);
    glb.push("animations", json!({ "samplers": [{ "input": times, "output": times }], "channels": channels }));
    assert_eq!(load(&glb, &[]).triangles(), 2);
    glb
}

#[test]
fn any_value_anywhere_is_safe_for_the_device_or_refused() {
    let whole = varied();
    for pointer in pointers(&whole.json, "") {
        for value in strange_values() {
            let mut glb = Glb { json: whole.json.clone(), binary: whole.binary.clone() };
            *glb.json.pointer_mut(&pointer).unwrap() = value;
            assert_safe(&glb.bytes().unwrap());
        }
    }
}

#[test]
fn damaged_and_truncated_bytes_are_safe_or_refused() {
    let whole = varied().bytes().unwrap();
    for_all((any::<Index>(), any::<u8>()), |(place, byte)| {
        assert!(load_bytes(&whole[..place.index(whole.len())], &[], &[]).is_err());
        for place in [place.index(whole.len()), place.index(20)] {
            assert_safe(&[&whole[..place], &[byte], &whole[place + 1..]].concat());
        }
    });
}
