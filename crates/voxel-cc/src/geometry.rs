//! An image as planes of rows, in the order of memory.

use graph_model::Connectivity;

use crate::Error;

/// Steps in planes and rows to the neighbouring rows that come earlier.
///
/// ```text
///   the plane before    this plane
///     BEHIND_ABOVE        ABOVE
///     BEHIND              this row
///     BEHIND_BELOW
/// ```
pub(crate) type Step = [isize; 2];
pub(crate) const BEHIND: Step = [-1, 0];
pub(crate) const ABOVE: Step = [0, -1];
pub(crate) const BEHIND_ABOVE: Step = [-1, -1];
pub(crate) const BEHIND_BELOW: Step = [-1, 1];
pub(crate) const EARLIER: [Step; 4] = [BEHIND, ABOVE, BEHIND_ABOVE, BEHIND_BELOW];

/// How far apart along their rows two neighbours may be: 0 or 1. `None` if the rows do not touch.
#[inline(always)]
pub(crate) fn slack(connectivity: Connectivity, step: Step) -> Option<usize> {
    let axes_stepped = step[0].unsigned_abs() + step[1].unsigned_abs();
    let spare = connectivity.reach().checked_sub(axes_stepped)?;
    Some(spare.min(1))
}

/// The shape of an image. Its three *slots* are the planes, rows and columns in memory; the
/// caller's *axes* are the last of them, or those in reverse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Geometry {
    pub sides: [usize; 3],
    pub periodic: [bool; 3],
    pub axes: usize,
    pub column_major: bool,
    /// How many slots were moved from the back to the front by [`squeezed`](Self::squeezed).
    turns: usize,
}

impl Geometry {
    pub fn new(shape: &[usize], periodic: &[bool], column_major: bool) -> Result<Self, Error> {
        let axes = shape.len();
        if !(1..=3).contains(&axes) {
            return Err(Error::Axes(axes));
        }
        // These limits keep coordinates in 32 bits and their sums in 64.
        let longest = shape.iter().fold(1, |longest, &side| side.max(longest));
        let times = |product: u64, &side: &usize| product.checked_mul(side.max(1) as u64);
        if u32::try_from(longest).is_err() || shape.iter().try_fold(longest as u64, times).is_none()
        {
            return Err(Error::TooLarge(shape.to_vec()));
        }
        let mut geometry = Self {
            sides: [1; 3],
            periodic: [false; 3],
            axes,
            column_major: column_major && axes > 1,
            turns: 0,
        };
        geometry.sides = geometry.by_slot("the shape", shape, 1)?;
        geometry.periodic = geometry.by_slot("periodic", periodic, false)?;
        Ok(geometry)
    }

    /// The same image with rows as long as can be: last slots of one voxel become the first.
    pub fn squeezed(mut self) -> Self {
        while self.width() == 1 && self.turns < 2 {
            self.sides.rotate_right(1);
            self.periodic.rotate_right(1);
            self.turns += 1;
        }
        self
    }

    pub fn is_squeezed(&self) -> bool {
        self.turns > 0
    }

    /// Rearranges a list with an entry for each axis, or with none.
    pub fn by_slot<V: Copy>(
        &self,
        name: &'static str,
        by_axis: &[V],
        default: V,
    ) -> Result<[V; 3], Error> {
        let (axes, found) = (self.axes, by_axis.len());
        if found != axes && found != 0 {
            return Err(Error::PerAxis { name, axes, found });
        }
        let mut by_slot = [default; 3];
        for (axis, &entry) in by_axis.iter().enumerate() {
            by_slot[self.slot(axis)] = entry;
        }
        Ok(by_slot)
    }

    #[inline]
    pub fn slot(&self, axis: usize) -> usize {
        assert!(axis < self.axes, "no axis {axis} among {}", self.axes);
        let slot = match self.column_major {
            true => 2 - axis,
            false => 3 - self.axes + axis,
        };
        (slot + self.turns) % 3
    }

    /// The slot of each axis.
    pub fn slots(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.axes).map(|axis| self.slot(axis))
    }

    pub fn shape(&self) -> Vec<usize> {
        self.slots().map(|slot| self.sides[slot]).collect()
    }

    pub fn width(&self) -> usize {
        self.sides[2]
    }

    /// The 64-bit words that hold a bit for each voxel of a row.
    pub fn words(&self) -> usize {
        self.width().div_ceil(64)
    }

    /// The number of rows that have voxels.
    pub fn rows(&self) -> usize {
        self.sides[0] * self.sides[1] * self.width().min(1)
    }

    pub fn voxels(&self) -> usize {
        self.rows() * self.width()
    }

    pub fn check_length(&self, found: usize) -> Result<(), Error> {
        let expected = self.voxels();
        match found == expected {
            true => Ok(()),
            false => Err(Error::Length { expected, found }),
        }
    }

    /// How many rows before a row its earliest neighbour can be, without wrapping.
    pub fn lookback(&self) -> usize {
        match self.sides {
            [1, 1, _] => 0,
            [1, _, _] => 1,
            [_, height, _] => height + 1,
        }
    }

    /// The plane of a row, and its place in that plane.
    #[inline]
    pub fn place(&self, row: usize) -> [usize; 2] {
        [row / self.sides[1], row % self.sides[1]]
    }

    /// The plane, row and column of the voxel at an offset in memory.
    #[inline]
    pub fn position(&self, offset: u64) -> [usize; 3] {
        let [z, y] = self.place(offset as usize / self.width());
        [z, y, offset as usize % self.width()]
    }

    /// The inverse of [`position`](Self::position). In C order this is the voxel's raster rank.
    #[inline]
    pub fn rank(&self, [z, y, x]: [usize; 3]) -> u64 {
        ((z * self.sides[1] + y) * self.sides[2] + x) as u64
    }

    /// The row one step from a place, and whether the step wraps around.
    #[inline(always)]
    pub fn neighbour(&self, place: [usize; 2], step: Step) -> Option<(usize, bool)> {
        let (mut row, mut wraps) = (0, false);
        for slot in 0..2 {
            let side = self.sides[slot];
            let mut index = place[slot].wrapping_add_signed(step[slot]);
            if index >= side {
                if !self.periodic[slot] {
                    return None;
                }
                (index, wraps) = (if step[slot] < 0 { side - 1 } else { 0 }, true);
            }
            row = row * side + index;
        }
        Some((row, wraps))
    }

    /// What a step along each slot adds to a voxel's rank in the caller's raster order.
    pub fn raster_strides(&self) -> [u64; 3] {
        let (mut strides, mut stride) = ([0; 3], 1);
        for slot in self.slots().rev() {
            strides[slot] = stride;
            stride *= self.sides[slot] as u64;
        }
        strides
    }

    /// Where in memory the voxel of this raster rank is.
    pub fn offset(&self, rank: u64) -> usize {
        if !self.column_major {
            return rank as usize;
        }
        let (mut offset, mut rest) = (0, rank as usize);
        for side in self.sides {
            (offset, rest) = (offset * side + rest % side, rest / side);
        }
        offset
    }
}
