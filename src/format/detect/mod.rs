//! Tells a file's format, label base and preamble from its start.
//!
//! Lines are weighed in order, and every rule for stopping depends on them alone. So the verdict is
//! the same however much more of the file is at hand.

mod nested;

use std::ops::Range;

use super::common::fault::quoted;
use super::common::lines::{BYTE_ORDER_MARK, Line, classify, lines, search};
use super::common::numbers;
use super::labels::as_parents;
use super::table::{Columns, Layout};
use super::{Family, Fault, Format, nauty, npy, planar_code};
use crate::bits::buffer::Buffer;
use crate::model::{ROOT, validate};

/// Lines that vote on a question.
const VOTERS: usize = 64;
/// Bytes after which one vote is enough, and after which none is waited for.
const PATIENCE: usize = 1 << 20;
const LIMIT: usize = 32 << 20;
/// The most lines of titles and export details above the data.
const MAX_TITLES: usize = 16;

pub(crate) struct Detection {
    pub format: Format,
    pub base: u32,
    /// Bytes before the data: a byte-order mark and titles.
    pub preamble: usize,
    /// Of the first chunk.
    pub context: Vec<u8>,
}

/// What the user has said of the file.
pub(crate) struct Hints<'a> {
    pub format: Option<Format>,
    pub base: Option<u32>,
    pub columns: &'a Columns,
}

enum Stop {
    NeedsMore,
    Fault(Fault),
}

struct Head<'a> {
    text: &'a [u8],
    is_whole: bool,
}

/// `None` if `head`, which is not the whole file, is too short to tell.
pub(crate) fn detect(
    head: &[u8],
    is_whole: bool,
    hints: &Hints,
) -> Option<Result<Detection, Fault>> {
    let Hints { format, base, columns } = *hints;
    if npy::is_meant(head, format) {
        return npy::detect(head, is_whole, hints);
    }
    if format.map_or(planar_code::header_len(head).is_some(), Format::is_binary) {
        let format = Format::PlanarCode;
        return Some(Ok(Detection { format, base: 1, preamble: 0, context: Vec::new() }));
    }
    let sample = nested::sample(head).or(is_whole.then_some(head))?;
    let preamble = if head.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    let named = match format.or(columns.is_given().then_some(Format::Table)) {
        None => nested::sniff(sample, preamble, columns),
        Some(format) if format.family() == Family::Labels => None,
        Some(format) => match nested::context(format, sample, preamble, columns) {
            Some(context) => Some((format, context)),
            None => return Some(Err(Layout::not_found(preamble))),
        },
    };
    if let Some((format, context)) = named {
        return Some(Ok(Detection {
            format,
            base: u32::from(format == Format::Conllu),
            preamble,
            context,
        }));
    }
    let head = Head { text: head, is_whole };
    let verdict = head.format_and_preamble(format).and_then(|(format, preamble)| {
        let base = match (format, base) {
            _ if format.is_nauty() || format.decoded_code().is_some() => 0,
            (_, Some(base)) => base,
            (Format::Parents, None) => head.base_of_parents(preamble)?,
            (Format::Edges, None) => head.base_of_edges(preamble)?,
            (_, None) => 0,
        };
        Ok(Detection { format, base, preamble, context: Vec::new() })
    });
    match verdict {
        Ok(detection) => Some(Ok(detection)),
        Err(Stop::Fault(fault)) => Some(Err(fault)),
        Err(Stop::NeedsMore) => None,
    }
}

