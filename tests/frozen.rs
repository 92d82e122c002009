//! Archives of released formats still open, and `docs/format.md` tells the truth about them.

mod common;

use std::collections::BTreeSet;

use common::frozen::samples;
use common::jobs::{self, decode};
use common::layout::{self, Block, take_varint};
use treecode::code::Code;
use treecode::format::Format;
use treecode::job::Options;

const PAGE: &str = include_str!("../docs/format.md");

fn blocks() -> Vec<Block> {
    samples().iter().flat_map(|sample| layout::parse(&sample.archive)).collect()
}

#[test]
fn every_sample_gives_its_original_and_its_records() {
    for sample in samples() {
        assert!(
            decode(&sample.archive, &Options::default()).unwrap() == sample.text,
            "{}",
            sample.name
        );
        let (info, blocks) = (
            jobs::info(&sample.archive, &Options::default()).unwrap(),
            layout::parse(&sample.archive),
        );
        let sum = |field: fn(&Block) -> u64| blocks.iter().map(field).sum::<u64>();
        let stated = [
            sum(|block| block.records / 2),
            sum(|block| block.bad_records),
            sum(|block| block.nodes),
        ];
        // The first release skipped the two trees of this file in silence.
        let unreported = if sample.name == "old-column.csv.first.tc" { 2 } else { 0 };

        assert_eq!(
            [info.records, info.bad_records - unreported, info.nodes],
            stated,
            "{}",
            sample.name
        );
    }
}

#[test]
fn the_samples_have_every_kind_level_format_code_packing_and_stream() {
    let blocks = blocks();
    let all = |field: &dyn Fn(&Block) -> Vec<u8>| {
        Vec::from_iter(blocks.iter().flat_map(field).collect::<BTreeSet<_>>())
    };
    let parameter = |kind: u8, place: usize| {
        all(&|block| Vec::from_iter((block.head[0] == kind).then(|| block.stream(2)[place])))
    };
    assert_eq!(all(&|block| vec![block.head[0]]), [0, 1, 2, 3, 4, 5]);
    assert_eq!(all(&|block| vec![block.head[3]]), [0, 1, 2]);
    let formats = all(&|block| Vec::from_iter(Some(block.head[1]).filter(|&id| id < 128)));
    assert_eq!(formats, [1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 15, 16, 18, 19, 21, 22]);
    let is_plain =
        |format: &Format| !matches!(format, Format::Code(_) | Format::Penn | Format::Tsv);
    // `edges` has two ids.
    assert_eq!(
        formats.len(),
        Format::readable().filter(is_plain).count() + 1,
        "a format has no sample"
    );
    assert_eq!(all(&|block| vec![block.head[2] >> 4]), [0, 3], "a grammar has no sample");
    assert_eq!(
        all(&|block| block.segments.iter().map(|own| own.stream).collect())[..19],
        Vec::from_iter(0..19)
    );
    let columns = all(&|block| {
        block.segments.iter().filter_map(|own| Some(own.stream.checked_sub(160)? / 4)).collect()
    });
    assert_eq!((columns, parameter(5, 0)), (Vec::from_iter(0..16), vec![0, 1]));
    assert_eq!(
        all(&|block| Vec::from_iter((block.head[0] == 4).then_some(block.head[1]))),
        [5, 6, 7, 8]
    );
    assert_eq!((parameter(1, 0), parameter(1, 1)), (Vec::from_iter(0..10), Vec::from_iter(0..7)));
    assert!(parameter(3, 0).ends_with(&Vec::from_iter(10..=Code::ALL.len() as u8)));
    for format in 5..10 {
        let levels = all(&|block| {
            Vec::from_iter((block.head[..2] == [2, format]).then(|| block.stream(11)[0]))
        });
        assert_eq!(levels, [0, 1], "format {format}");
    }
}

