//! Readers and writers stay within the working memory that they declare, and that is little.

#![allow(unsafe_code)] // An allocator cannot be written without it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::path::Path;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use morpho_io::{Dtype, Metadata, ReadOptions, WritePlan, Writer};

use crate::common::*;

thread_local!(static COUNTS: Cell<bool> = const { Cell::new(false) });
static HELD: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// Counts what the threads of this module's pool allocate, since other tests run beside them.
struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(bytes: isize) {
    if COUNTS.get() {
        PEAK.fetch_max(HELD.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }
}

// SAFETY: every request goes to the system's allocator unchanged, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller's promise is the one that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: `System` gave out this pointer with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Runs `work`, which gives the bytes that it declared and those that it holds on top of them.
fn assert_within(case: &Path, work: impl FnOnce() -> (u64, usize)) {
    let before = HELD.load(Relaxed);
    PEAK.store(before, Relaxed);
    let (declared, slab) = work();
    let used = (PEAK.load(Relaxed) - before) as u64 - slab as u64;
    assert!(
        used <= declared && declared < 18 << 20,
        "{case:?} used {used} bytes and declared {declared}"
    );
}

fn write_and_read(path: &Path, shape: &[usize], values: &[u16]) {
    assert_within(path, || {
        let metadata = Metadata::new(shape, Dtype::U16);
        let declared = WritePlan::new(path, &metadata).unwrap().working_memory();
        let mut writer = Writer::create(path, &metadata).unwrap();
        let (first, rest) = values.split_at(values.len() / 2 + 1);
        for slab in first.chunks(100_003).chain([rest]) {
            writer.write_slab(slab).unwrap();
        }
        writer.finish().unwrap().commit().unwrap();
        (declared, 0)
    });
    assert_within(path, || {
        let mut reader = morpho_io::open(path, &ReadOptions::default()).unwrap();
        let (depth, slice) = (shape[0].div_ceil(7), values.len() / shape[0]);
        let starts = (0..shape[0]).step_by(depth);
        for start in starts.clone().chain(starts) {
            let end = shape[0].min(start + depth);
            let slab = reader.read_slab(start..end).unwrap();
            assert!(slab.values().as_slice() == Some(&values[start * slice..end * slice]));
        }
        (reader.working_memory(depth), 2 * depth * slice)
    });
}

#[test]
fn a_large_array_is_written_and_read_twice_in_the_declared_memory() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2);
    let pool = pool.start_handler(|_| COUNTS.set(true)).build().unwrap();
    // 24 MiB of runs, with some noise that does not compress.
    let mut random = fastrand::Rng::with_seed(1);
    let value = |index: usize| match index < 1 << 20 {
        true => random.u16(..),
        false => (index / 50) as u16,
    };
    let values = Vec::from_iter((0..12 << 20).map(value));
    let scratch = Scratch::new();
    pool.install(|| {
        for extension in VOLUMES.iter().filter(|name| !name.contains("ome")) {
            let path = scratch.path(&format!("volume.{extension}"));
            write_and_read(&path, &[48, 512, 512], &values);
        }
        for name in ["image.tif", "image.png"] {
            write_and_read(&scratch.path(name), &[1024, 2048], &values[..2 << 20]);
        }
    });
}
