//! Packs labeled trees as their sizes, their structure (codewords or parent arrays), and the style
//! in which to print them.

use super::edits::{self, Edits};
use super::packing::{Layout, Packing, RowPacker};
use super::settings::BlockSettings;
use crate::archive::BlockError;
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::radix::Run;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::code::{Code, Error, Form, Recoder};
use crate::format::{Chunk, Dialect, Format, Listings, Records, Style, Trees, Written};
use crate::model::{Batch, Load, ROOT, tree};
use crate::pram::MAX_NODES;

/// Stored instead of a code's id when the structure stream holds parent arrays.
const PARENTS: u8 = 0;

/// A longer text gives way to the scratch memory of its tree.
const HUGE_TEXT: usize = 128 << 20;

#[derive(Default)]
pub(crate) struct Model {
    packer: RowPacker,
    sizes: Vec<usize>,
    trees: Batch,
    words: Batch,
    listings: Listings,
    printed: Written,
}

/// Whether the text depends on which node is the root. An edge list does, since its order is stored by child.
fn needs_root(format: Format) -> bool {
    match format.form() {
        Form::Word(code) => code.keeps_root(),
        form => form == Form::Rooted || format.properties().orders_edges,
    }
}

/// The radix runs of the roots stream, which has one digit for each tree of two or more nodes.
fn root_runs(sizes: &[usize]) -> Vec<Run> {
    let runs = sizes.chunk_by(|left, right| left == right).filter(|same| same[0] > 1);
    runs.map(|same| (same[0], same.len())).collect()
}

impl Model {
    /// Appends the streams, and returns the size of the edits in bytes. `None` if a row is not a tree.
    pub(crate) fn pack(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        recoder: &mut Recoder,
        settings: BlockSettings,
        out: &mut Buffer<u8>,
    ) -> Option<usize> {
        let (format, effort) = (chunk.dialect.format, settings.effort());
        self.sizes.clear();
        self.sizes.extend(records.rows.lengths().map(|len| len + format.form().omitted()));
        if self.sizes.contains(&0) {
            return None;
        }
        if chunk.text.len() > HUGE_TEXT {
            (settings.release_text)();
        }
        let mut parameters =
            self.pack_structure(format, &records.rows, recoder, settings, out).ok()?.to_vec();
        self.words.release();
        self.trees.release();
        self.packer.release();
        let mut sizes = Vec::new();
        self.sizes.iter().for_each(|&size| varint::put(&mut sizes, size as u64));
        streams::put(out, Stream::SIZES, &sizes, effort);
        parameters.push(self.pack_listings(&records.listings, effort, out) as u8);

        let style = Style::of(chunk, records);
        style.store(&mut parameters);
        streams::put(out, Stream::PARAMETERS, &parameters, Effort::None);
        self.printed.clear();
        format.syntax().write(format, records.trees(), &style, &mut self.printed);
        let edits =
            Edits::between(&self.printed, chunk.text, records.spans.iter().map(|span| span.start));
        self.printed.text.release();
        edits.store(out, effort);
        Some(edits.len())
    }

