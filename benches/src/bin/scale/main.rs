//! Volumes that do not fit: streaming within a budget, and Dask beside its peers.

mod chunked;
mod streamed;

use anyhow::Result;
use morpho_benches::Report;

fn bench(report: &mut Report) -> Result<()> {
    streamed::beside_memory(report)?;
    streamed::franklin(report)?;
    chunked::zarr_to_zarr(report)
}

fn main() -> Result<()> {
    morpho_benches::main("scale", bench, streamed::compare)
}
