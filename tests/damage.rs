//! Damage to an archive is always reported, and a salvage recovers all that is left.

mod common;

use std::ops::Range;

use common::jobs::{self, decode, encode, generate};
use common::layout::{self, Block};
use common::{frozen, on_one_thread};
use treecode::archive::{self, Reader};
use treecode::job::{self, Error, Input, Options, Output, Salvage};
use treecode::model::Shape;

fn salvage(archive: &[u8]) -> (Salvage, Vec<u8>) {
    let mut text = Vec::new();
    (
        job::salvage(Input::reader("in", archive), Output::writer(&mut text), &Options::default())
            .unwrap(),
        text,
    )
}

fn flipped(archive: &[u8], bit: usize) -> Vec<u8> {
    let mut flipped = archive.to_vec();
    flipped[bit / 8] ^= 1 << (bit % 8);
    flipped
}

#[track_caller]
fn refusal(archive: &[u8]) -> archive::Error {
    match decode(archive, &Options::default()) {
        Err(Error::Archive { error, .. }) => error,
        other => panic!("{other:?}"),
    }
}

/// An archive of five small blocks, as its parts; and for each block its text and its records.
struct Pieces {
    blocks: Vec<Block>,
    parts: Vec<Vec<u8>>,
    texts: Vec<Vec<u8>>,
    records: Vec<Range<u64>>,
}

impl Pieces {
    fn of(text: &str) -> Self {
        let small = jobs::options(|options| options.chunk_bytes = Some(text.len().div_ceil(5)));
        let (blocks, mut rest, mut end) =
            (layout::parse(&encode(text.as_bytes(), &small).unwrap()), text.as_bytes(), 0);
        assert_eq!(blocks.len(), 5);
        let texts = blocks
            .iter()
            .map(|block| rest.split_off(..block.text_len as usize).unwrap().to_vec())
            .collect();
        let range = |block: &Block| {
            end += block.records / 2;
            end - block.records / 2..end
        };
        Self {
            parts: layout::parts(&blocks),
            texts,
            records: blocks.iter().map(range).collect(),
            blocks,
        }
    }

    fn new() -> Self {
        Self::of(&generate(Shape::Uniform, 9, 50, "parents"))
    }

    fn text_without(&self, block: usize) -> Vec<u8> {
        [self.texts[..block].concat(), self.texts[block + 1..].concat()].concat()
    }

    /// The part that holds a byte of the archive.
    fn part_at(&self, byte: usize) -> usize {
        (0..).find(|&part| self.parts[..=part].concat().len() > byte).unwrap()
    }
}

#[test]
fn every_bit_flip_and_every_cut_of_each_block_kind_is_reported() {
    let mut samples = frozen::samples();
    samples.sort_by_key(|sample| sample.archive.len());
    let mut kinds = std::collections::HashSet::new();
    samples.retain(|sample| {
        let block = &layout::parse(&sample.archive)[0];
        // A kind's variants are its levels, or for tokens its formats.
        let variant = match block.head[0] {
            2 => block.stream(11)[0],
            4 => block.head[1].max(6),
            5 => block.stream(2)[0],
            _ => 0,
        };
        block.records > 1 && kinds.insert((block.head[0], variant))
    });
    assert_eq!(samples.len(), 10);
    on_one_thread(|| {
        for archive in samples.iter().map(|sample| &sample.archive) {
            let cuts = (0..archive.len()).map(|len| archive[..len].to_vec());
            let flips = (0..8 * archive.len()).map(|bit| flipped(archive, bit));
            for damaged in cuts.chain(flips).chain([[&archive[..], &[0]].concat()]) {
                refusal(&damaged);
                let each_record = |mut reader: Reader<_>| {
                    (0..reader.len()).try_for_each(|record| reader.text(record).map(drop))
                };
                assert!(Reader::new(&damaged).and_then(each_record).is_err());
            }
        }
    });
}

#[test]
fn a_salvage_after_any_bit_flip_loses_that_block_alone() {
    let pieces = Pieces::new();
    let archive = pieces.parts.concat();
    assert_eq!(salvage(&archive).0.damage, None);
    on_one_thread(|| {
        for bit in 0..8 * archive.len() {
            let (found, text) = salvage(&flipped(&archive, bit));
            let block = pieces.part_at(bit / 8).checked_sub(1).filter(|&block| block < 5);
            assert!(found.damage.is_some(), "{bit}");
            assert_eq!(
                found.lost,
                Vec::from_iter(block.map(|block| pieces.records[block].clone())),
                "{bit}"
            );
            assert!(
                text == block.map_or(pieces.texts.concat(), |block| pieces.text_without(block)),
                "{bit}"
            );
        }
    });
}

