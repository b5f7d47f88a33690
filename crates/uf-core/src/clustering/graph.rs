//! The stored clustering of an explicit graph.

use super::Clustering;
use super::layout::{Layout, Site};
use crate::MicroSet;
use crate::rows::Rows;

/// The clustering of a graph that is given by its edges.
///
/// | graph | constructor | skeleton of n vertices |
/// | --- | --- | --- |
/// | trees of any degree | [`forest`](Self::forest) | at most n / 64 |
/// | partial k-trees | [`partial_k_tree`](Self::partial_k_tree) | about (k + 1) n / 64 at most |
/// | planar | [`planar`](Self::planar), [`planar_by_patching`](Self::planar_by_patching) | a fraction of n |
/// | any | [`by_growth`](Self::by_growth) | no bound |
///
/// All accept loops, doubled edges and disconnected graphs, and take linear time but for sorting
/// each vertex's neighbours. The result takes 8 bytes a vertex to translate between vertices and
/// their storage, which [`renumber`](Self::renumber) saves.
#[derive(Clone, Debug)]
pub struct GraphClustering {
    /// Storage order has the members of each cluster in turn, then the skeleton.
    order: Option<Permutation>,
    vertex_count: usize,
    /// The position of each cluster's first member, then that of the skeleton.
    starts: Vec<u32>,
    /// For every 64 positions, the clusters that start among them.
    blocks: Vec<Block>,
    /// The skeleton slots next to each cluster, in the order of their labels.
    boundaries: Rows,
    member_count: u32,
}

#[derive(Clone, Debug)]
struct Permutation {
    positions: Vec<u32>,
    vertices: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Block {
    /// A bit for each position that starts a cluster.
    starts: u64,
    /// The number of clusters that start in earlier blocks.
    earlier: u32,
}

impl GraphClustering {
    /// Stores clusters given by their members and boundaries. Other vertices are the skeleton.
    pub(super) fn new(in_skeleton: &[bool], members: &Rows, boundaries: &Rows) -> Self {
        let vertex_count = in_skeleton.len();
        let member_count = members.total() as u32;
        let mut vertices = morpho_buffer::with_capacity(vertex_count);
        let mut starts = Vec::with_capacity(members.len() + 1);
        let mut blocks = vec![Block::default(); members.total().div_ceil(64)];
        for cluster in members.iter() {
            starts.push(vertices.len() as u32);
            blocks[vertices.len() / 64].starts |= 1 << (vertices.len() % 64);
            vertices.extend(cluster);
        }
        starts.push(member_count);
        for block in 1..blocks.len() {
            let Block { starts, earlier } = blocks[block - 1];
            blocks[block].earlier = earlier + starts.count_ones();
        }
        vertices.extend((0..vertex_count as u32).filter(|&vertex| in_skeleton[vertex as usize]));

        let mut positions = morpho_buffer::zeroed(vertex_count);
        for (position, &vertex) in (0..).zip(&vertices) {
            positions[vertex as usize] = position;
        }
        Self {
            boundaries: boundaries.map(|vertex| positions[vertex as usize] - member_count),
            order: Some(Permutation {
                positions,
                vertices,
            }),
            vertex_count,
            starts,
            blocks,
            member_count,
        }
    }

    /// Renumbers the vertices in the order of their storage, and returns each one's new number.
    ///
    /// From then on this is the clustering of the renumbered graph. It keeps no table of vertices,
    /// which saves most of its memory and a cache miss in every operation (Gustedt, section 7.1).
    ///
    /// ```
    /// use uf_core::{ClusteredUnionFind, DisjointSets, GraphClustering};
    ///
    /// let edges = [[0, 3], [1, 2]];
    /// let mut clustering = GraphClustering::forest(4, &edges)?;
    /// let number = clustering.renumber();
    /// let edges = edges.map(|edge| edge.map(|end| number[end as usize]));
    /// let mut sets = ClusteredUnionFind::new(clustering);
    /// sets.union_all(&edges)?;
    /// assert!(sets.same_set(number[0], number[3]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use = "the edges must be renumbered too"]
    pub fn renumber(&mut self) -> Vec<u32> {
        match self.order.take() {
            Some(order) => order.positions,
            None => (0..self.vertex_count as u32).collect(),
        }
    }

    #[inline]
    fn position(&self, vertex: u32) -> u32 {
        (self.order.as_ref()).map_or(vertex, |order| order.positions[vertex as usize])
    }

    #[inline]
    fn vertex(&self, position: u32) -> u32 {
        (self.order.as_ref()).map_or(position, |order| order.vertices[position as usize])
    }

    #[inline]
    fn cluster_at(&self, position: u32) -> u32 {
        let Block { starts, earlier } = self.blocks[position as usize / 64];
        earlier + (starts << (63 - position % 64)).count_ones() - 1
    }
}

impl Clustering for GraphClustering {
    #[inline]
    fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    fn cluster_count(&self) -> usize {
        self.boundaries.len()
    }

    fn skeleton_len(&self) -> usize {
        self.vertex_count - self.member_count as usize
    }
}

impl Layout for GraphClustering {
    fn skeleton_slots(&self) -> usize {
        self.skeleton_len()
    }

    #[inline(always)]
    fn site(&self, a: u32, b: u32) -> Option<Site> {
        let (a, b) = (self.position(a), self.position(b));
        let (low, high) = (a.min(b), a.max(b));
        if low >= self.member_count {
            return Some(Site::Skeleton([a, b].map(|end| end - self.member_count)));
        }
        let cluster = self.cluster_at(low);
        let start = self.starts[cluster as usize];
        let label = if high < self.starts[cluster as usize + 1] {
            (high - start) as usize
        } else {
            let slot = high.checked_sub(self.member_count)?;
            let boundary = self.boundaries.row(cluster);
            MicroSet::LEN + boundary.iter().position(|&other| other == slot)?
        };
        Some(Site::Cluster(cluster, [(low - start) as u8, label as u8]))
    }

    #[inline]
    fn boundary_slot(&self, cluster: u32, label: u8) -> u32 {
        self.boundaries.row(cluster)[usize::from(label) - MicroSet::LEN]
    }

    #[inline]
    fn member(&self, cluster: u32, label: u8) -> u32 {
        self.vertex(self.starts[cluster as usize] + u32::from(label))
    }

    #[inline]
    fn skeleton_vertex(&self, slot: u32) -> u32 {
        self.vertex(self.member_count + slot)
    }

    #[inline]
    fn prefetch_tables(&self, vertex: u32) -> bool {
        let Some(order) = &self.order else {
            return false;
        };
        morpho_buffer::prefetch(&order.positions, vertex as usize);
        true
    }
}
