//! Worked examples, edge cases and refusals.

use mintree::Polarity::{Bright, Dark};
use mintree::{Attribute, ComponentTree, Connectivity, Error, Graph, Grid, MASKED, Parts, Rule};

fn grid(shape: &[usize]) -> Grid {
    Grid::new(shape, Connectivity::Faces).unwrap()
}

#[test]
fn figure_3_of_najman_and_couprie() {
    let image: [u8; 15] = [
        110, 90, 100, 50, 50, 50, 40, 20, 50, 50, 50, 50, 120, 70, 80,
    ];
    for build in [
        mintree::component_tree,
        mintree::najman_couprie,
        mintree::hesselink,
    ] {
        let tree = build(&image, &grid(&[5, 3]), Bright).unwrap();
        assert_eq!(tree.levels(), [120, 110, 100, 90, 80, 70, 50, 40, 20]);
        assert_eq!(tree.parents(), [5, 3, 3, 6, 5, 6, 7, 8, 8]);
        assert_eq!(tree.area(), [1, 1, 1, 3, 1, 3, 13, 14, 15]);
    }
}

#[test]
fn a_ramp_of_a_million_values_needs_no_stack() {
    let ramp = Vec::from_iter((0..1_000_000).map(|value| value as f32));
    let grid = grid(&[1000, 1000]);
    let tree = mintree::max_tree(&ramp, &grid).unwrap();
    assert_eq!(tree.depth()[0], 999_999);
    assert!(mintree::hesselink(&ramp, &grid, Bright).unwrap() == tree);
    assert!(mintree::najman_couprie(&ramp, &grid, Bright).unwrap() == tree);
    let keep = Vec::from_iter(tree.area().iter().map(|&area| area >= 500_000));
    let expected = Vec::from_iter(ramp.iter().map(|value| value.min(500_000.0)));
    assert!(tree.filter(&keep, Rule::Direct).unwrap() == expected);
    assert!(mintree::area_opening(&ramp, &grid, 500_000).unwrap() == expected);
}

#[test]
fn a_constant_image_is_one_node() {
    for shape in [[1, 1], [1, 70], [70, 1], [300, 300]] {
        let values = vec![7u8; shape[0] * shape[1]];
        let tree = mintree::max_tree(&values, &grid(&shape)).unwrap();
        assert_eq!((tree.parents(), tree.levels()), (&[0][..], &[7][..]));
        assert!(tree.regional_extrema().into_iter().all(|extreme| extreme));
    }
}

#[test]
fn an_image_without_pixels_has_no_node() {
    let empty = grid(&[3, 0, 3]);
    for build in [
        mintree::component_tree::<u8>,
        mintree::najman_couprie,
        mintree::hesselink,
    ] {
        let tree = build(&[], &empty, Dark).unwrap();
        for &attribute in Attribute::ALL {
            assert_eq!(tree.attribute(attribute), Ok(vec![]));
        }
    }
    assert_eq!(mintree::area_opening::<u8>(&[], &empty, 2), Ok(vec![]));
}

#[test]
fn nan_splits_the_domain_and_passes_through() {
    let values = [1.0, f32::NAN, 2.0];
    let tree = mintree::max_tree(&values, &grid(&[3])).unwrap();
    assert_eq!(tree.parents(), [0, 1]);
    assert_eq!(tree.node_map(), [1, MASKED, 0]);
    for values in [values, [f32::NAN; 3]] {
        let opened = mintree::area_opening(&values, &grid(&[3]), 5).unwrap();
        assert!(
            opened
                .into_iter()
                .map(f32::to_bits)
                .eq(values.map(f32::to_bits))
        );
    }
    assert!(
        mintree::min_tree(&[f32::NAN; 3], &grid(&[3]))
            .unwrap()
            .forest()
            .is_empty()
    );
}

