//! Reads the records of a chunk through its format, checks them, and keeps within the limits.

use std::ops::Range;

use super::records::Records;
use crate::code::{Form, Parameters, Recoder, Settings};
use crate::format::{
    Chunk, Dialect, Fault, Format, Grammar, Graphs, MOST_EXPANSION, Notices, Tally,
};
use crate::model::Load;
use crate::pram::MAX_NODES;

/// How much a reader validates, and what it does with a bad record.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Check {
    /// Checks only the syntax. The caller then encodes the rows, which validates them at no extra cost,
    /// and on any fault reads again with one of the other checks.
    #[default]
    Syntax,
    /// Stops at the first bad record.
    Strict,
    /// Counts and skips bad records.
    SkipBad,
}

#[derive(Default)]
pub(crate) struct Reader {
    pub records: Records,
    pub recoder: Recoder,
    /// The output format. It counts towards the limits, since a record may take more memory in it.
    pub target: Option<Format>,
    /// The codes' parameters as the user gave them, with labels in the file's base.
    pub parameters: Parameters,
    pub load: Load,
    pub check: Check,
    /// How many entries of `records.marks` belong to accepted records.
    pub accepted_marks: usize,
    /// What was skipped or guessed in the last chunk.
    pub notices: Notices,
    /// That of the chunk that is being read.
    pub grammar: Grammar,
}

impl Reader {
    /// Labels in `settings.parameters` are in the base of the input file.
    pub(crate) fn new(settings: Settings, target: Option<Format>) -> Self {
        let parameters = settings.parameters.clone();
        Self { recoder: Recoder::new(settings), parameters, target, ..Self::default() }
    }

    pub(crate) fn read(&mut self, chunk: &Chunk, check: Check) -> Result<(), Fault> {
        (self.check, self.records.form) = (check, chunk.dialect.read_form());
        self.grammar = chunk.dialect.grammar;
        let parameters = self.parameters.without_base(chunk.dialect.base);
        if parameters != self.recoder.settings().parameters {
            self.recoder = Recoder::new(Settings { parameters, ..self.recoder.settings().clone() });
        }
        self.load = Load::new(self.recoder.settings().limits);
        self.notices.0.clear();
        self.records.spans.clear();
        self.records.directives.clear();
        self.records.file_starts.clear();
        (self.records.bad, self.records.is_left_open, self.accepted_marks) = (0, false, 0);
        self.drop_unaccepted();
        chunk.dialect.format.syntax().read(chunk, self)
    }

    /// Counts the chunk's records and nodes, if a quick check shows that they are valid and well within the limits.
    pub(crate) fn tally(&mut self, chunk: &Chunk) -> Option<Tally> {
        self.notices.0.clear();
        self.records.rows.clear();
        self.records.marks.clear();
        self.grammar = chunk.dialect.grammar;
        let (tally, limits) =
            (chunk.dialect.format.syntax().tally(chunk, self)?, self.recoder.settings().limits);
        let bytes = MOST_EXPANSION * chunk.text.len() as u64 + 4 * tally.nodes;
        let fits = tally.nodes <= limits.nodes.min(MAX_NODES as u64)
            && bytes <= limits.record_bytes.min(limits.block_bytes);
        fits.then_some(tally)
    }

    /// Reads the chunk and runs `job`, which must fail on invalid rows, so that valid input is checked
    /// only once. After a failure, the chunk is read again and validated record by record.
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
            // Records that are invalid even as graphs do not force graph mode, so try trees again.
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

    /// Reports a fault outside any record.
    pub(crate) fn reject(&mut self, chunk: &Chunk, fault: Fault) -> Result<(), Fault> {
        self.accept(chunk, 0..0, Err(fault))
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
