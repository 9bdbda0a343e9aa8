//! Tone curves, picture formats, turntables, motion blur and the header.

use crate::support::{Exr, TempProject};
use exr::meta::attribute::SampleType;
use serde_json::json;

/// A card of 0.5 cd/m², which fills the view.
const CARD: &str = "
    format = 1
    render = { size = [8, 8], spp = 4, white = 2 }
    camera = { position = [0, 0, 2], look_at = [0, 0, 0], height = 0.5 }
    shape = [{ type = 'rectangle', material = 'it' }]
    light = [{ type = 'distant', from = [0, 0, 1], illuminance = 3.1415927 }]
    material.it = { type = 'diffuse', reflectance = 0.5 }
";

#[test]
fn a_part_is_finished_in_any_way_by_merge() {
    let project = TempProject::new();
    project.write("card.toml", CARD);
    project.run("render card.toml -o part.exr --samples 0..4 --exr half --tonemap none --png-bits 16");
    project.run("merge part.exr -o half.exr -o deep.png -o plain.jpg");
    let green = |name: &str| image::open(project.path(name)).unwrap().into_rgb32f().get_pixel(4, 4)[1];
    // 0.25 in sRGB, and then less the 0.04 that the neutral curve takes.
    assert!((green("deep.png") - 0.53710).abs() < 3e-4 && (green("plain.jpg") - 0.537).abs() < 0.01);
    assert_eq!(image::open(project.path("deep.png")).unwrap().color(), image::ColorType::Rgb16);
    project.run("merge part.exr -o neutral.png --tonemap neutral");
    assert!((green("neutral.png") - 0.49561).abs() < 3e-4);

    assert!((Exr::read(&project.path("half.exr")).channels["G"][36] - 0.25).abs() < 3e-4);
    let header = exr::meta::MetaData::read_from_file(project.path("half.exr"), true).unwrap().headers.remove(0);
    assert_eq!(header.own_attributes.white_luminance, Some(2.0));
    assert!(header.channels.list.iter().all(|channel| channel.sample_type == SampleType::F16));
    project.expect("merge half.exr -o again.png", 1, "with `exr` as exposed or half");
    project.expect("merge part.exr -o part.exr", 1, "would lose its samples");
}

#[test]
fn a_turntable_shows_each_side_of_a_mesh_file_at_one_exposure() {
    let project = TempProject::new();
    // Red faces +Z and green +X.
    let vertices = "v -1 -1 1\nv 1 -1 1\nv 1 1 1\nv -1 1 1\nv 1 -1 -1\nv 1 1 -1\n";
    project.write("it.obj", &format!("mtllib it.mtl\n{vertices}usemtl red\nf 1 2 3 4\nusemtl green\nf 2 5 6 3\n"));
    project.write("it.mtl", "newmtl red\nKd 0 0 0\nillum 1\nKe 2 0 0\nnewmtl green\nKd 0 0 0\nillum 1\nKe 0 1 0\n");
    project.write(
        "it.toml",
        "format = 1\nmodel = [{ file = 'it.obj' }]\ncameras.front = { position = [0, 0, 5], focal_length = 200 }",
    );
    project.run("render it.toml --turntable 8 --frames 0..3:2 --size 8x8 --spp 4 -o {frame}.exr -o {frame}.jpg --report all.json");
    let [front, side] = ["0000.exr", "0002.exr"].map(|name| Exr::read(&project.path(name)).channels);
    let sum = |values: &[f32]| values.iter().sum::<f32>();
    assert!(sum(&front["R"]) > 5.0 * sum(&front["G"]) && sum(&side["G"]) > 5.0 * sum(&side["R"]));
    let images = &project.json("all.json")["images"];
    assert!(images[0]["white"] == images[1]["white"] && images[2].is_null());
}

#[test]
fn cameras_may_share_one_exposure() {
    let project = TempProject::new();
    let cameras = "cameras = { a.position = [0, 0, 0.5], b.position = [0, 0, -0.5] }";
    project.write("card.toml", &format!("{}{cameras}", CARD.replace(", white = 2", "")));
    project.run("render card.toml --camera a,b --same-exposure -o {camera}.png --report all.json");
    let images = &project.json("all.json")["images"];
    assert!(images[0]["white"] == images[1]["white"] && images[1]["mean_luminance"] == 0.0);
}

