//! Reading and writing images, and reading edge lists.

use std::path::PathBuf;

use morpho_io::{Metadata, ReadOptions, edge_list};
use pyo3::prelude::*;

use crate::array::{Array, Output, Slice};
use crate::error::{Error, Result, with_keywords};
use crate::threads::Threads;
use crate::types::each;

/// An open image. It also stands for the calibration that a result may inherit.
#[pyclass(module = "morphotrees._core")]
pub struct Reader(std::sync::Mutex<morpho_io::Reader>);

/// What a file's header says. Its twin in `_files.py` explains the fields.
#[derive(IntoPyObject)]
struct Header {
    shape: Vec<usize>,
    dtype: String,
    spacing: Option<Vec<f64>>,
    unit: Option<String>,
    channels: usize,
    times: usize,
    rgb: bool,
    format: String,
}

impl Reader {
    /// The lock only makes the reader `Sync`: PyO3 already grants it to one call at a time.
    fn reader(&mut self) -> &mut morpho_io::Reader {
        let reader = self.0.get_mut();
        reader.unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

#[pymethods]
impl Reader {
    #[new]
    fn new(
        py: Python,
        path: PathBuf,
        choice: [Option<usize>; 2],
        raw_shape: Option<Vec<usize>>,
        raw_type: Option<&str>,
        threads: Threads,
    ) -> Result<Self> {
        let options = ReadOptions::default().channel(choice[0]).time(choice[1]);
        let options = match (raw_shape, raw_type) {
            (Some(shape), Some(name)) => options.raw(&shape, name.parse().map_err(Error::value)?),
            (None, None) => options,
            _ => {
                return Err(Error::value(
                    "headerless data needs both raw_shape= and raw_type=",
                ));
            }
        };
        threads.run(py, usize::MAX, || {
            Ok(Self(morpho_io::open(path, &options)?.into()))
        })
    }

    fn header(&mut self) -> Header {
        let reader = self.reader();
        let metadata = reader.metadata();
        let dtype = metadata.dtype();
        Header {
            shape: metadata.shape().to_vec(),
            dtype: format!("{}{}", &dtype.name()[..1], dtype.size()),
            spacing: metadata.spacing().map(Vec::from),
            unit: metadata.unit().map(String::from),
            channels: metadata.channels(),
            times: metadata.times(),
            rgb: metadata.is_rgb(),
            format: reader.format().to_string(),
        }
    }

    fn notices(&mut self) -> Vec<String> {
        self.reader()
            .notices()
            .iter()
            .map(|notice| with_keywords(notice))
            .collect()
    }

    /// The values in a range of the first axis.
    fn read(&mut self, py: Python, start: usize, stop: usize, threads: Threads) -> Result<Output> {
        let reader = self.reader();
        let stop = stop.min(reader.metadata().shape()[0]);
        threads.run(py, usize::MAX, || {
            Ok(Output(
                reader.read_slab(start.min(stop)..stop)?.into_values(),
            ))
        })
    }
}

/// Writes an image. If `rgb`, its last axis has the three colours.
#[pyfunction]
pub fn write(
    path: PathBuf,
    image: Array,
    rgb: bool,
    like: Option<&mut Reader>,
    spacing: Option<Vec<f64>>,
    unit: Option<&str>,
    threads: Threads,
) -> Result<()> {
    let (values, mut shape) = (image.values()?, image.shape());
    shape.truncate(shape.len() - usize::from(rgb));
    let dtype = values.dtype();
    let mut metadata = match like {
        Some(like) => like.reader().metadata().derived(dtype),
        None => Metadata::new(&shape, dtype),
    };
    if metadata.shape() != shape {
        return Err(Error::value(format_args!(
            "the image has the shape {shape:?}, but the file that it is like has {:?}",
            metadata.shape()
        )));
    }
    if rgb {
        metadata = metadata.with_rgb();
    }
    if let Some(spacing) = spacing {
        metadata = metadata.with_spacing(&spacing);
    }
    if let Some(unit) = unit {
        metadata = metadata.with_unit(unit);
    }
    threads.run(image.py(), values.len(), || {
        let pending = each!(Slice, values, values => morpho_io::write(path, values, &metadata))?;
        Ok(pending.commit()?)
    })
}

/// The names of the vertices, the two ends of each edge in turn, the weights and the notices.
type EdgeList = (Vec<String>, Output, Option<Output>, Vec<String>);

/// Reads a table of edges.
#[pyfunction]
pub fn read_edges(
    py: Python,
    path: PathBuf,
    encoding: Option<String>,
    threads: Threads,
) -> Result<EdgeList> {
    let options = edge_list::Options::default().encoding(encoding.as_deref());
    threads.run(py, usize::MAX, || {
        let list = edge_list::read(path, &options)?;
        let names = (0..list.vertices.len()).map(|index| list.vertices.name(index).into_owned());
        let notices = list.notices.iter().map(|notice| with_keywords(notice));
        let (ends, weights) = (list.edges.into_flattened(), list.weights.map(Output::from));
        Ok((names.collect(), ends.into(), weights, notices.collect()))
    })
}
