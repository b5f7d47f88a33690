//! What each format gives to the [`Reader`](crate::Reader).

use std::path::PathBuf;

use crate::array::Values;
use crate::dtype::Dtype;
use crate::dtype::sealed::Sealed;
use crate::error::Result;
use crate::metadata::Metadata;
use crate::window::Window;

/// The values of an open file.
pub(crate) trait Source: Send {
    /// Fills `out`, which holds zeros, with the values of `window` in the machine's byte order.
    ///
    /// The window is not empty, lies within the file, has one time point, and is whole along every
    /// spatial axis but the array's first.
    fn read(&mut self, window: &Window, out: &mut [u8]) -> Result<()>;
}

/// A file whose header has been read and checked.
pub(crate) struct Opened {
    pub metadata: Metadata,
    pub source: Box<dyn Source>,
    /// Other files or folders that hold its values.
    pub parts: Vec<PathBuf>,
    pub notices: Vec<String>,
}

impl Opened {
    pub fn new(metadata: Metadata, source: impl Source + 'static) -> Self {
        Self {
            metadata,
            source: Box::new(source),
            parts: Vec::new(),
            notices: Vec::new(),
        }
    }

    /// Tells the user if the file goes on after its values, which hints at a wrong header.
    pub fn note_surplus(&mut self, expected: u64, actual: u64) {
        if actual > expected {
            let surplus = actual - expected;
            self.notices.push(format!(
                "{surplus} bytes after the declared values were ignored"
            ));
        }
    }

    /// Passes every value through `map`, which yields values of `dtype`.
    pub fn mapped(mut self, dtype: Dtype, map: impl Fn(f64) -> f64 + Send + 'static) -> Self {
        let (from, map) = (self.metadata.dtype, Box::new(map));
        self.source = Box::new(Mapped {
            stored: self.source,
            from,
            to: dtype,
            map,
        });
        self.metadata.dtype = dtype;
        self
    }

    /// If `half` is set, takes the `U16` values for the bits of 16-bit floats.
    pub fn widened_if(self, half: bool) -> Self {
        if half {
            self.mapped(Dtype::F32, |bits| half_to_f64(bits as u16))
        } else {
            self
        }
    }
}

struct Mapped {
    stored: Box<dyn Source>,
    from: Dtype,
    to: Dtype,
    map: Box<dyn Fn(f64) -> f64 + Send>,
}

impl Source for Mapped {
    fn read(&mut self, window: &Window, out: &mut [u8]) -> Result<()> {
        const BATCH: usize = 4096;
        let mut stored = Values::zeroed(self.from, window.len())?;
        self.stored.read(window, stored.bytes_mut())?;
        let mut batch = Vec::with_capacity(BATCH);
        for (index, out) in out.chunks_mut(BATCH * self.to.size()).enumerate() {
            crate::dispatch!(&stored, stored => {
                batch.extend(stored[index * BATCH..].iter().take(BATCH).map(|value| value.widen()));
            });
            let mapped = batch.drain(..).map(&self.map);
            crate::dispatch_dtype!(self.to, T => {
                for (out, value) in out.chunks_exact_mut(size_of::<T>()).zip(mapped) {
                    out.copy_from_slice(&T::narrow(value).to_ne_bytes());
                }
            });
        }
        Ok(())
    }
}

/// The value of an IEEE 754 binary16 number: a sign, 5 bits of exponent and 10 of fraction.
pub(crate) fn half_to_f64(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let magnitude = match bits >> 10 & 0x1f {
        0 => fraction / f64::from(1 << 24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * f64::from(1u32 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 1 {
        -magnitude
    } else {
        magnitude
    }
}
