//! The codes with a class, as Markdown tables: beside the textbook Prüfer loop on 32 nodes (`small`),
//! and how their time and memory grow from 10^5 to 10^6 nodes or edges (`growth`).
//!
//! `planar` has the sizes of the codes of maps, and `separator` on one thread and on two.
//!
//! Further arguments name the codes to run.

mod common;

use std::hint::black_box;

use common::race::{contender, median, race, timed};
use common::samples::tests::{Random, graphs, maps};
use common::samples::{self, Build, Sample};
use treecode::code::{Code, Coder, Parameters, Strategy, encode_batch};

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
    for &code in codes
        .iter()
        .filter(|&&code| !code.is_for_graphs() || (code as usize) < Code::Outerplanar as usize)
    {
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

fn sizes() {
    let random = &mut Random(1);
    let (triangles, mesh) = (maps::triangulation(50_000, random), maps::grid(224, 224));
    let inputs =
        [maps::thinned(&triangles, 2, random), maps::thinned(&mesh, 2, random), triangles, mesh];
    println!(
        "\n| Bits an edge | Half a random triangulation | Half a grid | Random triangulation | Triangulated grid |\n|---|---|---|---|---|"
    );
    let plain = [
        Code::Turan,
        Code::TuranTight,
        Code::PlanarMap,
        Code::Planar,
        Code::Biconnected,
        Code::Polyhedron,
        Code::Triangulation,
    ]
    .map(|code| (code, None));
    for (code, base_size) in plain
        .into_iter()
        .chain([30, 100, 500, 2000, 10_000].map(|size| (Code::Separator, Some(size))))
    {
        let mut parameters = Parameters::default();
        parameters.base_size = base_size;
        let mut coder = Coder::default().with_parameters(parameters);
        let cells = inputs.each_ref().map(|graph| {
            let word = coder.encode_graph(code, graph);
            word.map_or(String::new(), |word| {
                format!("{:.3}", word.len() as f64 / graph.edges().len() as f64)
            })
        });
        let base_size = base_size.map_or(String::new(), |size| format!(" --base-size {size}"));
        println!("| `{}{base_size}` | {} |", code.name(), cells.join(" | "));
    }
}

fn threads() {
    let random = &mut Random(1);
    for nodes in [50_000, 333_333] {
        let graph = graphs::scrambled(&maps::triangulation(nodes, random), 0, random);
        let word = Coder::default().encode_graph(Code::Separator, &graph).expect("it is planar");
        let map = Coder::default().decode_graph(Code::Separator, &word).expect("it is a word");
        let jobs: [(&str, &(dyn Fn() -> bool + Sync)); 3] = [
            ("embed and encode", &|| {
                Coder::default().encode_graph(Code::Separator, &graph).as_ref() == Ok(&word)
            }),
            ("encode a map", &|| {
                Coder::default().encode_graph(Code::Separator, &map).as_ref() == Ok(&word)
            }),
            ("decode", &|| {
                Coder::default().decode_graph(Code::Separator, &word).as_ref() == Ok(&map)
            }),
        ];
        for (name, job) in jobs {
            let run = || timed(|| assert!(job())).0;
            let contenders = [1, 2].map(|threads| contender(name, threads, run));
            race(
                &format!("`separator`, {nodes} nodes"),
                graph.edges().len(),
                11,
                contenders.into(),
            );
        }
    }
}

fn planar() {
    sizes();
    threads();
}

fn main() {
    let named: Vec<Code> = std::env::args().filter_map(|word| Code::from_name(&word)).collect();
    let codes = if named.is_empty() { samples::codes().collect() } else { named };
    common::race::run_sections(&[
        ("small", &|| small(&codes)),
        ("growth", &|| growth(&codes)),
        ("planar", &planar),
    ]);
}
