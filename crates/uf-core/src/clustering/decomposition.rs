//! Tree decompositions, and the clustering of partial k-trees (Gustedt, section 4).

use super::forest::Rooted;
use super::{ClusteringError, GraphClustering, NONE, adjacency, check_vertices};
use crate::MicroSet;
use crate::rows::Rows;

/// Bags of vertices, linked in a forest.
///
/// It decomposes a graph if every vertex and every edge lies in some bag, and the bags that hold
/// any one vertex are connected. A partial k-tree is a graph that has one of width k.
///
/// ```
/// use uf_core::{GraphClustering, TreeDecomposition};
///
/// let square = [[0, 1], [1, 2], [2, 3], [3, 0]];
/// let given = TreeDecomposition::new([[0, 1, 2], [0, 2, 3]], &[[0, 1]])?;
/// let found = TreeDecomposition::by_elimination(4, &square, 8)?;
/// assert_eq!((given.width(), found.width()), (2, 2));
/// GraphClustering::partial_k_tree(4, &square, &given)?;
/// # Ok::<(), uf_core::ClusteringError>(())
/// ```
#[derive(Clone, Debug)]
pub struct TreeDecomposition {
    /// Each is sorted.
    pub(super) bags: Rows,
    pub(super) forest: Rooted,
}

impl TreeDecomposition {
    /// The decomposition with these bags, and `links` between bags by their indices.
    ///
    /// # Errors
    ///
    /// If a link is out of range or closes a cycle. The rest is checked against a graph, by
    /// [`GraphClustering::partial_k_tree`].
    pub fn new(
        bags: impl IntoIterator<Item = impl AsRef<[u32]>>,
        links: &[[u32; 2]],
    ) -> Result<Self, ClusteringError> {
        let mut rows = Rows::default();
        for bag in bags {
            rows.push(bag.as_ref().iter().copied());
        }
        let bag_count = rows.len();
        if let Some(&bag) = (links.as_flattened().iter()).find(|&&bag| bag as usize >= bag_count) {
            return Err(ClusteringError::NoSuchBag { bag, bag_count });
        }
        Ok(Self {
            forest: Rooted::new(&adjacency(bag_count, links)?)?,
            bags: rows.into_sets(),
        })
    }

    /// One less than the size of the largest bag.
    pub fn width(&self) -> usize {
        let sizes = self.bags.iter().map(<[u32]>::len);
        sizes.max().unwrap_or(0).saturating_sub(1)
    }

    /// For each vertex of a graph that this decomposes, the highest bag that holds it.
    fn tops(&self, vertex_count: usize, edges: &[[u32; 2]]) -> Result<Vec<u32>, ClusteringError> {
        let mut tops = morpho_buffer::filled(NONE, vertex_count);
        for (bag, parent) in self.forest.leaves_first() {
            check_vertices(self.bags.row(bag), vertex_count)?;
            for &vertex in self.bags.row(bag) {
                let is_top = parent.is_none_or(|parent| !self.bags.contains(parent, vertex));
                if is_top && std::mem::replace(&mut tops[vertex as usize], bag) != NONE {
                    return Err(ClusteringError::ScatteredVertex(vertex));
                }
            }
        }
        if let Some(vertex) = tops.iter().position(|&top| top == NONE) {
            return Err(ClusteringError::UncoveredVertex(vertex as u32));
        }
        // Two subtrees meet only if one holds the other's top.
        let covers = |a: u32, b| self.bags.contains(tops[a as usize], b);
        match edges.iter().find(|&&[a, b]| !covers(a, b) && !covers(b, a)) {
            Some(&[a, b]) => Err(ClusteringError::UncoveredEdge(a, b)),
            None => Ok(tops),
        }
    }
}

impl GraphClustering {
    /// Clusters a graph along a tree decomposition of it.
    ///
    /// From the leaves up, a bag joins the skeleton when more than 64 vertices hang from it.
    ///
    /// # Errors
    ///
    /// If `decomposition` does not decompose this graph.
    pub fn partial_k_tree(
        vertex_count: usize,
        edges: &[[u32; 2]],
        decomposition: &TreeDecomposition,
    ) -> Result<Self, ClusteringError> {
        let graph = adjacency(vertex_count, edges)?;
        let tops = decomposition.tops(vertex_count, edges)?;
        let mut in_skeleton = vec![false; vertex_count];
        let mut hanging = morpho_buffer::zeroed::<u32>(decomposition.bags.len());
        for (bag, parent) in decomposition.forest.leaves_first() {
            let vertices = decomposition.bags.row(bag).iter().map(|&v| v as usize);
            let own = (vertices.clone()).filter(|&v| tops[v] == bag && !in_skeleton[v]);
            let count = hanging[bag as usize] + own.count() as u32;
            if count as usize > MicroSet::LEN {
                vertices.for_each(|vertex| in_skeleton[vertex] = true);
            } else if let Some(parent) = parent {
                hanging[parent as usize] += count;
            }
        }
        Ok(Self::grow(&graph, in_skeleton))
    }
}
