//! Packs and unpacks the bits of graph6, sparse6 and digraph6, following Brendan McKay's description in
//! nauty's `formats.txt`: each byte holds six bits, the highest first, plus 63.
//!
//! A graph's *order* is its number of nodes. A sparse6 *step* is one bit, set to go to the next node, and a label.

use crate::bits::buffer::Buffer;
use crate::bits::word_at;
use crate::format::common::fault::quoted;
use crate::model::ROOT;

/// An edge, with its greater end in the high 32 bits. Sorted, edges are in the order of graph6 and sparse6.
pub(super) type Edge = u64;

fn edge(lesser: u64, greater: u64) -> Edge {
    greater << 32 | lesser
}

/// The most nodes in a graph whose edges can be held.
const MAX_ORDER: u64 = u32::MAX as u64;

#[inline]
pub(super) fn check_characters(data: &[u8]) -> Result<(), String> {
    let is_stray = |byte: &u8| !(63..=126).contains(byte);
    let strays_in = |vector: &[u8; 16]| vector.iter().fold(false, |any, byte| any | is_stray(byte));
    let any_stray = match data.last_chunk() {
        Some(last) => strays_in(last) || data.as_chunks().0.iter().any(strays_in),
        None => data.iter().any(is_stray),
    };
    if !any_stray {
        return Ok(());
    }
    let at = data.iter().position(is_stray).unwrap_or(0);
    Err(format!("{} is no character of graph6 or sparse6", quoted(&data[at..=at])))
}

/// The number of nodes, and the bytes after it.
#[inline]
pub(super) fn read_order(data: &[u8]) -> Result<(u64, &[u8]), String> {
    let (skip, len) = match data {
        [126, 126, ..] => (2, 6),
        [126, ..] => (1, 3),
        _ => (0, 1),
    };
    let (digits, rest) =
        data[skip..].split_at_checked(len).ok_or("the line ends inside its number of nodes")?;
    match digits.iter().fold(0, |order, &digit| order << 6 | u64::from(digit - 63)) {
        order if order > MAX_ORDER => {
            Err(format!("the line claims {order} nodes, more than any tree may have"))
        }
        order => Ok((order, rest)),
    }
}

#[inline]
pub(super) fn write_order(order: usize, out: &mut Buffer<u8>) {
    let (marks, len) = match order {
        0..=62 => return out.push(order as u8 + 63),
        63..=258_047 => (1, 3),
        _ => (2, 6),
    };
    out.append(marks).fill(126);
    (0..len).rev().for_each(|place| out.push((order as u64 >> (6 * place)) as u8 % 64 + 63));
}

/// The number of bytes after the order in a graph6 line.
pub(super) fn matrix_len(order: u64) -> u64 {
    (order * order.saturating_sub(1) / 2).div_ceil(6)
}

#[inline]
fn check_len(format: &str, order: u64, expected: u64, data: &[u8]) -> Result<(), String> {
    if data.len() as u64 == expected {
        return Ok(());
    }
    let found = data.len();
    Err(format!(
        "a {format} line of {order} nodes has {expected} characters of edges, but this has {found}"
    ))
}

#[inline]
fn set_cells(data: &[u8]) -> impl Iterator<Item = u64> {
    (0..data.len()).step_by(8).flat_map(|at| {
        let within = !0 << (64 - 6 * (data.len() - at).min(8));
        let mut bits = (gather(word_at(data, at)) << 16 & within).reverse_bits();
        std::iter::from_fn(move || {
            let cell = (bits != 0).then(|| 6 * at as u64 + u64::from(bits.trailing_zeros()));
            bits &= bits.wrapping_sub(1);
            cell
        })
    })
}

pub(super) fn read_matrix(order: u64, data: &[u8], edges: &mut Vec<Edge>) -> Result<(), String> {
    check_len("graph6", order, matrix_len(order), data)?;
    let (mut column, mut column_start) = (1, 0);
    set_cells(data).for_each(|cell| {
        while cell >= column_start + column {
            (column_start, column) = (column_start + column, column + 1);
        }
        if column < order {
            edges.push(edge(cell - column_start, column));
        }
    });
    Ok(())
}

/// The number of bytes after the order in a digraph6 line.
pub(super) fn square_len(order: u64) -> u64 {
    (order * order).div_ceil(6)
}

/// Reads a whole matrix, row by row. An edge has its row in the low half.
pub(super) fn read_square(order: u64, data: &[u8], edges: &mut Vec<Edge>) -> Result<(), String> {
    check_len("digraph6", order, square_len(order), data)?;
    let cells = set_cells(data).take_while(|&cell| cell < order * order);
    edges.extend(cells.map(|cell| edge(cell / order, cell % order)));
    Ok(())
}

pub(super) fn write_square(
    order: usize,
    arcs: impl Iterator<Item = [u32; 2]>,
    out: &mut Buffer<u8>,
) {
    let cells = arcs.map(|[from, to]| from as usize * order + to as usize);
    write_cells(square_len(order as u64), cells, out);
}

