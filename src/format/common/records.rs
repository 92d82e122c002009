//! The records of a chunk, and the reader that collects them.

use std::ops::Range;

use super::lines::line_end;
use crate::code::{Form, Parameters, Recoder, Settings};
use crate::format::{Chunk, Dialect, Fault, Format, Graphs, Listings, Tally, Trees, Written};
use crate::model::{Batch, Load};
use crate::pram::MAX_NODES;

#[derive(Default)]
pub(crate) struct Records {
    pub rows: Batch,
    pub form: Form,
    /// If the rows were decoded as they were read: the words of the text.
    pub words: Batch,
    /// Where each record is in the chunk, without its last line end.
    pub spans: Vec<Range<usize>>,
    /// Filled by `edges` alone.
    pub listings: Listings,
    /// Places in the chunk, record after record. In Newick and NEXUS, those of the trees' punctuation;
    /// in a table, the start and the end of each node's row.
    pub marks: Vec<usize>,
    /// In Newick and NEXUS, where each record's tree starts.
    pub starts: Vec<usize>,
    /// The text that is no record, but that any selection of records needs around it.
    pub directives: Vec<Range<usize>>,
    /// Where the directives have the start of a file, as joined files do.
    pub file_starts: Vec<usize>,
    /// Whether the file ends without what closes its records.
    pub is_left_open: bool,
    /// Records passed over under [`Check::SkipBad`].
    pub bad: u64,
}

impl Records {
    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn sizes(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| self.form.nodes(row))
    }

    pub(crate) fn nodes(&self) -> u64 {
        match self.form {
            Form::Graph => self.sizes().map(|size| size as u64).sum(),
            form => (self.rows.values().len() + self.len() * form.omitted()) as u64,
        }
    }

    pub(crate) fn tally(&self) -> Tally {
        Tally {
            records: self.len() as u64,
            nodes: self.nodes(),
            are_graphs: self.form == Form::Graph,
            frames_selections: self.frames_selections(),
        }
    }

    pub(crate) fn trees(&self) -> Trees<'_> {
        Trees { listings: Some(&self.listings), ..Trees::bare(&self.rows) }
    }

    /// Whether a selection needs this chunk even if it has no selected record.
    pub(crate) fn frames_selections(&self) -> bool {
        self.is_left_open || self.directives.iter().any(|directive| !directive.is_empty())
    }

    /// The number of records before a place in the chunk.
    pub(crate) fn before(&self, place: usize) -> usize {
        self.spans.partition_point(|span| span.end <= place)
    }

    /// Writes the picked records among the directives, as a part of a file of the chunk's format. Where a file
    /// starts, `file_start` is told the records before it, and what has been written.
    pub(crate) fn select(
        &self,
        chunk: &Chunk,
        picks: impl Iterator<Item = usize>,
        out: &mut Written,
        mut file_start: impl FnMut(usize, &Written),
    ) {
        let (syntax, mut directives) =
            (chunk.dialect.format.syntax(), self.directives.iter().peekable());
        let mut file_starts = self.file_starts.iter().peekable();
        for index in picks.map(Some).chain([None]) {
            let next = index.map_or(usize::MAX, |index| self.spans[index].start);
            while let Some(directive) = directives.next_if(|directive| directive.start <= next) {
                let mut from = directive.start;
                while let Some(&start) = file_starts.next_if(|&&start| start < directive.end) {
                    out.text.extend(&chunk.text[std::mem::replace(&mut from, start)..start]);
                    file_start(self.before(start), out);
                }
                out.text.extend(&chunk.text[from..directive.end]);
            }
            index.into_iter().for_each(|index| syntax.excerpt(chunk, self, index, out));
        }
        if self.is_left_open {
            out.text.extend(if out.text.last().is_none_or(|&last| last == b'\n') {
                b""
            } else {
                b"\n"
            });
            out.text.extend(syntax.closing());
        }
    }

    pub(crate) fn next_start(&self, chunk: &Chunk, index: usize) -> usize {
        self.spans.get(index + 1).map_or(chunk.text.len(), |next| next.start)
    }

    /// A record with the blanks around it.
    pub(crate) fn whole_lines<'a>(&self, chunk: &Chunk<'a>, index: usize) -> &'a [u8] {
        &chunk.text[self.widened(chunk, index)]
    }

    fn widened(&self, chunk: &Chunk, index: usize) -> Range<usize> {
        let span = &self.spans[index];
        let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t');
        let indent = chunk.text[..span.start].iter().rev().take_while(is_blank).count();
        span.start - indent..span.end + chunk.text[span.end..].iter().take_while(is_blank).count()
    }

    /// The end of a record's last line; LF if it has none.
    pub(crate) fn line_end<'a>(&self, chunk: &Chunk<'a>, index: usize) -> &'a [u8] {
        let end = line_end(&chunk.text[self.widened(chunk, index).end..]);
        if end.is_empty() { b"\n" } else { end }
    }
}

/// How closely a reader looks at the trees.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Check {
    /// Only the syntax. The caller codes the rows, which checks them at no further cost, and on any
    /// fault reads again with another check.
    #[default]
    Syntax,
    /// Stops at the first bad record.
    Strict,
    SkipBad,
}

