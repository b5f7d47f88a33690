//! Procedure Patch, and the splitting of patches in Lemma 6.3 (Gustedt, section 6).

use super::plane::{PlaneGraph, twin};
use crate::MicroSet;
use crate::clustering::NONE;

/// Which vertices to remove from a triangulation so that it falls into patches of side `p`.
///
/// At most 3 in `p` are removed. Only the vertices below `counted` will take room in a micro-set.
pub(super) fn skeleton(plane: &PlaneGraph, p: usize, counted: usize) -> Vec<bool> {
    let vertex_count = plane.vertex_count();
    let mut cut = vec![false; vertex_count];
    let mut tree = Search::new(plane);
    for root in 0..vertex_count as u32 {
        if !tree.has_seen(root) {
            tree.run([root], &cut);
            cut_into_patches(&tree, p, &mut cut);
        }
    }

    let (mut patch, mut inward) = (Search::new(plane), Search::new(plane));
    for seed in 0..vertex_count as u32 {
        if cut[seed as usize] || patch.has_seen(seed) {
            continue;
        }
        patch.run([seed], &cut);
        let members = patch.order.iter().copied();
        if members.clone().filter(|&v| (v as usize) < counted).count() > MicroSet::LEN {
            // Levels are now counted from the patch's upper boundary, its far side from the root.
            let top = members.clone().map(|vertex| tree.level(vertex)).max();
            inward.run(members.filter(|&v| Some(tree.level(v)) == top), &cut);
            for level in inward.lightest_levels(p) {
                level.iter().for_each(|&v| cut[v as usize] = true);
            }
        }
    }
    cut
}

/// Cuts every `p`-th level, and from every `p`-th vertex of a long one the path to the one before.
fn cut_into_patches(tree: &Search, p: usize, cut: &mut [bool]) {
    for level in tree.lightest_levels(p) {
        level.iter().for_each(|&vertex| cut[vertex as usize] = true);
        if level.len() > 3 * p {
            for stretch in level.chunks_exact(p) {
                let mut vertex = stretch[0];
                while let Some(parent) = tree.parent(vertex).filter(|&v| !cut[v as usize]) {
                    cut[parent as usize] = true;
                    vertex = parent;
                }
            }
        }
    }
}

/// Breadth-first searches, each of which avoids the vertices of those before.
struct Search<'a> {
    plane: &'a PlaneGraph,
    levels: Vec<u32>,
    /// The half-edge from each vertex to its parent.
    ways_back: Vec<u32>,
    /// The vertices of the latest search. From one source, each level is in its cyclic order.
    order: Vec<u32>,
}

impl<'a> Search<'a> {
    fn new(plane: &'a PlaneGraph) -> Self {
        Self {
            plane,
            levels: morpho_buffer::filled(NONE, plane.vertex_count()),
            ways_back: morpho_buffer::filled(NONE, plane.vertex_count()),
            order: Vec::new(),
        }
    }

    fn level(&self, vertex: u32) -> u32 {
        self.levels[vertex as usize]
    }

    fn has_seen(&self, vertex: u32) -> bool {
        self.level(vertex) != NONE
    }

    fn parent(&self, vertex: u32) -> Option<u32> {
        let half = self.ways_back[vertex as usize];
        (half != NONE).then(|| self.plane.target(half))
    }

    fn run(&mut self, sources: impl IntoIterator<Item = u32>, blocked: &[bool]) {
        let plane = self.plane;
        self.order.clear();
        self.order.extend(sources);
        self.order.iter().for_each(|&v| self.levels[v as usize] = 0);
        let mut next = 0;
        while let Some(&vertex) = self.order.get(next) {
            next += 1;
            // Turning from the parent keeps the children in the order of the drawing.
            let first = match self.ways_back[vertex as usize] {
                NONE => plane.around(vertex).next().unwrap_or(NONE),
                half => half,
            };
            for half in plane.turn_from(first) {
                let child = plane.target(half);
                if !self.has_seen(child) && !blocked[child as usize] {
                    self.levels[child as usize] = self.level(vertex) + 1;
                    self.ways_back[child as usize] = twin(half);
                    self.order.push(child);
                }
            }
        }
    }

    /// Every `p`-th level of the latest search, from the start that takes fewest vertices.
    fn lightest_levels(&self, p: usize) -> impl Iterator<Item = &[u32]> {
        let levels = || self.order.chunk_by(|&a, &b| self.level(a) == self.level(b));
        let mut weights = vec![0; p];
        for (index, level) in levels().enumerate() {
            weights[index % p] += level.len();
        }
        let start = (0..p).min_by_key(|&start| weights[start]).unwrap_or(0);
        levels().skip(start).step_by(p)
    }
}
