//! [`Stream`] beside labelling in memory, and on Franklin's largest cube.

use std::borrow::Cow;
use std::ops::Range;
use std::time::Instant;

use anyhow::{Result, ensure};
use morpho_benches::{Array, Peers, Report, Target, measure_once};
use morpho_buffer::Recycler;
use morpho_synth::Recipe;
use rayon::prelude::*;
use serde_json::json;
use voxel_cc::{Census, Components, Connectivity, Options, Stream, StreamOptions, Table, Value};

#[global_allocator]
static ALLOCATOR: Recycler = Recycler::new();

const STREAMING: Target = Target::new("streaming, against in memory", 0.5, 0.5);
const FRANKLIN: Target = Target::new("Franklin's cube", 0.0, 0.0);
const CONNECTIVITIES: [Connectivity; 2] = [Connectivity::Faces, Connectivity::Corners];

/// Sums over a table and a label image, which depend on their order too.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Digest {
    components: u64,
    voxels: u64,
    table: u64,
    labels: u64,
}

impl Digest {
    fn add_table(&mut self, table: &Table) {
        for region in table.iter() {
            let cells = region.surface() + region.centroid(0) + region.extent(2).end as f64;
            self.components += 1;
            self.voxels += region.count();
            self.table = (self.table.rotate_left(1) ^ cells.to_bits()).wrapping_add(region.label());
        }
    }

    /// Samples the labels that begin at `offset`, at a cost that hardly shows.
    fn add_labels(&mut self, offset: usize, labels: &[u32]) {
        let sampled = labels.iter().skip(offset.next_multiple_of(251) - offset);
        for &label in sampled.step_by(251) {
            self.labels = self.labels.rotate_left(1) ^ u64::from(label);
        }
    }
}

/// Recycles memory during `work`, as the command does within a budget.
fn recycling<R>(budget: usize, work: impl FnOnce() -> R) -> R {
    ALLOCATOR.set_headroom(budget / 4 * 3);
    let result = work();
    ALLOCATOR.set_headroom(0);
    result
}

fn survey<'a, T: Value>(
    shape: &[usize],
    options: &Options<T>,
    budget: usize,
    mut read: impl FnMut(Range<usize>) -> Cow<'a, [T]>,
) -> Result<Census<T>> {
    let settings = StreamOptions::default().memory(budget);
    let mut stream = Stream::new(shape, options, &settings, tempfile::tempfile()?)?;
    while let Some(slices) = stream.wanted() {
        stream.push(&read(slices))?;
    }
    Ok(stream.finish()?)
}

/// Makes the table and the labels in both ways.
pub fn beside_memory(report: &mut Report) -> Result<()> {
    let side = if report.quick() { 256 } else { 512 };
    let recipe = |fill| Recipe::new([side; 3], fill, 1);
    both_ways(report, "noise 0.1", side, || recipe(0.1).noise(0..side));
    both_ways(report, "noise 0.5", side, || recipe(0.5).noise(0..side));
    both_ways(report, "porous 0.5", side, || recipe(0.5).porous(0..side));
    both_ways(report, "cells 1", side, || recipe(1.0).cells(0..side));
    Ok(())
}

