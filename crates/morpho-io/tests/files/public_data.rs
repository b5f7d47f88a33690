//! Files written by other programs, against what their reference readers give.

use std::path::{Path, PathBuf};

use crate::common::{choosing, numbers, read_with};

#[test]
fn every_file_has_its_expected_values() {
    let Some(data) = std::env::var_os("MORPHO_TEST_DATA").map(PathBuf::from) else {
        return eprintln!("skipped: MORPHO_TEST_DATA is not set");
    };
    let table = std::fs::read_to_string(data.join("expected-values.tsv")).unwrap();
    assert!(table.lines().count() > 1);
    for row in table.lines().skip(1) {
        check(&data, row);
    }
}

fn check(data: &Path, row: &str) {
    let [file, shape, channels, times, spacing, ref statistics @ ..] =
        row.split('\t').collect::<Vec<_>>()[..]
    else {
        panic!("short row: {row}");
    };
    let list = |text: &str| {
        text.split(',')
            .map(|number| number.parse().unwrap())
            .collect::<Vec<f64>>()
    };
    let close = |found: &[f64], expected: &[f64], tolerance: f64| {
        let agree = found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance * b.abs());
        assert!(
            agree && found.len() == expected.len(),
            "{file}: {found:?} is not {expected:?}"
        );
    };

    let (path, options) = (data.join(file), choosing(Some(0), Some(0)));
    let reader = morpho_io::open(&path, &options).unwrap();
    let metadata = reader.metadata();
    let sizes = [metadata.shape(), &[metadata.channels(), metadata.times()]].concat();
    let sizes: Vec<f64> = sizes.iter().map(|&len| len as f64).collect();
    close(&sizes, &list(&[shape, channels, times].join(",")), 0.0);
    if spacing != "-" {
        close(
            metadata
                .spacing()
                .unwrap_or(&vec![1.0; metadata.shape().len()]),
            &list(spacing),
            1e-5,
        );
    }

    let values = numbers(&read_with(&path, &options).unwrap());
    let known = || {
        values
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, value)| !value.is_nan())
    };
    let found = [
        known()
            .map(|(_, value)| value)
            .fold(f64::INFINITY, f64::min),
        known()
            .map(|(_, value)| value)
            .fold(f64::NEG_INFINITY, f64::max),
        (values.len() - known().count()) as f64,
        known().map(|(i, value)| value * (i % 251 + 1) as f64).sum(),
    ];
    close(&found, &list(&statistics.join(",")), 1e-6);
}
