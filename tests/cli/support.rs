use exr::prelude::read_first_flat_layer_from_file;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

pub const HUSIMI: &str = env!("CARGO_BIN_EXE_husimi");

/// Noisy, and with something in every layer. Its sun is too wide for photons, so it needs few shaders.
pub const SCENE: &str = r#"format = 1
render = { size = [24, 16], spp = 24, max_bounces = 4 }
camera = { position = [0, 1, 2], look_at = [0, 0, 0] }
shape = [{ type = "sphere", material = "ball" }, { type = "rectangle", scale = 4, rotate = [-90, 0, 0], translate = [0, -0.5, 0] }]
light = [{ type = "distant", from = [1, 2, 1], diameter = 25 }, { type = "environment", luminance = 0.1 }]
material.ball = { type = "plastic", reflectance = [0.8, 0.3, 0.1] }
"#;

/// A folder with `scene.toml` in it, in which commands run.
pub struct TempProject(tempfile::TempDir);

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub struct Exr {
    pub size: [usize; 2],
    pub channels: BTreeMap<String, Vec<f32>>,
}

/// Ends its process when dropped, even if the test fails.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub fn outcome(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(!stderr.contains("Vulkan validation") && !stderr.contains("panicked"), "{stderr}");
    Outcome { status: output.status.code(), stdout, stderr }
}

/// The limit only keeps a broken test from hanging.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

impl TempProject {
    pub fn new() -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        project.write("scene.toml", SCENE);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command
            .current_dir(self.0.path())
            .env("HUSIMI_VALIDATE", "1")
            .env("HUSIMI_OIDN", "none")
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
        command
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(HUSIMI);
        command.args(line.split_whitespace());
        command
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Outcome {
        self.expect(line, 0, "")
    }

    #[track_caller]
    pub fn expect(&self, line: &str, status: i32, message: &str) -> Outcome {
        let outcome = outcome(&mut self.command(line));
        assert!(
            outcome.status == Some(status) && outcome.stderr.contains(message),
            "husimi {line}: {:?}, {}{}",
            outcome.status,
            outcome.stdout,
            outcome.stderr
        );
        outcome
    }

    #[track_caller]
    pub fn assert_same_image(&self, a: &str, b: &str) {
        let [a, b] = [a, b].map(|name| Exr::read(&self.path(name)).channels);
        assert!(a.keys().eq(b.keys()), "the channels differ");
        assert_eq!(a["G"].len(), b["G"].len(), "the sizes differ");
        let light = a.get("radiant.total").unwrap_or(&a["G"]);
        assert!(light.iter().any(|value| *value > 0.0), "the image is black");
        for ((name, a), b) in a.iter().zip(b.values()) {
            let level = a.iter().map(|value| value.abs()).sum::<f32>() / a.len() as f32;
            assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-4 * a.abs().max(level) + 1e-12), "{name} differs");
        }
    }
}

impl Exr {
    pub fn read(path: &Path) -> Self {
        let layer = read_first_flat_layer_from_file(path).unwrap().layer_data;
        let channels = layer
            .channel_data
            .list
            .iter()
            .map(|channel| (channel.name.to_string(), channel.sample_data.values_as_f32().collect()));
        Self { size: [layer.size.0, layer.size.1], channels: channels.collect() }
    }
}
