//! The block models for named trees: any text comes back, structure makes it small, and selection
//! works across blocks.

mod common;

use common::jobs::{self, at_level, convert, decode, from, options, round_trip};
use common::samples::{NEXUS_END, clock_tree, posterior, treebank};
use common::{Random, at_each_thread_count};
use proptest::prelude::{ProptestConfig, any, proptest};
use proptest::test_runner::RngSeed;
use treecode::archive::Level;
use treecode::job::Options;

const LEVELS: [Level; 3] = [Level::Fast, Level::Small, Level::Best];

fn selecting(selection: &str) -> Options {
    options(|options| options.select = Some(selection.parse().unwrap()))
}

fn is_modelled(archive: &[u8]) -> bool {
    jobs::info(archive, &Options::default())
        .unwrap()
        .streams
        .iter()
        .all(|&(name, _)| name != "text")
}

fn zstd_len(text: &str, level: i32) -> usize {
    zstd::bulk::compress(text.as_bytes(), level).unwrap().len()
}

#[test]
fn the_models_beat_zstd_at_every_level() {
    let (header, trees) = posterior(30, 300);
    let nexus = header + &trees.concat() + NEXUS_END;
    let sentences = treebank(1000).concat();
    let targets = ["newick", "brackets", "table"]
        .map(|to| convert(nexus.as_bytes(), to, &Options::default()).unwrap());
    for text in targets.iter().chain([&nexus, &sentences]) {
        let [fast, small, best] = LEVELS.map(|level| round_trip(text.as_bytes(), &at_level(level)));
        assert!(
            fast.len().max(small.len()) < zstd_len(text, 3) && best.len() < zstd_len(text, 19),
            "{}",
            &text[..50]
        );
        assert!(is_modelled(&best) && best.len() < small.len());
    }
}

#[test]
fn half_of_a_clock_trees_lengths_are_nearly_free() {
    let mut random = Random(3);
    let trees: String =
        (0..300).map(|_| clock_tree(40, &mut random, |taxon| format!("t{taxon}")) + "\n").collect();
    // The same digits in other places no longer add up.
    let scrambled = trees.replace('1', "!").replace('7', "1").replace('!', "7");
    let [clock, free] =
        [trees, scrambled].map(|text| round_trip(text.as_bytes(), &at_level(Level::Small)).len());
    assert!(10 * clock < 8 * free, "{clock} {free}");
}

#[test]
fn a_text_that_repeats_itself_is_no_larger_than_zstd_makes_it() {
    let (header, trees) = posterior(30, 150);
    for text in [header + &trees.concat().repeat(6), treebank(200).concat().repeat(8)] {
        for level in [Level::Fast, Level::Small] {
            let archive = round_trip(text.as_bytes(), &at_level(level));
            assert!(archive.len() as f64 <= 1.02 * zstd_len(&text, 3) as f64);
        }
    }
}

#[test]
fn a_selection_from_many_blocks_is_a_whole_file() {
    let (header, trees) = posterior(30, 5000);
    let text = [&*header, &trees.concat(), NEXUS_END].concat();
    let archive = round_trip(text.as_bytes(), &Options::default());
    assert!(jobs::info(&archive, &Options::default()).unwrap().blocks >= 3);
    let thinned: String = trees[500..].iter().step_by(20).cloned().collect();
    let one = [&*header, &trees[2500], NEXUS_END].concat();
    assert!(
        decode(&archive, &selecting("10%::20")).unwrap()
            == [&*header, &thinned, NEXUS_END].concat().as_bytes()
    );
    assert_eq!(decode(&archive, &selecting("-2500")).unwrap(), one.as_bytes());
    let named = convert(one.as_bytes(), "newick", &Options::default()).unwrap();
    assert!(named.contains("'taxon; 30'"));
    for input in [&archive, text.as_bytes()] {
        assert_eq!(convert(input, "newick", &selecting("-2500")).unwrap(), named);
    }

    // A running sampler's file, which ends inside a tree.
    let cut = &text.as_bytes()[..text.len() - NEXUS_END.len() - 99];
    let archive = round_trip(cut, &options(|options| options.keep_going = true));
    assert_eq!(
        decode(&archive, &selecting("0:-4998")).unwrap(),
        [&*header, &trees[0], "END;\n"].concat().as_bytes()
    );

    let sentences = treebank(12_000);
    let archive = round_trip(sentences.concat().as_bytes(), &Options::default());
    assert_eq!(
        decode(&archive, &selecting("-11999::11000")).unwrap(),
        [&*sentences[1], &sentences[11_001]].concat().as_bytes()
    );
    let archive = round_trip(b"id,parent\n2,1\n3,\n1,\n4,3", &Options::default());
    assert_eq!(decode(&archive, &selecting("0")).unwrap(), b"id,parent\n3,\n4,3\n");
}

