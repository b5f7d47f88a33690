//! Boxes of an image that are solved apart and joined at their faces.
//!
//! A piece forgets its voxels. It keeps a record of each of its *parts*, which are its components
//! if there were nothing around it, and the runs on those faces that may touch something. Two
//! pieces with a face in common make a larger one. A link across an edge or corner of the small
//! pieces then lies within a face of the large ones, so faces are all that is ever compared.
//!
//! [`Stream`](crate::Stream) joins pieces in a chain, and [`Block`] in any tree.

mod arc;
mod block;
pub(crate) mod bytes;
mod face;
mod parts;

use std::ops::Range;

use graph_model::{Connectivity, Key, Value};

pub use self::block::{Block, Numbering};
use self::face::Face;
pub(crate) use self::parts::{Detail, Parts};
use crate::geometry::Geometry;
use crate::{Components, Error, Join, Options};

/// What all the pieces of an image have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frame {
    pub geometry: Geometry,
    pub connectivity: Connectivity,
    /// Whether unequal values join too.
    pub binary: bool,
}

/// A range of indices for each slot.
pub(crate) type Bounds = [Range<usize>; 3];

impl Frame {
    pub fn new<T: Value>(shape: &[usize], options: &Options<T>) -> Result<Self, Error> {
        // Whether a face counts as surface would depend on links in pieces that are long gone.
        if matches!(options.join, Join::Delta(_)) {
            return Err(Error::NotInPieces("joining by a delta"));
        }
        if options.column_major {
            return Err(Error::NotInPieces("Fortran order"));
        }
        Ok(Self {
            geometry: Geometry::new(shape, &options.periodic, false)?,
            connectivity: options.connectivity,
            binary: options.join == Join::Binary,
        })
    }

    /// The parts of a box. Periodic axes wrap later, at faces.
    pub fn scan<T: Value>(
        &self,
        values: &[T],
        bounds: &Bounds,
        options: &Options<T>,
    ) -> Result<Components, Error> {
        let shape = Vec::from_iter(self.geometry.slots().map(|slot| bounds[slot].len()));
        Components::new(values, &shape, &options.clone().periodic(&[]))
    }

    /// Whether anything can lie beyond the low (0) or the high (1) face of a box.
    fn is_open(&self, bounds: &Bounds, slot: usize, end: usize) -> bool {
        let is_inner = [
            bounds[slot].start > 0,
            bounds[slot].end < self.geometry.sides[slot],
        ];
        is_inner[end] || self.geometry.periodic[slot]
    }

    /// Whether a box reaches all the way around a periodic axis.
    fn wraps(&self, bounds: &Bounds, slot: usize) -> bool {
        self.geometry.periodic[slot] && bounds[slot].len() == self.geometry.sides[slot]
    }

    /// At most how many runs the faces of a box will hold.
    pub fn face_runs(&self, components: &Components, bounds: &Bounds) -> usize {
        let faces = (0..3).flat_map(|slot| [(slot, 0), (slot, 1)]);
        let open = faces.filter(|&(slot, end)| self.is_open(bounds, slot, end));
        open.map(|(slot, end)| Face::most_runs(components, slot, end))
            .sum()
    }
}

/// A box of an image that has voxels.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub frame: Frame,
    pub bounds: Bounds,
    pub parts: Parts,
    /// The low and the high face across each slot, while something may yet touch them.
    faces: [[Option<Face>; 2]; 3],
    /// Pairs of parts that touch, until they are [settled](Self::settle).
    links: Vec<[u64; 2]>,
}

impl Piece {
    /// Keeps what is needed of the `components` that [`Frame::scan`] found among `values`.
    pub fn new<T: Value>(
        frame: Frame,
        bounds: Bounds,
        components: &Components,
        values: &[T],
        detail: Detail,
    ) -> Self {
        let key_at = |offset: usize| values[offset].key().to_u64();
        Self::describe(frame, bounds, components, &key_at, detail)
    }

    fn describe(
        frame: Frame,
        bounds: Bounds,
        components: &Components,
        key_at: &(dyn Fn(usize) -> u64 + Sync),
        detail: Detail,
    ) -> Self {
        let origin = bounds.clone().map(|range| range.start);
        let face = |slot, end| {
            let is_open = frame.is_open(&bounds, slot, end);
            is_open.then(|| Face::new(components, origin, slot, end))
        };
        let faces = [0, 1, 2].map(|slot| rayon::join(|| face(slot, 0), || face(slot, 1)).into());
        let mut piece = Self {
            parts: Parts::new(components, &frame.geometry, origin, key_at, detail),
            frame,
            bounds,
            faces,
            links: Vec::new(),
        };
        (0..3).for_each(|slot| piece.wrap(slot));
        piece
    }

