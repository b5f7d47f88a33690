//! The table that says which region each vertex is in.

use std::io::{self, Write};
use std::path::Path;

use super::Vertices;
use crate::error::{At, Error, fault};
use crate::output::{OutputFile, Pending};

/// Writes a CSV table with the columns `vertex` and `label`, in UTF-8.
///
/// A name that a spreadsheet would run as a formula, such as `=1+1`, gets an apostrophe before it.
///
/// # Errors
///
/// If there is not one label for each vertex, or the file cannot be written.
pub fn write_regions(
    path: impl AsRef<Path>,
    labels: &[u32],
    vertices: &Vertices,
) -> Result<Pending, Error> {
    let path = path.as_ref();
    if labels.len() != vertices.len() {
        let (labels, vertices) = (labels.len(), vertices.len());
        return Err(fault!(
            Unwritable,
            "there are {labels} labels for {vertices} vertices"
        ))
        .at(path);
    }
    let mut file = OutputFile::create(path)?;
    write_table(&mut file, labels, vertices).at(path)?;
    file.finish()
}

fn write_table(out: &mut impl Write, labels: &[u32], vertices: &Vertices) -> io::Result<()> {
    writeln!(out, "vertex,label")?;
    for (index, label) in labels.iter().enumerate() {
        let name = vertices.name(index);
        // Guarding the apostrophe too keeps `=a` and `'=a` apart.
        let bare = name.trim_start_matches('\'');
        let is_formula = bare.starts_with(['=', '+', '-', '@']) && name.parse::<i64>().is_err();
        let guard = if is_formula { "'" } else { "" };
        if name.contains([',', ';', '\t', '"', '\r', '\n']) {
            writeln!(out, "\"{guard}{}\",{label}", name.replace('"', "\"\""))?;
        } else {
            writeln!(out, "{guard}{name},{label}")?;
        }
    }
    Ok(())
}
