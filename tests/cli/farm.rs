//! `husimi farm` on a private Slurm of two nodes, all on the loopback interface.

use crate::support::{Running, SCENE, TempProject, outcome, wait_for};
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
        project.write("slurm/slurm.conf", &configuration);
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
        let mut command = cluster.command(crate::support::HUSIMI);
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
    assert!(
        status.code() == Some(1) && stderr.contains("with 1 parts missing") && !project.path(image).exists(),
        "{stderr}"
    );

    let second = outcome(&mut farm());
    assert!(second.status == Some(0) && second.stderr.contains("submitted 1 of 4 parts"), "{}", second.stderr);
    assert!(!outcome(&mut farm()).stderr.contains("submitted") && !project.path("hacked").exists());
    project.run("render scene.toml -o single.exr --stokes --seed 3");
    project.assert_same_image("single.exr", image);
}