#[test]
fn infinities_are_values_and_zeros_are_equal() {
    let infinity = f64::INFINITY;
    let values = [infinity, 0.0, -0.0, -infinity];
    let tree = mintree::max_tree(&values, &grid(&[4])).unwrap();
    assert_eq!(tree.levels(), [infinity, 0.0, -infinity]);
    assert_eq!(tree.variance(), [0.0, infinity, infinity]);
    assert_eq!(tree.volume(), [infinity; 3]);
    assert_eq!(tree.filter(&[true; 3], Rule::Subtractive).unwrap(), values);
}

#[test]
fn a_filter_larger_than_the_image_leaves_its_extreme() {
    let line = grid(&[3]);
    assert_eq!(
        mintree::area_opening(&[5u8, 3, 9], &line, usize::MAX),
        Ok(vec![3; 3])
    );
    assert_eq!(
        mintree::area_closing(&[5u8, 3, 9], &line, 4),
        Ok(vec![9; 3])
    );
}

#[test]
fn a_closing_holds_only_values_of_the_input() {
    let line = grid(&[4]);
    let closed = mintree::area_closing(&[i64::MIN, i64::MIN, i64::MAX, -1], &line, 2);
    assert_eq!(closed, Ok(vec![i64::MIN, i64::MIN, i64::MAX, i64::MAX]));
    let closed = mintree::area_closing(&[1e-30f32, 0.1, 0.7, 0.3], &line, 2);
    assert_eq!(closed, Ok(vec![0.1, 0.1, 0.7, 0.7]));
}

#[test]
fn a_subtractive_filter_spans_the_whole_range() {
    let tree = mintree::max_tree(&[i8::MAX, -127, i8::MIN], &grid(&[3])).unwrap();
    let filtered = tree.filter(&[true, false, true], Rule::Subtractive);
    assert_eq!(filtered, Ok(vec![126, -128, -128]));
}

#[test]
fn a_disconnected_graph_has_a_root_for_each_part() {
    let graph = Graph::new(5, vec![[0, 1], [2, 3], [1, 0], [4, 4]]).unwrap();
    let tree = mintree::max_tree(&[1u8, 2, 3, 3, 5], &graph.adjacency()).unwrap();
    assert_eq!(tree.parents(), [0, 1, 3, 3]);
    assert_eq!(tree.diameter(), Err(Error::NoPositions));
}

#[test]
fn bad_arguments_are_named() {
    fn message<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
        result.unwrap_err().to_string()
    }
    let (values, line) = ([1u8, 3, 2], grid(&[3]));
    let tree = mintree::max_tree(&values, &line).unwrap();
    let short = "expected 3 values, found 2";
    assert_eq!(message(mintree::max_tree(&values[1..], &line)), short);
    assert_eq!(
        message(mintree::area_opening(&values[1..], &line, 2)),
        short
    );
    assert_eq!(
        message(tree.filter(&[true], Rule::Min)),
        "expected 3 flags, found 1"
    );
    assert_eq!(tree.h_extrema(f64::NAN), Err(Error::NanThreshold));
    assert_eq!(
        mintree::height_opening(&values, &line, f64::NAN),
        Err(Error::NanThreshold)
    );
    let unsorted = tree.pattern_spectrum(&[0.0; 3], &[2.0, 1.0]);
    assert_eq!(
        message(unsorted),
        "thresholds must not decrease, but 1 follows 2"
    );
    assert!(message("most".parse::<Rule>()).ends_with("direct, min, max, subtractive"));
}

#[test]
fn damaged_parts_are_refused() {
    let tree = mintree::max_tree(&[1u8, 3, 2], &grid(&[3])).unwrap();
    let damages: [fn(&mut Parts<u8>); 7] = [
        |parts| parts.parents[1] = 0,
        |parts| parts.levels[0] = 0,
        |parts| parts.levels[0] = 2,
        |parts| parts.node_map[0] = 9,
        |parts| parts.node_map[0] = 1,
        |parts| parts.masked_values.push(4),
        |parts| parts.shape = Some(vec![2, 2]),
    ];
    for damage in damages {
        let mut parts = tree.clone().into_parts();
        damage(&mut parts);
        assert!(ComponentTree::from_parts(parts).is_err());
    }
}
