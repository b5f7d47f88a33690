//! Each result against brute force.

use std::collections::BTreeSet;

use fastrand::Rng;
use hierarchy::graph_model::{
    AnyWeightedGraph, Graph, Topology, Value, WeightedGraph, Weighting, with_weights,
};
use hierarchy::*;

use crate::oracle::{Lake, Plain, lowest};
use crate::samples::{self, check, small_graph};

fn sample(seed: u64) -> (WeightedGraph<i8>, Plain) {
    let graph = small_graph(&mut Rng::with_seed(seed));
    let plain = Plain::new(&graph);
    (graph, plain)
}

/// Asserts the rules of the type, and that no inner node is at its parent's altitude.
fn assert_canonical<A: Value>(tree: &Hierarchy<A>) {
    let altitudes = tree.altitudes();
    for (child, parent) in tree.forest().links() {
        assert!(child < tree.leaf_count() || altitudes[child] < altitudes[parent]);
    }
    assert_eq!(
        Hierarchy::from_parts(tree.clone().into_parts()).as_ref(),
        Ok(tree)
    );
}

/// Asserts that the cuts are `expected(altitude)`, at and just below each of `altitudes` and of
/// the tree's own. All are multiples of 1, and those below 0 are skipped.
fn assert_levels(
    tree: &Hierarchy<f64>,
    altitudes: impl Iterator<Item = f64>,
    expected: impl Fn(f64) -> Vec<u32>,
) {
    assert_canonical(tree);
    let altitudes = altitudes.chain(tree.altitudes().iter().copied());
    let around: BTreeSet<i64> = altitudes
        .flat_map(|at| [at as i64 - 1, at as i64])
        .collect();
    for altitude in around.range(0..).map(|&altitude| altitude as f64) {
        assert_eq!(
            tree.cut_at(altitude).unwrap().labels(),
            expected(altitude),
            "at {altitude}"
        );
    }
}

#[test]
fn the_forest_and_the_binary_tree_are_kruskals() {
    check(1500, |seed| {
        let (graph, plain) = sample(seed);
        let (edges, parents) = plain.kruskal();
        let (forest, tree) = (
            minimum_spanning_forest(&graph),
            binary_partition_tree(&graph),
        );
        assert_eq!(tree.parents(), parents);
        assert_eq!(
            forest.edges(),
            Vec::from_iter(edges.iter().map(|edge| edge.place))
        );
        assert_eq!(
            forest.ends(),
            Vec::from_iter(edges.iter().map(|edge| edge.ends.map(|end| end as u32)))
        );
        assert_eq!(
            forest.weights(),
            Vec::from_iter(edges.iter().map(|edge| edge.weight as i8))
        );
        assert_eq!(
            tree.altitudes(),
            [&vec![0; graph.vertex_count()], forest.weights()].concat()
        );
    });
}

#[test]
fn quasi_flat_zones_are_the_components_of_thresholded_graphs() {
    check(600, |seed| {
        let (graph, plain) = sample(seed);
        let zones = quasi_flat_zones(&graph);
        assert_canonical(&zones);
        assert_eq!(zones.node_count() - zones.leaf_count(), plain.lakes().len());
        for altitude in (-8..10).chain(118..130).map(|whole| f64::from(whole) + 0.5) {
            let expected = plain.components(|edge| edge.weight <= altitude);
            assert_eq!(zones.cut_at(altitude).unwrap().labels(), expected);
        }
    });
}

#[test]
fn a_cut_into_regions_is_the_coarsest_level_with_enough() {
    check(300, |seed| {
        let (graph, plain) = sample(seed);
        let finest = plain.edges.first().map_or(0.0, |edge| edge.weight.min(0.0));
        let mut altitudes = Vec::from_iter(plain.edges.iter().map(|edge| edge.weight));
        altitudes.insert(0, finest);
        altitudes.dedup();
        let level = |&altitude: &f64| plain.components(|edge| edge.weight <= altitude);
        let levels = Vec::from_iter(altitudes.iter().map(level));
        for tree in [binary_partition_tree(&graph), quasi_flat_zones(&graph)] {
            assert_eq!(tree.finest_cut().labels(), levels[0]);
            for regions in 0..graph.vertex_count() + 2 {
                let count = |labels: &[u32]| labels.iter().max().map_or(0, |&max| max as usize);
                let level = levels.iter().rfind(|labels| count(labels) >= regions);
                let cut = tree.cut_into(regions);
                assert_eq!(
                    cut.labels(),
                    level.unwrap_or(&levels[0]),
                    "{regions} regions"
                );
                assert_eq!(cut.count(), count(cut.labels()));
            }
        }
    });
}

