//! The min-tree of one tile.
//!
//! Each pixel runs down into a basin, and a union-find over the basins follows the rising level.
//! On real images the cost is in mispredicted branches, so the work is split into short passes that
//! choose by arithmetic: a pass always writes its next output, and only advances if it was wanted.

use std::hint::select_unpredictable as select;
use std::ops::RangeInclusive;

use graph_model::Key;

use super::Image;
use super::contacts::{Offsets, first_contact, without_first};
use super::seams::Bridge;
use super::sort::{self, Sorter};
use super::table::{NONE, Table};
use super::tiling::{Tile, Tiling, all_steps, axes_moved};

/// A tile's nodes, in order of key and then of first pixel.
///
/// A node is *open* if its component touches another tile, and otherwise final. Each open node
/// has an *anchor*, which names one of the lowest open nodes within it.
#[derive(Default)]
pub struct LocalTree<K: Key> {
    pub len: u16,
    pub keys: Table<K>,
    pub parents: Table<u16>,
    /// The first cell of each node.
    pub firsts: Table<u16>,
    /// The anchor of each node, or [`NONE`].
    pub anchors: Table<u16>,
    pub anchor_count: u16,
    /// An open node at which two anchors meet, and those two.
    pub forks: Vec<[u16; 3]>,
    /// The node of each cell, or [`NONE`].
    pub nodes: Table<u16>,
}

impl<K: Key> LocalTree<K> {
    /// One of the [`forks`](Self::forks), with the tile's anchors numbered from `first_anchor`.
    pub fn bridge(&self, &[node, a, b]: &[u16; 3], first_anchor: u32) -> Bridge<K> {
        Bridge {
            key: self.keys[node],
            anchors: [a, b].map(|anchor| first_anchor + u32::from(anchor)),
        }
    }
}

/// Two basins that meet at the pixel of this rank.
#[derive(Clone, Copy, Default)]
struct Saddle {
    rank: u16,
    basins: [u16; 2],
}

/// Builds the trees of tiles, one after another in the same memory.
#[derive(Default)]
pub struct Builder<K: Key> {
    tree: LocalTree<K>,
    sorter: Sorter<u16>,
    /// The cell of each rank.
    order: Vec<u16>,
    unsorted: Vec<u16>,
    saddles: Vec<Saddle>,
    /// The ranks of the pixels that have several contacts.
    crossings: Table<u16>,
    // By cell.
    keys: Table<K>,
    contacts: Table<u32>,
    basins: Table<u16>,
    // By basin: a union-find, the latest node in each set, and the cell at which it was absorbed.
    sets: Table<u16>,
    tops: Table<u16>,
    outlets: Table<u16>,
    // By rank.
    sorted_keys: Table<K>,
}

impl<K: Key> Builder<K> {
    pub fn build(&mut self, image: &Image<K>, tile: Tile) -> &LocalTree<K> {
        let offsets = image.contacts.offsets();
        let (tiling, bounds) = (&image.tiling, self.read(image, tile));
        let cells = tiling.origin()..tiling.cell(tile.size.map(|side| side - 1)) + 1;
        // The nodes of the cells later overwrite their ranks, and leave `NONE` in all others.
        self.tree.nodes.all_mut()[..cells.end + cells.start].fill(NONE);
        self.rank(bounds);
        image
            .contacts
            .find(self.tree.nodes.all_mut(), cells, self.contacts.all_mut());
        let (basins, crossings) = self.descend(&offsets);
        let saddles = self.find_saddles(&offsets, crossings);
        self.flood(basins, saddles);
        self.anchor(tiling, tile);
        &self.tree
    }

    /// Reads the keys, lists the cells that are not masked, and returns bounds on their keys.
    #[inline(never)]
    fn read(&mut self, image: &Image<K>, tile: Tile) -> RangeInclusive<u64> {
        // Bytes take one pass whatever their range.
        let is_wide = K::BITS > 8;
        let mut least = if is_wide { K::MAX } else { K::default() };
        let mut greatest = !least;
        let nan = image.relief.is_nan(K::MAX).then_some(K::MAX);
        self.order.clear();
        for (cell, vertex) in image.tiling.rows(tile) {
            let keys = &mut self.keys.all_mut()[cell..][..tile.size[2]];
            image.relief.read(vertex, keys);
            if is_wide {
                let (low, high) = (keys.iter().copied(), keys.iter().copied());
                (least, greatest) = (low.fold(least, K::min), high.fold(greatest, K::max));
            }
            let cells = cell as u16..(cell + keys.len()) as u16;
            if image.grid.is_masked() || nan == Some(greatest) {
                let pixels = cells.zip(keys).enumerate();
                let kept = pixels.filter(|(x, (_, key))| image.holds(vertex + x, **key));
                self.order.extend(kept.map(|(_, (cell, _))| cell));
            } else {
                self.order.extend(cells);
            }
        }
        least.to_u64()..=greatest.to_u64()
    }

