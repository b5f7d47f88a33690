//! The depth-first orientation on which the left-right planarity test works.

use crate::ClusteringError;
use crate::clustering::NONE;
use crate::rows::Rows;

/// A graph with each edge directed down a depth-first tree, or back up to an ancestor.
pub(super) struct Orientation {
    pub arcs: Vec<Arc>,
    /// Each vertex's distance from its root.
    pub heights: Vec<u32>,
    /// The tree arc into each vertex, or `NONE` for a root.
    pub parent_arcs: Vec<u32>,
    /// The arcs out of each vertex, outermost first.
    pub outgoing: Rows,
}

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub source: u32,
    pub target: u32,
    /// The two least heights that this arc or its subtree returns to, at most that of `source`.
    pub low: u32,
    second_low: u32,
}

/// An event of a depth-first walk. A back arc is left as soon as it is entered.
pub(super) enum Step {
    Enter(u32),
    Leave(u32),
}

impl Orientation {
    /// Orients a simple graph, unless it has too many edges to be planar.
    pub fn new(graph: &Rows) -> Result<Self, ClusteringError> {
        if graph.total() / 2 > 3 * graph.len() {
            return Err(ClusteringError::NotPlanar);
        }
        if graph.total() >= NONE as usize {
            return Err(ClusteringError::TooLarge);
        }
        let mut this = Self {
            arcs: morpho_buffer::with_capacity(graph.total() / 2),
            heights: morpho_buffer::filled(NONE, graph.len()),
            parent_arcs: morpho_buffer::filled(NONE, graph.len()),
            outgoing: Rows::default(),
        };
        for root in 0..graph.len() {
            if this.heights[root] == NONE {
                this.search(graph, root as u32);
            }
        }
        let sources = this.arcs.iter().map(|arc| arc.source);
        let mut outgoing = Rows::group(graph.len(), sources.zip(0..this.arcs.len() as u32));
        outgoing.sort_each_by_key(|arc| this.nesting(arc));
        Ok(Self { outgoing, ..this })
    }

    fn search(&mut self, graph: &Rows, root: u32) {
        self.heights[root as usize] = 0;
        let mut path = vec![(root, graph.row(root).iter())];
        while let Some((source, neighbours)) = path.last_mut() {
            let (source, height) = (*source, self.heights[*source as usize]);
            let Some(&target) = neighbours.next() else {
                path.pop();
                if source != root {
                    self.pass_lows_up(self.arc(self.parent_arcs[source as usize]));
                }
                continue;
            };
            let reached = self.heights[target as usize];
            let arc = Arc {
                source,
                target,
                low: height.min(reached),
                second_low: height,
            };
            if reached == NONE {
                self.heights[target as usize] = height + 1;
                self.parent_arcs[target as usize] = self.arcs.len() as u32;
                self.arcs.push(arc);
                path.push((target, graph.row(target).iter()));
            } else if reached + 1 < height {
                self.arcs.push(arc);
                self.pass_lows_up(arc);
            }
        }
    }

    fn pass_lows_up(&mut self, arc: Arc) {
        let parent = self.parent_arcs[arc.source as usize];
        if parent != NONE {
            let parent = &mut self.arcs[parent as usize];
            for height in [arc.low, arc.second_low] {
                if height != parent.low {
                    parent.second_low = parent.second_low.min(height.max(parent.low));
                    parent.low = parent.low.min(height);
                }
            }
        }
    }

    #[inline]
    pub fn arc(&self, arc: u32) -> Arc {
        self.arcs[arc as usize]
    }

    pub fn is_tree_arc(&self, arc: u32) -> bool {
        self.parent_arcs[self.arc(arc).target as usize] == arc
    }

    /// Whether an arc or its subtree returns to a proper ancestor of its source.
    pub fn returns(&self, arc: u32) -> bool {
        self.arc(arc).low < self.heights[self.arc(arc).source as usize]
    }

    /// Of two arcs out of a vertex on the same side, the one with less of this lies outside.
    pub fn nesting(&self, arc: u32) -> i64 {
        let arc = self.arc(arc);
        2 * i64::from(arc.low) + i64::from(arc.second_low < self.heights[arc.source as usize])
    }

    /// Walks every tree depth first, in the order of `outgoing`.
    pub fn walk(&self) -> impl Iterator<Item = Step> {
        let vertices = 0..self.heights.len() as u32;
        let mut roots = vertices.filter(|&vertex| self.heights[vertex as usize] == 0);
        let mut path: Vec<(u32, std::slice::Iter<u32>)> = Vec::new();
        std::iter::from_fn(move || {
            loop {
                let Some((entered, arcs)) = path.last_mut() else {
                    path.push((NONE, self.outgoing.row(roots.next()?).iter()));
                    continue;
                };
                if let Some(&arc) = arcs.next() {
                    let below = self.is_tree_arc(arc).then(|| self.arc(arc).target);
                    let below = below.map_or(&[][..], |target| self.outgoing.row(target));
                    path.push((arc, below.iter()));
                    return Some(Step::Enter(arc));
                }
                let arc = *entered;
                path.pop();
                if arc != NONE {
                    return Some(Step::Leave(arc));
                }
            }
        })
    }
}
