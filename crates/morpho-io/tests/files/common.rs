//! Helpers for every test module.

use std::path::{Path, PathBuf};

use morpho_io::{Array, Error, ReadOptions, dispatch};

/// A folder that is removed with its content when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }
}

pub fn choosing(channel: Option<usize>, time: Option<usize>) -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.channel, options.time) = (channel, time);
    options
}

#[allow(clippy::unnecessary_cast)]
pub fn numbers(array: &Array) -> Vec<f64> {
    dispatch!(array.values(), values => values.iter().map(|&value| value as f64).collect())
}

/// Reads a file whole, and checks that slabs in any order give the same values.
pub fn read_with(path: &Path, options: &ReadOptions) -> Result<Array, Error> {
    let bytes = |array: &Array| dispatch!(array.values(), values => bytemuck::cast_slice::<_, u8>(values).to_vec());
    let mut reader = morpho_io::open(path, options)?;
    let whole = reader.read_all()?;
    let (all, len) = (bytes(&whole), whole.shape()[0]);
    let unit = all.len() / len.max(1);
    for range in [len / 2..len, 0..len / 3, len / 3..len / 2] {
        let slab = reader.read_slab(range.clone())?;
        assert_eq!(slab.shape()[0], range.len());
        assert!(
            bytes(&slab) == all[range.start * unit..range.end * unit],
            "{path:?} differs in {range:?}"
        );
    }
    Ok(whole)
}

pub fn read(path: &Path) -> Result<Array, Error> {
    read_with(path, &ReadOptions::default())
}