#[test]
fn chunks_are_not_cut_inside_quotes_or_comments() {
    let text = "('a;\n(b,c);\n',d[;\n[;\n](e,f);\n]);, a remark (x; y\n".repeat(100_000);
    for (level, blocks) in [(Level::Fast, 2), (Level::Small, 3)] {
        let info = jobs::info(&round_trip(text.as_bytes(), &at_level(level)), &Options::default())
            .unwrap();
        assert_eq!((info.blocks, info.records, info.nodes), (blocks, 100_000, 300_000));
    }
}

#[test]
fn one_huge_tree_is_modelled_in_parts_alike_on_any_threads() {
    let tree = clock_tree(180_000, &mut Random(4), |taxon| format!("Genus_species_{taxon}"));
    for (text, level) in [
        (tree.clone(), Level::Fast),
        (tree.clone(), Level::Small),
        (tree.replace('(', "\n( "), Level::Small),
    ] {
        let archive = round_trip(text.as_bytes(), &at_level(level));
        assert!(text.len() > 6 << 20 && is_modelled(&archive));
        at_each_thread_count(|_| {
            assert!(jobs::encode(text.as_bytes(), &at_level(level)).unwrap() == archive)
        });
    }
}

/// Texts long enough to be modelled, and odd enough to meet every rule.
fn varied_text(format: &str, random: &mut Random) -> String {
    let mut pick = |choices: &[&str]| choices[random.below(choices.len())].to_owned();
    let numbers = [
        "1",
        "0",
        "-0.0",
        "007",
        "1.50",
        "1e-06",
        "1.30000000E-03",
        "2E+5",
        "0.07668626716075430116",
        "0.19011486468223431912",
        "71.68989017906117",
        "1.5e300",
        "123456789012345678901234567890123456789.5",
        "100",
        ".5",
        "5.",
        "0.000000",
        "0.1234567",
    ];
    let mut node = || {
        pick(&["a", "t9", "t10", "", "'x:y'", " b ", "95", "n1"])
            + &pick(&["", "", "[&r=1.25,s={1,2}]"])
            + ":"
            + &pick(&numbers)
    };
    let mut record = || match format {
        "newick" => {
            format!("(({},{}){},({}){},{});\n", node(), node(), node(), node(), node(), node())
        }
        "brackets" => format!("(A-{} {}\n\t (B {})) ", node(), node(), node()),
        _ => String::new(),
    };
    let mut text: String = (0..150).map(|_| record()).collect();
    for word in (0..600).filter(|_| format == "conllu").map(|index| index % 4 + 1) {
        let mut field = || {
            pick(&[
                "_",
                "a",
                "Ab",
                "ab",
                "\u{C9}t\u{E9}",
                "\u{E9}t",
                "a|",
                "=",
                "",
                "1",
                "12",
                "01",
                "1:a|1.1:b",
            ])
        };
        let fields: Vec<String> = (0..8).map(|_| field()).collect();
        let misc = [field(), field(), "SpaceAfter=No".into(), format!("T={}", fields[0])];
        text += &pick(&[
            "",
            "",
            "",
            "",
            "# text = a Ab\n",
            "# t = a\r\n",
            "1-2\tab\t_\t_\t_\t_\t_\t_\t_\t_\n",
            "odd\tline\n",
        ]);
        text +=
            &format!("{word}\t{}\t{}", fields.join("\t"), misc[word % 3..word.max(2)].join("|"));
        text += &pick(if word == 4 { &["\n\n", "\r\n\r\n"] } else { &["\n", "\n", "\r\n"] });
    }
    text
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 450,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_texts_come_back(seed in any::<u64>(), format in 0..3usize, damages in 0..12usize, level in 0..3usize) {
        let (format, mut random) = (["newick", "brackets", "conllu"][format], Random(seed));
        let mut text = varied_text(format, &mut random).into_bytes();
        for _ in 0..damages {
            let (at, byte) = (random.below(text.len()), b"(),;:[]'\"\n\t .e-09\xFF"[random.below(18)]);
            text.splice(at..at + random.below(2), std::iter::repeat_n(byte, random.below(3)));
        }
        text.truncate(text.len() - random.below(2) * random.below(40));
        let mut options = from(format);
        (options.keep_going, options.level) = (true, LEVELS[level]);
        let archive = round_trip(&text, &options);
        for to in ["dot", "parents"] {
            let converted = |input| convert(input, to, &options).unwrap();
            assert!(converted(&archive) == converted(&text));
        }
    }
}
