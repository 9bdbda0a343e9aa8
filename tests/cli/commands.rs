use crate::support::{Exr, TempProject, outcome};
use serde_json::Value;

#[test]
fn info_and_devices_speak_json() {
    let project = TempProject::new();
    let info: Value = serde_json::from_str(&project.run("info scene.toml --json").stdout).unwrap();
    assert!(info["instances"] == 2 && info["materials"][0]["type"] == "plastic" && info["lights"][0] == "distant");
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
    assert!(
        driverless.status == Some(1) && driverless.stderr.contains("Install a GPU driver"),
        "{}",
        driverless.stderr
    );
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
    assert!(
        brewster.split(',').nth(5).unwrap().parse::<f64>().unwrap() < 1e-4
            && image::open(project.path("ball.png")).is_ok()
    );
    project.run("material cd data --set material.data.roughness=0.15 -o data.csv");
    let csv = project.read("data.csv");
    let order = |number: i32| {
        csv.lines()
            .find(|line| line.contains(&format!(",reflected,{number},0,")))
            .map(|line| line.split(',').nth(13).unwrap())
    };
    assert!(order(1) == Some("20.1055") && order(3).is_none() && csv.contains("\nlobe,"), "{:?}", order(1));
    project.expect("material cd dota", 1, "did you mean `data`?");
}

#[test]
fn an_exported_scene_renders_as_the_built_in_one() {
    let project = TempProject::new();
    project.run("export cd -o copy");
    project.run("render cd -o a.exr --size 48x27 --spp 2");
    project.run("render copy/cd.toml -o b.exr --size 48x27 --spp 2");
    project.assert_same_image("a.exr", "b.exr");
    project.write("copy/cd.toml", "edited");
    project.expect("export cd -o copy", 1, "exists and differs");
    // A model that brings no light gets one, and a camera that frames it.
    project.expect("render copy/cd.glb -o bare.exr --size 32x18 --spp 2", 0, "neutral studio light");
    assert!(Exr::read(&project.path("bare.exr")).channels["A"].iter().sum::<f32>() > 50.0);
}

#[test]
fn every_built_in_scene_is_finite_and_as_bright_as_its_reference() {
    let project = TempProject::new();
    project.run("bench cd snake playground bike gratings prism scratches curtain materials --size 96x54 --frames 8 --json new.json");
    let report = project.json("new.json");
    assert!(report["format"] == 1 && report["device"].is_string() && report["scenes"].as_array().unwrap().len() == 9);
    for scene in report["scenes"].as_array().unwrap() {
        assert!(
            scene["fault"].is_null()
                && scene["frame_ms"]["p95"].as_f64() >= scene["frame_ms"]["median"].as_f64()
                && scene["triangles"].is_u64()
        );
    }
    assert!(
        project
            .run("bench gratings --size 96x54 --frames 8 --baseline new.json")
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
    assert!((image.width(), image.height()) == (24, 16) && image.channel("G").unwrap()[200] == image.rgb()[200][1]);
}
