//! A set of ranks that finds its least member in a few word operations.

/// A bit for each rank, under layers with a bit for each word below that is not zero.
pub struct RankSet {
    layers: Vec<Vec<u64>>,
}

impl RankSet {
    /// An empty set for ranks below `bound`.
    pub fn new(bound: usize) -> Self {
        let above = |&words: &usize| (words > 1).then(|| words.div_ceil(64));
        let sizes = std::iter::successors(Some(bound.div_ceil(64)), above);
        Self {
            layers: sizes.map(|words| vec![0; words]).collect(),
        }
    }

    pub fn insert(&mut self, rank: u32) {
        let mut bit = rank as usize;
        for layer in &mut self.layers {
            layer[bit / 64] |= 1 << (bit % 64);
            bit /= 64;
        }
    }

    /// Removes `least`, which must be the least member, and returns the next.
    pub fn remove_least(&mut self, least: u32) -> Option<u32> {
        let mut bit = least as usize;
        let occupied = self.layers.iter_mut().position(|layer| {
            layer[bit / 64] &= !(1 << (bit % 64));
            bit /= 64;
            layer[bit] != 0
        })?;
        let descend =
            |word: usize, layer: &Vec<u64>| 64 * word + layer[word].trailing_zeros() as usize;
        Some(self.layers[..=occupied].iter().rfold(bit, descend) as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_leave_in_order() {
        let ranks = [0, 1, 63, 64, 4095, 4096, 262_144, 299_999];
        let mut set = RankSet::new(300_000);
        ranks.iter().rev().for_each(|&rank| set.insert(rank));
        assert!(std::iter::successors(Some(0), |&least| set.remove_least(least)).eq(ranks));
    }
}
