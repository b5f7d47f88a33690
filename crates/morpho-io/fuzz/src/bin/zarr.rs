//! Zarr: the JSON of either version, a zero byte, and the first chunk or shard.

#![no_main]

use morpho_io_fuzz::{Folder, check};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let (json, chunk) = (parts.next().unwrap(), parts.next().unwrap_or_default());
    // A group could lead out of the folder.
    if json.contains(&b'\\') || json.windows(2).any(|pair| pair == b"..") {
        return;
    }
    let folder = Folder::default();
    folder.put("store/c/0/0/0", chunk);
    folder.put("store/0.0.0", chunk);
    // For a group to point to.
    let level = br#"{"zarr_format": 2, "shape": [2, 2, 2, 2, 2], "chunks": [1, 2, 1, 2, 1],
                     "dtype": "|u1", "order": "C"}"#;
    folder.put("store/full/.zarray", level);
    check(folder.put("store/zarr.json", json).parent().unwrap());
});
