//! What every form of union-find can do.

use crate::Partition;

/// A partition of the elements `0..len` whose sets can be merged.
///
/// Each set has one of its elements as representative, which only a union changes. A single union
/// reports how in a [`Merge`], so data about a set can live in an array at its representative's index.
///
/// ```
/// use uf_core::{DisjointSets, UnionError, UnionFind};
///
/// fn has_cycle(mut sets: impl DisjointSets, edges: &[[u32; 2]]) -> Result<bool, UnionError> {
///     for &[a, b] in edges {
///         if sets.try_union(a, b)?.is_none() {
///             return Ok(true);
///         }
///     }
///     Ok(false)
/// }
/// let mut sets = UnionFind::new(3);
/// assert_eq!(has_cycle(&mut sets, &[[0, 1], [1, 2]]), Ok(false));
/// let boxed: Box<dyn DisjointSets> = Box::new(sets);
/// assert_eq!(has_cycle(boxed, &[[2, 0]]), Ok(true));
/// ```
pub trait DisjointSets {
    /// The number of elements.
    fn len(&self) -> usize;

    /// The number of sets.
    fn set_count(&self) -> usize;

    /// The representative of the set that holds `element`.
    ///
    /// # Panics
    ///
    /// If `element` is out of range.
    fn find(&mut self, element: u32) -> u32;

    /// Merges the sets of `a` and `b`, or returns `None` if they are one set already.
    ///
    /// # Errors
    ///
    /// If an element is out of range, or the structure cannot serve this pair. No set changes.
    fn try_union(&mut self, a: u32, b: u32) -> Result<Option<Merge>, UnionError>;

    /// Merges the ends of each edge. On a large structure this is several times faster than a loop,
    /// as it loads ahead. The sets are those of a loop, but their representatives may differ.
    ///
    /// # Errors
    ///
    /// That of the first edge refused. The edges before it have been merged, and none after it.
    fn union_all(&mut self, edges: &[[u32; 2]]) -> Result<(), UnionError> {
        for &[a, b] in edges {
            self.try_union(a, b)?;
        }
        Ok(())
    }

    /// Hints that `element` is about to be used. An element out of range is harmless.
    fn prefetch(&self, element: u32) {
        let _ = element;
    }

    /// Whether there are no elements.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether `a` and `b` are in one set.
    ///
    /// # Panics
    ///
    /// If either is out of range.
    fn same_set(&mut self, a: u32, b: u32) -> bool {
        self.find(a) == self.find(b)
    }

    /// Each element's set, numbered from 0 in the order of the sets' least elements.
    fn labels(&mut self) -> Vec<u32> {
        const UNSEEN: u32 = u32::MAX;
        let mut labels = morpho_buffer::filled(UNSEEN, self.len());
        let mut count = 0;
        for element in 0..labels.len() {
            let root = self.find(element as u32) as usize;
            if labels[root] == UNSEEN {
                labels[root] = count;
                count += 1;
            }
            labels[element] = labels[root];
        }
        labels
    }

    /// The members of every set, in linear time.
    fn sets(&mut self) -> Partition {
        Partition::from_labels(&self.labels(), self.set_count())
    }
}

/// Lends a structure, or boxes one that is chosen at run time.
macro_rules! forward {
    ($($pointer:ty),*) => {$(
        impl<S: DisjointSets + ?Sized> DisjointSets for $pointer {
            #[inline]
            fn len(&self) -> usize {
                S::len(self)
            }

            fn set_count(&self) -> usize {
                S::set_count(self)
            }

            #[inline]
            fn find(&mut self, element: u32) -> u32 {
                S::find(self, element)
            }

            #[inline]
            fn try_union(&mut self, a: u32, b: u32) -> Result<Option<Merge>, UnionError> {
                S::try_union(self, a, b)
            }

            fn union_all(&mut self, edges: &[[u32; 2]]) -> Result<(), UnionError> {
                S::union_all(self, edges)
            }

            #[inline]
            fn prefetch(&self, element: u32) {
                S::prefetch(self, element);
            }

            #[inline]
            fn same_set(&mut self, a: u32, b: u32) -> bool {
                S::same_set(self, a, b)
            }

            fn labels(&mut self) -> Vec<u32> {
                S::labels(self)
            }

            fn sets(&mut self) -> Partition {
                S::sets(self)
            }
        }
    )*};
}
forward!(&mut S, Box<S>);

/// The representatives of two sets that have just been merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Merge {
    /// The one that now represents the union.
    pub kept: u32,
    /// The one that no longer represents a set.
    pub absorbed: u32,
}

/// Why a union was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnionError {
    /// An element does not exist.
    #[error("element {element} is out of range: there are {len} elements")]
    OutOfRange {
        /// The offending element.
        element: u32,
        /// The number of elements.
        len: usize,
    },
    /// A clustered structure was given two vertices that are not adjacent in its graph.
    #[error("cannot join {0} and {1}: they are not adjacent in the graph that was clustered")]
    NotAnEdge(u32, u32),
}

impl UnionError {
    /// Checks that both `a` and `b` are below `len`.
    #[inline]
    pub(crate) fn check_range(a: u32, b: u32, len: usize) -> Result<(), Self> {
        if (a as usize) < len && (b as usize) < len {
            Ok(())
        } else {
            let element = a.max(b);
            Err(Self::OutOfRange { element, len })
        }
    }
}
