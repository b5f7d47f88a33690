//! Damaged files give errors: never a panic or a hang, and where there is a checksum, never other values.

use std::fs;
use std::path::{Path, PathBuf};

use morpho_io::{Array, Dtype, Error, Metadata};
use quickcheck::{Gen, QuickCheck};

use crate::common::*;

/// A small file or store of every kind.
fn specimens(scratch: &Scratch) -> Vec<PathBuf> {
    let values: Vec<u16> = (0..60).map(|index| index / 3 * 100).collect();
    let metadata = Metadata::new(&[3, 4, 5], Dtype::U16)
        .with_spacing(&[2.0, 0.5, 0.5])
        .with_unit("µm");
    let save = |extension| scratch.save_as(&format!("a.{extension}"), &values, &metadata);
    let mut paths: Vec<PathBuf> = VOLUMES.iter().map(save).collect();
    let ome = "<OME><Image><Pixels DimensionOrder='XYCZT' SizeZ='2' SizeC='1' SizeT='1'><TiffData IFD='0' PlaneCount='2'/></Pixels></Image></OME>";
    let lzw = weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
        .encode(&[7; 6])
        .unwrap();
    paths.extend([
        scratch.save("a.png", &values, &[6, 10]),
        scratch.put("a.mrc.gz", gzip(&fs::read(scratch.path("a.mrc")).unwrap())),
        scratch.put(
            "ome.tif",
            tiff([2, 3], &[&lzw, &lzw], 2, ome, &[(259, 5), (317, 2)]),
        ),
        scratch.put(
            "packed.tif",
            tiff(
                [2, 2],
                &[&[0xfd, 1, 1, 2, 3]],
                1,
                "",
                &[(258, 12), (259, 32773)],
            ),
        ),
        scratch.put(
            "tiled.tif",
            tiff([2, 3], &[&[1; 16]], 1, "", &[(322, 4), (323, 4)]),
        ),
    ]);
    paths
}

/// The path itself, or every file below it.
fn files(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(path) else {
        return vec![path.to_owned()];
    };
    let mut all: Vec<PathBuf> = entries
        .flat_map(|entry| files(&entry.unwrap().path()))
        .collect();
    all.sort();
    all
}

/// Reads `path` while one of its files has other content.
fn read_while(path: &Path, file: &Path, content: &[u8]) -> Result<Array, Error> {
    // Some file systems wait for the disk when a file is emptied and written again.
    let replace = |bytes: &[u8]| fs::remove_file(file).and_then(|()| fs::write(file, bytes));
    let original = fs::read(file).unwrap();
    replace(content).unwrap();
    let outcome =
        morpho_io::open(path, &choosing(Some(0), Some(0))).and_then(|mut reader| reader.read_all());
    replace(&original).unwrap();
    outcome
}

#[test]
fn every_truncation_is_an_error() {
    let scratch = Scratch::new();
    for path in specimens(&scratch) {
        read(&path).unwrap();
        for file in files(&path) {
            let whole = fs::read(&file).unwrap();
            // JSON needs no newline at its end.
            let needed = whole.len() - usize::from(file.ends_with("zarr.json"));
            for len in 0..needed {
                assert!(
                    read_while(&path, &file, &whole[..len]).is_err(),
                    "{file:?} cut to {len} bytes"
                );
            }
        }
    }
}

#[test]
fn a_changed_byte_under_a_checksum_never_changes_the_values() {
    let scratch = Scratch::new();
    let covered = |file: &Path, len: usize| match file.extension().and_then(|name| name.to_str()) {
        Some("gz" | "png") | None => 0..len,
        Some("nrrd") => len - 60..len,
        // The strips, which come before the directories.
        Some("tif") if file.ends_with("a.tif") => 16..100,
        _ => 0..0,
    };
    let mut errors = 0;
    for path in specimens(&scratch) {
        let expected = read(&path).unwrap();
        for file in files(&path) {
            let whole = fs::read(&file).unwrap();
            for (at, flip) in covered(&file, whole.len()).flat_map(|at| [(at, 1), (at, 0x90)]) {
                let mut changed = whole.clone();
                changed[at] ^= flip;
                match read_while(&path, &file, &changed) {
                    Ok(found) => assert_eq!(found, expected, "{file:?} at {at}"),
                    Err(_) => errors += 1,
                }
            }
        }
    }
    assert!(errors > 1000);
}

fn survives_mutations(seed: u64) {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(seed));
    for path in specimens(&scratch) {
        let files = files(&path);
        for _ in 0..150 {
            let file = random.choice(&files).unwrap();
            let mut bytes = fs::read(file).unwrap();
            for _ in 0..random.usize(1..=4) {
                let at = random.usize(..bytes.len());
                match random.u8(..5) {
                    0 => bytes[at] ^= 1 << random.u8(..8),
                    1 => bytes[at] = random.choice([0, 1, 127, 128, 255]).unwrap(),
                    2 => bytes[at] = random.choice(*b"0123456789 -\n").unwrap(),
                    3 => bytes[at..].iter_mut().take(4).for_each(|byte| *byte = 255),
                    _ => bytes.insert(at, random.u8(..)),
                }
            }
            if let Err(error) = read_while(&path, file, &bytes) {
                let message = error.to_string();
                assert!(
                    message.starts_with(path.to_str().unwrap()) && !message.contains('\n'),
                    "{message}"
                );
            }
        }
    }
}

#[test]
fn mutations_give_values_or_a_line_that_names_the_file() {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 1))
        .tests(8)
        .quickcheck(survives_mutations as fn(u64));
}
