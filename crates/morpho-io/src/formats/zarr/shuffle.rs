//! Undoing the filters that sort the bytes or bits of values into planes, which compress better.
//!
//! Bytes after the last whole value stay where they are.

/// From all first bytes, all second bytes and so on, to values of `size` bytes.
pub(super) fn join_bytes(planes: &[u8], size: usize, out: &mut [u8]) {
    /// A constant size lets the compiler interleave whole vectors.
    fn join<const N: usize>(planes: &[u8], out: &mut [u8]) {
        let values = out.as_chunks_mut::<N>().0;
        let count = values.len();
        let planes: [&[u8]; N] = std::array::from_fn(|byte| &planes[byte * count..][..count]);
        for (index, value) in values.iter_mut().enumerate() {
            *value = std::array::from_fn(|byte| planes[byte][index]);
        }
    }
    let count = out.len() / size;
    match size {
        2 => join::<2>(planes, out),
        4 => join::<4>(planes, out),
        8 => join::<8>(planes, out),
        _ => {
            for (at, byte) in out[..count * size].iter_mut().enumerate() {
                *byte = planes[at % size * count + at / size];
            }
        }
    }
    out[count * size..].copy_from_slice(&planes[count * size..]);
}

/// From a plane for each bit, lowest first, to a multiple of eight values of `size` bytes.
pub(super) fn join_bits(planes: &[u8], size: usize, out: &mut [u8]) {
    let plane_len = out.len() / size / 8;
    let mut bytes = planes.to_vec();
    for byte in 0..size {
        let span = byte * 8 * plane_len..(byte + 1) * 8 * plane_len;
        let bits = &planes[span.clone()];
        for (index, eight) in bytes[span].as_chunks_mut().0.iter_mut().enumerate() {
            let square = std::array::from_fn(|bit| bits[bit * plane_len + index]);
            *eight = transpose(u64::from_le_bytes(square)).to_le_bytes();
        }
    }
    join_bytes(&bytes, size, out);
}

/// Mirrors an 8 x 8 square of bits, by swapping ever larger blocks across its diagonal.
fn transpose(mut square: u64) -> u64 {
    for (shift, mask) in [
        (7, 0x00aa_00aa_00aa_00aa),
        (14, 0x0000_cccc_0000_cccc),
        (28, 0xf0f0_f0f0),
    ] {
        let differing = (square ^ square >> shift) & mask;
        square ^= differing | differing << shift;
    }
    square
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planes_are_joined_as_their_definition_says() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in 1..=9 {
            let count = 24;
            let planes: Vec<u8> = (0..count * size + size - 1)
                .map(|_| random.u8(..))
                .collect();
            let (mut bytes, mut bits) = (vec![0; planes.len()], vec![0; planes.len()]);
            join_bytes(&planes, size, &mut bytes);
            join_bits(&planes, size, &mut bits);
            let bit = |of: &[u8], index: usize| of[index / 8] >> (index % 8) & 1;
            for (value, place) in
                (0..count).flat_map(|value| (0..8 * size).map(move |place| (value, place)))
            {
                assert_eq!(
                    bytes[value * size + place / 8],
                    planes[place / 8 * count + value]
                );
                assert_eq!(
                    bit(&bits, value * size * 8 + place),
                    bit(&planes, place * count + value)
                );
            }
            assert_eq!(bytes[count * size..], planes[count * size..]);
            assert_eq!(bits[count * size..], planes[count * size..]);
        }
    }
}
