//! treecode beside its in-memory peers and floors, as Markdown tables.
//!
//! On a shared machine, speed drifts by more than most differences, so this does not use criterion:
//! the contenders take turns, and each figure is the median of those rounds. Outputs are compared.
//!
//! Arguments name the sections to run: `kernels`, `huge`, `primitives`, `sorts`, `edge-keys`.

mod common;

use std::hint::black_box;

use common::race::{contender, race, run_sections, timed};
use rayon::prelude::*;
use treecode::code::{BatchError, Code, Coder, Strategy, decode_batch, encode_batch};
use treecode::model::{Batch, ROOT, Shape};
use treecode::pram;

const HUGE: usize = 10_000_000;

/// Times `map` over all rows. Its last result is checked in every round, and all of them at first.
fn over_rows<'a>(
    rows: Batch,
    expected: Batch,
    mut map: impl FnMut(&[u32], &mut Vec<u32>) + Send + 'a,
) -> impl FnMut() -> f64 + Send + 'a {
    let mut out = vec![0; expected.get(0).map_or(0, <[u32]>::len)];
    for (row, expected) in rows.iter().zip(expected.iter()).take(rows.len() - 1) {
        map(row, &mut out);
        assert!(out == expected);
    }
    move || {
        let (seconds, ()) = timed(|| rows.iter().for_each(|row| map(row, black_box(&mut out))));
        assert!(Some(&out[..]) == expected.get(rows.len() - 1));
        seconds
    }
}

/// Times a function of the library on a whole batch, and checks all its results in every round.
fn over_batch<'a>(
    rows: Batch,
    expected: Batch,
    mut map: impl FnMut(&Batch, &mut Batch) -> Result<(), BatchError> + Send + 'a,
) -> impl FnMut() -> f64 + Send + 'a {
    let mut results = Batch::new();
    move || {
        let (seconds, outcome) = timed(|| map(&rows, &mut results));
        assert!(outcome.is_ok() && results.values() == expected.values());
        results.clear();
        seconds
    }
}

/// Both directions of the codes, each with the given strategies and threads, beside the textbook.
fn race_codes(trees: &Batch, rounds: usize, entries: &[(Code, Strategy, usize)]) {
    let words_in = |code| encode_batch(code, trees, Strategy::Sequential).expect("these are trees");
    let (rooted, mut children, mut spare) = (words_in(Code::PruferRooted), Vec::new(), Vec::new());
    let mut encoders = vec![contender(
        "textbook loop",
        1,
        over_rows(trees.clone(), rooted.clone(), move |tree, word| {
            common::textbook_encode(tree, &mut children, word)
        }),
    )];
    let mut decoders = vec![contender(
        "textbook loop",
        1,
        over_rows(rooted, trees.clone(), move |word, tree| {
            common::textbook_decode(word, &mut spare, tree)
        }),
    )];
    for &(code, strategy, threads) in entries {
        let (words, name) = (words_in(code), format!("{}, {}", code.name(), strategy.name()));
        let decoded = decode_batch(code, &words, Strategy::Sequential).expect("these are words");
        if trees.len() > 1 {
            let name = format!("{}, as a batch", code.name());
            let (mut encoder, mut decoder) = (Coder::new(strategy), Coder::new(strategy));
            let encode =
                move |trees: &_, words: &mut _| encoder.encode_batch_into(code, trees, words);
            let decode =
                move |words: &_, trees: &mut _| decoder.decode_batch_into(code, words, trees);
            encoders.push(contender(
                &name,
                threads,
                over_batch(trees.clone(), words.clone(), encode),
            ));
            decoders.push(contender(
                &name,
                threads,
                over_batch(words.clone(), decoded.clone(), decode),
            ));
        }
        let (mut encoder, mut decoder) = (Coder::new(strategy), Coder::new(strategy));
        let encode = move |tree: &[u32], word: &mut _| {
            encoder.encode_into(code, tree, word).expect("a tree")
        };
        let decode = move |word: &[u32], tree: &mut _| {
            decoder.decode_into(code, word, tree).expect("a word")
        };
        encoders.push(contender(&name, threads, over_rows(trees.clone(), words.clone(), encode)));
        decoders.push(contender(&name, threads, over_rows(words, decoded, decode)));
    }
    let nodes = trees.values().len();
    race(&format!("Encode, n = {}", nodes / trees.len()), nodes, rounds, encoders);
    race(&format!("Decode, n = {}", nodes / trees.len()), nodes, rounds, decoders);
}

fn kernels() {
    let entries: Vec<_> = Code::ALL
        .iter()
        .take_while(|&&code| code != Code::Dandelion)
        .map(|&code| (code, Strategy::Sequential, 1))
        .collect();
    for nodes in [32, 1000] {
        race_codes(&common::uniform_trees(nodes), 201, &entries);
    }
}

fn huge() {
    let mut entries =
        vec![(Code::Prufer, Strategy::Sequential, 1), (Code::Prufer, Strategy::Auto, 2)];
    entries.extend(
        [
            Code::Prufer,
            Code::PruferRooted,
            Code::Neville2,
            Code::Neville3,
            Code::Deo,
            Code::Dandelion,
        ]
        .map(|code| (code, Strategy::Pram, 2)),
    );
    race_codes(&common::uniform_trees(HUGE), 5, &entries);
}

