//! Labelling an image that fits in memory.

use std::path::Path;

use anyhow::Result;
use graph_model::Value;
use morpho_io::{Element, dispatch};
use voxel_cc::{Components, Otsu, Table};

use super::{Job, Summary};
use crate::csv::Csv;
use crate::regions::{self, Cells, RegionTable};

impl Job<'_> {
    /// Gives up, with nothing written, if there are too many components to measure at once.
    pub(super) fn label_whole<T: Value + Element>(&mut self) -> Result<Option<Summary>> {
        let (flags, console) = (self.flags, self.console);
        let shape = self.metadata.shape().to_vec();
        let mut values: Vec<T> = console.during("reading", || self.voxels.read(0..shape[0]))?;
        flags.rule.hint_if_grey(&values, console);
        let otsu = || Ok(Otsu::threshold_of(&values));
        let options = flags.rule.options(shape.len(), otsu, console)?;

        let mut components = console.during("labelling", || {
            if flags.fill_holes {
                voxel_cc::fill_holes(&mut values, &shape, &options)?;
            }
            Components::new(&values, &shape, &options)
        })?;
        if !self.holds_table(components.count()) {
            return Ok(None);
        }
        if let Some(min_size) = flags.min_size {
            components.remove_small(min_size);
        }
        if let Some(count) = flags.largest {
            components.keep_largest(count);
        }
        if let Some(path) = &flags.files.table {
            console.during("measuring", || {
                let table = components.measure(self.spacing())?;
                self.write_table(
                    path,
                    &components,
                    &table,
                    regions::first_values(&table, &values),
                )
            })?;
        }
        drop(values);
        self.write_the_rest(components).map(Some)
    }

    fn write_table(
        &mut self,
        path: &Path,
        components: &Components,
        table: &Table,
        values: Cells,
    ) -> Result<()> {
        let intensities = match &mut self.intensity {
            Some(reader) => Some(dispatch!(
                reader.read_all()?.into_luminance().values(),
                image => regions::intensities(components.intensities(image)?)
            )),
            None => None,
        };
        let mut file = RegionTable::create(path, components.shape().len(), intensities.is_some())?;
        file.append(table, values, intensities)?;
        self.outputs.add(file.finish()?);
        Ok(())
    }

    fn write_the_rest(&mut self, components: Components) -> Result<Summary> {
        let summary = Summary {
            components: components.count() as u64,
            runs: components.run_count() as u64,
            spans: components
                .spans()
                .iter()
                .map(|labels| !labels.is_empty())
                .collect(),
        };
        if let Some(path) = &self.flags.contacts {
            let contacts = components.contacts(self.spacing())?;
            let mut csv = Csv::create(path, &["label_a", "label_b", "faces", "area"])?;
            csv.rows(contacts.len(), &|index, row| {
                let contact = &contacts[index];
                contact.labels.iter().for_each(|&label| row.integer(label));
                row.integer(contact.faces);
                row.real(contact.area);
            })?;
            self.outputs.add(csv.finish()?);
        }
        if let Some(mut canvas) = self.canvas(summary.components)? {
            let painter = components.into_painter();
            canvas.paint(&painter, &self.console.progress("writing", painter.len()))?;
            self.finish_canvas(canvas)?;
        }
        Ok(summary)
    }
}
