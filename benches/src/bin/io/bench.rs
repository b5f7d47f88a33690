//! Reading the peers' files from the page cache, and writing compressed labels to the disk.

use std::path::Path;

use anyhow::Result;
use morpho_benches::{Array, Peers, Report, Target, thread_counts};
use morpho_io::{Dtype, Metadata, RawType, ReadOptions};
use serde_json::json;

const PLAIN: Target = Target::new("read uncompressed", 1.0, 1.0);
const COMPRESSED: Target = Target::new("read compressed", 0.0, 0.0);
const WRITE: Target = Target::new("write compressed labels", 0.0, 0.0);

/// The extension, the codec and the peer.
type Kind = (&'static str, &'static str, &'static str);

const READS: [Kind; 13] = [
    ("tif", "none", "tifffile"),
    ("npy", "none", "numpy"),
    ("raw", "none", "numpy"),
    ("nii", "none", "nibabel"),
    ("mrc", "none", "mrcfile"),
    ("tif", "zlib", "tifffile"),
    ("tif", "lzw", "tifffile"),
    ("tif", "zstd", "tifffile"),
    ("nii.gz", "gzip", "nibabel"),
    ("nrrd", "gzip", "pynrrd"),
    ("zarr", "blosc", "zarr"),
    ("zarr", "gzip", "zarr"),
    ("zarr", "zstd", "zarr"),
];

const WRITES: [Kind; 4] = [
    ("tif", "zlib", "tifffile"),
    ("nii.gz", "gzip", "nibabel"),
    ("nrrd", "gzip", "pynrrd"),
    ("zarr", "gzip", "zarr"),
];

pub fn run(report: &mut Report) -> Result<()> {
    let shape = [if report.quick() { 32 } else { 128 }, 512, 512];
    let labels = morpho_synth::Recipe::new(shape, 0.7, 1).cells(0..shape[0]);
    // A microscope's picture of the cells: each has its brightness, under four bits of noise.
    let mut random = fastrand::Rng::with_seed(1);
    let brightness =
        |label: &u32| (label.wrapping_mul(0x9e37_79b9) >> 21) as u16 + random.u16(..16);
    let image: Vec<u16> = labels.iter().map(brightness).collect();
    let mut peers = Peers::start()?;
    for (verb, kinds) in [("read", &READS[..]), ("write", &WRITES)] {
        for &kind in kinds {
            let name = format!("{verb} {} {}", kind.0, kind.1);
            if !report.wants(&name) {
                continue;
            }
            let folder = tempfile::tempdir()?;
            let job = Job {
                path: &folder.path().join(format!("volume.{}", kind.0)),
                name: &name,
                shape,
                kind,
            };
            match verb {
                "read" => job.read(report, &mut peers, &image)?,
                _ => job.write(report, &mut peers, &labels)?,
            }
        }
    }
    Ok(())
}

struct Job<'a> {
    path: &'a Path,
    name: &'a str,
    shape: [usize; 3],
    kind: Kind,
}

impl Job<'_> {
    /// The numbers of threads that the peer can use.
    fn peer_threads(&self) -> Vec<usize> {
        match self.kind {
            ("tif" | "zarr", codec, _) if codec != "none" => thread_counts(),
            _ => vec![1],
        }
    }

    fn read(&self, report: &mut Report, peers: &mut Peers, image: &[u16]) -> Result<()> {
        let (path, (extension, codec, peer)) = (self.path, self.kind);
        let input = Array::new(image, &self.shape);
        peers.call(
            "io.prepare",
            &[&input],
            json!({"path": path, "codec": codec}),
        )?;
        let mut options = ReadOptions::default();
        if extension == "raw" {
            options = options.raw(&self.shape, RawType::LittleEndian(Dtype::U16));
        }
        let target = if codec == "none" { PLAIN } else { COMPRESSED };
        let mut case = report.case(target, self.name, image.len());
        case.time(
            "morpho",
            || morpho_io::open(path, &options)?.read_all(),
            |array| {
                array
                    .as_ref()
                    .is_ok_and(|array| array.values().as_slice() == Some(image))
            },
        );
        for threads in self.peer_threads() {
            let keywords = json!({"path": path, "dtype": "uint16", "threads": threads});
            let theirs = peers.call("io.time_reading", &[], keywords)?;
            case.record(
                peer,
                threads,
                theirs.cost,
                theirs.arrays[0].to_vec::<u16>()? == image,
            );
        }
        Ok(())
    }

    fn write(&self, report: &mut Report, peers: &mut Peers, labels: &[u32]) -> Result<()> {
        let (path, (_, codec, peer)) = (self.path, self.kind);
        let is_written = || {
            let array = morpho_io::open(path, &ReadOptions::default())
                .and_then(|mut reader| reader.read_all());
            array.is_ok_and(|array| array.values().as_slice() == Some(labels))
        };
        let metadata = Metadata::new(&self.shape, Dtype::U32);
        let mut case = report.case(WRITE, self.name, labels.len());
        case.time(
            "morpho",
            || morpho_io::write(path, labels, &metadata)?.commit(),
            |outcome| outcome.is_ok() && is_written(),
        );
        let input = Array::new(labels, &self.shape);
        for threads in self.peer_threads() {
            let keywords = json!({"path": path, "codec": codec, "threads": threads});
            let theirs = peers.call("io.time_writing", &[&input], keywords)?;
            case.record(peer, threads, theirs.cost, is_written());
        }
        Ok(())
    }
}
