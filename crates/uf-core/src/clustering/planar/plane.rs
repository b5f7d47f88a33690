//! A graph drawn in the plane, and its triangulation.

use crate::clustering::NONE;

/// The cyclic order of the edges around every vertex. Edge k has the halves 2k and 2k + 1.
pub(super) struct PlaneGraph {
    halves: Vec<Half>,
    /// A half-edge out of each vertex, or `NONE`.
    firsts: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Half {
    origin: u32,
    /// The neighbours in the order around `origin`.
    previous: u32,
    next: u32,
}

/// The same edge, seen from its other end.
pub(super) fn twin(half: u32) -> u32 {
    half ^ 1
}

impl PlaneGraph {
    /// Vertices, and edges whose halves are yet to be placed.
    pub fn new(vertex_count: usize, edge_count: usize) -> Self {
        Self {
            halves: morpho_buffer::filled(Half::default(), 2 * edge_count),
            firsts: morpho_buffer::filled(NONE, vertex_count),
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.firsts.len()
    }

    pub fn half_count(&self) -> u32 {
        self.halves.len() as u32
    }

    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        (self.halves.chunks(2)).map(|halves| [halves[0].origin, halves[1].origin])
    }

    pub fn origin(&self, half: u32) -> u32 {
        self.halves[half as usize].origin
    }

    pub fn target(&self, half: u32) -> u32 {
        self.origin(twin(half))
    }

    /// The half-edge that follows `half` along its face.
    pub fn along_face(&self, half: u32) -> u32 {
        self.halves[twin(half) as usize].next
    }

    /// The half-edges out of `vertex`, in order.
    pub fn around(&self, vertex: u32) -> impl Iterator<Item = u32> {
        self.turn_from(self.firsts[vertex as usize])
    }

    /// The half-edges that share an origin with `first`, in order from it.
    pub fn turn_from(&self, first: u32) -> impl Iterator<Item = u32> {
        std::iter::successors((first != NONE).then_some(first), move |&half| {
            Some(self.halves[half as usize].next).filter(|&next| next != first)
        })
    }

    pub fn add_vertex(&mut self) -> u32 {
        self.firsts.push(NONE);
        self.firsts.len() as u32 - 1
    }

    /// Adds an edge whose halves are yet to be placed, and returns one of them.
    pub fn add_edge(&mut self) -> u32 {
        self.halves.extend([Half::default(); 2]);
        self.half_count() - 2
    }

    /// Places `half` last around `vertex`.
    pub fn append(&mut self, half: u32, vertex: u32) {
        match self.firsts[vertex as usize] {
            NONE => {
                self.firsts[vertex as usize] = half;
                self.place(half, vertex, half, half);
            }
            first => self.insert_before(half, first),
        }
    }

    pub fn insert_before(&mut self, half: u32, next: u32) {
        self.insert_after(half, self.halves[next as usize].previous);
    }

    pub fn insert_after(&mut self, half: u32, previous: u32) {
        let Half { origin, next, .. } = self.halves[previous as usize];
        self.place(half, origin, previous, next);
    }

    fn place(&mut self, half: u32, origin: u32, previous: u32, next: u32) {
        self.halves[half as usize].origin = origin;
        self.link(previous, half);
        self.link(half, next);
    }

    fn link(&mut self, previous: u32, next: u32) {
        self.halves[previous as usize].next = next;
        self.halves[next as usize].previous = previous;
    }

    /// Moves consecutive half-edges of one vertex to a new vertex, joined to the old in their
    /// place. Returns the half-edge from the new vertex to the old.
    pub fn split_off(&mut self, halves: &[u32]) -> u32 {
        let (vertex, spoke) = (self.add_vertex(), self.add_edge());
        let centre = self.origin(halves[0]);
        self.insert_before(spoke, halves[0]);
        self.firsts[centre as usize] = spoke;
        self.append(twin(spoke), vertex);
        for &half in halves {
            let Half { previous, next, .. } = self.halves[half as usize];
            self.link(previous, next);
            self.append(half, vertex);
        }
        twin(spoke)
    }

    /// Makes a triangle of `half` and the next along its face, unless that needs a loop.
    /// Returns the half of the new edge that takes their place in the face.
    pub fn cut_corner(&mut self, half: u32) -> Option<u32> {
        let next = self.along_face(half);
        (self.origin(half) != self.target(next)).then(|| {
            let chord = self.add_edge();
            self.insert_before(chord, half);
            self.insert_after(twin(chord), twin(next));
            chord
        })
    }

    /// Cuts every face into triangles, but that of a lone edge. Edges may become doubled.
    pub fn triangulate(&mut self) {
        for mut half in 0..self.half_count() {
            loop {
                let third = self.along_face(self.along_face(half));
                if third == half || self.along_face(third) == half {
                    break;
                }
                // Moving on after each cut spreads the new edges over the face's vertices.
                let last = self.cut_corner(half).unwrap_or(half);
                half = self.along_face(last);
            }
        }
    }
}