impl Head<'_> {
    /// The data of each line from `start`, and then whether the file goes on.
    fn data(&self, start: usize) -> impl Iterator<Item = Result<Range<usize>, Stop>> {
        let data =
            lines(self.text, start).filter_map(|line| match classify(self.text, line.clone()) {
                _ if line.end == self.text.len() && !self.is_whole => Some(Err(Stop::NeedsMore)),
                Line::Data(data) => Some(Ok(data)),
                Line::Blank | Line::Comment => None,
            });
        data.chain((!self.is_whole).then_some(Err(Stop::NeedsMore)))
    }

    fn labels(&self, data: &Range<usize>) -> Option<Buffer<u32>> {
        let mut labels = Buffer::default();
        numbers::read(&self.text[data.clone()], &mut labels).ok().map(|()| labels)
    }

    fn format_and_preamble(&self, named: Option<Format>) -> Result<(Format, usize), Stop> {
        let start = if self.text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let is_nauty = named.map(Format::is_nauty);
        let mut first = None;
        let mut preamble = start;
        for data in self.data(start).take(MAX_TITLES + 1) {
            let data = data?;
            let line = &self.text[data.clone()];
            first.get_or_insert(data.clone());
            if is_nauty != Some(false)
                && let Some(format) =
                    nauty::header(line).map(|(format, _)| format).or_else(|| nauty::recognise(line))
            {
                return Ok((named.unwrap_or(format), preamble));
            }
            let is_title =
                numbers::is_title(line) && (is_nauty != Some(true) || reads_as_prose(line));
            let next = if is_title { self.data(data.end).next().transpose()? } else { None };
            let next = next.map(|next| &self.text[next]);
            if !is_title || next.is_some_and(|next| numbers::is_shaped_like(line, next)) {
                let format = match named {
                    Some(format) => format,
                    None => self.format_of_numbers(data)?,
                };
                return Ok((format, preamble));
            }
            preamble = data.end;
            if !reads_as_prose(line) && next.and_then(nauty::recognise).is_some() {
                // This is no title but a damaged graph, which the reader will report.
                return Ok((named.unwrap_or(Format::Graph6), start));
            }
        }
        match (named, first) {
            (Some(format), _) => Ok((format, start)),
            (None, None) => Ok((Format::Parents, start)),
            (None, Some(first)) => Err(self.unknown(first)),
        }
    }

    fn unknown(&self, data: Range<usize>) -> Stop {
        let cause =
            format!("{} starts no format that treecode knows", quoted(&self.text[data.clone()]));
        Stop::Fault(Fault::with_remedy(
            data.start,
            cause,
            "if it is one of them name it with --from, or a table's columns with --id-column and --parent-column",
        ))
    }

    /// Pairs are edges, unless they are all trees of two nodes that no edge list starts with.
    fn format_of_numbers(&self, first: Range<usize>) -> Result<Format, Stop> {
        if !self.text[first.clone()].iter().take(64).any(u8::is_ascii_digit) {
            return Err(self.unknown(first));
        }
        let (mut pairs, mut others, mut two_node_trees) = (0, 0, 0);
        let (mut starts_with_loop, mut lone) = (false, Vec::new());
        for data in self.data(first.start).take(VOTERS) {
            let data = data?;
            if data.len() > 1 << 10 {
                return Ok(Format::Parents);
            }
            match self.labels(&data).as_deref() {
                Some(&[one, other]) if one != ROOT && other != ROOT => {
                    starts_with_loop |= pairs == 0 && one == other;
                    pairs += 1;
                    two_node_trees += usize::from(one == other && one < 2);
                }
                Some(&[node]) if node != ROOT => lone.push(node),
                None => {}
                Some(_) => others += 1,
            }
        }
        let all_trees = starts_with_loop && two_node_trees == pairs;
        // Lone labels that count up are the nodes of a graph without edges.
        let is_edgeless = pairs + others == 0 && matches!(lone[..], [0, 1, ..] | [1, 2, ..]);
        Ok(if is_edgeless || pairs > others && !all_trees {
            Format::Edges
        } else {
            Format::Parents
        })
    }

    /// Each line that fits one base alone votes for it.
    fn base_of_parents(&self, start: usize) -> Result<u32, Stop> {
        let (mut votes, mut hint, mut ambiguous) = ([0; 2], 0, None);
        for data in self.data(start) {
            let data = data?;
            let line = &self.text[data.clone()];
            let mark = search(line, |part| memchr::memchr2(b'-', b'#', part));
            if mark.is_some_and(|at| line[at] == b'-') {
                votes[0] += 1;
            } else if let Some(labels) = self.labels(&data) {
                match fitting_bases(&labels) {
                    [true, true] if labels.len() > 1 => ambiguous = ambiguous.or(Some(data.start)),
                    [true, true] => {}
                    [false, false] => {
                        hint |= u32::from(
                            labels.contains(&(labels.len() as u32)) && !labels.contains(&ROOT),
                        )
                    }
                    [_, one] => votes[usize::from(one)] += 1,
                }
            }
            let cast = votes[0] + votes[1];
            if cast >= VOTERS || (cast > 0 && data.end > PATIENCE) || data.end > LIMIT {
                break;
            }
        }
        match (votes, ambiguous) {
            ([0, 0], Some(offset)) => Err(Stop::Fault(Fault::with_remedy(
                offset,
                "these parents are trees both if labels start at 0 and if they start at 1",
                "pass --base 0 or --base 1",
            ))),
            ([0, 0], None) => Ok(hint),
            ([zero, one], _) => Ok(u32::from(one > zero)),
        }
    }

    /// Labels start at 1 if the first record has no node 0.
    fn base_of_edges(&self, start: usize) -> Result<u32, Stop> {
        let (mut labels, mut has_labels) = (Buffer::default(), false);
        for line in lines(self.text, start) {
            if line.end == self.text.len() && !self.is_whole {
                return Err(Stop::NeedsMore);
            }
            match classify(self.text, line) {
                Line::Blank if has_labels => return Ok(1),
                Line::Data(data) => {
                    labels.clear();
                    if numbers::read(&self.text[data], &mut labels).is_ok() && labels.contains(&0) {
                        return Ok(0);
                    }
                    has_labels |= !labels.is_empty();
                }
                Line::Blank | Line::Comment => {}
            }
        }
        if self.is_whole { Ok(has_labels.into()) } else { Err(Stop::NeedsMore) }
    }
}

/// Whether a line is words, and not a line of graph6 that was cut short.
fn reads_as_prose(line: &[u8]) -> bool {
    let is_word = line.len() >= 4 && line[1..].iter().all(u8::is_ascii_lowercase);
    is_word || line.iter().any(|byte| b" \t,=".contains(byte))
}

/// Whether labels without -1 are a tree when they start at 0, and when they start at 1.
fn fitting_bases(labels: &[u32]) -> [bool; 2] {
    let read = |base: u32| {
        let mut parents = labels.to_vec();
        as_parents(&mut parents, base);
        let in_range =
            parents.iter().all(|&parent| parent == ROOT || (parent as usize) < parents.len());
        let one_root = parents.iter().filter(|&&parent| parent == ROOT).count() == 1;
        Some(parents).filter(|_| in_range && one_root)
    };
    match (read(0), read(1)) {
        // From 1 with a root that is its own parent is a last resort, so it makes nothing ambiguous.
        (Some(zero), Some(one)) => {
            let fits_zero = validate(&zero).is_ok();
            [fits_zero, validate(&one).is_ok() && (labels.contains(&0) || !fits_zero)]
        }
        (zero, one) => [zero.is_some(), one.is_some()],
    }
}
