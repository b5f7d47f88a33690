//! The default method for grids: split, solve, join.
//!
//! 1. [`tiling`] cuts the grid into tiles that fit the cache.
//! 2. [`local`] builds the tree of each, and leaves its nodes in the [`store`].
//! 3. [`seams`] finds the few edges between tiles that matter.
//! 4. [`merge`] puts all nodes in their final order, and [`join`] links them in one sweep.
//!
//! Only the sweep runs on one thread, and the merge runs beside it.

mod contacts;
mod join;
mod local;
mod merge;
mod seams;
mod sort;
mod store;
mod tiling;

use std::sync::Mutex;

use graph_model::{Grid, Key};
use rayon::prelude::*;

use crate::MASKED;
use crate::relief::{KeyTree, Relief};
use contacts::Contacts;
use local::{Builder, LocalTree, NONE};
use merge::Merge;
use seams::Bridge;
use store::{Piece, Store};
pub use tiling::TILE_CELLS;
use tiling::Tiling;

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

    /// Whether the pixel at `vertex`, which has `key`, is in the tree.
    fn holds(&self, vertex: usize, key: K) -> bool {
        self.grid.contains(vertex as u32) && !self.relief.is_nan(key)
    }

    /// Builds each tile's tree, writes its own node numbers into `node_map`, and calls `keep`.
    fn build_tiles<R: Send>(
        &self,
        node_map: &mut [u32],
        keep: impl Fn(&LocalTree<K>) -> R + Sync,
    ) -> Vec<R> {
        let idle = Mutex::new(Vec::<Builder<K>>::new());
        self.tiling.map(node_map, |number, rows| {
            let builder = idle.lock().expect(UNPOISONED).pop();
            let mut builder = builder.unwrap_or_default();
            let tile = self.tiling.tile(number);
            let tree = builder.build(self, tile);
            for (row, (cell, _)) in rows.iter_mut().zip(self.tiling.rows(tile)) {
                for (pixel, &node) in row.iter_mut().zip(tree.nodes.slice(cell, tile.size[2])) {
                    *pixel = if node == NONE { MASKED } else { node.into() };
                }
            }
            let kept = keep(tree);
            idle.lock().expect(UNPOISONED).push(builder);
            kept
        })
    }
}

/// The min-tree of `relief` on `grid`, from tiles of at most `tile_cells` cells.
pub fn build<K: Key>(relief: &dyn Relief<K>, grid: &Grid, tile_cells: usize) -> KeyTree<K> {
    if grid.vertex_count() == 0 {
        return KeyTree::default();
    }
    let image = Image::new(relief, grid, tile_cells);
    let tiling = &image.tiling;
    let mut node_map = morpho_buffer::zeroed(grid.vertex_count());
    let store = Mutex::new(Store::new(node_map.len()));
    let pieces = image.build_tiles(&mut node_map, |tree| {
        let records = store::records(tree, tiling);
        store.lock().expect(UNPOISONED).add(tree, &records)
    });
    let mut store = store.into_inner().expect(UNPOISONED);

    let bridges = sorted_bridges(&mut store, &pieces, tiling, &node_map);
    let (parents, keys) = join::join(&store, &Merge::new(&store, &pieces, tiling), &bridges);

    tiling.map(&mut node_map, |tile, rows| {
        let first_slot = pieces[tile].slots.start;
        for row in rows {
            for node in row.iter_mut().filter(|node| **node != MASKED) {
                *node = store.number(first_slot + *node as usize);
            }
        }
    });
    KeyTree {
        parents,
        keys,
        node_map,
    }
}

/// The bridges within tiles and between them, in order of key.
fn sorted_bridges<K: Key>(
    store: &mut Store<K>,
    pieces: &[Piece],
    tiling: &Tiling,
    node_map: &[u32],
) -> Vec<Bridge<K>> {
    let mut bridges = std::mem::take(&mut store.bridges);
    let between = seams::bridges(tiling, pieces.len(), |tile, vertex| {
        let (piece, node) = (&pieces[tile], node_map[vertex]);
        let slot = (node != MASKED).then(|| piece.slots.start + node as usize)?;
        Some((
            store.keys[slot],
            piece.first_anchor + store.record(slot).link(),
        ))
    });
    bridges.extend(between.into_iter().flatten());
    bridges.par_sort_unstable_by_key(|bridge| bridge.key);
    bridges
}

#[cfg(test)]
mod tests;
