//! Filling the background that the foreground encloses.

use bytemuck::{Pod, Zeroable};
use graph_model::{Connectivity, Key, Value};

use crate::measure::Summary;
use crate::{Components, Error, Join, Options};

/// Fills the holes of an image in place, and returns how many it filled.
///
/// A hole is a face-connected piece of background that neither touches the border nor spans a
/// periodic axis. It takes the greatest value in its wall. If only [equal](Join::Equal) values
/// join, a hole whose wall has several values lies between components, and stays.
///
/// ```
/// let mut image = [0u8, 4, 0, 0, 4, 0, 5, 0];
/// voxel_cc::fill_holes(&mut image, &[8], &Default::default())?;
/// assert_eq!(image, [0, 4, 4, 4, 4, 0, 5, 0]);
/// # Ok::<(), voxel_cc::Error>(())
/// ```
pub fn fill_holes<T: Value>(
    values: &mut [T],
    shape: &[usize],
    options: &Options<T>,
) -> Result<usize, Error> {
    let inverse = options.clone().foreground(options.foreground.background());
    let inverse = inverse.join(Join::Binary).connectivity(Connectivity::Faces);
    let mut holes = Components::new(values, shape, &inverse)?;
    let (table, spans) = (holes.measure(&[])?, holes.spans());
    let is_spanning = |label| spans.iter().any(|axis| axis.binary_search(&label).is_ok());
    let mut enclosed = table
        .iter()
        .map(|r| !r.on_border() && !is_spanning(r.label()));
    holes.retain(|_| enclosed.next() == Some(true));

    let geometry = holes.geometry;
    let width = geometry.width();
    let walls = holes.summarise_runs(|wall: &mut Wall, place, columns| {
        let row = |step| Some(&values[geometry.neighbour(place, step)?.0 * width..][..width]);
        let beside = [[-1, 0], [1, 0], [0, -1], [0, 1]]
            .into_iter()
            .filter_map(row);
        let ends = [columns.start + width - 1, columns.end].map(|x| x % width);
        let ends = row([0, 0]).into_iter().flat_map(|row| ends.map(|x| row[x]));
        let around = beside.flat_map(|row| row[columns.clone()].iter().copied());
        for value in around.chain(ends) {
            if options.foreground.contains(value) {
                let key = value.key().to_u64();
                wall.merge(&Wall([!key, key]));
            }
        }
    });
    let fills = Vec::from_iter(walls.iter().map(|&Wall([least, greatest])| {
        let fills = !least == greatest || options.join != Join::Equal;
        fills.then(|| T::from_key(Key::from_u64(greatest)))
    }));
    holes.overwrite(values, |label| {
        *fills.get((label as usize).wrapping_sub(1))?
    })?;
    Ok(fills.iter().flatten().count())
}

/// The least key around a hole, inverted, and the greatest.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Wall([u64; 2]);

impl Summary for Wall {
    fn merge(&mut self, other: &Self) {
        self.0 = [0, 1].map(|end| self.0[end].max(other.0[end]));
    }
}
