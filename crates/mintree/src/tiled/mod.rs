//! The default method for grids: split, solve, join.
//!
//! 1. [`tiling`] cuts the grid into tiles that fit the cache.
//! 2. [`local`] builds the tree of each, and leaves its nodes in the [`store`].
//! 3. [`seams`] finds the few edges between tiles that matter.
//! 4. [`merge`] puts all nodes in their final order, and [`join`] links them in one sweep.
//!
//! Only the sweep runs on one thread, and the merge runs beside it. An area filter takes a shorter
//! way after step 2: see [`opening`].

mod compiled;
mod contacts;
mod join;
mod local;
mod merge;
mod opening;
mod seams;
mod sort;
mod store;
mod table;
mod tiling;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use graph_model::{Grid, Key};
use rayon::prelude::*;

use crate::relief::{KeyTree, Relief};
use crate::{GRAIN, MASKED};
pub use compiled::Tiled;
use contacts::Contacts;
use local::{Builder, LocalTree};
use merge::Merge;
use seams::Coast;
use store::Store;
use table::NONE;
use tiling::{Tile, Tiling};

const UNPOISONED: &str = "no thread panics while it holds a lock";

/// What every tile is built from.
struct Image<'a, K> {
    relief: &'a dyn Relief<K>,
    grid: &'a Grid,
    tiling: Tiling,
    contacts: Contacts,
}

impl<'a, K: Key> Image<'a, K> {
    fn new(relief: &'a dyn Relief<K>, grid: &'a Grid, tile_cells: usize) -> Self {
        let tiling = Tiling::new(grid, tile_cells);
        Self {
            relief,
            grid,
            contacts: Contacts::new(&tiling),
            tiling,
        }
    }

    /// Builds each tile's tree, and hands it to `finish` with the tile's spans of `image`.
    fn build_tiles<T: Send, S: Default + Send, R: Send>(
        &self,
        image: &mut [T],
        finish: impl Fn(Tile, &LocalTree<K>, &mut [&mut [T]], &mut S) -> R + Sync,
    ) -> Vec<R> {
        let idle = Mutex::new(Vec::<(Builder<K>, S)>::new());
        self.tiling.map(image, |number, spans| {
            let memory = idle.lock().expect(UNPOISONED).pop();
            let (mut builder, mut scratch) = memory.unwrap_or_default();
            let tile = self.tiling.tile(number);
            let result = finish(tile, builder.build(self, tile), spans, &mut scratch);
            idle.lock().expect(UNPOISONED).push((builder, scratch));
            result
        })
    }
}

/// The min-tree of `relief` on a `grid` that has pixels, from tiles of at most `tile_cells` cells.
fn build<K: Key>(relief: &dyn Relief<K>, grid: &Grid, tile_cells: usize) -> KeyTree<K> {
    let image = Image::new(relief, grid, tile_cells);
    let tiling = &image.tiling;
    let mut node_map = morpho_buffer::zeroed(grid.vertex_count());
    if tiling.is_seamless() {
        return whole(Builder::default().build(&image, tiling.tile(0)), node_map);
    }
    let store = Mutex::new(Store::new(node_map.len()));
    let tiles = image.build_tiles(&mut node_map, |tile, tree, spans, ()| {
        tree.paint(spans, widen);
        let records = store::records(tree, tiling);
        let piece = store.lock().expect(UNPOISONED).add(tree, &records);
        let coast = Coast::new(tiling, tile, tree, &tree.anchors, piece.first_anchor);
        (coast, piece)
    });
    let (coasts, pieces): (Vec<_>, Vec<_>) = tiles.into_iter().unzip();
    let mut store = store.into_inner().expect(UNPOISONED);

    let mut bridges = std::mem::take(&mut store.bridges);
    bridges.extend(seams::bridges(tiling, coasts, |_| true));
    bridges.par_sort_unstable_by_key(|bridge| bridge.key);
    let (parents, mut keys) = join::join(&store, &Merge::new(&store, &pieces, tiling), &bridges);

    tiling.map(&mut node_map, |tile, spans| {
        let numbers = store.numbers(&pieces[tile]);
        for span in spans {
            for node in span.iter_mut() {
                let number = numbers.get(*node as usize);
                *node = number.map_or(MASKED, |number| number.load(Relaxed));
            }
        }
    });
    if join::drops_keys::<K>() {
        store.keys.truncate(parents.len());
        keys = read_keys(relief, &node_map, store.keys);
    }
    KeyTree {
        parents,
        keys,
        node_map,
    }
}

/// The tree of a grid that is one tile.
fn whole<K: Key>(tree: &LocalTree<K>, mut node_map: Vec<u32>) -> KeyTree<K> {
    tree.paint(&mut [&mut node_map[..]], widen);
    KeyTree {
        parents: Vec::from_iter((0..tree.len).map(|node| tree.parents[node].into())),
        keys: tree.keys.slice(0, tree.len.into()).to_vec(),
        node_map,
    }
}

/// A tile's node as an item of a node map.
#[inline]
fn widen(node: u16) -> u32 {
    if node == NONE { MASKED } else { node.into() }
}

/// Reads the key of each node from its pixels, into memory that has an item for each.
fn read_keys<K: Key>(relief: &dyn Relief<K>, node_map: &[u32], memory: Vec<K>) -> Vec<K> {
    let keys = Vec::from_iter(memory.into_iter().map(|key| AtomicU64::new(key.to_u64())));
    let chunks = node_map.par_chunks(GRAIN).enumerate();
    chunks.for_each(|(chunk, nodes)| {
        let mut pixels = vec![K::default(); nodes.len()];
        relief.read(chunk * GRAIN, &mut pixels);
        for (&node, pixel) in nodes.iter().zip(pixels) {
            if let Some(key) = keys.get(node as usize) {
                key.store(pixel.to_u64(), Relaxed);
            }
        }
    });
    Vec::from_iter(keys.into_iter().map(|key| K::from_u64(key.into_inner())))
}

#[cfg(test)]
mod tests;
