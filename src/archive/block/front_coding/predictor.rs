//! Computes the contexts in which the context mixer encodes or decodes each front-coded record.

use crate::archive::entropy::{BitCoder, Channel, Mixing, Raw, SymbolCoder, mix};
use crate::bits::varint::Malformed;

/// A longer record is stored as several.
pub(super) const MAX_RECORD: usize = 255;

#[derive(Default)]
pub(super) struct Predictor {
    record: Vec<u8>,
    before: Vec<u8>,
    /// The shared prefix lengths of the last four records, one byte each. The latest is in the lowest byte.
    last_shared: u32,
}

impl Predictor {
    /// Encodes or decodes the next record, and returns it. Decoding ignores `shared` and `added`.
    pub(super) fn code(
        &mut self,
        coder: &mut Mixing<impl BitCoder, impl Raw>,
        shared: usize,
        added: &[u8],
    ) -> Result<&[u8], Malformed> {
        std::mem::swap(&mut self.record, &mut self.before);
        let Self { record, before, last_shared } = self;
        let hash = |bytes: &[u8]| bytes.iter().fold(0, |hash, &byte| mix(hash, byte.into()));
        let tail = |len: usize| hash(&before[before.len().saturating_sub(len)..]);
        let latest = *last_shared & 0xFF;
        let contexts = [
            latest,
            *last_shared & 0xFFFF,
            *last_shared,
            mix(latest, tail(4)),
            mix(latest, tail(8)),
            tail(16),
        ];
        let dropped =
            coder.value(Channel::Dropped, contexts, (before.len() - shared) as u32) as usize;
        let len = coder.choice(
            Channel::RecordLength,
            [before.len() as u32],
            (shared + added.len()) as u32,
        ) as usize;
        let shared = before.len().checked_sub(dropped).ok_or(Malformed)?;
        if len == 0 || len < shared || len > MAX_RECORD {
            return Err(Malformed);
        }
        *last_shared = *last_shared << 8 | shared as u32;
        record.clear();
        record.extend(&before[..shared]);

        // In planar code a zero ends a node's list, which is best predicted by its list in the record before.
        let mut lists = record.iter().filter(|&&byte| byte == 0).count() as u32;
        let (mut above, mut matched) = (shared, 0u32);
        for place in shared..len {
            let old = |at: usize| before.get(at).map_or(256, |&byte| u32::from(byte));
            let last = |count: usize| hash(&record[place.saturating_sub(count)..]);
            let column = if lists == 0 { place as u32 } else { lists << 8 };
            let expected = old(above) | u32::from(place == shared) << 9;
            let contexts = [
                mix(expected, matched.min(7) << 16 | old(above + 1)),
                mix(mix(column, expected), last(1)),
                mix(column, last(3)),
                mix(column, last(6)),
                mix(column, seen_in(record, lists)),
                mix(mix(expected, old(above + 1) << 9 | old(above + 2)), last(2)),
            ];
            let byte = coder.byte(
                Channel::Added,
                contexts,
                added.get(place - shared).copied().unwrap_or(0),
            );
            record.push(byte);
            matched = if old(above) == u32::from(byte) { matched + 1 } else { 0 };
            let list = before.get(above..).unwrap_or_default();
            let list = &list[..list.iter().position(|&byte| byte == 0).unwrap_or(list.len())];
            above += match list.iter().take(3).position(|&old| old == byte) {
                _ if byte == 0 => list.len() + 1,
                _ if lists == 0 => usize::from(!list.is_empty()),
                found => found.map_or(0, |skipped| skipped + 1),
            };
            lists += u32::from(byte == 0);
        }
        Ok(record)
    }
}

/// A context for the next byte, hashed from the record so far. In planar code, if the last entry is an earlier node u,
/// it includes the entry before the current node in u's list. That entry comes next if the face is a triangle.
fn seen_in(record: &[u8], lists: u32) -> u32 {
    if lists == 0 {
        return record.iter().rev().take(12).fold(0, |hash, &byte| mix(hash, byte.into()));
    }
    let (node, mut all) = ((lists as u8).wrapping_add(1), record[1..].split(|&byte| byte == 0));
    let own = all.next_back().unwrap_or_default();
    let (mut missing, mut neighbour) = (0u32, 0);
    for (list, other) in all.zip(1u8..=u8::MAX) {
        if let Some(place) = list.iter().position(|&entry| entry == node) {
            missing |= u32::from(!own.contains(&other)) << (other % 32);
            if own.last() == Some(&other) {
                neighbour = list[(place + list.len() - 1) % list.len()];
            }
        }
    }
    mix(missing, u32::from(neighbour) << 8 | u32::from(own.first() == Some(&neighbour)))
}
