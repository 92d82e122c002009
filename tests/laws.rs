//! The fuzzers' laws on seeded inputs, and the faults that they have found.

mod common;

use common::{Random, frozen, jobs, laws, layout, on_one_thread};
use proptest::prelude::{ProptestConfig, any, prop_oneof, proptest};
use proptest::test_runner::RngSeed;
use treecode::code::Code;
use treecode::format::Format;

/// `TREECODE_ROUNDS=100` runs a hundred times as many, from another seed.
fn seed() -> u64 {
    std::env::var("TREECODE_ROUNDS").map_or(1, |factor| factor.parse().unwrap())
}

fn rounds(usual: usize) -> usize {
    usual * seed() as usize
}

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
    let (mut random, mut samples) = (Random(seed()), frozen::samples());
    samples.dedup_by(|one, other| one.text == other.text);
    on_one_thread(|| {
        for mut text in
            samples.iter().flat_map(|sample| std::iter::repeat_n(sample.text.clone(), rounds(60)))
        {
            text.truncate(1500);
            change(&mut text, &mut random);
            laws::text(&[], &[&random.next().to_le_bytes()[..laws::CONTROLS], &text].concat());
        }
    });
}

#[test]
fn archives_with_wrong_streams_and_right_checksums_keep_the_laws() {
    let mut random = Random(seed() + 1);
    let formats: Vec<u8> = (1..23).chain(129..166).chain(193..202).chain([227, 228]).collect();
    on_one_thread(|| {
        for sample in frozen::samples().into_iter().chain(frozen::folders()) {
            let original = layout::parse(&sample.archive);
            for round in 0..rounds(60) {
                let mut blocks = original.clone();
                let block = &mut blocks[random.below(original.len())];
                if round % 3 == 0 {
                    let choices = if round % 2 == 0 { 16 } else { formats.len() };
                    block.head[1..3]
                        .copy_from_slice(&[formats[random.below(choices)], random.below(64) as u8]);
                }
                for _ in 0..1 + round % 2 {
                    block.mutate(random.next() as u32, |bytes| change(bytes, &mut random));
                }
                laws::archive(&layout::write(&blocks));
            }
        }
    });
}

#[test]
fn only_a_list_of_edges_may_be_flagged_as_arcs() {
    let mut blocks = layout::parse(&jobs::encode(b"-1 0 0\n", &jobs::from("parents")).unwrap());
    blocks[0].head[2] |= 8;
    let error = jobs::info(&layout::write(&blocks), &Default::default()).unwrap_err();
    assert!(error.to_string().contains("is malformed"), "{error}");
}

#[test]
fn odd_names_and_lengths_are_written_so_that_they_can_be_read() {
    let cases = [
        ("*a;", "'*a';\n"),
        ("(a:\u{FEFF}1,b:\x072);", "(a:1,b:2);\n"),
        ("('\u{FEFF}a',b);", "('\u{FEFF}a',b);\n"),
    ];
    for (text, expected) in cases {
        let nexus = jobs::convert(text.as_bytes(), "nexus", &jobs::from("newick")).unwrap();
        assert_eq!(
            jobs::convert(nexus.as_bytes(), "newick", &jobs::from("nexus")).unwrap(),
            expected
        );
    }
}

#[test]
fn no_output_is_taken_for_utf16_or_for_a_table_with_a_footer() {
    let through = |text: &str, from: &str, to: &str| {
        let written = jobs::convert(text.as_bytes(), to, &jobs::from(from)).unwrap();
        jobs::convert(written.as_bytes(), "newick", &jobs::from(to)).unwrap()
    };
    assert_eq!(through("('\0a')'\0';", "newick", "brackets"), "(a);\n");
    assert_eq!(through("('\0a')'\0';", "newick", "penn"), "('_a')'_';\n");
    let lone = jobs::convert_bytes(b" \xFE\xFFa;", "newick", &jobs::from("newick")).unwrap();
    assert_eq!(lone, b"'\xFE\xFFa';\n");
    assert_eq!(through("id,parent\n1,\nx,\n2,1\n", "table", "table"), "(2)1;\nx;\n");
}

#[test]
fn a_graph_without_nodes_is_not_respelled_as_no_text() {
    let options =
        jobs::options(|options| (options.structure_only, options.directed) = (true, true));
    let error = jobs::encode(b"[(0, 1), (1, 2)]\n[]\n", &options).unwrap_err().to_string();
    assert!(error.starts_with("in:2: a graph without nodes"), "{error}");
}

#[test]
fn a_quote_after_a_byte_order_mark_opens_a_name() {
    let nexus = "#NEXUS\nbegin notes;\u{FEFF}'a; b';\nend;\nbegin trees; tree t = (a,b); end;";
    for (text, format, expected) in
        [(nexus, "nexus", "(a,b);\n"), ("\u{FEFF}'a;b';", "newick", "'a;b';\n")]
    {
        assert_eq!(
            jobs::convert(text.as_bytes(), "newick", &jobs::from(format)).unwrap(),
            expected
        );
    }
}

#[test]
fn short_words_and_small_graphs_keep_the_laws() {
    let mut random = Random(seed() + 2);
    for round in 0..rounds(100_000) {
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
        laws::text(&Vec::from_iter(Format::all().chain([Format::Linkage])), &[&controls, text.as_bytes()].concat());
    }
}
