//! Trees, attributes and filters against Higra and scikit-image.

use anyhow::{Result, ensure};
use mintree::Attribute::{Area, Depth, Dynamics, Height, Inertia, Mean, Variance, Volume};
use mintree::Connectivity::{Corners, Edges, Faces};
use mintree::Polarity::{Bright, Dark};
use mintree::{ComponentTree, Polarity, Rule};
use morpho_benches::{Array, Peers};
use serde_json::json;

use crate::inputs::{CAMERA, EM, GRASS, Image, Pixel, same_tree};

pub fn run() -> Result<()> {
    let peers = &mut Peers::start()?;
    let mut random = fastrand::Rng::with_seed(1);
    // The first of each is larger than a tile. The second is for scikit-image, which is slow.
    let planes: [&[usize]; 2] = [&[190, 250], &[70, 90]];
    let volumes: [&[usize]; 2] = [&[30, 36, 44], &[14, 18, 20]];
    let cases = [
        (CAMERA, planes, Faces),
        (GRASS, planes, Corners),
        (EM, volumes, Faces),
        (EM, volumes, Edges),
        (EM, volumes, Corners),
    ];
    for (file, [large, small], connectivity) in cases {
        let mut noise = |shape| Image::generate(shape, connectivity, |_| random.u8(..40));
        let (large_noise, small_noise) = (noise(large)?, noise(small)?);
        println!("{}", large_noise.title("noise"));
        with_higra(peers, &large_noise.widen::<i16>(-16.0), Dark)?;
        with_higra(peers, &small_noise.widen::<f64>(1.0), Bright)?;
        with_skimage(peers, &small_noise)?;
        geometry_with_skimage(peers, &large_noise)?;
        if let Some(image) = Image::load(peers, file, large, connectivity)? {
            println!("{}", image.title(file));
            with_higra(peers, &image, Bright)?;
            with_higra(peers, &image.widen::<f64>(1.0), Dark)?;
        }
        if let Some(image) = Image::load(peers, file, small, connectivity)? {
            with_skimage(peers, &image)?;
        }
    }
    println!("Trees, attributes and filters agree with Higra and scikit-image.");
    Ok(())
}

fn with_higra<T: Pixel>(peers: &mut Peers, image: &Image<T>, polarity: Polarity) -> Result<()> {
    let (array, Image { values, grid }) = (image.array(), image);
    let keywords = json!({"reach": image.reach(), "dark": polarity == Dark});
    let theirs = peers
        .call("tree.higra_measures", &[&array], keywords.clone())?
        .arrays;
    let tree = mintree::component_tree(values, grid, polarity)?;
    ensure!(same_tree(&tree, &theirs)?, "the tree is not Higra's");
    ensure!(
        mintree::hesselink(values, grid, polarity)? == tree,
        "Hesselink's differs"
    );
    ensure!(
        mintree::najman_couprie(values, grid, polarity)? == tree,
        "Najman and Couprie's differs"
    );

    let attributes = [
        Area, Volume, Height, Depth, Mean, Variance, Dynamics, Inertia,
    ];
    for (attribute, column) in attributes.into_iter().zip(&theirs[3..]) {
        let (mut ours, mut column) = (tree.attribute(attribute)?, column.to_vec::<f64>()?);
        if attribute == Dynamics && !T::IS_FLOAT {
            // Equal extrema may be ranked in another order.
            [ours, column] = [ours, column].map(|values| sorted_at_leaves(&tree, &values));
        }
        check_close(attribute.name(), &ours, &column)?;
    }

    // The tree, its areas and its filters are Higra's, so they can vouch for the one-call filter.
    let is_large = Vec::from_iter(tree.area().iter().map(|&area| area >= 300));
    let in_one_call = match polarity {
        Bright => mintree::area_opening(values, grid, 300)?,
        Dark => mintree::area_closing(values, grid, 300)?,
    };
    ensure!(
        in_one_call == tree.filter(&is_large, Rule::Direct)?,
        "the area filter differs"
    );

    let mut random = fastrand::Rng::with_seed(2);
    let keep: Vec<bool> = (0..tree.node_count()).map(|_| random.u8(..) > 20).collect();
    let flags = Array::new(&bytes(&keep), &[keep.len()]);
    let theirs = peers
        .call("tree.higra_filters", &[&array, &flags], keywords)?
        .arrays;
    for (index, &rule) in Rule::ALL.iter().enumerate() {
        let ours = Vec::from_iter(tree.filter(&keep, rule)?.into_iter().map(T::to_f64));
        check_close(rule.name(), &ours, &theirs[index].to_vec()?)?;
    }
    Ok(())
}

