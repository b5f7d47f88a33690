//! Tables of numbers as CSV, formatted on all cores.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use graph_model::{Key, Value};
use morpho_io::{OutputFile, Pending};
use rayon::prelude::*;

/// A thread formats this many rows at a time.
const BATCH: usize = 2048;

/// Extensions that promise a table in another format.
const OTHER_TABLES: [&str; 7] = ["tsv", "xls", "xlsx", "ods", "json", "parquet", "gz"];

/// A table that is being written.
pub struct Csv {
    file: OutputFile,
    path: PathBuf,
}

impl Csv {
    /// Starts a table with its header. The names must need no quoting.
    pub fn create(path: &Path, columns: &[impl AsRef<str>]) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        ensure!(
            !OTHER_TABLES.iter().any(|other| extension == *other),
            "{}: tables are written as CSV; give a name that ends in .csv",
            path.display()
        );
        let mut csv = Self {
            file: OutputFile::create(path)?,
            path: path.to_owned(),
        };
        let names = Vec::from_iter(columns.iter().map(AsRef::as_ref));
        csv.write(format!("{}\n", names.join(",")).as_bytes())?;
        Ok(csv)
    }

    /// Appends `count` rows, which `fill` is asked for by their indices.
    pub fn rows(&mut self, count: usize, fill: &(dyn Fn(usize, &mut Row) + Sync)) -> Result<()> {
        let batches = (2 * rayon::current_num_threads()).min(16);
        let mut texts = vec![Row::default(); batches];
        for first in (0..count).step_by(BATCH * batches) {
            texts.par_iter_mut().enumerate().for_each(|(batch, text)| {
                // A local, since neighbours in `texts` share a cache line.
                let mut row = std::mem::take(text);
                row.0.clear();
                for index in (first + batch * BATCH..count).take(BATCH) {
                    fill(index, &mut row);
                    row.0.pop();
                    row.0.push(b'\n');
                }
                *text = row;
            });
            texts.iter().try_for_each(|text| self.write(&text.0))?;
        }
        Ok(())
    }

    /// Completes the table without making it visible.
    pub fn finish(self) -> Result<Pending> {
        Ok(self.file.finish()?)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = self.file.write_all(bytes);
        written.with_context(|| self.path.display().to_string())
    }
}

/// Takes the cells of a row in order. Floats get the fewest digits that read back exactly.
#[derive(Clone, Default)]
pub struct Row(Vec<u8>);

impl Row {
    /// Appends an integer.
    pub fn integer(&mut self, cell: impl itoa::Integer) {
        self.cell(itoa::Buffer::new().format(cell));
    }

    /// Appends a float, which always looks like one.
    pub fn real(&mut self, cell: f64) {
        if (1.0..1e15).contains(&cell) && cell as u64 as f64 == cell {
            self.0
                .extend(itoa::Buffer::new().format(cell as u64).as_bytes());
            self.cell(".0");
        } else {
            self.cell(ryu::Buffer::new().format(cell));
        }
    }

    /// Appends a value of an image.
    pub fn value<T: Value>(&mut self, cell: T) {
        let key = |value: T| i128::from(value.key().to_u64());
        match (T::IS_FLOAT, size_of::<T>()) {
            (true, 4) => self.cell(ryu::Buffer::new().format(cell.to_f64() as f32)),
            (true, _) => self.real(cell.to_f64()),
            (false, 8) => self.integer(key(cell) - key(T::default())),
            (false, _) => self.integer(cell.to_f64() as i64),
        }
    }

    fn cell(&mut self, text: &str) {
        self.0.extend_from_slice(text.as_bytes());
        self.0.push(b',');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_type_keeps_its_digits() {
        let mut row = Row::default();
        row.value(u64::MAX);
        row.value(i64::MIN);
        row.value(-128i8);
        row.value(0.1f32);
        for real in [6.0, 0.0, -2.0, 149.5, 1e300, f64::INFINITY] {
            row.value(real);
        }
        assert_eq!(
            String::from_utf8(row.0).unwrap(),
            "18446744073709551615,-9223372036854775808,-128,0.1,6.0,0.0,-2.0,149.5,1e300,inf,"
        );
    }
}
