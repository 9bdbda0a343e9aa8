use crate::support::{Exr, TempProject, outcome};
use serde_json::{Value, json};

#[test]
fn info_and_devices_speak_json() {
    let project = TempProject::new();
    let info: Value = serde_json::from_str(&project.run("info scene.toml --json").stdout).unwrap();
    assert_eq!(info["instances"], 2);
    assert_eq!(info["materials"][0]["type"], "plastic");
    assert_eq!(info["lights"][0], "distant");
    assert!(project.run("info cd").stdout.contains("data: conductor, grating"));
    let devices: Value = serde_json::from_str(&project.run("devices --json").stdout).unwrap();
    assert_eq!(devices["devices"][devices["default"].as_u64().unwrap() as usize]["usable"], true);
    assert!(project.run("completions bash").stdout.contains("--max-bounces"));
}

#[test]
fn without_a_driver_or_a_display_the_message_says_what_to_do() {
    let project = TempProject::new();
    let driverless =
        outcome(project.command("render scene.toml -o a.png").env("VK_DRIVER_FILES", project.path("none.json")));
    assert_eq!(driverless.status, Some(1));
    assert!(driverless.stderr.contains("Install a GPU driver"), "{}", driverless.stderr);
    if cfg!(target_os = "linux") {
        project.expect("view scene.toml", 1, "husimi render scene.toml");
    }
}

#[test]
fn material_measures_fresnel_orders_and_a_lobe() {
    let project = TempProject::new();
    let glass = "material scene.toml ball --set material.ball={type='dielectric',ior=1.5}";
    assert!(project.run(glass).stdout.contains("reflects 0.0400, transmits 0.9600"));
    let brewster = project.read("ball.csv").lines().find(|line| line.starts_with("angle,550,56,")).unwrap().to_owned();
    assert!(brewster.split(',').nth(5).unwrap().parse::<f64>().unwrap() < 1e-4, "{brewster}");
    image::open(project.path("ball.png")).unwrap();
    project.run("material cd data --set material.data.roughness=0.15 -o data.csv");
    let csv = project.read("data.csv");
    let order = |number: i32| {
        csv.lines()
            .find(|line| line.contains(&format!(",reflected,{number},0,")))
            .map(|line| line.split(',').nth(13).unwrap())
    };
    assert_eq!(order(1), Some("20.1055"));
    assert_eq!(order(3), None);
    assert!(csv.contains("\nlobe,"));
    project.expect("material cd dota", 1, "did you mean `data`?");
}

#[test]
fn an_exported_scene_renders_as_the_built_in_one() {
    let project = TempProject::new();
    project.run("export curtain -o copy");
    project.run("render curtain -o a.exr --size 48x27 --spp 2");
    project.run("render copy/curtain.toml -o b.exr --size 48x27 --spp 2");
    project.assert_same_image("a.exr", "b.exr");
    project.write("copy/curtain.toml", "edited");
    project.expect("export curtain -o copy", 1, "exists and differs");
    // A model that brings no light gets one, and a camera that frames it.
    project.run("export cd -o copy");
    project.expect("render copy/cd.glb -o bare.exr --size 32x18 --spp 2", 0, "neutral studio light");
    assert!(Exr::read(&project.path("bare.exr")).channels["A"].iter().sum::<f32>() > 50.0);
}

/// Leaves its report in `new.json`.
fn assert_as_bright_as_their_references(project: &TempProject, names: &[&str]) {
    project.run(&format!("bench {} --size 64x36 --frames 8 --json new.json", names.join(" ")));
    let report = project.json("new.json");
    assert_eq!(report["format"], 1);
    assert!(report["device"].is_string());
    assert_eq!(report["scenes"].as_array().unwrap().len(), names.len());
    for scene in report["scenes"].as_array().unwrap() {
        assert_eq!(scene["fault"], Value::Null, "{}", scene["name"]);
        assert_eq!(scene["size"], json!([64, 36]));
        assert!(scene["frame_ms"]["median"].as_f64().unwrap() > 0.0, "{scene}");
        assert!(scene["triangles"].as_u64().unwrap() > 0, "{scene}");
    }
}