/// Writes a bit matrix of `len` characters with the given cells set. A cell may be given more than once.
fn write_cells(len: u64, cells: impl Iterator<Item = usize>, out: &mut Buffer<u8>) {
    let data = out.append(len as usize);
    data.fill(0);
    cells.for_each(|cell| data[cell / 6] |= 32 >> (cell % 6));
    data.iter_mut().for_each(|byte| *byte += 63);
}

/// Writes a graph without loops.
pub(super) fn write_matrix(
    order: usize,
    edges: impl Iterator<Item = [u32; 2]>,
    out: &mut Buffer<u8>,
) {
    let cells = edges.filter(|edge| edge[0] != edge[1]).map(|[one, other]| {
        let (row, column) = (one.min(other) as usize, one.max(other) as usize);
        column * (column - 1) / 2 + row
    });
    write_cells(matrix_len(order as u64), cells, out);
}

/// The bits of a node's number in sparse6.
fn label_bits(order: u64) -> u32 {
    u64::BITS - order.saturating_sub(1).leading_zeros()
}

/// Packs eight characters into 48 bits, with the first character highest.
#[inline(always)]
fn gather(characters: u64) -> u64 {
    let sixes =
        (characters.wrapping_add(0x0101_0101_0101_0101) & 0x3F3F_3F3F_3F3F_3F3F).swap_bytes();
    let twelves = (sixes & 0x003F_003F_003F_003F) | (sixes >> 2 & 0x0FC0_0FC0_0FC0_0FC0);
    let halves = (twelves & 0x0000_0FFF_0000_0FFF) | (twelves >> 4 & 0x00FF_F000_00FF_F000);
    (halves & 0xFF_FFFF) | halves >> 32 << 24
}

/// The inverse of [`gather`], of the low 48 bits.
#[inline(always)]
fn spread(bits: u64) -> [u8; 8] {
    let halves = (bits & 0xFF_FFFF) | (bits >> 24 & 0xFF_FFFF) << 32;
    let twelves = (halves & 0x0000_0FFF_0000_0FFF) | (halves << 4 & 0x0FFF_0000_0FFF_0000);
    let sixes = (twelves & 0x003F_003F_003F_003F) | (twelves << 2 & 0x3F00_3F00_3F00_3F00);
    (sixes + 0x3F3F_3F3F_3F3F_3F3F).to_be_bytes()
}

/// The most nodes for the fast paths. A step then has at most 16 bits, and fits in a `u64` beside 48 new ones.
pub(super) const MAX_QUICK: usize = 1 << 15;

/// The fast path for the trees of enumerations, in which each step goes to the next node and names an
/// earlier one as its parent. Returns whether the first `len` bytes of `data` are such a list.
#[inline]
pub(super) fn read_increasing(data: &[u8], len: usize, parents: &mut [u32]) -> bool {
    let width = label_bits(parents.len() as u64);
    let (mut pending, mut held, mut at, mut excess) = (0u64, 0, 0, 0);
    parents[0] = ROOT;
    for (parent, before) in parents[1..].iter_mut().zip(0u32..MAX_QUICK as u32) {
        if held <= width {
            (pending, held, at) = (pending << 48 | gather(word_at(data, at)), held + 48, at + 8);
        }
        held -= width + 1;
        *parent = ((pending >> held) as u32 & ((2 << width) - 1)) ^ 1 << width;
        excess |= before.wrapping_sub(*parent);
    }
    // Padding of ones goes past the last node, and so is no edge.
    let padding = (1 << (held % 6)) - 1;
    let is_padded = (pending >> (held / 6 * 6)) & padding == padding;
    excess >> 31 == 0 && len == at - held as usize / 6 && is_padded
}

/// Tells whether [`read_increasing`] would take a list, by comparing all the steps in eight characters at once.
#[derive(Default)]
pub(super) struct IncreasingCheck {
    order: u8,
    /// The characters of a list of that order.
    len: usize,
    windows: Vec<StepWindow>,
}

/// Masks for checking the steps that lie wholly within the eight characters from `start`.
#[derive(Clone, Copy, Default)]
struct StepWindow {
    start: usize,
    /// The bit of each step that goes to the next node. Padding has to be set too.
    ones: u64,
    labels: u64,
    /// The greatest label of each step.
    limits: u64,
}

impl IncreasingCheck {
    #[cold]
    fn prepare(&mut self, order: u8) {
        let width = label_bits(order.into()) as usize;
        let bits = (usize::from(order) - 1) * (width + 1);
        (self.order, self.len) = (order, bits.div_ceil(6));
        self.windows.clear();
        let steps =
            (0..usize::from(order) - 1).map(|before| (before * (width + 1), width, before as u64));
        for (first, width, limit) in
            steps.chain((bits..6 * self.len).map(|padding| (padding, 0, 0)))
        {
            let end = first + 1 + width;
            if self.windows.last().is_none_or(|window| end > 6 * window.start + 48) {
                self.windows.push(StepWindow { start: first / 6, ..StepWindow::default() });
            }
            let window = self.windows.last_mut().expect("one has been added");
            let shift = 6 * window.start + 48 - end;
            window.ones |= 1 << (shift + width);
            window.labels |= ((1 << width) - 1) << shift;
            window.limits |= limit << shift;
        }
    }

