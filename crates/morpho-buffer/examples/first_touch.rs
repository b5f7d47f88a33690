//! Times the first write to a plain vector, and to one on huge pages.

use std::hint::black_box;
use std::time::Instant;

fn main() {
    const LEN: usize = 1 << 26;
    let vectors = [
        ("vec!", vec![0u32; LEN]),
        ("zeroed", morpho_buffer::zeroed(LEN)),
    ];
    for (name, mut vector) in vectors {
        let start = Instant::now();
        black_box(&mut vector).fill(1);
        println!("{name}: {:.0?}", start.elapsed());
    }
}
