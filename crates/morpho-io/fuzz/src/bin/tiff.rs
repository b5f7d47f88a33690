//! TIFF, with its compressions and its ImageJ and OME descriptions.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| morpho_io_fuzz::file("input.tif", bytes));
