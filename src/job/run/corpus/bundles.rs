//! Reads many small files on the workers, each as one piece.

use super::opening::is_wrapped;
use crate::archive::folder::EntryKind;
use crate::code::Strategy;
use crate::format::{self, Detection, Dialect, Finding, Graphs, Reader};
use crate::job::io::folder::Item;
use crate::job::io::source::Bytes;
use crate::job::run::pipeline::Stages;
use crate::job::run::stages::Outcome;
use crate::job::run::work::{Content, Piece, PieceWork, Start};
use crate::job::{Error, Options};

/// What has become of a small file.
pub(super) enum Handled<O> {
    Read(Box<Piece>, Outcome<O>),
    /// It is no file of trees.
    Skipped,
    /// It is packed or has something wrong, and so is opened again as a large file is, which gives the exact errors.
    Deferred,
}

pub(super) struct BundleStages<'a, W> {
    pub work: &'a W,
    pub options: &'a Options,
    pub graphs: Graphs,
    /// Whether the user has named the files, so that each must hold trees.
    pub are_named: bool,
}

impl<W: PieceWork> BundleStages<'_, W> {
    fn handle(
        &self,
        (worker, trials): &mut <Self as Stages>::Worker,
        item: &Item,
    ) -> Handled<W::Output> {
        let Self { work, options, graphs, are_named } = *self;
        if item.entry.kind != EntryKind::File || item.entry.is_hidden() {
            return Handled::Skipped;
        }
        let Some(text) = item.load().ok().filter(|text| !is_wrapped(text)) else {
            return Handled::Deferred;
        };
        let finding = match are_named {
            true => format::detect(&text, true, &options.hints())
                .and_then(Result::ok)
                .map(Finding::Trees),
            false => format::examine(&item.name, &text, true, &options.hints(), trials),
        };
        let Detection { format, base, preamble, context, mut notices } = match finding {
            Some(Finding::Trees(found)) => found,
            Some(Finding::NoTrees) => return Handled::Skipped,
            _ => return Handled::Deferred,
        };
        let content = Content::Text {
            bytes: Bytes::owned(text.into_owned()),
            dialect: Dialect::new(format, base, graphs, options.directed),
            start: Start { is_first: true, preamble, context },
            is_last: true,
            extent: None,
            guess: None,
        };
        let piece = Piece { content, names: None };
        let mut outcome = Outcome::of(work, worker, &piece);
        if outcome.failure.is_some() || W::records(&outcome.output) == 0 {
            return Handled::Deferred;
        }
        notices.0.append(&mut outcome.notices.0);
        Handled::Read(Box::new(piece), Outcome { notices, ..outcome })
    }
}

impl<W: PieceWork> Stages for BundleStages<'_, W> {
    type Input = Vec<Item>;
    type Worker = (W::Worker, Reader);
    type Output = Vec<Handled<W::Output>>;

    fn strategy(&self) -> Strategy {
        self.options.strategy
    }

    fn worker(&self) -> Self::Worker {
        (self.work.worker(), Reader::new(self.options.code_settings(), None))
    }

    fn weight(bundle: &Vec<Item>) -> usize {
        Item::total_size(bundle)
    }

    fn work(&self, worker: &mut Self::Worker, bundle: &Vec<Item>, handled: &mut Self::Output) {
        *handled = bundle.iter().map(|item| self.handle(worker, item)).collect();
    }

    fn deliver(&self, handled: &mut Self::Output) -> Result<(), Error> {
        handled.drain(..).try_for_each(|file| match file {
            Handled::Read(_, mut outcome) => self.work.deliver(&mut outcome.output),
            Handled::Skipped | Handled::Deferred => Ok(()),
        })
    }
}
