//! NIfTI-1 and -2.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| morpho_io_fuzz::file("input.nii", bytes));
