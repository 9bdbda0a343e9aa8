use super::*;
use crate::render::tests::{assert_near, mean, render};
use crate::render::{BATCH_SUBMISSION, Tracer};
use crate::scene::camera::Projection;
use crate::scene::gltf::writer::{FLOAT, UNSIGNED_INT};
use glam::{Mat4, Quat, vec3};

fn area(scene: &Scene) -> Vec3 {
    scene
        .objects
        .iter()
        .flat_map(|object| (0..object.mesh.triangles.len()).map(|triangle| object.area_vector(triangle)))
        .sum()
}

#[test]
fn every_component_type_reads_with_a_stride_normalized_or_not() {
    for (code, width, largest) in [(5120, 1, 127i32), (5121, 1, 255), (5122, 2, 32767), (5123, 2, 65535)] {
        for normalized in [false, true] {
            let mut glb = square();
            let corners = [[0, 0, 0], [largest, 0, 0], [largest, largest, 0], [0, largest, 0]];
            let element = |corner: [i32; 3]| {
                corner
                    .iter()
                    .flat_map(|part| part.to_le_bytes()[..width].to_vec())
                    .chain([9; 8])
                    .take(8)
                    .collect::<Vec<u8>>()
            };
            let view = glb.view(&[vec![7; 4], corners.map(element).concat()].concat());
            glb.json["bufferViews"][view]["byteStride"] = json!(8);
            glb.json["accessors"][0] = json!({ "bufferView": view, "byteOffset": 4, "componentType": code, "normalized": normalized, "count": 4, "type": "VEC3" });
            assert_eq!(
                vertices(&load(&glb, &[]))[2],
                vec3(1.0, 1.0, 0.0) * if normalized { 1.0 } else { largest as f32 }
            );
        }
    }
}

#[test]
fn sparse_accessors_change_a_view_or_zeros() {
    let mut glb = square();
    let indices = glb.view(&[1u8, 2]);
    let values = glb.view(&[Vec3::X, Vec3::Y]);
    glb.json["accessors"][0]["sparse"] = json!({ "count": 2, "indices": { "bufferView": indices, "componentType": 5121 }, "values": { "bufferView": values } });
    assert_eq!(vertices(&load(&glb, &[]))[..3], [vec3(-0.5, -0.5, 0.0), Vec3::X, Vec3::Y]);
    glb.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_eq!(vertices(&load(&glb, &[])), [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::ZERO]);
}

#[test]
fn strips_and_fans_keep_their_winding_and_lines_are_noted() {
    for (mode, indices) in [(5, Some([0u32, 1, 3, 2])), (6, None), (1, None)] {
        let mut glb = square();
        *primitive(&mut glb) = json!({ "attributes": { "POSITION": 0 }, "mode": mode });
        if let Some(indices) = indices {
            primitive(&mut glb)["indices"] = glb.accessor(&indices, UNSIGNED_INT, "SCALAR").into();
        }
        let scene = load(&glb, &[]);
        assert_eq!((area(&scene), scene.notes.len()), if mode == 1 { (Vec3::ZERO, 1) } else { (Vec3::Z, 0) });
    }
}

#[test]
fn missing_tangents_follow_u_with_the_bitangent_up_the_image() {
    let mut glb = square();
    glb.json["materials"][0]["normalTexture"] = add_texture(&mut glb, &[[128, 218, 218, 255]]);
    assert_eq!(load(&glb, &[]).objects[0].mesh.tangents, [[1.0, 0.0, 0.0, 1.0]; 4]);
    // The map leans 45° up the image, also in a mirrored node. Seen from there, no bending applies.
    for scale in [[1, 1, 1], [-1, 1, 1]] {
        glb.json["nodes"][0]["scale"] = json!(scale);
        let film = render(&load(
            &glb,
            &["render={ size = [4, 4], spp = 1, aov = ['normal'] }", "camera={ position = [0, 2, 2], height = 0.1 }"],
        ));
        assert!(mean(&film, film.layout.normal).abs_diff_eq(vec3(0.0, 1.0, 1.0).normalize(), 0.01));
    }
}