#[test]
fn the_page_gives_every_byte_of_the_container() {
    let fresh =
        jobs::encode(include_bytes!("../datasets/posterior.t"), &Options::default()).unwrap();
    for archive in samples().into_iter().map(|sample| sample.archive).chain([fresh]) {
        let (blocks, text) =
            (layout::parse(&archive), decode(&archive, &Options::default()).unwrap());
        assert!(layout::write(&blocks) == archive);
        let mut rest = &text[..];
        for block in blocks {
            assert_eq!(
                crc32fast::hash(rest.split_off(..block.text_len as usize).unwrap()),
                block.text_crc
            );
        }
    }
}

#[test]
fn the_page_gives_each_format_and_code_its_id() {
    let keep_going = |from: Format| {
        jobs::options(|options| {
            (options.from, options.keep_going, options.nodes) = (Some(from), true, Some(2))
        })
    };
    for format in Format::all()
        .filter(|&format| format.is_readable() && !matches!(format, Format::Penn | Format::Tsv))
    {
        let text =
            jobs::convert_bytes(b"-1 0\n", format.name(), &keep_going(Format::Parents)).unwrap();
        let id = layout::parse(&jobs::encode(&text, &keep_going(format)).unwrap())[0].head[1];
        let name = match format {
            Format::Code(code) if (1..=8).contains(&(id - 128)) => {
                assert_eq!(Code::ALL[usize::from(id - 129)], code);
                continue;
            }
            Format::Code(code) => format!("{} `{}`", id - 128, code.name()),
            _ => format!("{id} `{}`", format.name()),
        };
        assert!(PAGE.contains(&name) || PAGE.contains(&name.replace(' ', " | ")), "{name}");
    }
}

/// The page's radix packing, for one run.
fn digits(bytes: &[u8], radix: u64, count: usize) -> Vec<u32> {
    let bits = |k: u32| 64 - (radix.pow(k) - 1).leading_zeros();
    let sizes = (1..).take_while(|&k| u128::from(radix).pow(k) <= 1 << 56);
    let k = sizes
        .min_by(|&one, &other| (bits(one) * other).cmp(&(bits(other) * one)).then(other.cmp(&one)))
        .unwrap();
    let mut stream = (0..).map(|place: usize| u64::from(bytes[place / 8] >> (place % 8) & 1));
    let group = |start: usize| {
        let k = k.min((count - start) as u32);
        let number: u64 = (0..bits(k)).map(|place| stream.next().unwrap() << place).sum();
        (0..k).rev().map(move |place| (number / radix.pow(place) % radix) as u32)
    };
    (0..count).step_by(k as usize).flat_map(group).collect()
}

#[test]
fn a_decoder_written_from_the_page_restores_labeled_trees() {
    let sample = samples()
        .into_iter()
        .find(|sample| sample.name == "uniform.parents.prufer-rooted.tc")
        .unwrap();
    let [block] = &layout::parse(&sample.archive)[..] else { panic!("it has one block") };
    assert_eq!(
        (block.head, block.stream(2)),
        ([1, 1, 2, 0], b"\x05\0\0\0\0\x01 \0\x01\n\x01\n".to_vec())
    );
    let (sizes, mut printed) = (block.stream(3), String::new());
    let nodes = usize::from(sizes[0]);
    for word in digits(&block.stream(4), nodes as u64, sizes.len() * (nodes - 1)).chunks(nodes - 1)
    {
        let mut parents = vec![-1; nodes];
        for (done, &parent) in word.iter().enumerate() {
            let leaf = (0..nodes)
                .find(|&node| parents[node] == -1 && !word[done..].contains(&(node as u32)));
            parents[leaf.unwrap()] = parent as i32;
        }
        printed += &(parents.iter().map(i32::to_string).collect::<Vec<_>>().join(" ") + "\n");
    }
    let (edits, insertions, mut text) = (block.stream(9), block.stream(10), Vec::<u8>::new());
    let (edits, insertions, printed) =
        (&mut &edits[..], &mut &insertions[..], &mut printed.as_bytes());
    while let [Some(kept), Some(dropped), Some(inserted)] = [(); 3].map(|()| take_varint(edits)) {
        text.extend(&printed.split_off(..(kept + dropped) as usize).unwrap()[..kept as usize]);
        text.extend(insertions.split_off(..inserted as usize).unwrap());
    }
    assert!(!text.is_empty() && [&text, *printed].concat() == sample.text);
}
