//! The clustering of grids (Gustedt, section 5).
//!
//! ```text
//!   # # # # # #     A tile is a box of members (o) and the skeleton after them on each
//!   # o o o o +     axis (+). With the skeleton of earlier tiles (#) it makes the
//!   # o o o o +     cluster's closure. Two neighbours always lie in one closure: that of
//!   # o o o o +     the tile holding their greater coordinate on every axis.
//!   # + + + + +
//! ```

use std::array;

use super::divisor::{Divisor, coordinates};
use super::layout::{Layout, SKELETON, Site, Sites};
use super::{Clustering, ClusteringError};
use crate::micro::MAX_BOUNDARY;
use crate::{MicroSet, UnionFind};

/// A grid of `D` axes, cut into boxes by evenly spaced hyperplanes.
///
/// Vertices are numbered in raster order, the last axis fastest. Any two that differ by at most 1
/// on every axis are adjacent, so one clustering serves every neighbourhood. Edges that wrap
/// around the grid are not served.
///
/// Addresses are computed, so this takes constant time and space. Clusters are 8 × 8 in 2-D and
/// 4 × 4 × 4 in 3-D, and stretch to suit a thin grid. Past five axes not even one vertex's
/// neighbours fit a boundary, and the whole grid is skeleton.
///
/// ```
/// use uf_core::{Clustering, GridClustering};
/// let grid = GridClustering::new([90, 90])?;
/// assert_eq!((grid.cluster_count(), grid.skeleton_len()), (100, 1700));
/// # Ok::<(), uf_core::ClusteringError>(())
/// ```
#[derive(Clone, Debug)]
pub struct GridClustering<const D: usize> {
    vertex_count: usize,
    cluster_count: usize,
    skeleton_len: usize,
    shape: [Divisor; D],
    /// A tile's sides.
    periods: [Divisor; D],
    /// The number of tiles along each axis.
    tiles: [Divisor; D],
    /// The number of skeleton slots in a tile.
    slots_per_tile: Divisor,
    /// The label of each point of a closure, in raster order.
    labels: Vec<u8>,
    /// For each member's label, its vertex less the tile's first vertex. For each boundary label,
    /// its slot less the tile's first slot, wrapping.
    offsets: Box<[u32; 256]>,
    /// For each of a tile's slots, its vertex less the tile's first vertex.
    slot_offsets: Box<[u32; 256]>,
}

impl<const D: usize> GridClustering<D> {
    const ALL_SKELETON: bool = D > 5;

    /// The clustering of a grid with these sides, slowest axis first. `D` must be at least 1.
    ///
    /// # Errors
    ///
    /// If the grid has more than 2³¹ vertices, or its skeleton has when padded to whole tiles.
    pub fn new(shape: [usize; D]) -> Result<Self, ClusteringError> {
        const { assert!(D > 0, "a grid needs an axis") };
        let shape = if shape.contains(&0) { [0; D] } else { shape };
        let vertex_count = (shape.iter())
            .try_fold(1usize, |count, &side| count.checked_mul(side))
            .filter(|&count| count <= UnionFind::MAX_LEN)
            .ok_or(ClusteringError::TooLarge)?;
        let mut grid = Self {
            vertex_count,
            cluster_count: 0,
            skeleton_len: vertex_count,
            shape: shape.map(Divisor::new),
            periods: [Divisor::new(1); D],
            tiles: [Divisor::new(1); D],
            slots_per_tile: Divisor::new(1),
            labels: Vec::new(),
            offsets: Box::new([0; 256]),
            slot_offsets: Box::new([0; 256]),
        };
        if !Self::ALL_SKELETON && vertex_count > 0 {
            grid.tile(shape, member_sides(shape));
        }
        if grid.skeleton_slots() > UnionFind::MAX_LEN {
            return Err(ClusteringError::TooLarge);
        }
        Ok(grid)
    }

    /// Lays tiles with members in a box of `sides`. An axis that one box spans is not cut.
    fn tile(&mut self, shape: [usize; D], sides: [usize; D]) {
        let periods: [_; D] = array::from_fn(|axis| shape[axis].min(sides[axis] + 1));
        let tiles: [_; D] = array::from_fn(|axis| shape[axis].div_ceil(periods[axis]));
        let members = (0..D).map(|axis| shape[axis] - shape[axis] / (sides[axis] + 1));
        self.skeleton_len -= members.product::<usize>();
        self.cluster_count = tiles.iter().product();
        self.periods = periods.map(Divisor::new);
        self.tiles = tiles.map(Divisor::new);

        let is_member = |point: &[u32; D]| (0..D).all(|axis| (point[axis] as usize) < sides[axis]);
        let (members, skeleton): (Vec<_>, Vec<_>) = points(periods).partition(is_member);
        self.slots_per_tile = Divisor::new(skeleton.len());
        for (slot, &point) in skeleton.iter().enumerate() {
            self.slot_offsets[slot] = raster_index(point, &self.shape);
        }

        let mut boundary_labels = MicroSet::LEN..;
        for shifted in points(periods.map(|period| period + 1)) {
            // A point of the closure belongs to the tile that lies `back` from this one.
            let back = shifted.map(|coordinate| u32::from(coordinate == 0));
            let point = array::from_fn(|k| shifted[k] + back[k] * self.periods[k].get() - 1);
            let position = |among: &[[u32; D]]| among.iter().position(|&other| other == point);
            let (label, offset) = if (0..D).any(|axis| back[axis] == 1 && tiles[axis] == 1) {
                self.labels.push(0); // Outside the grid.
                continue;
            } else if let Some(slot) = position(&skeleton) {
                let behind = raster_index(back, &self.tiles).wrapping_mul(skeleton.len() as u32);
                (boundary_labels.next(), (slot as u32).wrapping_sub(behind))
            } else {
                (position(&members), raster_index(point, &self.shape))
            };
            let label = label.expect("a point of a tile is a member or in the skeleton");
            self.offsets[label] = offset;
            self.labels.push(label as u8);
        }
    }

