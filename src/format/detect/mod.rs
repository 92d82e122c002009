//! Detects a file's format, label base and preamble from its first bytes.
//!
//! Each format first looks for its own signature. Formats without one look alike, and are told apart in
//! [`nested`] and [`unnamed`]. The decision to stop reading depends only on the lines seen so far, so
//! the result does not depend on how much more of the file is in the buffer.

mod nested;
mod unnamed;

use super::common::head::{Head, Stop};
use super::common::text::lines::BYTE_ORDER_MARK;
use super::{Detection, Fault, Format, Hints};

/// Returns `None` if `text` is only the start of the file and more is needed to decide.
pub(crate) fn detect(
    text: &[u8],
    is_whole: bool,
    hints: &Hints,
) -> Option<Result<Detection, Fault>> {
    match detect_in(&Head { text, is_whole }, hints) {
        Ok(detection) => Some(Ok(detection)),
        Err(Stop::Fault(fault)) => Some(Err(fault)),
        Err(Stop::NeedsMore) => None,
    }
}

fn detect_in(head: &Head, hints: &Hints) -> Result<Detection, Stop> {
    let mut ranked = Format::PLAIN.to_vec();
    ranked.sort_by_key(|format| format.properties().detection_rank);
    if let Some(verdict) =
        ranked.iter().find_map(|format| format.syntax().detect_binary(head, hints))
    {
        return verdict;
    }
    let sample =
        nested::sample(head.text).or(head.is_whole.then_some(head.text)).ok_or(Stop::NeedsMore)?;
    let start = if sample.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let recognise =
        |&format: &Format| Some((format, format.syntax().recognise(sample, start, hints)?));
    let with_names = match hints.format.or(hints.columns.is_given().then_some(Format::Table)) {
        None => ranked.iter().find_map(recognise).or_else(|| nested::detect(sample, start)),
        Some(format) if format.has_names() => Some((
            format,
            format.syntax().first_context(sample, start, hints).map_err(Stop::Fault)?,
        )),
        Some(_) => None,
    };
    let (format, preamble, context) = match with_names {
        Some((format, context)) => (format, start, context),
        None => {
            let (format, preamble) = unnamed::format_and_preamble(head, hints.format)?;
            (format, preamble, Vec::new())
        }
    };
    let base = match format.properties().base.or(hints.base) {
        Some(base) => base,
        None => format.syntax().detect_base(format, head, preamble)?,
    };
    Ok(Detection { format, base, preamble, context })
}
