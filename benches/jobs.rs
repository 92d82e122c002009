//! Whole jobs in memory, on all cores, for each line format.

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use treecode::code::Code;
use treecode::format::Format;
use treecode::job::{self, Input, Options, Output, Series};

fn jobs(criterion: &mut Criterion) {
    for format in [
        Format::Parents,
        Format::Edges,
        Format::Graph6,
        Format::Sparse6,
        Format::Code(Code::Prufer),
    ] {
        let (mut text, mut archive, mut options) = (Vec::new(), Vec::new(), Options::default());
        options.from = Some(format);
        job::generate(&Series::new(32, 200_000), format, Output::writer(&mut text), &options)
            .expect("trees are generated");
        let input = |bytes| Input::reader("input", bytes);
        job::encode(input(&text[..]), Output::writer(&mut archive), &options)
            .expect("trees are encoded");

        let mut group = criterion.benchmark_group(format!("jobs/{}", format.name()));
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        let nowhere = || Output::writer(std::io::sink());
        group.bench_function("encode", |bencher| {
            bencher.iter(|| job::encode(input(&text[..]), nowhere(), &options))
        });
        group.bench_function("decode", |bencher| {
            bencher.iter(|| job::decode(input(&archive[..]), nowhere(), &options))
        });
        group.bench_function("convert", |bencher| {
            bencher.iter(|| {
                job::convert(input(&text[..]), Format::Code(Code::Deo), nowhere(), &options)
            });
        });
    }
}

criterion_group!(benches, jobs);
criterion_main!(benches);
