//! `husimi farm` with stand-ins for Slurm's commands, and on a private Slurm of two nodes on the loopback interface.

use crate::support::{HUSIMI, Outcome, Running, SCENE, TempProject, outcome, wait_for};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

struct Cluster<'a> {
    project: &'a TempProject,
    daemons: Vec<Running>,
}

impl<'a> Cluster<'a> {
    fn start(project: &'a TempProject) -> Self {
        let listeners = [(); 3].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller, first, second] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let [user, host] = [["id", "-un"], ["uname", "-n"]]
            .map(|[name, flag]| outcome(Command::new(name).arg(flag)).stdout.trim().to_owned());
        let root = project.path("slurm").display().to_string();
        let host = host.split('.').next().unwrap();
        ["state", "a", "b"].iter().for_each(|folder| std::fs::create_dir_all(format!("{root}/{folder}")).unwrap());
        let configuration = format!(
            "ClusterName=test\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={controller}\nSlurmUser={user}\nSlurmdUser={user}\n\
             CommunicationParameters=NoInAddrAny,NoCtldInAddrAny\nAuthInfo=socket={root}/munge.socket\n\
             ProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\nSlurmdParameters=config_overrides\nMpiDefault=none\n\
             SchedulerParameters=sched_interval=1,batch_sched_delay=0\nReturnToService=2\nMailProg=/bin/true\n\
             StateSaveLocation={root}/state\nSlurmdSpoolDir={root}/%n\nSlurmctldPidFile={root}/controller.pid\n\
             SlurmdPidFile={root}/%n.pid\nSlurmctldLogFile={root}/controller.log\nSlurmdLogFile={root}/%n.log\n\
             NodeName=a NodeHostname={host} NodeAddr=127.0.0.1 Port={first} CPUs=1\n\
             NodeName=b NodeHostname={host} NodeAddr=127.0.0.1 Port={second} CPUs=1\n\
             PartitionName=idle Nodes=a,b Default=YES State=DOWN\nPartitionName=optics Nodes=a,b State=DOWN\n"
        );
        // `tools/test` unpacks Slurm outside the system's folders.
        let plugins = std::env::var("HUSIMI_SLURM_PLUGINS").map(|folder| format!("PluginDir={folder}\n"));
        project.write("slurm/slurm.conf", &(configuration + &plugins.unwrap_or_default()));
        project.write("slurm/cgroup.conf", "CgroupPlugin=cgroup/v1\n");
        project.write("slurm/munge.key", &format!("{root} {controller} {first} {second} a key for this test alone"));
        std::fs::set_permissions(project.path("slurm/munge.key"), std::fs::Permissions::from_mode(0o600)).unwrap();
        let mut cluster = Self { project, daemons: Vec::new() };
        let files = ["key-file=munge.key", "socket=munge.socket", "pid-file=munge.pid", "seed-file=munge.seed"];
        cluster.spawn(
            "munged",
            &[
                &["--foreground".to_owned(), "--force".to_owned()],
                &files.map(|file| format!("--{}", file.replace('=', &format!("={root}/"))))[..],
            ]
            .concat(),
        );
        wait_for("munged", || project.path("slurm/munge.socket").exists().then_some(()));
        cluster.spawn("slurmctld", &["-D".to_owned()]);
        ["a", "b"].into_iter().for_each(|node| cluster.spawn("slurmd", &["-D", "-N", node].map(String::from)));
        wait_for("two idle nodes", || {
            (cluster.ask("sinfo --noheader --partition=optics --states=idle --responding --format=%D").trim() == "2")
                .then_some(())
        });
        cluster
    }

    fn command(&self, program: &str) -> Command {
        let mut command = self.project.program(program);
        command
            .env("SLURM_CONF", self.project.path("slurm/slurm.conf"))
            .env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
        command
    }

    fn spawn(&mut self, program: &str, arguments: &[String]) {
        self.daemons.push(Running(
            self.command(program).args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(),
        ));
    }

    fn ask(&self, line: &str) -> String {
        let words: Vec<_> = line.split(' ').collect();
        outcome(self.command(words[0]).args(&words[1..])).stdout
    }
}

impl Drop for Cluster<'_> {
    fn drop(&mut self) {
        self.ask("scancel --partition=optics");
        for _ in (0..100).take_while(|_| !self.ask("squeue --noheader").is_empty()) {
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
        // SIGTERM lets a daemon end its own helpers.
        while let Some(mut daemon) = self.daemons.pop() {
            Command::new("sh").args(["-c", &format!("kill {}", daemon.0.id())]).status().ok();
            daemon.0.wait().ok();
        }
    }
}