    /// Returns the ids of the code and the packing.
    fn pack_structure(
        &mut self,
        format: Format,
        rows: &Batch,
        recoder: &mut Recoder,
        settings: BlockSettings,
        out: &mut Buffer<u8>,
    ) -> Result<[u8; 2], Error> {
        let (form, sizes) = (format.form(), &self.sizes[..]);
        if settings.code.is_none()
            && form.omitted() == 0
            && let Some((packing, shapes)) = self.packer.pack_shapes(rows)
        {
            streams::put(out, Stream::STRUCTURE, shapes, settings.effort());
            return Ok([PARENTS, packing as u8]);
        }
        let layout = |omitted| Layout { sizes, omitted };
        let fastest = Code::fastest(rows.values().len() / rows.len().max(1));
        let fastest = if needs_root(format) { fastest } else { fastest.unrooted() };
        let (code, as_parents) = match (settings.code, form) {
            (Some(code), _) | (None, Form::Word(code)) => (code, None),
            (None, _) => (fastest, Some(self.packer.choose(rows, layout(0)))),
        };
        // The trees are encoded even if they are then stored as parents, since that validates them.
        let (words, roots) = match form {
            Form::Word(own) if own == code => {
                (recoder.recode(rows, form, form, &mut self.words), Vec::new())
            }
            _ => {
                let trees = match form {
                    Form::Word(_) => recoder
                        .recode(rows, form, Form::Rooted, &mut self.trees)
                        .map_err(|bad| bad.error)?,
                    _ => rows,
                };
                let roots = encode_all(code, trees, needs_root(format), recoder, &mut self.words)?;
                (Ok(&self.words), roots)
            }
        };
        let words = words.map_err(|bad| bad.error)?;
        // Codewords hide some patterns of parent arrays. If the parents have none, the codewords are not tried.
        let as_words = match as_parents {
            Some(patternless @ (Packing::Radix, _)) => patternless,
            _ => self.packer.choose(words, layout(code.omitted())),
        };
        let (id, stored, omitted, packing) = match as_parents {
            Some((packing, bytes)) if bytes < as_words.1 => (PARENTS, rows, 0, packing),
            _ => (code.id(), words, code.omitted(), as_words.0),
        };
        if !roots.is_empty() {
            streams::put(
                out,
                Stream::ROOTS,
                self.packer.pack_digits(&root_runs(sizes), &roots),
                Effort::None,
            );
        }
        self.packer.pack(
            packing,
            stored,
            layout(omitted),
            Stream::STRUCTURE,
            settings.effort(),
            out,
        );
        Ok([id, packing as u8])
    }

    fn pack_listings(
        &mut self,
        listings: &Listings,
        effort: Effort,
        out: &mut Buffer<u8>,
    ) -> Packing {
        streams::put(out, Stream::LAYOUTS, &listings.layouts, effort);
        streams::put(out, Stream::DIRECTIONS, &listings.directions, effort);
        if listings.children.is_empty() {
            return Packing::Radix;
        }
        let sizes: Vec<usize> = listings.children.lengths().map(|len| len + 1).collect();
        let layout = Layout { sizes: &sizes, omitted: 1 };
        let packing = self.packer.choose(&listings.children, layout).0;
        self.packer.pack(packing, &listings.children, layout, Stream::EDGE_ORDER, effort, out);
        packing
    }

    /// Writes the block's text to the empty `out`.
    pub(crate) fn unpack(
        &mut self,
        streams: &Streams,
        dialect: Dialect,
        recoder: &mut Recoder,
        out: &mut Written,
    ) -> Result<(), BlockError> {
        let (format, parameters) = (dialect.format, streams.to_vec(Stream::PARAMETERS)?);
        let mut parameters = Cursor(&parameters);
        let code = match parameters.byte()? {
            PARENTS => None,
            id => Some(Code::from_id(id).ok_or(BlockError::Unknown("code", id))?),
        };
        if code.is_some_and(|code| !code.is_for_labeled_trees()) {
            return Err(BlockError::Malformed);
        }
        let (packing, listing_packing) =
            (Packing::from_id(parameters.byte()?)?, Packing::from_id(parameters.byte()?)?);
        let style = edits::style(parameters, dialect.base)?;
        self.read_sizes(streams, format, Load::new(recoder.settings().limits))?;

        let layout = Layout { sizes: &self.sizes, omitted: code.map_or(0, Code::omitted) };
        self.packer.unpack(packing, streams, Stream::STRUCTURE, layout, &mut self.words)?;
        let rows = match code {
            Some(code) if format.form() == Form::Word(code) => &self.words,
            Some(code) => {
                self.decode_all(code, streams, recoder)?;
                match format.form() {
                    Form::Word(_) => recoder
                        .recode(&self.trees, Form::Rooted, format.form(), &mut self.words)
                        .map_err(|_| Malformed)?,
                    _ => &self.trees,
                }
            }
            None if matches!(format.form(), Form::Word(_)) => return Err(BlockError::Malformed),
            // The checksum of the text will show that these are the trees that were validated.
            None => &self.words,
        };
        if format.properties().orders_edges {
            self.listings.layouts = streams.to_vec(Stream::LAYOUTS)?;
            self.listings.directions = streams.to_vec(Stream::DIRECTIONS)?;
            let layout = Layout { sizes: &self.listings.listed_sizes(&self.sizes)?, omitted: 1 };
            self.packer.unpack(
                listing_packing,
                streams,
                Stream::EDGE_ORDER,
                layout,
                &mut self.listings.children,
            )?;
        }
        format.syntax().write(
            format,
            Trees { listings: Some(&self.listings), ..Trees::bare(rows) },
            &style,
            out,
        );
        Ok(edits::apply(streams, &mut out.text)?)
    }

