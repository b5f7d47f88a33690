//! A snapshot of disjoint sets, for iteration.

/// The members of every set, as returned by [`DisjointSets::sets`](crate::DisjointSets::sets).
///
/// Sets come in the order of their least elements, and each set's members in increasing order.
///
/// ```
/// use uf_core::{DisjointSets, UnionFind};
/// let mut sets = UnionFind::new(3);
/// sets.union(2, 0);
/// assert!(sets.sets().iter().eq([&[0, 2][..], &[1]]));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Partition {
    /// Groups the indices of `labels` by their values, which are below `count`.
    pub(crate) fn from_labels(labels: &[u32], count: usize) -> Self {
        let mut starts = morpho_buffer::zeroed::<u32>(count + 1);
        for &label in labels {
            starts[label as usize] += 1;
        }
        for label in 0..count {
            starts[label + 1] += starts[label];
        }
        let mut members = morpho_buffer::zeroed(labels.len());
        for (element, &label) in labels.iter().enumerate().rev() {
            starts[label as usize] -= 1;
            members[starts[label as usize] as usize] = element as u32;
        }
        Self { starts, members }
    }

    /// The members of each set in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + DoubleEndedIterator {
        let bounds = self.starts.windows(2);
        bounds.map(|bounds| &self.members[bounds[0] as usize..bounds[1] as usize])
    }
}
