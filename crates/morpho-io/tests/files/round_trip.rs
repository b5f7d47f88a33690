//! What is written comes back, however it was cut into slabs.

use morpho_io::{Array, Dtype, Metadata, Writer, dispatch_dtype};
use quickcheck::{Gen, QuickCheck};

use crate::common::{Scratch, read};

fn comes_back(seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let scratch = Scratch::new();
    let name = random.choice(["a.TIF", "a.npy", "a.png"]).unwrap();
    let (axes, dtypes) = if name == "a.png" {
        (2, 2)
    } else {
        (random.usize(2..=3), 10)
    };
    let dtype = Dtype::ALL[random.usize(..dtypes)];
    let longest = random
        .choice([3, 20, if axes == 2 { 700 } else { 70 }])
        .unwrap();
    let shape: Vec<usize> = (0..axes).map(|_| random.usize(1..=longest)).collect();

    let path = scratch.path(name);
    let mut writer = Writer::create(&path, &Metadata::new(&shape, dtype)).unwrap();
    let expected = dispatch_dtype!(dtype, T => {
        let values: Vec<T> = (0..shape.iter().product()).map(|_: usize| random.i64(..) as T).collect();
        for slab in values.chunks(random.usize(1..=values.len())) {
            writer.write_slab(slab).unwrap();
        }
        Array::new(values, &shape)
    });
    writer.finish().unwrap().commit().unwrap();
    assert!(read(&path).unwrap() == expected, "{name} {dtype} {shape:?}");
}

#[test]
fn every_type_and_shape_comes_back() {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 1))
        .tests(150)
        .quickcheck(comes_back as fn(u64));
}
