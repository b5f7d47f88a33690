//! The rules, and the laws of openings.

use mintree::Attribute::{Area, Diameter, Height, Volume};
use mintree::{Attribute, Grid, Polarity, Rule};

use crate::oracle::{Sample, for_seeds, owner};

/// The filter of the definition: each vertex looks along the path to its root.
fn filtered(sample: &Sample, keep: &[bool], rule: Rule) -> Vec<i16> {
    let nodes = &sample.nodes;
    let is_root = |node: usize| nodes[node].parent == node;
    let passes = |node: usize| keep[node] || is_root(node);
    let stays = |&node: &usize| match rule {
        Rule::Min => sample.ancestry(node).all(passes),
        Rule::Max => (0..=node).any(|low| passes(low) && sample.ancestry(low).any(|up| up == node)),
        _ => passes(node),
    };
    let step = |node: usize| {
        let base = nodes[nodes[node].parent].level;
        nodes[node].level - if is_root(node) { 0 } else { base }
    };
    let value = |vertex: usize| {
        let Some(node) = owner(nodes, vertex) else {
            return sample.values[vertex];
        };
        let mut path = sample.ancestry(node).filter(stays);
        match rule {
            Rule::Subtractive => path.map(step).sum(),
            _ => nodes[path.next().unwrap()].level,
        }
    };
    (0..sample.values.len()).map(value).collect()
}

fn one_call(by: Attribute, polarity: Polarity, values: &[i16], grid: &Grid, size: u8) -> Vec<i16> {
    match (by, polarity) {
        (Area, Polarity::Bright) => mintree::area_opening(values, grid, size.into()),
        (Area, Polarity::Dark) => mintree::area_closing(values, grid, size.into()),
        (Diameter, Polarity::Bright) => mintree::diameter_opening(values, grid, size.into()),
        (Diameter, Polarity::Dark) => mintree::diameter_closing(values, grid, size.into()),
        (Height, Polarity::Bright) => mintree::height_opening(values, grid, size.into()),
        (Height, Polarity::Dark) => mintree::height_closing(values, grid, size.into()),
        (_, Polarity::Bright) => mintree::volume_opening(values, grid, size.into()),
        (_, Polarity::Dark) => mintree::volume_closing(values, grid, size.into()),
    }
    .unwrap()
}

fn is_below(lower: &[i16], upper: &[i16]) -> bool {
    lower.iter().zip(upper).all(|(lower, upper)| lower <= upper)
}

#[test]
fn rules_follow_their_definitions_for_any_flags() {
    for_seeds(200, |seed| {
        let mut sample = Sample::new(seed);
        let keep = Vec::from_iter(sample.nodes.iter().map(|_| sample.random.u8(..3) > 0));
        let reals = Vec::from_iter(sample.values.iter().map(|&value| f32::from(value)));
        let real = mintree::component_tree(&reals, &sample.grid, sample.tree.polarity()).unwrap();
        for &rule in Rule::ALL {
            let expected = filtered(&sample, &keep, rule);
            assert_eq!(sample.tree.filter(&keep, rule).unwrap(), expected, "{rule}");
            let expected = Vec::from_iter(expected.into_iter().map(f32::from));
            assert_eq!(real.filter(&keep, rule).unwrap(), expected, "{rule}");
        }
    });
}

#[test]
fn one_call_filters_keep_what_is_large_enough() {
    for_seeds(200, |seed| {
        let mut sample = Sample::new(seed);
        let (size, polarity) = (sample.random.u8(..12), sample.tree.polarity());
        for by in [Area, Diameter, Height, Volume] {
            let is_large = |node| sample.measure(by, node) >= size.into();
            let keep = Vec::from_iter((0..sample.nodes.len()).map(is_large));
            let result = one_call(by, polarity, &sample.values, &sample.grid, size);
            assert_eq!(result, filtered(&sample, &keep, Rule::Direct), "{by}");
        }
    });
}

#[test]
fn openings_obey_their_laws_and_closings_are_their_duals() {
    for_seeds(200, |seed| {
        let mut sample = Sample::new(seed);
        let (values, grid, size) = (&sample.values, &sample.grid, sample.random.u8(..12));
        let raised = Vec::from_iter(values.iter().map(|value| value + sample.random.i16(0..4)));
        let complement = |values: &[i16]| Vec::from_iter(values.iter().map(|value| !value));
        for by in [Area, Diameter, Height, Volume] {
            let open = |values: &[i16]| one_call(by, Polarity::Bright, values, grid, size);
            let opened = open(values);
            assert!(is_below(&opened, values), "{by} is anti-extensive");
            let closed = one_call(by, Polarity::Dark, &complement(values), grid, size);
            assert_eq!(complement(&closed), opened, "{by} has a dual");
            // Height and volume depend on the levels, which the filter itself changes.
            if matches!(by, Area | Diameter) {
                assert_eq!(open(&opened), opened, "{by} is idempotent");
                assert!(is_below(&opened, &open(&raised)), "{by} is increasing");
            }
        }
    });
}

#[test]
fn the_spectrum_adds_up_to_what_each_opening_removes() {
    for_seeds(200, |seed| {
        let Sample {
            tree, grid, values, ..
        } = Sample::new(seed);
        let sizes = [1, 2, 2, 5, 20, 255];
        let area = tree.attribute(Area).unwrap();
        let spectrum = tree.pattern_spectrum(&area, &sizes.map(f64::from)).unwrap();
        for (index, size) in sizes.into_iter().enumerate() {
            let opened = one_call(Area, tree.polarity(), &values, &grid, size);
            let removed = values
                .iter()
                .zip(opened)
                .map(|(a, b)| f64::from(a.abs_diff(b)));
            assert_eq!(spectrum[..=index].iter().sum::<f64>(), removed.sum::<f64>());
        }
    });
}

#[test]
fn area_filters_of_many_tiles_pass_masked_and_nan_pixels_through() {
    let mut random = fastrand::Rng::with_seed(1);
    let grid = Grid::new(&[260, 330], mintree::Connectivity::Faces).unwrap();
    let draw = |_| match random.u8(..40) {
        0 => -f32::NAN,
        level => f32::from(level) - 9.0,
    };
    let values = Vec::from_iter((0..grid.vertex_count()).map(draw));
    let bits = |image: Vec<f32>| Vec::from_iter(image.into_iter().map(f32::to_bits));
    for grid in [grid.clone(), grid.retain(|pixel| pixel % 17 > 0)] {
        let opened = mintree::area_opening(&values, &grid, 50).unwrap();
        let closed = mintree::area_closing(&values, &grid, 50).unwrap();
        for (polarity, result) in [(Polarity::Bright, opened), (Polarity::Dark, closed)] {
            let tree = mintree::hesselink(&values, &grid, polarity).unwrap();
            let keep = Vec::from_iter(tree.area().iter().map(|&area| area >= 50));
            assert!(bits(result) == bits(tree.filter(&keep, Rule::Direct).unwrap()));
        }
    }
}
