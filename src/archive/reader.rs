//! Gives random access to the records of an archive.

use std::collections::HashMap;
use std::sync::Arc;

use super::container::{Frame, Index};
use super::folder::Listing;
use super::{BlockUnpacker, Error};
use crate::code::{Form, Settings, Strategy};
use crate::format::{self, Chunk, Notes, Written};
use crate::model::{Batch, Graph, Limits};

/// A node's name and branch length, in a format that has names.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Annotation<'a> {
    /// Its name without quotes, after a NEXUS file's translation. Empty if it has none.
    pub name: &'a [u8],
    /// The length of the branch above it.
    pub length: Option<f64>,
}

/// Takes single records out of an archive, decoding only the blocks that hold them.
///
/// It keeps the last block that it decoded, so reading in order is fast. It reads any bytes: a
/// vector, or a file that the caller has mapped.
///
/// # Examples
///
/// ```
/// use treecode::archive::Reader;
/// use treecode::job::{self, Input, Options, Output};
/// use treecode::model::ROOT;
///
/// let mut archive = Vec::new();
/// let text = Input::reader("trees", &b"-1 0 0\n[1, -1]\n"[..]);
/// job::encode(text, Output::writer(&mut archive), &Options::default())?;
///
/// let mut reader = Reader::new(archive)?;
/// assert_eq!(reader.len(), 2);
/// assert_eq!(reader.tree(1)?, Some(&[1, ROOT][..]));
/// assert_eq!(reader.text(1)?, Some(&b"[1, -1]\n"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Reader<B> {
    bytes: B,
    index: Index,
    unpacker: BlockUnpacker,
    reader: format::Reader,
    /// The frame of the block, or of the file in a shared block, that the reader's records and `texts` come from.
    loaded: Option<Frame>,
    /// The last block that several files share: its frame, its files and their bytes.
    shared: Option<(Frame, Listing, Vec<u8>)>,
    result: Batch,
    texts: Written,
    /// `None` if the format has no names.
    notes: Option<Notes>,
    /// Caches, by block number, the name directives (as in NEXUS's TRANSLATE) that are in force after that block.
    names: HashMap<usize, Arc<[u8]>>,
}

impl<B> std::fmt::Debug for Reader<B> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Reader")
            .field("records", &self.index.records())
            .finish_non_exhaustive()
    }
}

impl<B: AsRef<[u8]>> Reader<B> {
    /// Reads the index.
    ///
    /// # Errors
    ///
    /// If the header or the index is missing or damaged.
    pub fn new(bytes: B) -> Result<Self, Error> {
        let index = Index::read(bytes.as_ref())?;
        let (unpacker, reader, result, texts) = Default::default();
        Ok(Self {
            bytes,
            index,
            unpacker,
            reader,
            loaded: None,
            shared: None,
            result,
            texts,
            notes: None,
            names: HashMap::new(),
        })
    }

