//! Each attribute, computed again from the vertices of each component.

use mintree::Attribute::{self, *};
use mintree::Polarity;

use crate::oracle::{Sample, component, for_seeds, owner};

fn mean(items: &[f64]) -> f64 {
    items.iter().sum::<f64>() / items.len() as f64
}

fn variance(items: &[f64]) -> f64 {
    let centre = mean(items);
    mean(&Vec::from_iter(
        items.iter().map(|item| (item - centre).powi(2)),
    ))
}

fn greatest(items: impl Iterator<Item = f64>) -> f64 {
    items.fold(f64::NEG_INFINITY, f64::max)
}

impl Sample {
    fn coordinates(&self, node: usize) -> [Vec<f64>; 3] {
        let positions = self.nodes[node].vertices.iter();
        let positions = positions.map(|&vertex| self.grid.position(vertex as u32));
        [0, 1, 2].map(|axis| positions.clone().map(|at| at[axis] as f64).collect())
    }

    /// The value of a vertex, turned so that the extrema are maxima.
    fn upright(&self, vertex: usize) -> i16 {
        match self.tree.polarity() {
            Polarity::Bright => self.values[vertex],
            Polarity::Dark => -self.values[vertex],
        }
    }

    /// How far down a path from `start` must go to reach a `rival`, or else to reach everything.
    fn descent(&self, start: usize, rival: impl Fn(usize) -> bool) -> f64 {
        let all = component(&self.grid, start, |_| true);
        let suffices = |&drop: &i16| {
            let inside = |vertex| self.upright(vertex) >= self.upright(start) - drop;
            let reached = component(&self.grid, start, inside);
            reached == all || reached.into_iter().any(&rival)
        };
        (0..).find(suffices).unwrap().into()
    }

    fn extinction(&self, attribute: Attribute, node: usize) -> f64 {
        let dies = |&node: &usize| {
            let parent = self.nodes[node].parent;
            let rank = |node| (self.measure(attribute, node), std::cmp::Reverse(node));
            parent == node || self.children(parent).any(|other| rank(other) > rank(node))
        };
        self.measure(attribute, self.ancestry(node).find(dies).unwrap())
    }

    pub fn measure(&self, attribute: Attribute, node: usize) -> f64 {
        let vertices = &self.nodes[node].vertices;
        let values = Vec::from_iter(vertices.iter().map(|&at| f64::from(self.values[at])));
        let base = f64::from(self.nodes[self.nodes[node].parent].level);
        let rises = values.iter().map(|value| (value - base).abs());
        let area = vertices.len() as f64;
        match attribute {
            Area => area,
            Volume => rises.sum(),
            Height => greatest(rises),
            Mean => mean(&values),
            Variance => variance(&values),
            Depth => self.ancestry(node).count() as f64 - 1.0,
            AreaExtinction => self.extinction(Area, node),
            VolumeExtinction => self.extinction(Volume, node),
            Dynamics => {
                let rank = |vertex: usize| (-self.upright(vertex), vertex);
                let summit = *vertices.iter().min_by_key(|&&at| rank(at)).unwrap();
                self.descent(summit, |other| rank(other) < rank(summit))
            }
            Diameter => {
                let side = |along: Vec<f64>| {
                    greatest(along.iter().copied()) + greatest(along.iter().map(|at| -at)) + 1.0
                };
                greatest(self.coordinates(node).map(side).into_iter())
            }
            Inertia => {
                let spread = self.coordinates(node).map(|along| variance(&along));
                spread.iter().sum::<f64>() / area.powf(2.0 / self.grid.shape().len() as f64)
            }
            _ => panic!("{attribute} has no definition here"),
        }
    }
}

#[test]
fn named_attributes_follow_their_definitions() {
    for_seeds(200, |seed| {
        let sample = Sample::new(seed);
        for &attribute in Attribute::ALL {
            assert_eq!(attribute.to_string().parse(), Ok(attribute));
            let measured = sample.tree.attribute(attribute).unwrap();
            assert_eq!(measured.len(), sample.nodes.len());
            for (node, value) in measured.into_iter().enumerate() {
                let expected = sample.measure(attribute, node);
                assert!(
                    (value - expected).abs() < 1e-9,
                    "{attribute}: {value}, not {expected}"
                );
            }
        }
    });
}

#[test]
fn boxes_centroids_and_own_attributes_follow_the_vertices() {
    for_seeds(200, |seed| {
        let sample = Sample::new(seed);
        let tree = &sample.tree;
        let (boxes, centroids) = (tree.bounding_box().unwrap(), tree.centroid().unwrap());
        let mut lists = tree.accumulate(Vec::new(), Vec::push, |list, child| list.extend(child));
        for (node, expected) in sample.nodes.iter().enumerate() {
            lists[node].sort_unstable();
            assert_eq!(lists[node], expected.vertices);
            for (axis, along) in sample.coordinates(node).iter().enumerate() {
                let indices = along.iter().map(|&index| index as u32);
                assert_eq!(Some(boxes[node].start[axis]), indices.clone().min());
                assert_eq!(Some(boxes[node].stop[axis] - 1), indices.max());
                assert_eq!(centroids[node][axis], mean(along));
            }
        }
    });
}

#[test]
fn extrema_are_the_plateaus_with_nothing_beyond_them() {
    for_seeds(200, |seed| {
        let mut sample = Sample::new(seed);
        let h = f64::from(sample.random.u8(..6));
        let (regional, deep) = (
            sample.tree.regional_extrema(),
            sample.tree.h_extrema(h).unwrap(),
        );
        for vertex in 0..sample.values.len() {
            let level = sample.upright(vertex);
            let higher = |other| sample.upright(other) > level;
            let around = component(&sample.grid, vertex, |other| sample.upright(other) >= level);
            let is_extreme = sample.grid.contains(vertex as u32) && !around.into_iter().any(higher);
            assert_eq!(regional[vertex], is_extreme);
            assert_eq!(
                deep[vertex],
                is_extreme && sample.descent(vertex, higher) >= h
            );
        }
    });
}

#[test]
fn the_most_significant_extrema_keep_their_height() {
    for_seeds(200, |seed| {
        let mut sample = Sample::new(seed);
        let (count, dynamics) = (sample.random.usize(..5), sample.tree.dynamics());
        let is_leaf = |&node: &usize| sample.children(node).count() == 0;
        let mut chosen = Vec::from_iter((0..sample.nodes.len()).filter(is_leaf));
        chosen.sort_by(|&a, &b| dynamics[b].total_cmp(&dynamics[a]));
        chosen.truncate(count);
        let stays = |&node: &usize| {
            let is_below = |&leaf: &usize| sample.ancestry(leaf).any(|above| above == node);
            sample.nodes[node].parent == node || chosen.iter().any(is_below)
        };
        let mut expected = sample.values.clone();
        for (vertex, value) in expected.iter_mut().enumerate() {
            if let Some(node) = owner(&sample.nodes, vertex) {
                *value = sample.nodes[sample.ancestry(node).find(stays).unwrap()].level;
            }
        }
        assert_eq!(sample.tree.keep_extrema(count, &dynamics), Ok(expected));
    });
}