    /// The list is the first `len` bytes of `data`.
    #[inline(always)]
    pub(super) fn accepts(&mut self, order: u8, data: &[u8], len: usize) -> bool {
        if order != self.order {
            self.prepare(order);
        }
        let mut missing = 0;
        for window in &self.windows {
            let bits = gather(word_at(data, window.start));
            // A label above its limit borrows from the set bit before it, and so clears that bit.
            missing |=
                window.ones & !(bits & ((window.ones | window.limits) - (bits & window.labels)));
        }
        missing == 0 && len == self.len
    }
}

/// The number of edges that [`read_list`] would find, or `None` where it would fail.
#[inline(always)]
pub(super) fn count_list(order: u64, data: &[u8]) -> Option<u64> {
    let width = label_bits(order);
    let (mut pending, mut held, mut at, mut node, mut edges) = (0u64, 0, 0, 0, 0);
    for step in 1..=6 * data.len() / (width as usize + 1) {
        if held <= width {
            (pending, held, at) = (pending << 48 | gather(word_at(data, at)), held + 48, at + 8);
        }
        held -= width + 1;
        let label = (pending >> held) & ((1 << width) - 1);
        node += (pending >> (held + width)) & 1;
        if label.max(node) >= order {
            return ((step * (width as usize + 1)).div_ceil(6) == data.len()).then_some(edges);
        }
        edges += u64::from(label <= node);
        node = node.max(label);
    }
    Some(edges)
}

/// The number of edges that [`read_matrix`] would find.
pub(super) fn count_matrix(order: u64, data: &[u8]) -> u64 {
    set_cells(data).filter(|&cell| cell < order * (order - 1) / 2).count() as u64
}

/// The inverse of [`read_increasing`].
#[inline]
pub(super) fn write_increasing(parents: &[u32], out: &mut Buffer<u8>) {
    let width = label_bits(parents.len() as u64);
    let room = out.spare(3 * parents.len() + 8);
    let (mut pending, mut held, mut len) = (0u64, 0, 0);
    for &parent in &parents[1..] {
        (pending, held) =
            (pending << (width + 1) | 1 << width | u64::from(parent), held + width + 1);
        if held >= 48 {
            held -= 48;
            room[len..len + 8].copy_from_slice(&spread(pending >> held));
            len += 8;
        }
    }
    room[len..len + 8].copy_from_slice(&spread(!(!pending << (48 - held))));
    out.advance(len + held.div_ceil(6) as usize);
}

/// Reads the steps of a sparse6 line: each is one bit, to go to the next node, and then a label.
#[inline]
pub(super) fn read_list(order: u64, data: &[u8], edges: &mut Vec<Edge>) -> Result<(), String> {
    let width = label_bits(order);
    let (mut pending, mut held, mut node) = (0u64, 0, 0);
    for (index, &byte) in data.iter().enumerate() {
        (pending, held) = (pending << 6 | u64::from(byte - 63), held + 6);
        while held > width {
            held -= width + 1;
            let label = (pending >> held) & ((1 << width) - 1);
            node += (pending >> (held + width)) & 1;
            if label.max(node) >= order {
                // Padding may look like this, but nothing may follow it.
                let is_last = index + 1 == data.len();
                return if is_last {
                    Ok(())
                } else {
                    Err(format!("an edge leaves the graph's {order} nodes"))
                };
            }
            if label > node { node = label } else { edges.push(edge(label, node)) }
        }
    }
    Ok(())
}

/// Writes at most `count` edges, which come in increasing order.
#[inline]
pub(super) fn write_list(
    order: usize,
    edges: impl Iterator<Item = Edge>,
    count: usize,
    out: &mut Buffer<u8>,
) {
    let width = label_bits(order as u64);
    let room = out.spare(count * (width as usize + 1) / 3 + 2);
    let (mut pending, mut held, mut len) = (0u64, 0, 0);
    let mut put = |bits: u64, count: u32| {
        (pending, held) = (pending << count | bits, held + count);
        while held >= 6 {
            held -= 6;
            room[len] = (pending >> held) as u8 % 64 + 63;
            len += 1;
        }
        held
    };
    let (mut node, mut unwritten) = (0, 0);
    for edge in edges {
        let (greater, lesser) = (edge >> 32, edge & 0xFFFF_FFFF);
        if greater > node + 1 {
            put(1 << width | greater, width + 1);
        }
        unwritten = put(u64::from(greater == node + 1) << width | lesser, width + 1);
        node = greater;
    }
    let padding = (6 - unwritten) % 6;
    // In this case, padding with only ones would read as a loop at the last node.
    let looks_like_loop = padding > width && order == 1 << width && node + 2 == order as u64;
    put((1 << (padding - u32::from(looks_like_loop))) - 1, padding);
    out.advance(len);
}
