//! Inputs on which similar tools have failed.

use bitvec::prelude::*;

use crate::Connectivity::{Corners, Edges, Faces};
use crate::*;

fn image(shape: [usize; 3], value: impl Fn([usize; 3]) -> bool) -> Vec<u8> {
    let [depth, height, width] = shape;
    let place = |voxel| {
        [
            voxel / width / height,
            voxel / width % height,
            voxel % width,
        ]
    };
    Vec::from_iter((0..depth * height * width).map(|voxel| u8::from(value(place(voxel)))))
}

fn label<T: Value>(values: &[T], shape: &[usize], options: Options<T>) -> Components {
    Components::new(values, shape, &options).unwrap()
}

fn line<T: Value>(values: &[T], options: Options<T>) -> Vec<u8> {
    label(values, &[values.len()], options).labels().unwrap()
}

fn with(connectivity: Connectivity) -> Options<u8> {
    Options::default().connectivity(connectivity)
}

#[test]
fn only_the_final_count_must_fit_the_label_type() {
    let dots = image([1, 512, 512], |[_, y, x]| y % 2 == 0 && x % 2 == 0);
    let error = label(&dots, &[512, 512], with(Corners))
        .labels::<u16>()
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "65536 components do not fit in 16-bit labels"
    );

    let comb = image([1, 2, 131_073], |[_, y, x]| y == 1 || x % 2 == 0);
    let labels = label(&comb, &[2, 131_073], with(Faces))
        .labels::<u16>()
        .unwrap();
    assert!(labels.into_iter().eq(comb.into_iter().map(u16::from)));
}

#[test]
fn a_checkerboard_has_a_component_for_every_second_pixel() {
    let board = image([1, 4098, 4098], |[_, y, x]| (x + y) % 2 == 0);
    assert_eq!(label(&board, &[4098, 4098], with(Faces)).count(), 8_396_802);
    assert_eq!(label(&board, &[4098, 4098], with(Corners)).count(), 1);
}

#[test]
fn degenerate_shapes_work() {
    for shape in [&[1, 1, 4][..], &[1, 4, 1], &[4, 1, 1], &[3, 3]] {
        let ones = vec![1; shape.iter().product()];
        assert_eq!(
            label(&ones, shape, with(Faces)).labels::<u8>().unwrap(),
            ones
        );
    }
    for shape in [[3, 0, 3], [0, 2, 2], [2, 2, 0]] {
        let nothing = label(&[], &shape, with(Corners).periodic(&[true; 3]));
        assert_eq!(nothing.label_array::<u32>().unwrap().shape(), shape);
        assert_eq!(
            (nothing.count(), nothing.measure(&[]).unwrap().len()),
            (0, 0)
        );
        assert_eq!(fill_holes(&mut [], &shape, &with(Faces)).unwrap(), 0);
    }
}

#[test]
fn the_centre_joins_exactly_its_neighbours() {
    for (connectivity, neighbours) in [(Faces, 6), (Edges, 18), (Corners, 26)] {
        let joined = (0..27).filter(|&other| {
            let pair = Vec::from_iter((0..27).map(|v| u8::from(v == 13 || v == other)));
            other != 13 && label(&pair, &[3, 3, 3], with(connectivity)).count() == 1
        });
        assert_eq!(joined.count(), neighbours);
    }
}

#[test]
fn axes_wrap_one_by_one() {
    assert_eq!(
        line(&[3, 3, 0, 3, 3], with(Faces).periodic(&[true])),
        [1, 1, 0, 1, 1]
    );
    let corners = image([1, 4, 4], |[_, y, x]| x == y && x % 3 == 0);
    let count = |options| label(&corners, &[4, 4], options).count();
    assert_eq!(count(with(Corners).periodic(&[true, true])), 1);
    assert_eq!(count(with(Corners).periodic(&[true, false])), 2);
    assert_eq!(count(with(Faces).periodic(&[true, true])), 2);
    let corners = image([4; 3], |place| place == [0; 3] || place == [3; 3]);
    let count =
        |options: Options<u8>| label(&corners, &[4; 3], options.periodic(&[true; 3])).count();
    assert_eq!([count(with(Edges)), count(with(Corners))], [2, 1]);
}

