//! The min-tree of one tile.
//!
//! This is union-find over the pixels in order of key. On real images its cost is in mispredicted
//! branches, so the work is split into short passes that choose by arithmetic: a pass always
//! writes its next output, and only advances if that output was wanted.

use std::hint::select_unpredictable as select;
use std::ops::{Index, IndexMut};

use graph_model::Key;

use super::Image;
use super::contacts::Contacts;
use super::sort::Sorter;
use super::tiling::{CELLS, Tile, Tiling, all_steps, axes_moved};

/// No rank, node or anchor: a tile has fewer pixels than this.
pub const NONE: u16 = u16::MAX;

/// A buffer with an item for each cell, rank, basin or node of a tile.
pub struct Table<T>(Box<[T; CELLS]>);

impl<T: morpho_buffer::Zeroable> Default for Table<T> {
    fn default() -> Self {
        let table = morpho_buffer::zeroed(CELLS).try_into().ok();
        Self(table.expect("the lengths agree"))
    }
}

impl<T> Table<T> {
    pub fn slice(&self, start: usize, len: usize) -> &[T] {
        &self.0[start..][..len]
    }
}

impl<T> Index<u16> for Table<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: u16) -> &T {
        &self.0[usize::from(index)]
    }
}

impl<T> IndexMut<u16> for Table<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: u16) -> &mut T {
        &mut self.0[usize::from(index)]
    }
}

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

/// The pixel of this rank touches this basin.
#[derive(Clone, Copy, Default)]
struct Visit {
    rank: u16,
    basin: u16,
}

/// Builds the trees of tiles, one after another in the same memory.
#[derive(Default)]
pub struct Builder<K: Key> {
    tree: LocalTree<K>,
    sorter: Sorter<u16>,
    /// The cell of each rank.
    order: Vec<u16>,
    visits: Vec<Visit>,
    // By cell.
    keys: Table<K>,
    contacts: Table<u32>,
    basins: Table<u16>,
    // By basin: a union-find, and the latest rank in each of its sets.
    sets: Table<u16>,
    tops: Table<u16>,
    // By rank.
    sorted_keys: Table<K>,
    successors: Table<u16>,
}

impl<K: Key> Builder<K> {
    pub fn build(&mut self, image: &Image<K>, tile: Tile) -> &LocalTree<K> {
        self.sort(image, tile);
        self.find_contacts(&image.tiling, &image.contacts, tile);
        let visits = self.descend(&image.contacts.offsets());
        self.unite(visits);
        self.gather_nodes();
        self.anchor(&image.tiling, tile);
        &self.tree
    }

    /// Reads the tile, and orders the pixels that are not masked by key and then by cell.
    #[inline(never)]
    fn sort(&mut self, image: &Image<K>, tile: Tile) {
        let (mut least, mut greatest) = (K::MAX, K::default());
        self.order.clear();
        for (cell, vertex) in image.tiling.rows(tile) {
            let keys = &mut self.keys.0[cell..][..tile.size[2]];
            image.relief.read(vertex, keys);
            let (low, high) = (keys.iter().copied(), keys.iter().copied());
            (least, greatest) = (low.fold(least, K::min), high.fold(greatest, K::max));
            let cells = cell as u16..(cell + keys.len()) as u16;
            if image.grid.is_masked() || image.relief.is_nan(greatest) {
                let pixels = cells.zip(keys).enumerate();
                let kept = pixels.filter(|(x, (_, key))| image.holds(vertex + x, **key));
                self.order.extend(kept.map(|(_, (cell, _))| cell));
            } else {
                self.order.extend(cells);
            }
        }
        let (keys, bounds) = (&self.keys, least.to_u64()..=greatest.to_u64());
        self.sorter
            .sort(&mut self.order, bounds, |cell| keys[cell].to_u64());
    }

    #[inline(never)]
    fn find_contacts(&mut self, tiling: &Tiling, contacts: &Contacts, tile: Tile) {
        let stop = tiling.cell(tile.size.map(|side| side - 1)) + 1;
        // Nodes later overwrite the ranks, and leave `NONE` in the masked cells.
        let ranks = &mut self.tree.nodes;
        ranks.0[..stop + tiling.origin()].fill(NONE);
        for (rank, &cell) in self.order.iter().enumerate() {
            ranks[cell] = rank as u16;
            self.sorted_keys[rank as u16] = self.keys[cell];
        }
        contacts.find(&ranks.0, tiling.origin()..stop, &mut self.contacts.0);
    }

