//! From any way of holding a labeled tree to any other, validating on the way.

use super::{BatchError, Code, Coder, Strategy};
use crate::model::tree::{self, check_labels, check_size, is_increasing};
use crate::model::{Batch, TreeError};
use crate::pram::{EulerTour, memory, step};

/// Nodes from which moving a root on all cores beats walking a path on one.
const TOUR_NODES: usize = 1 << 20;

/// What a row of labels means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// A parent array.
    Rooted,
    /// A parent array whose root is of no meaning.
    Unrooted,
    Word(Code),
}

impl Form {
    /// How many more nodes a tree has than its row has labels.
    pub(crate) fn omitted(self) -> usize {
        match self {
            Self::Word(code) => code.omitted(),
            Self::Rooted | Self::Unrooted => 0,
        }
    }
}

#[derive(Default)]
pub(crate) struct Recoder {
    pub coder: Coder,
    spare: Vec<u32>,
    between: Vec<u32>,
}

impl Recoder {
    pub(crate) fn new(strategy: Strategy) -> Self {
        Self { coder: Coder::new(strategy), ..Self::default() }
    }

    #[inline]
    pub(crate) fn validate(&mut self, row: &[u32], form: Form) -> Result<(), TreeError> {
        match form {
            Form::Word(code) => check_labels(row, row.len() + code.omitted()),
            _ if is_increasing(row) => Ok(()),
            _ => self.coder.encode_into(Code::fastest(row.len()), row, &mut self.spare),
        }
    }

    /// Moves the root of a valid tree.
    pub(crate) fn reroot(&mut self, parents: &mut [u32], root: u32) {
        let parallel = self.coder.strategy().parallel().unwrap_or(parents.len() >= TOUR_NODES);
        let by_tour = || EulerTour::from_parents(parents).and_then(|tour| tour.rerooted(root)).ok();
        match (parallel && tree::root(parents) != root).then(by_tour).flatten() {
            Some(tour) => step::copy(&tour.parents(), parents),
            None => tree::reroot(parents, root),
        }
    }

    /// The rows in the form `to`: either `rows` itself or `out`.
    pub(crate) fn recode<'a>(
        &mut self,
        rows: &'a Batch,
        from: Form,
        to: Form,
        out: &'a mut Batch,
    ) -> Result<&'a Batch, BatchError> {
        let unchanged = from == to || (from, to) == (Form::Rooted, Form::Unrooted);
        out.clear();
        for (index, row) in rows.iter().enumerate() {
            let result = if unchanged {
                self.validate(row, from)
            } else {
                let nodes = row.len() + from.omitted();
                self.recode_row(row, from, to, out.push_row(nodes.saturating_sub(to.omitted())))
            };
            result.map_err(|error| BatchError { index, error })?;
        }
        Ok(if unchanged { rows } else { out })
    }

    #[inline]
    pub(crate) fn recode_row(
        &mut self,
        row: &[u32],
        from: Form,
        to: Form,
        out: &mut [u32],
    ) -> Result<(), TreeError> {
        match (from, to) {
            (Form::Word(source), Form::Word(target)) => {
                self.coder.decode_into(source, row, &mut self.between)?;
                self.coder.encode_slice(target, &self.between, out)
            }
            (Form::Word(code), _) => self.coder.decode_slice(code, row, out),
            (Form::Unrooted, Form::Word(code)) if code.keeps_root() && row.len() > 1 => {
                // The rooted word is the unrooted one, and then the root that it implies.
                let (word, root) = out.split_at_mut(row.len() - 2);
                self.coder.encode_slice(code.unrooted(), row, word)?;
                let tree = memory::scratch(&mut self.between, row.len());
                self.coder.decode_slice(code.unrooted(), word, tree)?;
                root[0] = tree::root(tree);
                Ok(())
            }
            (_, Form::Word(code)) => self.coder.encode_slice(code, row, out),
            _ => {
                check_size(row.len(), 1)?;
                self.validate(row, from)?;
                step::copy(row, out);
                if (from, to) == (Form::Unrooted, Form::Rooted) {
                    self.reroot(out, row.len() as u32 - 1);
                }
                Ok(())
            }
        }
    }
}
