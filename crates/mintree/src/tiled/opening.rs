//! An area filter that stores no tree.
//!
//! A node of a tile is settled if it is large enough already, or does not touch another tile.
//! The others depend on one number for each anchor: the key at which the component around it
//! becomes large. A sweep over just those nodes finds it.

use std::hint::select_unpredictable as select;
use std::sync::Mutex;

use graph_model::{Grid, Key};
use rayon::prelude::*;
use uf_core::UnionFind;

use super::local::LocalTree;
use super::seams::{self, Bridge, Coast};
use super::table::{NONE, Table};
use super::{Image, UNPOISONED};
use crate::relief::Relief;

/// At `key`, the component of `anchor` grows by `area` pixels.
#[derive(Clone, Copy)]
struct Gain<K> {
    key: K,
    area: u16,
    anchor: u32,
}

/// What the tiles leave open.
#[derive(Default)]
struct Events<K> {
    gains: Vec<Gain<K>>,
    bridges: Vec<Bridge<K>>,
    /// For each anchor, whether it is the extra one that stands for the large nodes of its tile.
    is_large: Vec<bool>,
}

/// The fate of each node of a tile: its key rises to `keys`, or further with `anchors`.
#[derive(Default)]
struct Fates<K: Key> {
    /// The area of a component, and the part of it outside its open children.
    areas: Table<[u16; 2]>,
    keys: Table<K>,
    anchors: Table<u16>,
}

/// Raises each key until its component has `size` pixels. Masked pixels get any key.
/// The grid must have pixels.
pub fn close<K: Key>(
    relief: &dyn Relief<K>,
    grid: &Grid,
    size: usize,
    tile_cells: usize,
) -> Vec<K> {
    let image = Image::new(relief, grid, tile_cells);
    let tiling = &image.tiling;
    let mut keys = morpho_buffer::zeroed(grid.vertex_count());
    let events = Mutex::new(Events {
        gains: morpho_buffer::with_capacity(keys.len()),
        ..Events::default()
    });
    let tiles = image.build_tiles(&mut keys, |tile, tree, spans, fates: &mut Fates<K>| {
        fates.measure(tree);
        let own_events = fates.decide(tree, size);
        let first_anchor = events.lock().expect(UNPOISONED).append(own_events);
        tree.paint(spans, |node| fates.keys[node]);
        let coast = Coast::new(tiling, tile, tree, &fates.anchors, first_anchor);
        (coast, (first_anchor as usize, fates.anchor_map(tree)))
    });
    let (coasts, anchor_maps): (Vec<_>, Vec<_>) = tiles.into_iter().unzip();
    let mut events = events.into_inner().expect(UNPOISONED);
    let is_small = |anchor: &u32| !events.is_large[*anchor as usize];
    let between = seams::bridges(tiling, coasts, |bridge| bridge.anchors.iter().any(is_small));
    events.bridges.extend(between);
    let floors = events.sweep(size);

    tiling.map(&mut keys, |tile, spans| {
        let (first_anchor, anchors) = &anchor_maps[tile];
        let (floors, len) = (&floors[*first_anchor..], spans[0].len());
        for (span, anchors) in spans.iter_mut().zip(anchors.chunks(len)) {
            for (key, &anchor) in span.iter_mut().zip(anchors) {
                *key = floors[usize::from(anchor)].max(*key);
            }
        }
    });
    keys
}

impl<K: Key> Fates<K> {
    #[inline(never)]
    fn measure(&mut self, tree: &LocalTree<K>) {
        let areas = &mut self.areas;
        areas.all_mut()[..tree.len.into()].fill([0; 2]);
        areas[NONE] = [0; 2];
        // Neighbours often share a node. Two counters in turn need not wait for each other.
        let (pairs, rest) = tree.cells.as_chunks();
        for &[even, odd] in pairs {
            areas[tree.nodes[even]][0] += 1;
            areas[tree.nodes[odd]][1] += 1;
        }
        rest.iter()
            .for_each(|&cell| areas[tree.nodes[cell]][0] += 1);
        for area in &mut areas.all_mut()[..tree.len.into()] {
            *area = [area[0] + area[1]; 2];
        }
        for node in (0..tree.len).filter(|&node| tree.parents[node] != node) {
            let (area, parent) = (areas[node][0], tree.parents[node]);
            areas[parent][0] += area;
            areas[parent][1] += select(tree.anchors[node] == NONE, area, 0);
        }
    }

