//! The stages of labelling on each instruction set, on one thread and within the cache.
#![allow(missing_docs)] // For the functions that Criterion's macros define.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use morpho_synth::Recipe;
use voxel_cc::{Components, Options, Value};

const SHAPE: [usize; 3] = [16, 64, 256];

fn stages<T: Value>(criterion: &mut Criterion, name: &str, values: &[T]) {
    let scan = || Components::new(values, &SHAPE, &Options::default());
    // This processor may lack the instructions.
    let Ok(components) = scan() else { return };
    let (painter, mut labels) = (components.clone().into_painter(), vec![0u32; values.len()]);
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(values.len() as u64));
    group.bench_function("scan", |bencher| bencher.iter(scan));
    group.bench_function("paint", |bencher| {
        bencher.iter(|| painter.paint(0, &mut labels));
    });
    group.bench_function("measure", |bencher| {
        bencher.iter(|| components.measure(&[]));
    });
}

#[allow(unsafe_code)]
fn kernels(criterion: &mut Criterion) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
    pool.use_current_thread().build_global().unwrap();
    let (recipe, all) = (Recipe::new(SHAPE, 0.5, 1), || 0..SHAPE[0]);
    for set in ["avx512", "avx2", "portable"] {
        // SAFETY: no other thread reads the environment.
        unsafe { std::env::set_var("MORPHO_SIMD", set) };
        stages(criterion, &format!("{set}/noise"), &recipe.noise(all()));
        stages(criterion, &format!("{set}/porous"), &recipe.porous(all()));
        stages(criterion, &format!("{set}/cells"), &recipe.cells(all()));
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
