//! MRC, which its extension selects even without the magic number.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| morpho_io_fuzz::file("input.mrc", bytes));
