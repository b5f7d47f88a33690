//! The clustering of planar graphs (Gustedt, section 6).

mod bound_degree;
mod embed;
mod left_right;
mod orientation;
mod patch;
mod plane;
#[cfg(test)]
mod tests;

use super::{ClusteringError, GraphClustering, adjacency};
use crate::rows::Rows;
use orientation::Orientation;
use plane::PlaneGraph;

/// The paper's p. Bounding degrees halves every edge, so a patch spans about 8 × 8 vertices.
const PATCH_SIDE: usize = 16;

/// Bounding degrees makes up to 10 vertices of each, with 6 half-edges apiece.
const MAX_PATCHED: usize = u32::MAX as usize / 60;

impl GraphClustering {
    /// Clusters a planar graph, by testing that it is one and then [growing](Self::by_growth)
    /// clusters. This is the method to prefer: it is quicker than
    /// [patching](Self::planar_by_patching), and in practice leaves a smaller skeleton.
    ///
    /// # Errors
    ///
    /// If the graph is not planar.
    ///
    /// ```
    /// use uf_core::{ClusteringError, GraphClustering};
    /// let k33: Vec<_> = (0..9).map(|edge| [edge / 3, 3 + edge % 3]).collect();
    /// assert_eq!(GraphClustering::planar(6, &k33).unwrap_err(), ClusteringError::NotPlanar);
    /// assert!(GraphClustering::planar(6, &k33[1..]).is_ok());
    /// ```
    pub fn planar(vertex_count: usize, edges: &[[u32; 2]]) -> Result<Self, ClusteringError> {
        let graph = adjacency(vertex_count, edges)?;
        left_right::sides(&Orientation::new(&graph)?)?;
        Ok(Self::grow(&graph, vec![false; vertex_count]))
    }

    /// Clusters a planar graph as the paper does: embeds it, triangulates it, bounds its degrees
    /// by 8 and cuts the result into patches. A patch too large for a micro-set is cut further.
    ///
    /// # Errors
    ///
    /// If the graph is not planar, or has more than 71 million vertices.
    pub fn planar_by_patching(
        vertex_count: usize,
        edges: &[[u32; 2]],
    ) -> Result<Self, ClusteringError> {
        if vertex_count > MAX_PATCHED {
            return Err(ClusteringError::TooLarge);
        }
        let graph = adjacency(vertex_count, edges)?;
        let mut plane = embedding(&graph)?;
        let edges: Vec<_> = plane.edges().collect();
        plane.triangulate();
        let origins = bound_degree::bound_degree(&mut plane);
        let cut = patch::skeleton(&plane, PATCH_SIDE, vertex_count);

        // An edge survives the cut only if its midpoint and the rings around both its ends do.
        let mut in_skeleton = cut[..vertex_count].to_vec();
        for (ring_vertex, &centre) in (origins.first_ring_vertex..).zip(&origins.centres) {
            in_skeleton[centre as usize] |= cut[ring_vertex];
        }
        for (midpoint, [a, b]) in (vertex_count..).zip(edges) {
            if cut[midpoint] && !in_skeleton[a.max(b) as usize] {
                in_skeleton[a.min(b) as usize] = true;
            }
        }
        Ok(Self::grow(&graph, in_skeleton))
    }
}

fn embedding(graph: &Rows) -> Result<PlaneGraph, ClusteringError> {
    let orientation = Orientation::new(graph)?;
    let on_left = left_right::sides(&orientation)?;
    Ok(embed::embed(orientation, &on_left))
}
