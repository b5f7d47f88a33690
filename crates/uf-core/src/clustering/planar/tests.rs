//! Each stage against its definition. Euler's formula proves that a drawing is planar, and a search
//! through minors that a refused graph is not.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::bound_degree::{MAX_DEGREE, bound_degree};
use super::*;
use crate::UnionFind;

fn components(vertex_count: usize, edges: impl Iterator<Item = [u32; 2]>) -> UnionFind {
    let mut sets = UnionFind::new(vertex_count);
    edges.for_each(|[a, b]| _ = sets.union(a, b));
    sets
}

/// Checks that `plane` has no crossing and no loop.
fn assert_plane(plane: &PlaneGraph) {
    let halves = plane.half_count();
    let steps = (0..halves).map(|half| [half, plane.along_face(half)]);
    let faces = components(halves as usize, steps).set_count();
    let vertices = 0..plane.vertex_count() as u32;
    let degrees: Vec<_> = vertices.map(|v| plane.around(v).count()).collect();
    let isolated = degrees.iter().filter(|&&degree| degree == 0).count();
    assert_eq!(degrees.iter().sum::<usize>(), halves as usize);
    assert_eq!(
        plane.vertex_count() + faces + isolated,
        halves as usize / 2 + 2 * components(plane.vertex_count(), plane.edges()).set_count()
    );
    assert!(plane.edges().all(|[a, b]| a != b));
}

/// Checks that every component of more than `exempt` vertices is a plane triangulation.
fn assert_triangulated(plane: &PlaneGraph, exempt: usize) {
    assert_plane(plane);
    let mut sets = components(plane.vertex_count(), plane.edges());
    for half in 0..plane.half_count() {
        let third = (0..3).fold(half, |half, _| plane.along_face(half));
        assert!(third == half || sets.set_size(plane.origin(half)) <= exempt);
    }
}

fn simple(edges: impl Iterator<Item = [u32; 2]>) -> BTreeSet<[u32; 2]> {
    let proper = edges.filter(|[a, b]| a != b);
    proper.map(|[a, b]| [a.min(b), a.max(b)]).collect()
}

fn draw(vertex_count: usize, edges: &[[u32; 2]]) -> Option<PlaneGraph> {
    let plane = embedding(&adjacency(vertex_count, edges).unwrap()).ok()?;
    assert_eq!(simple(plane.edges()), simple(edges.iter().copied()));
    assert_plane(&plane);
    Some(plane)
}

/// Deletes and contracts edges while the graph is refused. By Wagner's theorem, K5 or K3,3 is left.
fn assert_forbidden_minor(vertex_count: usize, mut edges: Vec<[u32; 2]>) {
    let smaller = |edges: &[[u32; 2]], gone: [u32; 2], contract: bool| {
        let rename = |end| {
            if contract && end == gone[0] {
                gone[1]
            } else {
                end
            }
        };
        let rest = edges.iter().filter(|&&edge| edge != gone);
        Vec::from_iter(simple(rest.map(|edge| edge.map(rename))))
    };
    while let Some(minor) = (edges.iter())
        .flat_map(|&edge| [false, true].map(|contract| smaller(&edges, edge, contract)))
        .find(|minor| draw(vertex_count, minor).is_none())
    {
        edges = minor;
    }
    let graph = adjacency(vertex_count, &edges).unwrap();
    let rows: Vec<_> = graph.iter().filter(|row| !row.is_empty()).collect();
    let degrees: Vec<_> = rows.iter().map(|row| row.len()).collect();
    let is_k33 = degrees == [3; 6] && BTreeSet::from_iter(&rows).len() == 2;
    assert!(degrees == [4; 5] || is_k33, "{edges:?} is refused");
}