#[test]
fn a_salvage_after_any_cut_keeps_the_whole_blocks_and_names_the_rest() {
    let pieces = Pieces::new();
    let archive = pieces.parts.concat();
    for len in 0..archive.len() {
        let (found, text) = salvage(&archive[..len]);
        let whole = pieces.part_at(len).saturating_sub(1);
        assert!(matches!(found.damage, Some(archive::Error::Truncated { .. })), "{len}");
        assert!(text == pieces.texts[..whole].concat(), "{len}");
        let first_lost = found.lost.first().map(|records| records.start).or(found.unknown_from);
        assert!(
            whole == 5 && found.lost.is_empty() || first_lost == Some(pieces.records[whole].start),
            "{len}"
        );
        assert!(whole == 5 || found.unknown_from.is_some(), "{len}");
    }
}

#[test]
fn blocks_swapped_repeated_or_dropped_are_reported_and_put_right() {
    let pieces = Pieces::new();
    let check = |order: &[usize], lost: Option<usize>| {
        let spliced: Vec<u8> = order.iter().flat_map(|&part| pieces.parts[part].clone()).collect();
        assert!(matches!(refusal(&spliced), archive::Error::Damaged { .. }), "{order:?}");
        let (found, text) = salvage(&spliced);
        assert!(found.damage.is_some() && found.unknown_from.is_none(), "{order:?}");
        assert_eq!(found.lost, Vec::from_iter(lost.map(|block| pieces.records[block].clone())));
        assert!(
            text == lost.map_or(pieces.texts.concat(), |block| pieces.text_without(block)),
            "{order:?}"
        );
    };
    let all = Vec::from_iter(0..7);
    for part in 1..=5 {
        check(&[&all[..part], &all[part + 1..]].concat(), Some(part - 1));
        check(&[&all[..=part], &all[part..]].concat(), None);
        for other in 1..part {
            let mut order = all.clone();
            order.swap(part, other);
            check(&order, None);
        }
    }
}

#[test]
fn a_salvage_finds_blocks_after_lost_bytes_and_in_archives_joined_end_to_end() {
    let (pieces, other) = (Pieces::new(), Pieces::of(&generate(Shape::Star, 9, 50, "parents")));
    let mut parts = pieces.parts.clone();
    parts[2].drain(30..40);
    assert!(salvage(&parts.concat()).1 == pieces.text_without(1));
    let (found, text) = salvage(&[pieces.parts.concat(), other.parts.concat()].concat());
    assert!(
        found.damage.is_some() && text == [pieces.texts.concat(), other.texts.concat()].concat()
    );
}

#[test]
fn a_salvaged_incremental_line_does_not_change_another_graph() {
    let pieces = Pieces::of(&format!(":Cdv\n{}", ";oKV\n".repeat(404)));
    let trees = |text: &[u8]| jobs::convert(text, "parents", &Options::default()).unwrap();
    let whole = trees(&pieces.texts.concat());
    for block in 0..5 {
        let (mut parts, mut expected) = (pieces.parts.clone(), Vec::from_iter(whole.lines()));
        parts.remove(block + 1);
        expected.drain(pieces.records[block].start as usize..pieces.records[block].end as usize);
        assert!(trees(&salvage(&parts.concat()).1).lines().eq(expected), "{block}");
    }
}

#[test]
fn a_wrong_stream_under_right_checksums_is_caught_by_that_of_the_text() {
    let pieces = Pieces::new();
    let mut blocks = pieces.blocks.clone();
    let mut structure = blocks[2].stream(4);
    structure[0] ^= 1;
    blocks[2].set_stream(4, structure);
    let archive = layout::write(&blocks);
    assert!(refusal(&archive).to_string().contains("does not restore the text that was encoded"));
    let (found, text) = salvage(&archive);
    assert!(found.lost == pieces.records[2..3] && text == pieces.text_without(2));
}

#[test]
fn what_a_later_version_might_write_is_named_as_such() {
    let (block, mut archives) = (Pieces::new().blocks.remove(0), Vec::new());
    let mut add = |change: &dyn Fn(&mut Block)| {
        let mut changed = block.clone();
        change(&mut changed);
        archives.push(layout::write(&[changed]));
    };
    (0..4).for_each(|field| add(&|block| block.head[field] = 100));
    add(&|block| block.set_stream(63, vec![0]));
    for place in 0..4 {
        add(&|block| {
            let mut parameters = block.stream(2);
            parameters[place] = 100;
            block.set_stream(2, parameters);
        });
    }
    archives.push([b"\x89TREE\r\n\x1A\x02\xFD", &archives[0][10..]].concat());
    for (case, archive) in archives.iter().enumerate() {
        assert!(refusal(archive).to_string().contains("made by a newer treecode"), "{case}");
    }
}