    /// The same reader, with these limits and not the default ones.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        let reader = format::Reader::new(Settings { limits, ..Settings::default() }, None);
        Self {
            unpacker: BlockUnpacker::new(Strategy::Auto, limits),
            reader,
            loaded: None,
            shared: None,
            ..self
        }
    }

    /// The number of records. Bad records, which are stored only as text, do not count.
    pub fn len(&self) -> u64 {
        self.index.records()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A record's parent array, or `None` past the last record.
    ///
    /// # Errors
    ///
    /// If its block is damaged or from a newer version, or the record is some other graph.
    pub fn tree(&mut self, record: u64) -> Result<Option<&[u32]>, Error> {
        self.row(record, Form::Rooted)
    }

    /// A record as a graph, or `None` past the last record.
    ///
    /// # Errors
    ///
    /// If its block is damaged, or from a newer version.
    pub fn graph(&mut self, record: u64) -> Result<Option<Graph>, Error> {
        Ok(self.row(record, Form::Graph)?.map(Graph::of_row))
    }

    fn row(&mut self, record: u64, form: Form) -> Result<Option<&[u32]>, Error> {
        let Some(index) = self.load(record)? else { return Ok(None) };
        let format::Reader { records, recoder, .. } = &mut self.reader;
        self.result.clear();
        let outcome = recoder.append(records.rows.row(index), records.form, form, &mut self.result);
        outcome.map(|()| self.result.get(0)).map_err(|_| Error::NotATree { record })
    }

    /// A record's text with its line end, or `None` past the last record. UTF-16 comes as UTF-8.
    ///
    /// # Errors
    ///
    /// If its block is damaged, or from a newer version.
    pub fn text(&mut self, record: u64) -> Result<Option<&[u8]>, Error> {
        Ok(self.load(record)?.map(|index| self.texts.record(index)))
    }

    /// An annotation for each node of a record. `None` past the last record, if the format has no names, or
    /// if the records were stored as general graphs.
    ///
    /// # Errors
    ///
    /// If its block is damaged, or from a newer version.
    pub fn annotations(
        &mut self,
        record: u64,
    ) -> Result<Option<impl ExactSizeIterator<Item = Annotation<'_>>>, Error> {
        Ok(self.load(record)?.zip(self.notes.as_ref()).map(|(index, notes)| {
            self.reader.records.rows.span(index).map(|node| notes.get(node)).map(|note| {
                Annotation {
                    name: note.name,
                    length: std::str::from_utf8(note.plain_length())
                        .ok()
                        .and_then(|text| text.parse().ok()),
                }
            })
        }))
    }

    /// The name directives that are in force at the start of a block. It reads back no further than the start
    /// of that block's file.
    pub(crate) fn names_before(&mut self, block: usize) -> Result<Arc<[u8]>, Error> {
        let (mut names, mut unapplied) = (Arc::default(), Vec::new());
        let earlier = self.index.entries[..block].iter().enumerate().rev();
        for (place, entry) in earlier.filter(|(_, entry)| entry.has_directives) {
            if let Some(known) = self.names.get(&place) {
                names = known.clone();
                break;
            }
            let (frame, payload) = entry.open(self.bytes.as_ref())?;
            let Some(chunk) = self.unpacker.unpack_directives(&frame, payload)? else { break };
            let changes = chunk.name_changes();
            let is_enough = changes.forgets_earlier;
            unapplied.push((place, chunk.dialect.format, changes));
            if is_enough {
                break;
            }
        }
        for (place, format, changes) in unapplied.into_iter().rev() {
            names = format.syntax().names_after(&names, &changes);
            self.names.insert(place, names.clone());
        }
        Ok(names)
    }

    /// Decodes the record's block unless it is loaded already. Returns the record's index in that block.
    fn load(&mut self, record: u64) -> Result<Option<usize>, Error> {
        let entries = &self.index.entries;
        let block = entries.partition_point(|entry| entry.record_range().end <= record);
        let Some(&entry) = entries.get(block) else { return Ok(None) };
        if self.loaded.is_none_or(|frame| !frame.record_range().contains(&record)) {
            self.loaded = None;
            let (frame, payload) = entry.open(self.bytes.as_ref())?;
            if self.shared.as_ref().is_none_or(|(own, ..)| own.offset != frame.offset) {
                let listing =
                    Listing::read(&frame, payload, self.reader.recoder.settings().limits)?;
                self.shared = match listing.filter(|listing| listing.is_shared) {
                    Some(listing) => {
                        Some((frame, listing, self.unpacker.unpack(&frame, payload)?.text.into()))
                    }
                    None => None,
                };
            }
            let names =
                if self.shared.is_none() { self.names_before(block)? } else { Arc::default() };
            let (frame, mut chunk) = match &self.shared {
                Some((_, listing, bytes)) => {
                    let file = listing
                        .files_of_trees(&frame)
                        .find(|file| file.frame.record_range().contains(&record));
                    file.map(|file| (file.frame, file.reading.chunk(&bytes[file.range])))
                        .ok_or_else(|| frame.malformed())?
                }
                None => (
                    frame,
                    Chunk {
                        names: &names,
                        ..self.unpacker.unpack(&frame, entry.open(self.bytes.as_ref())?.1)?
                    },
                ),
            };
            frame.read_records(&mut chunk, &mut self.reader)?;
            let (records, format) = (&mut self.reader.records, chunk.dialect.format);
            if format.has_names() && records.form == Form::Unrooted {
                // The lengths of an edge list belong to the root that its reader chose.
                records.form = Form::Rooted;
            }
            let mut notes = self.notes.take().unwrap_or_default();
            notes.clear();
            let has_notes =
                records.form != Form::Graph && format.syntax().notes(&chunk, records, &mut notes);
            self.notes = has_notes.then_some(notes);
            self.texts.clear();
            (0..records.len())
                .for_each(|index| format.syntax().excerpt(&chunk, records, index, &mut self.texts));
            self.loaded = Some(frame);
        }
        Ok(self.loaded.map(|frame| (record - frame.first_record) as usize))
    }
}
