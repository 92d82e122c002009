//! Packs enumerations, in which each record shares a long prefix with the one before.
//!
//! A record is stored as the length of the prefix that it shares, and the bytes after that (*front
//! coding*). At level 1 these go to zstd. At level 3 a context mixer predicts each byte.

mod predictor;

use crate::archive::BlockError;
use crate::archive::entropy::{MixingDecoder, MixingEncoder, SymbolCoder};
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::scan::{Window, common_len, has_between, places, with_scanner};
use crate::bits::varint::{self, Cursor, Malformed};
use crate::format::{Chunk, Prefixes};
use predictor::{MAX_RECORD, Predictor};

/// A stored record starts with this plus the length of its shared prefix. All bytes of the text are smaller, so
/// the mark also ends the record before. A separate length field would make the block a tenth larger.
const MARK: u8 = 0x80;
const MAX_SHARED: usize = 127;
/// The bytes that are sampled to detect an enumeration.
const SAMPLE: usize = 32 << 10;
/// The longest text that is front-coded. Only a block with a huge record is longer.
const MAX_TEXT: usize = 16 << 20;
/// Records up to this length are copied as whole vectors.
const WINDOW: usize = 64;

/// Whether the text can be front-coded at all.
pub(crate) fn takes(chunk: &Chunk) -> bool {
    chunk.dialect.format.properties().prefixes.is_some()
        && chunk.text.len() <= MAX_TEXT
        && !has_between(chunk.text, MARK, u8::MAX)
}

/// Whether the text starts like an enumeration.
pub(crate) fn is_enumeration(chunk: &Chunk) -> bool {
    let (format, mut coder) = (chunk.dialect.format, FrontCoder::default());
    let sample = &Chunk { text: &chunk.text[..chunk.text.len().min(SAMPLE)], ..*chunk };
    let (Some(Prefixes { size_bytes, divisor }), true) =
        (format.properties().prefixes, takes(sample))
    else {
        return false;
    };
    coder.find_changes(sample);
    let (records, len) = (coder.ends.len(), sample.text.len());
    records > 2 && coder.changes.len() + (size_bytes - 1) * records + len / divisor < len
}

fn changes_effort(chunk: &Chunk, changes: usize) -> Effort {
    let len = chunk.text.len();
    // Few changes leave time for a higher zstd level.
    if changes < (len / 6).max(128 << 10) {
        Effort::Texts
    } else if changes > len - len / 10 {
        Effort::DenseLists
    } else if chunk.dialect.format.is_binary() {
        Effort::Lists
    } else {
        Effort::Default
    }
}

/// Turns texts into streams and back, reusing its memory.
#[derive(Default)]
pub(crate) struct FrontCoder {
    ends: Buffer<u32>,
    /// For each record: its mark, and the bytes that it does not share.
    changes: Buffer<u8>,
}

impl FrontCoder {
    fn find_changes(&mut self, chunk: &Chunk) {
        let text = chunk.text;
        self.ends.clear();
        chunk.dialect.format.syntax().list_ends(chunk, &mut self.ends);
        self.ends.push(text.len() as u32);
        self.changes.clear();
        let room =
            self.changes.spare(text.len() + self.ends.len() + text.len() / MAX_RECORD + WINDOW);
        let len = with_scanner!(|scanner| {
            let (mut before, mut start, mut written) = (0, 0, 0);
            for &end in self.ends.iter() {
                while start < end as usize {
                    let len = MAX_RECORD.min(end as usize - start);
                    let shared = common_len(
                        scanner,
                        text,
                        before,
                        start,
                        len.min(start - before).min(MAX_SHARED),
                    );
                    let (added, out) = (len - shared, &mut room[written..]);
                    out[0] = MARK + shared as u8;
                    match text[start + shared..].first_chunk::<{ WINDOW / 2 }>() {
                        Some(bytes) if added <= bytes.len() => {
                            out[1..][..bytes.len()].copy_from_slice(bytes)
                        }
                        _ => out[1..][..added].copy_from_slice(&text[start + shared..][..added]),
                    }
                    (before, start, written) = (start, start + len, written + 1 + added);
                }
            }
            written
        });
        self.changes.advance(len);
    }

