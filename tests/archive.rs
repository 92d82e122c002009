//! Archives: their size, their independence of the machine, and selection.

mod common;

use common::at_each_thread_count;
use common::jobs::{self, convert, decode, encode, from, generate, options, round_trip};
use treecode::archive::Reader;
use treecode::code::{Code, Strategy};
use treecode::job::{Error, Options};
use treecode::model::Shape;

fn selecting(selection: &str) -> Options {
    options(|options| options.select = Some(selection.parse().unwrap()))
}

#[test]
fn uniform_trees_take_within_two_percent_of_the_counting_bound() {
    for (nodes, count) in [(20, 1000), (20, 100_000), (100, 1000), (100, 20_000)] {
        let archive = round_trip(
            generate(Shape::Uniform, nodes, count, "parents").as_bytes(),
            &Options::default(),
        );
        let bound = count as f64 * (nodes - 1) as f64 * (nodes as f64).log2() / 8.0;
        assert!(archive.len() as f64 <= 1.02 * bound, "{nodes} nodes: {} > {bound}", archive.len());
    }
}

#[test]
fn patterned_files_are_smaller_than_zstd_makes_them() {
    let repeated = generate(Shape::Uniform, 40, 300, "parents").repeat(20);
    let path: String = (-1..200_000).map(|parent| format!("{parent} ")).collect();
    let words: String = common::all_strings(7, 5).map(|word| format!("{word:?}\n")).collect();
    let shapes = Shape::ALL.iter().map(|&shape| (generate(shape, 50, 3000, "parents"), "parents"));
    for (text, format) in
        shapes.chain([(repeated, "parents"), (path, "parents"), (words, "prufer")])
    {
        let ours = round_trip(text.as_bytes(), &from(format)).len();
        let zstd = zstd::bulk::compress(text.as_bytes(), 3).unwrap().len();
        assert!(ours < zstd, "{ours} >= {zstd}: {}", &text[..60]);
    }
}

#[test]
fn spelling_is_free_and_an_odd_record_costs_only_itself() {
    let text = generate(Shape::Uniform, 30, 5000, "parents");
    let len = |text: &str| round_trip(text.as_bytes(), &Options::default()).len();
    let bracketed: String =
        text.lines().map(|line| format!("[{}]\r\n", line.replace(' ', ", "))).collect();
    assert!(len(&bracketed) < len(&text) + 16);
    assert!(len(&text.replacen(' ', "\t ", 29)) < len(&text) + 120);
}

#[test]
fn output_is_the_same_for_any_threads_and_strategy() {
    let parts = [
        (Shape::Uniform, 9, 3000),
        (Shape::Caterpillar, 300_000, 1),
        (Shape::Recursive, 900, 400),
        (Shape::Uniform, 200_000, 1),
    ];
    for format in ["parents", "edges", "sparse6", "neville3"] {
        let text =
            || parts.map(|(shape, nodes, count)| generate(shape, nodes, count, format)).concat();
        let original = text();
        let archive = round_trip(original.as_bytes(), &from(format));
        let converted = convert(&archive, "parents", &Options::default()).unwrap();
        at_each_thread_count(|threads| {
            assert!(text() == original);
            let mut options = from(format);
            options.strategy = Strategy::ALL[threads % 7];
            assert!(round_trip(original.as_bytes(), &options) == archive, "{format} {threads}");
            assert!(convert(original.as_bytes(), "parents", &options).unwrap() == converted);
        });
    }
}

#[test]
fn selections_are_python_slices() {
    let text = generate(Shape::Uniform, 40, 30_000, "parents");
    let (lines, archive): (Vec<_>, _) = (
        text.split_inclusive('\n').collect(),
        encode(text.as_bytes(), &Options::default()).unwrap(),
    );
    let cases = [
        ("7", 7..8, 1),
        ("-1", 29_999..30_000, 1),
        ("1000::10", 1000..30_000, 10),
        ("-5:", 29_995..30_000, 1),
        (":-29990", 0..10, 1),
        ("10%::20", 3000..30_000, 20),
        ("2.5%:50%:", 750..15_000, 1),
        ("::25000", 0..30_000, 25_000),
        ("-99999:3", 0..3, 1),
        ("9:2", 0..0, 1),
        ("40000:", 0..0, 1),
    ];
    for (selection, range, step) in cases {
        let expected: String = lines[range].iter().step_by(step).copied().collect();
        let options = selecting(selection);
        assert!(decode(&archive, &options).unwrap() == expected.as_bytes(), "{selection}");
        for input in [&archive, text.as_bytes()] {
            assert!(convert(input, "parents", &options).unwrap() == expected, "{selection}");
        }
    }
    for absent in ["30000", "-30001"] {
        assert!(
            matches!(decode(&archive, &selecting(absent)), Err(Error::Record { .. })),
            "{absent}"
        );
    }
    for bad in ["", "a", "1:2:3:4", "::0", "::-1", "101%:", "5%"] {
        assert!(bad.parse::<treecode::job::Selection>().is_err(), "{bad}");
    }
}

#[test]
fn selected_records_stand_on_their_own() {
    let selected = |text: &[u8], selection| {
        decode(&round_trip(text, &Options::default()), &selecting(selection)).unwrap()
    };
    assert_eq!(
        selected(b"Title\r\n[-1, 0, 0]\r\n# c\r\n[1, -1, 1]", ":"),
        b"[-1, 0, 0]\r\n[1, -1, 1]\n"
    );
    assert_eq!(selected(b">>sparse6<<:Cdv\n;oKV\n", "1"), b":Ccf\n");
    assert_eq!(selected(b"0 1\n1 2\n\n1 0\n\n0 2\n2 1\n", "::2"), b"0 1\n1 2\n\n0 2\n2 1\n\n");
    let wide = |text| jobs::utf16(text, u16::to_le_bytes);
    assert_eq!(selected(&wide("\u{FEFF}-1 0\n1 -1\n"), "1"), wide("\u{FEFF}1 -1\n"));
}

#[test]
fn structure_only_keeps_what_the_code_keeps() {
    let stripped = |code| {
        let options = options(|options| (options.structure_only, options.code) = (true, code));
        decode(&encode(b"# trees\n[0, 1, 2]\r\n0\n", &options).unwrap(), &options).unwrap()
    };
    assert_eq!(stripped(None), b"-1 0 1\n-1\n");
    assert_eq!(stripped(Some(Code::Prufer)), b"1 2 -1\n-1\n");
    assert_eq!(stripped(Some(Code::Neville2)), b"1 -1 1\n-1\n");
}

#[test]
fn the_reader_finds_records_in_any_block() {
    let text = generate(Shape::Uniform, 40, 30_000, "parents");
    let mut reader = Reader::new(encode(text.as_bytes(), &Options::default()).unwrap()).unwrap();
    assert_eq!(reader.len(), 30_000);
    for record in [29_999, 0, 15_000, 15_001] {
        let tree = Shape::Uniform.generate(40, 0, record).unwrap();
        assert_eq!(reader.tree(record).unwrap(), Some(&tree[..]));
        assert_eq!(
            reader.text(record).unwrap(),
            text.split_inclusive('\n').nth(record as usize).map(str::as_bytes)
        );
    }
    assert_eq!(reader.tree(30_000), Ok(None));
}
