//! Takes a job's results from all files of its inputs, in order.

use std::path::Path;

use super::bundles::{BundleStages, Handled};
use super::opening::{Opened, find_trees, is_packed};
use crate::archive::container;
use crate::archive::folder::{Entry, EntryKind};
use crate::format::{Finding, Format, Graphs, MOST_EXPANSION};
use crate::job::io::attributes::Attributes;
use crate::job::io::entries::entry_of;
use crate::job::io::folder::{BundleSize, Bundler, FileId, Folder, Item, is_tar};
use crate::job::io::source::Source;
use crate::job::run::census::Census;
use crate::job::run::count::Count;
use crate::job::run::notices::NoticeLog;
use crate::job::run::picker::Picker;
use crate::job::run::pieces::Pieces;
use crate::job::run::pipeline::{self, Flow, Listed};
use crate::job::run::select::Picks;
use crate::job::run::work::{PieceWork, Place};
use crate::job::{Error, Input, Options};

/// How the inputs are read, whatever the work on them is.
#[derive(Clone, Copy)]
pub(super) struct ReadSettings<'a> {
    pub options: &'a Options,
    pub graphs: Graphs,
    /// Whether the work needs the names that directives give to labels.
    pub follows_names: bool,
    /// Whether all is read and listed, even beyond the selected records.
    pub takes_census: bool,
    pub output: Option<FileId>,
    /// The bytes of all inputs, if that is known.
    pub total_bytes: Option<u64>,
    pub has_several: bool,
}

/// What a run has found besides its results.
pub(crate) struct Totals {
    pub bad_records: u64,
    pub bytes_read: u64,
    /// The strictest of the files in folders.
    pub attributes: Option<Attributes>,
    pub census: Census,
}

pub(super) type Settle<'a, O> = &'a mut dyn FnMut(&Place, &mut Picker, &mut O) -> Result<(), Error>;

/// Takes what has become of a small file.
type Take<'t, R, O> = &'t mut dyn FnMut(&mut R, &Item, &mut Handled<O>) -> Result<Flow, Error>;

pub(super) struct Reading<'a, W: PieceWork> {
    settings: ReadSettings<'a>,
    work: &'a W,
    settle: Settle<'a, W::Output>,
    picker: Picker,
    log: NoticeLog,
    totals: Totals,
    /// How many files of the current input have had records.
    files_of_trees: u64,
    /// The format of the first of them, in a folder.
    first_format: Option<Format>,
}

impl<'a, W: PieceWork> Reading<'a, W> {
    pub(super) fn new(
        settings: ReadSettings<'a>,
        work: &'a W,
        settle: Settle<'a, W::Output>,
    ) -> Self {
        let totals =
            Totals { bad_records: 0, bytes_read: 0, attributes: None, census: Census::default() };
        Self {
            settings,
            work,
            settle,
            picker: Picker::new(settings.options),
            log: NoticeLog::default(),
            totals,
            files_of_trees: 0,
            first_format: None,
        }
    }

    fn bundle_size(&self) -> BundleSize {
        let most = self.settings.options.most_text(MOST_EXPANSION);
        BundleSize { file_bytes: most.min(1 << 20), bytes: most.min(256 << 10), files: 128 }
    }

    fn flow(&self) -> Flow {
        if self.settings.takes_census { Flow::Continue(()) } else { self.picker.flow() }
    }

    fn start_input(&mut self, picks: Picks) {
        self.picker.start_input(picks);
        (self.files_of_trees, self.first_format) = (0, None);
    }

    fn end_input(&mut self, name: &Path) -> Result<(), Error> {
        if self.files_of_trees > 1 && self.settings.options.select.is_some() {
            self.log.add_about(name, "the selection counted through all files of this folder; name the files to select from each");
        }
        self.settings.options.check_selected(name, self.picker.selected)
    }

