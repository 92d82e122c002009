//! The fuzzers' laws on seeded inputs, and on every input with which a fuzzer has found a fault.

mod common;

use common::{Random, frozen, laws, layout, on_one_thread};
use proptest::prelude::{ProptestConfig, any, prop_oneof, proptest};
use proptest::test_runner::RngSeed;
use treecode::code::Code;
use treecode::format::Format;

fn change(bytes: &mut Vec<u8>, random: &mut Random) {
    for _ in 0..1 + random.below(3) {
        let (at, from) = (random.below(bytes.len() + 1), random.below(bytes.len() + 1));
        let end = bytes.len().min(at + 1);
        let new = match random.below(5) {
            0 => vec![],
            1 => vec![random.next() as u8],
            2 => bytes[at..end].iter().map(|byte| byte ^ 1 << random.below(8)).collect(),
            3 => bytes[from..].iter().take(1 + random.below(9)).copied().collect(),
            _ => return bytes.truncate(at.max(from)),
        };
        bytes.splice(at..end, new);
    }
}

#[test]
fn damaged_samples_of_every_format_keep_the_laws() {
    let (mut random, mut samples) = (Random(1), frozen::samples());
    samples.dedup_by(|one, other| one.text == other.text);
    on_one_thread(|| {
        for mut text in samples.iter().flat_map(|sample| vec![sample.text.clone(); 60]) {
            text.truncate(1500);
            change(&mut text, &mut random);
            laws::text(&[], &[&random.next().to_le_bytes()[..laws::CONTROLS], &text].concat());
        }
    });
}

#[test]
fn archives_with_wrong_streams_and_right_checksums_keep_the_laws() {
    let mut random = Random(2);
    on_one_thread(|| {
        for mut blocks in
            frozen::samples().iter().flat_map(|sample| vec![layout::parse(&sample.archive); 60])
        {
            let block = random.below(blocks.len());
            blocks[block].mutate(random.next() as u32, |bytes| change(bytes, &mut random));
            laws::archive(&layout::write(&blocks));
        }
    });
}

#[test]
fn short_words_and_small_graphs_keep_the_laws() {
    let mut random = Random(3);
    for round in 0..200_000 {
        let radix = [3, 6, 256][round % 3];
        let mut input = random.next().to_le_bytes()[..2].to_vec();
        input.extend((0..random.below(24)).map(|_| random.below(radix) as u8));
        laws::word(Code::ALL, &input);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_read_as_any_format_keeps_the_laws(
        controls in any::<[u8; laws::CONTROLS]>(),
        text in prop_oneof![
            "((-1|[0-3]| |,|\n|\r\n|\n\n|#|\\[|\\]|x|-|\"|\u{FEFF}) ?){0,30}",
            "(([0-3] [0-3]|[01])\r?\n{1,2}){0,8}",
            "(>>sparse6<<)?([:;&]?[?-E~]?[?-~]{0,3}\r?\n){0,6}",
            "([01]{0,9}\n){0,6}",
            "(>>planar_code( le)?<<)?[\x00-\x03]{0,30}",
        ],
    ) {
        laws::text(&Vec::from_iter(Format::all()), &[&controls, text.as_bytes()].concat());
    }
}
