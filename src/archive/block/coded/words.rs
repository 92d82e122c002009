//! Packs a block's codewords into streams, and unpacks them.

use super::cliques;
use crate::archive::BlockError;
use crate::archive::block::packing::{Layout, Packing, RowPacker};
use crate::archive::streams::{self, Effort, Stream, Streams};
use crate::bits::buffer::Buffer;
use crate::bits::varint::{self, Cursor, Malformed};
use crate::code::{Code, ktree};
use crate::model::{Batch, Load};
use crate::pram::{MAX_NODES, step};

/// A packing for codewords that are bit strings: they are concatenated without padding.
const DENSE: u8 = 0;
/// Each codeword starts on a byte boundary, so that zstd can find repeats.
const ALIGNED: u8 = 1;
/// As `ALIGNED`, but a codeword as long as the one before is stored as their XOR, from the first byte that differs.
const CHANGES: u8 = 2;

/// Appends the streams; returns the id of the packing.
pub(super) fn pack(
    code: Code,
    words: &Batch,
    packer: &mut RowPacker,
    effort: Effort,
    out: &mut Buffer<u8>,
) -> u8 {
    let mut sizes = Vec::new();
    let packing = if let Some(rooting) = code.ktree_rooting() {
        pack_ktrees(rooting, words, packer, &mut sizes, out);
        0
    } else if code.has_bits() {
        words.lengths().for_each(|len| varint::put(&mut sizes, len as u64));
        let (mut dense, mut aligned) = (Vec::new(), Vec::new());
        append_bits(words.values(), &mut dense);
        words.iter().for_each(|word| append_bits(word, &mut aligned));
        let changes = to_changes(words.lengths(), &aligned);
        let candidates = [(DENSE, dense), (ALIGNED, aligned), (CHANGES, changes)];
        let cost = |(_, bytes): &&(u8, Vec<u8>)| streams::packed_len(bytes, Effort::Trial);
        let (packing, bytes) = candidates.iter().min_by_key(cost).unwrap_or(&candidates[0]);
        // The `CHANGES` packing is short and repetitive, so a higher zstd level can halve its size.
        let is_rewarding = (*packing, effort) == (CHANGES, Effort::Default);
        streams::put(
            out,
            Stream::STRUCTURE,
            bytes,
            if is_rewarding { Effort::Texts } else { effort },
        );
        *packing
    } else if code.has_integers() {
        words.lengths().for_each(|len| varint::put(&mut sizes, len as u64));
        let mut bytes = Vec::new();
        words.values().iter().for_each(|&entry| varint::put(&mut bytes, zigzag(entry).into()));
        streams::put(out, Stream::STRUCTURE, &bytes, effort);
        0
    } else {
        let nodes: Vec<usize> = words.lengths().map(|len| len + code.omitted()).collect();
        nodes.iter().for_each(|&nodes| varint::put(&mut sizes, nodes as u64));
        let layout = Layout { sizes: &nodes, omitted: code.omitted() };
        let packing = packer.choose(words, layout).0;
        packer.pack(packing, words, layout, Stream::STRUCTURE, effort, out);
        packing as u8
    };
    streams::put(out, Stream::SIZES, &sizes, effort);
    packing
}

