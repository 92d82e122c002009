//! Packs records as codewords, with side information for what the code does not store. It serves graphs, and every
//! code that is not for labeled trees.
//!
//! The encoder decodes what it has packed, and stores any difference as edits. So a bug in a code costs only size.

mod choice;
mod cliques;
mod side_data;
mod words;

use super::edits::{self, Edits};
use super::packing::RowPacker;
use super::settings::BlockSettings;
use crate::archive::BlockError;
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{Cursor, Malformed};
use crate::code::{self, Code, Form, Recoder, Strategy};
use crate::format::{
    Chunk, Dialect, Format, Listings, Notes, Records, Style, Trees, Unfit, Written,
};
use crate::model::{Batch, Excess, Limits, Load};
use side_data::SideData;

#[derive(Default)]
pub(crate) struct Model {
    /// A separate recoder for decoding, which must not depend on the parameters that the encoder was given.
    recoder: Recoder,
    packer: RowPacker,
    side_data: SideData,
    words: Batch,
    decoded: Batch,
    restored: Batch,
    printed: Written,
}

/// What the codewords and their side information do not restore.
pub(crate) struct LeftOut {
    /// The records outside the code's class. They are kept as text.
    pub unfit: Unfit,
    /// The size of the edits in bytes; `None` if the streams do not decode.
    pub unmodelled: Option<usize>,
}

impl Model {
    pub(crate) fn new(strategy: Strategy, limits: Limits) -> Self {
        Self { recoder: Recoder::plain(strategy, limits), ..Self::default() }
    }

    /// Appends the streams. Fails on a row that is invalid.
    pub(crate) fn pack(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        code: Code,
        settings: BlockSettings,
        recoder: &mut Recoder,
        out: &mut Buffer<u8>,
    ) -> Option<LeftOut> {
        let (format, effort, start) = (chunk.dialect.format, settings.effort(), out.len());
        let is_own_code = has_words_of(format, code);
        self.words.clear();
        self.side_data.clear();
        let unfit = if is_own_code {
            Unfit::new()
        } else {
            self.encode(chunk, records, code, settings.words, recoder)?
        };
        let words = if is_own_code { &records.words } else { &self.words };
        let mut parameters =
            vec![code.id(), words::pack(code, words, &mut self.packer, effort, out)];
        parameters.extend(self.side_data.pack(&mut self.packer, effort, out));
        Style::of(chunk, records).store(&mut parameters);
        streams::put(out, Stream::PARAMETERS, &parameters, Effort::None);

        let mut printed = std::mem::take(&mut self.printed);
        printed.clear();
        let dialect = chunk.dialect.as_read(records.form);
        let is_printed = Streams::parse(Cursor(&out[start..]))
            .and_then(|streams| self.print(&streams, dialect, &mut printed))
            .is_ok();
        let unmodelled = is_printed.then(|| {
            let mut skipped = unfit.iter().map(|&(index, _)| index).peekable();
            let fitting = (0..records.len()).filter(|index| skipped.next_if_eq(index).is_none());
            let edits = Edits::between(
                &printed,
                chunk.text,
                fitting.map(|index| records.spans[index].start),
            );
            edits.store(out, effort);
            edits.len()
        });
        printed.text.release();
        self.printed = printed;
        Some(LeftOut { unfit, unmodelled })
    }

    /// Fills `words` and `side_data`.
    fn encode(
        &mut self,
        chunk: &Chunk,
        records: &Records,
        code: Code,
        known: Option<&Batch>,
        recoder: &mut Recoder,
    ) -> Option<Unfit> {
        let form = chunk.dialect.as_read(records.form).restored_form();
        records.sift(chunk, recoder, |recoder, given| {
            let mut row = given;
            if records.form != form {
                self.decoded.clear();
                recoder.append(row, records.form, form, &mut self.decoded)?;
                row = self.decoded.row(0);
            }
            let relabeling = match known.and_then(|known| known.get(self.words.len())) {
                Some(word) => {
                    self.words.push(word);
                    None
                }
                None => Some(recoder.append_word(row, form, code, &mut self.words)?),
            };
            self.side_data.add(row, form, chunk.dialect.format, code, relabeling);
            Ok(())
        })
    }

    /// Writes the block's text to the empty `out`.
    pub(crate) fn unpack(
        &mut self,
        streams: &Streams,
        dialect: Dialect,
        out: &mut Written,
    ) -> Result<(), BlockError> {
        self.print(streams, dialect, out)?;
        Ok(edits::apply(streams, &mut out.text)?)
    }

    fn print(
        &mut self,
        streams: &Streams,
        dialect: Dialect,
        out: &mut Written,
    ) -> Result<(), BlockError> {
        let (format, parameters) = (dialect.format, streams.to_vec(Stream::PARAMETERS)?);
        let mut parameters = Cursor(&parameters);
        let [id, packing, label_packing, edge_packing] = parameters.fixed()?;
        let code = Code::from_id(id).ok_or(BlockError::Unknown("code", id))?;
        let style = edits::style(parameters, dialect.base)?;
        if !format.follows_from(code) {
            return Err(BlockError::Malformed);
        }
        let load = Load::new(self.recoder.settings().limits);
        words::unpack(code, packing, streams, &mut self.packer, load, &mut self.words)?;

        let (form, recoder) = (dialect.restored_form(), &mut self.recoder);
        let written_form = format.form_for(form);
        let rows = if has_words_of(format, code) {
            &self.words
        } else {
            decode_all(&self.words, code, format, recoder, &mut self.decoded)?;
            self.side_data.unpack(
                streams,
                [label_packing, edge_packing],
                &self.decoded,
                code,
                &mut self.packer,
            )?;
            self.side_data.restore(&self.decoded, code, form, format, &mut self.restored)?;
            if !self.restored.iter().all(|row| format.check(row, form).is_ok()) {
                return Err(BlockError::Malformed);
            }
            recoder
                .recode(&self.restored, form, written_form, &mut self.decoded)
                .map_err(|_| Malformed)?
        };
        let (listings, no_names) = (Listings::default(), Notes::default());
        let trees = Trees {
            rows,
            are_graphs: written_form.is_graph(),
            listings: (form == Form::Graph).then_some(&listings),
            notes: Some(&no_names),
            has_annotations: false,
        };
        format.syntax().write(format, trees, &style, out);
        Ok(())
    }
}

/// Whether a text of this format is printed straight from the words of the code.
fn has_words_of(format: Format, code: Code) -> bool {
    format == Format::Code(code) || format.decoded_code() == Some(code)
}

/// Decodes `words` into `out`. Fails if the records, once written in `format`, would exceed the limits.
fn decode_all(
    words: &Batch,
    code: Code,
    format: Format,
    recoder: &mut Recoder,
    out: &mut Batch,
) -> Result<(), BlockError> {
    let (form, limits) = (code.decoded_form(), recoder.settings().limits);
    let mut load = Load::new(limits);
    out.clear();
    for (index, word) in words.iter().enumerate() {
        recoder.append(word, Form::Word(code), form, out).map_err(|error| match error {
            code::Error::OverLimit(_) => {
                Excess::Record(limits.record_bytes.saturating_add(1), limits.record_bytes).into()
            }
            _ => BlockError::Malformed,
        })?;
        let (nodes, numbers) = (form.nodes(out.row(index)), out.row(index).len());
        load.add(nodes, format.footprint(nodes, numbers))?;
    }
    Ok(())
}
