//! Tree decompositions by the minimum-degree heuristic.

use std::collections::HashSet;

use super::forest::Rooted;
use super::{ClusteringError, NONE, TreeDecomposition, adjacency};
use crate::rows::Rows;

impl TreeDecomposition {
    /// Finds a decomposition by repeatedly removing a vertex of least degree, and joining its
    /// neighbours to each other. The vertex and those neighbours are a bag.
    ///
    /// The width is the least possible for full k-trees and for widths up to 2, and may be greater
    /// otherwise. For n vertices and width w this makes O(n w²) tests for an edge, so `max_width`
    /// bounds the work spent on an unsuitable graph.
    ///
    /// # Errors
    ///
    /// If the width would exceed `max_width`, an end is out of range, or there are more than 2³¹
    /// vertices.
    pub fn by_elimination(
        vertex_count: usize,
        edges: &[[u32; 2]],
        max_width: usize,
    ) -> Result<Self, ClusteringError> {
        let mut graph = Shrinking::new(adjacency(vertex_count, edges)?, max_width);
        let mut bags = Rows::default();
        let mut bag_of = morpho_buffer::zeroed::<u32>(vertex_count);
        for bag in 0..vertex_count as u32 {
            let vertex = (graph.least_connected()).ok_or(ClusteringError::TooWide(max_width))?;
            bag_of[vertex as usize] = bag;
            bags.push(graph.eliminate(vertex).iter().copied().chain([vertex]));
        }
        // A bag's parent is that of the next of its vertices to go.
        let links = (0..vertex_count as u32).map(|bag| {
            let others = bags.row(bag).iter().map(|&vertex| bag_of[vertex as usize]);
            let parent = others.filter(|&other| other != bag).min();
            [bag, parent.unwrap_or(NONE)]
        });
        Ok(Self {
            forest: Rooted(morpho_buffer::collect(links)),
            bags: bags.into_sets(),
        })
    }
}

/// A graph that loses vertices and gains edges.
struct Shrinking {
    original: Rows,
    /// The edges added between remaining vertices, lower end first.
    added: HashSet<[u32; 2]>,
    added_neighbours: Vec<Vec<u32>>,
    /// `NONE` once a vertex is gone.
    degrees: Vec<u32>,
    /// The vertices of each allowed degree. An entry is stale if the degree has changed since.
    by_degree: Vec<Vec<u32>>,
    neighbours: Vec<u32>,
}

impl Shrinking {
    fn new(original: Rows, max_degree: usize) -> Self {
        let len = original.len();
        let mut graph = Self {
            added: HashSet::new(),
            added_neighbours: vec![Vec::new(); len],
            degrees: original.iter().map(|row| row.len() as u32).collect(),
            by_degree: vec![Vec::new(); max_degree.min(len) + 1],
            neighbours: Vec::new(),
            original,
        };
        (0..len as u32).for_each(|vertex| graph.enqueue(vertex));
        graph
    }

    fn enqueue(&mut self, vertex: u32) {
        if let Some(queue) = (self.by_degree).get_mut(self.degrees[vertex as usize] as usize) {
            queue.push(vertex);
        }
    }

    fn least_connected(&mut self) -> Option<u32> {
        (0..).zip(&mut self.by_degree).find_map(|(degree, queue)| {
            std::iter::from_fn(|| queue.pop()).find(|&v| self.degrees[v as usize] == degree)
        })
    }

    /// Removes `vertex`, makes a clique of its neighbours, and returns them.
    fn eliminate(&mut self, vertex: u32) -> &[u32] {
        self.degrees[vertex as usize] = NONE;
        let mut neighbours = std::mem::take(&mut self.neighbours);
        neighbours.clear();
        neighbours.extend(self.original.row(vertex));
        for other in std::mem::take(&mut self.added_neighbours[vertex as usize]) {
            self.added.remove(&[vertex.min(other), vertex.max(other)]);
            neighbours.push(other);
        }
        neighbours.retain(|&other| self.degrees[other as usize] != NONE);
        for (index, &a) in neighbours.iter().enumerate() {
            self.degrees[a as usize] -= 1;
            for &b in &neighbours[index + 1..] {
                self.join(a, b);
            }
            self.enqueue(a);
        }
        self.neighbours = neighbours;
        &self.neighbours
    }

    fn join(&mut self, a: u32, b: u32) {
        if !self.original.contains(a, b) && self.added.insert([a.min(b), a.max(b)]) {
            for (from, to) in [(a, b), (b, a)] {
                self.added_neighbours[from as usize].push(to);
                self.degrees[from as usize] += 1;
            }
        }
    }
}
