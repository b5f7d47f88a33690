//! The formats, and choosing among them.

mod npy;
mod picture;
mod png;
pub(crate) mod raw;
pub(crate) mod slices;
mod tiff;

use std::fmt;
use std::fs::File;
use std::path::Path;

use crate::dtype::Dtype;
use crate::error::{ErrorKind, Result, bail};
use crate::input::Input;
use crate::metadata::Metadata;
use crate::output::Pending;
use crate::reader::ReadOptions;
use crate::source::Opened;
use crate::writer::Sink;

/// A way of storing an image or volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// TIFF and BigTIFF, with ImageJ or OME metadata.
    Tiff,
    /// PNG.
    Png,
    /// NumPy's `.npy`.
    Npy,
    /// Values without a header.
    Raw,
    /// A folder with one image for each slice.
    Slices,
}

impl Format {
    pub(crate) fn of_output(path: &Path) -> Result<Self> {
        Ok(match &*extension(path) {
            "tif" | "tiff" | "btf" => Self::Tiff,
            "png" => Self::Png,
            "npy" => Self::Npy,
            "raw" => Self::Raw,
            _ => bail!(
                Unwritable,
                "the extension names no format that can be written; use .tif, .png, .npy or .raw"
            ),
        })
    }

    /// The type in which this format stores values of `dtype`.
    pub(crate) fn stored_type(self, dtype: Dtype) -> Dtype {
        match (self, dtype) {
            (Self::Png, Dtype::U8 | Dtype::I8) => Dtype::U8,
            (Self::Png, _) => Dtype::U16,
            _ => dtype,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Tiff => "TIFF",
            Self::Png => "PNG",
            Self::Npy => "NumPy",
            Self::Raw => "raw",
            Self::Slices => "folder of slices",
        })
    }
}

/// The extension in lower case, or nothing.
fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<(Format, Opened)> {
    match (&options.raw_shape, options.raw_type) {
        (Some(shape), Some(stored)) => Ok((Format::Raw, raw::open(path, shape, stored)?)),
        (Some(_), None) | (None, Some(_)) => bail!(
            Options,
            "headerless data needs both --raw-shape and --raw-type"
        ),
        (None, None) if path.is_dir() => Ok((Format::Slices, slices::open(path)?)),
        (None, None) => open_file(path),
    }
}

fn open_file(path: &Path) -> Result<(Format, Opened)> {
    let input = Input::open(path)?;
    Ok(match &input.head(1024)?[..] {
        [] => bail!(Malformed, "the file is empty"),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
            (Format::Tiff, tiff::open(path, input)?)
        }
        [0x89, b'P', b'N', b'G', ..] => (Format::Png, png::open(input)?),
        head if head.starts_with(npy::MAGIC) => (Format::Npy, npy::open(input)?),
        _ => return Err(ErrorKind::UnknownFormat),
    })
}

/// Starts an output: its place, its file unless it is a folder, and its encoder.
pub(crate) fn create(
    format: Format,
    path: &Path,
    metadata: &Metadata,
) -> Result<(Pending, Option<File>, Box<dyn Sink>)> {
    if metadata.shape.contains(&0) && !matches!(format, Format::Npy | Format::Raw) {
        bail!(
            Unwritable,
            "{format} cannot hold an empty array; write .npy instead"
        );
    }
    let (pending, file) = Pending::file(path)?;
    let out = file.try_clone()?;
    let sink = match format {
        Format::Tiff => tiff::create(out, metadata)?,
        Format::Png => png::create(out, metadata)?,
        Format::Npy => npy::create(out, metadata)?,
        _ => Box::new(out),
    };
    Ok((pending, Some(file), sink))
}
