//! The binary partition tree, read from the levels of clusters.
//!
//! Watch Kruskal build a cluster. It starts at the cluster's lightest edge, and that component
//! takes in the other members one exit at a time, until the cluster's own exit joins it to another.
//! Those merges are a path in the tree: the cluster's *chain*. A member whose exit comes later
//! finds the component grown, and joins the chain of the first cluster above that has not left yet.
//!
//! So each edge's chain is found on its own, and its parent is the next edge of that chain, or
//! for the last one the exit of the chain's cluster. A vertex's parent is its exit.

use std::hint::select_unpredictable;

use graph_model::Key;

use super::ids::Marks;
use super::level::{Level, pack};
use super::ranking::rank;
use crate::hierarchy::Tree;
use crate::{NONE, parallel};

/// The tree of these levels, lowest first, and if wanted the id of each inner node's edge.
pub(super) fn binary_tree<K: Key>(
    mut levels: Vec<Level<K>>,
    id_bound: usize,
    with_edges: bool,
) -> (Tree<K>, Vec<u32>) {
    let leaves = levels[0].keys.len();
    find_chains(&mut levels);

    // Listing the exits in edge order lets a stable sort break their ties.
    let mut marks = Marks::new(id_bound);
    levels.iter().for_each(|level| marks.insert(&level.edges));
    let counts = marks.count();
    let mut keys = morpho_buffer::zeroed(counts.total);
    let mut ids = Vec::new();
    for level in &mut levels {
        if with_edges {
            ids.push(morpho_buffer::collect(level.edges.iter().copied()));
        }
        parallel::update(&mut level.edges, |_, id| counts.before(id));
        parallel::scatter(&std::mem::take(&mut level.keys), &level.edges, &mut keys);
    }
    drop(counts);

    let mut tree = Tree::blank(leaves, keys.len());
    let ranks = rank(keys, &mut tree.keys[leaves..]);
    for level in &mut levels {
        let ranks = &ranks[..];
        parallel::update(&mut level.edges, move |_, place| {
            ranks.get(place as usize).copied().unwrap_or(NONE)
        });
    }
    // From here on `edges` holds ranks.
    let mut edges = if with_edges { ranks } else { Vec::new() };
    for (ids, level) in ids.into_iter().zip(&levels) {
        parallel::scatter(&ids, &level.edges, &mut edges);
    }
    link(levels, &mut tree.parents);
    (tree, edges)
}

/// Replaces each cluster's link with the chain of its exit. Chains are numbered from the top level.
fn find_chains<K: Key>(levels: &mut [Level<K>]) {
    // The exit of each chain's cluster, with that exit's own chain: the next one to last longer.
    let mut ends: Vec<u128> =
        morpho_buffer::zeroed(levels[1..].iter().map(|level| level.keys.len()).sum());
    let mut above = 0..0;
    for (height, level) in levels.iter_mut().enumerate().rev() {
        let (keys, edges) = (&level.keys[..], &level.edges[..]);
        let (known, unknown) = ends.split_at_mut(above.end);
        let (known, first) = (&*known, above.start as u32);
        parallel::update(&mut level.links, move |cluster, group| match group {
            NONE => NONE,
            _ => climb(known, first + group, pack(keys[cluster], edges[cluster], 0)),
        });
        if height > 0 {
            parallel::convert(&level.links, unknown, move |cluster, chain| {
                pack(keys[cluster], edges[cluster], chain)
            });
            above = above.end..above.end + keys.len();
        }
    }
}

/// The first chain from `chain` upward that ends after `exit`.
#[inline(always)]
fn climb(ends: &[u128], mut chain: u32, exit: u128) -> u32 {
    // Most climbs are short but of no predictable length, so the first steps do not branch.
    for _ in 0..3 {
        let end = ends[chain as usize];
        chain = select_unpredictable(end < exit, end as u32, chain);
    }
    while ends[chain as usize] < exit {
        chain = ends[chain as usize] as u32;
    }
    chain
}

/// Fills in the parents, from levels that hold the rank and the chain of each exit.
fn link<K: Key>(levels: Vec<Level<K>>, parents: &mut [u32]) {
    let leaves = levels[0].edges.len() as u32;
    let (outer, inner) = parents.split_at_mut(leaves as usize);
    parallel::convert(&levels[0].edges, outer, move |vertex, rank| match rank {
        NONE => vertex as u32,
        _ => leaves + rank,
    });
    // Going down from the last edge, `next` is the latest rank seen in each chain.
    let mut next =
        morpho_buffer::with_capacity(levels[1..].iter().map(|level| level.edges.len()).sum());
    for (height, level) in levels.into_iter().enumerate().rev() {
        parallel::scatter(&level.links, &level.edges, inner);
        if height > 0 {
            next.extend(level.edges);
        }
    }
    for (rank, slot) in inner.iter_mut().enumerate().rev() {
        let parent = std::mem::replace(&mut next[*slot as usize], rank as u32);
        *slot = leaves + if parent == NONE { rank as u32 } else { parent };
    }
}
