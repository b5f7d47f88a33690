//! Measurements, turned from rows into columns.

use graph_model::Value;
use morpho_io::Element;
use pyo3::IntoPyObject;
use rayon::prelude::*;
use voxel_cc::{Contact, Intensity, Sum, Table};

use crate::array::{Output, Slice};
use crate::types::each;

/// About what measuring one component takes, its cells included.
pub const ROW_BYTES: usize = 224;
/// The rows that a thread takes at a time. They stay in the cache from one column to the next.
const SHARE: usize = 1 << 10;

/// Value, count, volume, surface, each centroid, each start, each stop, and the border flag.
///
/// `values` is given the offset of each region's first voxel.
pub fn regions(table: &Table, axes: usize, values: impl FnOnce(&[usize]) -> Output) -> Vec<Output> {
    let rows = table.len();
    let mut firsts = morpho_buffer::zeroed::<usize>(rows);
    let mut on_border = morpho_buffer::zeroed::<u8>(rows);
    let mut reals = Vec::from_iter((0..2 + axes).map(|_| morpho_buffer::zeroed::<f64>(rows)));
    let mut wholes = Vec::from_iter((0..=2 * axes).map(|_| morpho_buffer::zeroed::<i64>(rows)));

    let shares = (
        firsts.par_chunks_mut(SHARE),
        on_border.par_chunks_mut(SHARE),
        shares(&mut reals),
        shares(&mut wholes),
    );
    let shares = shares.into_par_iter().enumerate();
    shares.for_each(|(share, (firsts, on_border, mut reals, mut wholes))| {
        let regions = (0..firsts.len()).map(|row| (row, table.row(share * SHARE + row)));
        for (row, region) in regions.clone() {
            firsts[row] = region.first_voxel();
            on_border[row] = region.on_border().into();
            wholes[0][row] = region.count() as i64;
            reals[0][row] = region.volume();
            reals[1][row] = region.surface();
        }
        for axis in 0..axes {
            for (row, region) in regions.clone() {
                let extent = region.extent(axis);
                reals[2 + axis][row] = region.centroid(axis);
                wholes[1 + axis][row] = extent.start as i64;
                wholes[1 + axes + axis][row] = extent.end as i64;
            }
        }
    });

    let mut columns = vec![values(&firsts), wholes.remove(0).into()];
    columns.extend(reals.into_iter().map(Output::from));
    columns.extend(wholes.into_iter().map(Output::from));
    columns.push(on_border.into());
    columns
}

/// The values at some offsets.
pub fn gather(image: Slice, offsets: &[usize]) -> Output {
    each!(Slice, image, image => column(offsets, |&offset| image[offset]))
}

/// For each share of the rows, its part of every column.
fn shares<T>(columns: &mut [Vec<T>]) -> Vec<Vec<&mut [T]>> {
    let mut parts = Vec::from_iter(columns.iter_mut().map(|column| column.chunks_mut(SHARE)));
    std::iter::from_fn(|| parts.iter_mut().map(Iterator::next).collect()).collect()
}

/// The least, greatest, mean and total intensity.
pub type Intensities = (Output, Output, Output, Sums);

/// A column of totals.
#[derive(IntoPyObject)]
pub enum Sums {
    /// Floats, or integers that all fit in 64 bits.
    Array(Output),
    /// Integers of which some do not.
    List(Vec<i128>),
}

/// The columns of intensities.
pub fn intensities<T: Value + Element>(rows: &[Intensity<T>]) -> Intensities {
    let sums = sums(&mut rows.iter().map(Intensity::sum), T::IS_FLOAT);
    let [min, max] = [Intensity::min, Intensity::max].map(|end| column(rows, end));
    (min, max, column(rows, Intensity::mean), sums)
}

fn sums(sums: &mut dyn Iterator<Item = Sum>, are_real: bool) -> Sums {
    let (mut integers, mut reals) = (Vec::new(), Vec::new());
    for sum in sums {
        match sum {
            Sum::Integer(sum) => integers.push(sum),
            Sum::Real(sum) => reals.push(sum),
        }
    }
    if are_real {
        Sums::Array(reals.into())
    } else if integers.iter().all(|&sum| i64::try_from(sum).is_ok()) {
        Sums::Array(column(&integers, |&sum| sum as i64))
    } else {
        Sums::List(integers)
    }
}

/// The lower label, the higher one, the faces and their area.
pub fn contacts(rows: &[Contact]) -> [Output; 4] {
    let [lower, higher] = [0, 1].map(|end| column(rows, |row| row.labels[end] as i64));
    let faces = column(rows, |row| row.faces as i64);
    [lower, higher, faces, column(rows, |row| row.area)]
}

fn column<R, T: Element>(rows: &[R], cell: impl Fn(&R) -> T) -> Output {
    morpho_buffer::collect(rows.iter().map(cell)).into()
}
