//! All three methods build the tree of the definition.

use fastrand::Rng;
use mintree::Polarity::{Bright, Dark};
use mintree::{ComponentTree, Connectivity, Domain, Graph, Grid, Value};

use crate::oracle::{self, Sample, for_seeds, random_grid};

fn check<T: Value>(values: &[T], domain: &impl Domain) {
    for polarity in [Bright, Dark] {
        let nodes = oracle::nodes(values, domain, polarity);
        for tree in [
            mintree::component_tree(values, domain, polarity),
            mintree::najman_couprie(values, domain, polarity),
            mintree::hesselink(values, domain, polarity),
        ] {
            oracle::assert_is(&tree.unwrap(), &nodes, values.len());
        }
    }
}

fn check_grid<T: Value>(seed: u64, palette: &[T]) {
    let mut random = Rng::with_seed(seed);
    let grid = random_grid(&mut random);
    let draw = |_| palette[random.usize(..palette.len())];
    check(&Vec::from_iter((0..grid.vertex_count()).map(draw)), &grid);
}

#[test]
fn every_tiny_image() {
    for connectivity in [Connectivity::Faces, Connectivity::Corners] {
        let grid = Grid::new(&[2, 3], connectivity).unwrap();
        for code in 0..3u32.pow(6) {
            check(
                &[1, 3, 9, 27, 81, 243].map(|digit| (code / digit % 3) as u8),
                &grid,
            );
        }
    }
}

#[test]
fn integers_up_to_their_limits() {
    for_seeds(100, |seed| {
        check_grid(seed, &[0, 1, 2, 128, 254, u8::MAX]);
        check_grid(seed, &[i16::MIN, -1, 0, 1, 256, i16::MAX]);
        check_grid(seed, &[i64::MIN, -1, 0, 1 << 40, i64::MAX - 1, i64::MAX]);
    });
}

#[test]
fn floats_with_nan_infinities_and_both_zeros() {
    for_seeds(150, |seed| {
        let infinity = f64::INFINITY;
        let palette = [f64::NAN, -infinity, -2.5, -0.0, 0.0, 1e-40, 1.0, infinity];
        check_grid(seed, &palette);
        check_grid(seed, &palette.map(|value| value as f32));
    });
}

#[test]
fn graphs_with_loops_doubled_edges_and_several_parts() {
    for_seeds(300, |seed| {
        let mut random = Rng::with_seed(seed);
        let count = random.u32(1..40);
        let edges = (0..random.u32(..2 * count)).map(|_| [(); 2].map(|()| random.u32(..count)));
        let graph = Graph::new(count as usize, edges.collect()).unwrap();
        let values = Vec::from_iter((0..count).map(|_| f32::from(random.u8(..8)) / 3.0));
        check(&values, &graph.adjacency());
        #[cfg(feature = "petgraph")]
        {
            let weighted = graph
                .to_petgraph()
                .map(|at, ()| values[at.index()], |_, ()| ());
            let tree = mintree::from_petgraph(&weighted, |&value| value, Dark);
            assert_eq!(tree, mintree::min_tree(&values, &graph.adjacency()));
        }
    });
}

#[test]
fn many_tiles_on_any_number_of_threads() {
    let mut random = Rng::with_seed(1);
    let shapes: [&[usize]; 4] = [&[150_000], &[310, 450], &[70_000, 2], &[45, 50, 65]];
    for (shape, threads) in shapes.into_iter().zip([1, 2, 3, 5]) {
        let grid = Grid::new(shape, Connectivity::Edges).unwrap();
        let values = Vec::from_iter((0..grid.vertex_count()).map(|_| random.i16(-300..300)));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let tree = pool.unwrap().install(|| mintree::max_tree(&values, &grid));
        assert!(tree == mintree::najman_couprie(&values, &grid, Bright));
    }
}

#[test]
fn a_min_tree_is_the_max_tree_of_the_complement() {
    for_seeds(200, |seed| {
        let Sample { grid, values, .. } = Sample::new(seed);
        let complement = Vec::from_iter(values.iter().map(|value| !value));
        let dark = mintree::min_tree(&values, &grid).unwrap();
        let bright = mintree::max_tree(&complement, &grid).unwrap();
        assert_eq!(dark.parents(), bright.parents());
        assert_eq!(dark.node_map(), bright.node_map());
    });
}

#[test]
fn parts_make_the_same_tree_again() {
    for_seeds(100, |seed| {
        let tree = Sample::new(seed).tree;
        assert_eq!(
            ComponentTree::from_parts(tree.clone().into_parts()),
            Ok(tree)
        );
    });
}
