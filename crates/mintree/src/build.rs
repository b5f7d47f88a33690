//! The default way to build a tree.

use graph_model::{Domain, Value};

use crate::relief::Sorted;
use crate::tiled::Tiled;
use crate::{ComponentTree, Error, Polarity, hesselink};

/// Builds a component tree by the fastest method.
///
/// A grid is cut into tiles that fit the cache, whose trees are built on all threads and then
/// joined. Time is close to linear for every value type and image. An explicit graph or a tiny
/// grid is flooded on one thread, as by [`hesselink`](crate::hesselink()). Masked and NaN vertices
/// are left out.
///
/// ```
/// use mintree::{Graph, Polarity};
/// let star = Graph::new(4, vec![[0, 1], [0, 2], [0, 3]])?.adjacency();
/// let tree = mintree::component_tree(&[4, 1, 2, 4], &star, Polarity::Dark)?;
/// assert_eq!(tree.parents(), [2, 2, 2]);
/// assert_eq!(tree.node_map(), [2, 0, 1, 2]);
/// # Ok::<(), mintree::Error>(())
/// ```
///
/// # Errors
///
/// Unless there is one value for each vertex.
pub fn component_tree<T: Value>(
    values: &[T],
    domain: &impl Domain,
    polarity: Polarity,
) -> Result<ComponentTree<T>, Error> {
    ComponentTree::build(values, domain, polarity, |relief| {
        if let Some(grid) = domain.as_grid()
            && let Some(tiled) = Tiled::for_grid(grid)
        {
            (tiled.build)(relief, grid)
        } else {
            hesselink::build(Sorted::new(relief, domain), domain)
        }
    })
}

/// The tree of bright components: [`component_tree`] with [`Polarity::Bright`].
///
/// # Errors
///
/// Unless there is one value for each vertex.
pub fn max_tree<T: Value>(values: &[T], domain: &impl Domain) -> Result<ComponentTree<T>, Error> {
    component_tree(values, domain, Polarity::Bright)
}

/// The tree of dark components: [`component_tree`] with [`Polarity::Dark`].
///
/// # Errors
///
/// Unless there is one value for each vertex.
pub fn min_tree<T: Value>(values: &[T], domain: &impl Domain) -> Result<ComponentTree<T>, Error> {
    component_tree(values, domain, Polarity::Dark)
}
