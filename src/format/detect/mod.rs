//! Detects a file's format, label base and preamble from its first bytes.
//!
//! Each format first looks for its own signature. Formats without one look alike, and are told apart in
//! [`nested`] and [`unnamed`]. The decision to stop reading depends only on the lines seen so far, so
//! the result does not depend on how much more of the file is in the buffer.

mod foreign;
mod nested;
mod unnamed;

use super::common::head::{Head, Stop};
use super::common::text::lines::BYTE_ORDER_MARK;
use super::{Columns, Detection, Fault, Format, Hints, Notices, Sample, levels, newick};

/// Returns `None` if `text` is only the start of the file and more is needed to decide.
pub(crate) fn detect(
    text: &[u8],
    is_whole: bool,
    hints: &Hints,
) -> Option<Result<Detection, Fault>> {
    let hints = &Hints { format: hints.format.map(Format::read_as), ..*hints };
    match detect_in(&Head { text, is_whole }, hints) {
        Ok(detection) => Some(Ok(detection)),
        Err(Stop::Fault(fault)) => Some(Err(fault)),
        Err(Stop::NeedsMore) => None,
    }
}

fn detect_in(head: &Head, hints: &Hints) -> Result<Detection, Stop> {
    if hints.format.is_none_or(|format| format == Format::Newick)
        && *hints.columns == Columns::default()
        && newick::is_plain(head)
    {
        // Trying every other format first would take most of the time of a small file.
        return Ok(Detection::plain(Format::Newick, Vec::new()));
    }
    let mut ranked = [Format::PLAIN, &[Format::NamedEdges]].concat();
    ranked.sort_by_key(|format| format.properties().detection_rank);
    if let Some(verdict) =
        ranked.iter().find_map(|format| format.syntax().detect_binary(head, hints))
    {
        return verdict;
    }
    let cut = nested::sample(head.text);
    let text = cut.or(head.is_whole.then_some(head.text)).ok_or(Stop::NeedsMore)?;
    let start = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let sample = &Sample { text, start, is_whole: cut.is_none(), hints };
    foreign::check_binary(text).map_err(Stop::Fault)?;
    foreign::check_problem(sample).map_err(Stop::Fault)?;
    if hints.format.is_none() {
        foreign::check_text(sample).map_err(Stop::Fault)?;
    }
    let mut found = match with_names(sample, &ranked).map_err(Stop::Fault)? {
        Some(found) => found,
        None => unnamed::detect(head, sample)?,
    };
    if let Some(context) = found.format.syntax().given_context(hints).map_err(Stop::Fault)? {
        found.context = context;
    }
    found.base = match found.format.properties().base.or(hints.base) {
        Some(base) => base,
        None => found.format.syntax().detect_base(head, &found)?,
    };
    if (hints.format, found.format, found.base) == (None, Format::Parents, 1)
        && levels::are_ambiguous(head, found.preamble)
    {
        found.notices.add("levels", found.preamble, || {
            "took the lines for parents from 1; if they are the depths of nodes, as `gentreeg -l` writes them, pass --from levels".into()
        });
    }
    Ok(found)
}

fn with_names(sample: &Sample, ranked: &[Format]) -> Result<Option<Detection>, Fault> {
    let (hints, mut notices) = (sample.hints, Notices::default());
    let by_columns = hints.columns.tree.as_ref().map(|_| Format::Newick).or((hints
        .columns
        .id
        .is_some()
        || hints.columns.parent.is_some())
    .then_some(Format::Table));
    let found = match hints.format.or(by_columns) {
        None => ranked
            .iter()
            .find_map(|&format| Some((format, format.syntax().recognise(sample, &mut notices)?)))
            .or_else(|| nested::detect(sample.text, sample.start)),
        Some(Format::Edges) => Format::NamedEdges
            .syntax()
            .recognise(sample, &mut notices)
            .map(|context| (Format::NamedEdges, context)),
        // If the columns are not those of a table, they may be those of an edge list.
        Some(Format::Table) if hints.format.is_none() => Format::Table
            .syntax()
            .recognise(sample, &mut notices)
            .map(|context| (Format::Table, context)),
        Some(format) if format.has_names() => {
            Some((format, format.syntax().first_context(sample, &mut notices)?))
        }
        Some(_) => None,
    };
    Ok(found.map(|(format, context)| Detection {
        preamble: sample.start,
        notices,
        ..Detection::plain(format, context)
    }))
}
