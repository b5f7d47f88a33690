//! Segmenting the vertices of a weighted edge list.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use graph_model::{Graph, WeightedGraph};
use hierarchy::seeded_watershed;
use morpho_io::edge_list::{EdgeList, Vertices};

use super::{By, Segment};
use crate::console::Console;
use crate::edges::{VertexTables, refuse_image_flags};

impl Segment {
    /// Writes the outputs, and returns the number of regions.
    pub(super) fn segment_edges(&self, console: &Console) -> Result<usize> {
        refuse_image_flags(&[
            ("--preview", self.preview.is_some()),
            ("--saliency", self.saliency.is_some()),
            ("--spacing", self.spacing.is_some()),
            ("--weight", self.weight.is_some()),
            ("--gradient", self.gradient.is_some()),
            ("--connectivity", self.connectivity.is_some()),
            ("--mask", self.mask.is_some()),
            ("--by range", self.method.by() == By::Range),
        ])?;
        let (path, seeds) = (self.input.path.as_path(), self.method.seeds.as_deref());
        let inputs = Vec::from_iter([path].into_iter().chain(seeds));
        let tables = VertexTables::check(&self.output, &self.table, &inputs)?;
        let list = self.edge_input.read(path, console)?;
        let weights = list.weights.with_context(|| {
            format!(
                "{}: the edges have no weights; `morpho label` finds their components",
                path.display()
            )
        })?;
        let graph = WeightedGraph::new(&weights, Graph::new(list.vertices.len(), list.edges)?)?;

        let outcome = console.during("segmenting", || self.method.apply(&graph, None))?;
        let labels = match seeds {
            Some(path) => seeded_watershed(
                &graph,
                &seed_labels(&self.edge_input.read(path, console)?, &list.vertices, path)?,
            )?,
            None => outcome.regions.unwrap_or_default().into_labels(),
        };
        tables.write(&labels, &list.vertices)
    }
}

/// The label of each vertex, from a table that was read as edges from vertices to their labels.
fn seed_labels(table: &EdgeList, vertices: &Vertices, path: &Path) -> Result<Vec<u32>> {
    let path = path.display();
    ensure!(
        table.weights.is_none(),
        "{path}: seeds have two columns, the vertex and its label"
    );
    let indices: HashMap<_, _> = (0..vertices.len())
        .map(|index| (vertices.name(index), index))
        .collect();
    let mut seeds = vec![0; vertices.len()];
    for (row, cells) in table.edges.iter().enumerate() {
        let [vertex, label] = cells.map(|cell| table.vertices.name(cell as usize));
        // `-o` puts an apostrophe before a name that looks like a formula.
        let index = indices
            .get(&vertex)
            .or_else(|| indices.get(vertex.strip_prefix('\'')?));
        let number = label.parse::<u32>();
        if row == 0 && index.is_none() && number.is_err() {
            continue; // The header.
        }
        let index =
            *index.with_context(|| format!("{path}: the graph has no vertex \"{vertex}\""))?;
        let number = number.ok().with_context(|| {
            format!(
                "{path}: the label \"{label}\" is not a whole number from 0 to {}",
                u32::MAX
            )
        })?;
        ensure!(
            [0, number].contains(&seeds[index]),
            "{path}: the vertex \"{vertex}\" has two labels"
        );
        seeds[index] = number;
    }
    Ok(seeds)
}
