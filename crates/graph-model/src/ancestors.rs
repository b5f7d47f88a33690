//! Lowest common ancestors in constant time.

use crate::Forest;

/// Queries scan at most two blocks of this many nodes, and look up the blocks between them.
const BLOCK: usize = 16;

/// Answers which node of a [`Forest`] is the lowest above two others.
///
/// List the nodes in preorder. After the earlier of two nodes and up to the later, every node
/// descends from their lowest common ancestor, and one is its child. Ancestors have the greater
/// numbers, so it is the greatest parent in that range. This takes about 13 bytes a node.
///
/// ```
/// use graph_model::{Ancestors, Forest};
/// let ancestors = Ancestors::new(&Forest::new(vec![2, 2, 4, 4, 4, 5])?);
/// assert_eq!(ancestors.lowest_common(0, 3), Some(4));
/// assert_eq!(ancestors.lowest_common(0, 2), Some(2));
/// assert_eq!(ancestors.lowest_common(0, 5), None);
/// # Ok::<(), graph_model::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ancestors {
    /// Each node's place in preorder.
    places: Vec<u32>,
    /// The parent of the node at each place, and `u32::MAX` for a root.
    parents: Vec<u32>,
    /// `spans[k][b]` is the greatest parent in the 2^k blocks from block `b`.
    spans: Vec<Vec<u32>>,
}

impl Ancestors {
    /// Prepares the queries in a few passes over the forest.
    pub fn new(forest: &Forest) -> Self {
        // A node's size is needed until it is placed; then its slot holds its next child's place.
        let mut sizes = morpho_buffer::filled(1u32, forest.len());
        forest.upward(&mut sizes, |parent, child| *parent += child);
        let mut places = morpho_buffer::zeroed(forest.len());
        let mut parents = morpho_buffer::zeroed(forest.len());
        let mut next_root = 0;
        for (node, &parent) in forest.parents().iter().enumerate().rev() {
            let size = sizes[node];
            let is_root = parent as usize == node;
            let next = if is_root {
                &mut next_root
            } else {
                &mut sizes[parent as usize]
            };
            places[node] = std::mem::replace(next, *next + size);
            sizes[node] = places[node] + 1;
            parents[places[node] as usize] = if is_root { u32::MAX } else { parent };
        }

        let mut spans = vec![parents.chunks(BLOCK).map(greatest).collect::<Vec<_>>()];
        while 1 << spans.len() <= spans[0].len() {
            let halves = &spans[spans.len() - 1];
            let pairs = halves.iter().zip(&halves[1 << (spans.len() - 1)..]);
            spans.push(pairs.map(|(&a, &b)| a.max(b)).collect());
        }
        Self {
            places,
            parents,
            spans,
        }
    }

    /// The lowest node that has both `a` and `b` in its subtree, unless they are in different trees.
    ///
    /// # Panics
    ///
    /// If either is no node.
    pub fn lowest_common(&self, a: u32, b: u32) -> Option<u32> {
        let [from, to] = [a, b].map(|node| self.places[node as usize] as usize + 1);
        if a == b {
            return Some(a);
        }
        let (start, stop) = (from.min(to), from.max(to));
        let (first, last) = (start.div_ceil(BLOCK), stop / BLOCK);
        let ancestor = if first >= last {
            greatest(&self.parents[start..stop])
        } else {
            let level = (last - first).ilog2() as usize;
            greatest(&[
                greatest(&self.parents[start..first * BLOCK]),
                self.spans[level][first],
                self.spans[level][last - (1 << level)],
                greatest(&self.parents[last * BLOCK..stop]),
            ])
        };
        (ancestor != u32::MAX).then_some(ancestor)
    }
}

fn greatest(nodes: &[u32]) -> u32 {
    nodes.iter().copied().fold(0, u32::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_climbing() {
        let mut random = fastrand::Rng::with_seed(4);
        for (len, reach) in [(0, 1), (1, 1), (16, 3), (65, 4), (256, 30), (300, 300)] {
            let parent = |node: u32| random.u32(node..len.min(node + reach));
            let forest = Forest::new((0..len).map(parent).collect()).unwrap();
            let climb = |mut a: u32, mut b: u32| {
                while a != b && !forest.is_root(a.min(b)) {
                    (a, b) = (forest.parent(a.min(b)), a.max(b));
                }
                (a == b).then_some(a)
            };
            let ancestors = Ancestors::new(&forest);
            for (a, b) in (0..len * len).map(|pair| (pair / len, pair % len)) {
                assert_eq!(ancestors.lowest_common(a, b), climb(a, b), "{a} {b}");
            }
        }
    }
}