#[derive(Default)]
pub(crate) struct Reader {
    pub records: Records,
    pub recoder: Recoder,
    /// What the records will be written in, which may take more memory than they do.
    target: Option<Format>,
    /// As the user gave them.
    parameters: Parameters,
    load: Load,
    check: Check,
    /// The marks of the accepted records.
    accepted_marks: usize,
}

impl Reader {
    /// The parameters number the nodes as the texts do.
    pub(crate) fn new(settings: Settings, target: Option<Format>) -> Self {
        let parameters = settings.parameters.clone();
        Self { recoder: Recoder::new(settings), parameters, target, ..Self::default() }
    }

    pub(crate) fn read(&mut self, chunk: &Chunk, check: Check) -> Result<(), Fault> {
        (self.check, self.records.form) = (check, chunk.dialect.read_form());
        let parameters = self.parameters.without_base(chunk.dialect.base);
        if parameters != self.recoder.settings().parameters {
            self.recoder = Recoder::new(Settings { parameters, ..self.recoder.settings().clone() });
        }
        self.load = Load::new(self.recoder.settings().limits);
        self.records.spans.clear();
        self.records.directives.clear();
        self.records.file_starts.clear();
        (self.records.bad, self.records.is_left_open, self.accepted_marks) = (0, false, 0);
        self.drop_unaccepted();
        chunk.dialect.format.syntax().read(chunk, self)
    }

    /// What the chunk holds, if a quick check shows that its records are good and far from the limits.
    pub(crate) fn tally(&mut self, chunk: &Chunk) -> Option<Tally> {
        /// No byte of text takes more memory: a character of graph6 can be six edges.
        const MOST_BYTES: u64 = 64;
        self.records.rows.clear();
        self.records.marks.clear();
        let (tally, limits) =
            (chunk.dialect.format.syntax().tally(chunk, self)?, self.recoder.settings().limits);
        let bytes = MOST_BYTES * chunk.text.len() as u64 + 4 * tally.nodes;
        let fits = tally.nodes <= limits.nodes.min(MAX_NODES as u64)
            && bytes <= limits.record_bytes.min(limits.block_bytes);
        fits.then_some(tally)
    }

    /// Reads the chunk and runs `job`, which must fail on rows that are no trees. Valid input is
    /// thus checked once; a fault is then looked for record by record.
    pub(crate) fn read_for<R>(
        &mut self,
        chunk: &Chunk,
        keep_going: bool,
        mut job: impl FnMut(&Records, &mut Recoder) -> Option<R>,
    ) -> Result<R, Fault> {
        if self.read(chunk, Check::Syntax).is_ok()
            && let Some(result) = job(&self.records, &mut self.recoder)
        {
            return Ok(result);
        }
        let check = if keep_going { Check::SkipBad } else { Check::Strict };
        let as_graphs =
            Chunk { dialect: Dialect { graphs: Graphs::Always, ..chunk.dialect }, ..*chunk };
        if chunk.dialect.graphs == Graphs::IfNeeded && chunk.dialect.read_form() == Form::Unrooted {
            self.read(&as_graphs, check)?;
            // Records that are no graphs either are no reason to give up on trees.
            let graphs = self.records.len();
            if self.records.bad > 0
                && (self.read(chunk, check).is_err() || self.records.len() < graphs)
            {
                self.read(&as_graphs, check)?;
            }
        } else {
            self.read(chunk, check)?;
        }
        Ok(job(&self.records, &mut self.recoder).expect("the records have been checked"))
    }

    /// Ends a record, whose row has been added unless `outcome` is a fault.
    #[inline]
    pub(crate) fn accept(
        &mut self,
        chunk: &Chunk,
        span: Range<usize>,
        mut outcome: Result<(), Fault>,
    ) -> Result<(), Fault> {
        if outcome.is_ok() {
            let (row, form) = (self.records.rows.row(self.records.len()), self.records.form);
            let (nodes, own) = (form.nodes(row), chunk.dialect.format);
            let bytes =
                own.footprint(nodes, row.len()).max(self.target.unwrap_or(own).footprint(nodes, 0));
            let fits = self.load.add(nodes, bytes.max(span.len() as u64));
            fits.map_err(|excess| Fault::over_limit(span.start, excess))?;
            if self.check != Check::Syntax {
                let valid = self.recoder.validate(row, form);
                outcome = valid.map_err(|error| Fault::of_tree(span.start, error, chunk.dialect));
            }
        }
        match outcome {
            Ok(()) => {
                self.records.spans.push(span);
                self.accepted_marks = self.records.marks.len();
            }
            Err(fault) if self.check == Check::SkipBad && !fault.is_over_limit => {
                self.records.bad += 1;
                self.drop_unaccepted();
            }
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    fn drop_unaccepted(&mut self) {
        let len = self.records.len();
        self.records.rows.truncate(len);
        self.records.words.truncate(len.min(self.records.words.len()));
        self.records.listings.truncate(len);
        self.records.starts.truncate(len);
        self.records.marks.truncate(self.accepted_marks);
    }
}
