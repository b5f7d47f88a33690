//! Turns a volume of any size into a mask that overlays it, a slab at a time.
//!
//! `cargo run --example threshold -- scan.nii.gz 300 bone.nrrd`

use std::error::Error;

use morpho_io::{Dtype, ReadOptions, Writer, dispatch};

const SLAB_VOXELS: usize = 1 << 24;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, threshold, output] = &arguments[..] else {
        return Err("usage: threshold INPUT THRESHOLD OUTPUT".into());
    };
    let threshold: f64 = threshold.parse()?;

    let mut reader = morpho_io::open(input, &ReadOptions::default())?;
    reader.check_output(output)?;
    let metadata = reader.metadata().derived(Dtype::U8);
    let mut writer = Writer::create(output, &metadata)?;

    let (depth, slice) = (
        metadata.shape()[0],
        metadata.shape()[1..].iter().product::<usize>(),
    );
    let step = (SLAB_VOXELS / slice.max(1))
        .max(1)
        .next_multiple_of(reader.chunk_depth());
    for start in (0..depth).step_by(step) {
        let slab = reader
            .read_slab(start..depth.min(start + step))?
            .into_luminance();
        #[allow(clippy::unnecessary_cast)]
        let mask: Vec<u8> = dispatch!(slab.values(), values => {
            values.iter().map(|&value| u8::from(value as f64 > threshold)).collect()
        });
        writer.write_slab(&mask)?;
    }
    Ok(writer.finish()?.commit()?)
}
