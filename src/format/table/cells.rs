//! Writes the cells of CSV and TSV, and keeps a spreadsheet from running them as formulas.

use std::borrow::Cow;

use crate::bits::buffer::Buffer;
use crate::format::newick::node::is_length;

/// Whether a spreadsheet would run a cell, or would once the apostrophes before it are taken off.
/// Not part of the stable interface.
#[doc(hidden)]
pub fn is_formula(cell: &[u8]) -> bool {
    let bare = &cell[cell.iter().take_while(|&&byte| byte == b'\'').count()..];
    bare.trim_ascii_start().first().is_some_and(|first| b"=+-@".contains(first)) && !is_length(bare)
}

/// Takes off the apostrophe that guards a formula, and returns whether there was one.
pub(super) fn unguard(cell: &mut Cow<[u8]>) -> bool {
    let is_guarded = cell.starts_with(b"'") && is_formula(cell);
    if is_guarded {
        cell.to_mut().remove(0);
    }
    is_guarded
}

/// Writes a cell, in double quotes if `is_quoted` or if it needs them. `guard` goes before its text.
pub(crate) fn write_cell(guard: &[u8], cell: &[u8], is_quoted: bool, out: &mut Buffer<u8>) {
    let is_quoted = is_quoted || cell.iter().any(|byte| *byte <= b' ' || b",;\"".contains(byte));
    let quote: &[u8] = if is_quoted { b"\"" } else { b"" };
    out.extend(quote);
    out.extend(guard);
    cell.iter().for_each(|&byte| out.append(1 + usize::from(byte == b'"')).fill(byte));
    out.extend(quote);
}
