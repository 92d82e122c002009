//! Each primitive on ten million elements, on one thread and on all.

mod common;

use criterion::{BatchSize, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use treecode::model::{ROOT, Shape};
use treecode::pram::{self, EulerTour};

const LEN: usize = 10_000_000;

fn primitives(criterion: &mut Criterion) {
    let generate = |shape: Shape| shape.generate(LEN, 1, 0).expect("the size is allowed");
    let (tree, list) = (generate(Shape::Uniform), generate(Shape::Path));
    let pairs: Vec<[u32; 2]> =
        list.iter().zip(0..).map(|(&key, value)| [key.wrapping_add(1), value]).collect();
    let keys: Vec<u64> =
        list.iter().map(|&key| u64::from(key).wrapping_mul(0x9E37_79B9_7F4A_7C15)).collect();
    let labels: Vec<u32> = tree.iter().copied().filter(|&parent| parent != ROOT).collect();
    let tour = EulerTour::from_parents(&tree).expect("this is a tree");
    let head = common::head_of(&list);

    for threads in
        [1, rayon::current_num_threads()].into_iter().collect::<std::collections::BTreeSet<_>>()
    {
        let pool = common::pool(threads);
        let mut group = criterion.benchmark_group(format!("pram/{threads}"));
        group.throughput(Throughput::Elements(LEN as u64));
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        macro_rules! bench {
            ($name:literal, $input:expr, $run:expr) => {
                group.bench_function($name, |bencher| {
                    bencher.iter_batched_ref(
                        || $input,
                        |input| pool.install(|| $run(input)),
                        BatchSize::PerIteration,
                    );
                });
            };
            ($name:literal, $run:expr) => {
                bench!($name, (), |_| $run)
            };
        }
        bench!("exclusive_sum", keys.clone(), |keys: &mut Vec<_>| pram::exclusive_sum(keys));
        bench!("compact", pram::compact(&list, |key| key % 2 == 0));
        bench!("rank_lists", pram::rank_lists(&list));
        bench!("sort_pairs", pairs.clone(), |pairs: &mut Vec<_>| pram::sort_pairs(pairs));
        bench!("sort_keys", keys.clone(), |keys: &mut Vec<_>| pram::sort_keys(keys));
        bench!("count_smaller_before", pram::count_smaller_before(&labels));
        bench!("euler_tour", EulerTour::from_parents(&tree));
        bench!("fold_subtrees", tour.fold_subtrees(|node| node, u32::max));
        if threads == 1 {
            bench!("sequential_walk", common::walk_list(&list, head));
        }
    }
}

criterion_group!(benches, primitives);
criterion_main!(benches);
