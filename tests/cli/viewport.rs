//! Drives the real window under Xvfb.

use crate::dragging::drop_file;
use crate::released::assert_keeps_fields;
use crate::support::{Running, TempProject, outcome, wait_for};
use image::RgbImage;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

const SCENE: &str = r#"# A disc under a lamp.
format = 1
render = { max_bounces = 2, white = 1 }
camera = { position = [0, 0, 2], look_at = [0, 0, 0], fov = 30 }
shape = [{ type = "disc", material = "disc", scale = 0.8, translate = [0.3, 0, 0] }]
light = [{ type = "distant", from = [0.5, 0, 1], diameter = 12, illuminance = 0.05 }, { type = "environment", luminance = 0.1 }]
material.disc = { type = "conductor", grating = { pitch_nm = 1600, depth_nm = 120 } } # Like a CD.
"#;

/// A lamp that moves along X for a second. The buffer holds the times 0 and 1, and the places (0, 0, 1) and (1, 0, 1).
const LAMP: &str = r#"{
    "asset": { "version": "2.0" },
    "extensionsUsed": ["KHR_lights_punctual"],
    "extensions": { "KHR_lights_punctual": { "lights": [{ "name": "bulb", "type": "point", "intensity": 0.01 }] } },
    "scenes": [{ "nodes": [0] }],
    "nodes": [{ "name": "bulb", "translation": [0, 0, 1], "extensions": { "KHR_lights_punctual": { "light": 0 } } }],
    "buffers": [{ "byteLength": 32, "uri": "data:application/octet-stream;base64,AAAAAAAAgD8AAAAAAAAAAAAAgD8AAIA/AAAAAAAAgD8=" }],
    "bufferViews": [{ "buffer": 0, "byteLength": 32 }],
    "accessors": [
        { "bufferView": 0, "componentType": 5126, "count": 2, "type": "SCALAR", "min": [0], "max": [1] },
        { "bufferView": 0, "byteOffset": 8, "componentType": 5126, "count": 2, "type": "VEC3" }
    ],
    "animations": [{
        "samplers": [{ "input": 0, "output": 1 }],
        "channels": [{ "sampler": 0, "target": { "node": 0, "path": "translation" } }]
    }]
}"#;

struct Screen {
    viewport: Running,
    _server: Running,
    display: String,
    project: TempProject,
}

impl Screen {
    fn open(scene: &str) -> Self {
        Self::open_with(scene, "720x600", &[])
    }

