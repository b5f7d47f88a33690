//! Where an array lies in a scanner's or microscope's space.

use crate::formats::{mrc, nifti};
use crate::metadata::Metadata;

pub(crate) type Vector = [f64; 3];

/// The map from indices to positions. Coordinates grow towards the subject's left, posterior and
/// superior (LPS), as in DICOM and ITK, and have the unit of the spacing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Affine {
    /// From a voxel to its neighbour along x, y and z.
    pub steps: [Vector; 3],
    /// The centre of the first voxel.
    pub origin: Vector,
}

impl Affine {
    /// Signs that turn LPS into NIfTI's right, anterior and superior, and back.
    pub const RAS: Vector = [-1.0, -1.0, 1.0];

    /// Axes along those of space, with a (z, y, x) spacing.
    pub fn aligned([z, y, x]: [f64; 3], origin: Vector) -> Self {
        Self {
            steps: [[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]],
            origin,
        }
    }

    /// Multiplies the coordinates of space, to mirror it or to change its unit.
    pub fn times(self, factors: Vector) -> Self {
        // Adding zero keeps "-0" out of text headers.
        let times = |vector: Vector| [0, 1, 2].map(|i| vector[i] * factors[i] + 0.0);
        Self {
            steps: self.steps.map(times),
            origin: times(self.origin),
        }
    }

    /// Whether each axis runs forwards along its own axis of space.
    pub fn is_aligned(&self) -> bool {
        (0..3).all(|axis| self.steps[axis][axis] == length(self.steps[axis]))
    }

    /// The steps at length 1.
    pub fn directions(&self) -> [Vector; 3] {
        self.steps.map(|step| step.map(|part| part / length(step)))
    }
}

pub(crate) fn length(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

/// What an input said beyond its [`Affine`], for an output of the same format to repeat.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Dialect {
    None,
    Nifti(nifti::Forms),
    /// The name of the space, if it has one, and its number of dimensions.
    Nrrd(Option<&'static str>, usize),
    Mrc(mrc::Cell),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Placement {
    affine: Affine,
    /// The (z, y, x) spacing that goes with `affine`, in case the caller sets another.
    spacing: [f64; 3],
    dialect: Dialect,
}

impl Metadata {
    /// Records a file's place in space, once its spacing is known. A useless one is left out.
    pub(crate) fn placed(mut self, affine: Affine, dialect: Dialect) -> Self {
        let is_usable = affine.origin.iter().all(|part| part.is_finite())
            && affine.steps.iter().all(|&step| length(step).is_normal());
        self.placement = is_usable.then(|| {
            Box::new(Placement {
                affine,
                spacing: self.spacing3(),
                dialect,
            })
        });
        self
    }

    /// The place in space at the present spacing, if the input had one.
    pub(crate) fn affine(&self) -> Option<Affine> {
        let placement = self.placement.as_ref()?;
        let mut affine = placement.affine;
        for (step, axis) in affine.steps.iter_mut().zip([2, 1, 0]) {
            *step = step.map(|part| part * (self.spacing3()[axis] / placement.spacing[axis]));
        }
        Some(affine)
    }

    pub(crate) fn dialect(&self) -> &Dialect {
        let placement = self.placement.as_ref();
        placement.map_or(&Dialect::None, |placement| &placement.dialect)
    }
}
