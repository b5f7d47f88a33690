//! Small tiles put seams everywhere. The flooding that they must agree with is itself tested
//! against the definition.

use fastrand::Rng;
use graph_model::{Connectivity, Grid, Value};

use crate::relief::{Oriented, Sorted};
use crate::{MASKED, Polarity, Rule, hesselink};

fn random_grid(random: &mut Rng, longest: usize) -> Grid {
    let shape = [(); 3].map(|()| {
        if random.u8(..4) == 0 {
            1
        } else {
            random.usize(1..=longest)
        }
    });
    let connectivity = Connectivity::from_neighbours([6, 18, 26][random.usize(..3)], 3).unwrap();
    let grid = Grid::new(&shape, connectivity).unwrap();
    let holes = [0, 0, 30, 150][random.usize(..4)];
    let mask: Vec<bool> = (0..grid.vertex_count())
        .map(|_| random.u8(..) >= holes)
        .collect();
    let periodic = [(); 3].map(|()| random.u8(..4) == 0);
    let grid = grid.with_periodic(&periodic).unwrap();
    match holes {
        0 => grid,
        _ => grid.with_mask(&mask).unwrap(),
    }
}

fn agrees_with_flooding<T: Value>(rounds: u64, longest: usize, draw: fn(&mut Rng, u32) -> T) {
    for seed in 0..rounds {
        let mut random = Rng::with_seed(seed);
        let grid = random_grid(&mut random, longest);
        let levels = 1 << random.u32(0..20);
        let values: Vec<T> = (0..grid.vertex_count())
            .map(|_| draw(&mut random, levels))
            .collect();
        let polarity = [Polarity::Bright, Polarity::Dark][random.usize(..2)];
        let relief = Oriented {
            values: &values,
            polarity,
        };
        let cells = random.usize(1..longest.pow(3) / 2);
        let expected = hesselink::build(Sorted::new(&relief, &grid), &grid);
        assert!(
            super::build(&relief, &grid, cells) == expected,
            "seed {seed}"
        );

        let bound = 2 << random.u32(..12);
        let size = random.usize(..bound);
        let tree = crate::hesselink(&values, &grid, polarity).unwrap();
        let keep = Vec::from_iter(tree.area().iter().map(|&area| area as usize >= size));
        let filtered = tree.filter(&keep, Rule::Direct).unwrap();
        let keys = super::opening::close(&relief, &grid, size, cells);
        for vertex in (0..keys.len()).filter(|&vertex| tree.node_map()[vertex] != MASKED) {
            assert_eq!(keys[vertex], polarity.key(filtered[vertex]), "seed {seed}");
        }
    }
}

#[test]
fn small_tiles_of_bytes() {
    agrees_with_flooding(1500, 9, |random, levels| !(random.u32(..levels) as u8));
}

#[test]
fn small_tiles_of_floats_with_nan() {
    agrees_with_flooding(500, 9, |random, levels| match random.u8(..20) {
        0 => f32::NAN,
        _ => random.u32(..levels) as f32 - 2.0,
    });
}

#[test]
fn many_buckets_of_the_widest_keys() {
    agrees_with_flooding(30, 40, |random, levels| {
        u64::from(random.u32(..levels)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    });
}
