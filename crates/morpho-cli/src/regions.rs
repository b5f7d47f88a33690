//! The table of measurements, with a row for each component or region.

use std::path::Path;

use anyhow::Result;
use graph_model::Value;
use morpho_io::Pending;
use voxel_cc::{Intensity, Region, Sum, Table};

use crate::csv::{Csv, Row};
use crate::flags::axis_names;

/// Appends cells of an image's type to a region's row, given the row's index in its [`Table`].
pub type Cells<'a> = Box<dyn Fn(usize, &mut Row) + Sync + 'a>;

/// A table of measurements that is being written.
pub struct RegionTable {
    csv: Csv,
    axes: usize,
    /// What the labels from 1 are called, if not by their numbers.
    ids: Vec<u32>,
}

impl RegionTable {
    /// Starts the table of an image with so many axes.
    pub fn create(path: &Path, axes: usize, with_intensity: bool) -> Result<Self> {
        let mut columns =
            Vec::from(["label", "value", "count", "volume", "surface"].map(String::from));
        for name in ["centroid", "start", "stop"] {
            columns.extend(axis_names(axes).iter().map(|axis| format!("{name}_{axis}")));
        }
        columns.push("on_border".into());
        if with_intensity {
            columns.extend(["min", "max", "mean", "sum"].map(|name| format!("intensity_{name}")));
        }
        let csv = Csv::create(path, &columns)?;
        Ok(Self {
            csv,
            axes,
            ids: Vec::new(),
        })
    }

    /// Writes the id at index `i` in place of the label `i + 1`.
    pub fn with_ids(self, ids: Vec<u32>) -> Self {
        Self { ids, ..self }
    }

    /// Appends a row for each region.
    pub fn append(
        &mut self,
        table: &Table,
        values: Cells,
        intensities: Option<Cells>,
    ) -> Result<()> {
        let (axes, ids) = (self.axes, &self.ids);
        self.csv.rows(table.len(), &|index, row| {
            let region = table.row(index);
            let id = ids.get(region.label() as usize - 1);
            row.integer(id.map_or(region.label(), |&id| id.into()));
            values(index, row);
            geometry(&region, axes, row);
            if let Some(intensities) = &intensities {
                intensities(index, row);
            }
        })
    }

    /// Completes the table without making it visible.
    pub fn finish(self) -> Result<Pending> {
        self.csv.finish()
    }
}

fn geometry(region: &Region, axes: usize, row: &mut Row) {
    row.integer(region.count());
    row.real(region.volume());
    row.real(region.surface());
    (0..axes).for_each(|axis| row.real(region.centroid(axis)));
    (0..axes).for_each(|axis| row.integer(region.extent(axis).start));
    (0..axes).for_each(|axis| row.integer(region.extent(axis).end));
    row.integer(u8::from(region.on_border()));
}

/// The `value` column, from the image that was measured.
pub fn first_values<'a, T: Value>(table: &'a Table, image: &'a [T]) -> Cells<'a> {
    Box::new(|index, row| row.value(image[table.row(index).first_voxel()]))
}

/// The four intensity columns.
pub fn intensities<'a, T: Value>(intensities: Vec<Intensity<T>>) -> Cells<'a> {
    Box::new(move |index, row| {
        let intensity = &intensities[index];
        row.value(intensity.min());
        row.value(intensity.max());
        row.real(intensity.mean());
        match intensity.sum() {
            Sum::Integer(sum) => row.integer(sum),
            Sum::Real(sum) => row.real(sum),
        }
    })
}
