//! Finds three bright spots on a noisy slope, where no single threshold would.

use mintree::{Attribute, Connectivity, Error, Grid};

const SIDE: usize = 200;
const SPOTS: [[f32; 2]; 3] = [[40.0, 30.0], [100.0, 160.0], [170.0, 90.0]];

fn main() -> Result<(), Error> {
    let mut random = fastrand::Rng::with_seed(1);
    let brightness = |pixel: usize| {
        let (y, x) = ((pixel / SIDE) as f32, (pixel % SIDE) as f32);
        let spot = |[top, left]: [f32; 2]| 40.0 * (-(y - top).hypot(x - left) / 3.0).exp();
        0.4 * x + 3.0 * random.f32() + SPOTS.map(spot).iter().sum::<f32>()
    };
    let image: Vec<f32> = (0..SIDE * SIDE).map(brightness).collect();
    let grid = Grid::new(&[SIDE, SIDE], Connectivity::Corners)?;

    // The tree is built once and then asked several questions.
    let tree = mintree::max_tree(&image, &grid)?;
    let (leaves, dynamics, centroids) = (tree.leaves(), tree.dynamics(), tree.centroid()?);
    let maxima = Vec::from_iter((0..tree.node_count()).filter(|&node| leaves[node]));
    println!("{} maxima, of which these stand out:", maxima.len());
    for node in maxima.into_iter().filter(|&node| dynamics[node] > 15.0) {
        let ([_, y, x], level) = (centroids[node], tree.levels()[node]);
        println!("  level {level:.0} at y = {y}, x = {x}");
    }

    let spectrum = tree.pattern_spectrum(&tree.attribute(Attribute::Area)?, &[10.0, 100.0])?;
    println!("volume in areas below 10, below 100 and above: {spectrum:.0?}");
    Ok(())
}