    fn read_sizes(
        &mut self,
        streams: &Streams,
        format: Format,
        mut load: Load,
    ) -> Result<(), BlockError> {
        let sizes = streams.to_vec(Stream::SIZES)?;
        let mut sizes = Cursor(&sizes);
        self.sizes.clear();
        while !sizes.is_empty() {
            match sizes.size()? {
                size @ 1..=MAX_NODES if format.check_size(size).is_ok() => {
                    load.add(size, format.footprint(size, size))?;
                    self.sizes.push(size);
                }
                _ => return Err(BlockError::Malformed),
            }
        }
        Ok(())
    }

    /// Decodes `words` into `trees`, and restores the stored roots.
    fn decode_all(
        &mut self,
        code: Code,
        streams: &Streams,
        recoder: &mut Recoder,
    ) -> Result<(), Malformed> {
        let (packed_roots, mut roots) = (streams.to_vec(Stream::ROOTS)?, Vec::new());
        if !packed_roots.is_empty() {
            roots.resize(self.sizes.iter().filter(|&&size| size > 1).count(), 0);
            self.packer.unpack_digits(&root_runs(&self.sizes), &packed_roots, &mut roots)?;
        }
        if roots.is_empty() && !self.sizes.contains(&1) {
            let decoded = recoder.coder.decode_batch_into(code, &self.words, &mut self.trees);
            return decoded.map_err(|_| Malformed);
        }
        let mut roots = roots.into_iter();
        self.trees.reshape(self.sizes.iter().copied());
        for (word, tree) in self.words.iter().zip(self.trees.rows_mut()) {
            if let [only] = tree {
                *only = ROOT;
                continue;
            }
            recoder.coder.decode_slice(code, word, tree).map_err(|_| Malformed)?;
            if let Some(root) = roots.next() {
                recoder.reroot(tree, root);
            }
        }
        Ok(())
    }
}

/// Fills `words`. Returns the roots if the text needs them and decoding would get any of them wrong.
fn encode_all(
    code: Code,
    trees: &Batch,
    needs_root: bool,
    recoder: &mut Recoder,
    words: &mut Batch,
) -> Result<Vec<u32>, Error> {
    let notes_roots = needs_root && !code.keeps_root();
    if !notes_roots && trees.lengths().all(|nodes| nodes > 1) {
        let encoded = recoder.coder.encode_batch_into(code, trees, words);
        return encoded.map(|()| Vec::new()).map_err(|bad| bad.error);
    }
    words.reshape(trees.lengths().map(|nodes| nodes.saturating_sub(code.omitted())));
    let (mut roots, mut decoded, mut all_implied) = (Vec::new(), Vec::new(), true);
    for (tree, word) in trees.iter().zip(words.rows_mut()) {
        if tree.len() == 1 {
            tree::validate(tree)?;
            continue;
        }
        recoder.coder.encode_slice(code, tree, word)?;
        if notes_roots {
            roots.push(tree::root(tree));
            if all_implied {
                decoded.resize(tree.len(), 0);
                recoder.coder.decode_slice(code, word, &mut decoded)?;
                all_implied = decoded == tree;
            }
        }
    }
    Ok(if all_implied { Vec::new() } else { roots })
}
