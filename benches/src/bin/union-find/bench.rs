//! The time to allocate a structure and make a union along every edge of a graph.
//!
//! | case | what is timed |
//! | --- | --- |
//! | `CLASS-scan`, `CLASS-shuffled` | every contender, with the edges in that order |
//! | `CLASS-setup` | the clustering, which the other cases are given |
//! | `sweep-CLASS-1eN` | our two forms on 10^N vertices, shuffled |
//!
//! `--quick` leaves out the sweeps, and our forms that take an edge at a time (`-loop`).

use anyhow::Result;
use morpho_benches::{Cost, Report, Target, measure, measure_once};
use uf_core::{
    ClusteredUnionFind, Clustering, ClusteringError, GraphClustering, GridClustering,
    TreeDecomposition, UnionFind,
};

use crate::contenders::{Bulk, Contender, Ena, Looped, Petgraph};
use crate::graphs::{CLASSES, Class, Graph};

const UNIONS: Target = Target::new("union-find", 0.0, 0.0);

/// The least speed of Tarjan's form over the faster peer's, and its most bytes an element.
const TARJAN_GOAL: [f64; 2] = [1.0, 5.0];
/// The same for the clustered form over Tarjan's, on `grid2d-shuffled`.
const CLUSTERED_GOAL: [f64; 2] = [1.3, 2.5];

pub fn run(report: &mut Report) -> Result<()> {
    let mut suite = Suite {
        report,
        summary: Vec::new(),
    };
    for (class, name) in CLASSES {
        let len = match (class, suite.report.quick()) {
            (Class::Grid2d, _) | (Class::Grid3d, false) => 4096 * 4096,
            (_, false) => 4_000_000,
            (_, true) => 500_000,
        };
        let names = ["setup", "scan", "shuffled"].map(|part| format!("{name}-{part}"));
        if names.iter().any(|name| suite.report.wants(name)) {
            suite.cluster(&mut Graph::new(class, len), &Job::Contest(names))?;
        }
    }
    for (class, name) in CLASSES {
        let is_grid = matches!(class, Class::Grid2d | Class::Grid3d);
        for power in 5..=if is_grid { 8 } else { 7 } {
            let name = format!("sweep-{name}-1e{power}");
            if !suite.report.quick() && suite.report.wants(&name) {
                let mut graph = Graph::new(class, 10usize.pow(power));
                suite.cluster(&mut graph, &Job::Sweep(name))?;
            }
        }
    }
    println!("\n{}", suite.summary.join("\n"));
    Ok(())
}

enum Job {
    /// The names of the set-up, scan and shuffled cases.
    Contest([String; 3]),
    Sweep(String),
}

struct Suite<'a> {
    report: &'a mut Report,
    summary: Vec<String>,
}

