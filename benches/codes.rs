//! Each code beside the textbook Prüfer loop, on uniform trees or members of its class,
//! validation included.

mod common;

use std::hint::black_box;

use common::samples::{self, Sample};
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
        for &code in Code::ALL.iter().filter(|code| code.is_for_labeled_trees()) {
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

fn classes(criterion: &mut Criterion) {
    for size in [32, 1000, 100_000] {
        let mut group = criterion.benchmark_group(format!("classes/{size}"));
        group.throughput(Throughput::Elements(250_000u64.next_multiple_of(size as u64)));
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        for code in samples::codes() {
            let (samples, mut coder) = (Sample::many(code, size), Coder::default());
            let words: Vec<_> = samples.iter().map(|sample| sample.word(code)).collect();
            let (mut word, mut out) = (Vec::new(), Sample::empty(code));
            group.bench_function(format!("encode/{}", code.name()), |bencher| {
                bencher.iter(|| {
                    samples
                        .iter()
                        .for_each(|sample| sample.encode(&mut coder, code, black_box(&mut word)))
                });
            });
            group.bench_function(format!("decode/{}", code.name()), |bencher| {
                bencher.iter(|| {
                    words.iter().for_each(|word| black_box(&mut out).decode(&mut coder, code, word))
                });
            });
        }
    }
}

criterion_group!(benches, codes, classes);
criterion_main!(benches);
