//! The four labelling jobs, and then odd shapes and ten times the size.

use anyhow::{Context, Result};
use morpho_benches::{Array, Element, Peers, Report, Target, same_components, thread_counts};
use morpho_synth::Recipe;
use serde_json::json;
use voxel_cc::{Components, Connectivity, Join, Options, Value};

use crate::inputs::{Mask, PHOTOGRAPHS, SYNTHETIC, VOLUMES, generate};
use crate::statistics::same_statistics;

const BINARY: Target = Target::new("3-D binary labels", 3.0, 5.0);
const MULTI: Target = Target::new("3-D multi-label", 2.5, 4.0);
const FLAT: Target = Target::new("2-D labels", 2.5, 4.0);
const MEASURE: Target = Target::new("3-D measurements", 6.0, 10.0);
const SHAPES: Target = Target::new("odd shapes", 0.0, 0.0);
const LARGE: Target = Target::new("ten times the size", 0.0, 0.0);

pub fn bench(report: &mut Report) -> Result<()> {
    let quick = report.quick();
    let (cube, square) = match quick {
        true => ([160; 3], [2048; 2]),
        false => ([384; 3], [7168; 2]),
    };
    let peers = Peers::start()?;
    let mut bench = Bench { report, peers };
    for mask in SYNTHETIC.into_iter().chain(VOLUMES) {
        bench.mask(&[("3-D", BINARY), ("measure", MEASURE)], mask, &cube)?;
    }
    for fill in [0.7, 1.0] {
        let jobs = [("multi", MULTI), ("measure multi", MEASURE)];
        let cells = || Ok(Some(generate(&cube, fill, Recipe::cells)));
        bench.image(&jobs, &format!("cells {fill}"), &cube, Join::Equal, cells)?;
    }
    for mask in SYNTHETIC.into_iter().chain(PHOTOGRAPHS) {
        bench.mask(&[("2-D", FLAT)], mask, &square)?;
    }
    if !quick {
        let thin = [[3, 2048, 2048], [2048, 2048, 3], [2048, 2048, 1]];
        for shape in thin.into_iter().chain([[1 << 18, 8, 8], [16; 3]]) {
            let name = format!("shape {}", shape.map(|side| side.to_string()).join("x"));
            bench.mask(&[(&name, SHAPES)], Mask::Porous(0.5), &shape)?;
        }
        for mask in [Mask::Noise(0.5), Mask::Porous(0.5)] {
            bench.mask(&[("large", LARGE)], mask, &[828; 3])?;
        }
    }
    Ok(())
}

struct Bench<'a> {
    report: &'a mut Report,
    peers: Peers,
}

/// An image, as each side takes it.
struct Input<'a, T> {
    values: &'a [T],
    array: &'a Array,
    join: Join,
    connectivity: Connectivity,
}

impl<T: Value> Input<'_, T> {
    fn components(&self) -> Components {
        let options = Options::default().connectivity(self.connectivity);
        Components::new(self.values, &self.array.shape, &options.join(self.join)).unwrap()
    }

    fn neighbours(&self) -> usize {
        self.connectivity.neighbours(self.array.shape.len())
    }

    /// The ways to call cc3d. On a mask either may be the faster.
    fn cc3d_settings(&self) -> Vec<(&'static str, serde_json::Value)> {
        let neighbours = self.neighbours();
        let mut settings = vec![("cc3d", json!({"neighbours": neighbours}))];
        if self.join == Join::Binary {
            let binary = json!({"neighbours": neighbours, "binary_image": true});
            settings.push(("cc3d binary", binary));
        }
        settings
    }
}

impl Bench<'_> {
    fn mask(&mut self, jobs: &[(&str, Target)], mask: Mask, shape: &[usize]) -> Result<()> {
        self.image(jobs, &mask.name(), shape, Join::Binary, || mask.make(shape))
    }

    /// Runs each wanted job on one image, with the least and the greatest connectivity.
    fn image<T: Value + Element>(
        &mut self,
        jobs: &[(&str, Target)],
        name: &str,
        shape: &[usize],
        join: Join,
        make: impl FnOnce() -> Result<Option<Vec<T>>>,
    ) -> Result<()> {
        let mut cases = Vec::new();
        for (job, target) in jobs {
            for connectivity in [Connectivity::Faces, Connectivity::Corners] {
                let neighbours = connectivity.neighbours(shape.len());
                cases.push((format!("{job} {name} c{neighbours}"), target, connectivity));
            }
        }
        cases.retain(|(name, ..)| self.report.wants(name));
        let Some(values) = (!cases.is_empty()).then(make).transpose()?.flatten() else {
            return Ok(());
        };
        let array = Array::new(&values, shape);
        for (name, &target, connectivity) in cases {
            let input = Input {
                values: &values,
                array: &array,
                join,
                connectivity,
            };
            match target == MEASURE {
                true => self.measure(&name, &input)?,
                false => self.label(target, &name, &input)?,
            }
        }
        Ok(())
    }

    fn label<T: Value>(&mut self, target: Target, name: &str, input: &Input<T>) -> Result<()> {
        let neighbours = input.neighbours();
        let cc3d = input.cc3d_settings().into_iter();
        let mut rivals =
            Vec::from_iter(cc3d.map(|(name, settings)| (name, "label.with_cc3d", 1, settings)));
        if target == BINARY || target == FLAT {
            let settings = json!({"neighbours": neighbours});
            rivals.push(("scipy", "label.with_scipy", 1, settings));
        }
        for threads in thread_counts().into_iter().filter(|_| target == FLAT) {
            let settings = json!({"neighbours": neighbours, "threads": threads});
            rivals.push(("opencv", "label.with_opencv", threads, settings));
        }

        let components = input.components();
        let (runs, ours) = (components.run_count(), components.labels::<u32>()?);
        drop(components);
        let mut case = self.report.case(target, name, ours.len());
        for (peer, function, threads, settings) in rivals {
            let answer = self.peers.call(function, &[input.array], settings)?;
            let agrees = same_components(&ours, &answer.arrays[0].to_vec()?);
            case.record(peer, threads, answer.cost, agrees);
        }
        let call = || input.components().labels::<u32>().unwrap();
        let costs = case.time("morpho", call, |labels| *labels == ours);
        let peak = costs.iter().map(|cost| cost.peak_bytes).max();
        // Pages of the output that stay blank are never resident.
        let beyond = (peak.context("no timing")? as f64 - size_of_val(&*ours) as f64).max(0.0);
        let (megabytes, each) = (beyond / 1e6, beyond / runs as f64);
        println!("  beyond the output: {megabytes:.1} MB, {each:.1} B for each of {runs} runs");
        Ok(())
    }

    fn measure<T: Value>(&mut self, name: &str, input: &Input<T>) -> Result<()> {
        let mut case = self.report.case(MEASURE, name, input.values.len());
        let call = || input.components().measure(&[]).unwrap();
        let ours = call();
        let mut theirs = Vec::new();
        for (peer, settings) in input.cc3d_settings() {
            let answer = self
                .peers
                .call("label.statistics", &[input.array], settings)?;
            theirs = answer.arrays[0].to_vec()?;
            case.record(peer, 1, answer.cost, same_statistics(&ours, 3, &theirs));
        }
        case.time("morpho", call, |table| same_statistics(table, 3, &theirs));
        Ok(())
    }
}
