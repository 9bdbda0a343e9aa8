//! Tone curves, picture formats and turntables.

use crate::support::{Exr, TempProject};
use exr::meta::attribute::SampleType;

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
