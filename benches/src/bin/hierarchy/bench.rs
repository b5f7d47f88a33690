//! Timings on 4 million pixels. Each side is given its graph and the same L1 weights.

use anyhow::{Result, bail};
use hierarchy::graph_model::{
    AnyWeightedGraph, Connectivity, Grid, Value, WeightedGraph, Weighting,
};
use hierarchy::najman_cousty_perret::kruskal;
use hierarchy::{
    Attribute, Hierarchy, binary_partition_tree, quasi_flat_zones, watershed_cut,
    watershed_hierarchy,
};
use morpho_benches::{Array, Element, Peers, Report, Target};
use serde_json::json;

use crate::inputs::{CAMERA, EM, GRAVEL, HEAD, Image, renumbered};

const BINARY: Target = Target::new("binary partition tree", 8.0, 12.0);
const ZONES: Target = Target::new("quasi-flat zones", 8.0, 12.0);
const AREA: Target = Target::new("watershed hierarchy by area", 15.0, 22.0);
const CUT: Target = Target::new("watershed cut", 3.0, 5.0);
const JOBS: [&str; 4] = ["binary", "zones", "area", "cut"];

/// The name, file, number of axes and type of each input. `--quick` takes the first three.
const INPUTS: [(&str, &str, usize, &str); 8] = [
    ("camera", CAMERA, 2, "u8"),
    ("em", EM, 3, "u16"),
    ("gravel", GRAVEL, 2, "f32"),
    ("gravel", GRAVEL, 2, "u8"),
    ("camera", CAMERA, 2, "u16"),
    ("em", EM, 3, "u8"),
    ("head", HEAD, 3, "u8"),
    ("head", HEAD, 3, "f32"),
];

pub fn bench(report: &mut Report) -> Result<()> {
    let (count, shapes): (_, [&[usize]; 2]) = match report.quick() {
        true => (3, [&[1024, 1024], &[64, 128, 128]]),
        false => (INPUTS.len(), [&[2048, 2048], &[64, 256, 256]]),
    };
    let mut peers = Peers::start()?;
    let mut done = Vec::new();
    for &(name, file, axes, dtype) in &INPUTS[..count] {
        let (shape, image) = (shapes[axes - 2], Image::load(file)?);
        let name = format!(
            "{} {axes}d {dtype}",
            if image.is_some() { name } else { "waves" }
        );
        if done.contains(&name)
            || !JOBS
                .iter()
                .any(|job| report.wants(&format!("{job} {name}")))
        {
            continue;
        }
        let image = image.map_or_else(|| Image::generate(shape, 1), |image| image.resized(shape));
        let mut input = Input {
            report,
            peers: &mut peers,
            name: &name,
            shape,
        };
        match dtype {
            "u8" => input.time_image(&image.pixels::<u8>()),
            "u16" => input.time_image(&image.noisy_pixels::<u16>(256.0)),
            _ => input.time_image(&image.noisy_pixels::<f32>(1.0 / 256.0)),
        }?;
        done.push(name);
    }
    Ok(())
}

struct Input<'a> {
    report: &'a mut Report,
    peers: &'a mut Peers,
    name: &'a str,
    shape: &'a [usize],
}

impl Input<'_> {
    fn time_image<T: Value>(&mut self, pixels: &[T]) -> Result<()> {
        let grid = Grid::new(self.shape, Connectivity::Faces)?;
        match AnyWeightedGraph::from_image(pixels, 1, grid, Weighting::L1)? {
            AnyWeightedGraph::U8(graph) => self.time_graph(&graph),
            AnyWeightedGraph::U16(graph) => self.time_graph(&graph),
            AnyWeightedGraph::F64(graph) => self.time_graph(&graph),
            _ => bail!("{} has weights of an unexpected type", self.name),
        }
    }

    fn time_graph<W: Value + Element>(&mut self, graph: &WeightedGraph<W>) -> Result<()> {
        let weights = graph.weights();
        let weights = Array::new(&weights, &[weights.len()]);
        self.time_tree(BINARY, "binary", &weights, || binary_partition_tree(graph))?;
        self.time_tree(ZONES, "zones", &weights, || quasi_flat_zones(graph))?;
        self.time_tree(AREA, "area", &weights, || {
            watershed_hierarchy(graph, Attribute::Area)
        })?;

        let name = format!("cut {}", self.name);
        if self.report.wants(&name) {
            let keywords = json!({"shape": self.shape});
            let theirs = self
                .peers
                .call("hierarchy.timed_cut", &[&weights], keywords)?;
            // Higra divides plateaus in another way, so it vouches for the number of basins alone.
            let count = renumbered(theirs.arrays[0].to_vec()?).count();
            let expected = kruskal(graph).watershed_cut();
            let mut case = self.report.case(CUT, &name, graph.vertex_count());
            case.time(
                "morpho",
                || watershed_cut(graph),
                |cut| cut.count() == count && *cut == expected,
            );
            case.record("higra", 1, theirs.cost, true);
        }
        Ok(())
    }

    fn time_tree<A: Value>(
        &mut self,
        target: Target,
        kind: &str,
        weights: &Array,
        build: impl Fn() -> Hierarchy<A> + Sync,
    ) -> Result<()> {
        let name = format!("{kind} {}", self.name);
        if self.report.wants(&name) {
            let keywords = json!({"shape": self.shape, "kind": kind});
            let theirs = self
                .peers
                .call("hierarchy.timed_tree", &[weights], keywords)?;
            let (parents, altitudes) = (theirs.arrays[0].to_vec()?, theirs.arrays[1].to_vec()?);
            let mut case = self.report.case(target, &name, self.shape.iter().product());
            case.time("morpho", build, |tree| {
                is_same_tree(tree, &parents, &altitudes)
            });
            case.record("higra", 1, theirs.cost, true);
        }
        Ok(())
    }
}

/// Whether two trees on the same leaves differ at most in how their inner nodes are numbered.
fn is_same_tree<A: Value>(ours: &Hierarchy<A>, parents: &[u32], altitudes: &[f64]) -> bool {
    if ours.node_count() != parents.len() {
        return false;
    }
    let mut twins: Vec<_> = (0..ours.leaf_count() as u32).map(Some).collect();
    twins.resize(parents.len(), None);
    (0..parents.len()).all(|node| {
        twins[node].is_some_and(|twin| {
            let (above, twin_above) = (ours.parents()[node] as usize, parents[twin as usize]);
            *twins[above].get_or_insert(twin_above) == twin_above
                && ours.altitudes()[node].to_f64() == altitudes[twin as usize]
        })
    })
}
