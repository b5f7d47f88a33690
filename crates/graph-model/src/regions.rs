//! A partition of the vertices, as a label for each.

use std::hint::select_unpredictable;

/// A label for each vertex: 1, 2, … in the order of each region's first vertex, and 0 for a vertex
/// in no region.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Regions {
    labels: Vec<u32>,
    count: usize,
}

impl Regions {
    /// Renumbers, in place, any naming of each vertex's region by a number below `bound`.
    /// A vertex with a greater number is in no region.
    ///
    /// ```
    /// let regions = graph_model::Regions::renumber(vec![4, 0, u32::MAX, 4], 5);
    /// assert_eq!((regions.labels(), regions.count()), (&[1, 2, 0, 1][..], 2));
    /// ```
    pub fn renumber(mut names: Vec<u32>, bound: usize) -> Self {
        let mut label_of = morpho_buffer::zeroed::<u32>(bound);
        let mut count = 0;
        for name in &mut names {
            *name = label_of.get_mut(*name as usize).map_or(0, |label| {
                count += u32::from(*label == 0);
                *label = select_unpredictable(*label == 0, count, *label);
                *label
            });
        }
        Self {
            labels: names,
            count: count as usize,
        }
    }

    /// The label of each vertex.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// Hands over the labels.
    pub fn into_labels(self) -> Vec<u32> {
        self.labels
    }

    /// The number of regions, which is the greatest label.
    pub fn count(&self) -> usize {
        self.count
    }
}