#[test]
fn the_thread_count_changes_nothing() {
    let pools = (1..=16).map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads));
    let pools = Vec::from_iter(pools.map(|pool| pool.build().unwrap()));
    for height in 1..=33 {
        let dots = image([1, height, 1 << 15], |[_, y, x]| {
            y % 2 == 0 && x % 4096 == 0
        });
        let mut count = 0;
        let expected = Vec::from_iter(dots.iter().map(|&dot| {
            count += dot;
            count * dot
        }));
        for pool in &pools {
            let labels = pool.install(|| label(&dots, &[height, 1 << 15], with(Corners)).labels());
            assert!(labels.is_ok_and(|labels: Vec<u8>| labels == expected));
        }
    }
}

#[test]
fn special_floats_and_extreme_integers_keep_their_meaning() {
    let (nan, infinity) = (f32::NAN, f32::INFINITY);
    let values = [1.0, nan, nan, infinity, infinity, -0.0, -infinity];
    assert_eq!(line(&values, Options::default()), [1, 0, 0, 2, 2, 0, 3]);
    assert_eq!(
        line(&values, Options::default().join(Join::Delta(0.5))),
        [1, 0, 0, 2, 2, 0, 3]
    );
    let low = Options::default().foreground(Foreground::above(0.5).inverted());
    assert_eq!(line(&values, low.join(Join::Binary)), [0, 0, 0, 0, 0, 1, 1]);
    let all = Options::default().foreground(Foreground::all());
    assert_eq!(line(&[0.0, -0.0, nan], all), [1, 1, 0]);

    let within = |delta| line(&[-128i8, 127], Options::default().join(Join::Delta(delta)));
    assert_eq!(
        [within(254.9), within(255.0), within(1e30)],
        [[1, 2], [1, 1], [1, 1]]
    );
    let above =
        |real| Vec::from_iter([0u8, 2, 3, 255].map(|v| Foreground::above_real(real).contains(v)));
    assert_eq!(above(-0.5), [true; 4]);
    assert_eq!(above(2.5), [false, false, true, true]);
    assert_eq!(above(300.0), [false; 4]);

    let whole = label(&[1u8, 1, 0, 1, 1], &[5], with(Faces));
    let found = whole.intensities(&[1.0, nan, 0.0, 1.0, infinity]).unwrap();
    assert!(found[0].min().is_nan() && found[0].mean().is_nan());
    assert_eq!(
        (found[1].min(), found[1].sum()),
        (1.0, Sum::Real(f64::INFINITY))
    );

    let mut ring = [2.0, nan, 0.0, 2.0];
    fill_holes(&mut ring, &[4], &Options::default()).unwrap();
    assert_eq!(ring, [2.0; 4]);
}

#[test]
fn bad_requests_name_their_cause() {
    let error = |shape: &[usize], options| Components::new(&[0u8; 4], shape, &options).unwrap_err();
    let message = |shape, options| error(shape, options).to_string();
    assert_eq!(
        message(&[5], with(Faces)),
        "the shape has 5 voxels, but there are 4 values"
    );
    assert_eq!(
        message(&[1, 1, 2, 2], with(Faces)),
        "an image has 1 to 3 axes, not 4"
    );
    assert!(message(&[usize::MAX, 2], with(Faces)).contains("too large"));
    assert!(message(&[2, 2], with(Faces).periodic(&[true])).starts_with("periodic needs"));
    assert!(message(&[4], with(Faces).join(Join::Delta(-1.0))).starts_with("delta must"));
    let components = label(&[0u8; 4], &[4], with(Faces));
    assert!(matches!(components.measure(&[0.0]), Err(Error::Spacing(_))));
    assert!(matches!(
        components.intensities(&[0u8]),
        Err(Error::Length { .. })
    ));
}