    /// Appends the streams of a text that [`takes`] accepts. `is_mixed` selects the context mixer instead of zstd.
    pub(crate) fn pack(&mut self, chunk: &Chunk, is_mixed: bool, out: &mut Buffer<u8>) {
        self.find_changes(chunk);
        let mut parameters = vec![u8::from(is_mixed)];
        varint::put(&mut parameters, chunk.text.len() as u64);
        streams::put(out, Stream::PARAMETERS, &parameters, Effort::None);
        if is_mixed {
            let (mut coder, mut predictor) =
                (MixingEncoder::new(chunk.text.len()), Predictor::default());
            for record in self.changes.chunk_by(|_, &next| next < MARK) {
                let coded = predictor.code(&mut coder, usize::from(record[0] - MARK), &record[1..]);
                coded.expect("the changes are well formed");
            }
            coder.finish(out);
        } else {
            let effort = changes_effort(chunk, self.changes.len());
            streams::put(out, Stream::CHANGES, &self.changes, effort);
        }
    }

    /// Writes the text to the empty `out`.
    pub(crate) fn unpack(
        &mut self,
        streams: &Streams,
        out: &mut Buffer<u8>,
    ) -> Result<(), BlockError> {
        let parameters = streams.to_vec(Stream::PARAMETERS)?;
        let mut parameters = Cursor(&parameters);
        let (form, len) = (parameters.byte()?, parameters.size()?);
        match form {
            0 | 1 if len > MAX_TEXT || streams.len() > 4 * MAX_TEXT as u64 => {
                Err(BlockError::Malformed)
            }
            0 => Ok(self.apply_changes(streams, len, out)?),
            1 => {
                let (mut coder, mut predictor) =
                    (MixingDecoder::new(streams, &mut self.changes, len)?, Predictor::default());
                while out.len() < len && !coder.is_exhausted() {
                    out.extend(predictor.code(&mut coder, 0, &[])?);
                }
                Ok(())
            }
            _ => Err(BlockError::Unknown("form of front coding", form)),
        }
    }

    fn apply_changes(
        &mut self,
        streams: &Streams,
        len: usize,
        out: &mut Buffer<u8>,
    ) -> Result<(), Malformed> {
        /// `MASKS[WINDOW - n..]` starts with n bytes of ones, and goes on with zeros.
        static MASKS: [u8; 2 * WINDOW] = bytemuck::must_cast([[0xFFu8; WINDOW], [0; WINDOW]]);
        let words = |bytes: &[u8]| bytemuck::pod_read_unaligned::<[u64; 8]>(&bytes[..WINDOW]);
        streams.read_into(Stream::CHANGES, &mut self.changes)?;
        self.changes.push(MARK);
        self.changes.spare(2 * WINDOW);
        let (changes, padded) = (&self.changes[..], self.changes.with_leftovers());
        let room = &mut out.spare(len + WINDOW)[..len + WINDOW];
        let written = with_scanner!(|scanner| 'all: {
            // The start of the last record stays in registers, since loading what has just been stored is slow.
            let (mut mark, mut before, mut start, mut record) = (0, 0, 0, [0u64; 8]);
            for window in (1..changes.len()).step_by(64) {
                for next in places(Window::at(scanner, changes, window).between(MARK, u8::MAX)) {
                    let (shared, added) =
                        (usize::from(changes[mark] ^ MARK), mark + 1..window + next);
                    let end = start + shared + added.len();
                    if shared > start - before || end > len {
                        break 'all None;
                    }
                    if end - start <= WINDOW && shared <= mark {
                        let (new, mask) = (
                            words(&padded[added.start - shared..]),
                            words(&MASKS[WINDOW - shared..]),
                        );
                        for ((word, new), mask) in record.iter_mut().zip(new).zip(mask) {
                            *word = *word & mask | new & !mask;
                        }
                        room[start..][..WINDOW].copy_from_slice(bytemuck::bytes_of(&record));
                    } else {
                        room.copy_within(before..before + shared, start);
                        room[start + shared..end].copy_from_slice(&changes[added]);
                        record = words(&room[start..]);
                    }
                    (mark, before, start) = (window + next, start, end);
                }
            }
            Some(start)
        });
        out.advance(written.ok_or(Malformed)?);
        Ok(())
    }
}
