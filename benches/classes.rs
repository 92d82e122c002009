//! The codes with a class, as Markdown tables: beside the textbook Prüfer loop on 32 nodes (`small`),
//! and how their time and memory grow from 10^5 to 10^6 nodes or edges (`growth`).
//!
//! Further arguments name the codes to run.

mod common;

use std::hint::black_box;

use common::race::{median, timed};
use common::samples::{self, Build, Sample};
use treecode::code::{Code, Coder, Strategy, encode_batch};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

fn small(codes: &[Code]) {
    const NODES: usize = 32;
    let trees = common::uniform_trees(NODES);
    let prufer = encode_batch(Code::PruferRooted, &trees, Strategy::Auto).expect("these are trees");
    let (mut children, mut word, mut parents) = (Vec::new(), Vec::new(), vec![0; NODES]);
    println!(
        "\n| 32 nodes | Encode, ns | Times the loop's | Decode, ns | Times the loop's |\n|---|---|---|---|---|"
    );
    for &code in codes {
        let (samples, mut coder, mut out) =
            (Sample::many(code, NODES), Coder::default(), Sample::empty(code));
        let words: Vec<_> = samples.iter().map(|sample| sample.word(code)).collect();
        let mut round = || {
            let seconds = [
                timed(|| {
                    samples
                        .iter()
                        .for_each(|sample| sample.encode(&mut coder, code, black_box(&mut word)))
                })
                .0,
                timed(|| {
                    trees.iter().for_each(|tree| {
                        common::textbook_encode(tree, &mut children, black_box(&mut word))
                    })
                })
                .0,
                timed(|| {
                    words.iter().for_each(|word| black_box(&mut out).decode(&mut coder, code, word))
                })
                .0,
                timed(|| {
                    prufer.iter().for_each(|word| {
                        common::textbook_decode(word, &mut children, black_box(&mut parents))
                    })
                })
                .0,
            ];
            let each = 1e9 / samples.len() as f64;
            [seconds[0] * each, seconds[0] / seconds[1], seconds[2] * each, seconds[2] / seconds[3]]
        };
        let rounds: Vec<_> = (0..41).map(|_| round()).collect();
        assert!(Some(&out.word(code)) == words.last(), "{code:?} does not come back");
        let [encode, slower, decode, also_slower] =
            [0, 1, 2, 3].map(|column| median(rounds.iter().map(|round| round[column]).collect()));
        println!(
            "| `{}` | {encode:.0} | {slower:.2} | {decode:.0} | {also_slower:.2} |",
            code.name()
        );
    }
}

/// The seconds and the peak bytes of a job with a new coder.
fn cost<R>(job: impl FnOnce(&mut Coder) -> R) -> [f64; 2] {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    [timed(|| job(&mut Coder::default())).0, (HEAP.peak_usage() - before) as f64]
}

/// Each figure is that of the worst among a random, a deep and a wide input.
fn growth(codes: &[Code]) {
    println!(
        "\n| 10^6 against 10^5 | Encode, ms | Time | Memory | Decode, ms | Time | Memory |\n|---|---|---|---|---|---|---|"
    );
    for &code in codes {
        let mut worst = [0f64; 6];
        for build in [Build::Random, Build::Deep, Build::Wide] {
            let samples = [100_000, 1_000_000].map(|size| Sample::new(code, size, build, 1));
            let words = samples.each_ref().map(|sample| sample.word(code));
            let round = |_| {
                let encoding = samples
                    .each_ref()
                    .map(|sample| cost(|coder| sample.encode(coder, code, &mut Vec::new())));
                let decoding = words
                    .each_ref()
                    .map(|word| cost(|coder| Sample::empty(code).decode(coder, code, word)));
                [encoding, decoding].map(|[small, large]| {
                    [1e3 * large[0], large[0] / small[0], large[1] / small[1]]
                })
            };
            let rounds: Vec<_> = (0..5).map(round).collect();
            if std::env::var_os("EACH").is_some() {
                eprintln!(
                    "{code:?} {build:?} {:.1?}",
                    (0..6)
                        .map(|column| median(
                            rounds.iter().map(|round| round.as_flattened()[column]).collect()
                        ))
                        .collect::<Vec<_>>()
                );
            }
            for (column, worst) in worst.iter_mut().enumerate() {
                *worst = worst
                    .max(median(rounds.iter().map(|round| round.as_flattened()[column]).collect()));
            }
        }
        let cells: Vec<_> = worst
            .iter()
            .zip(["", "x", "x"].iter().cycle())
            .map(|(figure, unit)| format!("{figure:.1}{unit}"))
            .collect();
        println!("| `{}` | {} |", code.name(), cells.join(" | "));
    }
}

fn main() {
    let named: Vec<Code> = std::env::args().filter_map(|word| Code::from_name(&word)).collect();
    let codes = if named.is_empty() { samples::codes().collect() } else { named };
    common::race::run_sections(&[("small", &|| small(&codes)), ("growth", &|| growth(&codes))]);
}