#[test]
fn meshopt_data_decodes() {
    let mut glb = square();
    let expected = vertices(&load(&square(), &[]));
    let packed = [
        meshopt::encode_vertex_buffer(&expected).unwrap(),
        meshopt::encode_index_buffer(&[0, 1, 2, 0, 2, 3], 4).unwrap(),
    ];
    for (bytes, (view, mode, count, stride)) in packed.iter().zip([(0, "ATTRIBUTES", 4, 12), (3, "TRIANGLES", 6, 4)]) {
        let stored = glb.view(bytes);
        let mut range = glb.json["bufferViews"][stored].clone();
        range["mode"] = json!(mode);
        range["count"] = json!(count);
        range["byteStride"] = json!(stride);
        glb.json["bufferViews"][view] =
            json!({ "buffer": 0, "byteLength": 1, "extensions": { "EXT_meshopt_compression": range } });
    }
    assert_eq!((vertices(&load(&glb, &[])), area(&load(&glb, &[]))), (expected, Vec3::Z));
}

#[test]
fn draco_data_decodes() {
    // Draco 2.2, sequential: two faces, four points, raw indices, and one attribute of plain floats.
    let header =
        [b"DRACO".as_slice(), &[2, 2, 1, 0, 0, 0], &[2, 4, 1], &[0, 1, 2, 0, 2, 3], &[1, 1, 0, 9, 3, 0, 0, 0]].concat();
    let corners = [Vec3::ZERO, vec3(2.0, 0.0, 0.0), vec3(2.0, 3.0, 0.0), vec3(0.0, 3.0, 0.0)];
    let mut glb = square();
    let view = glb.view(&[&header, bytemuck::cast_slice(&corners)].concat());
    let draco = json!({ "KHR_draco_mesh_compression": { "bufferView": view, "attributes": { "POSITION": 0 } } });
    *primitive(&mut glb) = json!({ "attributes": { "POSITION": 0 }, "extensions": draco });
    assert_eq!((vertices(&load(&glb, &[])), area(&load(&glb, &[]))), (corners.to_vec(), 6.0 * Vec3::Z));
}

#[test]
fn instances_scenes_cameras_and_lights_are_placed() {
    let mut glb = square();
    let shifts = glb.accessor(&[Vec3::X, 3.0 * Vec3::X], FLOAT, "VEC3");
    glb.json["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": shifts } } });
    glb.push("nodes", json!({ "children": [0, 2], "scale": [2, 2, 2] }));
    glb.push("nodes", json!({ "name": "eye", "camera": 0, "translation": [0, 0, 2], "extensions": { "KHR_lights_punctual": { "light": 0 } } }));
    glb.push(
        "cameras",
        json!({ "type": "orthographic", "orthographic": { "xmag": 3, "ymag": 1.5, "znear": 0, "zfar": 9 } }),
    );
    glb.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": [{ "type": "spot", "spot": {}, "intensity": 5, "color": [1, 0.5, 0] }] } });
    glb.json["scenes"] = json!([{ "name": "empty" }, { "nodes": [1] }]);
    glb.json["scene"] = json!(1);
    let scene = load(&glb, &["render.camera=EYE"]);
    assert_eq!((scene.objects.len(), scene.bounds.min.x, scene.bounds.max.x), (2, 1.0, 7.0));
    assert_eq!(
        (scene.camera.position.z, scene.camera.projection, scene.settings.size.x),
        (4.0, Projection::Orthographic { height: 3.0 }, 1440)
    );
    assert_eq!((scene.lights[0].kind(), scene.lights[0].emission.colour.rgb), ("spot", vec3(5.0, 2.5, 0.0)));
    assert!(load(&glb, &["model.0.scene=empty"]).objects.is_empty());
}

fn animate(glb: &mut Glb, node: usize, path: &str, interpolation: &str, output: usize) {
    let input = glb.accessor(&[1.0f32, 3.0], FLOAT, "SCALAR");
    let channels = json!([{ "sampler": 0, "target": { "node": node, "path": path } }]);
    glb.push("animations", json!({ "samplers": [{ "input": input, "output": output, "interpolation": interpolation }], "channels": channels }));
}