    /// The tile that two vertices would share, their points in its closure, and whether they do.
    ///
    /// Vertices out of range give nonsense, so the arithmetic wraps.
    #[inline(always)]
    fn closure_of(&self, a: u32, b: u32) -> (u32, [u32; 2], bool) {
        if Self::ALL_SKELETON {
            return (SKELETON, [a, b], true);
        }
        let (a, b) = (coordinates(a, &self.shape), coordinates(b, &self.shape));
        let push = |index: u32, side, digit| index.wrapping_mul(side).wrapping_add(digit);
        let (mut cluster, mut in_a, mut in_b, mut is_shared) = (0, 0, 0, true);
        for axis in 0..D {
            let (period, greater) = (self.periods[axis], a[axis].max(b[axis]));
            let (tile, within) = period.div_rem(greater);
            let before = greater.wrapping_sub(within).wrapping_sub(1);
            let (x, y) = (a[axis].wrapping_sub(before), b[axis].wrapping_sub(before));
            is_shared &= x.max(y) <= period.get();
            cluster = push(cluster, self.tiles[axis].get(), tile);
            in_a = push(in_a, period.get() + 1, x);
            in_b = push(in_b, period.get() + 1, y);
        }
        (cluster, [in_a, in_b], is_shared)
    }

    /// The first vertex of a tile.
    #[inline]
    fn origin(&self, tile: u32) -> u32 {
        let tile = coordinates(tile, &self.tiles);
        let point = array::from_fn(|axis| tile[axis] * self.periods[axis].get());
        raster_index(point, &self.shape)
    }
}

/// The sides of the roundest box of members that fits both the grid and a micro-set.
fn member_sides<const D: usize>(shape: [usize; D]) -> [usize; D] {
    let fits = |sides: [usize; D]| {
        let members: usize = sides.iter().product();
        let closure = (0..D).map(|axis| shape[axis].min(sides[axis] + 2));
        members <= MicroSet::LEN && closure.product::<usize>() - members <= MAX_BOUNDARY
    };
    let mut sides = [1; D];
    for _ in 1..MicroSet::LEN {
        for axis in (0..D).rev() {
            let mut longer = sides;
            longer[axis] += 1;
            if longer[axis] <= shape[axis] && fits(longer) {
                sides = longer;
            }
        }
    }
    sides
}

/// The points of a box in raster order.
fn points<const D: usize>(sides: [usize; D]) -> impl Iterator<Item = [u32; D]> {
    let count = sides.iter().product::<usize>() as u32;
    let sides = sides.map(Divisor::new);
    (0..count).map(move |index| coordinates(index, &sides))
}

#[inline]
fn raster_index<const D: usize>(point: [u32; D], sides: &[Divisor; D]) -> u32 {
    (0..D).fold(0, |index, axis| index * sides[axis].get() + point[axis])
}

impl<const D: usize> Clustering for GridClustering<D> {
    #[inline]
    fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    fn cluster_count(&self) -> usize {
        self.cluster_count
    }

    fn skeleton_len(&self) -> usize {
        self.skeleton_len
    }
}

impl<const D: usize> Layout for GridClustering<D> {
    fn skeleton_slots(&self) -> usize {
        if Self::ALL_SKELETON {
            return self.vertex_count;
        }
        self.cluster_count * self.slots_per_tile.get() as usize
    }

    #[inline(always)]
    fn site(&self, a: u32, b: u32) -> Option<Site> {
        if Self::ALL_SKELETON {
            return Some(Site::Skeleton([a, b]));
        }
        let (cluster, points, is_shared) = self.closure_of(a, b);
        is_shared.then(|| Site::Cluster(cluster, points.map(|point| self.labels[point as usize])))
    }

    #[inline(always)]
    fn locate(&self, edges: &[[u32; 2]], sites: &mut Sites) -> usize {
        let len = self.vertex_count as u32;
        let mut all_served = true;
        let columns = sites.clusters.iter_mut().zip(&mut sites.ends);
        // With no early exit and no table, this loop becomes vector code.
        for (&[a, b], (cluster, ends)) in edges.iter().zip(columns) {
            let is_shared;
            (*cluster, *ends, is_shared) = self.closure_of(a, b);
            all_served &= is_shared & (a.max(b) < len);
        }
        let is_served = |&&[a, b]: &&[u32; 2]| a.max(b) < len && self.closure_of(a, b).2;
        let count = match all_served {
            true => edges.len(),
            false => edges.iter().take_while(is_served).count(),
        };
        if !Self::ALL_SKELETON {
            for end in sites.ends[..count].as_flattened_mut() {
                *end = self.labels[*end as usize].into();
            }
        }
        count
    }

    #[inline]
    fn boundary_slot(&self, cluster: u32, label: u8) -> u32 {
        (cluster * self.slots_per_tile.get()).wrapping_add(self.offsets[usize::from(label)])
    }

    #[inline]
    fn member(&self, cluster: u32, label: u8) -> u32 {
        self.origin(cluster) + self.offsets[usize::from(label)]
    }

    #[inline]
    fn skeleton_vertex(&self, slot: u32) -> u32 {
        if Self::ALL_SKELETON {
            return slot;
        }
        let (tile, slot) = self.slots_per_tile.div_rem(slot);
        self.origin(tile) + self.slot_offsets[usize::from(slot as u8)]
    }
}
