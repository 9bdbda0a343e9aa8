//! The shell scripts of a farm. Slurm limits a script's size, so each job reads its commands from a file.

use super::plan::{Part, PlannedImage};
use crate::cli::options::SceneOptions;
use crate::cli::slurm::shell_line;
use crate::error::{Context, Result};
use crate::output::write_atomically;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// Ends a command whose failure must not stop the next one.
const NOTE_FAILURE: &[u8] = b" || status=1\n";

pub struct Scripts<'a> {
    pub program: PathBuf,
    /// Where the commands run.
    pub folder: PathBuf,
    pub work: &'a Path,
}

/// Shares the command lines evenly among at most `limit` tasks, and returns each task's text.
pub fn tasks(lines: &[Vec<u8>], limit: usize) -> Vec<Vec<u8>> {
    let count = lines.len().min(limit);
    let edge = |index: usize| lines.len() * index / count;
    let task = |index: usize| {
        let last = edge(index + 1) - 1;
        let mut text = Vec::new();
        for line in &lines[edge(index)..last] {
            text.extend([line, NOTE_FAILURE].concat());
        }
        // The last command replaces the shell and so gets Slurm's signals, unless a failure must be reported.
        text.extend([b"[ $status = 0 ] && exec ", &lines[last][..], b"\n", &lines[last][..], b"\n"].concat());
        text
    };
    (0..count).map(task).collect()
}

impl Scripts<'_> {
    pub fn render_line(&self, options: &SceneOptions, image: &PlannedImage, part: &Part) -> Vec<u8> {
        let shot = &image.shot;
        let mut flags = options.as_arguments(shot.camera.as_deref());
        flags.extend(shot.frame.map(|frame| format!("--frames={frame}")));
        flags.extend(shot.turntable.map(|frames| format!("--turntable={frames}")));
        flags.push(format!("--samples={:?}", part.samples));
        flags.push(format!("--planned={}", image.fingerprint.digest()));
        let mut words: Vec<OsString> = vec![self.program.clone().into(), "render".into()];
        words.extend(flags.into_iter().map(OsString::from));
        words.extend(["--resume".into(), "-o".into(), part.path.clone().into()]);
        words.extend(["--".into(), shot.scene.clone().into()]);
        shell_line(words)
    }

    fn merge_line(&self, image: &PlannedImage) -> Vec<u8> {
        let mut words: Vec<OsString> = vec![self.program.clone().into(), "merge".into()];
        words.push(format!("--exposure={}", image.settings.exposure).into());
        words.extend(image.settings.white.map(|white| format!("--white={white}").into()));
        words.extend(image.settings.finish.as_flags().into_iter().map(OsString::from));
        words.extend(image.parts.iter().map(|part| part.path.clone().into()));
        for output in &image.shot.outputs {
            words.extend(["-o".into(), Path::new(".").join(output).into()]);
        }
        let sign = format!(" && echo {} >", image.fingerprint.digest());
        [&shell_line(words)[..], sign.as_bytes(), &shell_line([&image.receipt]), NOTE_FAILURE].concat()
    }

    /// Writes `<name>.sh`, which logs to `<name>-<job>.log` and runs the file that the shell word `commands` names.
    fn write_job(&self, name: &str, commands: &[u8]) -> Result<PathBuf> {
        let script = [
            b"#!/bin/sh\nexec >>",
            &shell_line([self.work.join(name)])[..],
            b"\"-$SLURM_JOB_ID.log\" 2>&1\n",
            &shell_line([Path::new("cd"), &self.folder]),
            b" || exit\nstatus=0\n. ",
            commands,
            b"\nexit $status\n",
        ];
        let path = self.work.join(format!("{name}.sh"));
        write_atomically(&path, &script.concat())?;
        Ok(path)
    }

    fn write_commands(&self, name: &str, text: &[u8]) -> Result<()> {
        let folder = self.commands_folder();
        std::fs::create_dir_all(&folder).in_file(&folder)?;
        write_atomically(&folder.join(name), text)
    }

    fn commands_folder(&self) -> PathBuf {
        self.work.join("tasks")
    }

    /// Returns the script of the job array.
    pub fn write_render(&self, tasks: &[Vec<u8>]) -> Result<PathBuf> {
        for (index, task) in tasks.iter().enumerate() {
            self.write_commands(&format!("{index}.sh"), task)?;
        }
        let commands = [&shell_line([self.commands_folder()])[..], b"\"/$SLURM_ARRAY_TASK_ID.sh\""];
        self.write_job("render", &commands.concat())
    }

    /// Returns the script of the merge job.
    pub fn write_merge(&self, images: &[&PlannedImage]) -> Result<PathBuf> {
        let lines: Vec<u8> = images.iter().flat_map(|image| self.merge_line(image)).collect();
        self.write_commands("merge.sh", &lines)?;
        self.write_job("merge", &shell_line([self.commands_folder().join("merge.sh")]))
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn tasks_run_each_line_once_and_report_any_failure() {
        let work = tempfile::tempdir().unwrap();
        let scripts = Scripts { program: "husimi".into(), folder: work.path().into(), work: work.path() };
        let lines = ["echo a", "echo b", "false", "echo c", "echo d"].map(|line| line.as_bytes().to_vec());
        let script = scripts.write_render(&tasks(&lines, 2)).unwrap();
        for (task, status) in [("0", 0), ("1", 1)] {
            let mut shell = std::process::Command::new("sh");
            shell.arg(&script).env("SLURM_JOB_ID", "7").env("SLURM_ARRAY_TASK_ID", task);
            assert_eq!(shell.status().unwrap().code(), Some(status));
        }
        assert_eq!(std::fs::read_to_string(work.path().join("render-7.log")).unwrap(), "a\nb\nc\nd\n");
    }
}
