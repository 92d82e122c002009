//! Reads and writes `rank`: a line for each labeled tree, with its place among all trees of its size as a decimal number.
//! The text does not give that size, so the user does, and it is each chunk's context.

use super::common::fault::quoted;
use super::common::text::lines::{Line, classify, lines, next_line_start};
use super::common::text::numbers;
use super::{Chunk, Cut, Fault, Format, Hints, Properties, Reader, Style, Syntax, Trees, Written};
use crate::bits::varint::{self, Cursor};
use crate::code::{BigUint, Form, rank, unrank};
use crate::pram::MAX_NODES;

pub(super) struct Rank;

pub(super) const PROPERTIES: Properties =
    Properties { form: Form::Unrooted, base: Some(0), prefixes: None, ..Properties::LABELS };

fn lacks_nodes() -> Fault {
    Fault::with_remedy(
        0,
        "a rank does not say how many nodes its tree has",
        "pass --nodes, with a number from 1",
    )
}

fn read_tree(data: &[u8], nodes: usize) -> Result<Vec<u32>, String> {
    let digits = &data[numbers::bare(data)];
    let rank = numbers::whole_digits(digits).and_then(|digits| BigUint::parse_bytes(digits, 10));
    let rank =
        rank.ok_or_else(|| format!("{} is not one number in decimal digits", quoted(data)))?;
    unrank(nodes, &rank).map_err(|_| {
        format!(
            "the rank {} is too large for the trees of {nodes} nodes, which count from 0",
            quoted(digits)
        )
    })
}

impl Syntax for Rank {
    fn given_context(&self, hints: &Hints) -> Result<Option<Vec<u8>>, Fault> {
        let mut context = Vec::new();
        varint::put(&mut context, hints.nodes.ok_or_else(lacks_nodes)? as u64);
        Ok(Some(context))
    }

    fn cut(&self, ahead: &Chunk, target: usize) -> Option<Cut> {
        Some(Cut { len: next_line_start(ahead.text, target)?, context: ahead.context.into() })
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        let nodes = Cursor(chunk.context)
            .size()
            .ok()
            .filter(|nodes| (1..=MAX_NODES).contains(nodes))
            .ok_or_else(lacks_nodes)?;
        reader.notices.skip_comments(chunk.text, chunk.preamble);
        for line in lines(chunk.text, chunk.preamble) {
            let Line::Data(span) = classify(chunk.text, line) else { continue };
            let limits = reader.recoder.settings().limits;
            limits
                .check_nodes(nodes as u64)
                .map_err(|excess| Fault::over_limit(span.start, excess))?;
            let tree = read_tree(&chunk.text[span.clone()], nodes)
                .map_err(|cause| Fault::new(span.start, cause));
            let outcome = tree.map(|parents| reader.records.rows.push(&parents));
            reader.accept(chunk, span, outcome)?;
        }
        Ok(())
    }

    fn write(&self, _: Format, trees: Trees, style: &Style, out: &mut Written) {
        for (index, parents) in trees.rows.iter().enumerate() {
            let nodes = parents.len();
            out.notices.add_loss("nodes", index, || format!("rank does not hold the number of nodes, which is {nodes} here; reading needs it as --nodes, for all trees alike"));
            if nodes != trees.rows.row(0).len() {
                out.notices.add_loss("sizes", index, || "this tree has another size than one before it, so the ranks cannot be read back together".into());
            }
            let rank = rank(parents).expect("a writer gets valid trees");
            out.text.extend(rank.to_string().as_bytes());
            out.end_record(&style.gap);
        }
    }
}
