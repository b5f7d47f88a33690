//! The default method for grids: split, solve, join.
//!
//! 1. [`tiling`] cuts the grid into tiles that fit the cache.
//! 2. [`local`] builds the tree of each, and leaves its nodes in the [`store`].
//! 3. [`seams`] finds the few edges between tiles that matter.
//! 4. [`merge`] puts all nodes in their final order, and [`join`] links them in one sweep.
//!
//! Only the sweep runs on one thread, and the merge runs beside it. An area filter takes a shorter
//! way after step 2: see [`opening`].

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
use std::sync::atomic::Ordering::Relaxed;

use graph_model::{Grid, Key};
use rayon::prelude::*;

use crate::MASKED;
use crate::relief::{KeyTree, Relief};
use contacts::Contacts;
use local::{Builder, LocalTree};
use merge::Merge;
pub use opening::close;
use seams::Coast;
use store::Store;
use table::NONE;
pub use tiling::TILE_CELLS;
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

    /// Whether the pixel at `vertex`, which has `key`, is in the tree.
    fn holds(&self, vertex: usize, key: K) -> bool {
        self.grid.contains(vertex as u32) && !self.relief.is_nan(key)
    }

    /// Builds each tile's tree, and hands it to `finish` with the tile's rows of `image`.
    fn build_tiles<T: Send, S: Default + Send, R: Send>(
        &self,
        image: &mut [T],
        finish: impl Fn(Tile, &LocalTree<K>, &mut [&mut [T]], &mut S) -> R + Sync,
    ) -> Vec<R> {
        let idle = Mutex::new(Vec::<(Builder<K>, S)>::new());
        self.tiling.map(image, |number, rows| {
            let memory = idle.lock().expect(UNPOISONED).pop();
            let (mut builder, mut scratch) = memory.unwrap_or_default();
            let tile = self.tiling.tile(number);
            let result = finish(tile, builder.build(self, tile), rows, &mut scratch);
            idle.lock().expect(UNPOISONED).push((builder, scratch));
            result
        })
    }

    /// Gives each pixel in the `rows` of `tile` the `value` of its node, or of [`NONE`].
    #[inline(never)]
    fn paint<T>(
        &self,
        tile: Tile,
        tree: &LocalTree<K>,
        rows: &mut [&mut [T]],
        value: impl Fn(u16) -> T,
    ) {
        for (row, (cell, _)) in rows.iter_mut().zip(self.tiling.rows(tile)) {
            for (pixel, &node) in row.iter_mut().zip(tree.nodes.slice(cell, tile.size[2])) {
                *pixel = value(node);
            }
        }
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
    let tiles = image.build_tiles(&mut node_map, |tile, tree, rows, ()| {
        image.paint(tile, tree, rows, |node| {
            if node == NONE { MASKED } else { node.into() }
        });
        let records = store::records(tree, tiling);
        let piece = store.lock().expect(UNPOISONED).add(tree, &records);
        (
            Coast::new(tiling, tile, tree, &tree.anchors, piece.first_anchor),
            piece,
        )
    });
    let (coasts, pieces): (Vec<_>, Vec<_>) = tiles.into_iter().unzip();
    let mut store = store.into_inner().expect(UNPOISONED);

    let mut bridges = std::mem::take(&mut store.bridges);
    bridges.extend(seams::bridges(tiling, coasts, |_| true));
    bridges.par_sort_unstable_by_key(|bridge| bridge.key);
    let (parents, keys) = join::join(&store, &Merge::new(&store, &pieces, tiling), &bridges);

    tiling.map(&mut node_map, |tile, rows| {
        let numbers = store.numbers(&pieces[tile]);
        for row in rows {
            for node in row.iter_mut() {
                *node = numbers
                    .get(*node as usize)
                    .map_or(MASKED, |number| number.load(Relaxed));
            }
        }
    });
    KeyTree {
        parents,
        keys,
        node_map,
    }
}

#[cfg(test)]
mod tests;
