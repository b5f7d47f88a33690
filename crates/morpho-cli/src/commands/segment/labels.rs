//! The regions that were found, whether a cut numbered them or seeds did.

use graph_model::Regions;

/// A label for each vertex. Seeds may have any numbers.
#[derive(Default)]
pub struct Labels {
    pub labels: Vec<u32>,
    /// The labels that occur, but for 0, in increasing order.
    pub ids: Vec<u32>,
}

impl Labels {
    pub fn dense(regions: Regions) -> Self {
        Self {
            ids: Vec::from_iter(1..=regions.count() as u32),
            labels: regions.into_labels(),
        }
    }

    pub fn sparse(labels: Vec<u32>) -> Self {
        let runs = labels.chunk_by(u32::eq).map(|run| run[0]);
        let mut ids = Vec::from_iter(runs.filter(|&label| label != 0));
        ids.sort_unstable();
        ids.dedup();
        Self { labels, ids }
    }

    /// The same regions, numbered without gaps.
    pub fn places(&self) -> Regions {
        let place = |label| {
            self.ids
                .binary_search(label)
                .map_or(u32::MAX, |place| place as u32)
        };
        Regions::renumber(self.labels.iter().map(place).collect(), self.ids.len())
    }
}
