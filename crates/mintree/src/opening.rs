//! Openings and closings in one call.
//!
//! An opening lowers the bright components that are too small, and a closing raises the dark
//! ones. The result holds only values of the input. Masked and NaN vertices pass through.

use graph_model::Value;

use crate::Attribute::{Diameter, Height, Volume};
use crate::Polarity::{Bright, Dark};
use crate::relief::Oriented;
use crate::tiled::Tiled;
use crate::{Attribute, Domain, Error, Polarity, Rule, component_tree};

/// Keeps the bright components of at least `size` vertices.
///
/// On a grid it stores no tree, and runs on all threads in close to linear time.
///
/// ```
/// # let line = mintree::Grid::new(&[5], mintree::Connectivity::Faces)?;
/// assert_eq!(mintree::area_opening(&[9, 1, 4, 6, 1], &line, 2)?, [1, 1, 4, 4, 1]);
/// # Ok::<(), mintree::Error>(())
/// ```
///
/// # Errors
///
/// Unless there is one value for each vertex.
pub fn area_opening<T: Value>(
    values: &[T],
    domain: &impl Domain,
    size: usize,
) -> Result<Vec<T>, Error> {
    by_area(values, domain, Bright, size)
}

/// The dual of [`area_opening`], for dark components.
pub fn area_closing<T: Value>(
    values: &[T],
    domain: &impl Domain,
    size: usize,
) -> Result<Vec<T>, Error> {
    by_area(values, domain, Dark, size)
}

/// Keeps the bright components whose bounding box has a side of at least `size` pixels.
///
/// # Errors
///
/// Unless `domain` is a grid, with one value for each pixel.
pub fn diameter_opening<T: Value>(
    values: &[T],
    domain: &impl Domain,
    size: usize,
) -> Result<Vec<T>, Error> {
    by_attribute(values, domain, Bright, Diameter, size as f64)
}

/// The dual of [`diameter_opening`], for dark components.
pub fn diameter_closing<T: Value>(
    values: &[T],
    domain: &impl Domain,
    size: usize,
) -> Result<Vec<T>, Error> {
    by_attribute(values, domain, Dark, Diameter, size as f64)
}

/// Keeps the bright components whose [height](crate::ComponentTree::height) is at least `least`.
///
/// It cuts the tops of the peaks that it keeps, so unlike a true opening it may remove more when
/// applied again. To leave those peaks whole, filter by [dynamics](crate::ComponentTree::dynamics).
///
/// # Errors
///
/// Unless there is one value for each vertex, and `least` is a number.
pub fn height_opening<T: Value>(
    values: &[T],
    domain: &impl Domain,
    least: f64,
) -> Result<Vec<T>, Error> {
    by_attribute(values, domain, Bright, Height, least)
}

/// The dual of [`height_opening`], for dark components.
pub fn height_closing<T: Value>(
    values: &[T],
    domain: &impl Domain,
    least: f64,
) -> Result<Vec<T>, Error> {
    by_attribute(values, domain, Dark, Height, least)
}

/// Keeps the bright components whose [volume](crate::ComponentTree::volume) is at least `least`.
///
/// Like [`height_opening`], it may remove more when applied again.
///
/// # Errors
///
/// Unless there is one value for each vertex, and `least` is a number.
pub fn volume_opening<T: Value>(
    values: &[T],
    domain: &impl Domain,
    least: f64,
) -> Result<Vec<T>, Error> {
    by_attribute(values, domain, Bright, Volume, least)
}

/// The dual of [`volume_opening`], for dark components.
pub fn volume_closing<T: Value>(
    values: &[T],
    domain: &impl Domain,
    least: f64,
) -> Result<Vec<T>, Error> {
    by_attribute(values, domain, Dark, Volume, least)
}

fn by_area<T: Value>(
    values: &[T],
    domain: &impl Domain,
    polarity: Polarity,
    size: usize,
) -> Result<Vec<T>, Error> {
    let grid = domain.as_grid();
    let Some((grid, tiled)) = grid.zip(grid.and_then(Tiled::for_grid)) else {
        return by_attribute(values, domain, polarity, Attribute::Area, size as f64);
    };
    graph_model::internal::check_length("values", grid.vertex_count(), values.len())?;
    let keys = (tiled.close)(&Oriented { values, polarity }, grid, size);
    // A key has the size of its value, so this reuses the memory.
    let restore = |(key, &value): (T::Key, &T)| {
        if value.is_nan() {
            value
        } else {
            polarity.value(key)
        }
    };
    let mut result = Vec::from_iter(keys.into_iter().zip(values).map(restore));
    if grid.is_masked() {
        for ((result, &value), vertex) in result.iter_mut().zip(values).zip(0..u32::MAX) {
            *result = std::hint::select_unpredictable(grid.contains(vertex), *result, value);
        }
    }
    Ok(result)
}

fn by_attribute<T: Value>(
    values: &[T],
    domain: &impl Domain,
    polarity: Polarity,
    attribute: Attribute,
    least: f64,
) -> Result<Vec<T>, Error> {
    if least.is_nan() {
        return Err(Error::NanThreshold);
    }
    let tree = component_tree(values, domain, polarity)?;
    let keep: Vec<bool> = tree
        .attribute(attribute)?
        .iter()
        .map(|&value| value >= least)
        .collect();
    tree.filter(&keep, Rule::Direct)
}