fn both_ways<T: Value>(report: &mut Report, name: &str, side: usize, make: impl Fn() -> Vec<T>) {
    let name = format!("stream {name}");
    if !report.wants(&name) {
        return;
    }
    let (values, shape, area) = (make(), [side; 3], side * side);
    let slab = |slices: Range<usize>| &values[slices.start * area..slices.end * area];
    for connectivity in CONNECTIVITIES {
        let options = Options::default().connectivity(connectivity);
        let whole = || {
            let (components, mut digest) = (
                Components::new(&values, &shape, &options)?,
                Digest::default(),
            );
            digest.add_table(&components.measure(&[])?);
            digest.add_labels(0, &components.labels()?);
            anyhow::Ok(digest)
        };
        let in_slabs = || {
            // A byte for each voxel is a fifth or less of what the other way takes.
            let census = survey(&shape, &options, values.len(), |slices| slab(slices).into())?;
            let (mut digest, mut labels) = (Digest::default(), vec![0; area]);
            for found in census.slabs() {
                let found = found?;
                let slices = found.slices();
                digest.add_table(found.table());
                let painter = found.into_painter(slab(slices.clone()))?;
                for (at, slice) in slices.enumerate() {
                    painter.paint(at * area, &mut labels)?;
                    digest.add_labels(slice * area, &labels);
                }
            }
            anyhow::Ok(digest)
        };
        let expected = whole().unwrap();
        let is_right = |digest: &Digest| *digest == expected;
        let name = format!("{name} c{}", connectivity.neighbours(3));
        let mut case = report.case(STREAMING, &name, values.len());
        case.time("in memory", || whole().unwrap(), is_right);
        case.time(
            "morpho",
            || recycling(values.len(), in_slabs).unwrap(),
            is_right,
        );
    }
}

/// Counts and measures a half-full cube within 1 GiB. Making the noise is not timed.
pub fn franklin(report: &mut Report) -> Result<()> {
    const BUDGET: usize = 1 << 30;
    let side = if report.quick() { 500 } else { 2000 };
    let recipe = Recipe::new([side; 3], 0.5, 1);
    for connectivity in CONNECTIVITIES {
        let name = format!("Franklin {side}³ c{}", connectivity.neighbours(3));
        if !report.wants(&name) {
            continue;
        }
        let options = Options::default().connectivity(connectivity);
        let (mut making, mut set) = (0.0, 0);
        let read = |slices| {
            let start = Instant::now();
            let noise = recipe.noise(slices);
            let ones = |row: &[u8]| row.iter().map(|&on| u32::from(on)).sum::<u32>() as u64;
            set += noise.par_chunks(1 << 16).map(ones).sum::<u64>();
            making += start.elapsed().as_secs_f64();
            noise.into()
        };
        let (digest, mut cost) = measure_once(|| {
            recycling(BUDGET, || {
                let mut digest = Digest::default();
                for slab in survey(&[side; 3], &options, BUDGET, read)?.slabs() {
                    digest.add_table(slab?.table());
                }
                anyhow::Ok(digest)
            })
        });
        let digest = digest?;
        cost.seconds -= making;
        let is_right = digest.voxels == set && cost.peak_bytes <= BUDGET as u64;
        let mut case = report.case(FRANKLIN, &name, side.pow(3));
        case.record("morpho", rayon::current_num_threads(), cost, is_right);
        let (components, mebibytes) = (digest.components, cost.peak_bytes >> 20);
        println!("  {components} components in {mebibytes} MiB");
    }
    Ok(())
}

/// Labels in thin slabs are SciPy's.
pub fn compare() -> Result<()> {
    let (shape, area) = ([120, 50, 70], 50 * 70);
    let noise = Recipe::new(shape, 0.2, 1).noise(0..shape[0]);
    let slab = |slices: Range<usize>| &noise[slices.start * area..slices.end * area];
    let (mut peers, array) = (Peers::start()?, Array::new(&noise, &shape));
    for connectivity in CONNECTIVITIES {
        let options = Options::default().connectivity(connectivity);
        let (mut labels, mut slabs) = (Vec::<u32>::new(), 0);
        for found in survey(&shape, &options, 3 << 19, |slices| slab(slices).into())?.slabs() {
            let found = found?;
            let values = slab(found.slices());
            labels.extend(found.into_painter(values)?.labels::<u32>()?);
            slabs += 1;
        }
        let keywords = json!({"neighbours": connectivity.neighbours(3)});
        let theirs = peers.call("label.with_scipy", &[&array], keywords)?;
        ensure!(slabs > 5, "{slabs} slabs are too few to tell");
        ensure!(labels == theirs.arrays[0].to_vec::<u32>()?, "SciPy differs");
    }
    println!("scale: streamed labels agree with SciPy");
    Ok(())
}