#[test]
fn a_large_cube_has_an_exact_centroid() {
    let mut volume = vec![0u8; 1 << 27];
    for row in (100..200).flat_map(|z| (100..200).map(move |y| z * 512 + y)) {
        volume[row * 512..][100..200].fill(1);
    }
    let table = label(&volume, &[512; 3], with(Corners))
        .measure(&[])
        .unwrap();
    assert_eq!(
        [0, 1, 2].map(|axis| table.get(1).unwrap().centroid(axis)),
        [149.5; 3]
    );
}

#[test]
fn contacts_use_the_spacing() {
    let nested = Vec::from_iter((0..27).map(|voxel| 1 + u8::from(voxel == 13)));
    let contacts = label(&nested, &[3; 3], with(Faces))
        .contacts(&[4.0, 4.0, 40.0])
        .unwrap();
    let found = Vec::from_iter(contacts.iter().map(|c| (c.labels, c.faces, c.area)));
    assert_eq!(found, [([1, 2], 6, 672.0)]);
}

#[test]
fn the_least_size_is_inclusive_for_any_mask_value() {
    for on in [1, 255] {
        let mut components = label(&[on, on, on, 0, on, 0, on, on], &[8], with(Faces));
        components.remove_small(2);
        assert_eq!(components.sizes(), [3, 2]);
    }
}

#[test]
fn diagonal_labels_with_huge_boxes_are_measured() {
    let diagonals = Vec::from_iter((0..1_000_000u32).map(|v| v / 1000 + v % 1000 + 1));
    let (components, _) =
        Components::from_labels(&diagonals, &[1000, 1000], &Options::default()).unwrap();
    let table = components.measure(&[]).unwrap();
    let longest = table.get(1000).unwrap();
    assert_eq!(
        (table.len(), longest.count(), longest.surface()),
        (1999, 1000, 4000.0)
    );
}

#[test]
fn otsu_splits_two_modes_in_any_slabs() {
    let values = [0.0, 0.1, 0.2, f64::NAN, 0.8, 1.0, f64::INFINITY];
    assert_eq!(Otsu::threshold_of(&values), Some(51.5 / 256.0));
    let mut otsu = Otsu::default();
    values.chunks(2).for_each(|slab| otsu.survey(slab));
    values.chunks(3).for_each(|slab| otsu.count(slab));
    assert_eq!(otsu.threshold(), Some(51.5 / 256.0));
    assert_eq!(Otsu::threshold_of(&[-7i16, -5, 300, 301]), Some(-5));
    assert_eq!(Otsu::threshold_of(&[4.0f32; 3]), Some(4.0));
    assert_eq!(Otsu::threshold_of(&[f32::NAN]), None);
}

#[test]
#[ignore = "needs 5 GB"]
fn more_than_four_billion_voxels_work() {
    let (shape, plane) = ([4100, 1024, 1024], 1 << 20);
    let (mut bytes, mut bits) = (vec![0u8; 4100 * plane], bitvec![0; 4100 * plane]);
    for voxel in (0..4100).flat_map(|z| [z * plane + 5000, z * plane + 5001]) {
        bytes[voxel] = 1;
        bits.set(voxel, true);
    }
    let from_bits = Components::from_bits(&bits, &shape, &with(Faces)).unwrap();
    for bar in [label(&bytes, &shape, with(Corners)), from_bits] {
        assert_eq!(
            (bar.sizes(), bar.spans()),
            (vec![8200], vec![vec![1], vec![], vec![]])
        );
        assert!(bar.labels::<u8>().unwrap() == bytes);
    }
    let inverse = with(Faces).foreground(Foreground::except(1));
    let around = label(&bytes, &shape, inverse).measure(&[]).unwrap();
    assert_eq!(around.get(1).unwrap().count(), bytes.len() as u64 - 8200);
}
