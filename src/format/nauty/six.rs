//! The bit-level syntax of graph6 and sparse6, after Brendan McKay's description in nauty's
//! `formats.txt`: six bits to a byte, the highest first, plus 63.

use crate::bits::buffer::Buffer;
use crate::format::fault::quoted;
use crate::model::ROOT;

/// An edge: the greater end in the high half. This is the order in which both formats list them.
pub(super) type Edge = u64;

fn edge(lesser: u64, greater: u64) -> Edge {
    greater << 32 | lesser
}

/// The most nodes in a graph whose edges can be held.
const MAX_ORDER: u64 = u32::MAX as u64;

pub(super) fn check_characters(data: &[u8]) -> Result<(), String> {
    let is_stray = |byte: &u8| !(63..=126).contains(byte);
    if !data.iter().fold(false, |any, byte| any | is_stray(byte)) {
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

pub(super) fn write_order(order: usize, out: &mut Buffer<u8>) {
    let (marks, len) = match order {
        0..=62 => (0, 1),
        63..=258_047 => (1, 3),
        _ => (2, 6),
    };
    out.append(marks).fill(126);
    (0..len).rev().for_each(|place| out.push((order as u64 >> (6 * place)) as u8 % 64 + 63));
}

/// The bytes after the order in a graph6 line.
pub(super) fn matrix_len(order: u64) -> u64 {
    (order * order.saturating_sub(1) / 2).div_ceil(6)
}

pub(super) fn read_matrix(order: u64, data: &[u8], edges: &mut Vec<Edge>) -> Result<(), String> {
    if data.len() as u64 != matrix_len(order) {
        let (expected, found) = (matrix_len(order), data.len());
        return Err(format!(
            "a graph6 line of {order} nodes has {expected} characters of edges, but this has {found}"
        ));
    }
    let (mut column, mut column_start) = (1, 0);
    for (index, &byte) in data.iter().enumerate() {
        let mut bits = (byte - 63).reverse_bits() >> 2;
        while bits != 0 {
            let cell = 6 * index as u64 + u64::from(bits.trailing_zeros());
            while cell >= column_start + column {
                (column_start, column) = (column_start + column, column + 1);
            }
            if column < order {
                edges.push(edge(cell - column_start, column));
            }
            bits &= bits - 1;
        }
    }
    Ok(())
}

pub(super) fn write_matrix(parents: &[u32], out: &mut Buffer<u8>) {
    let data = out.append(matrix_len(parents.len() as u64) as usize);
    data.fill(63);
    for (node, &parent) in parents.iter().enumerate().filter(|&(_, &parent)| parent != ROOT) {
        let (row, column) = (node.min(parent as usize), node.max(parent as usize));
        let cell = column * (column - 1) / 2 + row;
        data[cell / 6] += 32 >> (cell % 6);
    }
}

/// The bits of a node's number in sparse6.
fn label_bits(order: u64) -> u32 {
    u64::BITS - order.saturating_sub(1).leading_zeros()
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
    // Ones alone would here read as a loop at the last node.
    let looks_like_loop = padding > width && order == 1 << width && node + 2 == order as u64;
    put((1 << (padding - u32::from(looks_like_loop))) - 1, padding);
    out.advance(len);
}
