//! The saliency map: a hierarchy as weights on the edges of its graph.

use graph_model::{Ancestors, Forest, Topology, Value};

use crate::error::check_length;
use crate::{Error, Hierarchy, NONE, parallel};

/// How many edges are gathered before the threads look up their ancestors.
const BATCH: usize = 1 << 16;

impl<A: Value> Hierarchy<A> {
    /// For each edge of `graph` in edge order, the altitude at which its ends join. A loop has 0.
    ///
    /// Takes linear time, on all cores.
    ///
    /// ```
    /// use hierarchy::{Graph, WeightedGraph};
    /// let triangle = Graph::new(3, vec![[0, 1], [1, 2], [2, 0]])?;
    /// let graph = WeightedGraph::new(&[1, 9, 4], triangle)?;
    /// assert_eq!(hierarchy::quasi_flat_zones(&graph).saliency(&graph)?, [1, 4, 4]);
    /// # Ok::<(), hierarchy::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `graph` has other vertices than the hierarchy, or an edge between two of its trees.
    pub fn saliency(&self, graph: &impl Topology) -> Result<Vec<A>, Error> {
        let mut saliency = Vec::new();
        find_meetings(self.forest(), self.leaf_count(), graph, &mut |_, nodes| {
            saliency.extend(nodes.iter().map(|&node| self.altitudes()[node as usize]));
        })?;
        Ok(saliency)
    }

    /// The saliency as a picture: for each vertex, the greatest of 0 and the saliency of its edges
    /// to later vertices. A boundary is one pixel wide.
    ///
    /// # Errors
    ///
    /// As [`Hierarchy::saliency`].
    pub fn saliency_image(&self, graph: &impl Topology) -> Result<Vec<A>, Error> {
        let mut image = morpho_buffer::zeroed::<A>(self.leaf_count());
        find_meetings(
            self.forest(),
            self.leaf_count(),
            graph,
            &mut |edges, nodes| {
                for (&[a, b], &node) in edges.iter().zip(nodes) {
                    let pixel = &mut image[a.min(b) as usize];
                    *pixel = A::from_key(pixel.key().max(self.altitudes()[node as usize].key()));
                }
            },
        )?;
        Ok(image)
    }
}

/// Takes some edges, and the lowest common ancestor of the ends of each.
type Report<'a> = dyn FnMut(&[[u32; 2]], &[u32]) + 'a;

fn find_meetings(
    forest: &Forest,
    leaf_count: usize,
    graph: &impl Topology,
    report: &mut Report,
) -> Result<(), Error> {
    check_length("vertices", leaf_count, graph.vertex_count())?;
    let ancestors = Ancestors::new(forest);
    let (mut batch, mut outcome) = (Vec::new(), Ok(()));
    graph.for_each_edge(|ends| {
        batch.push(ends);
        if batch.len() == BATCH {
            if outcome.is_ok() {
                outcome = look_up(&ancestors, &batch, report);
            }
            batch.clear();
        }
    });
    outcome.and_then(|()| look_up(&ancestors, &batch, report))
}

fn look_up(ancestors: &Ancestors, edges: &[[u32; 2]], report: &mut Report) -> Result<(), Error> {
    let mut nodes = vec![0; edges.len()];
    parallel::convert(edges, &mut nodes, |_, [a, b]| {
        ancestors.lowest_common(a, b).unwrap_or(NONE)
    });
    if let Some(edge) = nodes.iter().position(|&node| node == NONE) {
        return Err(Error::ForeignEdge(edges[edge][0], edges[edge][1]));
    }
    report(edges, &nodes);
    Ok(())
}
