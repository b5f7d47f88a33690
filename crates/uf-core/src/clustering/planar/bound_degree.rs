//! Procedure Bound Degree (Gustedt, section 6.2).

use super::plane::{PlaneGraph, twin};

pub(super) const MAX_DEGREE: usize = 8;

/// Where the vertices of the larger graph come from.
///
/// The n old vertices keep their numbers, vertex n + k is the midpoint of edge k, and the rest form
/// rings around old vertices.
pub(super) struct Origins {
    pub first_ring_vertex: usize,
    /// The old vertex that each ring vertex surrounds.
    pub centres: Vec<u32>,
}

/// Expands a triangulation into one of degree at most 8 that has it as a minor.
pub(super) fn bound_degree(plane: &mut PlaneGraph) -> Origins {
    let old_vertices = 0..plane.vertex_count() as u32;
    let mut spokes = Vec::new();

    // Isolation: halve every edge, and join the midpoints in each face.
    for half in (0..plane.half_count()).step_by(2) {
        plane.split_off(&[half]);
    }
    for vertex in old_vertices.clone() {
        spokes.clear();
        spokes.extend(plane.around(vertex));
        for &spoke in &spokes {
            plane.cut_corner(twin(spoke));
        }
    }

    let first_ring_vertex = plane.vertex_count();
    let mut centres = Vec::new();
    for vertex in old_vertices {
        while plane.around(vertex).nth(MAX_DEGREE).is_some() {
            spokes.clear();
            spokes.extend(plane.around(vertex));
            surround(plane, &spokes);
        }
        centres.resize(plane.vertex_count() - first_ring_vertex, vertex);
    }
    Origins {
        first_ring_vertex,
        centres,
    }
}

/// Replacement: halves a vertex's degree with a ring of new vertices, one for every two spokes.
///
/// ```text
///    w   w   w   w          w---w---w---w
///     \  |   |  /            \ / __/ \ /
///      \ |   | /      =>      r-------r
///        \ v /                  \ v /
/// ```
fn surround(plane: &mut PlaneGraph, spokes: &[u32]) {
    let ring: Vec<_> = spokes.chunks(2).map(|pair| plane.split_off(pair)).collect();
    for inward in ring {
        // Two neighbours on the ring, the centre and two outer vertices bound a pentagon.
        let along_ring = plane.cut_corner(inward);
        along_ring.and_then(|half| plane.cut_corner(half));
    }
}
