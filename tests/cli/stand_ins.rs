//! Husimi under stand-ins for the GPUs that the tests lack: see `tests/stand-in`. Each is also shown to find a fault that
//! the software driver alone forgives.

use crate::support::{Exr, HUSIMI, Outcome, TempProject, outcome};
use std::path::{Path, PathBuf};

const EVERY_STAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/every-stage.toml");
const VENDORS: [&str; 3] = ["nvidia", "amd", "intel"];

/// The library of the software driver that the tests run on, or else of the cache's or the system's. Mesa 26 builds its
/// acceleration structures with subgroups of eight and crashes with any others, so those need Debian's older one.
fn software_driver(has_other_subgroups: bool) -> PathBuf {
    let cache = dirs::cache_dir().unwrap().join("husimi");
    let [recent, older] = ["recent-mesa/lvp.json", "mesa/lvp.json"].map(|name| cache.join(name));
    let chosen = std::env::var_os("VK_DRIVER_FILES").map_or(recent, PathBuf::from);
    let manifests = if has_other_subgroups { vec![older] } else { vec![chosen, older] };
    let Some(manifest) = manifests.into_iter().find(|file| file.exists()) else { return "libvulkan_lvp.so".into() };
    let json: serde_json::Value = serde_json::from_slice(&std::fs::read(&manifest).unwrap()).unwrap();
    manifest.with_file_name(json["ICD"]["library_path"].as_str().unwrap())
}

/// A project whose commands run on the stand-in.
struct Bench(TempProject);

impl Bench {
    fn new() -> Self {
        let project = TempProject::new();
        let library = Path::new(HUSIMI).with_file_name("examples/libstand_in.so");
        assert!(library.exists(), "`tools/test` builds the stand-in");
        let driver = serde_json::json!({ "library_path": library, "api_version": "1.3.0" });
        project.write("driver.json", &serde_json::json!({ "file_format_version": "1.0.0", "ICD": driver }).to_string());
        Self(project)
    }

    /// A word of `conditions` with `=` is a variable of the environment, `lanes-4` sets the width of a subgroup, and any
    /// other is for the stand-in.
    fn command(&self, conditions: &str, line: &str) -> std::process::Command {
        let mut command = self.0.command(line);
        command.envs(conditions.split(',').filter_map(|word| word.split_once('=')));
        command.env("VK_DRIVER_FILES", self.0.path("driver.json"));
        let lanes = conditions.split(',').find_map(|word| word.strip_prefix("lanes-")?.parse::<u32>().ok());
        command.env("STAND_IN", conditions).env("STAND_IN_DRIVER", software_driver(lanes.is_some()));
        if let Some(lanes) = lanes {
            // The driver's cache does not tell widths apart.
            let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("shaders-for-{lanes}-lanes"));
            command.env("LP_NATIVE_VECTOR_WIDTH", (32 * lanes).to_string()).env("MESA_SHADER_CACHE_DIR", cache);
        }
        command
    }

    #[track_caller]
    fn run(&self, conditions: &str, line: &str) -> Outcome {
        let outcome = outcome(&mut self.command(conditions, line));
        assert_eq!(outcome.status, Some(0), "under {conditions}: {}{}", outcome.stdout, outcome.stderr);
        outcome
    }

    #[track_caller]
    fn render(&self, conditions: &str, scene_and_options: &str) -> Exr {
        let outcome = self.run(conditions, &format!("render {scene_and_options} -o image.exr"));
        assert!(!outcome.stderr.contains("finite"), "under {conditions}: {}", outcome.stderr);
        Exr::read(&self.0.path("image.exr"))
    }

    /// The green of the small scene, or `None` if its render fails or has a sample that is not finite. It has
    /// one sample, so that the clock does not decide how it is cut into batches.
    fn small_picture(&self, conditions: &str) -> Option<Vec<f32>> {
        let output = self.command(conditions, "render scene.toml --spp 1 -o image.exr").output().unwrap();
        assert!(output.status.code().is_some(), "it crashed under {conditions}");
        let is_sound = output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("finite");
        is_sound.then(|| Exr::read(&self.0.path("image.exr")).channels["G"].clone())
    }
}

/// The share of the values that differ by more than `within` of themselves and their mean.
fn share_changed(a: &[f32], b: &[f32], within: f32) -> f32 {
    let level = a.iter().map(|value| value.abs()).sum::<f32>() / a.len() as f32;
    let same = a.iter().zip(b).filter(|(a, b)| (*a - *b).abs() <= within * (a.abs() + level));
    1.0 - same.count() as f32 / a.len() as f32
}

#[test]
fn garbage_a_small_pool_and_each_vendors_limits_change_no_bit() {
    let bench = Bench::new();
    let plain = bench.render("", EVERY_STAGE);
    for conditions in ["nvidia,garbage", "amd,garbage,HUSIMI_SLOTS=300", "intel"] {
        assert!(bench.render(conditions, EVERY_STAGE).channels == plain.channels, "under {conditions}");
    }
}

#[test]
fn shuffled_queues_change_no_bit() {
    let bench = Bench::new();
    assert!(bench.render("shuffled", EVERY_STAGE).channels == bench.render("", EVERY_STAGE).channels);
}

/// Both renders have the same random numbers, so only rounding and the few paths that it turns aside may differ.
#[track_caller]
fn assert_keeps_each_techniques_mean(conditions: &str) {
    let bench = Bench::new();
    let [plain, other] = ["", conditions].map(|own| bench.render(own, &format!("{EVERY_STAGE} --spp 64")));
    for (name, values) in plain.channels.iter().filter(|(name, _)| name.starts_with("techniques")) {
        let differences: Vec<f32> = values.iter().zip(&other.channels[name]).map(|(a, b)| b - a).collect();
        let standard_error = differences.iter().map(|difference| difference * difference).sum::<f32>().sqrt();
        let allowed = 4.0 * standard_error + 1e-3 * values.iter().sum::<f32>();
        assert!(differences.iter().sum::<f32>().abs() < allowed, "{name}");
    }
}