    fn open_with(scene: &str, size: &str, environment: &[(&str, &str)]) -> Self {
        let project = TempProject::new();
        project.write("lamp.gltf", LAMP);
        project.write("it.obj", "v -2 -1 0\nv 0 -1 0\nv 2 -1 0\nv 1 1 0\no left\nf 1 2 4\no right\nf 2 3 4\n");
        project.write("scene.toml", scene);
        let arguments = ["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "800x640x24"];
        let mut server =
            Running(Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let display = format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let log = std::fs::File::create(project.path("log")).unwrap();
        let viewport = project
            .command(&format!("view scene.toml --size {size} --status status.json"))
            .env("DISPLAY", &display)
            .env("WINIT_X11_SCALE_FACTOR", "1")
            .envs(environment.iter().copied())
            .stderr(log)
            .spawn();
        let screen = Self { viewport: Running(viewport.unwrap()), _server: server, display, project };
        screen.until("the window", |status| status["controls"]["Save scene"].is_array());
        screen.input("search --name Husimi windowmove 0 0 windowfocus --sync");
        screen
    }

    fn input(&self, line: &str) {
        assert_eq!(
            outcome(Command::new("xdotool").args(line.split(' ')).env("DISPLAY", &self.display)).status,
            Some(0),
            "{line}"
        );
    }

    #[track_caller]
    fn until(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || {
            assert_eq!(self.project.read("log"), "");
            self.project.path("status.json").exists().then(|| self.project.json("status.json")).filter(&holds)
        })
    }

    /// Where to point at a control.
    fn over(&self, name: &str) -> String {
        let place = self.until(name, |status| status["controls"][name].is_array())["controls"][name].clone();
        format!(
            "mousemove {} {} sleep 0.3",
            place[0].as_f64().unwrap() as u32 + 12,
            place[1].as_f64().unwrap() as u32 + 8
        )
    }

    fn click(&self, name: &str) {
        self.input(&format!("{} click 1", self.over(name)));
    }

    /// Drags a handle by so many pixels.
    fn drag(&self, name: &str, [right, down]: [i32; 2]) {
        let place = self.until(name, |status| status["controls"][name].is_array())["controls"][name].clone();
        let [x, y] = [0, 1].map(|axis| (place[axis].as_f64().unwrap() + place[axis + 2].as_f64().unwrap()) as i32 / 2);
        let take = format!("mousemove {x} {y} sleep 0.3 mousedown 1 sleep 0.3");
        self.input(&format!("{take} mousemove {} {} sleep 0.6 mouseup 1 sleep 0.3", x + right, y + down));
    }

    fn type_into(&self, name: &str, number: &str) {
        let over = self.over(name);
        self.input(&format!("{over} keydown ctrl sleep 0.2 click 1 sleep 0.3 keyup ctrl sleep 0.3 type {number}"));
        self.input("key Return");
    }

    fn screenshot(&self) -> RgbImage {
        let dump =
            Command::new("xwd").args(["-root", "-silent"]).env("DISPLAY", &self.display).output().unwrap().stdout;
        let pixels = &dump[dump.len() - 800 * 640 * 4..];
        RgbImage::from_raw(800, 640, pixels.chunks(4).flat_map(|bgr| [bgr[2], bgr[1], bgr[0]]).collect()).unwrap()
    }

    /// Waits until the picture has settled at the window's size.
    fn settled(&self) -> RgbImage {
        let frames = self.until("a frame", |_| true)["frames"].as_u64().unwrap();
        self.until("a settled picture", |status| {
            status["frames"].as_u64() > Some(frames + 2)
                && status["picture"] == status["window"]
                && status["samples"].as_u64() > Some(1)
        });
        self.screenshot()
    }

    fn assert_ended(mut self) -> TempProject {
        assert!(wait_for("the end", || self.viewport.0.try_wait().unwrap()).success());
        assert_eq!(self.project.read("log"), "");
        self.project
    }
}

/// The mean difference in levels of 255, right of the panel.
fn difference(a: &RgbImage, b: &RgbImage, [right, bottom]: [u32; 2]) -> f64 {
    let block = |image: &RgbImage, x: u32, y: u32, part: usize| {
        (0..64).map(|at| f64::from(image[(x + at % 8, y + at / 8)][part])).sum::<f64>() / 64.0
    };
    let places: Vec<_> = (344..right - 8)
        .step_by(8)
        .flat_map(|x| (0..bottom - 8).step_by(8).flat_map(move |y| (0..3).map(move |part| (x, y, part))))
        .collect();
    places.iter().map(|&(x, y, part)| (block(a, x, y, part) - block(b, x, y, part)).abs()).sum::<f64>()
        / places.len() as f64
}

#[test]
fn orbit_pick_edit_resize_save_and_quit() {
    let screen = Screen::open(SCENE);
    let start = screen.settled();
    let released = serde_json::from_str(include_str!("../released/format-1/status.json")).unwrap();
    assert_keeps_fields("status.json", &released, &screen.project.json("status.json"));
    let released = serde_json::from_str(include_str!("../released/with-python/status.json")).unwrap();
    assert_keeps_fields("status.json", &released, &screen.project.json("status.json"));
    screen.input("mousemove 600 40 sleep 0.3 mousedown 1 sleep 0.2 mousemove 590 42 sleep 0.2 mousemove 570 46 sleep 0.3 mouseup 1");
    screen.until("an orbit", |status| status["camera"][0].as_f64() > Some(0.1) && status["selected"].is_null());
    let orbited = screen.settled();
    assert!(difference(&start, &orbited, [720, 600]) > 5.0);

    screen.input("mousemove 520 300 sleep 0.3 click 1");
    screen.until("a selection", |status| status["selected"] == "disc" && status["spectrum"][30].as_f64() > Some(0.5));
    screen.type_into("pitch_nm", "740");
    screen.until("an edit", |status| status["unsaved"] == true);
    assert!(difference(&orbited, &screen.settled(), [720, 600]) > 5.0);

    screen.input("search --name Husimi windowsize 640 480");
    screen.until("the new size", |status| status["window"] == json!([640, 480]));
    let resized = screen.settled();
    assert!(resized[(630, 10)][1] > 50 && resized[(650, 10)][1] == 0);

    // Quitting asks about the edit, and saving asks about a file that exists.
    screen.input("key ctrl+q");
    screen.click("Save...");
    screen.input(&format!("{} type scene.toml", screen.over("Save")));
    screen.input("key Return");
    screen.over("Replace");
    screen.click("Cancel");
    screen.until("the dialog to close", |status| status["controls"]["Cancel"].is_null());
    screen.input("key ctrl+s");
    screen.click("Save");
    screen.until("the save", |status| status["unsaved"] == false);
    screen.input("key ctrl+q");
    let project = screen.assert_ended();

    assert!(project.read("scene.toml") == SCENE && project.read("scene-2.toml").contains("pitch_nm = 740"));
    assert!(
        ["# A disc under a lamp.", "# Like a CD."].iter().all(|comment| project.read("scene-2.toml").contains(comment))
    );
    project.run("render scene-2.toml -o saved.png --spp 2 --denoise");
    assert!(difference(&resized, &image::open(project.path("saved.png")).unwrap().to_rgb8(), [640, 480]) < 2.0);
}

#[test]
fn a_scene_that_fails_is_shown_once_repaired_and_hiding_the_window_harms_nothing() {
    let screen = Screen::open(&SCENE.replace("fov", "fow"));
    screen.until("the error", |status| {
        status["error"].as_str().is_some_and(|error| error.contains("scene.toml:4: camera.fow"))
    });
    screen.project.write("scene.toml", SCENE);
    screen.until("the scene", |status| status["error"].is_null() && status["frames"].as_u64() > Some(0));
    screen.input("search --name Husimi windowunmap --sync sleep 0.5 windowmap --sync windowfocus --sync");
    assert!(screen.settled()[(700, 10)][1] > 50);
    screen.input("key ctrl+q");
    screen.assert_ended();
}

#[test]
fn a_models_light_is_played_edited_and_saved_and_a_laser_is_added() {
    let screen = Screen::open(&format!("{SCENE}[[model]]\nfile = \"lamp.gltf\"\n"));
    screen.until("a frame", |status| status["frames"].as_u64() > Some(0));
    screen.input("mousemove 600 40 key space");
    let first = screen.until("playback", |status| status["seconds"].is_number());
    screen
        .until("a later moment", |status| status["seconds"] != first["seconds"] && status["frames"] != first["frames"]);
    screen.input("key space");

    screen.click("View");
    screen.click("Lights");
    screen.type_into("intensity", "7");
    screen.until("an edit", |status| status["unsaved"] == true);
    screen.input("mousemove 20 130 click --repeat 10 --delay 20 5 sleep 0.5");
    screen.click("+ laser");
    screen.until("the laser", |status| status["controls"]["waist"].is_array());
    screen.input("key ctrl+s");
    screen.click("Save");
    screen.until("the save", |status| status["unsaved"] == false);
    let saved: Value = toml::from_str(&screen.project.read("scene-2.toml")).unwrap();
    assert_eq!(saved["model"][0]["light"]["bulb"]["intensity"], 7.0);
    assert_eq!(saved["light"][2]["type"], "laser");
}

#[test]
fn a_dropped_file_is_opened() {
    let screen = Screen::open_with(SCENE, "440x420", &[]);
    screen.project.write("other scene.toml", &SCENE.replace("[0, 0, 2]", "[0, 0, 3]"));
    screen.until("the first scene", |status| status["camera"][2] == 2.0);
    drop_file(&screen.display, &screen.project.path("other scene.toml")).unwrap();
    screen.until("the other scene", |status| status["camera"][2] == 3.0 && status["error"].is_null());
}

#[test]
fn on_one_device_a_short_frame_waits_once() {
    let screen = Screen::open_with(SCENE, "440x420", &[("HUSIMI_ONE_DEVICE", "1")]);
    // A frame as short as a GPU's is submitted whole.
    screen.input("search --name Husimi windowsize 64 48");
    screen.until("a frame with one wait", |status| {
        status["frames"].as_u64() > Some(0) && status["waits"].as_u64().is_some_and(|waits| waits <= 1)
    });
}

#[test]
fn a_detector_in_the_infrared_has_a_profile_and_a_spectrum_and_can_be_moved() {
    let scene = "format = 1
        render.range_nm = [1000, 2000]
        camera = { type = 'detector', position = [0, 0, 0], look_at = [0, 0, 1], height = 1 }
        light = [{ type = 'point', position = [0, 0, 1], radiant_intensity = 3, spectrum = { line_nm = 1260 } }]";
    let screen = Screen::open_with(scene, "480x600", &[]);
    screen.click("Instruments");
    screen.click("line profile");
    screen.click("pixel spectrum");
    screen.input("mousemove 400 300");
    let numbers = |list: &Value| list.as_array().unwrap().iter().filter_map(Value::as_f64).collect::<Vec<_>>();
    let is_read = |status: &Value| numbers(&status["profile"]).len() == 480 && status["pixel_spectrum"][12].is_number();
    let status = screen.until("the readings", is_read);
    let [profile, spectrum] = ["profile", "pixel_spectrum"].map(|name| numbers(&status[name]));
    assert!((profile[240] - 3.0).abs() < 0.01 && (profile[0] - 3.0 / 1.16f64.powf(1.5)).abs() < 0.01);
    assert!((spectrum[12] * 1000.0 / 48.0 - profile[400]).abs() < 0.01 && spectrum[13] == 0.0);

    screen.input("click 4");
    let status =
        screen.until("a smaller detector", |status| is_read(status) && status["profile"][0].as_f64() > Some(2.43));
    assert!(status["error"].is_null(), "{status}");
}

#[test]
fn every_view_is_shown() {
    let screen = Screen::open_with(SCENE, "440x420", &[]);
    let views = [
        "degree of polarization",
        "angle of polarization",
        "polarizing filter",
        "coherence area",
        "ray footprint",
        "manifold success",
        "albedo",
        "normal",
    ];
    let beauty = screen.settled();
    for view in views {
        screen.click("show");
        // A list finds its place only in its second frame.
        screen.until("the list", |status| status["controls"][view][0] == status["controls"]["show"][0]);
        screen.click(view);
        let frames = screen.until(view, |status| status["view"] == view)["frames"].as_u64().unwrap();
        let status = screen.until("its picture", |status| status["frames"].as_u64() > Some(frames + 1));
        assert!(status["error"].is_null(), "{view}: {status}");
    }
    assert!(difference(&beauty, &screen.screenshot(), [440, 420]) > 5.0);
}

#[test]
fn at_a_scale_factor_of_two_the_picture_has_every_pixel_and_clicks_land() {
    let screen = Screen::open_with(SCENE, "400x200", &[("WINIT_X11_SCALE_FACTOR", "2")]);
    let status = screen.until("the full picture", |status| status["picture"] == json!([800, 400]));
    assert_eq!(status["window"], json!([800, 400]));
    screen.input("mousemove 1 1 sleep 0.2 key h sleep 0.3 mousemove 620 200 sleep 0.3 click 1");
    screen.until("a selection", |status| status["selected"] == "disc");
}

#[test]
fn a_view_at_rest_is_polished_and_a_moving_one_is_not() {
    let library = dirs::cache_dir().unwrap().join("husimi/oidn/lib/libOpenImageDenoise.so");
    let screen = Screen::open_with(SCENE, "440x120", &[("HUSIMI_OIDN", library.to_str().unwrap())]);
    screen.until("a polished picture", |status| status["polished"] == true);
    screen.input("mousemove 400 40 sleep 0.3 click 4");
    screen.until("a new view", |status| status["polished"] == false && status["unsaved"] == true);
    screen.until("its polished picture", |status| status["polished"] == true && status["error"].is_null());
}

#[test]
fn a_prism_experiment_is_built_with_the_mouse_alone() {
    let screen = Screen::open_with("format = 1", "800x600", &[]);
    let selected = |key: &str| screen.until(key, |status| status["selected_table"] == key);
    screen.click("Build");
    screen.click("New");
    screen.until("the empty scene", |status| status["scene"] == "empty" && status["samples"].as_u64() > Some(0));
    screen.click("snap");
    screen.click("+ rectangle");
    selected("shape.0");
    screen.click("Scale");
    screen.drag("scale freely", [140, 0]);
    screen.click("Move");
    screen.drag("move z", [0, -40]);
    screen.click("+ prism");
    selected("shape.1");
    screen.click("flint-glass");
    screen.click("Turn");
    screen.drag("turn y", [-73, 0]);
    screen.click("Duplicate");
    selected("shape.2");
    screen.click("Delete");
    screen.click("+ laser");
    selected("light.1");
    screen.input("mousemove 410 330 sleep 0.3 click 1");
    selected("shape.1");

    screen.click("Look");
    let built = screen.settled();
    screen.click("Save scene");
    screen.click("Save");
    screen.until("the save", |status| status["unsaved"] == false);
    screen.input("key ctrl+q");
    let project = screen.assert_ended();
    let saved: toml::Table = project.read("empty.toml").parse().unwrap();
    let [card, prism] = &saved["shape"].as_array().unwrap()[..] else { panic!("{saved}") };
    assert!(card["translate"][2].as_float() < Some(-0.05) && card["scale"][0].as_float() == Some(0.3), "{saved}");
    assert!(
        prism["material"].as_str() == Some("flint-glass") && prism["rotate"][1].as_float() == Some(-60.0),
        "{saved}"
    );
    assert!(project.run("beams empty.toml").stdout.contains("flint-glass"));
    project.run("render empty.toml -o saved.png --spp 2 --denoise");
    assert!(difference(&built, &image::open(project.path("saved.png")).unwrap().to_rgb8(), [800, 600]) < 3.0);
}

#[test]
fn a_node_is_moved_and_a_map_chosen_in_a_frame_beside_the_panel() {
    let scene =
        "format = 1\nrender.size = [100, 100]\nmodel = [{ file = 'it.obj' }]\nlight = [{ type = 'environment' }]
        camera = { position = [0, 0, 4], look_at = [0, 0, 0], height = 4 }";
    let screen = Screen::open_with(scene, "530x600", &[]);
    let selected = |key: &str| screen.until(key, |status| status["selected_table"] == key);
    screen.click("Build");
    screen.click("fit frame");
    screen.until("the frame", |status| status["picture"] == json!([200, 200]));
    for key in ["model.0", "model.0.node.right"] {
        screen.input("mousemove 495 325 sleep 0.4 click 1");
        selected(key);
    }
    screen.drag("move y", [0, -50]);
    screen.click("light.0");
    selected("light.0");
    screen.click("map");
    screen.until("the list", |status| status["controls"]["studio"][0] == status["controls"]["map"][0]);
    screen.click("studio");
    screen.click("Save scene");
    screen.click("Save");
    screen.until("the save", |status| status["unsaved"] == false);
    screen.input("key ctrl+q");
    let saved: toml::Table = screen.assert_ended().read("scene-2.toml").parse().unwrap();
    assert_eq!(saved["model"][0]["node"]["right"]["translate"][1].as_float(), Some(1.0), "{saved}");
    assert_eq!(saved["light"][0]["file"].as_str(), Some("builtin:studio.hdr"));
}
