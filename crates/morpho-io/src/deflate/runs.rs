//! Deflate for labels and masks.
//!
//! A general compressor spends its time in searching for earlier copies of what comes next. In a
//! label image they are found in two places, the voxel before and the row above, so no search is
//! needed.

use super::huffman::{self, BitWriter, Bits};
use crate::metadata::Metadata;

const SHORTEST_MATCH: usize = 4;
const LONGEST_MATCH: usize = 258;
const FARTHEST_MATCH: usize = 32 << 10;
const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 286;
const DISTANCE_SYMBOLS: usize = 30;

/// The bytes from a voxel to the next along x and along y.
#[derive(Clone, Copy)]
pub(crate) struct Strides {
    pub voxel: usize,
    pub row: usize,
}

impl Strides {
    pub fn of(metadata: &Metadata) -> Self {
        let voxel = metadata.samples() * metadata.dtype.size();
        let row = voxel * metadata.shape3()[2];
        Self { voxel, row }
    }
}

/// A literal byte, or 256 × (1 for the voxel before, 2 for the row above) + a match's length − 3.
type Token = u16;
const TOKENS: usize = 3 * 256;

fn token(place: usize, len: usize) -> Token {
    (256 * (1 + place) + len - 3) as Token
}

/// Appends a block that ends on a byte, unless the bytes are too few or too unlike labels.
pub(super) fn compress(bytes: &[u8], strides: Strides, out: &mut Vec<u8>) -> bool {
    /// Below this, the table of codes is much of the block.
    const WORTH_A_TABLE: usize = 4 << 10;
    let row = Some(strides.row).filter(|&row| row <= FARTHEST_MATCH);
    let distances = [strides.voxel, row.unwrap_or(2 * strides.voxel)];
    let tokens = (bytes.len() >= WORTH_A_TABLE).then(|| tokenise(bytes, distances));
    let written = tokens.flatten().map(|all| write(&all, distances, out));
    written.is_some()
}

/// Gives up once there is a token for every second byte.
fn tokenise(bytes: &[u8], [voxel, row]: [usize; 2]) -> Option<Vec<Token>> {
    const GRACE: usize = 2 << 10;
    let mut tokens = Vec::with_capacity(bytes.len() / 2 + GRACE + 32);
    let word = |at: usize| &bytes[at..at + SHORTEST_MATCH];
    let mut at = voxel;
    tokens.extend(bytes[..at].iter().map(|&byte| Token::from(byte)));
    while at + SHORTEST_MATCH <= bytes.len() {
        if word(at) == word(at - voxel) {
            let mut len = common_prefix(&bytes[at..], &bytes[at - voxel..]);
            while len >= LONGEST_MATCH {
                tokens.push(token(0, LONGEST_MATCH));
                (at, len) = (at + LONGEST_MATCH, len - LONGEST_MATCH);
            }
            if len >= 3 {
                tokens.push(token(0, len));
                at += len;
            }
        } else if at >= row && word(at) == word(at - row) {
            let end = bytes.len().min(at + LONGEST_MATCH);
            let len = common_prefix(&bytes[at..end], &bytes[at - row..]);
            tokens.push(token(1, len));
            at += len;
        } else if tokens.len() < at / 2 + GRACE {
            tokens.push(bytes[at].into());
            at += 1;
        } else {
            return None;
        }
    }
    tokens.extend(bytes[at..].iter().map(|&byte| Token::from(byte)));
    Some(tokens)
}

/// The number of bytes at the start of `ahead` that `behind`, which is longer, starts with too.
#[inline]
fn common_prefix(ahead: &[u8], behind: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in ahead.as_chunks().0.iter().zip(behind.as_chunks().0) {
        match u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b) {
            0 => len += 16,
            difference => return len + difference.trailing_zeros() as usize / 8,
        }
    }
    let rest = ahead[len..].iter().zip(&behind[len..]);
    len + rest.take_while(|(a, b)| a == b).count()
}

/// Lengths and distances are coded like floating-point numbers: the symbol has the exponent and
/// the `kept` bits after the leading one, and the other bits follow it as they are.
fn split(number: usize, kept: u32) -> (usize, Bits) {
    let extra = (number | 1).ilog2().saturating_sub(kept);
    let symbol = ((extra as usize) << kept) + (number >> extra);
    (symbol, Bits::new(number % (1 << extra), extra))
}

/// The symbol of a token, and the bits that follow it.
fn symbol(token: usize) -> (usize, Bits) {
    match (token / 256, token % 256) {
        (0, literal) => (literal, Bits::default()),
        (_, 255) => (SYMBOLS - 1, Bits::default()),
        (_, len) => {
            let (symbol, extra) = split(len, 2);
            (END_OF_BLOCK + 1 + symbol, extra)
        }
    }
}

/// Appends a block with its own Huffman codes, and an empty stored block to reach the next byte.
fn write(tokens: &[Token], distances: [usize; 2], out: &mut Vec<u8>) {
    let mut counts = [0u32; TOKENS];
    tokens.iter().for_each(|&token| counts[token as usize] += 1);
    let distances = distances.map(|distance| split(distance - 1, 1));
    let (mut symbols, mut places) = ([0; SYMBOLS], [0; DISTANCE_SYMBOLS]);
    // Some decoders refuse a code of fewer than two symbols.
    (symbols[END_OF_BLOCK], places[0], places[1]) = (1, 1, 1);
    for (token, &count) in counts.iter().enumerate() {
        symbols[symbol(token).0] += count;
        if let Some(place) = (token / 256).checked_sub(1) {
            places[distances[place].0] += count;
        }
    }
    let (symbols, places) = (huffman::codes(&symbols), huffman::codes(&places));
    let table: [Bits; TOKENS] = std::array::from_fn(|token| {
        let (symbol, extra) = symbol(token);
        let bits = symbols[symbol].then(extra);
        match (token / 256).checked_sub(1).map(|place| distances[place]) {
            Some((place, extra)) => bits.then(places[place]).then(extra),
            None => bits,
        }
    });

    const HEADER_AND_SPARE: usize = 256;
    let lengths = table.iter().zip(counts).map(|(bits, n)| bits.len * n);
    let start = out.len();
    out.resize(
        start + lengths.sum::<u32>() as usize / 8 + HEADER_AND_SPARE,
        0,
    );
    let mut writer = BitWriter::new(&mut out[start..]);
    write_header(&symbols, &places, &mut writer);
    for &token in tokens {
        writer.put(table[token as usize]);
    }
    writer.put(symbols[END_OF_BLOCK].then(Bits::new(0, 3)));
    let len = writer.finish();
    out.truncate(start + len);
    out.extend([0, 0, 0xff, 0xff]);
}

/// The lengths of the codes are themselves coded: here in four bits each, without repeat counts.
fn write_header(symbols: &[Bits], places: &[Bits], writer: &mut BitWriter) {
    const NOT_LAST_WITH_OWN_CODES: usize = 0b100;
    writer.put(Bits::new(NOT_LAST_WITH_OWN_CODES, 3));
    writer.put(Bits::new(symbols.len() - 257, 5));
    writer.put(Bits::new(places.len() - 1, 5));
    writer.put(Bits::new(19 - 4, 4));
    for len in [0; 3].into_iter().chain([4; 16]) {
        writer.put(Bits::new(len, 3));
    }
    for code in symbols.iter().chain(places) {
        writer.put(Bits::code(code.len as usize, 4));
    }
}
