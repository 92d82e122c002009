//! Level 1 checks and counts records as the readers do, and the new blocks restore any text.

mod common;

use common::jobs::{self, at_level, generate, round_trip};
use common::samples::{NEXUS_END, enumeration, posterior, treebank};
use common::{Random, at_each_thread_count, laws, layout, on_one_thread};
use treecode::archive::Level;
use treecode::code::Code;
use treecode::job::Options;
use treecode::model::Shape;

const TOKENIZED: u8 = 4;
const FRONT_CODED: u8 = 5;

fn kinds(archive: &[u8]) -> Vec<u8> {
    let mut kinds: Vec<u8> = layout::parse(archive).iter().map(|block| block.head[0]).collect();
    kinds.dedup();
    kinds
}

fn zstd_len(text: &[u8], level: i32) -> usize {
    zstd::bulk::compress(text, level).unwrap().len()
}

#[test]
fn level_one_is_the_default_and_best_is_level_three() {
    let text = treebank(300).concat().into_bytes();
    let [fast, small, best] =
        [Level::Fast, Level::Small, Level::Best].map(|level| round_trip(&text, &at_level(level)));
    assert_eq!([kinds(&fast), kinds(&small)], [[TOKENIZED], [2]]);
    assert!(fast == round_trip(&text, &Options::default()));
    assert!(best == round_trip(&text, &jobs::options(|options| options.best = true)));
    assert!(best.len() < small.len() && fast.len() < zstd_len(&text, 3));

    let (trees, _) = posterior(10, 50);
    let forced =
        |level| jobs::options(|options| (options.code, options.level) = (Some(Code::Dyck), level));
    let text = (trees + &posterior(10, 50).1.concat() + NEXUS_END).into_bytes();
    assert!(round_trip(&text, &forced(Level::Fast)) == round_trip(&text, &forced(Level::Small)));
}

#[test]
fn enumerations_are_front_coded_and_smaller_than_zstd_makes_them() {
    for format in ["parents", "sparse6", "graph6", "digraph6", "planar-code"] {
        let text = enumeration(format, 8);
        let [fast, best] =
            [Level::Fast, Level::Best].map(|level| round_trip(&text, &at_level(level)));
        assert_eq!(kinds(&fast), [FRONT_CODED], "{format}");
        assert!(best.len() < zstd_len(&text, 19), "{format}");
        assert_eq!(jobs::info(&fast, &Options::default()).unwrap().records, 5040);
    }
    let planar_graphs = include_bytes!("frozen/v1-levels/seven.pc").to_vec();
    for text in [
        planar_graphs,
        enumeration("parents", 8),
        enumeration("sparse6", 8),
        enumeration("graph6", 8),
    ] {
        assert!(round_trip(&text, &Options::default()).len() < zstd_len(&text, 3));
    }
    let random = generate(Shape::Recursive, 32, 2000, "parents");
    assert_eq!(kinds(&round_trip(random.as_bytes(), &Options::default())), [1]);
}

#[test]
fn a_text_that_repeats_itself_from_afar_is_no_larger_than_zstd_makes_it() {
    let twice = jobs::generate(Shape::Uniform, 300, 500, "newick").repeat(2);
    let few = jobs::generate(Shape::Uniform, 300, 10, "newick");
    let few: Vec<&str> = few.split_inclusive('\n').collect();
    let shuffled = (0..1500u64).map(|draw| few[(draw.pow(3) % 1009 % 10) as usize]).collect();
    for text in [twice, shuffled] {
        let archive = round_trip(text.as_bytes(), &at_level(Level::Fast));
        assert!(text.len() > 1 << 20 && archive.len() <= zstd_len(text.as_bytes(), 3) * 51 / 50);
    }
}

#[test]
fn long_records_of_an_enumeration_come_back() {
    for nodes in [20, 24, 25, 45, 46, 80, 90] {
        let path: String = (0..nodes).map(|parent| format!(" {parent}")).collect();
        let text: String =
            (0..300).map(|tree| format!("-1{path} {} {}\n", tree / nodes, tree % nodes)).collect();
        for level in [Level::Fast, Level::Best] {
            round_trip(text.as_bytes(), &at_level(level));
        }
    }
}

