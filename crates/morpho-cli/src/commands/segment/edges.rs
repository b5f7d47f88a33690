//! Segmenting the vertices of a weighted edge list.

use anyhow::{Context, Result};
use graph_model::{Graph, WeightedGraph};

use super::{By, Segment, seeds};
use crate::console::Console;
use crate::edges::{VertexTables, refuse_image_flags};

impl Segment {
    /// Writes the outputs, and returns the number of regions.
    pub(super) fn segment_edges(&self, console: &Console) -> Result<usize> {
        refuse_image_flags(&[
            ("--preview", self.preview.is_some()),
            ("--saliency", self.saliency.is_some()),
            ("--spacing", self.files.spacing.is_some()),
            ("--weight", self.weight.is_some()),
            ("--gradient", self.gradient.is_some()),
            ("--connectivity", self.connectivity.is_some()),
            ("--mask", self.mask.is_some()),
            ("--by range", self.method.by() == By::Range),
        ])?;
        let (path, seeds) = (&self.files.input.path, self.method.seeds.as_deref());
        let tables = VertexTables::check(&self.files, seeds)?;
        let list = self.files.read_edges(path, console)?;
        let weights = list.weights.with_context(|| {
            format!(
                "{}: the edges have no weights; `morpho label` finds their components",
                path.display()
            )
        })?;
        let graph = WeightedGraph::new(&weights, Graph::new(list.vertices.len(), list.edges)?)?;

        let seeds = match seeds {
            Some(path) => {
                let table = self.files.read_edges(path, console)?;
                Some(seeds::from_table(&table, &list.vertices, path)?)
            }
            None => None,
        };
        let outcome = console.during("segmenting", || {
            self.method.apply(&graph, seeds.as_deref(), false)
        })?;
        tables.write(&outcome.labels.labels, &list.vertices)
    }
}