impl Suite<'_> {
    /// Does `job` with the clustering that suits `graph`.
    fn cluster(&mut self, graph: &mut Graph, job: &Job) -> Result<()> {
        let (len, side) = (graph.len, graph.side);
        let clustering = match graph.class {
            Class::Grid2d => {
                let grid = self.set_up(job, "clustered", || GridClustering::new([side; 2]))?;
                return self.time(graph, job, &grid, None);
            }
            Class::Grid3d => {
                let grid = self.set_up(job, "clustered", || GridClustering::new([side; 3]))?;
                return self.time(graph, job, &grid, None);
            }
            Class::Tree => self.set_up(job, "clustered", || {
                GraphClustering::forest(len, &graph.edges)
            })?,
            Class::KTree => {
                let cluster = |bags: &_| GraphClustering::partial_k_tree(len, &graph.edges, bags);
                if self.setup_case(job).is_some() {
                    self.set_up(job, "elimination", || {
                        cluster(&TreeDecomposition::by_elimination(len, &graph.edges, 16)?)
                    })?;
                }
                let given = graph.decomposition()?;
                self.set_up(job, "clustered", || cluster(&given))?
            }
            Class::Planar => {
                let edges = &graph.edges;
                if self.setup_case(job).is_some() {
                    self.set_up(job, "patching", || {
                        GraphClustering::planar_by_patching(len, edges)
                    })?;
                    self.set_up(job, "growth", || GraphClustering::by_growth(len, edges))?;
                }
                self.set_up(job, "clustered", || GraphClustering::planar(len, edges))?
            }
        };
        let mut compact = clustering.clone();
        let numbers = compact.renumber();
        self.time(graph, job, &clustering, Some((&compact, &numbers)))
    }

    fn setup_case<'j>(&self, job: &'j Job) -> Option<&'j str> {
        match job {
            Job::Contest([name, ..]) if self.report.wants(name) => Some(name),
            _ => None,
        }
    }

    fn set_up<C: Clustering>(
        &mut self,
        job: &Job,
        method: &str,
        call: impl FnOnce() -> Result<C, ClusteringError>,
    ) -> Result<C> {
        let (clustering, cost) = measure_once(call);
        let clustering = clustering?;
        if let Some(name) = self.setup_case(job) {
            let len = clustering.vertex_count();
            let share = 100.0 * clustering.skeleton_len() as f64 / len as f64;
            let mut members = vec![0usize; clustering.cluster_count()];
            let clusters = (0..len as u32).filter_map(|vertex| clustering.cluster_of(vertex));
            clusters.for_each(|cluster| members[cluster] += 1);
            let fits = members.iter().all(|&count| count <= 64);
            let mut case = self.report.case(UNIONS, name, len);
            case.record(&format!("morpho-{method}"), 1, cost, fits);
            (self.summary).push(format!("{name:<18} {method}: {share:.1}% in the skeleton"));
        }
        Ok(clustering)
    }

    fn time(
        &mut self,
        graph: &mut Graph,
        job: &Job,
        clustering: &(impl Clustering + Clone),
        renumbered: Option<(&GraphClustering, &[u32])>,
    ) -> Result<()> {
        let orders = match job {
            Job::Contest([_, scan, shuffled]) => vec![(scan, false), (shuffled, true)],
            Job::Sweep(name) => vec![(name, true)],
        };
        let is_quick = self.report.quick();
        for (name, is_shuffled) in orders {
            if !self.report.wants(name) {
                continue;
            }
            if is_shuffled {
                graph.shuffle();
            }
            let (len, edges) = (graph.len, &graph.edges[..]);
            let mut case = self.report.case(UNIONS, name, len);
            let mut expected = None;
            let mut time = |contender, tables: u64, call: &dyn Fn() -> Vec<usize>| {
                let (merges, mut cost) = measure(call);
                cost.peak_bytes += tables;
                let agrees = *expected.get_or_insert_with(|| merges.clone()) == merges;
                case.record(contender, 1, cost, agrees);
                cost
            };

            let peer = matches!(job, Job::Contest(_)).then(|| {
                let petgraph = time("petgraph", 0, &|| Petgraph::new(len).run(edges));
                let ena = time("ena", 0, &|| Ena::new(len).run(edges));
                petgraph.seconds.min(ena.seconds)
            });
            let (plain, tables) = (|| UnionFind::new(len), heap_bytes(clustering));
            let fresh = || ClusteredUnionFind::new(clustering);
            let tarjan = time("morpho-tarjan", 0, &|| Bulk(plain()).run(edges));
            let clustered = time("morpho-clustered", tables, &|| Bulk(fresh()).run(edges));
            if peer.is_some() && !is_quick {
                time("morpho-tarjan-loop", 0, &|| Looped(plain()).run(edges));
                time("morpho-clustered-loop", tables, &|| {
                    Looped(fresh()).run(edges)
                });
            }
            let each = |cost: Cost| 1e9 * cost.seconds / edges.len() as f64;
            let mut line = format!(
                "{name:<18} ns a union: Tarjan {:.1}, clustered {:.1}",
                each(tarjan),
                each(clustered)
            );
            if let Some((compact, numbers)) = renumbered {
                let renumber = |edge: &[u32; 2]| edge.map(|end| numbers[end as usize]);
                let edges = morpho_buffer::collect(edges.iter().map(renumber));
                let cost = time("morpho-renumbered", heap_bytes(compact), &|| {
                    Bulk(ClusteredUnionFind::new(compact)).run(&edges)
                });
                line += &format!(", renumbered {:.1}", each(cost));
            }
            if let Some(peer) = peer {
                line += &verdict("Tarjan over peers", peer, tarjan, len, TARJAN_GOAL);
            }
            if name == "grid2d-shuffled" {
                let what = "clustered over Tarjan";
                line += &verdict(what, tarjan.seconds, clustered, len, CLUSTERED_GOAL);
            }
            self.summary.push(line);
        }
        Ok(())
    }
}

/// What a clustering keeps in memory, which counts towards the structure that borrows it.
fn heap_bytes(clustering: &impl Clone) -> u64 {
    measure_once(|| clustering.clone()).1.peak_bytes
}

fn verdict(what: &str, baseline: f64, cost: Cost, len: usize, goal: [f64; 2]) -> String {
    let (ratio, bytes) = (baseline / cost.seconds, cost.peak_bytes as f64 / len as f64);
    let is_met = ratio >= goal[0] && bytes <= goal[1];
    let outcome = if is_met { "met" } else { "MISSED" };
    format!("; {what} {ratio:.2}x in {bytes:.1} B, {outcome}")
}
