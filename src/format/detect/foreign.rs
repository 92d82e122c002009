//! Names the formats that are known but not read, and says how to get trees out of each.

use crate::format::common::text::lines::data_lines;
use crate::format::{Fault, Sample, json, phyloxml};

const AS_CSV: &str = "save the table as CSV";
const AS_EDGES: &str = "save the graph as an edge list";
const AS_NEWICK: &str = "save the trees as Newick";
const NO_TREES: &str = "it holds sequences, and no trees";

fn fault(at: usize, name: &str, remedy: &str) -> Fault {
    Fault::with_remedy(at, format!("this is {name}, which treecode does not read"), remedy)
}

/// Refuses a binary format. No text that treecode reads starts like one, whatever format the user names.
pub(super) fn check_binary(text: &[u8]) -> Result<(), Fault> {
    let has = |part: &str| {
        memchr::memmem::find(&text[..text.len().min(64 << 10)], part.as_bytes()).is_some()
    };
    let (name, remedy) = match text {
        [b'P', b'K', 3, 4, ..] if has("xl/") => ("an Excel spreadsheet (xlsx)", AS_CSV),
        [b'P', b'K', 3, 4, ..] if has("opendocument.spreadsheet") => {
            ("an OpenDocument spreadsheet (ods)", AS_CSV)
        }
        [b'P', b'K', 3, 4, ..] => {
            ("a zip file or a spreadsheet", "unpack it, or save the table as CSV")
        }
        [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, ..] => {
            ("an Excel spreadsheet (xls) or another Office file", AS_CSV)
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => ("a Parquet file", AS_CSV),
        [0x89, b'H', b'D', b'F', ..] => ("an HDF5 file", "save the array as npy"),
        [0x89, b'P', b'N', b'G', ..] | [0xFF, 0xD8, 0xFF, ..] => ("a picture", AS_NEWICK),
        [0x80, 4 | 5, 0x95, ..] => ("a Python pickle", AS_NEWICK),
        [b'X', b'\n', 0, 0, 0, ..] | [b'R', b'D', b'X', _, b'\n', b'X', ..] => {
            ("a saved object of R", "write the trees with ape's write.tree")
        }
        _ if text.starts_with(b"SQLite format 3\0") => ("an SQLite database", AS_CSV),
        _ if text.starts_with(b"%PDF-") => ("a PDF file", AS_NEWICK),
        _ => return Ok(()),
    };
    Err(fault(0, name, remedy))
}

/// Refuses the problems in DIMACS's notation that are no graphs, although their lines of numbers may pass for edges.
pub(super) fn check_problem(sample: &Sample) -> Result<(), Fault> {
    let words = |line: &std::ops::Range<usize>| {
        sample.text[line.clone()].split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
    };
    let Some(line) =
        data_lines(sample.text, sample.start).find(|line| words(line).next() != Some(b"c"))
    else {
        return Ok(());
    };
    let name = match Vec::from_iter(words(&line).take(4))[..] {
        [b"p", b"cnf" | b"wcnf" | b"gcnf" | b"sat" | b"dnf", _, ..] => "a SAT formula",
        [b"p", b"hs", _, _] => "a hypergraph",
        _ => return Ok(()),
    };
    Err(fault(line.start, name, "it holds no graph"))
}

fn is_python_dictionary(line: &[u8]) -> bool {
    let Some(rest) = line.strip_prefix(b"[").unwrap_or(line).strip_prefix(b"{") else {
        return false;
    };
    let key = &rest[..memchr::memmem::find(rest, b": ").unwrap_or(0)];
    matches!(key, [b'\'', .., b'\''])
        || !key.is_empty() && key.iter().all(u8::is_ascii_digit) && line.contains(&b',')
}

/// Refuses a text format whose first lines show what it is.
pub(super) fn check_text(sample: &Sample) -> Result<(), Fault> {
    let text = sample.text;
    let mut lines = data_lines(text, sample.start)
        .map(|line| (line.start, &text[line.start..line.end.min(line.start + 256)]));
    let is_c_comment = |line: &[u8]| line.starts_with(b"/*") || line.starts_with(b"//");
    let Some((at, first)) = lines.find(|(_, line)| !is_c_comment(line)) else { return Ok(()) };
    let second = lines.next().map_or(&[][..], |(_, line)| line);
    let has = |part: &str| memchr::memmem::find(text, part.as_bytes()).is_some();
    let is_sequence = |line: &[u8]| {
        !line.is_empty()
            && line.iter().all(|byte| byte.is_ascii_alphabetic() || b"-*.?".contains(byte))
    };
    let lower = String::from_utf8_lossy(first).to_ascii_lowercase();
    let words = Vec::from_iter(lower.split_ascii_whitespace());
    let is_count = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let is_row_of = |sites: &str| {
        let states =
            Vec::from_iter(second.split(u8::is_ascii_whitespace).skip(1).flatten().copied());
        is_sequence(&states)
            && (states.len() >= 50 || sites.parse() == Ok(states.len()))
            && states.iter().all(|state| !state.is_ascii_lowercase())
            && !has("(")
    };
    let root = (first[0] == b'<')
        .then(|| phyloxml::root_name(sample))
        .flatten()
        .unwrap_or_default()
        .to_ascii_lowercase();
    let (name, remedy) = match (&*root, &words[..]) {
        ("nexml", _) => ("NeXML", "save the trees as NEXUS, Newick or phyloXML"),
        ("graphml", _) => ("GraphML", AS_EDGES),
        ("gexf", _) => ("GEXF", AS_EDGES),
        ("workbook", _) => ("an Excel spreadsheet in XML", AS_CSV),
        ("html" | "svg", _) => ("a web page or a drawing", "download the file itself"),
        ("phyloxml" | "phylogeny", _) => return Ok(()),
        _ if lower.starts_with("<?xml") => ("XML other than phyloXML", AS_NEWICK),
        _ if first[0] == b'>' && !first.starts_with(b">>") && is_sequence(second) => {
            ("FASTA", NO_TREES)
        }
        _ if first[0] == b'@'
            && is_sequence(second)
            && lines.next().is_some_and(|(_, third)| third[0] == b'+') =>
        {
            ("FASTQ", NO_TREES)
        }
        _ if text[sample.start..].starts_with(b"# STOCKHOLM") => {
            ("a Stockholm alignment", NO_TREES)
        }
        (_, ["clustal", _, _, ..]) => ("a Clustal alignment", NO_TREES),
        (_, [taxa, sites]) if is_count(taxa) && is_count(sites) && is_row_of(sites) => {
            ("a PHYLIP alignment", NO_TREES)
        }
        (_, ["graph", "["] | ["creator", ..]) if has("node") && has("graph") && has("]") => {
            ("GML", AS_EDGES)
        }
        (_, ["graph" | "digraph" | "strict", ..])
            if lower.contains('{') && !lower.contains("':") =>
        {
            ("Graphviz's dot", AS_EDGES)
        }
        (_, ["*vertices" | "*network", ..]) => ("Pajek", AS_EDGES),
        (_, ["%%matrixmarket", _, "array", ..]) => {
            ("a dense matrix of Matrix Market", "save it as a sparse one")
        }
        _ if text[..at].starts_with(b"#")
            && memchr::memmem::find(&text[..at], b"\n# GMT ").is_some() =>
        {
            ("an adjacency list of networkx", AS_EDGES)
        }
        _ if is_python_dictionary(first) && !has(");") => (
            "a dictionary as Python prints it",
            "write nested nodes with json.dump, and other data as CSV",
        ),
        _ if json::first_object(text, sample.start).is_some()
            && has("\"nodes\"")
            && !has("\"children\"")
            && (has("\"source\"") || has("\"adjacency\"")) =>
        {
            ("a graph as JSON lists of nodes and links", AS_EDGES)
        }
        _ => return Ok(()),
    };
    Err(fault(at, name, remedy))
}