#[test]
fn the_three_interpolations_give_the_specifications_values() {
    let line = [0.0, 8.0].map(|z| z * Vec3::Z).to_vec();
    // A quarter of the way through a span of 2 s, with an out-tangent of 4 and an in-tangent of -2.
    let spline = [9.0, 0.0, 4.0, -2.0, 8.0, 9.0].map(|z| z * Vec3::Z).to_vec();
    for (interpolation, values, expected) in
        [("STEP", line.clone(), 0.0), ("LINEAR", line, 2.0), ("CUBICSPLINE", spline, 2.5625)]
    {
        let mut glb = square();
        let output = glb.accessor(&values, FLOAT, "VEC3");
        animate(&mut glb, 0, "translation", interpolation, output);
        assert_eq!(
            ["0", "1.5", "9"].map(|seconds| vertices(&load(&glb, &[&format!("render.seconds={seconds}")]))[0].z),
            [0.0, expected, 8.0]
        );
    }
}

#[test]
fn morphs_apply_before_skins_and_a_refit_follows_them() {
    let mut glb = square();
    let offsets = glb.accessor(&[2.0 * Vec3::X; 4], FLOAT, "VEC3");
    let joints = glb.accessor(&[[0u8; 4]; 4], 5121, "VEC4");
    let weights = glb.accessor(&[[1.0f32, 0.0, 0.0, 0.0]; 4], FLOAT, "VEC4");
    let attributes = &mut primitive(&mut glb)["attributes"];
    attributes["JOINTS_0"] = json!(joints);
    attributes["WEIGHTS_0"] = json!(weights);
    primitive(&mut glb)["targets"] = json!([{ "POSITION": offsets }]);
    glb.json["meshes"][0]["weights"] = json!([0.5]);
    let inverses = glb.accessor(&[Mat4::from_translation(Vec3::NEG_Z)], FLOAT, "MAT4");
    let joint = glb.push("nodes", json!({}));
    glb.push("skins", json!({ "joints": [joint], "inverseBindMatrices": inverses }));
    glb.json["nodes"][0]["skin"] = json!(0);
    glb.json["nodes"][0]["translation"] = json!([50, 0, 0]);
    let turns = glb.accessor(&[Quat::IDENTITY, Quat::from_rotation_z(2.0)], FLOAT, "VEC4");
    animate(&mut glb, joint, "rotation", "LINEAR", turns);
    assert_eq!(vertices(&load(&glb, &[]))[0], vec3(0.5, -0.5, -1.0));

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("it.glb"), glb.bytes().unwrap()).unwrap();
    let mut source = crate::builtin::open(&folder.path().join("it.glb")).unwrap();
    ["camera={ position = [0, 1, 3], look_at = [0, 1, 0], height = 0.5 }", "render={ size = [4, 4], spp = 1 }"]
        .iter()
        .for_each(|change| source.document.assign(change).unwrap());
    let mut tracer = Tracer::new(crate::gpu::Device::for_tests(), BATCH_SUBMISSION).unwrap();
    for (seconds, covered) in [(1.0, 0.0), (1.0 + std::f32::consts::FRAC_PI_2, 16.0), (1.2, 0.0)] {
        let scene = source.scene(Some(seconds)).unwrap();
        assert!(vertices(&scene)[0].abs_diff_eq(Quat::from_rotation_z(seconds - 1.0) * vec3(0.5, -0.5, -1.0), 1e-5));
        tracer.load(&scene).unwrap();
        assert_near(tracer.render(&scene.settings).unwrap().total(3), covered, 0.0);
    }
}

#[test]
fn a_nodes_table_holds_for_its_descendants() {
    let mut glb = square();
    glb.add_mesh("wheel", &rectangle());
    glb.json["nodes"][0]["children"] = json!([1]);
    glb.json["scenes"][0]["nodes"] = json!([0]);
    let materials = |tables: &str| {
        let scene =
            load(&glb, &["material.foil.preset=cd", "material.film.preset=soap", &format!("model.0.node={tables}")]);
        let mut names: Vec<_> = scene.objects.iter().map(|own| scene.materials[own.material].name.clone()).collect();
        names.sort();
        names
    };
    assert_eq!(materials("{ wheel.material = 'foil' }"), ["foil", "square"]);
    assert_eq!(materials("{ square.material = 'foil' }"), ["foil", "foil"]);
    assert_eq!(materials("{ square.material = 'foil', Wheel.material = 'film' }"), ["film", "foil"]);
    assert_eq!(materials("{ wheel.visible = false }"), ["square"]);
}
