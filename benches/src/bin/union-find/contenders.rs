//! Every union-find behind one interface.

use ena::unify::{InPlaceUnificationTable, UnifyKey};
use uf_core::DisjointSets;

pub trait Contender {
    /// Makes a union for each edge, and returns how many joined two sets.
    fn join(&mut self, edges: &[[u32; 2]]) -> usize;

    fn root(&mut self, element: u32) -> u32;

    /// The merges in each of 32 stages. The end alone would prove little: it is mostly one set.
    fn run(mut self, edges: &[[u32; 2]]) -> Vec<usize>
    where
        Self: Sized,
    {
        stages(edges).map(|stage| self.join(stage)).collect()
    }
}

pub fn stages(edges: &[[u32; 2]]) -> impl Iterator<Item = &[[u32; 2]]> {
    edges.chunks(edges.len().div_ceil(32))
}

/// One of ours, given many edges in one call.
pub struct Bulk<S>(pub S);

impl<S: DisjointSets> Contender for Bulk<S> {
    fn join(&mut self, edges: &[[u32; 2]]) -> usize {
        let before = self.0.set_count();
        self.0.union_all(edges).expect("these are edges");
        before - self.0.set_count()
    }

    fn root(&mut self, element: u32) -> u32 {
        self.0.find(element)
    }
}

/// One of ours, given an edge at a time as the peers are.
pub struct Looped<S>(pub S);

impl<S: DisjointSets> Contender for Looped<S> {
    fn join(&mut self, edges: &[[u32; 2]]) -> usize {
        let merges = edges.iter().filter_map(|&[a, b]| {
            let merge = self.0.try_union(a, b);
            merge.expect("this is an edge")
        });
        merges.count()
    }

    fn root(&mut self, element: u32) -> u32 {
        self.0.find(element)
    }
}

pub type Petgraph = petgraph::unionfind::UnionFind<u32>;

impl Contender for Petgraph {
    fn join(&mut self, edges: &[[u32; 2]]) -> usize {
        edges.iter().filter(|&&[a, b]| self.union(a, b)).count()
    }

    fn root(&mut self, element: u32) -> u32 {
        self.find_mut(element)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key(u32);

impl UnifyKey for Key {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "vertex"
    }
}

pub struct Ena(InPlaceUnificationTable<Key>);

impl Ena {
    pub fn new(len: usize) -> Self {
        let mut table = InPlaceUnificationTable::new();
        table.reserve(len);
        for _ in 0..len {
            table.new_key(());
        }
        Self(table)
    }
}

impl Contender for Ena {
    fn join(&mut self, edges: &[[u32; 2]]) -> usize {
        let merges = edges.iter().filter(|&&[a, b]| {
            let (a, b) = (self.0.find(Key(a)), self.0.find(Key(b)));
            if a != b {
                self.0.union(a, b);
            }
            a != b
        });
        merges.count()
    }

    fn root(&mut self, element: u32) -> u32 {
        self.0.find(Key(element)).0
    }
}