#[test]
fn coarse_arithmetic_keeps_each_techniques_mean() {
    assert_keeps_each_techniques_mean("coarse");
}

#[test]
#[ignore = "long: tools/test --long"]
fn narrow_subgroups_keep_each_techniques_mean() {
    assert_keeps_each_techniques_mean("lanes-4");
}

#[test]
#[ignore = "runs every case three times"]
fn every_case_passes_under_each_stand_in() {
    let bench = Bench::new();
    bench.run("amd,garbage,HUSIMI_SLOTS=300", "selftest");
    bench.run("intel,shuffled", "selftest");
    bench.run("nvidia,coarse", "selftest");
}

#[test]
#[ignore = "runs every case"]
fn every_case_passes_with_wide_subgroups() {
    Bench::new().run("lanes-16", "selftest");
}

#[test]
fn each_stand_in_that_must_keep_every_bit_finds_a_fault_that_the_software_driver_forgives() {
    let bench = Bench::new();
    // One thread fills the queues in one order.
    let one_order = "leaked-places,LP_NUM_THREADS=1";
    let faults = [("skipped-clears", "garbage"), (one_order, "shuffled"), (one_order, "HUSIMI_SLOTS=300")];
    for (fault, stand_in) in faults.into_iter().chain(VENDORS.map(|vendor| ("ignored-limits", vendor))) {
        let forgiven = bench.small_picture(fault);
        assert!(forgiven.is_some() && forgiven == bench.small_picture(fault), "{fault} is not forgiven");
        assert!(bench.small_picture(&format!("{fault},{stand_in}")) != forgiven, "{stand_in} misses {fault}");
    }
}

#[test]
fn coarse_arithmetic_finds_an_angle_that_is_not_reduced() {
    let bench = Bench::new();
    let forgiven = bench.small_picture("unreduced-angles").unwrap();
    let found = bench.small_picture("unreduced-angles,coarse");
    assert!(found.is_none_or(|found| share_changed(&forgiven, &found, 0.01) > 0.05));
}

#[test]
fn narrow_subgroups_find_a_fault_that_eight_lanes_forgive() {
    let bench = Bench::new();
    let plain = bench.small_picture("").unwrap();
    let [eight, four] = ["lanes-8", "lanes-4"].map(|lanes| bench.small_picture(&format!("eight-lanes,{lanes}")));
    assert!(share_changed(&plain, &eight.unwrap(), 0.01) < 0.05);
    assert!(four.is_none_or(|four| share_changed(&plain, &four, 0.01) > 0.05));
}

/// So it needs no stand-in for that.
#[test]
fn the_software_driver_flushes_denormals() {
    let bench = Bench::new();
    let plain = bench.small_picture("").unwrap();
    assert!(bench.small_picture("through-denormals").is_none_or(|found| share_changed(&plain, &found, 0.01) > 0.05));
}

#[test]
fn the_best_practices_of_each_vendor_are_kept() {
    let declined = [
        // These ask for extensions that gpu-allocator cannot use.
        "BestPractices-NVIDIA-CreateDevice-PageableDeviceLocalMemory",
        "BestPractices-NVIDIA-AllocateMemory-SetPriority",
        // Nothing could be traced meanwhile.
        "BestPractices-NVIDIA-AccelerationStructure-NotAsync",
        // Each level of a texture is blitted from the last, and must then change its layout once more for the shaders.
        "BestPractices-PipelineBarrier-readToReadBarrier",
        // Each submission under way has a fence, which later ones use again. A frame may be more than three.
        "BestPractices-SyncObjects-HighNumberOfFences",
        // These count the scene's array of textures, and a launch's 80 bytes of push constants.
        "BestPractices-NVIDIA-CreatePipelineLayout-LargePipelineLayout",
        "BestPractices-AMD-CreatePipelinesLayout-KeepLayoutSmall",
    ];
    let bench = Bench::new();
    for (vendor, checks) in VENDORS.into_iter().zip(["_NVIDIA", "_AMD", ""]) {
        let setting = "VK_KHRONOS_VALIDATION_VALIDATE_BEST_PRACTICES";
        let conditions = format!("{vendor},{setting}=true,{setting}{checks}=true");
        let mut command = bench.command(&conditions, &format!("render {EVERY_STAGE} --denoise -o image.png"));
        let outcome = outcome(command.env("VK_KHRONOS_VALIDATION_MESSAGE_ID_FILTER", declined.join(",")));
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    }
}

#[test]
fn a_lost_device_names_the_stage_that_was_running() {
    let lost = outcome(&mut Bench::new().command("lost", "render scene.toml -o image.exr"));
    assert!(lost.status == Some(1) && lost.stderr.contains("in the stage `arrive`: the device was lost"));
}

#[test]
fn a_device_that_is_nearly_full_gets_a_smaller_pool() {
    let bench = Bench::new();
    let [roomy, crowded] = ["nvidia", "nvidia,crowded"].map(|conditions| {
        bench.run(conditions, "bench scene.toml --size 320x240 --frames 1 --json bench.json");
        let scene = bench.0.json("bench.json")["scenes"][0].clone();
        (scene["memory"]["working_bytes"].as_u64().unwrap(), scene["mean_luminance"].clone())
    });
    assert!(crowded.0 < roomy.0 && crowded.1 == roomy.1, "{crowded:?} and {roomy:?}");
}
