//! A command's outputs: checked before the work, and put in place together after it.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use morpho_io::{Metadata, Pending, Reader, WritePlan};

use crate::console::{self, Console};

/// The names of standard output.
const STDOUT: [&str; 3] = ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];

/// The finished outputs of a command, which stay hidden until they are committed.
pub struct Outputs(Vec<Pending>);

impl Outputs {
    /// Refuses paths that would change an input, are given twice, or lie in no folder.
    pub fn check(paths: &[&Option<PathBuf>], inputs: &[&Reader]) -> Result<Self> {
        let paths = Vec::from_iter(paths.iter().filter_map(|path| path.as_deref()));
        for (index, path) in paths.iter().enumerate() {
            let name = path.display();
            ensure!(
                path.as_os_str() != "-",
                "an output needs a file's name, not `-`; a table may go to /dev/stdout"
            );
            if STDOUT.map(Path::new).contains(path) {
                console::give_up_stdout();
            }
            ensure!(
                !paths[..index].contains(path),
                "{name}: two outputs have this path"
            );
            ensure!(
                folder_of(path).is_dir(),
                "{name}: the output's folder does not exist"
            );
            inputs
                .iter()
                .try_for_each(|input| input.check_output(path))?;
        }
        Ok(Self(Vec::new()))
    }

    /// Takes a finished output.
    pub fn add(&mut self, output: Pending) {
        self.0.push(output);
    }

    /// Puts all the outputs in place, or none.
    pub fn commit(self) -> Result<()> {
        Ok(morpho_io::commit_all(self.0)?)
    }
}

/// Refuses an image that the path's format cannot hold, and says so if it would lose `--spacing`.
pub fn plan(
    path: &Path,
    metadata: &Metadata,
    has_spacing_flag: bool,
    console: &Console,
) -> Result<WritePlan> {
    let plan = WritePlan::new(path, metadata)?;
    if has_spacing_flag && !plan.keeps_spacing() {
        console.notice(format_args!(
            "{} has no room for --spacing; .tif, .nrrd and .zarr keep it",
            path.display()
        ));
    }
    Ok(plan)
}

/// The folder that a path names an entry of.
pub fn folder_of(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// Has unfinished outputs removed when a signal ends the process.
#[cfg(unix)]
pub fn clean_up_on_interrupt() -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // Under `nohup` a hang-up is ignored and no stream is a terminal. A handler would undo that.
    let hang_up = std::io::IsTerminal::is_terminal(&std::io::stderr()).then_some(SIGHUP);
    let watched = [SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up);
    let mut signals = signal_hook::iterator::Signals::new(watched)?;
    std::thread::spawn(move || {
        // A write past the limit on file sizes fails by itself, with a better message.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            morpho_io::remove_pending();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}

/// Elsewhere an interrupt may leave a hidden temporary file, though never a partial output.
#[cfg(not(unix))]
pub fn clean_up_on_interrupt() -> Result<()> {
    Ok(())
}
