//! The timings.

use anyhow::Result;
use mintree::Connectivity::{Corners, Faces};
use mintree::Polarity::Bright;
use mintree::Rule;
use morpho_benches::{Cost, Peers, Report, Target, measure_once, thread_counts, with_threads};
use serde_json::json;

use crate::inputs::{CAMERA, CELL, EM, GOLGI, GRASS, HEAD, Image, Pixel, same_tree};

const NARROW: Target = Target::new("max-tree, 8-bit", 1.5, 2.5);
const WIDE: Target = Target::new("max-tree, 16-bit and float", 6.0, 10.0);
const OPENING: Target = Target::new("area opening", 3.0, 5.0);
const EXTREME: Target = Target::new("noise, ramps, constants", 0.0, 0.0);
const SHAPES: Target = Target::new("thin and tiny shapes", 0.0, 0.0);
const LARGE: Target = Target::new("ten times the size", 0.0, 0.0);

const SQUARE: &[usize] = &[2048, 2048];
const CUBE: &[usize] = &[160, 160, 160];

struct Suite<'a> {
    report: &'a mut Report,
    peers: Peers,
}

pub fn run(report: &mut Report) -> Result<()> {
    let mut suite = Suite {
        report,
        peers: Peers::start()?,
    };
    suite.real_images()?;
    suite.extremes()?;
    if !suite.report.quick() {
        suite.shapes()?;
        suite.large_images()?;
    }
    Ok(())
}

