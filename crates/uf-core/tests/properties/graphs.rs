//! Forests, partial k-trees and planar graphs.

use fastrand::Rng;
use uf_core::{Clustering, ClusteringError, GraphClustering, TreeDecomposition};

use crate::oracle::{check_clustering, for_seeds};

type Edges = Vec<[u32; 2]>;

/// Checks `clustering`, and then the same with its vertices renumbered. Returns the skeleton's size.
fn check(
    clustering: Result<GraphClustering, ClusteringError>,
    edges: &Edges,
    rng: &mut Rng,
) -> usize {
    let mut clustering = clustering.unwrap();
    check_clustering(&clustering, edges, rng);
    let numbers = clustering.renumber();
    let renumbered = edges
        .iter()
        .map(|edge| edge.map(|end| numbers[end as usize]));
    check_clustering(&clustering, &Vec::from_iter(renumbered), rng);
    assert!(
        clustering
            .renumber()
            .into_iter()
            .eq(0..numbers.len() as u32)
    );
    clustering.skeleton_len()
}

/// Often drops some edges, and always renames the vertices and adds a loop and a doubled edge.
fn roughen(len: u32, mut edges: Edges, rng: &mut Rng) -> Edges {
    let kept = [1.0, 0.98, 0.6][rng.usize(..3)];
    edges.retain(|_| rng.f64() < kept);
    edges.extend(edges.first().map(|&[a, b]| [b, a]));
    edges.push([0, 0]);
    let mut names = Vec::from_iter(0..len);
    rng.shuffle(&mut names);
    Vec::from_iter(edges.iter().map(|edge| edge.map(|end| names[end as usize])))
}

/// A star, a path, a binary tree, a caterpillar, a star of stars and two random trees.
fn trees(len: u32, rng: &mut Rng) -> [Edges; 7] {
    std::array::from_fn(|kind| {
        let mut parent = |v: u32| match kind {
            0 => 0,
            1 => v - 1,
            2 => (v - 1) / 2,
            3 => (v - 1) / 40 * 40,
            4 => (v - 1) / 70,
            5 => rng.u32(..v),
            _ => rng.u32(v.saturating_sub(5)..v),
        };
        (1..len).map(|v| [parent(v), v]).collect()
    })
}

/// A k-tree, with its bags and their links. Each vertex joins k of an earlier bag's k + 1.
fn k_tree(len: u32, k: u32, rng: &mut Rng) -> (Edges, Vec<Vec<u32>>, Edges) {
    let (mut edges, mut links) = (clique(k + 1), Vec::new());
    let mut bags = vec![Vec::from_iter(0..=k)];
    let window = [1, 8, usize::MAX][rng.usize(..3)];
    for vertex in k + 1..len {
        let parent = rng.usize(bags.len().saturating_sub(window)..bags.len());
        let mut bag = bags[parent].clone();
        bag.swap_remove(rng.usize(..bag.len()));
        edges.extend(bag.iter().map(|&other| [other, vertex]));
        bag.push(vertex);
        links.push([parent as u32, bags.len() as u32]);
        bags.push(bag);
    }
    (edges, bags, links)
}

fn clique(len: u32) -> Edges {
    (0..len).flat_map(|a| (0..a).map(move |b| [a, b])).collect()
}

fn wheel(len: u32) -> Edges {
    (1..len)
        .flat_map(|v| [[0, v], [v, v % (len - 1) + 1]])
        .collect()
}

/// A grid with a random diagonal in each square.
fn mesh(len: u32, width: u32, rng: &mut Rng) -> Edges {
    let mut edges = Vec::from_iter((width..len).map(|v| [v - width, v]));
    for v in (0..len).filter(|v| v % width > 0) {
        edges.push([v - 1, v]);
        if let Some(above) = v.checked_sub(width) {
            edges.push(if rng.bool() {
                [above - 1, v]
            } else {
                [above, v - 1]
            });
        }
    }
    edges
}

/// A triangulation made by putting each vertex in a random face.
fn stacked(len: u32, rng: &mut Rng) -> Edges {
    let (mut edges, mut faces) = (clique(3), vec![[0, 1, 2]]);
    for v in 3..len {
        let [a, b, c] = faces.swap_remove(rng.usize(..faces.len()));
        edges.extend([[a, v], [b, v], [c, v]]);
        faces.extend([[a, b, v], [b, c, v], [c, a, v]]);
    }
    edges
}

#[test]
fn forests() {
    for_seeds(25, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let len = rng.u32(1..1200);
        for tree in trees(len, rng) {
            let edges = roughen(len, tree, rng);
            let skeleton = check(GraphClustering::forest(len as usize, &edges), &edges, rng);
            assert!(skeleton <= len as usize / 64);
        }
    });
}

#[test]
fn a_tree_whose_root_has_hundreds_of_skeleton_children() {
    let len = 300 * 65 + 1;
    let parent = |v: u32| {
        if v % 65 == 1 {
            0
        } else {
            (v - 1) / 65 * 65 + 1
        }
    };
    let edges: Edges = (1..len).map(|v| [parent(v), v]).collect();
    let clustering = GraphClustering::forest(len as usize, &edges);
    assert_eq!(check(clustering, &edges, &mut Rng::with_seed(1)), 301);
}