#[test]
#[ignore = "long: tools/test --long"]
fn the_slow_built_in_scenes_are_finite_and_as_bright_as_their_references() {
    let names = [
        "cd",
        "snake",
        "playground",
        "bike",
        "scratches",
        "rainbow",
        "corona",
        "calcite",
        "polariscope",
        "newton",
        "materials",
        "bench-top",
        "curtain",
        "razor",
        "spectrometer",
        "spectrometer-sodium",
        "night",
    ];
    assert_as_bright_as_their_references(&TempProject::new(), &names);
}

#[test]
fn the_quick_built_in_scenes_are_finite_and_as_bright_as_their_references() {
    let project = TempProject::new();
    assert_as_bright_as_their_references(&project, &["gratings", "prism"]);
    assert!(
        project
            .run("bench gratings --size 64x36 --frames 8 --baseline new.json")
            .stdout
            .contains("1.00× its brightness")
    );
    project.expect("bench scene.toml --frames 1 --set light=[]", 1, "the image is wrong");
    project.expect("bench cd --baseline scene.toml", 1, "scene.toml: not JSON");
}

#[test]
fn the_library_renders_what_the_command_does() {
    let project = TempProject::new();
    let mut scene = husimi::Scene::load(project.path("scene.toml")).unwrap();
    assert!(scene.set("render.spp=0").is_err());
    scene.set("render.spp=3").unwrap();
    let image = husimi::Renderer::new().unwrap().render(&scene).unwrap();
    image.save(project.path("library.exr")).unwrap();
    project.run("render scene.toml -o command.exr --spp 3");
    project.assert_same_image("library.exr", "command.exr");
    assert_eq!([image.width(), image.height()], [24, 16]);
    assert_eq!(image.channel("G").unwrap()[200], image.rgb()[200][1]);
}

#[test]
fn info_names_lasers_and_wave_optical_parts() {
    let project = TempProject::new();
    let laser = "{type='laser',position=[0,0,1],look_at=[0,0,0],waist=0.002,power=0.5,spectrum={line_nm=532}}";
    let text =
        project.run(&format!("info scene.toml --set light=[{laser}] --set material.ball.edge_diffraction=true")).stdout;
    assert!(text.contains("laser: 532 nm, 0.5 W, waist 2 mm"), "{text}");
    assert!(text.contains("edge_diffraction"), "{text}");
    let grating = "{profile='rectangular',pitch_nm=1600,depth_nm=110,model='rigorous'}";
    let text = project
        .run(&format!("info scene.toml --set material.ball={{type='conductor',ior={{n=1,k=6}},grating={grating}}}"))
        .stdout;
    assert!(text.contains("grating, rigorous"), "{text}");
}

#[test]
fn a_png_is_tagged_srgb_and_can_have_straight_alpha() {
    let project = TempProject::new();
    // The ball glows evenly, so its rim has the colour of its middle once alpha is divided out.
    let glowing =
        "--set shape=[{type='sphere',material='ball'}] --set material.ball.emission.luminance=1 --max-bounces 0";
    project.run(&format!("render scene.toml {glowing} --white 4 --background transparent -o clear.png"));
    let clear = image::open(project.path("clear.png")).unwrap().into_rgba8();
    assert_eq!(clear.get_pixel(0, 0).0, [0; 4]);
    assert_eq!(clear.get_pixel(12, 8)[3], 255);
    let mean_green = |alphas: std::ops::RangeInclusive<u8>| {
        let greens: Vec<f32> =
            clear.pixels().filter(|pixel| alphas.contains(&pixel[3])).map(|pixel| pixel[1].into()).collect();
        greens.iter().sum::<f32>() / greens.len() as f32
    };
    let ratio = mean_green(40..=160) / mean_green(255..=255);
    assert!((ratio - 1.0).abs() < 0.15, "{ratio}");

    project.run("render scene.toml --spp 1 -o opaque.png");
    let bytes = std::fs::read(project.path("opaque.png")).unwrap();
    let reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    assert_eq!(reader.info().color_type, png::ColorType::Rgb);
    assert!(reader.info().srgb.is_some());
}

#[test]
#[cfg(unix)]
fn a_replaced_file_keeps_its_mode() {
    use std::os::unix::fs::PermissionsExt;
    let project = TempProject::new();
    project.write("private.exr", "old");
    let path = project.path("private.exr");
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o400)).unwrap();
    project.run("render scene.toml --spp 1 -o private.exr");
    assert_eq!(Exr::read(&path).size, [24, 16]);
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o400);
}
