//! Random graphs, reproducible from a seed.

use fastrand::Rng;
use hierarchy::graph_model::{Connectivity, Graph, Grid, Topology, Value, WeightedGraph};
use quickcheck::{Gen, QuickCheck};

/// Checks a property on `count` generators. A failure names the seed.
pub fn check(count: u64, property: fn(u64)) {
    let seeds = Gen::from_size_and_seed(100, 2013);
    QuickCheck::new()
        .rng(seeds)
        .tests(count)
        .quickcheck(property);
}

/// A grid of any connectivity, perhaps masked and perhaps periodic.
pub fn grid(random: &mut Rng, shape: &[usize]) -> Grid {
    use Connectivity::*;
    let connectivity = [Faces, Faces, Edges, Corners][random.usize(..4)];
    let periodic: Vec<bool> = shape.iter().map(|_| random.u8(..4) == 0).collect();
    let grid = Grid::new(shape, connectivity).unwrap();
    let holes = [0, 0, 1, 5][random.usize(..4)];
    let mask: Vec<bool> = (0..grid.vertex_count())
        .map(|_| random.u8(..10) >= holes)
        .collect();
    grid.with_periodic(&periodic)
        .unwrap()
        .with_mask(&mask)
        .unwrap()
}

/// A grid or an explicit graph of up to about `size` vertices, with weights from `weight`.
pub fn graph<W: Value>(
    random: &mut Rng,
    size: usize,
    mut weight: impl FnMut(&mut Rng) -> W,
) -> WeightedGraph<W> {
    let axes = random.usize(..4);
    let mut weights = Vec::new();
    if axes > 0 {
        let longest = (size as f64).powf(1.0 / axes as f64).ceil() as usize;
        let shape: Vec<usize> = (0..axes).map(|_| random.usize(1..=longest)).collect();
        let grid = grid(random, &shape);
        grid.for_each_edge(|_| weights.push(weight(random)));
        return WeightedGraph::on_grid(&weights, grid).unwrap();
    }
    let vertex_count = random.usize(..=size);
    weights.resize_with(random.usize(..=3 * vertex_count), || weight(random));
    let ends = |_| [(); 2].map(|()| random.u32(..vertex_count as u32));
    let edges = weights.iter().map(ends).collect();
    WeightedGraph::new(&weights, Graph::new(vertex_count, edges).unwrap()).unwrap()
}

/// A small graph with few distinct weights, among them the greatest and negative ones.
pub fn small_graph(random: &mut Rng) -> WeightedGraph<i8> {
    let (levels, top) = (random.i8(1..9), [8, 8, 2, i8::MAX][random.usize(..4)]);
    graph(random, 40, |random| top - random.i8(0..levels))
}
