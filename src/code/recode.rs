//! Converts rows between any two forms of a tree or a graph, and validates them on the way.

use std::mem::take;

use super::form::Form;
use super::{BatchError, Code, Coder, Direction, Error, Relabeling, Settings, Strategy};
use crate::model::tree::{self, check_labels, check_size};
use crate::model::{Batch, Graph, Limits, TreeError};
use crate::pram::{EulerTour, memory, step};

/// From this many nodes on, rerooting by a parallel Euler tour beats reversing a path on one thread.
const TOUR_NODES: usize = 1 << 20;

/// Converts rows from one [`Form`] to another, reusing its scratch buffers.
#[derive(Default)]
pub(crate) struct Recoder {
    pub coder: Coder,
    graph: Graph,
    tree: Vec<u32>,
    between: Vec<u32>,
    word: Vec<u32>,
    relabeling: Relabeling,
}

impl Recoder {
    pub(crate) fn new(settings: Settings) -> Self {
        Self { coder: Coder::with_settings(settings), ..Self::default() }
    }

    /// A recoder with default parameters, which is enough for decoding.
    pub(crate) fn plain(strategy: Strategy, limits: Limits) -> Self {
        Self::new(Settings { strategy, limits, ..Settings::default() })
    }

    pub(crate) fn settings(&self) -> &Settings {
        self.coder.settings()
    }

    /// Appends the word of a parent array or a graph. The returned relabeling is valid only if the
    /// code drops the labels.
    pub(crate) fn append_word(
        &mut self,
        row: &[u32],
        from: Form,
        code: Code,
        out: &mut Batch,
    ) -> Result<&Relabeling, Error> {
        self.append(row, from, Form::Word(code), out).map(|()| &self.relabeling)
    }

    /// Checks a row in any form that a reader gives. A graph has been checked as it was read.
    #[inline]
    pub(crate) fn validate(&mut self, row: &[u32], form: Form) -> Result<(), TreeError> {
        match form {
            Form::Word(code) => check_labels(row, row.len() + code.omitted()),
            Form::Graph => Ok(()),
            _ if tree::is_increasing(row) => Ok(()),
            _ => {
                let word = memory::scratch(&mut self.word, row.len().saturating_sub(1));
                self.coder.encode_slice(Code::fastest(row.len()), row, word)
            }
        }
    }

    /// Moves the root of a valid tree.
    pub(crate) fn reroot(&mut self, parents: &mut [u32], root: u32) {
        let parallel = self.settings().strategy.parallel().unwrap_or(parents.len() >= TOUR_NODES);
        let by_tour = || EulerTour::from_parents(parents).and_then(|tour| tour.rerooted(root)).ok();
        match (parallel && tree::root(parents) != root).then(by_tour).flatten() {
            Some(tour) => step::copy(&tour.parents(), parents),
            None => tree::reroot(parents, root),
        }
    }

    /// Whether rows in the form `from` are in the form `to` as well.
    pub(crate) fn is_unchanged(from: Form, to: Form) -> bool {
        from == to
            || matches!((from, to), (Form::Rooted, Form::Unrooted) | (Form::Graph, Form::Arcs))
    }

    /// The code of labeled trees that turns one form into the other, if that takes no more than coding.
    pub(crate) fn single_coding(from: Form, to: Form) -> Option<(Code, Direction)> {
        match (from, to) {
            (Form::Word(code), Form::Rooted | Form::Unrooted) => Some((code, Direction::Decode)),
            (Form::Rooted, Form::Word(code)) => Some((code, Direction::Encode)),
            (Form::Unrooted, Form::Word(code)) if !code.keeps_root() => {
                Some((code, Direction::Encode))
            }
            _ => None,
        }
        .filter(|(code, _)| code.is_for_labeled_trees())
    }

