//! The time and memory of a call. `peers/worker.py` measures the peers by the same rules.

use std::fs;
use std::time::Instant;

/// A call is repeated this often, or until it has taken `PATIENCE` seconds in all.
const REPEATS: usize = 5;
const PATIENCE: f64 = 1.0;

/// What a call cost.
#[derive(Clone, Copy, Debug, Default, serde::Deserialize)]
pub struct Cost {
    /// The wall time of the fastest repetition.
    pub seconds: f64,
    /// The most resident memory that the first call added, its result included. 0 outside Linux.
    pub peak_bytes: u64,
}

/// Repeats a call, and returns its last result. Dropping a result is not timed.
pub fn measure<R>(mut call: impl FnMut() -> R) -> (R, Cost) {
    let (mut result, mut cost) = measure_once(&mut call);
    let mut spent = cost.seconds;
    for _ in 1..REPEATS {
        if spent > PATIENCE {
            break;
        }
        drop(result);
        let seconds;
        (result, seconds) = timed(&mut call);
        cost.seconds = cost.seconds.min(seconds);
        spent += seconds;
    }
    (result, cost)
}

/// Like [`measure`], for a call that cannot be repeated.
pub fn measure_once<R>(call: impl FnOnce() -> R) -> (R, Cost) {
    return_free_memory();
    let can_reset_peak = fs::write("/proc/self/clear_refs", "5").is_ok();
    let before = status_bytes("VmRSS:");
    let (result, seconds) = timed(call);
    let added = status_bytes("VmHWM:").saturating_sub(before);
    let cost = Cost {
        seconds,
        peak_bytes: if can_reset_peak { added } else { 0 },
    };
    (result, cost)
}

/// One thread, and all of them.
pub fn thread_counts() -> Vec<usize> {
    let mut counts = vec![
        1,
        std::thread::available_parallelism().map_or(1, usize::from),
    ];
    counts.dedup();
    counts
}

/// Runs `work` in a pool of so many threads.
pub fn with_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.expect("threads can be started").install(work)
}

fn timed<R>(call: impl FnOnce() -> R) -> (R, f64) {
    let start = Instant::now();
    let result = std::hint::black_box(call());
    (result, start.elapsed().as_secs_f64())
}

fn status_bytes(field: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix(field));
    let kibibytes = line.and_then(|line| line.trim_end_matches("kB").trim().parse::<u64>().ok());
    kibibytes.unwrap_or(0) * 1024
}

/// Memory that the allocator kept from earlier calls would hide this call's needs.
#[allow(unsafe_code)]
fn return_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` releases only memory that is already free.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Has all threads allocate from one arena. glibc never trims the top of the others, so a call in
/// a thread pool would reuse tens of megabytes without being charged for them.
#[allow(unsafe_code)]
pub(crate) fn share_one_arena() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets a limit that the allocator reads when a thread first allocates.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