pub(super) fn unpack(
    code: Code,
    packing: u8,
    streams: &Streams,
    packer: &mut RowPacker,
    mut load: Load,
    words: &mut Batch,
) -> Result<(), BlockError> {
    let bytes = streams.to_vec(Stream::SIZES)?;
    let (mut cursor, mut sizes) = (Cursor(&bytes), Vec::new());
    while !cursor.is_empty() {
        sizes.push(cursor.size()?);
    }
    if let Some(rooting) = code.ktree_rooting() {
        for &[nodes, k] in sizes.as_chunks().0 {
            if k >= nodes || !ktree::is_within_limits(nodes, k) {
                return Err(BlockError::Malformed);
            }
            load.add(nodes, 8 * ktree::edge_count(nodes, k))?;
        }
        return Ok(unpack_ktrees(rooting, &sizes, streams, packer, words)?);
    }
    sizes.iter().try_for_each(|&symbols| load.add(0, 4 * symbols as u64))?;
    if code.has_bits() {
        if packing > CHANGES {
            return Err(BlockError::Unknown("packing", packing));
        }
        return Ok(unpack_words(packing, &sizes, streams.to_vec(Stream::STRUCTURE)?, words)?);
    }
    if code.has_integers() {
        if packing != 0 {
            return Err(BlockError::Unknown("packing", packing));
        }
        return Ok(unpack_integers(&sizes, &streams.to_vec(Stream::STRUCTURE)?, words)?);
    }
    if !sizes.iter().all(|size| (code.omitted()..=MAX_NODES).contains(size)) {
        return Err(BlockError::Malformed);
    }
    let layout = Layout { sizes: &sizes, omitted: code.omitted() };
    Ok(packer.unpack(Packing::from_id(packing)?, streams, Stream::STRUCTURE, layout, words)?)
}

/// Maps 0, -1, 1, -2 and so on to 0, 1, 2, 3.
fn zigzag(entry: u32) -> u32 {
    entry << 1 ^ (entry as i32 >> 31) as u32
}

fn unpack_integers(lengths: &[usize], bytes: &[u8], words: &mut Batch) -> Result<(), Malformed> {
    let mut cursor = Cursor(bytes);
    words.clear();
    for &len in lengths {
        for _ in 0..len {
            let folded = u32::try_from(cursor.number()?).map_err(|_| Malformed)?;
            words.open_row().push(folded >> 1 ^ (folded & 1).wrapping_neg());
        }
        words.end_row();
    }
    if cursor.is_empty() { Ok(()) } else { Err(Malformed) }
}

/// Appends the bits, the first lowest.
fn append_bits(bits: &[u32], out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + bits.len().div_ceil(8), 0);
    let byte =
        |eight: &[u32]| (0..).zip(eight).fold(0, |byte, (place, bit)| byte | bit << place) as u8;
    let (eights, rest) = bits.as_chunks::<8>();
    step::fill(&mut out[start..start + eights.len()], |index| byte(&eights[index]));
    out[start + eights.len()..].fill(byte(rest));
}

fn spread_bits(bytes: &[u8], bits: &mut [u32]) {
    step::fill(bits, |place| u32::from(bytes[place / 8] >> (place % 8)) & 1);
}

