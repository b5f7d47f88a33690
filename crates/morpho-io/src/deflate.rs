//! Compression for the writers, on all threads.

use std::fs::File;
use std::io::{self, Write};

use flate2::write::{DeflateEncoder, ZlibEncoder};
use flate2::{Compression, Crc};
use rayon::prelude::*;

use crate::error::Result;
use crate::writer::Sink;

/// Label images shrink little further at higher levels, which take several times as long.
pub(crate) const LEVEL: Compression = Compression::new(2);

/// The bytes that one thread compresses at a time.
pub(crate) const BLOCK: usize = 256 << 10;

/// The bytes that a writer gathers before compressing: enough to occupy the threads, but bounded.
pub(crate) fn batch() -> usize {
    BLOCK * (8 * rayon::current_num_threads()).min(64)
}

pub(crate) fn zlib(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = ZlibEncoder::new(Vec::new(), LEVEL);
    encoder.write_all(bytes)?;
    encoder.finish()
}

/// One gzip member (RFC 1952), since some readers stop after the first. Its blocks are compressed
/// independently, and each is flushed to a byte boundary so that the next can follow it.
pub(crate) struct GzipSink {
    file: File,
    waiting: Vec<u8>,
    checksum: Crc,
}

impl GzipSink {
    pub fn new(mut file: File) -> Result<Self> {
        // The magic number, deflate, no flags, no time, no hint, an unknown system.
        file.write_all(&[0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255])?;
        Ok(Self {
            file,
            waiting: Vec::new(),
            checksum: Crc::new(),
        })
    }

    fn drain(&mut self) -> Result<()> {
        let compress = |block: &[u8]| -> io::Result<_> {
            let mut checksum = Crc::new();
            checksum.update(block);
            let mut encoder = DeflateEncoder::new(Vec::new(), LEVEL);
            encoder.write_all(block)?;
            Ok((encoder.flush_finish()?, checksum))
        };
        let blocks: Vec<_> = self.waiting.par_chunks(BLOCK).map(compress).collect();
        self.waiting.clear();
        for block in blocks {
            let (compressed, checksum) = block?;
            self.file.write_all(&compressed)?;
            self.checksum.combine(&checksum);
        }
        Ok(())
    }
}

impl Sink for GzipSink {
    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        // Only whole blocks are drained, so the file depends neither on slabs nor on threads.
        let full = batch().max((self.waiting.len() + 1).next_multiple_of(BLOCK));
        while let Some(rest) = bytes.split_off(..full - self.waiting.len()) {
            self.waiting.extend_from_slice(rest);
            self.drain()?;
        }
        self.waiting.extend_from_slice(bytes);
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        const EMPTY_LAST_BLOCK: &[u8] = &[3, 0];
        self.drain()?;
        let [sum, len] = [self.checksum.sum(), self.checksum.amount()].map(u32::to_le_bytes);
        Ok(self
            .file
            .write_all(&[EMPTY_LAST_BLOCK, &sum, &len].concat())?)
    }
}
