//! What a job delivers: exposure, alpha, notes and benchmarks, also where memory or the disk is short.

use crate::support::{Exr, HUSIMI, SCENE, TempProject, outcome};

fn with_experiment(name: &str) -> TempProject {
    let project = TempProject::new();
    std::fs::copy(format!("{}/tests/experiments/{name}", env!("CARGO_MANIFEST_DIR")), project.path(name)).unwrap();
    project
}

#[test]
fn a_fade_from_black_is_lit_and_exposed_as_a_whole() {
    let project = with_experiment("lamp-fades-in.gltf");
    let film = "render lamp-fades-in.gltf --fps 2 --size 8x8 --spp 16";
    let said = project.run(&format!("{film} --frames 0..3 -o {{frame}}.exr -o {{frame}}.png")).stderr;
    assert!(!said.contains("studio"), "{said}");
    for frame in 0..3u8 {
        let green = &Exr::read(&project.path(&format!("000{frame}.exr"))).channels["G"];
        assert!((green.iter().sum::<f32>() / 64.0 - f32::from(frame)).abs() < 0.03);
    }
    project.run(&format!("{film} --frames 1..2 -o again-{{frame}}.png"));
    let [first, again, last] =
        ["0001.png", "again-0001.png", "0002.png"].map(|name| image::open(project.path(name)).unwrap().to_rgb8());
    assert!(first == again);
    assert!(first[(4, 4)][1] > 50 && first[(4, 4)][1] < last[(4, 4)][1] && last[(4, 4)][1] < 250);
}

#[test]
fn denoising_leaves_a_soft_outline_no_worse() {
    let project = with_experiment("defocus.toml");
    project.run("render defocus.toml --denoise -o out.exr");
    let channels = Exr::read(&project.path("out.exr")).channels;
    let worst = |name: &str| {
        let covered = channels[name].iter().zip(&channels["A"]).filter(|(_, alpha)| **alpha > 0.0);
        covered.map(|(green, alpha)| (green / alpha - 0.5).abs()).fold(0.0, f32::max)
    };
    let rounding = 4.0 * f32::EPSILON;
    assert!(worst("G") <= 1.01 * worst("raw.G") + rounding, "{} and {}", worst("G"), worst("raw.G"));
}

#[test]
fn an_opaque_background_has_full_alpha_and_still_resumes() {
    let project = TempProject::new();
    project.run("render scene.toml --background opaque --spp 4 -o out.exr");
    project.run("render scene.toml --background opaque --spp 8 --resume -o out.exr");
    let channels = Exr::read(&project.path("out.exr")).channels;
    assert!(channels["A"].iter().all(|alpha| *alpha == 1.0));
    assert!(channels["coverage.A"].contains(&0.0) && channels["coverage.A"].contains(&1.0));
}

#[test]
fn notes_go_with_the_image_and_a_changed_record_is_damage() {
    let project = TempProject::new();
    project.expect("render scene.toml --set light.1.rotate=5 --samples 0..2 -o a.exr", 0, "has no effect");
    project.expect("merge a.exr -o b.exr", 0, "has no effect");
    let mut bytes = std::fs::read(project.path("a.exr")).unwrap();
    let place = bytes.windows(7).position(|window| window == b"\"end\":2").unwrap();
    bytes[place + 6] = b'3';
    std::fs::write(project.path("a.exr"), bytes).unwrap();
    project.expect("merge a.exr -o c.exr", 1, "damaged");
}

#[test]
fn a_flag_with_no_effect_is_noted() {
    let project = TempProject::new();
    let said = project.run("render scene.toml --aov depth --fps 30 --spp 1 -o out.png").stderr;
    assert!(said.contains("`aov` has no effect") && said.contains("`--fps` has no effect"), "{said}");
    project.expect("material scene.toml ball --spp 3", 0, "--spp has no effect");
}

#[test]
fn a_benchmark_tells_scenes_and_settings_apart() {
    let project = TempProject::new();
    std::fs::create_dir(project.path("other")).unwrap();
    project.write("other/scene.toml", SCENE);
    project.run("bench scene.toml other/scene.toml --size 16x9 --frames 2 --json a.json");
    let scenes = &project.json("a.json")["scenes"];
    assert_eq!((&scenes[0]["name"], &scenes[1]["name"]), (&"scene.toml".into(), &"other/scene.toml".into()));
    assert_eq!(scenes[0]["acceleration"]["bytes"], scenes[1]["acceleration"]["bytes"]);
    let again =
        project.run("bench scene.toml other/scene.toml --size 16x9 --frames 2 --max-bounces 1 --baseline a.json");
    assert!(again.stdout.contains("the baseline's max_bounces is 4"), "{}", again.stdout);
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_the_process_is_an_error_before_any_sample() {
    let project = TempProject::new();
    let ball = "[[shape]]\ntype = 'sphere'\nmaterial = 'blade'\n".repeat(1000);
    project.write(
        "edges.toml",
        &format!("format = 1\nmaterial.blade = {{ type = 'diffuse', edge_diffraction = true }}\n{ball}"),
    );
    for (cap, line, message) in [
        ("-f 20", "export cd -o folder", "too large"),
        ("-f 20", "render scene.toml -o out.exr", "ulimit -f"),
        ("-v 4000000", "render scene.toml --size 400x400 --bands 470 --stokes -o out.exr", "of memory"),
        ("-v 4000000", "render edges.toml -o out.exr", "of memory"),
    ] {
        let ended = outcome(project.program("bash").args(["-c", &format!("ulimit {cap}; exec \"$0\" {line}"), HUSIMI]));
        assert!(ended.status == Some(1) && ended.stderr.contains(message), "{line}: {}", ended.stderr);
    }
    let is_leftover =
        |entry: std::io::Result<std::fs::DirEntry>| entry.unwrap().file_name().to_string_lossy().starts_with(".husimi");
    assert!(!std::fs::read_dir(project.path("folder")).unwrap().any(is_leftover));
}
