//! The images that a command reads, and the flags that say how.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use graph_model::{Grid, Value};
use morpho_io::{ErrorKind, Metadata, RawType, ReadOptions, Reader, dispatch, edge_list};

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
        Ok(self.open_with([], console)?.0)
    }

    /// Opens the input and those of the `others` that are given, such as a mask or an intensity
    /// image. They must all have one shape.
    ///
    /// `--channel` and `--time` hold for each file that has several, or for the input if none has.
    pub fn open_with<const N: usize>(
        &self,
        others: [Option<&Path>; N],
        console: &Console,
    ) -> Result<(Reader, [Option<Reader>; N])> {
        let mut files = vec![self.open_main()?];
        for path in others.into_iter().flatten() {
            files.push(self.open_other(path, &files[0])?);
        }
        let channels = share_out(self.channel, &files, Metadata::channels);
        let times = share_out(self.time, &files, Metadata::times);
        for ((file, channel), time) in files.iter_mut().zip(channels).zip(times) {
            if channel.or(time).is_some() {
                let options = file.options.clone().channel(channel).time(time);
                *file = File::open(file.path, options)?;
            }
            let notices = file.reader.notices().iter();
            notices.for_each(|text| console.notice(text));
        }
        let mut readers = files.into_iter().map(|file| file.reader);
        let main = readers.next().expect("the input is the first");
        Ok((main, others.map(|path| path.and_then(|_| readers.next()))))
    }

    /// Whether a flag was given that only an image can use.
    pub fn has_image_flags(&self) -> bool {
        self.channel.or(self.time).is_some() || self.raw_shape.is_some()
    }

    fn open_main(&self) -> Result<File<'_>> {
        File::open(&self.path, self.raw_options()).map_err(|error| match error.kind() {
            ErrorKind::UnknownFormat if edge_list::is_edge_list(&self.path) => anyhow!(
                "{}: this is an edge list, which only `label` and `segment` take",
                self.path.display()
            ),
            _ => error.into(),
        })
    }

    /// The flags for headerless values hold for another file only if it has no known header.
    fn open_other<'a>(&self, path: &'a Path, main: &File) -> Result<File<'a>> {
        let file = match File::open(path, ReadOptions::default()) {
            Err(error) if matches!(error.kind(), ErrorKind::UnknownFormat) => {
                File::open(path, self.raw_options())?
            }
            opened => opened?,
        };
        let [found, shape] = [&file, main].map(|file| file.reader.metadata().shape());
        ensure!(
            found == shape,
            "{} has the shape {}, but {} has {}",
            path.display(),
            by(found),
            self.path.display(),
            by(shape),
        );
        Ok(file)
    }

    fn raw_options(&self) -> ReadOptions {
        match self.raw_shape.as_ref().zip(self.raw_type) {
            Some((PerAxis(shape), stored)) => ReadOptions::default().raw(shape, stored),
            None => ReadOptions::default(),
        }
    }
}

/// An open image, with what it takes to open it again.
struct File<'a> {
    path: &'a Path,
    options: ReadOptions,
    reader: Reader,
}

impl<'a> File<'a> {
    fn open(path: &'a Path, options: ReadOptions) -> Result<Self, morpho_io::Error> {
        let reader = morpho_io::open(path, &options)?;
        Ok(Self {
            path,
            options,
            reader,
        })
    }
}

/// Gives a choice to each file whose `count` is above 1, or to the first if there is none.
fn share_out(
    choice: Option<usize>,
    files: &[File],
    count: fn(&Metadata) -> usize,
) -> Vec<Option<usize>> {
    let has_several = |file: &File| count(file.reader.metadata()) > 1;
    let mut choices = Vec::from_iter(
        files
            .iter()
            .map(|file| choice.filter(|_| has_several(file))),
    );
    if choices.iter().all(Option::is_none) {
        choices[0] = choice;
    }
    choices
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

/// Keeps the voxels at which some sample of `mask` is a number other than 0.
pub fn masked(grid: Grid, mask: &mut Reader) -> Result<Grid> {
    fn is_set<T: Value>(sample: &T) -> bool {
        *sample != T::default() && !sample.is_nan()
    }
    let mask = mask.read_all()?;
    let samples = if mask.is_rgb() { 3 } else { 1 };
    Ok(dispatch!(mask.values(), values => {
        grid.retain(|voxel| values[voxel * samples..][..samples].iter().any(is_set))
    }))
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