impl Suite<'_> {
    fn real_images(&mut self) -> Result<()> {
        // Each with the area of its opening. A quick run takes the first two.
        let images = [
            ("camera", CAMERA, SQUARE, Faces, 100),
            ("em", EM, CUBE, Faces, 100),
            ("grass", GRASS, SQUARE, Faces, 10_000),
            ("cell", CELL, SQUARE, Corners, 1000),
            ("head", HEAD, CUBE, Corners, 1000),
        ];
        let count = if self.report.quick() { 2 } else { images.len() };
        for &(name, file, shape, connectivity, size) in &images[..count] {
            let Some(image) = Image::<u8>::load(&mut self.peers, file, shape, connectivity)? else {
                continue;
            };
            self.both(NARROW, name, &image, size)?;
            if shape == SQUARE {
                self.both(WIDE, name, &image.widen::<u16>(256.0), size)?;
                self.both(WIDE, name, &image.widen::<f32>(1.0), size)?;
            }
            if file == CAMERA && !self.report.quick() {
                self.both(WIDE, name, &image.widen::<f64>(1.0), size)?;
            }
        }
        if !self.report.quick()
            && let Some(image) = Image::<u16>::load(&mut self.peers, GOLGI, CUBE, Faces)?
        {
            self.both(WIDE, "golgi", &image, 100)?;
        }
        Ok(())
    }

    fn extremes(&mut self) -> Result<()> {
        let mut random = fastrand::Rng::with_seed(1);
        let noise = Image::generate(SQUARE, Faces, |_| random.u8(..))?;
        self.tree(EXTREME, "noise", &noise)?;
        self.tree(
            EXTREME,
            "ramp",
            &Image::generate(SQUARE, Faces, |at| at as f32)?,
        )?;
        self.tree(
            EXTREME,
            "constant",
            &Image::generate(SQUARE, Faces, |_| 7u8)?,
        )?;
        if !self.report.quick() {
            self.tree(
                EXTREME,
                "noise",
                &Image::generate(CUBE, Corners, |_| random.u8(..))?,
            )?;
            self.tree(
                EXTREME,
                "noise",
                &Image::generate(CUBE, Faces, |_| random.f32())?,
            )?;
        }
        Ok(())
    }

    /// pylena crashes on much longer sides, and takes three columns for colours.
    fn shapes(&mut self) -> Result<()> {
        let shapes: [(&str, &[usize]); 6] = [
            (CAMERA, &[30_000, 2]),
            (CAMERA, &[2, 30_000]),
            (EM, &[600, 600, 4]),
            (EM, &[4, 600, 600]),
            (GRASS, &[16, 16]),
            (GRASS, &[128, 128]),
        ];
        for (file, shape) in shapes {
            if let Some(image) = Image::<u8>::load(&mut self.peers, file, shape, Faces)? {
                let name = Vec::from_iter(shape.iter().map(usize::to_string)).join("x");
                self.tree(SHAPES, &name, &image)?;
                self.tree(SHAPES, &name, &image.widen::<f32>(1.0))?;
            }
        }
        Ok(())
    }

    fn large_images(&mut self) -> Result<()> {
        for (name, shape) in [("camera x1", SQUARE), ("camera x10", &[6480; 2])] {
            if let Some(image) = Image::<u8>::load(&mut self.peers, CAMERA, shape, Faces)? {
                self.alone(name, &image)?;
                self.alone(name, &image.widen::<f32>(1.0))?;
            }
        }
        for (name, shape) in [("em x1", CUBE), ("em x10", &[345; 3])] {
            if let Some(image) = Image::<u8>::load(&mut self.peers, EM, shape, Faces)? {
                self.alone(name, &image)?;
            }
        }
        Ok(())
    }

    /// Without peers. The tree and the opening join their tiles differently, and check each other.
    fn alone<T: Pixel>(&mut self, name: &str, image: &Image<T>) -> Result<()> {
        let Image { values, grid } = image;
        let titles = ["tree", "open 100"].map(|job| image.title(&format!("{job} {name}")));
        if !titles.iter().any(|title| self.report.wants(title)) {
            return Ok(());
        }
        for threads in thread_counts() {
            let (tree, building) = best_of_three(threads, || mintree::max_tree(values, grid));
            let (opened, opening) =
                best_of_three(threads, || mintree::area_opening(values, grid, 100));
            let tree = tree?;
            let is_large = Vec::from_iter(tree.area().iter().map(|&area| area >= 100));
            let agree = tree.filter(&is_large, Rule::Direct)? == opened?;
            for (title, cost) in titles.iter().zip([building, opening]) {
                let mut case = self.report.case(LARGE, title, values.len());
                case.record("morpho", threads, cost, agree);
            }
        }
        Ok(())
    }

    fn both<T: Pixel>(
        &mut self,
        target: Target,
        name: &str,
        image: &Image<T>,
        size: usize,
    ) -> Result<()> {
        self.tree(target, name, image)?;
        self.opening(name, image, size)
    }

    fn tree<T: Pixel>(&mut self, target: Target, name: &str, image: &Image<T>) -> Result<()> {
        let (title, Image { values, grid }) = (image.title(&format!("tree {name}")), image);
        if !self.report.wants(&title) {
            return Ok(());
        }
        let expected = mintree::max_tree(values, grid)?;
        let is_right = |tree: &Result<_, _>| tree.as_ref() == Ok(&expected);
        let mut case = self.report.case(target, &title, values.len());
        case.time("morpho", || mintree::max_tree(values, grid), is_right);
        let (tree, cost) = measure_once(|| mintree::najman_couprie(values, grid, Bright));
        case.record_exempt("morpho-najman-couprie", cost, is_right(&tree));
        let (tree, cost) = measure_once(|| mintree::hesselink(values, grid, Bright));
        case.record_exempt("morpho-hesselink", cost, is_right(&tree));
        // On 26-connected noise pylena puts some voxels in nodes of another level, or in none.
        let is_sound = |peer: &&str| *peer != "pylena" || target != EXTREME || image.reach() < 3;
        for peer in peers_for::<T>("higra").filter(is_sound) {
            let keywords = json!({"reach": image.reach()});
            let answer = self
                .peers
                .call(&format!("tree.{peer}"), &[&image.array()], keywords)?;
            case.record(peer, 1, answer.cost, same_tree(&expected, &answer.arrays)?);
        }
        Ok(())
    }

    fn opening<T: Pixel>(&mut self, name: &str, image: &Image<T>, size: usize) -> Result<()> {
        let (title, Image { values, grid }) = (image.title(&format!("open {size} {name}")), image);
        if !self.report.wants(&title) {
            return Ok(());
        }
        let opening = || mintree::area_opening(values, grid, size);
        let expected = opening()?;
        let mut case = self.report.case(OPENING, &title, values.len());
        case.time("morpho", opening, |opened| opened.as_ref() == Ok(&expected));
        for peer in peers_for::<T>("diplib") {
            let keywords = json!({"reach": image.reach(), "size": size});
            let function = format!("tree.{peer}_opening");
            let answer = self.peers.call(&function, &[&image.array()], keywords)?;
            case.record(
                peer,
                1,
                answer.cost,
                answer.arrays[0].to_vec::<T>()? == expected,
            );
        }
        Ok(())
    }
}

/// The usual timing repeats only short calls, which would favour the smaller of two sizes.
fn best_of_three<R: Send>(threads: usize, call: impl Fn() -> R + Sync) -> (R, Cost) {
    with_threads(threads, || {
        let earlier = [(); 2].map(|()| measure_once(&call).1.seconds);
        let (result, mut cost) = measure_once(&call);
        cost.seconds = earlier.into_iter().fold(cost.seconds, f64::min);
        (result, cost)
    })
}

/// `general`, and pylena for the one type that it takes.
fn peers_for<T>(general: &'static str) -> impl Iterator<Item = &'static str> {
    std::iter::once(general).chain((size_of::<T>() == 1).then_some("pylena"))
}
