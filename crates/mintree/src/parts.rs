//! Taking a tree apart into plain arrays, and checking them on the way back.

use graph_model::internal::{check_length, check_size};
use graph_model::{Connectivity, Error as ModelError, Forest, Grid, MAX_VERTICES, Value};

use crate::{ComponentTree, Error, MASKED, Polarity};

/// The arrays of a [`ComponentTree`], to hand over or to store without copying.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Parts<T> {
    /// See [`ComponentTree::polarity`].
    pub polarity: Polarity,
    /// See [`ComponentTree::shape`].
    pub shape: Option<Vec<usize>>,
    /// See [`ComponentTree::parents`].
    pub parents: Vec<u32>,
    /// See [`ComponentTree::levels`].
    pub levels: Vec<T>,
    /// See [`ComponentTree::node_map`].
    pub node_map: Vec<u32>,
    /// See [`ComponentTree::masked_values`].
    pub masked_values: Vec<T>,
}

impl<T: Value> ComponentTree<T> {
    /// The values of the [`MASKED`] vertices, in order. Filters pass them through.
    pub fn masked_values(&self) -> &[T] {
        &self.masked_values
    }

    /// Hands over the arrays.
    pub fn into_parts(self) -> Parts<T> {
        Parts {
            polarity: self.polarity,
            shape: self.shape,
            parents: self.forest.into_parents(),
            levels: self.levels,
            node_map: self.node_map,
            masked_values: self.masked_values,
        }
    }

    /// The tree with these arrays, checked in linear time.
    ///
    /// ```
    /// # use mintree::{ComponentTree, Connectivity, Grid};
    /// let tree = mintree::max_tree(&[1, 3, 2], &Grid::new(&[3], Connectivity::Faces)?)?;
    /// assert_eq!(ComponentTree::from_parts(tree.clone().into_parts())?, tree);
    /// # Ok::<(), mintree::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the lengths disagree, a node has no vertex or the level of its parent, or the nodes are
    /// not in order of level.
    pub fn from_parts(parts: Parts<T>) -> Result<Self, Error> {
        let tree = Self {
            polarity: parts.polarity,
            shape: parts.shape,
            forest: Forest::new(parts.parents)?,
            levels: parts.levels,
            node_map: parts.node_map,
            masked_values: parts.masked_values,
        };
        tree.check_lengths()?;
        tree.check_nodes()?;
        Ok(tree)
    }

    fn check_lengths(&self) -> Result<(), ModelError> {
        check_length("levels", self.forest.len(), self.levels.len())?;
        check_size("vertices", self.node_map.len() as u128, MAX_VERTICES)?;
        if let Some(shape) = &self.shape {
            let pixels = Grid::new(shape, Connectivity::Faces)?.vertex_count();
            check_length("pixels in the node map", pixels, self.node_map.len())?;
        }
        let masked = self.node_map.iter().filter(|&&node| node == MASKED).count();
        check_length("masked values", masked, self.masked_values.len())
    }

    fn check_nodes(&self) -> Result<(), Error> {
        let malformed = |node, fault| Error::Malformed { node, fault };
        let mut has_vertex = vec![false; self.node_count()];
        for node in self.node_map.iter().filter(|&&node| node != MASKED) {
            let missing = || malformed(*node as usize, "is in the node map but not in the tree");
            *has_vertex.get_mut(*node as usize).ok_or_else(missing)? = true;
        }
        let key = |node: usize| self.polarity.key(self.levels[node]);
        for (node, &parent) in self.parents().iter().enumerate() {
            let fault = if self.levels[node].is_nan() {
                "has the level NaN"
            } else if node > 0 && key(node) < key(node - 1) {
                "is out of the order of levels"
            } else if parent as usize != node && key(parent as usize) == key(node) {
                "has the level of its parent"
            } else if !has_vertex[node] {
                "has no vertex of its own"
            } else {
                continue;
            };
            return Err(malformed(node, fault));
        }
        Ok(())
    }
}