#[test]
fn saliency_is_the_altitude_of_the_lowest_shared_lake() {
    check(400, |seed| {
        let (graph, plain) = sample(seed);
        let (lakes, mut expected) = (plain.lakes(), vec![0; graph.weights().len()]);
        let mut image = vec![0; graph.vertex_count()];
        for edge in &plain.edges {
            let shared = |lake: &&Lake| edge.ends.iter().all(|end| lake.vertices.contains(end));
            let altitude = lakes.iter().find(shared).unwrap().altitude as i8;
            expected[edge.place as usize] = altitude;
            let pixel = &mut image[edge.ends[0].min(edge.ends[1])];
            *pixel = altitude.max(*pixel);
        }
        for tree in [binary_partition_tree(&graph), quasi_flat_zones(&graph)] {
            assert_eq!(tree.saliency(&graph).unwrap(), expected);
            assert_eq!(tree.saliency_image(&graph).unwrap(), image);
        }
    });
}

#[test]
fn the_watershed_cut_floods_from_the_minima() {
    check(1500, |seed| {
        let (graph, plain) = sample(seed);
        let minima = lowest(&plain.lakes(), |_| true);
        assert_eq!(watershed_cut(&graph).labels(), plain.flood(&minima).1);
    });
}

#[test]
fn the_seeded_watershed_floods_from_the_seeds() {
    check(800, |seed| {
        let ((graph, plain), mut random) = (sample(seed), Rng::with_seed(!seed));
        let seeds = Vec::from_iter(plain.kept.iter().map(|_| random.i64(-12..4).max(0)));
        let marked = |label| {
            (0..seeds.len())
                .filter(|&vertex| plain.kept[vertex] && seeds[vertex] == label)
                .collect()
        };
        let (reached, _) = plain.flood(&[1, 2, 3].map(marked));
        let expected = reached
            .iter()
            .map(|seed| seed.map_or(0, |seed| seed as i64 + 1));
        assert_eq!(seeded_watershed(&graph, &seeds), Ok(expected.collect()));
    });
}

/// Each level floods from the lowest lakes that hold more than its altitude.
fn assert_floods(tree: &Hierarchy<f64>, plain: &Plain, holds: impl Fn(&Lake) -> f64) {
    let lakes = plain.lakes();
    assert_levels(tree, lakes.iter().map(&holds), |altitude| {
        plain
            .flood(&lowest(&lakes, |lake| holds(lake) > altitude))
            .1
    });
}

#[test]
fn watershed_hierarchies_flood_from_the_lakes_that_hold_enough() {
    check(500, |seed| {
        let (graph, plain) = sample(seed);
        let depths = |lake: &Lake| {
            let surface = lake.overflow.unwrap_or(lake.altitude);
            Vec::from_iter(
                lake.vertices
                    .iter()
                    .map(|&vertex| surface - plain.floor(vertex)),
            )
        };
        let by = |attribute| watershed_hierarchy(&graph, attribute);
        assert_floods(&by(Attribute::Area), &plain, |lake| {
            lake.vertices.len() as f64
        });
        assert_floods(&by(Attribute::Volume), &plain, |lake| {
            depths(lake).iter().sum()
        });
        assert_floods(&by(Attribute::Dynamics), &plain, |lake| {
            depths(lake).into_iter().fold(0.0, f64::max)
        });
        assert_eq!(by(Attribute::Volume).finest_cut(), watershed_cut(&graph));
    });
}

#[test]
fn the_callers_attribute_floods_likewise() {
    check(400, |seed| {
        let ((graph, plain), mut random) = (sample(seed), Rng::with_seed(!seed));
        let masses = Vec::from_iter(plain.kept.iter().map(|_| f64::from(random.u8(..3))));
        let tree = watershed_hierarchy_by(&graph, |tree| {
            let mut values = masses.clone();
            values.resize(tree.node_count(), 0.0);
            tree.forest()
                .upward(&mut values, |parent, child| *parent += child);
            values
        });
        assert_floods(&tree.unwrap(), &plain, |lake| {
            lake.vertices.iter().map(|&vertex| masses[vertex]).sum()
        });
    });
}

