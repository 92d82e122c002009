//! A file of bgzip is whole only with its end marker.

mod common;

use std::io::Write;

use common::jobs;
use flate2::{Compression, GzBuilder};
use treecode::job::Options;

const TREE: &str = "((a,b),c);\n";

fn member(builder: GzBuilder, text: &str) -> Vec<u8> {
    let mut encoder = builder.write(Vec::new(), Compression::default());
    encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).unwrap()
}

/// A block of bgzip, whose extra field `BC` follows `fields` and holds the block's length less one.
fn block(fields: &[u8], text: &str) -> Vec<u8> {
    let with_len = |len: u16| {
        member(GzBuilder::new().extra([fields, b"BC\x02\0", &len.to_le_bytes()].concat()), text)
    };
    with_len(with_len(0).len() as u16 - 1)
}

#[test]
fn a_bgzip_file_without_its_end_marker_is_cut_short() {
    let (data, end, plain) = (block(b"", TREE), block(b"", ""), member(GzBuilder::new(), TREE));
    let cases = [
        data.clone(),
        data.repeat(3),
        block(b"XY\x03\0abc", TREE),
        [&data[..], &[0; 100]].concat(),
        [&data[..], &end, &data].concat(),
        [&plain[..], &data].concat(),
        [&data[..], &plain].concat(),
        block(b"", &TREE.repeat(5000)).repeat(200),
        zstd::encode_all(&data[..], 1).unwrap(),
    ];
    let options = Options::default();
    let keep_going = &mut Options::default();
    keep_going.keep_going = true;
    for (case, packed) in cases.iter().enumerate() {
        for error in [
            jobs::encode(packed, &options).unwrap_err(),
            jobs::convert(packed, "newick", keep_going).unwrap_err(),
        ] {
            assert!(error.to_string().contains("cut short (the end marker"), "{case}: {error}");
        }
    }
    let whole = [&data[..], &data, &end].concat();
    for len in 2..whole.len() {
        let error = jobs::encode(&whole[..len], &options).unwrap_err();
        assert!(error.to_string().contains("cut short"), "{len}: {error}");
    }
}

#[test]
fn whole_bgzip_files_and_other_gzip_files_are_read() {
    let whole = [block(b"", TREE), block(b"", "")].concat();
    let plain = member(GzBuilder::new(), TREE);
    // Here `BC` lies inside another field.
    let other = member(GzBuilder::new().extra(&b"XY\x06\0BC\x02\0ab"[..]), TREE);
    for (packed, count) in [
        (whole.repeat(2), 2),
        ([&whole[..], &[0; 9]].concat(), 1),
        ([&whole[..], &plain].concat(), 2),
        ([&plain[..], &whole].concat(), 2),
        (other, 1),
    ] {
        assert_eq!(
            jobs::convert(&packed, "newick", &Options::default()).unwrap(),
            TREE.repeat(count)
        );
    }
}