    /// Puts each pixel in the basin of its first contact, or in a new one if it has none. Lists
    /// a visit to that basin and to the basins of its other contacts, and returns their number.
    #[inline(never)]
    fn descend(&mut self, offsets: &[u16; 33]) -> usize {
        let (mut basin_count, mut len) = (0, 0);
        for (rank, &cell) in self.order.iter().enumerate() {
            let rank = rank as u16;
            if self.visits.len() < len + offsets.len() {
                self.visits.resize(len + 4096, Visit::default());
            }
            let first_of = |set: u32| cell.wrapping_add(offsets[set.trailing_zeros() as usize]);
            let mut contacts = self.contacts[cell];
            let own = select(contacts == 0, basin_count, self.basins[first_of(contacts)]);
            self.basins[cell] = own;
            self.sets[basin_count] = basin_count;
            self.tops[basin_count] = rank;
            basin_count += u16::from(contacts == 0);
            self.visits[len] = Visit { rank, basin: own };
            len += 1;
            contacts &= contacts.wrapping_sub(1);
            loop {
                // An empty set leads to the pixel itself, whose basin is not listed again.
                let basin = self.basins[first_of(contacts)];
                self.visits[len] = Visit { rank, basin };
                len += usize::from(basin != own);
                contacts &= contacts.wrapping_sub(1);
                if contacts == 0 {
                    break;
                }
            }
        }
        len
    }

    /// Unites the basins that each pixel visits. The successor of a pixel is the next one to join
    /// its component, or itself.
    #[inline(never)]
    fn unite(&mut self, visits: usize) {
        let (sets, tops, successors) = (&mut self.sets, &mut self.tops, &mut self.successors);
        let (mut previous_rank, mut previous_root) = (NONE, 0);
        for &Visit { rank, basin } in &self.visits[..visits] {
            let mut root = sets[sets[basin]];
            while sets[root] != root {
                sets[root] = sets[sets[root]];
                root = sets[root];
            }
            successors[tops[root]] = rank;
            successors[rank] = rank;
            // The older basin stays the root: being deeper, it tends to hold the larger set.
            let other = select(rank == previous_rank, previous_root, root);
            let older = root.min(other);
            sets[root.max(other)] = older;
            sets[basin] = older;
            tops[older] = rank;
            (previous_rank, previous_root) = (rank, older);
        }
    }

    /// Makes one node of the pixels that lead to the same last pixel of their key.
    #[inline(never)]
    fn gather_nodes(&mut self) {
        let (keys, successors, tree) = (&self.sorted_keys, &self.successors, &mut self.tree);
        let (lasts, numbers) = (&mut self.sets, &mut self.tops);
        for rank in (0..self.order.len() as u16).rev() {
            let next = successors[rank];
            lasts[rank] = rank;
            lasts[rank] = select(keys[next] == keys[rank], lasts[next], rank);
        }
        numbers.0[..self.order.len()].fill(NONE);
        let mut len = 0;
        for (rank, &cell) in self.order.iter().enumerate() {
            let last = lasts[rank as u16];
            let node = numbers[last].min(len);
            numbers[last] = node;
            tree.nodes[cell] = node;
            tree.firsts[len] = cell;
            tree.parents[len] = last;
            len += u16::from(node == len);
        }
        for node in 0..len {
            let last = tree.parents[node];
            tree.keys[node] = keys[last];
            tree.parents[node] = numbers[lasts[successors[last]]];
        }
        tree.len = len;
    }

    /// Finds the open nodes, and hands anchors from them to their parents.
    #[inline(never)]
    fn anchor(&mut self, tiling: &Tiling, tile: Tile) {
        const WANTED: u16 = NONE - 1;
        let tree = &mut self.tree;
        tree.anchors.0[..usize::from(tree.len)].fill(NONE);
        let faces = all_steps().filter(|&step| axes_moved(step) == 1);
        for face in faces.filter(|&face| tiling.beside(tile, face).is_some()) {
            tile.side(face).for_each(|position| {
                tree.anchors[tree.nodes[tiling.cell(position) as u16]] = WANTED;
            });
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
