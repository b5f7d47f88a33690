//! The image that a command reads, and the flags that say how.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use morpho_io::{ErrorKind, Metadata, RawType, ReadOptions, Reader, edge_list};

use crate::console::{Console, by};
use crate::flags::PerAxis;

/// A command's main input.
#[derive(clap::Args)]
pub struct Input {
    /// An image, a volume or a folder of slices.
    #[arg(value_name = "IN")]
    pub path: PathBuf,
    /// The channel to read, from 0.
    #[arg(long, value_name = "K", help_heading = "Input")]
    channel: Option<usize>,
    /// The time point to read, from 0.
    #[arg(long, value_name = "K", help_heading = "Input")]
    time: Option<usize>,
    /// The shape of a file without a header.
    #[arg(
        long,
        value_name = "Z,Y,X",
        requires = "raw_type",
        help_heading = "Input"
    )]
    raw_shape: Option<PerAxis<usize>>,
    /// Its type: bit, u8, u16, u16be, i32, f32 and so on.
    #[arg(
        long,
        value_name = "TYPE",
        requires = "raw_shape",
        help_heading = "Input"
    )]
    raw_type: Option<RawType>,
}

impl Input {
    /// Opens the input, and passes on its reader's notices.
    pub fn open(&self, console: &Console) -> Result<Reader> {
        self.open_with(&self.options(), console)
    }

    /// Like [`open`](Self::open), but `--channel` and `--time` may be meant for `other` alone.
    pub fn open_before(&self, other: Option<&Path>, console: &Console) -> Result<Reader> {
        let counts = |path: &Path| {
            let reader = morpho_io::open(path, &ReadOptions::default()).ok()?;
            Some([reader.metadata().channels(), reader.metadata().times()])
        };
        let mut options = self.options();
        if self.channel.or(self.time).is_some()
            && let Some(theirs) = other.and_then(counts)
        {
            let own = counts(&self.path).unwrap_or([1; 2]);
            let applies = |axis: usize| own[axis] > 1 || theirs[axis] == 1;
            options.channel = self.channel.filter(|_| applies(0));
            options.time = self.time.filter(|_| applies(1));
        }
        self.open_with(&options, console)
    }

    fn open_with(&self, options: &ReadOptions, console: &Console) -> Result<Reader> {
        let reader = morpho_io::open(&self.path, options).map_err(|error| match error.kind() {
            ErrorKind::UnknownFormat if edge_list::is_edge_list(&self.path) => anyhow!(
                "{}: this is an edge list, which only `label` and `segment` take",
                self.path.display()
            ),
            _ => error.into(),
        })?;
        reader
            .notices()
            .iter()
            .for_each(|text| console.notice(text));
        Ok(reader)
    }

    /// Opens a second image of the input's shape, such as a mask or an intensity image.
    ///
    /// The input's flags apply to it only where it needs them.
    pub fn open_beside(&self, path: &Path, shape: &[usize], console: &Console) -> Result<Reader> {
        let mut options = self.options();
        let reader = match morpho_io::open(path, &ReadOptions::default()) {
            Err(error) if matches!(error.kind(), ErrorKind::UnknownFormat) => {
                (options.channel, options.time) = (None, None);
                morpho_io::open(path, &options)?
            }
            Err(error) => return Err(error.into()),
            Ok(plain) => {
                options.channel = self.channel.filter(|_| plain.metadata().channels() > 1);
                options.time = self.time.filter(|_| plain.metadata().times() > 1);
                (options.raw_shape, options.raw_type) = (None, None);
                match options.channel.or(options.time) {
                    Some(_) => morpho_io::open(path, &options)?,
                    None => plain,
                }
            }
        };
        let found = reader.metadata().shape();
        ensure!(
            found == shape,
            "{} has the shape {}, but {} has {}",
            path.display(),
            by(found),
            self.path.display(),
            by(shape),
        );
        reader
            .notices()
            .iter()
            .for_each(|text| console.notice(text));
        Ok(reader)
    }

    /// Whether a flag was given that only an image can use.
    pub fn has_image_flags(&self) -> bool {
        self.channel.or(self.time).is_some() || self.raw_shape.is_some()
    }

    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.channel, options.time) = (self.channel, self.time);
        options.raw_shape = self.raw_shape.clone().map(|shape| shape.0);
        options.raw_type = self.raw_type;
        options
    }
}

/// Says that a colour image will be read as its luminance, if it is one.
pub fn note_luminance(path: &Path, metadata: &Metadata, console: &Console) {
    if metadata.is_rgb() {
        console.notice(format_args!(
            "{} is in colour, so its luminance is used; --channel K takes one channel instead",
            path.display()
        ));
    }
}

/// Cuts the first axis into slabs of about so many voxels, and of at least one slice.
pub fn slabs(shape: &[usize], voxels: usize) -> impl Iterator<Item = Range<usize>> + use<> {
    let area: usize = shape[1..].iter().product();
    let (slices, height) = (
        shape[0],
        voxels.checked_div(area).unwrap_or(shape[0]).max(1),
    );
    let starts = (0..slices).step_by(height);
    starts.map(move |start| start..slices.min(start + height))
}
