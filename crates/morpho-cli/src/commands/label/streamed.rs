//! Labelling an image in slabs, within a budget of memory.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use graph_model::Value;
use morpho_io::{Element, dispatch, dispatch_dtype};
use voxel_cc::{Census, Otsu, Slab, Stream, StreamOptions};

use super::memory::Budget;
use super::{Job, Summary};
use crate::input::slabs;
use crate::outputs::folder_of;
use crate::regions::{self, Cells, RegionTable};

impl Job<'_> {
    pub(super) fn label_in_slabs<T: Value + Element>(&mut self) -> Result<Summary> {
        let budget = self.budget()?;
        budget.recycle();
        let mut census = self.survey::<T>(&budget)?;
        if let Some(min_size) = self.flags.min_size {
            census.remove_small(min_size);
        }
        if let Some(count) = self.flags.largest {
            census.keep_largest(count);
        }
        self.write_slabs(census)
    }

    /// Feeds the whole image to a stream.
    fn survey<T: Value + Element>(&mut self, budget: &Budget) -> Result<Census<T>> {
        let (flags, console) = (self.flags, self.console);
        let shape = self.metadata.shape().to_vec();
        let mut settings = StreamOptions::default().spacing(self.spacing());
        if let Some(reader) = &self.intensity {
            settings = dispatch_dtype!(reader.metadata().dtype(), U => settings.intensity::<U>());
        }
        let settings = settings.memory(budget.stream());
        let start = |options: &_, scratch| {
            Stream::new(&shape, options, &settings, scratch).map_err(|error| budget.explain(error))
        };
        // Refuse a hopeless budget before Otsu's method reads anything.
        let join = flags.rule.join();
        start(&voxel_cc::Options::default().join(join), self.scratch()?)?;
        let otsu = || self.otsu::<T>(budget);
        let options = flags.rule.options(shape.len(), otsu, console)?;
        let mut stream = start(&options, self.scratch()?)?;

        let progress = console.progress("labelling", shape[0]);
        while let Some(wanted) = stream.wanted() {
            let slices = self.voxels.aligned(wanted);
            let values: Vec<T> = self.voxels.read(slices.clone())?;
            if slices.contains(&(shape[0] / 2)) {
                progress.suspend(|| flags.rule.hint_if_grey(&values, console));
            }
            let pushed = match &mut self.intensity {
                Some(reader) => dispatch!(
                    reader.read_slab(slices.clone())?.into_luminance().values(),
                    intensity => stream.push_with_intensity(&values, intensity)
                ),
                None => stream.push(&values),
            };
            pushed.map_err(|error| budget.explain(error))?;
            progress.set_position(slices.end as u64);
        }
        Ok(stream.finish()?)
    }

    fn otsu<T: Value + Element>(&mut self, budget: &Budget) -> Result<Option<T>> {
        let shape = self.metadata.shape();
        let progress = self.console.progress("thresholding", 2 * shape[0]);
        let mut otsu = Otsu::default();
        for pass in [Otsu::survey, Otsu::count] {
            for slices in slabs(shape, budget.stream() / 2 / size_of::<T>()) {
                pass(&mut otsu, &self.voxels.read(slices.clone())?);
                progress.inc(slices.len() as u64);
            }
        }
        Ok(otsu.threshold())
    }

    /// A file without a name, which the system removes however the process ends.
    ///
    /// The temporary folder is the last choice, because it is often small or held in memory.
    fn scratch(&self) -> Result<File> {
        let flags = self.flags;
        let output = flags
            .files
            .output
            .as_deref()
            .or(flags.files.table.as_deref());
        let folder = flags.memory.scratch.as_deref().or(output.map(folder_of));
        let folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
        tempfile::tempfile_in(&folder)
            .with_context(|| format!("{}: cannot make a scratch file here", folder.display()))
    }

    fn write_slabs<T: Value + Element>(&mut self, census: Census<T>) -> Result<Summary> {
        let shape = self.metadata.shape().to_vec();
        let mut summary = Summary {
            components: census.count(),
            runs: census.run_count(),
            spans: vec![false; shape.len()],
        };
        let create = |path| RegionTable::create(path, shape.len(), self.intensity.is_some());
        let mut table = self.flags.files.table.as_deref().map(create).transpose()?;
        let mut canvas = self.canvas(summary.components)?;
        let area: usize = shape[1..].iter().product();
        let progress = self.console.progress("writing", shape[0] * area);
        for slab in census.slabs() {
            let slab = slab?;
            let slices = slab.slices();
            for (any, here) in summary.spans.iter_mut().zip(slab.spans()) {
                *any |= here;
            }
            if let Some(table) = &mut table {
                let values = slab.first_values();
                let values: Cells = Box::new(move |index, row| row.value(values[index]));
                table.append(slab.table(), values, self.intensities_in(&slab))?;
            }
            if let Some(canvas) = &mut canvas {
                let painter = slab.into_painter(&self.voxels.read(slices.clone())?)?;
                canvas.paint(&painter, &progress)?;
            }
            progress.set_position((slices.end * area) as u64);
        }
        if let Some(table) = table {
            self.outputs.add(table.finish()?);
        }
        if let Some(canvas) = canvas {
            self.finish_canvas(canvas)?;
        }
        Ok(summary)
    }

    fn intensities_in<T: Value>(&self, slab: &Slab<T>) -> Option<Cells<'static>> {
        let dtype = self.intensity.as_ref()?.metadata().dtype();
        dispatch_dtype!(dtype, U => slab.intensities::<U>().map(regions::intensities))
    }
}