#[test]
fn partial_k_trees() {
    for_seeds(60, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let (len, k) = (rng.usize(7..1200), rng.usize(1..=6));
        let (mut edges, bags, links) = k_tree(len as u32, k as u32, rng);
        let eliminate = |edges: &Edges, max| TreeDecomposition::by_elimination(len, edges, max);
        assert_eq!(eliminate(&edges, k).unwrap().width(), k);
        assert_eq!(
            eliminate(&edges, k - 1).unwrap_err(),
            ClusteringError::TooWide(k - 1)
        );

        edges.retain(|_| rng.u8(..4) > 0);
        let found = eliminate(&edges, usize::MAX).unwrap();
        assert!(found.width() <= if k <= 2 { k } else { 2 * k });
        for decomposition in [TreeDecomposition::new(bags, &links).unwrap(), found] {
            let clustering = GraphClustering::partial_k_tree(len, &edges, &decomposition);
            assert!(check(clustering, &edges, rng) <= (decomposition.width() + 1) * len / 64);
        }
    });
}

#[test]
fn planar_graphs() {
    for_seeds(12, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let len = rng.u32(3..1500);
        let two_hubs = (2..len).flat_map(|v| [[0, v], [1, v]]).collect();
        let [star, path, .., tree] = trees(len, rng);
        let (mesh, stacked) = (mesh(len, rng.u32(1..50), rng), stacked(len, rng));
        for graph in [star, path, tree, two_hubs, wheel(len), mesh, stacked] {
            let edges = roughen(len, graph, rng);
            for cluster in [GraphClustering::planar, GraphClustering::planar_by_patching] {
                let skeleton = check(cluster(len as usize, &edges), &edges, rng);
                assert!(skeleton <= len as usize / 2 + 1, "{skeleton} of {len}");
            }
        }
    });
}

#[test]
fn large_planar_graphs_have_small_skeletons_and_need_no_deep_stack() {
    let rng = &mut Rng::with_seed(4);
    let len = 90_000;
    let [_, path, ..] = trees(len, rng);
    for (edges, share) in [
        (mesh(len, 300, rng), 0.27),
        (wheel(len), 0.02),
        (path, 0.07),
    ] {
        for cluster in [GraphClustering::planar, GraphClustering::planar_by_patching] {
            let skeleton = cluster(len as usize, &edges).unwrap().skeleton_len();
            assert!(skeleton as f64 <= share * f64::from(len), "{skeleton}");
        }
    }
}

#[test]
fn any_graph_can_be_grown() {
    for_seeds(30, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let len = rng.u32(1..500);
        let count = len * [1, 3, 60][rng.usize(..3)];
        let edges: Edges = (0..count)
            .map(|_| [rng.u32(..len), rng.u32(..len)])
            .collect();
        check(
            GraphClustering::by_growth(len as usize, &edges),
            &edges,
            rng,
        );
    });
}

#[test]
fn k5_and_k33_are_refused_also_when_subdivided() {
    let k33 = Vec::from_iter((0..9).map(|edge| [edge / 3, 3 + edge % 3]));
    for edges in [clique(5), k33] {
        let halves = (6..).zip(&edges).flat_map(|(m, &[a, b])| [[a, m], [m, b]]);
        for edges in [halves.collect(), edges] {
            for cluster in [GraphClustering::planar, GraphClustering::planar_by_patching] {
                assert_eq!(cluster(16, &edges).unwrap_err(), ClusteringError::NotPlanar);
                assert!(cluster(16, &edges[1..]).is_ok());
            }
        }
    }
}

#[test]
fn every_constructor_takes_an_empty_graph_and_refuses_bad_sizes() {
    type Constructor = fn(usize, &[[u32; 2]]) -> Result<GraphClustering, ClusteringError>;
    let constructors: [Constructor; 5] = [
        GraphClustering::forest,
        GraphClustering::by_growth,
        GraphClustering::planar,
        GraphClustering::planar_by_patching,
        |len, edges| {
            let decomposition = TreeDecomposition::by_elimination(len, edges, 3)?;
            GraphClustering::partial_k_tree(len, edges, &decomposition)
        },
    ];
    for cluster in constructors {
        assert_eq!(check(cluster(0, &[]), &vec![], &mut Rng::with_seed(0)), 0);
        assert_eq!(
            cluster(usize::MAX, &[]).unwrap_err(),
            ClusteringError::TooLarge
        );
        let message = cluster(3, &[[0, 3]]).unwrap_err().to_string();
        assert_eq!(message, "vertex 3 is out of range: there are 3 vertices");
    }
}

#[test]
fn false_forests_and_decompositions_are_refused() {
    use ClusteringError::*;
    assert_eq!(
        GraphClustering::forest(3, &clique(3)).unwrap_err(),
        Cycle(1, 2)
    );

    let refusal = |bags: &[&[u32]], links: &[[u32; 2]]| {
        TreeDecomposition::new(bags, links)
            .and_then(|given| GraphClustering::partial_k_tree(3, &[[0, 1], [1, 2]], &given))
            .unwrap_err()
    };
    assert_eq!(refusal(&[&[0, 1]], &[]), UncoveredVertex(2));
    assert_eq!(refusal(&[&[0, 1], &[2]], &[[0, 1]]), UncoveredEdge(1, 2));
    assert_eq!(refusal(&[&[0, 1], &[1, 2]], &[]), ScatteredVertex(1));
    assert_eq!(refusal(&[&[0, 1], &[1, 2], &[1]], &clique(3)), Cycle(1, 2));
    assert_eq!(
        refusal(&[&[0, 1], &[1, 2]], &[[0, 2]]).to_string(),
        "a link names bag 2, but there are 2 bags"
    );
    assert!(matches!(
        refusal(&[&[0, 1, 2, 7]], &[]),
        OutOfRange { vertex: 7, .. }
    ));
}
