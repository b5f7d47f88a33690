//! The images, and the form in which peers return trees.

use anyhow::Result;
use mintree::{ComponentTree, Connectivity, Grid, Value};
use morpho_benches::{Array, Element, Peers, data, mirror};
use serde_json::json;

pub const CAMERA: &str = "photos/camera.png";
pub const CELL: &str = "photos/cell.png";
pub const GRASS: &str = "photos/grass.png";
pub const EM: &str = "microscopy/xyz_8bit__em_volume_tiff_series";
pub const HEAD: &str = "microscopy/xyz_8bit_calibrated_anisotropic__mri_head.tif";
pub const GOLGI: &str = "microscopy/xyz_calibrated_16bit__golgi_bfa.tif";

/// A type that both sides know.
pub trait Pixel: Value + Element {}

impl<T: Value + Element> Pixel for T {}

pub struct Image<T> {
    pub values: Vec<T>,
    pub grid: Grid,
}

impl<T: Pixel> Image<T> {
    /// An image with `value` at each raster index.
    pub fn generate(
        shape: &[usize],
        connectivity: Connectivity,
        value: impl FnMut(usize) -> T,
    ) -> Result<Self> {
        let grid = Grid::new(shape, connectivity)?;
        let values = morpho_buffer::collect((0..grid.vertex_count()).map(value));
        Ok(Self { values, grid })
    }

    /// A real image, mirrored or cropped to `shape`, unless the test data are missing.
    pub fn load(
        peers: &mut Peers,
        file: &str,
        shape: &[usize],
        connectivity: Connectivity,
    ) -> Result<Option<Self>> {
        let Some(path) = data(file) else {
            println!("skipped {file}: MORPHO_TEST_DATA is not set");
            return Ok(None);
        };
        let array = &peers.call("tree.load", &[], json!({"path": path}))?.arrays[0];
        Ok(Some(Self {
            values: mirror(&array.to_vec()?, &array.shape, shape),
            grid: Grid::new(shape, connectivity)?,
        }))
    }

    pub fn array(&self) -> Array {
        Array::new(&self.values, self.grid.shape())
    }

    pub fn reach(&self) -> usize {
        self.grid.connectivity().reach()
    }

    /// `name`, with the type and the connectivity.
    pub fn title(&self, name: &str) -> String {
        let neighbours = self.grid.connectivity().neighbours(self.grid.shape().len());
        format!("{name} {} c{neighbours}", std::any::type_name::<T>())
    }
}

impl Image<u8> {
    /// The same picture in a wider type, with noise below its last digit, all times `scale`.
    pub fn widen<T: Pixel>(&self, scale: f64) -> Image<T> {
        let mut random = fastrand::Rng::with_seed(1);
        let widen = |&value: &u8| T::from_f64((f64::from(value) + random.f64()) * scale);
        Image {
            values: morpho_buffer::collect(self.values.iter().map(widen)),
            grid: self.grid.clone(),
        }
    }
}

/// Whether a peer's parents, levels and node map are those of `tree`.
pub fn same_tree<T: Pixel>(tree: &ComponentTree<T>, arrays: &[Array]) -> Result<bool> {
    Ok(arrays[0].to_vec::<u32>()? == tree.parents()
        && arrays[1].to_vec::<T>()? == tree.levels()
        && arrays[2].to_vec::<u32>()? == tree.node_map())
}
