//! Extreme inputs, and those that are refused.

use hierarchy::graph_model::{
    AnyWeightedGraph, Connectivity, Graph, Grid, Value, WeightedGraph, Weighting,
};
use hierarchy::*;

fn grid(shape: &[usize]) -> Grid {
    Grid::new(shape, Connectivity::Faces).unwrap()
}

fn image(pixels: &[f64], grid: Grid) -> WeightedGraph<f64> {
    match AnyWeightedGraph::from_image(pixels, 1, grid, Weighting::L1).unwrap() {
        AnyWeightedGraph::F64(graph) => graph,
        _ => unreachable!("floats differ by an f64"),
    }
}

fn line(pixels: &[f64]) -> WeightedGraph<f64> {
    image(pixels, grid(&[pixels.len()]))
}

fn path<W: Value>(weights: &[W]) -> WeightedGraph<W> {
    WeightedGraph::on_grid(weights, grid(&[weights.len() + 1])).unwrap()
}

#[test]
fn a_tree_a_million_nodes_deep_needs_no_stack() {
    let rising = Vec::from_iter(1..1_000_000u32);
    for weights in [Vec::from_iter(rising.iter().rev().copied()), rising] {
        let graph = path(&weights);
        let zones = quasi_flat_zones(&graph);
        assert_eq!(zones.forest().depths().into_iter().max(), Some(999_999));
        assert_eq!(zones.cut_into(10).count(), 10);
        assert!(zones.saliency(&graph).unwrap() == weights);
        assert_eq!(
            watershed_hierarchy(&graph, Attribute::Volume)
                .finest_cut()
                .count(),
            1
        );
    }
}

#[test]
fn a_constant_image_is_one_region_and_an_empty_one_none() {
    for shape in [
        &[1, 1][..],
        &[1, 65],
        &[65, 1],
        &[3, 4, 5],
        &[3, 0, 3],
        &[0],
    ] {
        let count: usize = shape.iter().product();
        let graph = image(&vec![7.0; count], grid(shape));
        assert_eq!(watershed_cut(&graph).labels(), vec![1; count]);
        for tree in [
            quasi_flat_zones(&graph),
            watershed_hierarchy(&graph, Attribute::Area),
        ] {
            assert_eq!(tree.node_count(), count + usize::from(count > 1));
            assert_eq!(tree.cut_into(5).labels(), vec![1; count]);
        }
    }
}

#[test]
fn nan_is_masked_out_and_infinities_are_values() {
    let (nan, infinity) = (f64::NAN, f64::INFINITY);
    for (pixels, labels) in [([1.0, nan, 2.0], [1, 0, 2]), ([nan; 3], [0; 3])] {
        assert_eq!(watershed_cut(&line(&pixels)).labels(), labels);
        assert_eq!(
            quasi_flat_zones(&line(&pixels)).cut_into(1).labels(),
            labels
        );
        let zones = constrained_connectivity(&pixels, 1, &grid(&[3])).unwrap();
        assert_eq!(zones.cut_at(infinity).unwrap().labels(), labels);
    }
    let graph = line(&[infinity, infinity, 0.0, -0.0, -infinity, -infinity]);
    for attribute in [Attribute::Volume, Attribute::Dynamics] {
        let saliency = watershed_hierarchy(&graph, attribute).saliency(&graph);
        assert_eq!(saliency.unwrap(), [0.0, infinity, 0.0, infinity, 0.0]);
    }
}

#[test]
fn a_wide_minimum_is_not_split() {
    let basins = watershed_cut(&line(&[0.0, 0.0, 0.0, 0.0, 5.0, 0.0, 0.0]));
    assert_eq!(basins.labels(), [1, 1, 1, 1, 1, 2, 2]);
}

#[test]
fn a_disconnected_graph_gives_a_forest() {
    let graph = Graph::new(5, vec![[0, 1], [2, 3], [1, 0], [4, 4]]).unwrap();
    let graph = WeightedGraph::new(&[2u16, 3, 1, 0], graph).unwrap();
    let tree = binary_partition_tree(&graph);
    assert_eq!(tree.parents(), [5, 5, 6, 6, 4, 5, 6]);
    assert_eq!(tree.cut_into(1).labels(), [1, 1, 2, 2, 3]);
    assert_eq!(tree.to_linkage(), Err(Error::Disconnected(3)));
}

#[test]
fn seeds_that_touch_keep_their_labels_inside_a_ring() {
    let ring = grid(&[3, 3]).retain(|vertex| vertex != 4);
    let labels = seeded_watershed(&image(&[0.0; 9], ring), &[5, 9, 0, 0, 2, 0, 0, 0, 0]);
    assert_eq!(labels.unwrap(), [5, 9, 9, 5, 0, 9, 5, 5, 9]);
}

#[test]
fn integers_that_floats_would_round_are_cut_exactly() {
    let tree = binary_partition_tree(&path(&[1u64 << 60, (1 << 60) + 1]));
    assert_eq!(tree.cut_at(2f64.powi(60)).unwrap().labels(), [1, 1, 2]);
    assert_eq!(tree.cut_at(-1.0).unwrap().labels(), [1, 2, 3]);
}

#[test]
fn bad_arguments_are_typed_errors() {
    let graph = path(&[0u16, 9, 0]);
    let is_length = |error| matches!(error, Error::Model(graph_model::Error::Length { .. }));
    assert!(is_length(seeded_watershed(&graph, &[1, 2]).unwrap_err()));
    assert!(is_length(
        watershed_hierarchy_by_markers(&graph, &[1]).unwrap_err()
    ));
    assert!(is_length(
        watershed_hierarchy_by(&graph, |_| vec![]).unwrap_err()
    ));
    for wrong in [f64::NAN, -1.0, 9.0] {
        let error = watershed_hierarchy_by(&graph, |_| vec![0.0, 0.0, 0.0, 0.0, 1.0, wrong, 2.0]);
        assert!(matches!(error, Err(Error::Attribute { node: 5, .. })));
    }
    let tree = binary_partition_tree(&graph);
    assert_eq!(tree.cut_at(f64::NAN), Err(Error::NanAltitude));
    assert!(is_length(tree.saliency(&grid(&[5])).unwrap_err()));
    assert!(is_length(
        mean_image(&[1u8; 5], 1, &tree.finest_cut()).unwrap_err()
    ));

    let two_nodes = |parents: [u32; 2], altitudes: [u16; 2], leaf_count| {
        let mut parts = hierarchy::Parts::default();
        (parts.parents, parts.altitudes) = (parents.into(), altitudes.into());
        parts.leaf_count = leaf_count;
        Hierarchy::from_parts(parts)
    };
    let apart = two_nodes([0, 1], [0, 0], 2).unwrap();
    assert_eq!(apart.saliency(&grid(&[2])), Err(Error::ForeignEdge(0, 1)));
    let lone_child = two_nodes([1, 1], [0, 3], 1);
    assert!(matches!(lone_child, Err(Error::Malformed { node: 1, .. })));
}
