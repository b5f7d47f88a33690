//! Hints to the operating system and the processor. None changes a value that is in use.
#![allow(unsafe_code)]

/// Asks for huge pages under the whole capacity of `vector`, if it is large enough to gain.
#[cfg(target_os = "linux")]
pub(crate) fn advise_huge_pages<T>(vector: &Vec<T>) {
    const PAGE: usize = 4096;
    const WORTHWHILE: usize = 4 << 20;

    let bytes = vector.capacity() * size_of::<T>();
    if bytes >= WORTHWHILE {
        // Covering the first page too keeps the allocator's mapping in one piece.
        let before = vector.as_ptr().addr() % PAGE;
        let page = vector.as_ptr().wrapping_byte_sub(before).cast_mut();
        // SAFETY: this advice leaves contents and protection as they are, and a range that the
        // system rejects is only an error code, which a hint can ignore.
        unsafe { libc::madvise(page.cast(), before + bytes, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn advise_huge_pages<T>(_: &Vec<T>) {}

/// Drops `vector`, and gives a large one's pages back to the system at once.
///
/// An allocator may keep freed memory resident, where it adds to the peak of the steps that follow.
pub fn release<T: Copy>(vector: Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        // A multiple of every page size, and few huge pages are split.
        const STEP: usize = 2 << 20;

        let mut vector = vector;
        let start = vector.as_mut_ptr().cast::<u8>();
        let before = start.addr().wrapping_neg() % STEP;
        let bytes = (vector.capacity() * size_of::<T>()).saturating_sub(before) / STEP * STEP;
        if bytes > 0 {
            // SAFETY: these pages lie wholly within the allocation, which is ours to overwrite.
            // Its elements need no drop, so nothing reads them again.
            unsafe { libc::madvise(start.add(before).cast(), bytes, libc::MADV_DONTNEED) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    drop(vector);
}

/// Starts loading `slice[index]` into the cache. An index out of bounds is harmless.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], index: usize) {
    let address = slice.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
