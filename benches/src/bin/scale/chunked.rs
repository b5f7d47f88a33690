//! From one Zarr array to another, with two workers.

use std::collections::HashMap;

use anyhow::Result;
use morpho_benches::{Array, Peers, Report, Target, same_components};
use morpho_synth::Recipe;
use serde_json::json;
use voxel_cc::{Components, Options};

const ZARR: Target = Target::new("Zarr to Zarr", 0.0, 0.0);

/// Each contender's name, function and scheduler, and how many times faster we mean to be.
/// Morpho comes first on each scheduler, and the others there are compared with it.
const CONTENDERS: [(&str, &str, &str, f64); 6] = [
    ("morpho", "morpho", "processes", 0.0),
    ("morpho, threads", "morpho", "threads", 0.0),
    ("copy, threads", "copy", "threads", 0.0),
    ("tilewise-ccl", "tilewise", "processes", 3.0),
    ("tilewise-ccl, threads", "tilewise", "threads", 3.0),
    ("dask-image", "dask_image", "processes", 20.0),
];

pub fn zarr_to_zarr(report: &mut Report) -> Result<()> {
    let (side, chunk) = if report.quick() {
        (128, 64)
    } else {
        (384, 128)
    };
    let mut peers = Peers::start()?;
    for (name, fill, kind) in [
        ("zarr noise 0.1", 0.1, Recipe::noise as fn(&_, _) -> _),
        ("zarr porous 0.15", 0.15, Recipe::porous),
        ("zarr porous 0.5", 0.5, Recipe::porous),
    ] {
        if !report.wants(name) {
            continue;
        }
        let mask = kind(&Recipe::new([side; 3], fill, 1), 0..side);
        let expected = Components::new(&mask, &[side; 3], &Options::default())?.labels()?;
        let array = Array::new(&mask, &[side; 3]);
        let (mut case, mut ours) = (report.case(ZARR, name, mask.len()), HashMap::new());
        for (contender, method, scheduler, target) in CONTENDERS {
            let keywords = json!({"method": method, "scheduler": scheduler, "chunk": chunk});
            let mut answer = peers.call("scale.zarr_to_zarr", &[&array], keywords)?;
            let labels = answer.arrays[0].to_vec::<u32>()?;
            let is_right = match method {
                "morpho" => labels == expected,
                "copy" => labels.iter().zip(&mask).all(|(&a, &b)| a == u32::from(b)),
                _ => same_components(&expected, &labels),
            };
            // The workers' memory is not seen from here.
            answer.cost.peak_bytes = 0;
            case.record(contender, 2, answer.cost, is_right);
            let ratio = answer.cost.seconds / *ours.entry(scheduler).or_insert(answer.cost.seconds);
            if target > 0.0 {
                let verdict = if ratio >= target { "met" } else { "MISSED" };
                println!("  {ratio:.1}x {contender}; target {target}x {verdict}");
            }
        }
    }
    Ok(())
}
