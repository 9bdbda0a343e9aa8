//! Slurm's own commands, and the shell scripts that it runs.

use crate::error::{Error, Result, ensure};
use std::ffi::OsStr;
use std::process::Command;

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

fn output_of(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| {
        Error::new(format!("{name} cannot be run ({error}); `husimi farm` needs a machine that can submit to Slurm"))
    })?;
    ensure!(output.status.success(), "{name} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Returns the job's number.
pub fn submit(script: &std::path::Path, options: &[String]) -> Result<String> {
    let printed =
        output_of(Command::new("sbatch").args(["--parsable", "--output=/dev/null"]).args(options).arg(script))?;
    let number = printed.trim().lines().last().unwrap_or_default().split(';').next().unwrap_or_default();
    ensure!(number.parse::<u64>().is_ok(), "sbatch gave no job number, but: {}", printed.trim());
    Ok(number.to_owned())
}

/// The state of each task of these jobs that has not ended.
pub fn active_states(jobs: &[String]) -> Result<Vec<String>> {
    // Naming a job that Slurm has forgotten is an error, so all of the user's are listed.
    let listing = output_of(Command::new("squeue").args(["--me", "--noheader", "--array", "--format=%F %T"]))?;
    let own = listing
        .lines()
        .filter_map(|line| line.trim().split_once(' '))
        .filter(|(job, _)| jobs.iter().any(|own| own == job));
    Ok(own.map(|(_, state)| state.to_owned()).collect())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::scene::tests::for_all;

    #[test]
    fn the_shell_reads_any_word_back_unchanged() {
        for_all("[a-c $'\"`\\\\;*!\r\n(){}é%#-]{0,12}", |word| {
            let script = String::from_utf8(shell_line(["printf", "%s", &word])).unwrap();
            assert!(!script.contains("\r\n"));
            assert_eq!(output_of(Command::new("sh").args(["-c", &script])).unwrap(), word);
        });
    }
}
