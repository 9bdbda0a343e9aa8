use crate::support::{Desk, HUSIMI, Running, outcome, wait_for};
use std::process::{Command, Stdio};

/// A render that would run for days, once it has saved something.
fn start(desk: &Desk) -> Running {
    let running = Running(
        desk.command("render scene.toml -o out.exr --spp 4000000000 --checkpoint 50ms")
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    wait_for("a checkpoint", || desk.path("out.exr.checkpoint").exists().then_some(()));
    running
}

fn saved_samples(desk: &Desk) -> u32 {
    let said = desk.run("merge out.exr.checkpoint -o peek.exr").said;
    said.split("0..").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
}

fn assert_resumes(desk: &Desk) {
    let (saved, more) = (saved_samples(desk), 300);
    desk.expect(
        &format!("render scene.toml -o out.exr --spp {} --resume", saved + more),
        0,
        &format!("with {saved} samples"),
    );
    desk.run(&format!("render scene.toml -o whole.exr --spp {}", saved + more));
    desk.assert_same_image("whole.exr", "out.exr");
    assert!(!desk.path("out.exr.checkpoint").exists());
}

#[test]
fn any_signal_leaves_what_resume_needs() {
    for (signal, status) in [("KILL", None), ("TERM", Some(1)), ("INT", Some(1))] {
        let desk = Desk::new();
        let mut running = start(&desk);
        assert!(
            Command::new("sh").args(["-c", &format!("kill -{signal} {}", running.0.id())]).status().unwrap().success()
        );
        assert_eq!(running.0.wait().unwrap().code(), status);
        assert!(!desk.path("out.exr").exists());
        assert_resumes(&desk);
    }
}

#[test]
fn a_full_disk_keeps_the_last_good_checkpoint() {
    let desk = Desk::new();
    drop(start(&desk));
    let (before, files) =
        (std::fs::read(desk.path("out.exr.checkpoint")).unwrap(), || desk.path("").read_dir().unwrap().count());
    let (spp, count) = (saved_samples(&desk) + 1000, files());
    // A limit on the size of files fails a write midway, as a full disk does, and needs no mount.
    let line = format!("ulimit -f 1; exec \"$0\" render scene.toml -o out.exr --spp {spp} --checkpoint 1ms --resume");
    let full = outcome(desk.program("sh").args(["-c", &line, HUSIMI]).env("MESA_SHADER_CACHE_DISABLE", "true"));
    assert!(
        full.status == Some(1)
            && full.said.contains("the last good checkpoint is kept")
            && full.said.contains("out.exr: cannot be written"),
        "{}",
        full.said
    );
    assert!(std::fs::read(desk.path("out.exr.checkpoint")).unwrap() == before && files() == count);
    assert_resumes(&desk);
}

#[test]
fn forgetting_resume_loses_no_checkpoint() {
    let desk = Desk::new();
    drop(start(&desk));
    let before = std::fs::read(desk.path("out.exr.checkpoint")).unwrap();
    desk.expect("render scene.toml -o out.exr", 0, "kept as out.exr.checkpoint-1");
    assert_eq!(std::fs::read(desk.path("out.exr.checkpoint-1")).unwrap(), before);
}