/// Small texts of each format that has a quick check, with the bytes that are likely to upset it.
fn checked_samples() -> Vec<(&'static str, Vec<u8>, &'static [u8])> {
    let (header, trees) = posterior(4, 3);
    let newick = "[&R] ((a:1.5,'b c'[x]:2e-3)90:[&r=1]0.25, (d:-1,\n e)):0;\n(f,(g,h)i) ;\n";
    let penn = "( (S (NP-SBJ (DT the) (NN cat))\n    (VP sat (X) down)))\n\n(A b)\n";
    let mut samples = vec![
        ("newick", newick.repeat(2).into(), &b"(),;:[]'\" \n.e-1x"[..]),
        ("nexus", (header + &trees.concat() + NEXUS_END).repeat(2).into(), b"(),;:[]'= \n#"),
        ("brackets", penn.repeat(2).into(), b"() \n\tx#"),
        ("brackets", "{a{b c}{d\\{{e}}}\n{f}\n".repeat(4).into(), b"{}\\ \n"),
    ];
    let alphabets =
        [("parents", &b"0123456 -\n,\r"[..]), ("planar-code", b"\0\x01\x02\x03\x04\x05\x06\x47")];
    let nauty = ["sparse6", "graph6", "digraph6"].map(|format| (format, &b"?@ADE_`abw~:;&\n "[..]));
    samples.extend(
        alphabets
            .into_iter()
            .chain(nauty)
            .map(|(format, bytes)| (format, enumeration(format, 6), bytes)),
    );
    samples
}

#[test]
fn the_quick_checks_agree_with_the_readers_on_damaged_texts() {
    let mut random = Random(2);
    on_one_thread(|| {
        for (format, text, bytes) in checked_samples() {
            let mut accepted = 0;
            for round in 0..400 {
                let mut text = text.clone();
                for _ in 0..=round % 2 {
                    let (at, byte) = (random.below(text.len()), bytes[random.below(bytes.len())]);
                    match random.below(4) {
                        0 => text.insert(at, byte),
                        1 => drop(text.remove(at)),
                        2 => text.swap(at, at.saturating_sub(1)),
                        _ => text[at] = byte,
                    }
                }
                accepted += usize::from(laws::levels_agree(&text, &jobs::from(format)).is_some());
            }
            assert!((5..395).contains(&accepted), "{format}: {accepted}");
        }
    });
}

#[test]
fn a_map_is_accepted_at_level_one_only_if_its_edges_do_not_cross() {
    // K4 has 16 rotation systems, of which two are plane. Two of them together may have any genus.
    let k4 = |turned: u8, first: u8| {
        (0..4u8).flat_map(move |node| {
            let mut others =
                Vec::from_iter((0..4).filter(|&other| other != node).map(|other| first + other));
            others[..1 + usize::from(turned >> node & 1)].reverse();
            others.into_iter().chain([0])
        })
    };
    let is_accepted = |turned: &u8| {
        let record: Vec<u8> =
            [8].into_iter().chain(k4(turned % 16, 1)).chain(k4(turned / 16, 5)).collect();
        laws::levels_agree(&record.repeat(5), &jobs::from("planar-code")).is_some()
    };
    on_one_thread(|| assert_eq!((0..=255).filter(is_accepted).count(), 4));
}

#[test]
fn a_fault_far_into_a_file_has_its_line_at_level_one() {
    let trees = "((a:1,b:2):3,c:4);\n".repeat(200_000);
    let text = format!("{trees}((a:1,b:2x):3,c:4);\n{trees}");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &text).unwrap();
    at_each_thread_count(|_| {
        for outcome in [
            jobs::encode(text.as_bytes(), &Options::default()),
            jobs::encode_file(file.path(), &Options::default()),
        ] {
            let message = outcome.unwrap_err().to_string();
            assert!(
                message.contains(":200001: the branch length `2x` is not a number"),
                "{message}"
            );
        }
    });
}

#[test]
fn a_changed_stream_of_a_new_block_never_passes_or_panics() {
    let (samples, mut random) = (common::frozen::samples(), Random(3));
    on_one_thread(|| {
        for sample in samples.iter().filter(|sample| kinds(&sample.archive)[0] >= TOKENIZED) {
            for _ in 0..150 {
                let mut blocks = layout::parse(&sample.archive);
                blocks[0].mutate(random.next() as u32 | 5, |bytes| {
                    let at = random.below(bytes.len().max(1)).min(bytes.len());
                    let values = [0, 1, 2, 127, 128, 255, random.next() as u8];
                    bytes.splice(
                        at..bytes.len().min(at + random.below(3)),
                        [values[random.below(7)]],
                    );
                });
                let decoded = jobs::decode(&layout::write(&blocks), &Options::default());
                assert!(decoded.is_err() || decoded.unwrap() == sample.text, "{}", sample.name);
            }
        }
    });
}
