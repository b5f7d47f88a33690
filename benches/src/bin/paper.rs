//! Tables 1 and 2 and Figure 3 of Franklin, Magalhães and Landis, on cubes of our own noise.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use morpho_benches::{Array, Peers, measure_once, thread_counts, with_threads};
use morpho_synth::Recipe;
use serde_json::json;
use voxel_cc::{Components, Connectivity, Join, Options};

const SIDE: usize = 1000;
const RUNS: f64 = 250_243_747.0;
/// The paper's components and seconds, and how far another random cube's count may stray.
const TABLES: [(Connectivity, f64, f64, f64); 2] = [
    (Connectivity::Corners, 35.0, 47.0, 25.0),
    (Connectivity::Faces, 8_963_541.0, 33.0, 20_000.0),
];

fn main() -> Result<()> {
    let picture = std::env::args_os().nth(1).context("name a picture")?;
    let mut peers = Peers::start()?;
    tables(&mut peers)?;
    figure(&mut peers, picture.into())
}

fn cube(side: usize, fill: f64) -> Vec<u8> {
    Recipe::new([side; 3], fill, 1).noise(0..side)
}

/// The components and the runs.
fn count(cube: &[u8], side: usize, connectivity: Connectivity) -> [usize; 2] {
    let options = Options::default().connectivity(connectivity);
    let components = Components::new(cube, &[side; 3], &options.join(Join::Binary));
    let components = components.expect("the shape is right");
    [components.count(), components.run_count()]
}

fn tables(peers: &mut Peers) -> Result<()> {
    let cube = cube(SIDE, 0.5);
    let array = Array::new(&cube, &[SIDE; 3]);
    for (table, (connectivity, published, seconds, leeway)) in (1..).zip(TABLES) {
        let neighbours = connectivity.neighbours(3);
        println!("\nTable {table}: {SIDE}³ voxels, half of them set, {neighbours}-connected");
        println!("                        runs  components  runs each  seconds  GB with input");
        let row = |name: &str, runs: f64, components: f64, seconds: f64, bytes: Option<u64>| {
            let memory = bytes.map(|bytes| format!("{:.2}", (bytes as f64 + 1e9) / 1e9));
            let (each, memory) = (runs / components, memory.unwrap_or_default());
            println!("{name:<18}{runs:>10}{components:>12}{each:>11.0}{seconds:>9.2}{memory:>15}");
        };
        row("the paper", RUNS, published, seconds, None);

        let [components, runs] = count(&cube, SIDE, connectivity).map(|count| count as f64);
        let is_alike = (components - published).abs() < leeway && (runs - RUNS).abs() < 1e5;
        ensure!(
            is_alike,
            "{components} components of {runs} runs are unlike the paper's"
        );
        let mut fastest = f64::INFINITY;
        for (name, binary) in [("cc3d", false), ("cc3d, binary", true)] {
            let keywords = json!({"neighbours": neighbours, "binary_image": binary});
            let answer = peers.call("label.count", &[&array], keywords)?;
            let (theirs, cost) = (answer.arrays[0].to_vec::<u64>()?[0] as f64, answer.cost);
            ensure!(
                theirs == components,
                "cc3d counts {theirs}, not {components}"
            );
            row(name, runs, theirs, cost.seconds, Some(cost.peak_bytes));
            fastest = fastest.min(cost.seconds);
        }
        for threads in thread_counts() {
            let call = || measure_once(|| count(&cube, SIDE, connectivity));
            let ([components, runs], cost) = with_threads(threads, call);
            let name = format!("morpho {threads}: {:.1}x", fastest / cost.seconds);
            let peak = Some(cost.peak_bytes);
            row(&name, runs as f64, components as f64, cost.seconds, peak);
        }
    }
    Ok(())
}

fn figure(peers: &mut Peers, picture: PathBuf) -> Result<()> {
    let (sides, fills) = ([50, 100, 200], (1..100).map(|step| f64::from(step) / 100.0));
    let mut counts = Vec::new();
    for (side, fill) in sides
        .iter()
        .flat_map(|&side| fills.clone().map(move |fill| (side, fill)))
    {
        let cube = cube(side, fill);
        let both = [Connectivity::Faces, Connectivity::Corners];
        counts.extend(both.map(|connectivity| count(&cube, side, connectivity)[0] as u64));
    }
    let fills = Vec::from_iter(fills);
    let counts = Array::new(&counts, &[sides.len(), fills.len(), 2]);
    let keywords = json!({"sides": sides, "fills": fills, "path": picture});
    let peaks = peers.call("charts.components_by_fill", &[&counts], keywords)?;
    let peaks = peaks.arrays[0].to_vec::<f64>()?;
    println!(
        "\nThe most components are at fill {} (6) and {} (26).",
        peaks[0], peaks[1]
    );
    println!("Figure 3 is in {}", picture.display());
    Ok(())
}