fn with_skimage(peers: &mut Peers, image: &Image<u8>) -> Result<()> {
    let (array, Image { values, grid }, reach) = (image.array(), image, image.reach());
    let (bright, dark) = (
        mintree::max_tree(values, grid)?,
        mintree::min_tree(values, grid)?,
    );
    let theirs = peers.call("tree.skimage_tree", &[&array], json!({"reach": reach}))?;
    ensure!(
        same_tree(&bright, &theirs.arrays)?,
        "the tree is not scikit-image's"
    );

    let (size, h) = (12, 5);
    let ours = [
        ("area opening", mintree::area_opening(values, grid, size)?),
        ("area closing", mintree::area_closing(values, grid, size)?),
        (
            "diameter opening",
            mintree::diameter_opening(values, grid, size)?,
        ),
        (
            "diameter closing",
            mintree::diameter_closing(values, grid, size)?,
        ),
        ("maxima", bytes(&bright.regional_extrema())),
        ("minima", bytes(&dark.regional_extrema())),
        ("h-maxima", bytes(&bright.h_extrema(h.into())?)),
        ("h-minima", bytes(&dark.h_extrema(h.into())?)),
    ];
    let keywords = json!({"reach": reach, "size": size, "h": h});
    let theirs = peers
        .call("tree.skimage_filters", &[&array], keywords)?
        .arrays;
    for (index, (name, ours)) in ours.into_iter().enumerate() {
        ensure!(
            ours == theirs[index].to_vec::<u8>()?,
            "{name}: scikit-image differs"
        );
    }
    Ok(())
}

fn geometry_with_skimage(peers: &mut Peers, image: &Image<u8>) -> Result<()> {
    let tree = mintree::max_tree(&image.values, &image.grid)?;
    let (boxes, centroids) = (tree.bounding_box()?, tree.centroid()?);
    let seeds = Vec::from_iter((0..image.values.len() as u32).step_by(1999));
    let missing_axes = 3 - image.grid.shape().len();
    let mut ours = Vec::new();
    for node in seeds
        .iter()
        .map(|&seed| tree.node_map()[seed as usize] as usize)
    {
        let corners = [boxes[node].start, boxes[node].stop].map(|corner| corner.map(f64::from));
        for point in [corners[0], corners[1], centroids[node]] {
            ours.extend(&point[missing_axes..]);
        }
    }
    let arrays = [&image.array(), &Array::new(&seeds, &[seeds.len()])];
    let theirs = peers.call(
        "tree.skimage_geometry",
        &arrays,
        json!({"reach": image.reach()}),
    )?;
    check_close("boxes and centroids", &ours, &theirs.arrays[0].to_vec()?)
}

fn sorted_at_leaves<T: Pixel>(tree: &ComponentTree<T>, values: &[f64]) -> Vec<f64> {
    let pairs = tree.leaves().into_iter().zip(values);
    let mut values = Vec::from_iter(pairs.filter_map(|(leaf, &value)| leaf.then_some(value)));
    values.sort_by(f64::total_cmp);
    values
}

fn bytes(flags: &[bool]) -> Vec<u8> {
    flags.iter().map(|&flag| flag.into()).collect()
}

fn check_close(name: &str, ours: &[f64], theirs: &[f64]) -> Result<()> {
    ensure!(ours.len() == theirs.len(), "{name}: the lengths differ");
    for (index, (a, b)) in ours.iter().zip(theirs).enumerate() {
        ensure!(
            (a - b).abs() <= 1e-7 + 1e-9 * b.abs(),
            "{name} at {index} is {a}, not {b}"
        );
    }
    Ok(())
}
