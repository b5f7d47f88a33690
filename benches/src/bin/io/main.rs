//! Files, against tifffile, NumPy, imagecodecs, nibabel, pynrrd, mrcfile and zarr.

mod bench;
mod compare;

fn main() -> anyhow::Result<()> {
    morpho_benches::main("io", bench::run, compare::run)
}
