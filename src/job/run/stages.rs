//! Adapts a job's work on pieces to the stages of the pipeline.

use super::names::NameRelay;
use super::pipeline::Stages;
use super::work::{Content, Failure, Piece, PieceWork};
use crate::archive::folder::Listing;
use crate::archive::{self, BlockUnpacker};
use crate::code::Strategy;
use crate::format::Notices;
use crate::job::{Error, Options};
use crate::pram::fork;

/// What has come of the work on a piece.
#[derive(Default)]
pub(crate) struct Outcome<O> {
    pub output: O,
    pub failure: Option<Failure>,
    pub notices: Notices,
}

impl<O: Default> Outcome<O> {
    fn fill<W: PieceWork<Output = O>>(&mut self, work: &W, worker: &mut W::Worker, piece: &Piece) {
        self.failure = work.work(worker, piece, &mut self.output).err();
        self.notices = W::notices(worker);
    }

    pub(crate) fn of<W: PieceWork<Output = O>>(
        work: &W,
        worker: &mut W::Worker,
        piece: &Piece,
    ) -> Self {
        let mut outcome = Self::default();
        outcome.fill(work, worker, piece);
        outcome
    }
}

pub(crate) struct PieceStages<'a, W> {
    pub work: &'a W,
    pub options: &'a Options,
    /// Whether workers count lines. For an input that can be read again, lines are counted only to report a fault.
    pub counts_lines: bool,
}

#[derive(Default)]
pub(crate) struct Worked<O> {
    pub own: Outcome<O>,
    pub lines: u64,
    /// The files in a block of a folder.
    pub listing: Option<Listing>,
    /// If the block is shared, these stand for its own outcome: each file of trees, by its place in the listing.
    pub files: Option<Vec<(usize, Piece, Outcome<O>)>>,
    is_miscut: bool,
}

impl<W: PieceWork> PieceStages<'_, W> {
    /// Reads the listing of a block of a folder. If the block is shared, works on each of its files.
    fn open_files(
        &self,
        (worker, unpacker): &mut <Self as Stages>::Worker,
        piece: &Piece,
        worked: &mut Worked<W::Output>,
    ) -> Result<(), archive::Error> {
        let Content::Block { frame, payload } = &piece.content else { return Ok(()) };
        worked.listing = Listing::read(frame, payload, self.options.limits)?;
        let Some(listing) = worked.listing.as_ref().filter(|listing| listing.is_shared) else {
            return Ok(());
        };
        let unpacker = unpacker
            .get_or_insert_with(|| BlockUnpacker::new(self.options.strategy, self.options.limits));
        let bytes = unpacker.unpack(frame, payload)?.text;
        let files = listing.files_of_trees(frame).map(|file| {
            let content = Content::Stored {
                frame: file.frame,
                reading: file.reading.clone(),
                text: bytes[file.range].into(),
            };
            let piece = Piece { content, names: None };
            let outcome = Outcome::of(self.work, worker, &piece);
            (file.index, piece, outcome)
        });
        worked.files = Some(files.collect());
        Ok(())
    }
}

impl<W: PieceWork> Stages for PieceStages<'_, W> {
    type Input = Piece;
    type Worker = (W::Worker, Option<BlockUnpacker>);
    type Output = Worked<W::Output>;

    fn strategy(&self) -> Strategy {
        self.options.strategy
    }

    fn worker(&self) -> Self::Worker {
        (self.work.worker(), None)
    }

    fn weight(piece: &Piece) -> usize {
        piece.weight()
    }

    fn work(&self, worker: &mut Self::Worker, piece: &Piece, worked: &mut Self::Output) {
        (worked.is_miscut, worked.listing, worked.files) = (!piece.is_well_cut(), None, None);
        let opens_files = || {
            if self.work.opens_files() { self.open_files(worker, piece, worked) } else { Ok(()) }
        };
        let is_awaited = piece.names.as_ref().is_some_and(NameRelay::is_awaited);
        worked.own.failure = fork::alone_if(is_awaited, opens_files).err().map(Failure::Archive);
        if !worked.is_miscut && worked.files.is_none() && worked.own.failure.is_none() {
            worked.own.fill(self.work, &mut worker.0, piece);
        }
        piece.names.iter().for_each(NameRelay::give_up);
        worked.lines = if self.counts_lines { piece.count_lines(piece.weight()) } else { 0 };
        // The result may wait long for its turn, and needs the text no more.
        if let Content::Text { bytes, .. } = &piece.content {
            bytes.release();
        }
    }

    fn deliver(&self, worked: &mut Self::Output) -> Result<(), Error> {
        match worked.files.take() {
            Some(files) => {
                files.into_iter().try_for_each(|(.., mut file)| self.work.deliver(&mut file.output))
            }
            None => self.work.deliver(&mut worked.own.output),
        }
    }

    fn was_misguessed(worked: &Self::Output) -> bool {
        worked.is_miscut
    }
}
