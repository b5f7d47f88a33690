//! Which Python exception stands for which of the libraries' errors.

use morpho_io::ErrorKind;
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};

/// An exception on its way to Python. It can be made without the GIL.
pub struct Error(PyErr);

/// The result of a call from Python.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A `ValueError`.
    pub fn value(cause: impl ToString) -> Self {
        Self(PyValueError::new_err(cause.to_string()))
    }

    /// A `ValueError` for a name that is none of the `choices`.
    pub fn unknown(kind: &str, name: &str, choices: &str) -> Self {
        Self::value(format_args!(
            "no {kind} is called {name:?}; choose from {choices}"
        ))
    }

    /// A `MemoryError`.
    pub fn memory(cause: impl ToString) -> Self {
        Self(PyMemoryError::new_err(cause.to_string()))
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        error.0
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<voxel_cc::Error> for Error {
    fn from(error: voxel_cc::Error) -> Self {
        match error {
            voxel_cc::Error::Memory(_) => Self::memory(error),
            _ => Self::value(error),
        }
    }
}

macro_rules! value_errors {
    ($($error:ty),*) => {$(
        impl From<$error> for Error {
            fn from(error: $error) -> Self {
                Self::value(error)
            }
        }
    )*};
}
value_errors!(graph_model::Error, hierarchy::Error, mintree::Error);

impl From<morpho_io::Error> for Error {
    fn from(error: morpho_io::Error) -> Self {
        let mut cause = &error;
        while let ErrorKind::Part(part) = cause.kind() {
            cause = part;
        }
        let message = with_keywords(&error.to_string());
        match cause.kind() {
            // The system's refusals have a number. Other I/O errors come from decoding.
            ErrorKind::Io(refusal) if refusal.raw_os_error().is_some() => {
                Self(std::io::Error::new(refusal.kind(), message).into())
            }
            ErrorKind::Memory { .. } => Self::memory(message),
            _ => Self::value(message),
        }
    }
}

/// Replaces the command's flags in a message of `morpho-io` by the keywords of Python.
pub fn with_keywords(message: &str) -> String {
    const WORDS: [[&str; 2]; 8] = [
        [": --channel ", ": channel="],
        [": --time ", ": time="],
        [" with --channel ", " with channel="],
        [" a --channel,", " a channel,"],
        [" with --time ", " with time="],
        [" --raw-shape and --raw-type", " raw_shape= and raw_type="],
        [" give --encoding", " give encoding="],
        ["(morpho label --memory)", "(slab=)"],
    ];
    let replace = |text: String, [flag, keyword]: [&str; 2]| text.replace(flag, keyword);
    WORDS.into_iter().fold(message.to_owned(), replace)
}
