//! Each code beside the textbook Prüfer loop, on uniform trees, validation included.

mod common;

use std::hint::black_box;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use treecode::code::{Code, Coder, Strategy, encode_batch};

fn codes(criterion: &mut Criterion) {
    for nodes in [32, 1000, 100_000, 10_000_000] {
        let trees = common::uniform_trees(nodes);
        let words_in = |code| encode_batch(code, &trees, Strategy::Auto).expect("these are trees");
        let mut group = criterion.benchmark_group(format!("codes/{nodes}"));
        group.throughput(Throughput::Elements(trees.values().len() as u64));
        group.sample_size(10).sampling_mode(SamplingMode::Flat);

        let (mut children, mut out) = (Vec::new(), vec![0; nodes]);
        let words = words_in(Code::PruferRooted);
        group.bench_function("decode/textbook", |bencher| {
            bencher.iter(|| {
                words.iter().for_each(|word| {
                    common::textbook_decode(word, &mut children, black_box(&mut out))
                })
            });
        });
        group.bench_function("encode/textbook", |bencher| {
            bencher.iter(|| {
                trees.iter().for_each(|tree| {
                    common::textbook_encode(tree, &mut children, black_box(&mut out))
                })
            });
        });
        for &code in Code::ALL {
            let words = words_in(code);
            for &strategy in if nodes < 100_000 { &[Strategy::Sequential] } else { Strategy::ALL } {
                let (mut coder, name) =
                    (Coder::new(strategy), format!("{}/{}", code.name(), strategy.name()));
                group.bench_function(format!("encode/{name}"), |bencher| {
                    bencher.iter(|| {
                        trees
                            .iter()
                            .try_for_each(|tree| coder.encode_into(code, tree, black_box(&mut out)))
                    });
                });
                group.bench_function(format!("decode/{name}"), |bencher| {
                    bencher.iter(|| {
                        words
                            .iter()
                            .try_for_each(|word| coder.decode_into(code, word, black_box(&mut out)))
                    });
                });
            }
        }
    }
}

criterion_group!(benches, codes);
criterion_main!(benches);
