//! The text formats. Each has a file, and each file does the same four things: cut a text at record
//! ends, read records, learn how they are spelled, and write them.

mod detect;
mod edges;
mod fault;
mod labels;
mod lines;
mod nauty;
mod numbers;
mod records;
mod style;
pub(crate) mod utf16;

pub(crate) use detect::{Detection, detect};
pub(crate) use fault::Fault;
pub(crate) use lines::count_lines;
pub(crate) use records::{Check, Reader, Records};
pub(crate) use style::Style;

use crate::bits::buffer::Buffer;
use crate::code::{Code, Form};
use crate::model::Batch;

/// A way to write trees as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// A line of parents for each tree.
    Parents,
    /// A line for each edge, and a blank line after each tree.
    Edges,
    /// nauty's graph6.
    Graph6,
    /// nauty's sparse6. Incremental lines are read too.
    Sparse6,
    /// A line for each codeword.
    Code(Code),
}

struct Row {
    name: &'static str,
    /// The format's number in archives.
    id: u8,
    form: Form,
    syntax: &'static dyn Syntax,
}

impl Format {
    const PLAIN: [Self; 4] = [Self::Parents, Self::Edges, Self::Graph6, Self::Sparse6];

    fn row(self) -> Row {
        let row = |name, id, form, syntax| Row { name, id, form, syntax };
        match self {
            Self::Parents => row("parents", 1, Form::Rooted, &labels::Labels as &dyn Syntax),
            Self::Edges => row("edges", 2, Form::Unrooted, &edges::Edges),
            Self::Graph6 => row("graph6", 3, Form::Unrooted, &nauty::Nauty),
            Self::Sparse6 => row("sparse6", 4, Form::Unrooted, &nauty::Nauty),
            Self::Code(code) => {
                row(code.name(), 128 + code.id(), Form::Word(code), &labels::Labels)
            }
        }
    }

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::PLAIN.into_iter().chain(Code::ALL.iter().copied().map(Self::Code))
    }

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// The format with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|format| format.name() == name)
    }

    pub(crate) fn id(self) -> u8 {
        self.row().id
    }

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        Self::all().find(|format| format.id() == id)
    }

    pub(crate) fn form(self) -> Form {
        self.row().form
    }

    pub(crate) fn syntax(self) -> &'static dyn Syntax {
        self.row().syntax
    }

    /// Whether a tree of this size can be written in this format.
    #[inline]
    pub(crate) fn holds(self, nodes: usize) -> bool {
        match self {
            Self::Code(code) => nodes >= code.omitted(),
            Self::Graph6 => nodes <= nauty::MAX_GRAPH6_NODES,
            _ => true,
        }
    }

    /// Why it cannot, and what to do.
    #[inline]
    pub(crate) fn refusal(self, nodes: usize) -> Option<String> {
        let (name, limit) = (|| self.name(), nauty::MAX_GRAPH6_NODES);
        (!self.holds(nodes)).then(|| match self {
            Self::Graph6 => {
                format!("graph6 is limited to {limit} nodes, but this has {nodes}; use sparse6")
            }
            _ => format!("a tree of one node has no {0} codeword; use {0}-rooted", name()),
        })
    }
}

/// What has to be known of a file to read any part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub format: Format,
    /// The label of the first node.
    pub base: u32,
    pub encoding: utf16::Encoding,
}

/// A stretch of a file, in UTF-8 or a code page, that starts and ends between records.
#[derive(Clone, Copy)]
pub(crate) struct Chunk<'a> {
    pub dialect: Dialect,
    pub text: &'a [u8],
    /// Bytes at the start that are no data: a byte-order mark and titles.
    pub preamble: usize,
    /// What the records depend on from earlier in the file.
    pub context: &'a [u8],
}

/// Records as text, each followed by its gap.
#[derive(Default)]
pub(crate) struct Written {
    pub text: Buffer<u8>,
    pub ends: Vec<usize>,
}

impl Written {
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    pub(crate) fn record(&self, index: usize) -> &[u8] {
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    #[inline(always)]
    fn end_record(&mut self, gap: &[u8]) {
        self.text.extend(gap);
        self.ends.push(self.text.len());
    }
}

/// Valid trees to be written.
#[derive(Clone, Copy)]
pub(crate) struct Trees<'a> {
    /// In the form of the format.
    pub rows: &'a Batch,
    /// How each tree's edges are listed; in the usual way if this is `None`.
    pub listings: Option<&'a edges::Listings>,
}

pub(crate) use edges::Listings;

pub(crate) trait Syntax: Sync {
    /// The first place between records at or after `target`, if `text` reaches far enough to tell.
    /// The text starts between records.
    fn cut(&self, text: &[u8], target: usize) -> Option<usize> {
        lines::next_line_start(text, target)
    }

    /// The context of the chunk that follows `chunk`. `next` is the start of its text.
    fn context_after(&self, _chunk: &Chunk, _next: &[u8]) -> Vec<u8> {
        Vec::new()
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault>;

    /// Notes in `style` how one record is spelled.
    fn learn(&self, chunk: &Chunk, record: &[u8], row: &[u32], style: &mut Style);

    fn write(&self, format: Format, trees: Trees, style: &Style, out: &mut Written);

    /// Appends a record of the chunk so that it can stand without the others.
    fn excerpt(&self, chunk: &Chunk, records: &Records, index: usize, out: &mut Written) {
        out.text.extend(records.whole_lines(chunk, index));
        out.end_record(records.line_end(chunk, index));
    }
}
