//! Tells a missing name from one that only looks missing, as Namibia's `NA` does.

use super::layout::Layout;
use crate::format::common::text::rows::is_missing;

pub(super) const NEVER_NAMES: [&str; 5] = ["NULL", "NaN", "<NA>", "\\N", "#N/A"];

/// The spellings that mean a missing value in the column of names.
pub(super) fn missing_names(text: &[u8], layout: Layout) -> Vec<&[u8]> {
    const MAYBE_NAMES: [&str; 5] = ["NA", "N/A", "None", "nan", "null"];
    let Some(name) = layout.name.filter(|&name| name != layout.id) else { return Vec::new() };
    let (mut rows, mut elsewhere, mut codes, mut others) = (layout.rows(text), Vec::new(), 0, 0);
    while let Ok(Some(_)) = rows.advance() {
        for column in [Some(layout.parent), layout.length].into_iter().flatten() {
            let spelling = rows
                .spelling(column)
                .filter(|_| rows.field(column).is_some_and(|cell| is_missing(&cell)));
            elsewhere.extend(spelling.filter(|spelling| !elsewhere.contains(spelling)));
        }
        match rows.spelling(name).unwrap_or_default() {
            b"NA" => {}
            [b'A'..=b'Z', b'A'..=b'Z'] => codes += 1,
            _ => others += 1,
        }
    }
    // A program has one way to write a missing value. If the parents or lengths show it, the other words are names.
    let maybe = MAYBE_NAMES.iter().filter(|_| elsewhere.is_empty());
    let mut missing = Vec::from_iter(NEVER_NAMES.iter().chain(maybe).map(|word| word.as_bytes()));
    missing.extend(elsewhere.into_iter().filter(|&spelling| spelling != b"-"));
    // Among codes of two capitals, NA is one more.
    missing.retain(|&spelling| spelling != b"NA" || codes <= others);
    missing
}