    /// The path below which the census lists the files of an input.
    fn top<'p>(&self, input: &'p Path) -> &'p Path {
        if self.settings.has_several { input } else { Path::new("") }
    }

    fn end_file(&mut self, top: &Path, entry: &Entry, format: Option<Format>) {
        let records = self.picker.end_file();
        self.files_of_trees += u64::from(records > 0);
        if self.settings.takes_census {
            self.totals.census.add_entry(top, entry, format, records);
        }
    }

    fn advance(&mut self, bytes: u64) {
        self.totals.bytes_read += bytes;
        self.settings
            .options
            .progress
            .iter()
            .for_each(|progress| progress(self.totals.bytes_read, self.settings.total_bytes));
    }

    /// Ends a file of a folder. One in another format than the first is the most likely not to be meant.
    fn end_member(&mut self, top: &Path, item: &Item, format: Option<Format>) {
        if format.is_some_and(|own| !own.mixes_with(*self.first_format.get_or_insert(own))) {
            self.log.add_about(&item.name, "read this file, although its format is not that of the folder's first; `treecode info` lists the formats");
        }
        self.end_file(top, &item.entry, format);
    }

    /// Runs the work on a text or an archive.
    fn read_pieces(&mut self, pieces: &mut Pieces) -> Result<(), Error> {
        let ReadSettings { options, follows_names, total_bytes, .. } = self.settings;
        let (mut options, before) = (options.clone(), self.totals.bytes_read);
        options.progress = options.progress.map(|progress| {
            std::sync::Arc::new(move |done, _| progress(before + done, total_bytes)) as _
        });
        if follows_names {
            pieces.follow_names()?;
        }
        let log = pieces.run_silently(self.work, &options, &mut |place, output| {
            self.files_of_trees += u64::from(place.member.is_some_and(|member| member.offset == 0));
            (self.settle)(place, &mut self.picker, output).map(|()| self.flow())
        })?;
        self.log.append(log);
        self.totals.bytes_read += pieces.bytes_read();
        Ok(())
    }

    /// Reads a file of a folder that could not be read in a bundle. Returns its format, unless it is an archive or is skipped.
    fn read_alone(&mut self, item: &Item, input: Input) -> Result<Option<Format>, Error> {
        let (options, mut source) = (self.settings.options, Source::open_raw(input)?);
        let is_packed = is_packed(source.peek(container::HEADER_LEN)?);
        if is_packed && item.has_original_beside() {
            self.log.add_about(
                &item.name,
                "skipped this, since a file of its name without the last ending lies beside it",
            );
            return Ok(None);
        }
        let mut source = source.unpacked(options.limits)?;
        if is_tar(&mut source)? {
            self.log.add_about(&item.name, "skipped this tar file inside a folder");
            return Ok(None);
        }
        let finding = match container::is_archive(source.peek(container::HEADER_LEN)?) {
            true => None,
            false => Some(find_trees(&mut source, &item.name, options)?),
        };
        if matches!(finding, Some(Finding::NoTrees))
            || options.keep_going && matches!(finding, Some(Finding::Unreadable(_)))
        {
            self.log.add_skipped(&item.name, &item.entry);
            return Ok(None);
        }
        let mut pieces = Pieces::of_source(source, None, options, self.settings.graphs)?;
        self.read_pieces(&mut pieces).map(|()| pieces.format())
    }

    /// Takes a small file that a worker has read, and returns its format.
    fn take_read(
        &mut self,
        item: &Item,
        handled: &mut Handled<W::Output>,
    ) -> Result<Option<Format>, Error> {
        let Handled::Read(piece, outcome) = handled else {
            self.log.add_skipped(&item.name, &item.entry);
            return Ok(None);
        };
        let place =
            Place { piece, name: &item.name, member: None, lines_before: 0, records_before: 0 };
        self.log
            .add(std::mem::take(&mut outcome.notices), &item.name, 0, |offset| place.line(offset));
        (self.settle)(&place, &mut self.picker, &mut outcome.output)?;
        self.advance(item.entry.size);
        Ok(piece.text().map(|chunk| chunk.dialect.format))
    }

    /// Runs the work on the bundles, up to the next large file.
    fn read_bundles(
        &mut self,
        bundler: &mut Bundler,
        are_named: bool,
        take: Take<Self, W::Output>,
    ) -> Result<(), Error> {
        let ReadSettings { options, graphs, .. } = self.settings;
        let stages = BundleStages { work: self.work, options, graphs, are_named };
        pipeline::run(
            &stages,
            &mut Listed(std::iter::from_fn(|| bundler.next_bundle())),
            |bundle, handled| {
                options.check_cancelled()?;
                for (item, handled) in bundle.iter().zip(handled) {
                    if take(self, item, handled)?.is_break() {
                        return Ok(Flow::Break(()));
                    }
                }
                Ok(Flow::Continue(()))
            },
        )
    }

    fn read_folder(&mut self, folder: &mut Folder) -> Result<(), Error> {
        let (top, bytes_before) = (&self.top(folder.name()).to_owned(), self.totals.bytes_read);
        let walked = folder.walk(self.bundle_size(), self.settings.options, |mut bundler| {
            loop {
                self.read_bundles(&mut bundler, false, &mut |reading, item, handled| {
                    let format = match handled {
                        Handled::Deferred => reading.read_alone(item, item.input()),
                        handled => reading.take_read(item, handled),
                    };
                    reading.end_member(top, item, format?);
                    Ok(reading.flow())
                })?;
                if self.flow().is_break() {
                    return Ok(());
                }
                let Some((item, input)) = bundler.take_large()? else { return Ok(()) };
                let format = if item.entry.is_hidden() {
                    self.take_read(&item, &mut Handled::Skipped)
                } else {
                    self.read_alone(&item, input)
                };
                self.end_member(top, &item, format?);
            }
        })?;
        self.log.add_walked(&walked);
        self.totals.bytes_read = bytes_before + walked.bytes_read;
        self.totals.attributes = self
            .totals
            .attributes
            .into_iter()
            .chain(walked.attributes)
            .reduce(Attributes::strictest);
        Ok(())
    }

    /// Reads a folder once, only to count its records.
    fn count_records(&self, folder: &mut Folder) -> Result<u64, Error> {
        if let Folder::Tar(source) = folder {
            source.spool()?;
        }
        let (mut total, options) = (0, &Options { select: None, ..self.settings.options.clone() });
        let mut add = |_: &Place, _: &mut Picker, records: &mut u64| {
            total += *records;
            Ok(())
        };
        let settings =
            ReadSettings { options, follows_names: false, takes_census: false, ..self.settings };
        Reading::new(settings, &Count(options), &mut add).read_folder(folder)?;
        if let Folder::Tar(source) = folder {
            source.seek(0);
        }
        Ok(total)
    }

    pub(super) fn read_input(&mut self, opened: Opened) -> Result<(), Error> {
        let ReadSettings { options, takes_census, has_several, output, .. } = self.settings;
        match opened {
            Opened::File(mut pieces) => {
                let (name, is_folder) = (&pieces.origin().name.clone(), pieces.is_folder()?);
                pieces.census = takes_census.then(Census::default);
                self.start_input(pieces.select(options)?);
                self.read_pieces(&mut pieces)?;
                let top = self.top(name);
                pieces
                    .census
                    .take()
                    .into_iter()
                    .for_each(|own| self.totals.census.append(top, own));
                if has_several && !is_folder {
                    self.end_file(
                        name,
                        &Entry { size: pieces.bytes_read(), ..Entry::UNKNOWN_FILE },
                        pieces.format(),
                    );
                }
                self.end_input(name)
            }
            Opened::Folder(mut folder) => {
                if let Folder::Disk(_, own) = &mut folder {
                    *own = output;
                }
                let picks = match options.select {
                    Some(selection) if selection.needs_total() => {
                        selection.resolve(self.count_records(&mut folder)?)
                    }
                    selection => selection.map_or(Picks::ALL, |selection| selection.resolve(0)),
                };
                self.start_input(picks);
                self.read_folder(&mut folder)?;
                self.end_input(folder.name())
            }
        }
    }

    /// Reads the inputs in their order. Small files among them are read in bundles.
    pub(super) fn read_several(&mut self, inputs: Vec<Input>) -> Result<(), Error> {
        let (ReadSettings { options, graphs, .. }, size) = (self.settings, self.bundle_size());
        let mut found = inputs.into_iter().map(|input| {
            let metadata = input.file_path().and_then(|path| path.metadata().ok());
            let small =
                metadata.filter(|own| own.is_file() && own.len() > 0 && input.shard.is_none());
            let entry = small
                .as_ref()
                .map_or(Entry::UNKNOWN_FILE, |own| entry_of(Vec::new(), EntryKind::File, own));
            Ok((Item::on_disk(entry, input.name().into()), small.is_none().then_some(input)))
        });
        let mut bundler = Bundler::new(&mut found, size);
        loop {
            self.read_bundles(&mut bundler, true, &mut |reading, item, handled| {
                match handled {
                    Handled::Read(_, outcome) => {
                        let total = W::records(&outcome.output);
                        reading.start_input(
                            options.select.map_or(Picks::ALL, |selection| selection.resolve(total)),
                        );
                        let format = reading.take_read(item, handled)?;
                        reading.end_file(&item.name, &item.entry, format);
                        reading.end_input(&item.name)?;
                    }
                    _ => reading.read_input(Opened::open(item.input(), options, graphs)?)?,
                }
                Ok(Flow::Continue(()))
            })?;
            let Some((_, input)) = bundler.take_large()? else { return Ok(()) };
            self.read_input(Opened::open(input, options, graphs)?)?;
        }
    }

    /// Gives the notices.
    pub(super) fn finish(self) -> Totals {
        self.log.report(self.settings.options);
        Totals { bad_records: self.picker.bad_records, ..self.totals }
    }
}
