//! The compressions of a strip or tile.

use weezl::{BitOrder, LzwStatus};

use super::directory::{Directory, tag};
use super::samples::Samples;
use crate::codec::{Codec, ends_early};
use crate::error::{Result, bail, fault};

#[derive(Clone, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    PackBits,
    Stream(Codec),
}

impl Compression {
    pub fn new(directory: &Directory, _samples: &Samples) -> Result<Self> {
        Ok(match directory.number(tag::COMPRESSION, 1)? {
            1 => Self::None,
            5 => Self::Lzw,
            8 | 32946 => Self::Stream(Codec::Zlib),
            32773 => Self::PackBits,
            code => bail!(Unsupported, "TIFF compression {code}"),
        })
    }

    pub fn converts_to_rgb(&self) -> bool {
        false
    }

    /// The most bytes that one compressed byte can stand for.
    pub fn greatest_ratio(&self) -> u64 {
        match self {
            Self::None => 1,
            Self::Lzw => 4096,
            Self::PackBits => 64,
            Self::Stream(codec) => codec.greatest_ratio(),
        }
    }

    /// Fills `out` with rows of `width` pixels. More may follow: some writers pad the last strip.
    pub fn decode(&self, compressed: &[u8], _width: usize, out: &mut [u8]) -> Result<()> {
        match self {
            Self::None => unreachable!("uncompressed pieces are read in place"),
            Self::Lzw => lzw(compressed, out),
            Self::PackBits => pack_bits(compressed, out).ok_or_else(ends_early),
            Self::Stream(codec) => codec.decode_start(compressed, out).map(drop),
        }
    }
}

fn lzw(mut compressed: &[u8], mut out: &mut [u8]) -> Result<()> {
    // Before TIFF 6.0 codes ran from the low bit, which shows in the opening clear code.
    let configuration = match compressed {
        [0, second, ..] if second & 1 == 1 => weezl::decode::Configuration::new(BitOrder::Lsb, 8),
        _ => weezl::decode::Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let mut decoder = configuration.with_yield_on_full_buffer(true).build();
    while !out.is_empty() {
        let step = decoder.decode_bytes(compressed, out);
        compressed = &compressed[step.consumed_in..];
        out = &mut out[step.consumed_out..];
        let status = step
            .status
            .map_err(|error| fault!(Malformed, "the LZW data is damaged: {error}"))?;
        let stuck = step.consumed_in + step.consumed_out == 0 || matches!(status, LzwStatus::Done);
        if stuck && !out.is_empty() {
            return Err(ends_early());
        }
    }
    Ok(())
}

/// A byte n under 128 precedes n + 1 literal bytes; one over 128 repeats the next 257 - n times.
fn pack_bits(mut compressed: &[u8], mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        match usize::from(*compressed.split_off_first()?) {
            128 => {}
            n @ ..128 => {
                let run = out.split_off_mut(..(n + 1).min(out.len()))?;
                run.copy_from_slice(compressed.split_off(..run.len())?);
            }
            n => out
                .split_off_mut(..(257 - n).min(out.len()))?
                .fill(*compressed.split_off_first()?),
        }
    }
    Some(())
}