    /// The slot along which `next` begins where this piece ends, if they share that whole face.
    pub fn slot_towards(&self, next: &Self) -> Option<usize> {
        (0..3).find(|&slot| {
            let is_flush = |other| other == slot || self.bounds[other] == next.bounds[other];
            self.bounds[slot].end == next.bounds[slot].start && (0..3).all(is_flush)
        })
    }

    /// Grows by the piece that follows along a slot. Its parts come after ours.
    pub fn append(&mut self, slot: usize, mut next: Self) {
        let before = self.parts.len() as u64;
        next.renumber(|part| before + part);
        self.parts.append(next.parts);
        self.links.append(&mut next.links);

        let [low, high] = std::mem::take(&mut next.faces[slot]);
        let ours = std::mem::replace(&mut self.faces[slot][1], high);
        if let Some((ours, theirs)) = ours.zip(low) {
            self.link(slot, &ours, &theirs);
        }
        for (across, (ours, theirs)) in self.faces.iter_mut().zip(next.faces).enumerate() {
            for (ours, theirs) in ours.iter_mut().zip(theirs) {
                if let Some((ours, theirs)) = ours.as_mut().zip(theirs) {
                    ours.append(theirs, face::in_plane(across)[0] == slot);
                }
            }
        }
        self.bounds[slot].end = next.bounds[slot].end;
        self.wrap(slot);
    }

    /// Merges the parts that touch, in the order of the first of each. Returns what each became.
    pub fn settle(&mut self) -> Vec<u64> {
        let mut links = std::mem::take(&mut self.links);
        arc::grow_along(&links, &mut self.parts.arcs, self.frame.geometry.sides);
        let (merged, _) = crate::scan::join(self.parts.len(), &mut links, 0);
        self.parts.merge(&merged);
        self.renumber(|part| merged[part as usize]);
        merged
    }

    /// Drops the parts that are on no face, and so are whole components.
    ///
    /// Returns all the parts that there were, and the numbers of those that stay.
    pub fn shed(&mut self) -> (Parts, Vec<usize>) {
        let mut stays = vec![false; self.parts.len()];
        for face in self.faces.iter().flatten().flatten() {
            face.parts().for_each(|part| stays[part as usize] = true);
        }
        let (mut kept, mut number) = (Vec::new(), morpho_buffer::with_capacity(stays.len()));
        for (part, &stays) in stays.iter().enumerate() {
            number.push(kept.len() as u64);
            kept.extend(stays.then_some(part));
        }
        self.renumber(|part| number[part as usize]);
        let staying = self.parts.pick(&kept);
        (std::mem::replace(&mut self.parts, staying), kept)
    }

    /// The number of runs on its faces.
    pub fn face_runs(&self) -> usize {
        self.faces
            .iter()
            .flatten()
            .flatten()
            .map(|face| face.parts().len())
            .sum()
    }

    /// Joins the two faces across a slot, once they meet around a periodic axis.
    fn wrap(&mut self, slot: usize) {
        if self.frame.wraps(&self.bounds, slot)
            && let [Some(low), Some(high)] = std::mem::take(&mut self.faces[slot])
        {
            self.link(slot, &high, &low);
        }
    }

    fn link(&mut self, slot: usize, before: &Face, after: &Face) {
        let [rows, columns] = face::in_plane(slot);
        let wrap = face::Wrap {
            rows: self.frame.wraps(&self.bounds, rows),
            width: self
                .frame
                .wraps(&self.bounds, columns)
                .then(|| self.bounds[columns].len()),
        };
        for touch in before.touches(after, self.frame.connectivity, wrap) {
            let [a, b] = touch.parts.map(|part| part as usize);
            if self.frame.binary || self.parts.heads[a].key == self.parts.heads[b].key {
                self.links.push(touch.parts);
                if let Some(tally) = self.parts.tallies.get_mut(b) {
                    tally.shared[slot] += touch.faces;
                }
            }
        }
    }

    fn renumber(&mut self, number: impl Fn(u64) -> u64 + Sync) {
        let links = self.links.as_flattened_mut();
        links.iter_mut().for_each(|part| *part = number(*part));
        for face in self.faces.iter_mut().flatten().flatten() {
            face.renumber(&number);
        }
    }
}