    /// Settles what can be settled, and returns the rest with the tile's own anchor numbers.
    #[inline(never)]
    fn decide(&mut self, tree: &LocalTree<K>, size: usize) -> Events<K> {
        let large = tree.anchor_count;
        let is_large = |node: u16| usize::from(self.areas[node][0]) >= size;
        let forks = tree.forks.iter().filter(|fork| !is_large(fork[0]));
        let mut events = Events {
            gains: Vec::new(),
            bridges: forks.map(|fork| tree.bridge(fork, 0)).collect(),
            is_large: (0..=large).map(|anchor| anchor == large).collect(),
        };
        self.anchors[NONE] = large;
        for node in (0..tree.len).rev() {
            let (key, parent) = (tree.keys[node], tree.parents[node]);
            let anchor = select(is_large(node), large, tree.anchors[node]);
            // A small node within the tile shares the fate of its parent, and a root stays.
            (self.keys[node], self.anchors[node]) = (key, anchor.min(large));
            let like = select(anchor == NONE, parent, node);
            (self.keys[node], self.anchors[node]) = (self.keys[like], self.anchors[like]);
            if anchor < large {
                events.gains.push(Gain {
                    key,
                    area: self.areas[node][1],
                    anchor: anchor.into(),
                });
                if is_large(parent) {
                    events
                        .bridges
                        .push(tree.bridge(&[parent, anchor, large], 0));
                }
            }
        }
        events
    }

    /// The anchor that each pixel of the tile waits for, in raster order.
    #[inline(never)]
    fn anchor_map(&self, tree: &LocalTree<K>) -> Vec<u16> {
        Vec::from_iter(
            tree.cells
                .iter()
                .map(|&cell| self.anchors[tree.nodes[cell]]),
        )
    }
}

impl<K: Key> Events<K> {
    /// Adds the events of a tile, and returns the number of its first anchor.
    fn append(&mut self, mut tile: Self) -> u32 {
        let first = self.is_large.len() as u32;
        tile.gains.iter_mut().for_each(|gain| gain.anchor += first);
        for bridge in &mut tile.bridges {
            bridge.anchors = bridge.anchors.map(|anchor| anchor + first);
        }
        self.gains.append(&mut tile.gains);
        self.bridges.append(&mut tile.bridges);
        self.is_large.append(&mut tile.is_large);
        first
    }

    /// For each anchor, the key at which its component reaches `size`, or else that of its root.
    #[inline(never)]
    fn sweep(mut self, size: usize) -> Vec<K> {
        self.gains.par_sort_unstable_by_key(|gain| gain.key);
        self.bridges.par_sort_unstable_by_key(|bridge| bridge.key);
        // A set that is large takes no further part, so it keeps the key of its last change.
        let mut sets = UnionFind::new(self.is_large.len());
        let mut areas = Vec::from_iter(
            self.is_large
                .iter()
                .map(|&large| if large { size } else { 0 }),
        );
        let mut floors = vec![K::default(); areas.len()];
        let mut bridges = self.bridges.into_iter().peekable();
        let mut gains = self.gains.into_iter().peekable();
        loop {
            let next_key = bridges.peek().map_or(K::MAX, |bridge| bridge.key);
            while let Some(gain) = gains.next_if(|gain| gain.key <= next_key) {
                let set = sets.find(gain.anchor) as usize;
                if areas[set] < size {
                    areas[set] += usize::from(gain.area);
                    floors[set] = gain.key;
                }
            }
            let Some(Bridge { key, anchors }) = bridges.next() else {
                break;
            };
            let mut ends = anchors.map(|anchor| sets.find(anchor));
            ends.sort_by_key(|&set| areas[set as usize]);
            let [less, more] = ends.map(|set| areas[set as usize]);
            if less < size && more >= size {
                (areas[ends[0] as usize], floors[ends[0] as usize]) = (size, key);
            } else if less < size
                && let Some(merge) = sets.union(ends[0], ends[1])
            {
                (areas[merge.kept as usize], floors[merge.kept as usize]) = (less + more, key);
            }
        }
        (0..areas.len() as u32)
            .map(|anchor| floors[sets.find(anchor) as usize])
            .collect()
    }
}