/// Random edges, each kept if the graph stays planar. Half start at one of a few hubs.
fn random_planar(vertex_count: usize, tries: usize, rng: &mut Rng) -> Vec<[u32; 2]> {
    let mut edges = Vec::new();
    for _ in 0..tries {
        let starts = if rng.bool() { 3 } else { u32::MAX };
        let len = vertex_count as u32;
        edges.push([rng.u32(..starts.min(len)), rng.u32(..len)]);
        if draw(vertex_count, &edges).is_none() {
            edges.pop();
        }
    }
    edges
}

#[test]
fn the_planar_graphs_on_six_vertices_are_counted() {
    let pairs: Vec<_> = (0..6).flat_map(|a| (0..a).map(move |b| [a, b])).collect();
    let is_planar = |mask: &u32| {
        let chosen = (0..15).filter(|bit| mask >> bit & 1 == 1);
        draw(6, &Vec::from_iter(chosen.map(|bit| pairs[bit]))).is_some()
    };
    assert_eq!((0..1 << 15).filter(is_planar).count(), 32_071);
}

#[test]
fn every_graph_is_drawn_or_has_a_forbidden_minor() {
    let rng = &mut Rng::with_seed(5);
    let mut refused = 0;
    for _ in 0..600 {
        let len = rng.u32(5..24);
        let mut edges = random_planar(len as usize, rng.usize(..4 * len as usize), rng);
        edges.extend((0..2).map(|_| [rng.u32(..len), rng.u32(..len)]));
        if draw(len as usize, &edges).is_none() {
            assert_forbidden_minor(len as usize, edges);
            refused += 1;
        }
    }
    assert!((100..500).contains(&refused));
}

#[test]
fn degrees_are_bounded_in_a_triangulation_that_keeps_every_edge() {
    let rng = &mut Rng::with_seed(6);
    for _ in 0..150 {
        let len = rng.usize(1..100);
        let mut plane = draw(len, &random_planar(len, rng.usize(..4 * len), rng)).unwrap();
        plane.triangulate();
        assert_triangulated(&plane, 2);

        let edges: Vec<_> = plane.edges().collect();
        let origins = bound_degree(&mut plane);
        assert_triangulated(&plane, 3);
        assert!(plane.vertex_count() <= 10 * len);
        assert!((0..plane.vertex_count() as u32).all(|v| plane.around(v).count() <= MAX_DEGREE));

        // Contracting each vertex's rings leaves every midpoint between its edge's ends.
        let old = 0..origins.first_ring_vertex as u32;
        let owners: Vec<_> = old.chain(origins.centres).collect();
        let owner = |vertex: u32| owners[vertex as usize];
        let inner = plane.edges().filter(|&[a, b]| owner(a) == owner(b));
        let branch_sets = components(plane.vertex_count(), inner).set_count();
        assert_eq!(branch_sets, origins.first_ring_vertex);
        let minor = simple(plane.edges().map(|edge| edge.map(owner)));
        for (midpoint, ends) in (len as u32..).zip(edges) {
            assert!(ends.iter().all(|&end| minor.contains(&[end, midpoint])));
        }
    }
}

#[test]
fn patches_are_small_and_so_is_their_skeleton() {
    const SIDE: u32 = 100;
    let right = (0..SIDE * SIDE).filter(|v| (v + 1) % SIDE != 0);
    let down = (SIDE..SIDE * SIDE).map(|v| [v - SIDE, v]);
    let edges: Vec<_> = right.map(|v| [v, v + 1]).chain(down).collect();
    let mut plane = draw((SIDE * SIDE) as usize, &edges).unwrap();
    plane.triangulate();
    bound_degree(&mut plane);
    let len = plane.vertex_count();
    for p in [4, 8, 16] {
        let cut = patch::skeleton(&plane, p, len);
        assert!(cut.iter().filter(|&&cut| cut).count() <= 3 * len / p);
        let kept = plane
            .edges()
            .filter(|e| e.iter().all(|&v| !cut[v as usize]));
        let mut patches = components(len, kept);
        let largest = (0..len as u32).map(|v| patches.set_size(v)).max().unwrap();
        assert!(largest <= 12 * p * p, "{largest} vertices for p = {p}");
    }
}
