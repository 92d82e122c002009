//! Distinguishes the formats without node names, whose files are lines of numbers or of nauty's characters.

use std::ops::Range;

use crate::format::common::fault::quoted;
use crate::format::common::head::{Head, Stop, VOTERS};
use crate::format::common::text::grid::{Grid, MAX_TITLES, is_number};
use crate::format::common::text::headers;
use crate::format::common::text::lines::data_lines;
use crate::format::common::text::numbers;
use crate::format::common::text::rows::simplified;
use crate::format::edges::named;
use crate::format::{Detection, Fault, Format, Notices, Sample, labels, nauty, table};
use crate::model::ROOT;

pub(super) fn detect(head: &Head, sample: &Sample) -> Result<Detection, Stop> {
    let by_lines = format_and_preamble(head, sample);
    let may_have_cells = match by_lines {
        Ok((format, _)) => {
            format == Format::Edges || format == Format::Parents && sample.hints.format.is_none()
        }
        Err(Stop::Fault(_)) => true,
        Err(Stop::NeedsMore) => return Err(Stop::NeedsMore),
    };
    let mut notices = Notices::default();
    if may_have_cells
        && !by_lines.as_ref().is_ok_and(|&(format, start)| {
            format == Format::Parents && has_parent_arrays(head, sample, start)
        })
    {
        for grid in Grid::candidates(sample.whole_lines(), sample.start, sample.is_whole) {
            notices.0.clear();
            let table = sample
                .hints
                .format
                .is_none()
                .then(|| table::without_header(&grid, sample, &mut notices))
                .flatten();
            let found = match table {
                Some(context) => Some(Detection::plain(Format::Table, context)),
                None => named::in_grid(&grid, head, sample, &mut notices)?
                    .map(|context| Detection::plain(Format::NamedEdges, context)),
            };
            if let Some(found) = found {
                return Ok(Detection { preamble: sample.start, notices, ..found });
            }
            // Labels split alike by any delimiter.
            if grid
                .rows
                .iter()
                .rev()
                .take(VOTERS)
                .all(|row| row.cells.iter().all(|cell| is_number(cell)))
            {
                break;
            }
        }
    }
    let (format, preamble) = by_lines?;
    if sample.hints.columns.is_given()
        && sample.hints.format.is_none_or(|format| format == Format::Edges)
    {
        return Err(Stop::Fault(table::not_found(sample.start)));
    }
    notices.skip_titles(head.text, sample.start..preamble);
    let mut context = Vec::new();
    if sample.hints.format.unwrap_or(Format::Parents) == Format::Parents
        && labels::is_column(head, preamble)?
    {
        if format == Format::Parents {
            context = labels::COLUMN.into();
            notices.add("column", preamble, || {
                "each line has one number, so the lines were taken for the parents of one tree"
                    .into()
            });
        } else {
            notices.add("column", preamble, || "took the lines for the nodes of a graph without edges; with --from parents they are the parents of one tree".into());
        }
    }
    if format.is_vector() && labels::is_column(head, preamble)? {
        context = labels::COLUMN.into();
        notices.add("column", preamble, || {
            "each line has one number, so the lines were taken for the entries of one vector".into()
        });
    }
    Ok(Detection { preamble, notices, ..Detection::plain(format, context) })
}

/// Whether the first lines are the parent arrays of trees, and nothing shows them to be weighted edges.
fn has_parent_arrays(head: &Head, sample: &Sample, start: usize) -> bool {
    let text = sample.whole_lines();
    let words = |line: Range<usize>| {
        Vec::from_iter(
            text[line].split(|&byte| numbers::is_separator(byte)).filter(|word| !word.is_empty()),
        )
    };
    // R calls the columns of any matrix V1, V2 and so on.
    let names_ends = |title: Range<usize>| {
        let headers = Vec::from_iter(words(title).into_iter().map(simplified));
        headers::find_ends(&headers).is_some_and(|[first, _]| headers[first] != "v1")
    };
    let is_array = |line: Range<usize>| {
        let has_weight = line.len() < 64
            && matches!(words(line.clone())[..], [first, _, last] if last.contains(&b'.') && !first.contains(&b'.'));
        !has_weight
            && head.labels(&line).is_some_and(|labels| labels::is_tree_in_some_base(&labels))
    };
    let mut lines = data_lines(text, start).take(VOTERS).peekable();
    !data_lines(&text[..start.min(text.len())], sample.start).any(names_ends)
        && lines.peek().is_some()
        && lines.all(is_array)
}

/// Returns the format, and the offset at which the data starts after any titles.
fn format_and_preamble(head: &Head, sample: &Sample) -> Result<(Format, usize), Stop> {
    let (start, named, has_header) =
        (sample.start, sample.hints.format, sample.hints.columns.has_header);
    let is_nauty = named.map(|format| format.mixes_with(Format::Graph6));
    let mut first = None;
    let mut preamble = start;
    for data in head.data(start).take(MAX_TITLES + 1) {
        let data = data?;
        let line = &head.text[data.clone()];
        if first.get_or_insert(data.clone()).start == data.start && has_header == Some(true) {
            preamble = data.end;
            continue;
        }
        if is_nauty != Some(false)
            && let Some(format) =
                nauty::header(line).map(|(format, _)| format).or_else(|| nauty::recognise(line))
        {
            return Ok((named.unwrap_or(format), preamble));
        }
        let is_title = has_header != Some(false)
            && numbers::is_title(line)
            && (is_nauty != Some(true) || reads_as_prose(line));
        let next = if is_title { head.data(data.end).next().transpose()? } else { None };
        let next = next.map(|next| &head.text[next]);
        if !is_title || next.is_some_and(|next| numbers::is_shaped_like(line, next)) {
            let format = match named {
                Some(format) => format,
                None => format_of_numbers(head, data)?,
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
        (None, Some(first)) => Err(unknown(head, first)),
    }
}

fn unknown(head: &Head, data: Range<usize>) -> Stop {
    let cause =
        format!("{} starts no format that treecode knows", quoted(&head.text[data.clone()]));
    Stop::Fault(Fault::with_remedy(
        data.start,
        cause,
        "if it is one of them name it with --from, or a table's columns with --id-column and --parent-column",
    ))
}

/// Chooses between `edges` and `parents`. Lines of pairs are `edges`, unless every pair is `0 0` or
/// `1 1`: those are the parent arrays of two-node trees.
fn format_of_numbers(head: &Head, first: Range<usize>) -> Result<Format, Stop> {
    if !head.text[first.clone()].iter().take(64).any(u8::is_ascii_digit) {
        return Err(unknown(head, first));
    }
    let (mut pairs, mut others, mut two_node_trees) = (0, 0, 0);
    let (mut starts_with_loop, mut lone) = (false, Vec::new());
    for data in head.data(first.start).take(VOTERS) {
        let data = data?;
        if data.len() > 1 << 10 {
            return Ok(Format::Parents);
        }
        match head.labels(&data).as_deref() {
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
    let is_edgeless = pairs + others == 0
        && matches!(lone[..], [0 | 1, _, ..])
        && lone.windows(2).all(|pair| pair[1] == pair[0] + 1);
    Ok(if is_edgeless || pairs > others && !all_trees { Format::Edges } else { Format::Parents })
}

/// Whether a line is words, and not a line of graph6 that was cut short.
fn reads_as_prose(line: &[u8]) -> bool {
    let is_word = line.len() >= 4 && line[1..].iter().all(u8::is_ascii_lowercase);
    is_word || line.iter().any(|byte| b" \t,=".contains(byte))
}
