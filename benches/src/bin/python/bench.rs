//! The timings: a few inputs for each row of the targets. The other suites have more.

use anyhow::Result;
use morpho_benches::{Array, Peers, Report, data, mirror, thread_counts};
use morpho_synth::Recipe;
use serde_json::{Value, json};

use crate::jobs::{self, Job};

/// How often a small image is labelled in one timing.
const CALLS: usize = 1000;

struct Suite<'a> {
    report: &'a mut Report,
    peers: Peers,
}

pub fn run(report: &mut Report) -> Result<()> {
    let peers = Peers::start()?;
    let mut suite = Suite { report, peers };
    suite.small_images()?;
    suite.components()?;
    suite.trees()
}

impl Suite<'_> {
    fn small_images(&mut self) -> Result<()> {
        let recipe = |fill| Recipe::new([1, 64, 64], fill, 1);
        for (name, values) in [
            ("empty", recipe(0.0).noise(0..1)),
            ("porous", recipe(0.5).porous(0..1)),
            ("noise", recipe(0.5).noise(0..1)),
        ] {
            let (name, image) = (
                format!("{CALLS} calls {name}"),
                Array::new(&values, &[64, 64]),
            );
            self.time(&jobs::CALLS, &name, &image, json!({"calls": CALLS}))?;
        }
        Ok(())
    }

    fn components(&mut self) -> Result<()> {
        let (depth, height) = if self.report.quick() {
            (48, 1024)
        } else {
            (384, 7168)
        };
        let (cube, square) = ([depth, 384, 384], [1, height, 7168]);
        let noise: fn(&Recipe, _) -> _ = Recipe::noise;
        for (name, kind, counts) in [
            ("noise", noise, [6, 4]),
            ("porous", Recipe::porous, [26, 8]),
        ] {
            for (verb, job, sides, neighbours) in [
                ("label", &jobs::BINARY, cube, counts[0]),
                ("measure", &jobs::MEASURE, cube, counts[0]),
                ("label", &jobs::PLANE, square, counts[1]),
            ] {
                let title = format!("{verb} {name} 0.5 c{neighbours}");
                if self.report.wants(&title) {
                    let values = kind(&Recipe::new(sides, 0.5, 1), 0..sides[0]);
                    let image = Array::new(&values, &sides[usize::from(sides == square)..]);
                    self.time(job, &title, &image, json!({"neighbours": neighbours}))?;
                }
            }
            let title = format!("command label {name} 0.5");
            if self.report.wants(&title) {
                let image = Array::new(&kind(&Recipe::new(cube, 0.5, 1), 0..depth), &cube);
                self.time(&jobs::LABEL_FILE, &title, &image, json!({"kind": "label"}))?;
            }
        }
        let title = "label cells c26";
        if self.report.wants(title) {
            let cells = Array::new(&Recipe::new(cube, 0.9, 1).cells(0..depth), &cube);
            self.time(&jobs::CELLS, title, &cells, json!({"neighbours": 26}))?;
        }
        Ok(())
    }

    fn trees(&mut self) -> Result<()> {
        let shape = if self.report.quick() {
            [512; 2]
        } else {
            [2048; 2]
        };
        let Some(path) = data("photos/camera.png") else {
            println!("skipped the trees and hierarchies: MORPHO_TEST_DATA is not set");
            return Ok(());
        };
        let photo = &self
            .peers
            .call("tree.load", &[], json!({"path": path}))?
            .arrays[0];
        let photo = mirror(&photo.to_vec::<u8>()?, &photo.shape, &shape);
        let mut random = fastrand::Rng::with_seed(1);
        let noisy = Vec::from_iter(photo.iter().map(|&value| f32::from(value) + random.f32()));
        let wide = Vec::from_iter(noisy.iter().map(|value| (value * 256.0) as u16));

        for (name, job, image) in [
            ("camera u8", &jobs::NARROW, Array::new(&photo, &shape)),
            ("camera u16", &jobs::WIDE, Array::new(&wide, &shape)),
            ("camera f32", &jobs::WIDE, Array::new(&noisy, &shape)),
        ] {
            self.time(job, &format!("max-tree {name}"), &image, json!({}))?;
            let keywords = json!({"size": 100});
            self.time(&jobs::OPENING, &format!("opening {name}"), &image, keywords)?;
            for (kind, job) in [
                ("filter", &jobs::FILTER_FILE),
                ("segment", &jobs::SEGMENT_FILE),
            ] {
                if name != "camera f32" {
                    let title = format!("command {kind} {name}");
                    self.time(job, &title, &image, json!({"kind": kind}))?;
                }
            }
            for (kind, job) in jobs::HIERARCHIES.iter().filter(|_| name != "camera u16") {
                self.time(
                    job,
                    &format!("{kind} {name}"),
                    &image,
                    json!({"kind": kind}),
                )?;
            }
        }
        Ok(())
    }

    /// Times the peers, and then us on one thread and on all. All must agree with the first peer.
    fn time(&mut self, job: &Job, name: &str, image: &Array, keywords: Value) -> Result<()> {
        if !self.report.wants(name) {
            return Ok(());
        }
        let calls = keywords["calls"].as_u64().unwrap_or(1) as usize;
        let items = calls * image.shape.iter().product::<usize>();
        let mut case = self.report.case(job.target, name, items);
        let mut expected = None;
        let mut time = |contender: &str, function: &str, form, more: Value| -> Result<()> {
            let threads = more["threads"].as_u64().unwrap_or(1) as usize;
            let all = [
                &keywords,
                &more,
                &json!({"function": function, "form": form}),
            ];
            let all = all
                .into_iter()
                .filter_map(Value::as_object)
                .flat_map(Clone::clone);
            let answer = self
                .peers
                .call("package.checksum", &[image], all.collect())?;
            let found = answer.arrays[0].to_vec::<u32>()?;
            let agrees = *expected.get_or_insert(found.clone()) == found;
            case.record(contender, threads, answer.cost, agrees);
            Ok(())
        };

        let [their_form, our_form] = match (job.ours, keywords["kind"].as_str()) {
            ("package.label" | "package.many_calls", _) | (_, Some("label")) => {
                ["labels", "as it is"]
            }
            (_, Some("segment")) => ["labels"; 2],
            ("package.measure", _) => ["rows"; 2],
            _ => ["as it is"; 2],
        };
        for &[peer, function, more] in job.peers {
            // pylena takes nothing but 8 bits.
            if peer != "pylena" || image.to_vec::<u8>().is_ok() {
                time(peer, function, their_form, serde_json::from_str(more)?)?;
            }
        }
        for threads in thread_counts() {
            time("morpho", job.ours, our_form, json!({"threads": threads}))?;
            if job.ours == "package.label" {
                let fortran = json!({"threads": threads, "order": "F"});
                time("morpho, Fortran", job.ours, our_form, fortran)?;
            }
        }
        Ok(())
    }
}
