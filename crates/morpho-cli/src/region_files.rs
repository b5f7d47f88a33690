//! What `label` and `segment` share: an image or an edge list in, labels and a table out.

use std::path::{Path, PathBuf};

use anyhow::Result;
use morpho_io::edge_list::{self, EdgeList};
use morpho_io::{Dtype, Metadata, Reader};

use crate::console::Console;
use crate::flags::{self, PerAxis};
use crate::input::Input;
use crate::outputs::{self, Outputs};

/// The flags that name and describe those files.
#[derive(clap::Args)]
pub struct RegionFiles {
    #[command(flatten)]
    pub input: Input,
    /// The encoding of an edge list, such as windows-1251 [default: detected].
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    encoding: Option<String>,
    /// Write the label image, in the format of its extension; for an edge list, a CSV table.
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Write a row of measurements for each label.
    #[arg(long, value_name = "T.csv")]
    pub table: Option<PathBuf>,
    /// The size of a voxel, instead of the file's.
    #[arg(long, value_name = "Z,Y,X", value_parser = flags::spacing)]
    pub spacing: Option<PerAxis<f64>>,
}

/// A command's images, open but not yet read, and its outputs, checked but not yet written.
pub struct Images<const N: usize> {
    pub main: Reader,
    pub others: [Option<Reader>; N],
    /// The main image's, with the spacing that the flags give.
    pub metadata: Metadata,
    pub outputs: Outputs,
}

impl RegionFiles {
    /// Whether the command is to read an edge list, and not an image.
    pub fn is_edge_list(&self) -> bool {
        !self.input.has_image_flags()
            && (self.encoding.is_some() || edge_list::is_edge_list(&self.input.path))
    }

    /// Reads an edge list, and passes on what had to be assumed.
    pub fn read_edges(&self, path: &Path, console: &Console) -> Result<EdgeList> {
        let options = edge_list::Options::default().encoding(self.encoding.as_deref());
        let list = console.during("reading", || edge_list::read(path, &options))?;
        list.notices.iter().for_each(|text| console.notice(text));
        Ok(list)
    }

    /// Opens the input with the command's other images, and checks every output before the work.
    pub fn open<const N: usize>(
        &self,
        other_images: [Option<&Path>; N],
        other_outputs: &[&Option<PathBuf>],
        console: &Console,
    ) -> Result<Images<N>> {
        let (main, others) = self.input.open_with(other_images, console)?;
        let metadata = flags::with_spacing(main.metadata(), &self.spacing)?;
        let outputs = Outputs::check(
            &[&[&self.output, &self.table], other_outputs].concat(),
            &Vec::from_iter([&main].into_iter().chain(others.iter().flatten())),
        )?;
        if let Some(path) = &self.output {
            let labels = metadata.derived(Dtype::U32);
            outputs::plan(path, &labels, self.spacing.is_some(), console)?;
        }
        Ok(Images {
            main,
            others,
            metadata,
            outputs,
        })
    }
}
