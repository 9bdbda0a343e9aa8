//! Slurm's own commands, and the shell scripts that it runs.

use crate::error::{Error, Result, ensure};
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::Path;
use std::process::{Command, Output};
use std::time::Duration;

/// With pauses that double, a busy controller gets about a minute to answer.
const RETRIES: u32 = 8;
const FIRST_PAUSE: Duration = Duration::from_millis(250);

/// Written as sbatch prints it: `number` or `number;cluster`.
pub struct Job {
    pub number: u64,
    cluster: Option<String>,
}

impl Job {
    pub fn parse(text: &str) -> Option<Self> {
        let mut fields = text.trim().split(';');
        Some(Self { number: fields.next()?.parse().ok()?, cluster: fields.next().map(str::to_owned) })
    }

    /// What directs one of Slurm's commands to this job's cluster.
    pub fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}"))
    }
}

impl fmt::Display for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match &self.cluster {
            Some(cluster) => write!(formatter, "{};{cluster}", self.number),
            None => write!(formatter, "{}", self.number),
        }
    }
}

/// A command line in which every word stays text, whatever bytes it holds.
pub fn shell_line<W: AsRef<OsStr>>(words: impl IntoIterator<Item = W>) -> Vec<u8> {
    let quoted = |word: W| {
        let pieces: Vec<&[u8]> = word.as_ref().as_encoded_bytes().split(|byte| *byte == b'\'').collect();
        // sbatch refuses a script that has a carriage return before a line feed.
        let inner =
            pieces.join(br"'\''".as_slice()).split(|byte| *byte == b'\r').collect::<Vec<_>>().join(b"\r''".as_slice());
        [b"'", &inner[..], b"'"].concat()
    };
    words.into_iter().map(quoted).collect::<Vec<_>>().join(&b' ')
}

fn run(command: &mut Command) -> Result<Output> {
    command.output().map_err(|error| {
        let name = command.get_program().display();
        Error::new(format!("{name} cannot be run ({error}); `husimi farm` needs a machine that can submit to Slurm"))
    })
}

fn output_of(command: &mut Command) -> Result<String> {
    let output = run(command)?;
    let name = command.get_program().display();
    ensure!(output.status.success(), "{name} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// For a command that changes nothing.
fn output_with_retries(command: &mut Command) -> Result<String> {
    for attempt in 0..RETRIES {
        let output = run(command)?;
        if output.status.success() {
            return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
        }
        std::thread::sleep(FIRST_PAUSE * 2u32.pow(attempt));
    }
    output_of(command)
}

/// Sends Slurm's own messages, such as why it ends a task, to `<script's stem>-<job>.log`.
fn log_option(script: &Path) -> OsString {
    let stem = script.with_extension("");
    match stem.to_str() {
        // Slurm fills in no pattern in a name that has a backslash.
        Some(stem) if stem.contains('\\') => format!("--output={}.log", stem.replace('\\', r"\\")).into(),
        Some(stem) => format!("--output={}-%j.log", stem.replace('%', "%%")).into(),
        None => [OsStr::new("--output="), stem.as_os_str(), OsStr::new("-%j.log")].into_iter().collect(),
    }
}

pub fn submit(script: &Path, options: &[String]) -> Result<Job> {
    let mut sbatch = Command::new("sbatch");
    sbatch.env_remove("SBATCH_ARRAY_INX");
    sbatch.args(["--parsable", "--open-mode=append"]).arg(log_option(script)).args(options).arg(script);
    let printed = output_of(&mut sbatch)?;
    let job = printed.trim().lines().last().and_then(Job::parse);
    job.ok_or_else(|| Error::new(format!("sbatch gave no job number, but: {}", printed.trim())))
}

/// The most tasks in one array on the cluster that these options of sbatch choose, if Slurm tells.
pub fn array_limit(options: &[String]) -> Option<u32> {
    let cluster = options.iter().rfind(|option| option.starts_with("--clusters=") || option.starts_with("-M"));
    array_limit_in(&output_of(Command::new("scontrol").args(cluster).args(["show", "config"])).ok()?)
}

fn array_limit_in(configuration: &str) -> Option<u32> {
    let number_after = |key: &str| {
        let (_, rest) = configuration.split_once(key)?;
        rest.trim_start_matches([' ', '=']).split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
    };
    ["MaxArraySize", "max_array_tasks"].into_iter().filter_map(number_after).min()
}

/// The state of each task of these jobs that has not ended.
pub fn active_states(jobs: &[Job]) -> Result<Vec<String>> {
    let mut states = Vec::new();
    for cluster in jobs.iter().map(Job::cluster_option).collect::<BTreeSet<_>>() {
        let mut squeue = Command::new("squeue");
        // Naming a job that Slurm has forgotten is an error, so all of the user's are listed.
        squeue.args(["--me", "--all", "--noheader", "--array", "--format=%F %T"]).args(&cluster);
        // These variables are filters, which hide jobs or show those that have ended.
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_")) {
            squeue.env_remove(name);
        }
        let listing = output_with_retries(&mut squeue)?;
        for (number, state) in listing.lines().filter_map(|line| line.trim().split_once(' ')) {
            if jobs.iter().any(|job| number.parse() == Ok(job.number) && job.cluster_option() == cluster) {
                states.push(state.to_owned());
            }
        }
    }
    Ok(states)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::scene::tests::for_all;

    #[test]
    fn the_array_limit_is_the_lower_of_slurms_two() {
        assert_eq!(array_limit_in("MaxArraySize            = 101\nMaxJobCount = 5\n"), Some(101));
        assert_eq!(array_limit_in("MaxArraySize = 101\nSchedulerParameters = max_array_tasks=20,defer\n"), Some(20));
        assert_eq!(array_limit_in("MaxJobCount = 5\n"), None);
    }

    #[test]
    fn a_folders_name_is_no_pattern() {
        assert_eq!(log_option(Path::new("/100%j/render.sh")), "--output=/100%%j/render-%j.log");
        assert_eq!(log_option(Path::new(r"/a\b/render.sh")), r"--output=/a\\b/render.log");
    }

    #[test]
    fn the_shell_reads_any_word_back_unchanged() {
        for_all("[a-c $'\"`\\\\;*!\r\n(){}é%#-]{0,12}", |word| {
            let script = String::from_utf8(shell_line(["printf", "%s", &word])).unwrap();
            assert!(!script.contains("\r\n"));
            assert_eq!(output_of(Command::new("sh").args(["-c", &script])).unwrap(), word);
        });
    }
}