fn primitives() {
    let list = &Shape::Path.generate(HUGE, 1, 0).expect("the size is allowed");
    let head = common::head_of(list);
    let ranks = &common::walk_list(list, head);
    let ranking = |threads| {
        contender("rank_lists", threads, move || {
            let (seconds, found) = timed(|| pram::rank_lists(list));
            assert!(found.as_ref() == Ok(ranks));
            seconds
        })
    };
    let random_reads = || {
        list.iter()
            .map(|&next| ranks.get(next as usize).map_or(0, |&rank| u64::from(rank)))
            .sum::<u64>()
    };
    let walk = contender("sequential walk", 1, || timed(|| common::walk_list(list, head)).0);
    let floor = contender("one random read (floor)", 1, || timed(random_reads).0);
    race("List ranking", HUGE, 7, vec![walk, ranking(1), ranking(2), floor]);

    let counts: &Vec<u64> = &ranks.iter().map(|&rank| rank.into()).collect();
    let mut copy = counts.clone();
    let summing = |threads| {
        let mut sums = counts.clone();
        contender("exclusive_sum", threads, move || {
            sums.copy_from_slice(counts);
            let (seconds, total) = timed(|| pram::exclusive_sum(&mut sums));
            assert_eq!(
                (total, sums[HUGE - 1] + counts[HUGE - 1]),
                ((HUGE * (HUGE - 1) / 2) as u64, total)
            );
            seconds
        })
    };
    let memcpy = contender("memcpy (floor)", 1, move || {
        timed(|| black_box(&mut copy).copy_from_slice(counts)).0
    });
    race("Prefix sums of u64", HUGE, 31, vec![memcpy, summing(1), summing(2)]);
}

/// The peers are unstable, so they get each pair as one word with the index in the low half.
fn sorts() {
    let tree = Shape::Uniform.generate(HUGE, 1, 0).expect("the size is allowed");
    let pairs: &Vec<[u32; 2]> =
        &tree.iter().zip(0..).map(|(parent, node)| [parent.wrapping_add(1), node]).collect();
    let pack = |&[key, value]: &[u32; 2]| u64::from(key) << 32 | u64::from(value);
    let packed: Vec<u64> = pairs.iter().map(pack).collect();
    let random: Vec<u64> =
        packed.iter().map(|word| (word ^ word >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9)).collect();
    for (title, keys) in [("Pairs", &packed), ("Random u64 keys", &random)] {
        let mut sorted = keys.clone();
        sorted.par_sort_unstable();
        let sorted = &sorted;
        let peer = |name: &str, threads, sort: fn(&mut Vec<u64>)| {
            contender(name, threads, move || {
                let mut keys = keys.clone();
                let (seconds, ()) = timed(|| sort(&mut keys));
                assert!(keys == *sorted);
                seconds
            })
        };
        let ours = |threads| match title {
            "Pairs" => contender("sort_pairs", threads, move || {
                let mut pairs = pairs.clone();
                let (seconds, ()) = timed(|| pram::sort_pairs(&mut pairs));
                assert!(pairs.iter().map(pack).eq(sorted.iter().copied()));
                seconds
            }),
            _ => peer("sort_keys", threads, |keys| pram::sort_keys(keys)),
        };
        let contenders = vec![
            peer("rayon par_sort_unstable", 2, |keys| keys.par_sort_unstable()),
            peer("rdst", 2, rdst::RadixSort::radix_sort_unstable),
            peer("voracious", 1, voracious_radix_sort::RadixSort::voracious_sort),
            // Called from the pool of one thread, which is not pinned: its own threads inherit that.
            peer("voracious, starting two threads of its own", 1, |keys| {
                voracious_radix_sort::RadixSort::voracious_mt_sort(keys, 2)
            }),
            ours(1),
            ours(2),
        ];
        race(title, HUGE, 7, contenders);
    }
}

/// The edges of trees as pairs of labels, in lists of the size that one worker sorts.
fn edge_keys() {
    for nodes in [2_000, 16_000, 60_000] {
        let key = |(&parent, node): (&u32, u32)| {
            u64::from(parent.min(node)) << 32 | u64::from(parent.max(node))
        };
        let keys_of = |tree: &[u32]| {
            tree.iter().zip(0..).filter(|(parent, _)| **parent != ROOT).map(key).collect()
        };
        let lists: &Vec<Vec<u64>> = &common::uniform_trees(nodes).iter().map(keys_of).collect();
        let sorter = |name: &str, sort: fn(&mut Vec<u64>)| {
            contender(name, 1, move || {
                let mut lists = lists.clone();
                let (seconds, ()) = timed(|| lists.iter_mut().for_each(sort));
                assert!(lists.iter().all(|keys| keys.is_sorted()));
                seconds
            })
        };
        let contenders = vec![
            sorter("sort_unstable", |keys| keys.sort_unstable()),
            sorter("sort_keys", |keys| pram::sort_keys(keys)),
            sorter("voracious dlsd_radixsort", |keys| {
                voracious_radix_sort::dlsd_radixsort(keys, 8)
            }),
        ];
        race(&format!("Edges, n = {nodes}"), lists.len() * nodes, 51, contenders);
    }
}

fn main() {
    run_sections(&[
        ("kernels", &kernels),
        ("huge", &huge),
        ("primitives", &primitives),
        ("sorts", &sorts),
        ("edge-keys", &edge_keys),
    ]);
}