#[test]
fn a_farm_redoes_only_a_cancelled_task_and_gives_the_single_render() {
    let project = TempProject::new();
    let scene = "it's a \"$(touch hacked)\" scene.toml";
    let image = "-$HOME's `image` 100%j.exr";
    project.write(scene, SCENE);
    let cluster = Cluster::start(&project);
    let farm = || {
        let mut command = cluster.command(HUSIMI);
        command.args([
            "farm",
            scene,
            &format!("--output={image}"),
            "--parts",
            "4",
            "--partition",
            "optics",
            "--time",
            "10m",
            "--stokes",
            "--seed",
            "3",
        ]);
        command
    };
    // The partition is down, so the tasks wait until one of them has been cancelled.
    let mut first = Running(farm().stderr(Stdio::piped()).spawn().unwrap());
    let waiting = wait_for("the jobs", || {
        Some(cluster.ask("squeue --noheader --array --sort=i --format=%i,%P,%l"))
            .filter(|jobs| jobs.lines().count() == 5)
    });
    assert!(waiting.lines().all(|job| job.ends_with(",optics,10:00")), "{waiting}");
    cluster.ask(&format!(
        "scancel {}",
        waiting.lines().find(|job| job.contains("_2,")).unwrap().split(',').next().unwrap()
    ));
    cluster.ask("scontrol update PartitionName=optics State=UP");
    let status = wait_for("the farm", || first.0.try_wait().unwrap());
    let stderr = std::io::read_to_string(first.0.stderr.take().unwrap()).unwrap();
    assert_eq!(status.code(), Some(1), "{stderr}");
    assert!(stderr.contains("with 1 parts missing"), "{stderr}");
    assert!(!project.path(image).exists());

    let second = outcome(&mut farm());
    assert_eq!(second.status, Some(0), "{}", second.stderr);
    assert!(second.stderr.contains("submitted 1 of 4 parts"), "{}", second.stderr);
    assert!(!outcome(&mut farm()).stderr.contains("submitted"));
    assert!(!project.path("hacked").exists());
    project.run("render scene.toml -o single.exr --stokes --seed 3");
    project.assert_same_image("single.exr", image);
}

/// Records its options, and queues one line of shell for each task.
const SBATCH: &str = r#"echo "$*" >>submissions
job=$(($(wc -l <submissions)))
last=0
for word; do
    case $word in --array=0-*) last=${word#--array=0-}; last=${last%\%*} ;; esac
done
for task in $(seq 0 "$last"); do
    echo "SLURM_JOB_ID=$job SLURM_ARRAY_TASK_ID=$task sh '$word'" >>queue
done
echo "$job;far"
"#;

/// Shows the first job while the queue waits, but only if asked without filters and on the right cluster.
const SQUEUE: &str = r#"if [ -e busy ]; then rm busy; exit 1; fi
case "$SQUEUE_PARTITION:$*" in
:*--all*--clusters=far) if [ -e queue ]; then echo "1 PENDING"; fi ;;
esac
"#;

const UNLIT_TRIANGLE: &str = r#"{
    "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }], "nodes": [{ "mesh": 0 }],
    "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
    "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0] }],
    "bufferViews": [{ "buffer": 0, "byteLength": 36 }],
    "buffers": [{ "byteLength": 36, "uri": "data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA" }]
}"#;

/// A cluster named `far`, whose arrays hold three tasks, and whose queue runs when the test says so.
struct MockSlurm(TempProject);

impl MockSlurm {
    fn new() -> Self {
        let project = TempProject::new();
        std::fs::create_dir(project.path("bin")).unwrap();
        for (name, body) in [("sbatch", SBATCH), ("squeue", SQUEUE), ("scontrol", "echo 'MaxArraySize    = 3'\n")] {
            let name = format!("bin/{name}");
            project.write(&name, &format!("#!/bin/sh\n{body}"));
            std::fs::set_permissions(project.path(&name), std::fs::Permissions::from_mode(0o755)).unwrap();
        }
        Self(project)
    }

    /// Runs `farm --no-wait`, which must succeed and say `message`.
    #[track_caller]
    fn farm(&self, options: &str, message: &str) -> Outcome {
        let path = format!("{}:{}", self.0.path("bin").display(), std::env::var("PATH").unwrap());
        let mut command = self.0.command(&format!("farm --no-wait {options}"));
        let outcome = outcome(command.env("PATH", path).env("SQUEUE_PARTITION", "other"));
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        assert!(outcome.stderr.contains(message), "{}", outcome.stderr);
        outcome
    }

