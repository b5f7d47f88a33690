//! Kruskal's results without its sequential loop.
//!
//! Edges are totally ordered by (key, id), so the minimum spanning forest is unique, and Borůvka's
//! rounds find it too. In each round every *cluster* takes its lightest edge to another, its
//! *exit*, and the clusters that exits connect become one cluster of the next *level*.
//!
//! 1. The first round joins vertices into [`Basins`]. On a grid it reads rows of keys (`grid`).
//! 2. Later rounds work on a shrinking list of the edges between clusters (`rounds`, `filter`).
//! 3. Only the exits are listed (`marks`) and sorted (`ranking`).
//! 4. The levels tell each exit's place in the binary partition tree (`chains`).
//!
//! Every step but the last sweep of the tree runs on all cores, and most visit memory in order.

mod catchments;
mod chains;
mod filter;
mod grid;
mod ids;
mod level;
mod marks;
mod ranking;
mod rounds;

use std::ops::Range;

use graph_model::Key;
use graph_model::internal::Storage;

use self::ids::Ids;
pub(crate) use self::level::Needs;
use self::level::{Groups, Level};
pub(crate) use self::ranking::rank;
use self::rounds::{Edge, Part};
use crate::hierarchy::Tree;
use crate::parallel;

/// A graph after the first round: each vertex has joined the other end of its lightest edge.
pub(crate) struct Basins<'a, K> {
    storage: &'a Storage<K>,
    vertices: Level<K>,
    /// The vertices that each task works on.
    ranges: Vec<Range<usize>>,
    groups: Groups,
}

/// Which of the edges between basins are wanted.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    /// At least those of the minimum spanning forest.
    Spanning,
    /// At least those that weigh as little as the exit of one of their ends.
    Descending,
}

/// The inner nodes whose edges a caller needs to know.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Traced {
    Nothing,
    /// Those without a leaf as child, among which are the watershed edges.
    BetweenBasins,
    All,
}

impl<'a, K: Key> Basins<'a, K> {
    pub fn new(storage: &'a Storage<K>, needs: Needs) -> Self {
        let (mut vertices, ranges) = match storage {
            Storage::Grid(keys) => {
                let ranges = parallel::split(keys.grid().vertex_count(), keys.grid().extent()[2]);
                (grid::exits(keys, &ranges, needs), ranges)
            }
            Storage::List(graph, keys) => {
                let ranges = parallel::split(graph.vertex_count(), 1);
                let edge = |id: usize| Edge {
                    key: keys[id],
                    id: id as u32,
                    ends: graph.edges()[id],
                };
                let shares = shares(keys.len(), ranges.len());
                (
                    rounds::exits(&ranges, needs, |task| (shares[task].clone(), edge)),
                    ranges,
                )
            }
        };
        let groups = vertices.group(&ranges);
        Self {
            storage,
            vertices,
            ranges,
            groups,
        }
    }

    /// The meaning of the edge ids.
    pub fn ids(&self) -> Ids<'a> {
        Ids::new(self.storage)
    }

    /// The binary partition tree.
    pub fn binary_tree(self) -> Tree<K> {
        self.traced_tree(Traced::Nothing).0
    }

    /// The binary partition tree, and the id of the edge that makes each traced inner node.
    pub fn traced_tree(mut self, traced: Traced) -> (Tree<K>, Vec<u32>) {
        morpho_buffer::release(std::mem::take(&mut self.vertices.keys));
        let lists = self.edges_between(Wanted::Spanning);
        let parts = self.groups.into_ranges().into_iter().zip(lists);
        let mut levels = vec![self.vertices];
        levels.extend(rounds::contract(
            parts
                .map(|(clusters, edges)| Part { clusters, edges })
                .collect(),
        ));
        chains::binary_tree(levels, self.storage, traced)
    }

    /// For each task, edges with their two different basins as ends.
    fn edges_between(&self, wanted: Wanted) -> Vec<Vec<Edge<K>>> {
        match self.storage {
            Storage::Grid(keys) => grid::edges_between(keys, &self.vertices, &self.ranges, wanted),
            Storage::List(graph, keys) => {
                parallel::map(shares(keys.len(), self.ranges.len()), |share| {
                    let mut edges = morpho_buffer::with_capacity(share.len());
                    for id in share {
                        let ends = graph.edges()[id].map(|end| self.vertices.links[end as usize]);
                        if ends[0] != ends[1] {
                            edges.push(Edge {
                                key: keys[id],
                                id: id as u32,
                                ends,
                            });
                        }
                    }
                    edges
                })
            }
        }
    }
}

/// Cuts `0..len` into exactly `count` ranges.
fn shares(len: usize, count: usize) -> Vec<Range<usize>> {
    parallel::ranges_of((0..count).map(|share| (len + share) / count))
}
