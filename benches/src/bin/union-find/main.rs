//! Tarjan's and the clustered union-find, beside petgraph's and ena's.

mod bench;
mod compare;
mod contenders;
mod graphs;

fn main() -> anyhow::Result<()> {
    map_arrays_afresh();
    morpho_benches::main("union-find", bench::run, compare::run)
}

/// Arrays of a few MiB would otherwise reuse the heap, whose huge pages round their memory up.
#[allow(unsafe_code)]
fn map_arrays_afresh() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets a threshold of the allocator, before any other thread exists.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 17);
    }
}