/// A black card, half as wide as the view, leaves its left half at one view a second.
fn write_moving_card(project: &TempProject) {
    let corners = [-1.0f32, -1.0, 0.0, 0.0, -1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, -1.0, 1.0, 0.0, -1.0, -1.0, 0.0];
    let keyframes = [0.0f32, 1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0];
    let bytes: Vec<u8> = corners.iter().chain(&keyframes).flat_map(|number| number.to_le_bytes()).collect();
    std::fs::write(project.path("card.bin"), &bytes).unwrap();
    let floats = |first: usize, count: usize, kind: &str| json!({ "bufferView": 0, "byteOffset": 4 * first, "count": count, "type": kind, "componentType": 5126 });
    let model = json!({
        "asset": { "version": "2.0" },
        "buffers": [{ "uri": "card.bin", "byteLength": bytes.len() }],
        "bufferViews": [{ "buffer": 0, "byteLength": bytes.len() }],
        "accessors": [floats(0, 6, "VEC3"), floats(18, 2, "SCALAR"), floats(20, 2, "VEC3")],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "nodes": [{ "name": "card", "mesh": 0 }],
        "animations": [{ "samplers": [{ "input": 1, "output": 2 }], "channels": [{ "sampler": 0, "target": { "node": 0, "path": "translation" } }] }],
    });
    project.write("card.gltf", &model.to_string());
    let scene = "format = 1
        render = { size = [8, 8], spp = 32, fps = 1, max_bounces = 0, white = 1, aov = ['ids', 'position'] }
        camera = { position = [0, 0, 2], look_at = [0, 0, 0], height = 2, shutter = 0.5 }
        model = [{ file = 'card.gltf' }]
        light = [{ type = 'environment' }]";
    project.write("card.toml", scene);
}

#[test]
fn a_moving_card_is_blurred_alike_in_parts_and_whole() {
    let project = TempProject::new();
    write_moving_card(&project);
    let tall = "--size 8x128 --set camera.height=32 --set model.0.scale=[1,20,1]";
    project.run(&format!("render card.toml --frames 0 {tall} -o tall.exr"));
    let alpha = &Exr::read(&project.path("tall.exr")).channels["A"];
    for (column, expected) in [1.0, 3.0, 5.0, 7.0, 7.0, 5.0, 3.0, 1.0].into_iter().enumerate() {
        let found = alpha.iter().skip(column).step_by(8).sum::<f32>() / 128.0;
        assert!((found - expected / 8.0).abs() < 0.04, "{found} in column {column}");
    }
    project.run("render card.toml --frames 0 -o whole.exr");
    project.run("render card.toml --frames 0 --samples 0..11 -o a.exr");
    project.run("render card.toml --frames 0 --samples 11..32 -o b.exr");
    project.run("merge a.exr b.exr -o merged.exr");
    project.assert_same_image("whole.exr", "merged.exr");
    project.expect("render card.toml --spp 1 -o still.exr", 0, "`shutter` has no effect, since nothing moves");
}

#[test]
fn the_header_places_each_pixel_and_names_its_node() {
    let project = TempProject::new();
    write_moving_card(&project);
    let changes =
        "--set camera={position=[1,1,3],look_at=[0,0,0],fov=30} --set model.0.node.card={translate=[2,0,0],scale=4}";
    project.run(&format!("render card.toml {changes} -o part.exr"));
    project.run("merge part.exr -o merged.exr");
    let attributes =
        exr::meta::MetaData::read_from_file(project.path("merged.exr"), true).unwrap().headers.remove(0).own_attributes;
    let channels = Exr::read(&project.path("merged.exr")).channels;
    assert!(channels["A"].iter().chain(&channels["object_id.V"]).all(|value| *value == 1.0));
    let position = glam::Vec3::from(["position.X", "position.Y", "position.Z"].map(|name| channels[name][8 * 2 + 5]));
    let on_image =
        8.0 * glam::Mat4::from_cols_array(&attributes.world_to_normalized_device.unwrap()).project_point3(position);
    assert!(on_image.truncate().abs_diff_eq(glam::vec2(5.5, 2.5), 0.03), "{on_image}");
    assert!(format!("{:?}", attributes.other).contains("model.0.node.card"));
}