#[test]
fn ordered_markers_flood_from_the_minima_of_higher_rank() {
    check(400, |seed| {
        let ((graph, plain), mut random) = (sample(seed), Rng::with_seed(!seed));
        let ranks = Vec::from_iter(plain.kept.iter().map(|_| random.i32(-20..6).max(0) as u32));
        let minima = lowest(&plain.lakes(), |_| true);
        let (basins, _) = plain.flood(&minima);
        let tree = watershed_hierarchy_by_markers(&graph, &ranks).unwrap();
        assert_levels(&tree, (0..6).map(f64::from), |altitude| {
            let marked = basins
                .iter()
                .zip(&ranks)
                .filter(|&(_, &rank)| f64::from(rank) > altitude);
            let survivors = marked.filter_map(|(basin, _)| Some(minima[(*basin)?].clone()));
            plain.flood(&Vec::from_iter(survivors)).1
        });
    });
}

#[test]
fn constrained_zones_are_the_greatest_within_a_range() {
    check(400, |seed| {
        let mut random = Rng::with_seed(seed);
        let (shape, channels) = ([random.usize(1..7), random.usize(1..7)], random.usize(1..3));
        let grid = samples::grid(&mut random, &shape);
        let pixels = Vec::from_iter((0..grid.vertex_count() * channels).map(|_| random.i16(-4..5)));
        let graph = AnyWeightedGraph::from_image(&pixels, channels, grid.clone(), Weighting::L1);
        let plain = with_weights!(graph.unwrap(), graph => Plain::new(&graph));
        let range = |lake: &Lake| {
            let spread = |channel| {
                let values = || {
                    lake.vertices
                        .iter()
                        .map(|vertex| pixels[vertex * channels + channel])
                };
                f64::from(values().max().unwrap() - values().min().unwrap())
            };
            (0..channels).map(spread).sum::<f64>()
        };
        let lakes = plain.lakes();
        let union_of = |keep: &dyn Fn(&Lake) -> bool| {
            let kept = Vec::from_iter(lakes.iter().filter(|lake| keep(lake)));
            plain.components(|edge| {
                kept.iter()
                    .any(|lake| edge.ends.iter().all(|end| lake.vertices.contains(end)))
            })
        };
        let tree = range_hierarchy(&pixels, channels, &grid).unwrap();
        assert_levels(&tree, (0..18).map(f64::from), |omega| {
            union_of(&|lake| range(lake) <= omega)
        });
        let tree = constrained_connectivity(&pixels, channels, &grid).unwrap();
        assert_levels(&tree, (0..18).map(f64::from), |alpha| {
            union_of(&|lake| match lake.overflow {
                Some(overflow) => range(lake) <= alpha && range(lake) < overflow,
                None => lake.altitude <= alpha,
            })
        });
    });
}

#[test]
fn the_linkage_matrix_replays_the_hierarchy() {
    check(400, |seed| {
        let (graph, plain) = sample(seed);
        let (zones, count) = (quasi_flat_zones(&graph), graph.vertex_count());
        let roots = zones.forest().roots().count();
        if roots > 1 {
            return assert_eq!(zones.to_linkage(), Err(Error::Disconnected(roots)));
        }
        let mut clusters = Vec::from_iter((0..count as u32).map(|vertex| vec![vertex]));
        let (mut edges, mut weights) = (Vec::new(), Vec::new());
        for [a, b, altitude, size] in zones.to_linkage().unwrap() {
            let [a, b] = [a, b].map(|cluster| std::mem::take(&mut clusters[cluster as usize]));
            assert_eq!((a.len() + b.len()) as f64, size);
            edges.push([a[0], b[0]]);
            weights.push(altitude as i8);
            clusters.push([a, b].concat());
        }
        assert!(
            weights.iter().map(|&weight| f64::from(weight)).eq(plain
                .kruskal()
                .0
                .iter()
                .map(|edge| edge.weight))
        );
        let replayed = WeightedGraph::new(
            &weights,
            Graph::new(Topology::vertex_count(&graph), edges).unwrap(),
        );
        assert_eq!(
            quasi_flat_zones(&replayed.unwrap()).saliency(&graph),
            zones.saliency(&graph)
        );
    });
}
