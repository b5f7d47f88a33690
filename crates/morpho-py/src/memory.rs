//! Refusing work that will not fit, because a failed allocation in Rust ends the process.

use crate::error::{Error, Result};

/// Less than this is taken for granted.
const TRIFLE: usize = 1 << 22;
/// From here on, the time to ask the system what is free does not show.
const LARGE: usize = 1 << 29;

/// Passes if there is room for `count` items of `size` bytes.
pub fn require(count: usize, size: usize) -> Result<()> {
    let bytes = count.saturating_mul(size);
    if bytes < TRIFLE {
        return Ok(());
    }
    let is_free = || morpho_io::available_memory().is_none_or(|free| bytes as u64 <= free);
    match bytes < LARGE || is_free() {
        true => reserve(bytes, bytes),
        false => Err(refusal(bytes)),
    }
}

/// Passes if so many bytes can be reserved in pieces, as long as they are not touched.
pub fn require_addresses(bytes: usize) -> Result<()> {
    reserve(bytes, bytes.clamp(1, LARGE))
}

fn reserve(bytes: usize, piece: usize) -> Result<()> {
    let mut trials = vec![Vec::<u8>::new(); bytes.div_ceil(piece)];
    let granted = trials
        .iter_mut()
        .try_for_each(|trial| trial.try_reserve_exact(piece));
    drop(std::hint::black_box(trials));
    granted.map_err(|_| refusal(bytes))
}

fn refusal(bytes: usize) -> Error {
    let mebibytes = bytes >> 20;
    Error::memory(format_args!(
        "about {mebibytes} MiB of memory are needed, but not available"
    ))
}

/// A copy of `values`, if there is room.
pub fn copy<T: Copy>(values: &[T]) -> Result<Vec<T>> {
    require(values.len(), size_of::<T>())?;
    let mut copy = morpho_buffer::with_capacity(values.len());
    copy.extend_from_slice(values);
    Ok(copy)
}
