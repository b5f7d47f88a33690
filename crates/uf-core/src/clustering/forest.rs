//! The clustering of trees (Gustedt, section 4, procedure Tree Partition).

use super::{ClusteringError, GraphClustering, NONE, adjacency};
use crate::MicroSet;
use crate::micro::MAX_BOUNDARY;
use crate::rows::Rows;

impl GraphClustering {
    /// Clusters a forest of any degree, with at most one vertex in 64 in the skeleton.
    ///
    /// # Errors
    ///
    /// If the edges close a cycle, other than a loop or a doubled edge.
    ///
    /// ```
    /// use uf_core::{Clustering, GraphClustering};
    /// let star: Vec<_> = (1..1000).map(|leaf| [0, leaf]).collect();
    /// assert_eq!(GraphClustering::forest(1000, &star)?.skeleton_len(), 1);
    /// # Ok::<(), uf_core::ClusteringError>(())
    /// ```
    pub fn forest(vertex_count: usize, edges: &[[u32; 2]]) -> Result<Self, ClusteringError> {
        let graph = adjacency(vertex_count, edges)?;
        let mut in_skeleton = vec![false; vertex_count];
        // What hangs from each vertex down to the skeleton: members, and their boundary below.
        let mut hanging = morpho_buffer::zeroed::<[u32; 2]>(vertex_count);
        for (vertex, parent) in Rooted::new(&graph)?.leaves_first() {
            let [members, boundary] = hanging[vertex as usize];
            let is_cut = members as usize >= MicroSet::LEN
                || boundary as usize >= MAX_BOUNDARY - MicroSet::LEN;
            in_skeleton[vertex as usize] = is_cut;
            if let Some(parent) = parent {
                let above = &mut hanging[parent as usize];
                above[0] += if is_cut { 0 } else { members + 1 };
                above[1] += if is_cut { 1 } else { boundary };
            }
        }
        Ok(Self::grow(&graph, in_skeleton))
    }
}

/// A forest with a root in each tree, as pairs of a node and its parent, children first.
#[derive(Clone, Debug)]
pub(super) struct Rooted(pub Vec<[u32; 2]>);

impl Rooted {
    pub fn new(graph: &Rows) -> Result<Self, ClusteringError> {
        let mut order = morpho_buffer::with_capacity(graph.len());
        let mut seen = vec![false; graph.len()];
        let mut next = 0;
        for root in 0..graph.len() {
            if !std::mem::replace(&mut seen[root], true) {
                order.push([root as u32, NONE]);
            }
            while let Some(&[node, parent]) = order.get(next) {
                next += 1;
                for &child in graph.row(node).iter().filter(|&&other| other != parent) {
                    if std::mem::replace(&mut seen[child as usize], true) {
                        return Err(ClusteringError::Cycle(node, child));
                    }
                    order.push([child, node]);
                }
            }
        }
        order.reverse();
        Ok(Self(order))
    }

    pub fn leaves_first(&self) -> impl Iterator<Item = (u32, Option<u32>)> {
        (self.0.iter()).map(|&[node, parent]| (node, (parent != NONE).then_some(parent)))
    }
}
