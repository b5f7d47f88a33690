//! Edge lists, in any encoding and layout.

#![no_main]

use morpho_io::edge_list::{Options, parse};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(list) = parse(bytes, &Options::default()) {
        let weights = list.weights.unwrap_or_else(|| vec![0.0; list.edges.len()]);
        assert!(weights.len() == list.edges.len() && !weights.iter().any(|weight| weight.is_nan()));
        assert!(
            list.edges
                .as_flattened()
                .iter()
                .all(|&end| (end as usize) < list.vertices.len())
        );
    }
});
