//! A seeded graph of each class.

use anyhow::Result;
use fastrand::Rng;
use uf_core::TreeDecomposition;

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    /// A square with 4 neighbours.
    Grid2d,
    /// A cube with 6 neighbours.
    Grid3d,
    /// Each vertex hangs from a random earlier one.
    Tree,
    /// A random 3-tree that keeps three edges in four.
    KTree,
    /// A square grid with a random diagonal in each cell.
    Planar,
}

pub const CLASSES: [(Class, &str); 5] = [
    (Class::Grid2d, "grid2d"),
    (Class::Grid3d, "grid3d"),
    (Class::Tree, "tree"),
    (Class::KTree, "ktree"),
    (Class::Planar, "planar"),
];

pub struct Graph {
    pub class: Class,
    pub len: usize,
    /// The side of a square or cube.
    pub side: usize,
    /// In scan order at first: by their greater end.
    pub edges: Vec<[u32; 2]>,
    /// Those of a k-tree.
    bags: Vec<[u32; 4]>,
    links: Vec<[u32; 2]>,
}

impl Graph {
    /// A graph with as near to `len` vertices as its shape allows.
    pub fn new(class: Class, len: usize) -> Self {
        let (axes, degree) = match class {
            Class::Tree => (1, 1),
            Class::KTree => (1, 3),
            Class::Grid2d => (2, 2),
            Class::Planar => (2, 3),
            Class::Grid3d => (3, 3),
        };
        let side = (len as f64).powf(1.0 / f64::from(axes)).round() as usize;
        let len = side.pow(axes);
        let mut graph = Self {
            class,
            len,
            side,
            edges: morpho_buffer::with_capacity(degree * len),
            bags: Vec::new(),
            links: Vec::new(),
        };
        let rng = &mut Rng::with_seed(1998);
        match class {
            Class::Tree => (graph.edges).extend((1..len as u32).map(|v| [rng.u32(..v), v])),
            Class::KTree => graph.add_3_tree(rng),
            _ => graph.add_lattice(axes, rng),
        }
        graph
    }

    pub fn shuffle(&mut self) {
        Rng::with_seed(203).shuffle(&mut self.edges);
    }

    /// The decomposition that a k-tree was built from.
    pub fn decomposition(&self) -> Result<TreeDecomposition> {
        Ok(TreeDecomposition::new(&self.bags, &self.links)?)
    }

    fn add_lattice(&mut self, axes: u32, rng: &mut Rng) {
        let side = self.side as u32;
        for vertex in 0..self.len as u32 {
            let strides = (0..axes).rev().map(|axis| side.pow(axis));
            let inward = strides.filter(|stride| !(vertex / stride).is_multiple_of(side));
            (self.edges).extend(inward.map(|stride| [vertex - stride, vertex]));
            if self.class == Class::Planar && vertex > side && !vertex.is_multiple_of(side) {
                let diagonals = [[vertex - side - 1, vertex], [vertex - side, vertex - 1]];
                self.edges.push(diagonals[rng.usize(..2)]);
            }
        }
    }

    fn add_3_tree(&mut self, rng: &mut Rng) {
        self.bags.push([0, 1, 2, 3]);
        self.edges.extend([[0, 1], [1, 2], [2, 3]]);
        for vertex in 4..self.len as u32 {
            let parent = rng.usize(..self.bags.len());
            let mut bag = self.bags[parent];
            bag[rng.usize(..4)] = vertex;
            let kept = bag.iter().filter(|&&v| v != vertex && rng.u8(..4) > 0);
            self.edges.extend(kept.map(|&other| [other, vertex]));
            self.links.push([parent as u32, self.bags.len() as u32]);
            self.bags.push(bag);
        }
    }
}