    /// Converts the rows to the form `to`. Returns `rows` itself if they need no change, and otherwise `out`.
    pub(crate) fn recode<'a>(
        &mut self,
        rows: &'a Batch,
        from: Form,
        to: Form,
        out: &'a mut Batch,
    ) -> Result<&'a Batch, BatchError> {
        let unchanged = Self::is_unchanged(from, to);
        if let Some((code, direction)) = Self::single_coding(from, to) {
            return self.coder.code_rows(code, direction, rows, out).map(|()| &*out);
        }
        out.clear();
        for (index, row) in rows.iter().enumerate() {
            let result = if unchanged {
                self.validate(row, from).map_err(Error::from)
            } else {
                self.append(row, from, to, out)
            };
            result.map_err(|error| BatchError { index, error })?;
        }
        Ok(if unchanged { rows } else { out })
    }

    /// Appends the row in the form `to`, or nothing if that fails.
    #[inline]
    pub(crate) fn append(
        &mut self,
        row: &[u32],
        from: Form,
        to: Form,
        out: &mut Batch,
    ) -> Result<(), Error> {
        let len = out.len();
        let outcome = if from.has_labels() && to.has_labels() {
            let room = out.push_row(from.nodes(row).saturating_sub(to.omitted()));
            self.among_labels(row, from, to, room).map_err(Error::from)
        } else {
            self.append_any(row, from, to, out)
        };
        outcome.inspect_err(|_| out.truncate(len))
    }

    fn append_any(
        &mut self,
        row: &[u32],
        from: Form,
        to: Form,
        out: &mut Batch,
    ) -> Result<(), Error> {
        let wants_graph = to.is_graph() || matches!(to, Form::Word(code) if code.is_for_graphs());
        match from {
            Form::Graph => self.graph.load(row),
            Form::Word(code) if code.is_for_graphs() => {
                self.coder.decode_graph_into(code, row, &mut self.graph)?;
            }
            Form::Word(code) => {
                self.coder.decode_into(code, row, &mut self.tree)?;
                return self.append_own_tree(Form::Rooted, to, out);
            }
            _ if wants_graph => {
                self.validate(row, from)?;
                self.graph.set_tree(row, from == Form::Rooted);
                self.graph.is_directed = (from, to) == (Form::Rooted, Form::Arcs);
            }
            _ => return self.append_shape(row, from, to, out),
        }
        match to {
            Form::Graph | Form::Arcs => self.graph.store(out),
            Form::Plane => {
                self.coder.embed(&mut self.graph)?;
                self.graph.store(out);
            }
            Form::Word(code) if wants_graph => {
                self.coder.encode_graph_relabeled(
                    code,
                    &self.graph,
                    &mut self.word,
                    &mut self.relabeling,
                )?;
                out.push(&self.word);
            }
            _ => {
                self.graph.to_tree(&mut self.tree, &mut self.between)?;
                let form =
                    if self.graph.tree_root().is_some() { Form::Rooted } else { Form::Unrooted };
                return self.append_own_tree(form, to, out);
            }
        }
        Ok(())
    }

    fn append_own_tree(&mut self, from: Form, to: Form, out: &mut Batch) -> Result<(), Error> {
        let tree = take(&mut self.tree);
        let outcome = self.append(&tree, from, to, out);
        self.tree = tree;
        outcome
    }

    /// Appends the word of a parent array in a shape code.
    fn append_shape(
        &mut self,
        row: &[u32],
        from: Form,
        to: Form,
        out: &mut Batch,
    ) -> Result<(), Error> {
        let Form::Word(code) = to else {
            unreachable!("all other forms have labels or are graphs")
        };
        if from == Form::Unrooted && code.keeps_root() {
            let mut rooted = take(&mut self.between);
            self.among_labels(row, from, Form::Rooted, memory::scratch(&mut rooted, row.len()))?;
            let outcome = self.coder.encode_relabeled(
                code,
                &rooted[..row.len()],
                &mut self.word,
                &mut self.relabeling,
            );
            self.between = rooted;
            outcome?;
        } else {
            self.coder.encode_relabeled(code, row, &mut self.word, &mut self.relabeling)?;
        }
        out.push(&self.word);
        Ok(())
    }

    #[inline]
    fn among_labels(
        &mut self,
        row: &[u32],
        from: Form,
        to: Form,
        out: &mut [u32],
    ) -> Result<(), TreeError> {
        match (from, to) {
            (Form::Word(source), Form::Word(target)) => {
                let tree = memory::scratch(&mut self.between, from.nodes(row));
                self.coder.decode_slice(source, row, tree)?;
                self.coder.encode_slice(target, tree, out)
            }
            (Form::Word(code), _) => self.coder.decode_slice(code, row, out),
            (Form::Unrooted, Form::Word(code)) if code.keeps_root() && row.len() > 1 => {
                // The rooted word is the unrooted word followed by the root that it implies.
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
