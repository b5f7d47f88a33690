//! What the user is told: a summary on standard output, and all else on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Whether an output goes to standard output, so that the summary must not.
static STDOUT_IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// Sends the summary to standard error, where it cannot pass for a row of a table.
pub fn give_up_stdout() {
    STDOUT_IS_TAKEN.store(true, Relaxed);
}

/// The flags that say how much to print.
#[derive(clap::Args)]
#[command(next_help_heading = "General")]
pub struct Console {
    /// Print the summary as one JSON object.
    #[arg(long, global = true)]
    json: bool,
    /// Print only errors, and the summary if it is JSON.
    #[arg(short, long, global = true)]
    quiet: bool,
}

impl Console {
    /// Prints the result of a command, in the form asked for.
    pub fn summary(&self, text: impl Display, json: serde_json::Value) -> Result<()> {
        let line = match (self.json, self.quiet) {
            (true, _) => format!("{json}\n"),
            (false, false) => format!("{text}\n"),
            (false, true) => return Ok(()),
        };
        match STDOUT_IS_TAKEN.load(Relaxed) {
            true => io::stderr()
                .write_all(line.as_bytes())
                .context("standard error"),
            false => to_stdout(line.as_bytes()),
        }
    }

    /// Mentions something that the user may not expect.
    pub fn notice(&self, message: impl Display) {
        if !self.quiet {
            to_stderr("note", message);
        }
    }

    /// On a terminal, shows a bar with the time remaining until it is dropped.
    pub fn progress(&self, task: &'static str, steps: usize) -> ProgressBar {
        let template = "{msg} {wide_bar} {percent:>3}%, {eta} left";
        self.show(task, template, || ProgressBar::new(steps as u64))
    }

    /// On a terminal, shows a spinner while work of unknown length goes on.
    pub fn during<R>(&self, task: &'static str, work: impl FnOnce() -> R) -> R {
        let _spinner = self.show(task, "{msg} {spinner} {elapsed}", ProgressBar::new_spinner);
        work()
    }

    fn show(
        &self,
        task: &'static str,
        template: &str,
        new: impl Fn() -> ProgressBar,
    ) -> ProgressBar {
        let bar = if self.quiet {
            ProgressBar::hidden()
        } else {
            new()
        };
        if !bar.is_hidden() {
            bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
            bar.set_message(task);
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        bar.with_finish(ProgressFinish::AndClear)
    }
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn to_stdout(bytes: &[u8]) -> Result<()> {
    match io::stdout().write_all(bytes) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("standard output"),
    }
}

/// Writes one line to standard error, whatever characters a file's name or content put in it.
pub fn to_stderr(kind: &str, message: impl Display) {
    let line = message.to_string().replace(char::is_control, " ");
    // There is nowhere left to report a failure.
    let _ = writeln!(io::stderr(), "{kind}: {line}");
}

/// "1 run", "2 runs".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "3 × 4 × 5".
pub fn by<T: Display>(sides: &[T]) -> String {
    Vec::from_iter(sides.iter().map(T::to_string)).join(" × ")
}
