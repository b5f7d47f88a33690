//! Deciding whether a job fits in memory, and sharing out a budget if it does not.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use bytesize::ByteSize;
use morpho_buffer::Recycler;

use super::Job;
use crate::preview::Preview;

#[global_allocator]
static ALLOCATOR: Recycler = Recycler::new();

const MIB: usize = 1 << 20;
/// The program itself and its small buffers, and what each thread adds.
const PROGRAM: usize = 10 * MIB;
const THREAD: usize = MIB;
/// Streaming gains little from more than this.
const AMPLE: usize = 2048 * MIB;
/// The most bytes that labelling takes for a voxel, and measuring for a component.
const VOXEL: usize = 21;
const COMPONENT: usize = 160;

#[derive(clap::Args)]
#[command(next_help_heading = "Memory")]
pub struct Memory {
    /// Stay within this much memory, such as 256MiB, by working in slabs [default: what is free].
    ///
    /// --delta, --fill-holes and --contacts need the whole image to fit.
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub memory: Option<ByteSize>,
    /// Where work in slabs keeps its scratch file [default: beside the outputs].
    #[arg(long, value_name = "DIR")]
    pub scratch: Option<PathBuf>,
}

/// The memory of a job in slabs.
pub struct Budget {
    total: usize,
    /// What is not the stream's.
    overhead: usize,
    /// The stream's share is cut by this factor, as colours are larger until they are converted.
    expansion: usize,
}

impl Job<'_> {
    /// Whether to hold the whole image. A given budget means slabs, wherever they can do the job.
    pub(super) fn holds_whole(&self) -> Result<bool> {
        let flags = self.flags;
        let intensity = self.intensity.as_ref();
        let intensity = intensity.map_or(0, |reader| reader.metadata().dtype().size());
        let voxel = self.expansion() * self.voxels.dtype().size().max(intensity) + VOXEL;
        let voxels: usize = self.metadata.shape().iter().product();
        match (self.flag_against_slabs(), flags.memory.memory) {
            (None, None) => Ok(is_free(voxels.saturating_mul(voxel))),
            (None, Some(_)) => Ok(false),
            (Some(_), None) => Ok(true),
            (Some(flag), Some(budget)) => {
                let is_measured = flags.files.table.is_some() || flags.contacts.is_some();
                let voxel = voxel + if is_measured { COMPONENT } else { 0 };
                let needed = voxels
                    .saturating_mul(voxel)
                    .saturating_add(self.overhead()?);
                if needed as u64 > budget.0 {
                    let needed = needed.div_ceil(MIB);
                    bail!(
                        "{flag} cannot work in slabs, and the whole image may need {needed}MiB; \
                         raise --memory, or leave it out"
                    );
                }
                Ok(true)
            }
        }
    }

    /// Whether there is room to measure so many components at once, or else no other way.
    pub(super) fn holds_table(&self, components: usize) -> bool {
        self.flags.files.table.is_none()
            || self.flag_against_slabs().is_some()
            || is_free(components.saturating_mul(COMPONENT))
    }

    fn flag_against_slabs(&self) -> Option<&'static str> {
        let flags = self.flags;
        (flags.rule.has_delta().then_some("--delta"))
            .or(flags.fill_holes.then_some("--fill-holes"))
            .or(flags.contacts.as_ref().map(|_| "--contacts"))
    }

    pub(super) fn budget(&self) -> Result<Budget> {
        let overhead = self.overhead()?;
        let free = morpho_io::available_memory().map_or(usize::MAX, saturate);
        let slice = self.metadata.shape()[1..].iter().product::<usize>();
        let enough = slice.saturating_mul(4 * COMPONENT).max(AMPLE);
        let unasked = enough.saturating_add(overhead).min(free / 4 * 3);
        let asked = self.flags.memory.memory;
        Ok(Budget {
            total: asked.map_or(unasked, |size| saturate(size.0)),
            overhead,
            expansion: self.expansion(),
        })
    }

    fn overhead(&self) -> Result<usize> {
        let preview = self.flags.preview.as_ref();
        let preview = preview.map_or(0, |_| Preview::memory(&self.metadata));
        let readers = [self.voxels.reader()].into_iter().chain(&self.intensity);
        let depth = self.metadata.shape()[0];
        let readers: u64 = readers.map(|reader| reader.working_memory(depth)).sum();
        let program = PROGRAM + THREAD * rayon::current_num_threads();
        Ok(saturate(readers).saturating_add(program + self.canvas_memory()? + preview))
    }

    fn expansion(&self) -> usize {
        let mut images = self.intensity.iter().map(|reader| reader.metadata());
        match self.metadata.is_rgb() || images.any(|metadata| metadata.is_rgb()) {
            true => 4,
            false => 1,
        }
    }
}

impl Budget {
    /// The bytes for the stream and the slabs that it is fed.
    pub fn stream(&self) -> usize {
        self.total.saturating_sub(self.overhead) / self.expansion
    }

    /// Lets each slab have the memory of the one before, within the stream's share.
    pub fn recycle(&self) {
        // A block that is used again is resident even where a fresh one would stay untouched.
        ALLOCATOR.set_headroom(self.stream() / 4 * 3);
    }

    /// Puts a stream's complaint about its share in terms of the whole.
    pub fn explain(&self, error: voxel_cc::Error) -> anyhow::Error {
        let voxel_cc::Error::Budget { least, enough, .. } = error else {
            return error.into();
        };
        let [least, enough] = [least, enough].map(|share| {
            let share = share.saturating_mul(self.expansion);
            share.saturating_add(self.overhead).div_ceil(MIB)
        });
        let hope = match least < enough {
            true => format!(", and few components may fit in as little as {least}MiB"),
            false => String::new(),
        };
        anyhow!("the memory is too small for these slices: --memory {enough}MiB will do{hope}")
    }
}

fn size(text: &str) -> Result<ByteSize, &'static str> {
    text.parse().or(Err("give a size such as 256MiB or 2GB"))
}

fn is_free(bytes: usize) -> bool {
    morpho_io::available_memory().is_none_or(|free| bytes as u64 <= free)
}

fn saturate(bytes: u64) -> usize {
    usize::try_from(bytes).unwrap_or(usize::MAX)
}
