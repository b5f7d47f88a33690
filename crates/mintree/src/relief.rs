//! Values as unsigned keys that rise from the leaves to the roots.
//!
//! Every method builds a min-tree of keys. The keys of a max-tree are complemented.

use graph_model::{Domain, Key, Value};

use crate::{MASKED, Polarity};

/// The keys of an image, without the type of its values.
pub trait Relief<K>: Sync {
    /// Fills `keys` with those of the vertices from `start` on.
    fn read(&self, start: usize, keys: &mut [K]);

    /// Whether `key` stands for NaN. Only the greatest key can.
    fn is_nan(&self, key: K) -> bool;
}

/// Values, and which way up to read them.
#[derive(Clone, Copy)]
pub struct Oriented<'a, T> {
    pub values: &'a [T],
    pub polarity: Polarity,
}

impl<T: Value> Relief<T::Key> for Oriented<'_, T> {
    fn read(&self, start: usize, keys: &mut [T::Key]) {
        for (key, &value) in keys.iter_mut().zip(&self.values[start..]) {
            *key = if value.is_nan() {
                Key::MAX
            } else {
                self.polarity.key(value)
            };
        }
    }

    fn is_nan(&self, key: T::Key) -> bool {
        T::IS_FLOAT && key == Key::MAX
    }
}

/// A min-tree of keys, in canonical order.
#[derive(Debug, PartialEq)]
pub struct KeyTree<K> {
    pub parents: Vec<u32>,
    pub keys: Vec<K>,
    pub node_map: Vec<u32>,
}

/// The vertices in order of key, as both papers' algorithms need them.
pub struct Sorted<K> {
    /// The key of each vertex.
    pub keys: Vec<K>,
    /// The vertices that are neither masked nor NaN, by key and then by index.
    pub order: Vec<u32>,
}

impl<K: Key> Sorted<K> {
    pub fn new(relief: &dyn Relief<K>, domain: &impl Domain) -> Self {
        let mut keys = morpho_buffer::zeroed(domain.vertex_count());
        relief.read(0, &mut keys);
        let mut order = graph_model::sort::order(&keys);
        order.truncate(order.partition_point(|&vertex| !relief.is_nan(keys[vertex as usize])));
        order.retain(|&vertex| domain.contains(vertex));
        Self { keys, order }
    }

    /// Numbers the nodes of a tree in which one vertex stands for each node.
    ///
    /// `canonical` gives that vertex for any vertex of the node. For a vertex that stands for a
    /// node, `above` gives any vertex of the parent.
    pub fn number(
        &self,
        mut canonical: impl FnMut(u32) -> u32,
        above: impl Fn(u32) -> u32,
    ) -> KeyTree<K> {
        let mut tree = KeyTree {
            parents: morpho_buffer::with_capacity(self.order.len()),
            keys: morpho_buffer::with_capacity(self.order.len()),
            node_map: morpho_buffer::filled(MASKED, self.keys.len()),
        };
        for &vertex in &self.order {
            let canonical = canonical(vertex);
            if tree.node_map[canonical as usize] == MASKED {
                tree.node_map[canonical as usize] = tree.parents.len() as u32;
                tree.parents.push(above(canonical));
                tree.keys.push(self.keys[vertex as usize]);
            }
            tree.node_map[vertex as usize] = tree.node_map[canonical as usize];
        }
        for parent in &mut tree.parents {
            *parent = tree.node_map[*parent as usize];
        }
        tree
    }
}