    /// Orders the listed cells by key and then by cell.
    #[inline(never)]
    fn rank(&mut self, bounds: RangeInclusive<u64>) {
        let (keys, sorted_keys, ranks) = (&self.keys, &mut self.sorted_keys, &mut self.tree.nodes);
        let mut place =
            |cell: u16, rank: u16| (ranks[cell], sorted_keys[rank]) = (rank, keys[cell]);
        if K::BITS == 8 {
            self.unsorted.clone_from(&self.order);
            let order = &mut self.order[..];
            sort::rank_bytes(
                &self.unsorted,
                |cell| keys[cell].to_u64() as u8,
                |cell, rank| {
                    order[usize::from(rank)] = cell;
                    place(cell, rank);
                },
            );
        } else {
            self.sorter
                .sort(&mut self.order, bounds, |cell| keys[cell].to_u64());
            self.order
                .iter()
                .zip(0..)
                .for_each(|(&cell, rank)| place(cell, rank));
        }
    }

    /// Puts each pixel in the basin of its first contact, or in a new one if it has none.
    /// Returns the numbers of basins and of crossings.
    #[inline(never)]
    fn descend(&mut self, offsets: &Offsets) -> (u16, u16) {
        let (basins, crossings) = (&mut self.basins, &mut self.crossings);
        let (mut basin_count, mut crossing_count) = (0u16, 0u16);
        for (rank, &cell) in self.order.iter().enumerate() {
            let contacts = self.contacts[cell];
            let below = basins[first_contact(cell, contacts, offsets)];
            basins[cell] = select(contacts == 0, basin_count, below);
            basin_count += u16::from(contacts == 0);
            crossings[crossing_count] = rank as u16;
            crossing_count += u16::from(without_first(contacts) != 0);
        }
        (basin_count, crossing_count)
    }

    /// Lists the contacts that lead to another basin, in order of rank, and returns their number.
    #[inline(never)]
    fn find_saddles(&mut self, offsets: &Offsets, crossings: u16) -> usize {
        let mut len = 0;
        for &rank in self.crossings.slice(0, crossings.into()) {
            if self.saddles.len() < len + offsets.len() {
                self.saddles.resize(len + 4096, Saddle::default());
            }
            let cell = self.order[usize::from(rank)];
            let mut contacts = without_first(self.contacts[cell]);
            while contacts != 0 {
                let basins =
                    [cell, first_contact(cell, contacts, offsets)].map(|at| self.basins[at]);
                self.saddles[len] = Saddle { rank, basins };
                len += usize::from(basins[0] != basins[1]);
                contacts = without_first(contacts);
            }
        }
        len
    }

    /// Level by level, unites the basins that meet, and then gives a node to each set that has
    /// pixels at that level.
    #[inline(never)]
    fn flood(&mut self, basin_count: u16, saddle_count: usize) {
        let (sets, tops, outlets) = (&mut self.sets, &mut self.tops, &mut self.outlets);
        let (tree, keys, order) = (&mut self.tree, &self.sorted_keys, &self.order[..]);
        for basin in 0..basin_count {
            (sets[basin], tops[basin]) = (basin, NONE);
        }
        let mut saddles = &self.saddles[..saddle_count];
        let (mut rank, mut len) = (0, 0);
        while rank < order.len() {
            let (key, first_node) = (keys[rank as u16], len);
            while let [saddle, rest @ ..] = saddles
                && keys[saddle.rank] == key
            {
                let [a, b] = saddle.basins.map(|basin| sets.find(basin));
                // The older basin stays the root: being deeper, it tends to hold the larger set.
                sets[a.max(b)] = a.min(b);
                outlets[a.max(b)] = order[usize::from(saddle.rank)];
                saddles = rest;
            }
            while rank < order.len() && keys[rank as u16] == key {
                let cell = order[rank];
                let root = sets.find(self.basins[cell]);
                let top = tops[root];
                // `NONE` wraps round, and so counts as a node of an earlier level.
                let is_new = top.wrapping_add(1) <= first_node;
                let node = select(is_new, len, top);
                (tops[root], tree.parents[top], tree.nodes[cell]) = (node, node, node);
                tree.firsts[len] = cell;
                len += u16::from(is_new);
                rank += 1;
            }
        }
        for basin in 0..basin_count {
            let above = tree.nodes[outlets[basin]];
            tree.parents[tops[basin]] = select(sets[basin] == basin, tops[basin], above);
        }
        for node in 0..len {
            tree.keys[node] = self.keys[tree.firsts[node]];
        }
        tree.len = len;
    }

    /// Finds the open nodes, and hands anchors from them to their parents.
    #[inline(never)]
    fn anchor(&mut self, tiling: &Tiling, tile: Tile) {
        const WANTED: u16 = NONE - 1;
        let tree = &mut self.tree;
        tree.anchors.all_mut()[..usize::from(tree.len)].fill(NONE);
        let faces = all_steps().filter(|&step| axes_moved(step) == 1);
        for face in faces.filter(|&face| tiling.beside(tile, face).is_some()) {
            tiling.for_each_on_side(tile, face, |cell| tree.anchors[tree.nodes[cell]] = WANTED);
        }
        tree.forks.clear();
        let mut count = 0;
        for node in 0..tree.len {
            let is_new = tree.anchors[node] == WANTED;
            let anchor = select(is_new, count, tree.anchors[node]);
            count += u16::from(is_new);
            tree.anchors[node] = anchor;
            let parent = tree.parents[node];
            let other = tree.anchors[parent];
            tree.anchors[parent] = anchor.min(other);
            if (anchor.max(other) < WANTED) & (parent != node) {
                tree.forks.push([parent, anchor, other]);
            }
        }
        tree.anchor_count = count;
    }
}
