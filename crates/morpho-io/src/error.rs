//! What can go wrong, and with which file.

use std::io;
use std::path::{Path, PathBuf};

/// A failure to read or write a file. It prints as one line: the path, then the cause.
#[derive(Debug, thiserror::Error)]
#[error("{}: {kind}", path.display())]
pub struct Error {
    path: PathBuf,
    kind: ErrorKind,
}

impl Error {
    /// The file or folder that was being read or written.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The content is in none of the known formats.
    #[error("not a known image format; for headerless data give --raw-shape and --raw-type")]
    UnknownFormat,
    /// The file breaks the rules of its format, or contradicts itself.
    #[error("{0}")]
    Malformed(String),
    /// The file is valid, but uses something that this crate does not read.
    #[error("{0} is not supported")]
    Unsupported(String),
    /// The file is too short for what its header declares.
    #[error("the file is truncated: it should have {expected} bytes, but has {actual}")]
    Truncated {
        /// The least size that the header implies.
        expected: u64,
        /// The real size.
        actual: u64,
    },
    /// The options do not suit the file, or leave a channel or time point unchosen.
    #[error("{0}")]
    Options(String),
    /// The values do not fit in memory.
    #[error(
        "reading needs {} MiB of memory, but {} MiB are available; \
         process it in slabs (morpho label --memory), or crop it",
        needed.div_ceil(1 << 20),
        available >> 20
    )]
    Memory {
        /// Bytes that the values take.
        needed: u64,
        /// Bytes that the process may still use.
        available: u64,
    },
    /// The output cannot be written as asked: its format cannot hold the array, or its path is taken.
    #[error("{0}")]
    Unwritable(String),
    /// The output would overwrite or alter this input.
    #[error("writing here would change the input {}; choose another output", .0.display())]
    OutputIsInput(PathBuf),
    /// The fault lies in a file that this one refers to or contains.
    #[error(transparent)]
    Part(Box<Error>),
}

/// A result whose error has not been given a path yet.
pub(crate) type Result<T, E = ErrorKind> = std::result::Result<T, E>;

/// Attaches a path to a failure.
pub(crate) trait At<T>: Sized {
    /// Blames the file that the caller named.
    fn at(self, path: &Path) -> Result<T, Error>;

    /// Blames a slice, chunk or data file that belongs to the file that the caller named.
    fn in_part(self, path: &Path) -> Result<T> {
        self.at(path)
            .map_err(|error| ErrorKind::Part(Box::new(error)))
    }
}

impl<T, E: Into<ErrorKind>> At<T> for Result<T, E> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|kind| Error {
            path: path.to_owned(),
            kind: kind.into(),
        })
    }
}

/// Builds one of the [`ErrorKind`]s that hold a message.
macro_rules! fault {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::ErrorKind::$kind($crate::error::one_line(format!($($message)+)))
    };
}

/// Returns a [`fault!`].
macro_rules! bail {
    ($($fault:tt)+) => { return Err($crate::error::fault!($($fault)+)) };
}

pub(crate) use {bail, fault};

/// Messages quote files, which may hold anything: keep them short and printable.
pub(crate) fn one_line(message: String) -> String {
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    message.chars().take(500).map(printable).collect()
}
