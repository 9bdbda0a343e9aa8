use crate::support::{Running, TempProject, wait_for};
use std::process::{Command, Stdio};

/// A render that would run for days, once it has saved something.
fn start(project: &TempProject) -> Running {
    let running = Running(
        project
            .command("render scene.toml -o out.exr --spp 4000000000 --checkpoint 50ms")
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    wait_for("a checkpoint", || project.path("out.exr.checkpoint").exists().then_some(()));
    running
}

fn send(signal: &str, running: &Running) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", running.0.id())]).status().unwrap().success());
}

fn saved_samples(project: &TempProject) -> u32 {
    let stderr = project.run("merge out.exr.checkpoint -o peek.exr").stderr;
    stderr.split("0..").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
}

fn assert_resumes(project: &TempProject) {
    let saved = saved_samples(project);
    let more = 300;
    project.expect(
        &format!("render scene.toml -o out.exr --spp {} --resume", saved + more),
        0,
        &format!("with {saved} sample"),
    );
    project.run(&format!("render scene.toml -o whole.exr --spp {}", saved + more));
    project.assert_same_image("whole.exr", "out.exr");
    assert!(!project.path("out.exr.checkpoint").exists());
}

#[test]
fn any_signal_leaves_what_resume_needs() {
    for (signal, status) in [("KILL", None), ("TERM", Some(1)), ("INT", Some(1))] {
        let project = TempProject::new();
        let mut running = start(&project);
        send(signal, &running);
        assert_eq!(running.0.wait().unwrap().code(), status);
        assert!(!project.path("out.exr").exists());
        assert_resumes(&project);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_keeps_the_last_good_checkpoint() {
    use std::io::{BufRead, BufReader};
    let project = TempProject::new();
    let mut running = start(&project);
    // A limit on the size of files fails a write midway, as a full disk does, and needs no mount.
    assert!(
        Command::new("prlimit").args(["--fsize=600", "--pid", &running.0.id().to_string()]).status().unwrap().success()
    );
    let mut stderr = BufReader::new(running.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(stderr.any(|line| line.contains("the last good checkpoint is kept")));
    let before = std::fs::read(project.path("out.exr.checkpoint")).unwrap();
    send("TERM", &running);
    assert!(stderr.any(|line| line.starts_with("error: out.exr.checkpoint: cannot be written")));
    assert_eq!(running.0.wait().unwrap().code(), Some(1));
    assert_eq!(std::fs::read(project.path("out.exr.checkpoint")).unwrap(), before);
    assert_eq!(project.path("").read_dir().unwrap().count(), 2);
    assert_resumes(&project);
}

#[test]
fn forgetting_resume_loses_no_checkpoint() {
    let project = TempProject::new();
    drop(start(&project));
    let before = std::fs::read(project.path("out.exr.checkpoint")).unwrap();
    project.expect("render scene.toml -o out.exr", 0, "kept as out.exr.checkpoint-1");
    assert_eq!(std::fs::read(project.path("out.exr.checkpoint-1")).unwrap(), before);
}
