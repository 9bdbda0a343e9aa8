//! Files that releases wrote, which every later build must go on using. `tests/released/README.md` says how they were
//! made.

use crate::support::{Exr, TempProject};
use serde_json::Value;
use std::path::Path;

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let target = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_folder(&path, &target);
        } else {
            std::fs::copy(&path, &target).unwrap();
        }
    }
}

fn released_files(release: &str) -> TempProject {
    let project = TempProject::new();
    copy_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(release), &project.path(""));
    project
}

fn channel_mean(image: &Exr, name: &str) -> f32 {
    let values = &image.channels[name];
    values.iter().sum::<f32>() / values.len() as f32
}

/// Samples differ from release to release, so two renders agree only within their noise.
#[track_caller]
fn assert_same_picture(project: &TempProject, released: &str, current: &str, within: f32) {
    let released = Exr::read(&project.path(released));
    let current = Exr::read(&project.path(current));
    assert_eq!(released.channels.keys().collect::<Vec<_>>(), current.channels.keys().collect::<Vec<_>>());
    for name in ["R", "G", "B", "A"] {
        let expected = channel_mean(&released, name);
        let found = channel_mean(&current, name);
        assert!((found - expected).abs() < within * expected, "{name} was {expected} and is {found}");
    }
}

/// Every field of the released JSON is still there, with a value of the same kind.
#[track_caller]
pub fn assert_keeps_fields(place: &str, released: &Value, current: &Value) {
    match released {
        Value::Null => {}
        Value::Object(fields) => {
            for (name, value) in fields {
                let now = current.get(name).unwrap_or_else(|| panic!("{place}.{name} is gone"));
                assert_keeps_fields(&format!("{place}.{name}"), value, now);
            }
        }
        Value::Array(items) => {
            assert!(current.is_array(), "{place} is no longer a list");
            if let Some(first) = items.first() {
                assert_keeps_fields(&format!("{place}[0]"), first, &current[0]);
            }
        }
        _ => assert_eq!(std::mem::discriminant(released), std::mem::discriminant(current), "{place}"),
    }
}

#[test]
fn released_parts_merge_with_each_other_and_with_new_ones() {
    let project = released_files("format-1");
    project.run("merge part-b.exr part-a.exr -o merged.exr");
    project.assert_same_image("finished.exr", "merged.exr");
    project.run("render scene.toml --samples 100..256 -o new-b.exr");
    for order in ["part-a.exr new-b.exr", "new-b.exr part-a.exr"] {
        project.run(&format!("merge {order} -o mixed.exr"));
        assert_same_picture(&project, "finished.exr", "mixed.exr", 0.02);
    }
}

#[test]
fn a_released_checkpoint_and_a_released_image_resume() {
    let project = released_files("format-1");
    let resuming = "resuming from stopped.exr.checkpoint with 256 samples";
    project.expect("render scene.toml -o stopped.exr --spp 512 --resume", 0, resuming);
    assert_same_picture(&project, "finished.exr", "stopped.exr", 0.02);
    project.expect("render scene.toml -o finished.exr --spp 512 --resume", 0, "resuming from finished.exr");
    project.assert_same_image("stopped.exr", "finished.exr");
    project.write("lamp.csv", "380,1\n780,1\n");
    project.expect("render scene.toml -o part-a.exr --resume", 1, "the contents of lamp.csv changed");
}

#[test]
fn a_released_export_renders_as_it_did() {
    let project = released_files("format-1");
    project.run("render exported/curtain.toml --size 16x9 --spp 64 -o now.exr");
    // A few pixels hold lamps and most of the noise, so the median says more than the mean.
    let median = |file: &str, name: &str| {
        let mut values = Exr::read(&project.path(file)).channels[name].clone();
        values.sort_by(f32::total_cmp);
        values[values.len() / 2]
    };
    for name in ["R", "G", "B"] {
        let expected = median("exported/curtain.exr", name);
        let found = median("now.exr", name);
        assert!((found - expected).abs() < 0.1 * expected, "{name} was {expected} and is {found}");
    }
}

#[test]
fn released_json_keeps_its_fields_and_serves_as_a_baseline() {
    let project = released_files("format-1");
    for (file, command) in [("info.json", "info scene.toml --json"), ("devices.json", "devices --json")] {
        let current = serde_json::from_str(&project.run(command).stdout).unwrap();
        assert_keeps_fields(file, &project.json(file), &current);
    }
    project.run("render scene.toml -o now.exr --report report-now.json");
    assert_keeps_fields("report.json", &project.json("report.json"), &project.json("report-now.json"));
    let bench = project.run("bench scene.toml --frames 4 --size 12x8 --baseline bench.json --json bench-now.json");
    assert!(bench.stdout.contains("× the baseline's speed"), "{}", bench.stdout);
    assert_keeps_fields("bench.json", &project.json("bench.json"), &project.json("bench-now.json"));
}

#[test]
fn a_checkpoint_with_guiding_and_photons_resumes() {
    let project = released_files("with-python");
    std::fs::copy(project.path("stopped.exr.checkpoint"), project.path("released.exr")).unwrap();
    project.expect("render scene.toml -o stopped.exr --spp 128 --resume", 0, "with 47 samples");
    assert_same_picture(&project, "released.exr", "stopped.exr", 0.01);
}

#[test]
fn a_scene_that_the_viewport_saved_renders_as_it_did_and_selftest_keeps_its_fields() {
    let project = released_files("with-python");
    project.run("render saved.toml --size 16x12 --spp 256 -o now.exr");
    let [released, current] = ["saved.exr", "now.exr"].map(|name| Exr::read(&project.path(name)));
    assert_eq!(released.channels.keys().collect::<Vec<_>>(), current.channels.keys().collect::<Vec<_>>());
    // Four pixels hold the lamp's glints, whose sum varies by half from seed to seed, in the released image too.
    let is_glint = |pixel: &usize| released.channels["G"][*pixel] > 0.3;
    let (glints, others): (Vec<usize>, Vec<usize>) = (0..16 * 12).partition(is_glint);
    for (pixels, within) in [(others, 0.02), (glints, 0.5)] {
        for name in ["R", "G", "B", "A"] {
            let sum = |image: &Exr| pixels.iter().map(|pixel| image.channels[name][*pixel]).sum::<f32>();
            let [expected, found] = [&released, &current].map(sum);
            assert!((found - expected).abs() < within * expected, "{name} was {expected} and is {found}");
        }
    }
    project.run("selftest core-sun --json now.json");
    assert_keeps_fields("selftest.json", &project.json("selftest.json"), &project.json("now.json"));
}
