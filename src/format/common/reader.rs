//! Reads the records of a chunk through its format, checks them, and keeps within the limits.

use std::ops::Range;

use super::records::Records;
use crate::code::{Form, Parameters, Recoder, Settings};
use crate::format::{Chunk, Dialect, Fault, Format, Graphs, Tally};
use crate::model::Load;
use crate::pram::MAX_NODES;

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
    pub target: Option<Format>,
    /// As the user gave them.
    pub parameters: Parameters,
    pub load: Load,
    pub check: Check,
    /// The marks of the accepted records.
    pub accepted_marks: usize,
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

    pub(crate) fn drop_unaccepted(&mut self) {
        let len = self.records.len();
        self.records.rows.truncate(len);
        self.records.words.truncate(len.min(self.records.words.len()));
        self.records.listings.truncate(len);
        self.records.starts.truncate(len);
        self.records.marks.truncate(self.accepted_marks);
    }
}
