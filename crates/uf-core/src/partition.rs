//! A snapshot of disjoint sets, for iteration.

use crate::rows::Rows;

/// The members of every set, as returned by [`DisjointSets::sets`](crate::DisjointSets::sets).
///
/// Sets come in the order of their least elements, and each set's members in increasing order.
///
/// ```
/// use uf_core::{DisjointSets, UnionFind};
/// let mut sets = UnionFind::new(3);
/// sets.union(2, 0);
/// let partition = sets.sets();
/// assert!(partition.iter().eq([&[0, 2][..], &[1]]));
/// assert_eq!((partition.get(1), partition.get(2)), (Some(&[1][..]), None));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition(Rows);

impl Partition {
    /// Groups the indices of `labels` by their values, which are below `count`.
    pub(crate) fn from_labels(labels: &[u32], count: usize) -> Self {
        let pairs = labels.iter().copied().zip(0..labels.len() as u32);
        Self(Rows::group(count, pairs))
    }

    /// The number of sets.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no sets.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The members of the set with this [label](crate::DisjointSets::labels), if there is one.
    pub fn get(&self, label: u32) -> Option<&[u32]> {
        ((label as usize) < self.len()).then(|| self.0.row(label))
    }

    /// The members of each set in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + DoubleEndedIterator {
        self.0.iter()
    }
}