    fn run_queue(&self) {
        outcome(self.0.program("sh").arg("queue"));
        std::fs::remove_file(self.0.path("queue")).unwrap();
    }

    fn submission(&self, index: usize) -> String {
        self.0.read("submissions").lines().nth(index).unwrap().to_owned()
    }

    fn parts_in(&self, work: &str) -> Vec<std::path::PathBuf> {
        let paths = std::fs::read_dir(self.0.path(work)).unwrap().map(|entry| entry.unwrap().path());
        let mut parts: Vec<_> = paths.filter(|path| path.extension().is_some_and(|kind| kind == "exr")).collect();
        parts.sort();
        parts
    }
}

#[test]
fn frames_share_the_tasks_that_the_cluster_allows_and_become_pngs() {
    let slurm = MockSlurm::new();
    let options = "scene.toml --frames 0..2 --parts 2 -o f{frame}.png --work 5%j --gres gpu:1 --max-running 2";
    slurm.farm(options, "submitted 4 of 4 parts");
    let renders = slurm.submission(0);
    for expected in ["--array=0-2%2", "--gres=gpu:1", "/5%%j/render-%j.log"] {
        assert!(renders.contains(expected), "{expected} is not in {renders}");
    }
    let merge = slurm.submission(1);
    assert!(merge.contains("--dependency=afterany:1 --clusters=far"), "{merge}");
    assert!(!merge.contains("--gres"), "{merge}");

    slurm.run_queue();
    slurm.farm(options, "all 2 images are finished");
    for name in ["f0000.png", "f0001.png"] {
        assert_eq!(image::image_dimensions(slurm.0.path(name)).unwrap(), (24, 16));
    }
}

#[test]
fn waiting_jobs_are_found_despite_filters_and_a_busy_controller() {
    let slurm = MockSlurm::new();
    let options = "scene.toml -o a.exr --max-tasks 2";
    slurm.farm(options, "submitted 8 of 8 parts");
    assert!(slurm.submission(0).contains("--array=0-1 "));
    slurm.0.write("busy", "");
    slurm.farm(options, "have not ended");
    assert_eq!(slurm.0.read("submissions").lines().count(), 2);
}

#[test]
fn a_task_refuses_a_scene_that_was_edited_while_it_waited() {
    let slurm = MockSlurm::new();
    let options = "scene.toml -o e.png --parts 1";
    slurm.farm(options, "submitted 1 of 1 parts");
    slurm.0.write("scene.toml", &SCENE.replace("0.8, 0.3", "0.3, 0.8"));
    slurm.run_queue();
    assert!(slurm.parts_in("e.farm").is_empty());
    assert!(!slurm.0.path("e.png").exists());
    slurm.0.write("scene.toml", SCENE);
    slurm.farm(options, "submitted 1 of 1 parts");
}

#[test]
fn a_part_and_a_checkpoint_of_another_scene_are_redone() {
    let slurm = MockSlurm::new();
    let options = "scene.toml -o e.exr --parts 2";
    slurm.farm(options, "submitted 2 of 2 parts");
    slurm.run_queue();
    std::fs::rename(slurm.0.path("e.exr"), slurm.0.path("right.exr")).unwrap();
    slurm.0.run("render scene.toml -o other.exr --samples 0..12 --seed 5");
    let part = &slurm.parts_in("e.farm")[0];
    for path in [part, &part.with_extension("exr.checkpoint")] {
        std::fs::copy(slurm.0.path("other.exr"), path).unwrap();
    }
    slurm.farm(options, "submitted 1 of 2 parts");
    slurm.run_queue();
    slurm.farm(options, "all 1 images are finished");
    slurm.0.assert_same_image("right.exr", "e.exr");
}

#[test]
fn notes_are_printed_once_and_an_array_of_the_users_is_refused() {
    let slurm = MockSlurm::new();
    slurm.0.write("dark.gltf", UNLIT_TRIANGLE);
    let stderr = slurm.farm("dark.gltf --frames 0..2 -o d{frame}.exr", "submitted").stderr;
    assert_eq!(stderr.matches("has no light").count(), 1, "{stderr}");
    slurm.0.expect("farm scene.toml -o a.exr --sbatch=--array=0-3%2", 2, "--max-running");
}
