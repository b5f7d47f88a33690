//! NRRD headers, and their values in every encoding.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| morpho_io_fuzz::file("input.nrrd", bytes));
