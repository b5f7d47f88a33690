//! Horizontal cuts: one level of a hierarchy, as labels.

use graph_model::{Forest, Regions, Value};

use crate::{Error, Hierarchy, NONE, parallel};

impl<A: Value> Hierarchy<A> {
    /// The regions left when everything that merges at or below `altitude` is joined.
    ///
    /// Every cut takes a few linear passes, and leaves the hierarchy as it is.
    ///
    /// ```
    /// use hierarchy::{Graph, WeightedGraph};
    /// let path = Graph::new(4, vec![[0, 1], [1, 2], [2, 3]])?;
    /// let tree = hierarchy::binary_partition_tree(&WeightedGraph::new(&[2, 7, 2], path)?);
    /// assert_eq!(tree.cut_at(2.0)?.labels(), [1, 1, 2, 2]);
    /// assert_eq!(tree.cut_into(2).count(), 2);
    /// assert_eq!(tree.cut_into(3).count(), 4); // No level has 3.
    /// # Ok::<(), hierarchy::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `altitude` is NaN.
    pub fn cut_at(&self, altitude: f64) -> Result<Regions, Error> {
        if altitude.is_nan() {
            return Err(Error::NanAltitude);
        }
        // The second test decides for integers that `f64` would round.
        let floor = A::from_f64(altitude.floor());
        let is_below = |node: A| node.to_f64() <= altitude && (A::IS_FLOAT || node <= floor);
        Ok(self.cut_before(self.first_node_not(is_below)))
    }

    /// The coarsest level with at least `regions` regions, or the finest level if there is none.
    ///
    /// Merges at one altitude happen together, so there may be more regions than asked for.
    pub fn cut_into(&self, regions: usize) -> Regions {
        let roots = self.forest().roots().map(|root| root as usize);
        let mut count = roots
            .filter(|&root| root >= self.leaf_count() || self.contains(root))
            .count();
        // Undoing a node adds at least one region, so only the highest few can be needed.
        let first = self
            .node_count()
            .saturating_sub(regions)
            .max(self.leaf_count());
        let mut stop = self.node_count();
        for children in self.child_counts(first).into_iter().rev() {
            if count >= regions {
                break;
            }
            count += children as usize - 1;
            stop -= 1;
        }
        if let Some(&undone) = self.altitudes().get(stop) {
            stop = self.first_node_not(|altitude| altitude < undone);
        }
        self.cut_before(stop.max(self.finest_stop()))
    }

    /// The finest level: the cut at 0, or at the lowest merge if that is negative.
    ///
    /// In a watershed hierarchy these are the basins, and in the quasi-flat zones the flat zones.
    pub fn finest_cut(&self) -> Regions {
        self.cut_before(self.finest_stop())
    }

    fn finest_stop(&self) -> usize {
        let lowest = self.altitudes().get(self.leaf_count());
        self.first_node_not(|altitude| altitude <= A::default() && Some(&altitude) == lowest)
    }

    /// The first inner node whose altitude is not low enough.
    fn first_node_not(&self, is_low: impl Fn(A) -> bool) -> usize {
        let inner = &self.altitudes()[self.leaf_count()..];
        self.leaf_count() + inner.partition_point(|&altitude| is_low(altitude))
    }

    fn cut_before(&self, stop: usize) -> Regions {
        cut_before(self.forest(), self.leaf_count(), self.mask(), stop)
    }
}

/// The regions made by the nodes before `stop`, each first named by its highest node.
fn cut_before(forest: &Forest, leaf_count: usize, mask: Option<&[bool]>, stop: usize) -> Regions {
    let parents = forest.parents();
    let top_of = move |tops: &[u32], node: usize, parent: u32| match tops
        .get((parent as usize).wrapping_sub(leaf_count))
    {
        Some(&top) if parent as usize != node => top,
        _ => node as u32,
    };
    let mut tops = morpho_buffer::zeroed(stop - leaf_count);
    for node in (leaf_count..stop).rev() {
        tops[node - leaf_count] = top_of(&tops, node, parents[node]);
    }
    let mut names = morpho_buffer::zeroed(leaf_count);
    parallel::convert(&parents[..leaf_count], &mut names, |vertex, parent| {
        if mask.is_none_or(|mask| mask[vertex]) {
            top_of(&tops, vertex, parent)
        } else {
            NONE
        }
    });
    Regions::renumber(names, stop)
}
