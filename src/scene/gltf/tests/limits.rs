//! Small files that ask for much memory.

use super::*;
use crate::scene::gltf::writer::FLOAT;
use std::sync::Arc;

#[test]
fn accessors_without_a_view_count_together() {
    let mut glb = square();
    glb.json["accessors"][0] = json!({ "count": 50_000_000, "type": "VEC3", "componentType": FLOAT });
    primitive(&mut glb)["attributes"]["NORMAL"] = json!(0);
    assert_refused(&glb, "accessors[0]: with this, accessors without a view hold more than the limit of 268435456");
}

#[test]
fn decoded_geometry_has_a_limit() {
    let mut glb = square();
    glb.json["accessors"][0]["count"] = json!(400_000_000);
    assert_refused(&glb, "decoded meshes and animations would take 4.5 GB, and the limit is 4 GB");
}

#[test]
fn identical_images_are_decoded_once() {
    let mut glb = square();
    for key in ["normalTexture", "emissiveTexture"] {
        glb.json["materials"][0][key] = add_texture(&mut glb, &[[9; 4]]);
    }
    glb.json["materials"][0]["emissiveFactor"] = json!([1, 1, 1]);
    let scene = load(&glb, &[]);
    let material = &scene.materials[0];
    let [normals, glow] = [&material.normal_map, &material.emission.colour.texture].map(|slot| slot.as_ref().unwrap());
    assert!(Arc::ptr_eq(&normals.image, &glow.image));
}

#[test]
fn images_are_counted_by_their_headers() {
    let mut glb = square();
    for number in 0..17u8 {
        let mut header = b"\xabKTX 20\xbb\r\n\x1a\n".to_vec();
        header.extend([0, 1, 16384, 16384].into_iter().flat_map(u32::to_le_bytes));
        header.push(number);
        let view = glb.view(&header);
        let source = glb.push("images", json!({ "bufferView": view }));
        glb.push("textures", json!({ "source": source }));
    }
    assert_refused(&glb, "decoded images would take 17.0 GB, and the limit is 16 GB");
}

/// A morphed mesh of 1.2 MB on 5,000 nodes.
fn crowd(weight_of: fn(u16) -> f32) -> Glb {
    let mut glb = square();
    let mut points = vec![Vec3::ZERO; 100_000];
    points[..4].copy_from_slice(&rectangle().positions);
    let positions = glb.accessor(&points, FLOAT, "VEC3");
    primitive(&mut glb)["attributes"] = json!({ "POSITION": positions });
    primitive(&mut glb)["targets"] = json!([{ "POSITION": positions }]);
    glb.json["nodes"] = (0..5000).map(|node| json!({ "mesh": 0, "weights": [weight_of(node)] })).collect();
    glb.json["scenes"] = json!([]);
    glb
}

#[test]
fn nodes_with_equal_weights_share_a_deformed_mesh() {
    let scene = load(&crowd(|node| f32::from(node % 2)), &[]);
    let meshes: std::collections::HashSet<_> = scene.objects.iter().map(|object| Arc::as_ptr(&object.mesh)).collect();
    assert_eq!(scene.objects.len(), 5000);
    assert_eq!(meshes.len(), 2);
    assert_eq!(scene.bounds.max.x, 2.0 * rectangle().bounds().max.x);
}

#[test]
fn deformed_meshes_have_a_limit() {
    assert_refused(&crowd(f32::from), "it.glb: the model's morphed and skinned meshes would take 5.6 GB");
}
