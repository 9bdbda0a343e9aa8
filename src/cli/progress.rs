//! A bar on a terminal, and plain lines anywhere else.

use super::say;
use super::units::show_duration;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

pub struct Progress {
    label: String,
    bar: Option<ProgressBar>,
    start: Instant,
    working_since: Instant,
    /// When the next plain line is due, if any are wanted.
    next_line: Option<Duration>,
}

impl Progress {
    pub fn new(label: &str, quiet: bool) -> Self {
        let on_terminal = std::io::stderr().is_terminal();
        let style = ProgressStyle::with_template("{prefix} [{wide_bar}] {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = (on_terminal && !quiet)
            .then(|| ProgressBar::new(1000).with_style(style.progress_chars("=> ")).with_prefix(label.to_owned()));
        Self {
            label: label.to_owned(),
            bar,
            start: Instant::now(),
            working_since: Instant::now(),
            next_line: (!on_terminal && !quiet).then_some(Duration::from_secs(2)),
        }
    }

    /// For work before the first sample, of which no time is foretold.
    pub fn show_step(&mut self, step: impl std::fmt::Display) {
        self.tell(0.0, step.to_string(), step.to_string());
    }

    /// The time that is left is judged from here on.
    pub fn start_clock(&mut self) {
        self.working_since = Instant::now();
    }

    /// `share` is of the work that this run has to do.
    pub fn show(&mut self, share: f64, count: &str) {
        let left = Duration::try_from_secs_f64(self.working_since.elapsed().as_secs_f64() * (1.0 - share) / share);
        let message = left.map_or(count.to_owned(), |left| format!("{count}, {} left", show_duration(left)));
        self.tell(share, format!("{:.0}%, {message}", 100.0 * share), message);
    }

    fn tell(&mut self, share: f64, as_line: String, beside_bar: String) {
        let elapsed = self.start.elapsed();
        if let Some(bar) = &self.bar {
            bar.set_position((1000.0 * share) as u64);
            bar.set_message(beside_bar);
        } else if self.next_line.is_some_and(|due| elapsed >= due) {
            self.next_line = Some(elapsed + (elapsed / 4).clamp(Duration::from_secs(5), Duration::from_secs(300)));
            say(format!("{}: {as_line}", self.label));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
