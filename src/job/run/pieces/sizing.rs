//! Chooses how many bytes of text go into a chunk, and so into a block.
//!
//! Adaptive models compress large blocks better, but parallelism needs many blocks. The choice depends
//! on the text alone, so that an archive is the same on any machine, and from a pipe.

use crate::archive::{self, Level};
use crate::code::Code;
use crate::format::{Chunk, Family, Format};
use crate::model::{Excess, Limits};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// At level 1, the chunk size is chosen from this many bytes at the start of the text.
pub(super) const HEAD: usize = 8 * MIB;
/// The largest target size of a chunk at level 1.
const LARGE: usize = 4 * MIB;
/// A block should have at least this many trees, since each block stores the taxon names again.
const LEAST_TREES: usize = 8;

/// Chunks start at `least` bytes, and grow with the file up to `most`.
#[derive(Clone, Copy)]
pub(super) struct Sizing {
    least: usize,
    most: usize,
}

impl Sizing {
    pub(super) fn fixed(len: usize) -> Self {
        Self { least: len, most: len }
    }

    /// For levels 2 and 3.
    pub(super) fn modelled(format: Format, level: Level) -> Self {
        Self::fixed(match format.family() {
            _ if format.decoded_code().is_some_and(Code::may_expand) => 64 * KIB,
            _ if format.properties().is_matrix => 256 * KIB,
            Family::Labels => MIB,
            Family::Phylogenies if level != Level::Best => 2 * MIB,
            _ => 4 * MIB,
        })
    }

    /// For level 1, and for jobs that make no archive. `head` has the first [`HEAD`] bytes.
    pub(super) fn fast(head: &Chunk, is_encoding: bool) -> Self {
        let format = head.dialect.format;
        let Self { least, most } = match format.family() {
            Family::Labels
                if is_encoding
                    && format.decoded_code().is_none()
                    && archive::is_enumeration(head) =>
            {
                Self { least: MIB, most: if format.properties().is_matrix { MIB } else { 2 * MIB } }
            }
            Family::Labels | Family::Rows => Self::modelled(format, Level::Small),
            // Sentences are read so fast that smaller chunks would keep the calling thread busy.
            Family::Sentences if !is_encoding => Self { least: MIB / 2, most: 2 * MIB },
            _ if !is_encoding => Self { least: MIB / 2, most: MIB },
            _ if repeats_from_afar(head.text) => Self::fixed(LARGE),
            Family::Phylogenies => Self::fixed(MIB),
            // Each block of a treebank stores its vocabulary again, so blocks are larger.
            Family::Sentences => Self { least: 3 * MIB / 2, most: 2 * MIB },
            Family::Phrases | Family::Markup => Self { least: MIB, most: LARGE },
        };
        // Cut a short file into equal chunks. Their number is a power of two, which most core counts divide.
        let len = head.text.len();
        let even = Self::fixed(len.div_ceil(len.div_ceil(least).next_power_of_two()));
        let Self { least, most } = if head.is_last { even } else { Self { least, most } };
        let floor = match format.family() {
            Family::Phylogenies => (LEAST_TREES * sample_record_len(head)).min(LARGE),
            _ => 0,
        };
        Self { least: least.max(floor), most: most.max(floor) }
    }

    /// The target size of the chunk that starts after `done` bytes.
    pub(super) fn target(self, done: u64) -> usize {
        (done / 4).clamp(self.least as u64, self.most as u64) as usize
    }
}

/// Whether passages of the text repeat at distances longer than a small block, as in a file joined to a
/// copy of itself, or a sample of a few topologies. zstd finds such repeats up to 2 MiB back.
fn repeats_from_afar(text: &[u8]) -> bool {
    const PROBE_LEN: usize = 256;
    /// Closer repeats are ignored: an MCMC sample repeats its last few trees, and a small block finds those too.
    const NEAR: usize = 128 * KIB;
    let len = text.len();
    let recurs = |eighths: usize| {
        let start = eighths * len / 8;
        let earlier = &text[start.saturating_sub(2 * MIB)..start - NEAR];
        memchr::memmem::find(earlier, &text[start..][..PROBE_LEN]).is_some()
    };
    len > MIB && [5, 6, 7].into_iter().all(recurs)
}

/// The least length among a few early records. The first is left out, since it may come with a header.
fn sample_record_len(head: &Chunk) -> usize {
    let end_after =
        |&start: &usize| Some(head.dialect.format.syntax().guess_cut(head, start + 1)?.len);
    let ends = Vec::from_iter(std::iter::successors(end_after(&head.preamble), end_after).take(4));
    ends.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(0)
}

/// How many bytes to search for the end of a record that starts in the first `start` bytes, and the
/// exceeded limit to report if it does not end there.
pub(super) fn reach(limits: Limits, start: usize) -> (usize, Excess) {
    let Limits { record_bytes, block_bytes, .. } = limits;
    let (limit, excess): (_, fn(_, _) -> _) = if record_bytes <= block_bytes {
        (record_bytes, Excess::Record)
    } else {
        (block_bytes, Excess::Block)
    };
    (
        start.saturating_add(limit.try_into().unwrap_or(usize::MAX)),
        excess(limit.saturating_add(1), limit),
    )
}
