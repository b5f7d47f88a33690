//! Clusters grown breadth first, the last step of every clustering of an explicit graph.
//!
//! A component that a skeleton leaves is taken whole if it fits a micro-set, and is cut further if
//! not. Small ones then share a cluster, so that the leaves of a star cost a byte each and not a
//! cache line. That is also why no degree needs bounding, as the paper does for trees.

use super::{ClusteringError, GraphClustering, NONE, adjacency};
use crate::MicroSet;
use crate::micro::MAX_BOUNDARY;
use crate::rows::Rows;

impl GraphClustering {
    /// Clusters any graph, by growing each cluster until it is full and giving up its frontier.
    ///
    /// The skeleton is small only if the graph has small separators, as meshes do.
    ///
    /// # Errors
    ///
    /// If an end is out of range, or there are more than 2³¹ vertices. All constructors share these.
    pub fn by_growth(vertex_count: usize, edges: &[[u32; 2]]) -> Result<Self, ClusteringError> {
        let graph = adjacency(vertex_count, edges)?;
        Ok(Self::grow(&graph, vec![false; vertex_count]))
    }

    /// Clusters `graph` with a skeleton that includes the given vertices.
    pub(super) fn grow(graph: &Rows, in_skeleton: Vec<bool>) -> Self {
        let mut growth = Growth {
            graph,
            in_skeleton,
            reached_from: morpho_buffer::filled(NONE, graph.len()),
            closure: Vec::new(),
        };
        let (mut members, mut boundaries) = (Rows::default(), Rows::default());
        let mut open = Cluster::default();
        let mut close = |cluster: &mut Cluster| {
            members.push(cluster.members.drain(..));
            boundaries.push(cluster.boundary.drain(..));
        };
        let mut piece = Cluster::default();
        for seed in 0..graph.len() {
            if !growth.in_skeleton[seed] && growth.reached_from[seed] == NONE {
                growth.spread(seed as u32, &mut piece);
                if !open.absorb(&piece) {
                    close(&mut open);
                    std::mem::swap(&mut open, &mut piece);
                }
            }
        }
        if !open.members.is_empty() {
            close(&mut open);
        }
        Self::new(&growth.in_skeleton, &members, &boundaries)
    }
}

#[derive(Default)]
struct Cluster {
    members: Vec<u32>,
    boundary: Vec<u32>,
}

impl Cluster {
    /// Adds `other` if there is room for it.
    fn absorb(&mut self, other: &Self) -> bool {
        if self.members.len() + other.members.len() > MicroSet::LEN {
            return false;
        }
        let old = self.boundary.len();
        for vertex in &other.boundary {
            if !self.boundary[..old].contains(vertex) {
                self.boundary.push(*vertex);
            }
        }
        if self.boundary.len() > MAX_BOUNDARY {
            self.boundary.truncate(old);
            return false;
        }
        self.members.extend(&other.members);
        true
    }
}

struct Growth<'a> {
    graph: &'a Rows,
    in_skeleton: Vec<bool>,
    /// The last seed whose growth met each vertex.
    reached_from: Vec<u32>,
    /// The vertices met from the current seed, in order.
    closure: Vec<u32>,
}

impl Growth<'_> {
    /// Grows `piece` from `seed`. Every vertex met becomes a member or joins the skeleton.
    fn spread(&mut self, seed: u32, piece: &mut Cluster) {
        piece.members.clear();
        piece.boundary.clear();
        self.closure.clear();
        self.closure.push(seed);
        self.reached_from[seed as usize] = seed;
        let mut next = 0;
        while let Some(&vertex) = self.closure.get(next) {
            next += 1;
            let members = piece.members.len() + 1;
            if !self.in_skeleton[vertex as usize]
                && members <= MicroSet::LEN
                && self.reach_around(vertex, members + MAX_BOUNDARY)
            {
                piece.members.push(vertex);
            } else {
                self.in_skeleton[vertex as usize] = true;
                piece.boundary.push(vertex);
            }
        }
        if piece.members.is_empty() {
            piece.boundary.clear();
        }
    }

    /// Adds the neighbours of `vertex` to the closure, unless that takes it past `limit`.
    fn reach_around(&mut self, vertex: u32, limit: usize) -> bool {
        let (seed, neighbours) = (self.closure[0], self.graph.row(vertex));
        let is_new = |&&other: &&u32| self.reached_from[other as usize] != seed;
        let old = self.closure.len();
        self.closure.extend(neighbours.iter().filter(is_new));
        if self.closure.len() > limit {
            self.closure.truncate(old);
            return false;
        }
        for &other in &self.closure[old..] {
            self.reached_from[other as usize] = seed;
        }
        true
    }
}
