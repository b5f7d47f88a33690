//! Compression, with every decoder stopping at the size that the file declared.

use std::io::{self, BufRead, Read, Write};

use flate2::{Compression, bufread};

use crate::error::{ErrorKind, Result, bail, fault};

/// A compression that can be decoded as a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Codec {
    Zlib,
}

impl Codec {
    /// The most bytes that one compressed byte can stand for.
    pub fn greatest_ratio(self) -> u64 {
        match self {
            Self::Zlib => 1032,
        }
    }

    pub fn decoder<'a>(
        self,
        compressed: impl BufRead + Send + 'a,
    ) -> Result<Box<dyn Read + Send + 'a>> {
        Ok(match self {
            Self::Zlib => Box::new(bufread::ZlibDecoder::new(compressed)),
        })
    }

    /// Fills `out` from the start of the data, and tells whether that was all of it.
    pub fn decode_start(self, compressed: &[u8], out: &mut [u8]) -> Result<bool> {
        let mut decoder = self.decoder(compressed)?;
        decoder.read_exact(out).map_err(damaged)?;
        // Reaching the end is what verifies the checksum.
        Ok(decoder.read(&mut [0]).map_err(damaged)? == 0)
    }
}

/// Refuses a header that declares more than its compressed data can expand to.
pub(crate) fn check_ratio(declared: u64, compressed: u64, greatest_ratio: u64) -> Result<()> {
    if declared > compressed.saturating_mul(greatest_ratio) {
        bail!(
            Malformed,
            "the header declares {declared} bytes, more than {compressed} compressed bytes can hold"
        );
    }
    Ok(())
}

/// Explains a decoder's failure.
pub(crate) fn damaged(error: io::Error) -> ErrorKind {
    match error.kind() {
        _ if error.raw_os_error().is_some() => error.into(),
        io::ErrorKind::UnexpectedEof => ends_early(),
        _ => fault!(Malformed, "the compressed data is damaged: {error}"),
    }
}

pub(crate) fn ends_early() -> ErrorKind {
    fault!(
        Malformed,
        "the compressed data is truncated: it ends before the declared size"
    )
}

/// Label images shrink little further at higher levels, which take several times as long.
const LEVEL: Compression = Compression::new(2);

pub(crate) fn zlib(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), LEVEL);
    encoder.write_all(bytes)?;
    encoder.finish()
}