/// For each aligned codeword: its length in bytes, and whether the one before has the same number of bits.
fn followers(lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = (usize, bool)> {
    let mut before = None;
    lengths.map(move |bits| (bits.div_ceil(8), before.replace(bits) == Some(bits)))
}

fn to_changes(lengths: impl Iterator<Item = usize>, aligned: &[u8]) -> Vec<u8> {
    let (mut changes, mut at) = (Vec::new(), 0);
    for (len, follows) in followers(lengths) {
        let own = &aligned[at..at + len];
        if follows {
            let differences =
                own.iter().zip(&aligned[at - len..]).map(|(own, before)| own ^ before);
            let same = differences.clone().take_while(|&byte| byte == 0).count();
            varint::put(&mut changes, same as u64);
            changes.extend(differences.skip(same));
        } else {
            changes.extend_from_slice(own);
        }
        at += len;
    }
    changes
}

fn from_changes(lengths: &[usize], mut changes: Cursor) -> Result<Vec<u8>, Malformed> {
    let mut aligned = Vec::new();
    for (len, follows) in followers(lengths.iter().copied()) {
        if follows {
            let rest = len.checked_sub(changes.size()?).ok_or(Malformed)?;
            aligned.extend_from_within(aligned.len() - len..);
            let start = aligned.len() - rest;
            aligned[start..]
                .iter_mut()
                .zip(changes.take(rest)?)
                .for_each(|(own, change)| *own ^= change);
        } else {
            aligned.extend_from_slice(changes.take(len)?);
        }
    }
    if changes.is_empty() { Ok(aligned) } else { Err(Malformed) }
}

fn unpack_words(
    packing: u8,
    lengths: &[usize],
    mut bytes: Vec<u8>,
    words: &mut Batch,
) -> Result<(), Malformed> {
    if packing == CHANGES {
        bytes = from_changes(lengths, Cursor(&bytes))?;
    }
    let unit = if packing == DENSE { 1 } else { 8 };
    let mut padded = lengths.iter().map(|len| len.next_multiple_of(unit));
    if padded.try_fold(0, usize::checked_add).map(|bits| bits.div_ceil(8)) != Some(bytes.len()) {
        return Err(Malformed);
    }
    words.reshape(lengths.iter().copied());
    if packing == DENSE {
        spread_bits(&bytes, words.values_mut());
        return Ok(());
    }
    let mut at = 0;
    for word in words.rows_mut() {
        spread_bits(&bytes[at..], word);
        at += word.len().div_ceil(8);
    }
    Ok(())
}

/// Appends a run, or extends the last one if it has the same radix, so that their digits are packed together.
fn add_run(runs: &mut Vec<(usize, usize)>, radix: usize, digits: usize) {
    match runs.last_mut() {
        Some((last, count)) if *last == radix => *count += digits,
        _ => runs.push((radix, digits)),
    }
}

/// Stores k-tree codewords in the compact form of Caminiti, Fusco and Petreschi (section 7): the clique as its
/// rank, and the pairs as digits.
fn pack_ktrees(
    rooting: ktree::Rooting,
    words: &Batch,
    packer: &mut RowPacker,
    sizes: &mut Vec<u8>,
    out: &mut Buffer<u8>,
) {
    let (mut runs, mut digits, mut ranks, mut bytes) = Default::default();
    let mut subsets = cliques::Subsets::default();
    // A codeword beyond the decoder's limits is left out. The encoder notices when it decodes the block.
    for word in words.iter().filter_map(|word| ktree::Word::parse(rooting, word).ok()) {
        [word.nodes, word.k].iter().for_each(|&size| varint::put(sizes, size as u64));
        subsets.of(word.nodes, word.clique.len()).rank(word.clique, &mut ranks);
        add_run(&mut runs, ktree::radix(word.nodes, word.k), word.pairs.len());
        Vec::extend(
            &mut digits,
            word.pairs.iter().map(|&pair| ktree::digit_of(pair, word.k as u32)),
        );
    }
    append_bits(&ranks, &mut bytes);
    streams::put(out, Stream::CLIQUES, &bytes, Effort::Default);
    streams::put(out, Stream::STRUCTURE, packer.pack_digits(&runs, &digits), Effort::Default);
}

fn unpack_ktrees(
    rooting: ktree::Rooting,
    sizes: &[usize],
    streams: &Streams,
    packer: &mut RowPacker,
    words: &mut Batch,
) -> Result<(), Malformed> {
    let (bytes, packed_ranks) =
        (streams.to_vec(Stream::STRUCTURE)?, streams.to_vec(Stream::CLIQUES)?);
    let (mut runs, mut total, sizes) = (Vec::new(), 0, sizes.as_chunks::<2>().0);
    for &[nodes, k] in sizes {
        let (_, pairs) = rooting.lengths(nodes, k).ok_or(Malformed)?;
        add_run(&mut runs, ktree::radix(nodes, k), pairs);
        total += pairs;
    }
    if total / 8 > bytes.len() {
        return Err(Malformed);
    }
    let (mut digits, mut ranks) = (vec![0; total], vec![0; 8 * packed_ranks.len()]);
    packer.unpack_digits(&runs, &bytes, &mut digits)?;
    spread_bits(&packed_ranks, &mut ranks);
    let (mut digits, mut ranks, mut subsets) =
        (digits.into_iter(), &ranks[..], cliques::Subsets::default());
    words.clear();
    for &[nodes, k] in sizes {
        let (listed, pairs) = rooting.lengths(nodes, k).ok_or(Malformed)?;
        let word = words.open_row();
        word.push(k as u32);
        subsets.of(nodes, listed).unrank(&mut ranks, word.append(listed))?;
        digits.by_ref().take(pairs).for_each(|digit| word.extend(&ktree::pair_of(digit, k as u32)));
        words.end_row();
    }
    Ok(())
}
