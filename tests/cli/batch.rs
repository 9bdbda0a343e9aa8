use crate::support::{Exr, SCENE, TempProject};

const LAYERS: &str = "--stokes --bands 5 --aov albedo,normal,depth,variance,footprint,coherence,manifold,xyz --denoise";

#[test]
fn parts_merge_in_any_order_to_the_single_render() {
    let project = TempProject::new();
    project.run(&format!("render scene.toml -o whole.exr {LAYERS}"));
    for (name, samples) in [("a", "0..1"), ("b", "1..10"), ("c", "10..24")] {
        project.run(&format!("render scene.toml -o {name}.exr --samples {samples} {LAYERS}"));
    }
    for order in ["a.exr b.exr c.exr", "c.exr a.exr b.exr"] {
        project.run(&format!("merge {order} -o merged.exr"));
        project.assert_same_image("whole.exr", "merged.exr");
    }
    project.expect("merge c.exr a.exr -o gappy.exr", 0, "the samples 1..10 are missing");
    project.run("merge b.exr gappy.exr -o merged.exr");
    project.assert_same_image("whole.exr", "merged.exr");
    project.expect("merge whole.exr b.exr -o bad.exr", 1, "b.exr: overlaps whole.exr in the samples 1..10");
    project.run(&format!("render scene.toml -o other.exr --samples 30..31 --seed 4 {LAYERS}"));
    project.expect("merge a.exr other.exr -o bad.exr", 1, "render.seed was 0 and is 4");
    project.expect("merge a.exr scene.toml -o bad.exr", 1, "scene.toml: not a readable EXR file");
    assert!(!project.path("bad.exr").exists());
}

#[test]
fn a_damaged_part_is_refused_by_name() {
    let project = TempProject::new();
    project.run("render scene.toml -o part.exr --spp 1");
    let whole = std::fs::read(project.path("part.exr")).unwrap();
    for step in 1..60 {
        let place = whole.len() * step / 60;
        let mut bytes = whole.clone();
        std::fs::write(project.path("cut.exr"), &whole[..place]).unwrap();
        project.expect("merge cut.exr -o out.exr", 1, "cut.exr: ");
        bytes[place] ^= 1 << (step % 8);
        std::fs::write(project.path("flipped.exr"), bytes).unwrap();
        let outcome = crate::support::outcome(&mut project.command("merge flipped.exr -o out.exr"));
        if outcome.status == Some(0) {
            project.assert_same_image("part.exr", "out.exr");
        } else {
            assert!(outcome.stderr.contains("flipped.exr: "), "{}", outcome.stderr);
        }
    }
}

#[test]
fn a_bad_file_in_mid_batch_stops_nothing_else() {
    let project = TempProject::new();
    project.write("bad.toml", &SCENE.replace("diameter", "diametre"));
    project.write("last.toml", SCENE);
    let outcome = project.expect(
        "render scene.toml bad.toml last.toml -o out --report report.json",
        1,
        "2 of 3 images rendered, 1 failed: bad",
    );
    assert!(outcome.stderr.contains("bad.toml:5: light[0].diametre: unknown key `diametre`; did you mean `diameter`?"));
    project.assert_same_image("out/scene.exr", "out/last.exr");
    let report = project.json("report.json");
    assert_eq!([0, 1, 2].map(|index| report["images"][index]["status"].as_str().unwrap()), ["done", "failed", "done"]);
    assert_eq!(report["images"][2]["samples"], 24);
    assert_eq!(report["images"][2]["non_finite"], 0);
    assert!(project.path("out/last.png").exists());
}

#[test]
fn patterns_name_frames_and_mistakes_show_before_any_work() {
    let project = TempProject::new();
    assert_eq!(
        project.run("render scene.toml --frames 2..4 -o film/{scene}.{frame}.exr --crop 2,3,4,5 --quiet").stderr,
        ""
    );
    assert_eq!(Exr::read(&project.path("film/scene.0003.exr")).size, [4, 5]);
    assert_eq!(project.path("film").read_dir().unwrap().count(), 2);
    project.expect("render scene.toml --frames 2..4 -o one.exr", 2, "put {frame} in the name");
    project.expect("render scene.toml -o one.tif", 2, "must end in .exr or .png");
    project.expect("render scene.toml -o one.exr --size 0x4", 2, "expected WIDTHxHEIGHT");
    project.expect(
        "render scene.toml -o gone/one.exr --spp 4000000000",
        1,
        "gone/one.exr: cannot be written: there is no folder gone",
    );
    project.expect(
        "render scene.toml -o one.exr --set light.0.diameter=-1",
        1,
        "light[0].diameter (from the command line): must be from",
    );
    project.expect("render scene.toml -o one.exr --device 99", 1, "--device 99 is not a usable device");
    project.expect("render snak -o one.exr", 1, "did you mean `snake`?");
    project.expect(
        "render scene.toml --env film/scene.0002.exr -o film/scene.0002.exr",
        1,
        "the scene reads this file",
    );
}

