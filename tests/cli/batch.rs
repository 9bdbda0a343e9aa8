use crate::support::{Desk, Exr, SCENE};

const LAYERS: &str = "--stokes --bands 5 --aov albedo,normal,depth,variance,footprint,coherence,manifold,xyz --denoise";

#[test]
fn parts_merge_in_any_order_to_the_single_render() {
    let desk = Desk::new();
    desk.run(&format!("render scene.toml -o whole.exr {LAYERS}"));
    for (name, samples) in [("a", "0..1"), ("b", "1..10"), ("c", "10..24")] {
        desk.run(&format!("render scene.toml -o {name}.exr --samples {samples} {LAYERS}"));
    }
    for order in ["a.exr b.exr c.exr", "c.exr a.exr b.exr"] {
        desk.run(&format!("merge {order} -o merged.exr"));
        desk.assert_same_image("whole.exr", "merged.exr");
    }
    desk.expect("merge c.exr a.exr -o gappy.exr", 0, "the samples 1..10 are missing");
    desk.run("merge b.exr gappy.exr -o merged.exr");
    desk.assert_same_image("whole.exr", "merged.exr");
    desk.expect("merge whole.exr b.exr -o bad.exr", 1, "b.exr: overlaps whole.exr in the samples 1..10");
    desk.run(&format!("render scene.toml -o other.exr --samples 30..31 --seed 4 {LAYERS}"));
    desk.expect("merge a.exr other.exr -o bad.exr", 1, "render.seed was 0 and is 4");
    desk.expect("merge a.exr scene.toml -o bad.exr", 1, "scene.toml: not a readable EXR file");
    assert!(!desk.path("bad.exr").exists());
}

#[test]
fn a_damaged_part_is_refused_by_name() {
    let desk = Desk::new();
    desk.run("render scene.toml -o part.exr --spp 1");
    let whole = std::fs::read(desk.path("part.exr")).unwrap();
    for step in 1..60 {
        let (place, mut bytes) = (whole.len() * step / 60, whole.clone());
        std::fs::write(desk.path("cut.exr"), &whole[..place]).unwrap();
        desk.expect("merge cut.exr -o out.exr", 1, "cut.exr: ");
        bytes[place] ^= 1 << (step % 8);
        std::fs::write(desk.path("flipped.exr"), bytes).unwrap();
        let outcome = crate::support::outcome(&mut desk.command("merge flipped.exr -o out.exr"));
        assert!(outcome.status == Some(0) || outcome.said.contains("flipped.exr: "), "{}", outcome.said);
    }
}

#[test]
fn a_bad_file_in_mid_batch_stops_nothing_else() {
    let desk = Desk::new();
    desk.write("bad.toml", &SCENE.replace("diameter", "diametre"));
    desk.write("last.toml", SCENE);
    let outcome = desk.expect(
        "render scene.toml bad.toml last.toml -o out --report report.json",
        1,
        "2 of 3 images rendered, 1 failed: bad",
    );
    assert!(outcome.said.contains("bad.toml:5: light[0].diametre: unknown key `diametre`; did you mean `diameter`?"));
    desk.assert_same_image("out/scene.exr", "out/last.exr");
    let report = desk.json("report.json");
    assert_eq!([0, 1, 2].map(|index| report["images"][index]["status"].as_str().unwrap()), ["done", "failed", "done"]);
    assert!(
        report["images"][2]["samples"] == 24
            && report["images"][2]["non_finite"] == 0
            && desk.path("out/last.png").exists()
    );
}

#[test]
fn patterns_name_frames_and_mistakes_show_before_any_work() {
    let desk = Desk::new();
    assert_eq!(desk.run("render scene.toml --frames 2..4 -o film/{scene}.{frame}.exr --crop 2,3,4,5 --quiet").said, "");
    assert_eq!(Exr::read(&desk.path("film/scene.0003.exr")).size, [4, 5]);
    assert_eq!(desk.path("film").read_dir().unwrap().count(), 2);
    desk.expect("render scene.toml --frames 2..4 -o one.exr", 2, "put {frame} in the name");
    desk.expect("render scene.toml -o one.jpg", 2, "must end in .exr or .png");
    desk.expect("render scene.toml -o one.exr --size 0x4", 2, "expected WIDTHxHEIGHT");
    desk.expect(
        "render scene.toml -o gone/one.exr --spp 4000000000",
        1,
        "gone/one.exr: cannot be written: there is no folder gone",
    );
    desk.expect(
        "render scene.toml -o one.exr --set light.0.diameter=-1",
        1,
        "light[0].diameter (from the command line): must be from",
    );
    desk.expect("render scene.toml -o one.exr --device 99", 1, "--device 99 is not a usable device");
    desk.expect("render snak -o one.exr", 1, "did you mean `snake`?");
    desk.expect("render scene.toml --env film/scene.0002.exr -o film/scene.0002.exr", 1, "the scene reads this file");
}

#[test]
fn resume_adds_samples_and_says_what_changed() {
    let desk = Desk::new();
    desk.write("lamp.csv", "400,1\n700,2\n");
    let render =
        |more: &str| format!("render scene.toml --set light.0.spectrum.file=lamp.csv --set light.1.spectrum=A {more}");
    desk.run(&render("-o whole.exr --spp 300"));
    desk.run(&render("-o out.exr --spp 7"));
    desk.expect(&render("-o out.exr --spp 300 --resume"), 0, "resuming from out.exr with 7 samples");
    desk.assert_same_image("whole.exr", "out.exr");
    desk.expect(&render("-o out.exr --spp 400 --resume --max-bounces 2"), 1, "render.max_bounces was 4 and is 2");
    desk.expect(&render("-o out.exr --spp 20 --resume"), 1, "it holds the samples 0..300");
    desk.write("lamp.csv", "400,1\n700,3\n");
    desk.expect(&render("-o out.exr --spp 400 --resume"), 1, "the contents of lamp.csv changed");
    desk.assert_same_image("whole.exr", "out.exr");
}

#[test]
fn a_time_limit_ends_an_open_render_with_whole_samples() {
    let desk = Desk::new();
    desk.run("render scene.toml -o timed.exr --time 300ms --report report.json");
    desk.run(&format!("render scene.toml -o counted.exr --spp {}", desk.json("report.json")["images"][0]["samples"]));
    desk.assert_same_image("timed.exr", "counted.exr");
}