#[test]
fn resume_adds_samples_and_says_what_changed() {
    let project = TempProject::new();
    project.write("lamp.csv", "400,1\n700,2\n");
    let render =
        |more: &str| format!("render scene.toml --set light.0.spectrum.file=lamp.csv --set light.1.spectrum=A {more}");
    project.run(&render("-o whole.exr --spp 300"));
    project.run(&render("-o out.exr --spp 7"));
    project.expect(&render("-o out.exr --spp 300 --resume"), 0, "resuming from out.exr with 7 samples");
    project.assert_same_image("whole.exr", "out.exr");
    project.expect(&render("-o out.exr --spp 400 --resume --max-bounces 2"), 1, "render.max_bounces was 4 and is 2");
    project.expect(&render("-o out.exr --spp 20 --resume"), 1, "it holds the samples 0..300");
    project.write("lamp.csv", "400,1\n700,3\n");
    project.expect(&render("-o out.exr --spp 400 --resume"), 1, "the contents of lamp.csv changed");
    project.assert_same_image("whole.exr", "out.exr");
}

#[test]
fn a_time_limit_ends_an_open_render_with_whole_samples() {
    let project = TempProject::new();
    project.run("render scene.toml -o timed.exr --time 300ms --report report.json");
    project.run(&format!(
        "render scene.toml -o counted.exr --spp {}",
        project.json("report.json")["images"][0]["samples"]
    ));
    project.assert_same_image("timed.exr", "counted.exr");
}

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let project = TempProject::new();
    let read = "the scene reads this file";
    project.expect("render scene.toml -o a.exr --report ./scene.toml", 1, read);
    project.expect("bench scene.toml --json scene.toml", 1, read);
    project.expect("view scene.toml --status scene.toml", 1, read);
    assert_eq!(project.read("scene.toml"), SCENE);
    project.write("old.json", r#"{ "format": 1, "scenes": [] }"#);
    project.expect("bench scene.toml --baseline old.json --json old.json", 1, read);
    project.expect("render scene.toml -o a.exr --report ./a.exr", 1, "two outputs");
    project.expect("render scene.toml -o a.exr --report a.exr.checkpoint", 1, "two outputs");

    // The first scene's picture has the name of the second one's texture.
    image::RgbImage::new(1, 1).save(project.path("scene.png")).unwrap();
    project.write("table.toml", &SCENE.replace("[0.8, 0.3, 0.1]", "{ texture = 'scene.png' }"));
    project.expect("render scene.toml table.toml -o .", 1, read);
    assert_eq!(image::open(project.path("scene.png")).unwrap().width(), 1);
    assert!(!project.path("scene.exr").exists());
}

#[test]
fn files_of_one_name_cannot_change_places() {
    let project = TempProject::new();
    for (folder, table) in [("red", "400,1\n700,2\n"), ("blue", "400,2\n700,1\n")] {
        std::fs::create_dir(project.path(folder)).unwrap();
        project.write(&format!("{folder}/lamp.csv"), table);
    }
    let render = |sun: &str, sky: &str, more: &str| {
        format!(
            "render scene.toml --set light.0.spectrum.file={sun}/lamp.csv --set light.1.spectrum.file={sky}/lamp.csv {more}"
        )
    };
    project.run(&render("red", "blue", "-o a.exr --spp 1"));
    project.expect(&render("blue", "red", "-o a.exr --spp 2 --resume"), 1, "is another file");
    project.run(&render("blue", "red", "-o b.exr --samples 1..2"));
    project.expect("merge a.exr b.exr -o both.exr", 1, "is another file");
}

#[test]
fn all_cameras_are_those_after_the_options_and_stay_in_their_folder() {
    let project = TempProject::new();
    project.write(
        "rig.gltf",
        r#"{ "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }],
            "nodes": [{ "name": "..", "camera": 0, "translation": [0, 0, 3] }],
            "cameras": [{ "name": "..", "type": "perspective", "perspective": { "yfov": 1, "znear": 0.1 } }] }"#,
    );
    let scene = "scene.toml --set model=[{file='rig.gltf'}] --spp 1";
    project.run(&format!("render {scene} --camera all -o out/{{camera}}/x.exr"));
    assert!(!project.path("x.exr").exists());
    for (number, folder) in ["camera", "__"].into_iter().enumerate() {
        project.run(&format!("render {scene} --set render.camera={number} -o numbered.exr"));
        project.assert_same_image(&format!("out/{folder}/x.exr"), "numbered.exr");
    }
}

#[test]
fn a_film_beyond_memory_and_an_unplanned_scene_are_refused_before_sampling() {
    let project = TempProject::new();
    project.expect("render scene.toml -o a.exr --size 4096x4096 --bands 470 --stokes", 1, "the image's layers");
    project.expect("render scene.toml -o a.exr --planned 0", 1, "the scene changed since the farm was planned");
    assert!(!project.path("a.exr").exists());
}

#[test]
fn a_layer_too_large_for_blender_is_noted_and_merge_leaves_the_bands_out() {
    let project = TempProject::new();
    let render =
        |bands: u32| format!("render scene.toml -o all.exr --spp 1 {}", LAYERS.replace('5', &bands.to_string()));
    assert!(!project.run(&render(20)).stderr.contains("Blender"));
    project.expect(&render(21), 0, "--no-bands");
    project.expect("merge all.exr --no-bands -o all.exr", 1, "would lose its bands");
    project.run("merge all.exr --no-bands -o few.exr");
    let mut all = Exr::read(&project.path("all.exr")).channels;
    all.retain(|name, _| !name.ends_with("nm"));
    let few = Exr::read(&project.path("few.exr")).channels;
    assert!(few.keys().eq(all.keys()));
    assert_eq!(few["S1.G"], all["S1.G"]);
    project.expect("merge all.exr few.exr -o both.exr", 1, "render.bands");
}
