//! Detects where a table starts, how its rows are split, and what they must hold.

use std::ops::Range;

use super::columns::{Fit, Roles, Row};
use super::layout::{Checks, Layout, Zero};
use crate::format::common::fault::quoted;
use crate::format::common::text::grid::{MAX_TITLES, is_number};
use crate::format::common::text::headers;
use crate::format::common::text::lines::{Line, classify, data_lines, lines};
use crate::format::common::text::numbers;
use crate::format::common::text::rows::{
    ALIGNED, BLANKS, BOX, DELIMITERS, Rows, Splitting, counts_rows, footer_count, is_missing,
    is_rule, normalised, simplified, starts_box_line, usual_width,
};
use crate::format::newick::node::is_length;
use crate::format::{Notices, Sample};

/// The most bytes of a usual header, with all the padding that it may have.
const LONGEST_HEADER: usize = 256;
/// The most rows whose cells are examined.
const EXAMINED_ROWS: usize = 4096;

/// Whether the text from `start` looks like SWC: seven numbers a row, the last of which is the parent.
fn is_swc(text: &[u8], start: usize, delimiter: u8) -> bool {
    let mut rows = Rows::new(text, start, Splitting::by(delimiter));
    let mut samples = Vec::new();
    while samples.len() < 4 && rows.advance().is_ok_and(|row| row.is_some()) {
        let number = |index| std::str::from_utf8(&rows.field(index)?).ok()?.parse::<f64>().ok();
        let Some(sample) =
            (0..7).map(number).collect::<Option<Vec<_>>>().filter(|sample| sample[0] >= 0.0)
        else {
            break;
        };
        // With more than seven columns, require a fractional coordinate or radius as evidence of SWC.
        if rows.len() > 7 && sample[2..6].iter().all(|value| value.fract() == 0.0) {
            break;
        }
        samples.push(sample);
    }
    // A line of seven parents has whole numbers below 8, and exactly one root.
    let are_no_parents = |sample: &Vec<f64>| {
        sample[2..6].iter().any(|value| value.fract() != 0.0 || !(-1.0..8.0).contains(value))
    };
    let counts_up = samples.windows(2).all(|pair| pair[1][0] == pair[0][0] + 1.0);
    let has_child = samples.len() > 1
        && samples[0][6] == -1.0
        && samples[1][6] == samples[0][0]
        && !samples[1].contains(&-1.0);
    (samples.iter().any(are_no_parents)
        && samples[0][6] <= 0.0
        && samples[0][6].fract() == 0.0
        && (counts_up || samples[0][6] == -1.0))
        || (counts_up && has_child)
}

/// Looks for a header, SWC or an NCBI dump at the start of the sample.
pub(super) fn detect(sample: &Sample, notices: &mut Notices) -> Option<Layout> {
    let (text, columns) = (sample.text, sample.hints.columns);
    let mut titles =
        Rows::new(text, sample.start, Splitting { skips_rules: true, ..Splitting::by(b'|') });
    for _ in 0..=if columns.has_header == Some(false) { 0 } else { MAX_TITLES } {
        let row = titles.advance().ok()??;
        let line = &text[row.clone()];
        let is_dump = line.windows(3).any(|three| three == b"\t|\t")
            && line.iter().any(u8::is_ascii_alphabetic);
        let known = match () {
            () if is_dump && line[0].is_ascii_digit() => Some((b'|', [0, 1])),
            () => [BLANKS, b',']
                .into_iter()
                .find(|&delimiter| is_swc(text, row.start, delimiter))
                .map(|delimiter| (delimiter, [0, 6])),
        };
        let is_numbers = line.iter().all(|byte| !byte.is_ascii_alphabetic())
            && line.iter().any(u8::is_ascii_digit);
        // JSON and Python's dictionaries have commas, and keys that look like headers.
        if line.starts_with(b"{") || line.starts_with(b"[{") {
            return None;
        }
        if is_numbers && known.is_none() && !columns.is_given() {
            return None;
        }
        let known = known.map(|(delimiter, fixed)| (Splitting::by(delimiter), Some(fixed)));
        let mut candidates = known
            .into_iter()
            .chain(splittings(text, row.clone()).map(|splitting| (splitting, None)));
        let found = candidates.find_map(|(splitting, fixed)| {
            Candidate::at(sample, row.start, splitting, fixed)?.layout(notices)
        });
        if found.is_some() || is_numbers {
            return found;
        }
    }
    None
}

/// The ways in which a table that starts with this row may be split.
fn splittings(text: &[u8], row: Range<usize>) -> impl Iterator<Item = Splitting> {
    let line = text[row.clone()].trim_ascii();
    let next = data_lines(text, row.end).next().unwrap_or_default();
    let shows_columns = is_rule(&text[next.clone()])
        && text[next.clone()].contains(&b' ')
        && text[next.clone()].iter().all(|byte| b"-= ".contains(byte));
    let indent = text[..next.start].iter().rev().take_while(|&&byte| byte == b' ').count();
    let aligned =
        shows_columns.then(|| Splitting { rule: next.start - indent, ..Splitting::by(ALIGNED) });
    let has_box = memchr::memchr_iter(BOX, line).any(|at| starts_box_line(&line[at..]));
    let boxed =
        has_box.then(|| Splitting { is_framed: starts_box_line(line), ..Splitting::by(BOX) });
    let is_framed =
        line.starts_with(b"|") && (next.is_empty() || b"|+".contains(&text[next.start]));
    let plain = DELIMITERS.into_iter().chain([BLANKS]).map(move |delimiter| Splitting {
        is_framed: is_framed && delimiter == b'|',
        ..Splitting::by(delimiter)
    });
    aligned
        .into_iter()
        .chain(boxed)
        .chain(plain)
        .map(|splitting| Splitting { skips_rules: true, ..splitting })
}

/// A row that may be the first of a table, and the rows below it.
struct Candidate<'a> {
    sample: &'a Sample<'a>,
    splitting: Splitting,
    /// Whether the format fixes the columns, as SWC does.
    is_fixed: bool,
    span: Range<usize>,
    headers: Vec<String>,
    roles: Roles,
    has_header: bool,
    /// The rows of nodes.
    body: Vec<Row<'a>>,
}

impl<'a> Candidate<'a> {
    fn at(
        sample: &'a Sample,
        start: usize,
        splitting: Splitting,
        fixed: Option<[usize; 2]>,
    ) -> Option<Self> {
        let columns = sample.hints.columns;
        let mut rows = Rows::new(sample.text, start, splitting);
        let span = rows.advance().ok()??;
        let first = rows.fields();
        // A line of Newick is one long field. Of that, only an ending such as "id" can match a usual header.
        let header = |cell: &[u8]| {
            simplified(
                &cell[if columns.is_given() {
                    0
                } else {
                    cell.len().saturating_sub(LONGEST_HEADER)
                }..],
            )
        };
        let headers = Vec::from_iter(first.iter().map(|cell| header(cell)));
        let roles = Roles::of(&headers, columns, fixed)?;

        let (text, mut body) = (sample.whole_lines(), Vec::new());
        let mut rows = Rows::new(text, rows.next, splitting);
        while body.len() < EXAMINED_ROWS
            && let Ok(Some(row)) = rows.advance()
        {
            body.extend(footer_count(&text[row]).is_none().then(|| rows.fields()));
        }
        let is_numeric =
            |row: &Row| roles.id.and_then(|id| row.get(id)).is_some_and(|id| is_length(id));
        let has_header = columns.has_header.unwrap_or(
            roles.is_header || body.first().is_some_and(is_numeric) && !is_numeric(&first),
        );
        if !has_header {
            (!roles.is_header || columns.is_given()).then_some(())?;
            body.insert(0, first);
        }
        Some(Self {
            sample,
            splitting,
            is_fixed: fixed.is_some(),
            span,
            headers,
            roles,
            has_header,
            body,
        })
    }

    fn line(&self) -> &[u8] {
        &self.sample.text[self.span.clone()]
    }

    /// Whether the last column holds a command with its arguments, as `ps` prints it.
    fn ends_with_command(&self) -> bool {
        self.splitting.delimiter == BLANKS
            && self
                .headers
                .last()
                .is_some_and(|last| ["cmd", "command", "comm", "args"].contains(&&**last))
    }

    /// Whether each row starts with a name or an index that has no header, as R and pandas write them.
    fn has_row_names(&self, width: usize) -> bool {
        let is_quoted = || {
            self.line()[0] == b'"'
                && self.sample.text[self.span.end..].trim_ascii_start().starts_with(b"\"")
        };
        let fit = |roles: Roles| {
            roles.choose_id(&self.body, width).map(|id| Fit::of(&self.body, id, roles.parent))
        };
        let fits_better = || {
            let [plain, shifted] = [self.roles, self.roles.shifted()]
                .map(|roles| fit(roles).map(|fit| (fit.is_sound, fit.found)));
            let is_usual =
                3 * self.body.iter().filter(|row| row.len() == width).count() > 2 * self.body.len();
            is_usual && (shifted > plain || shifted == plain && counts_rows(&self.body, 0))
        };
        let is_padded =
            || self.body.iter().all(|row| row.len() != width || row[width - 1].is_empty());
        self.has_header
            && width == self.headers.len() + 1
            && !self.ends_with_command()
            && (is_quoted() || !is_padded() && fits_better())
    }

    fn layout(self, notices: &mut Notices) -> Option<Layout> {
        let columns = self.sample.hints.columns;
        let width = usual_width(&self.body).unwrap_or(self.headers.len());
        let shift = usize::from(self.has_row_names(width));
        let (roles, cells) = (
            if shift == 1 { self.roles.shifted() } else { self.roles },
            self.headers.len() + shift,
        );
        let id = if self.is_fixed || columns.id.is_some() {
            roles.id
        } else {
            roles.choose_id(&self.body, cells)
        }?;
        let roles =
            Roles { length: roles.length.or_else(|| self.unusual_length(id, shift)), ..roles };
        let is_guess = roles.is_unusual || roles.id != Some(id);
        if self.is_title(Roles { id: Some(id), ..roles }, is_guess, width, cells) {
            return None;
        }
        let has_text_ids = self
            .body
            .iter()
            .any(|row| row.get(id).is_some_and(|id| !id.starts_with(b"#") && !is_length(id)));
        let splitting = Splitting {
            hash_cells: (has_text_ids
                || id.min(roles.parent) > 0
                || self.splitting.delimiter != BLANKS)
                .then_some(cells),
            ..self.splitting
        };
        let first_row = if self.has_header {
            self.span.start
        } else {
            self.first_hash_row(splitting, [id, roles.parent])
        };
        if !self.is_fixed {
            notices.skip_titles(self.sample.text, self.sample.start..first_row);
        }
        if is_guess && self.has_header {
            notices.add("columns", self.span.start, || {
                format!("skipped the header {}, and took column {} for the ids and column {} for their parents; --no-header, --id-column and --parent-column choose otherwise", quoted(self.line()), id + 1, roles.parent + 1)
            });
        }
        let Roles { parent, name, length, .. } = roles;
        let checks = Some(self.checks(Roles { id: Some(id), ..roles }, width, shift));
        let body = if self.has_header { self.span.end } else { first_row };
        // treecode's own copy of such a table has its usual headers.
        let has_nodes = self.headers.iter().any(|header| header == "node")
            || self.headers.iter().take(4).eq(["id", "parent", "name", "length"]);
        let group = headers::find(&self.headers, headers::GROUP)
            .filter(|&column| self.has_header && (self.headers[column] != "record" || has_nodes))
            .map(|column| column + shift)
            .filter(|&column| ![Some(id), Some(parent), name, length].contains(&Some(column)))
            .filter(|&column| {
                self.body.iter().all(|row| row.get(column).is_none_or(|cell| !is_missing(cell)))
            });
        if let Some(column) = group {
            notices.add("group", self.span.start, || {
                format!("took column {} for the tree that each row belongs to", column + 1)
            });
        }
        Some(Layout { splitting, body, id, parent, name, length, group, checks })
    }

    /// Whether the row only looks like a table's first. It has `cells` cells, and most rows below it `width`.
    fn is_title(&self, roles: Roles, is_guess: bool, width: usize, cells: usize) -> bool {
        let has_usual_width = width == cells || self.ends_with_command();
        let fits = has_usual_width || self.body.first().is_none_or(|row| row.len() == cells);
        if self.is_fixed {
            return false;
        }
        if self.sample.hints.columns.is_given() {
            let lacks_columns =
                Some(width) <= roles.id.max(Some(roles.parent)) && self.body.len() > 1;
            return lacks_columns || !fits && !roles.is_header && numbers::is_title(self.line());
        }
        // In `Manager,Alice` the first word is a node, if it comes again.
        let is_node = || {
            self.body
                .iter()
                .flatten()
                .any(|cell| self.headers.get(roles.parent) == Some(&simplified(cell)))
        };
        let is_poor_guess = || {
            !has_usual_width
                || self.body.is_empty()
                || self.line().contains(&b'(')
                || cells == 2 && is_node()
        };
        is_guess && is_poor_guess()
            || self.splitting.delimiter == BLANKS && (self.is_prose() || !fits)
    }

    /// A column of numbers whose header only resembles a usual one for lengths, or is that of an edge's weight.
    fn unusual_length(&self, id: usize, shift: usize) -> Option<usize> {
        let lists_edges = id
            .checked_sub(shift)
            .and_then(|id| self.headers.get(id))
            .is_some_and(|header| header.contains("child"));
        let resembles = |header: &String| {
            header.starts_with("branchlength")
                || header == "brlen"
                || lists_edges && headers::WEIGHT.contains(&&**header)
        };
        let column = shift + self.headers.iter().position(resembles).filter(|_| self.has_header)?;
        self.body
            .iter()
            .filter_map(|row| row.get(column))
            .all(|cell| is_number(cell) || is_missing(cell))
            .then_some(column)
    }

    /// A title may well have the words "node" and "parent" in it.
    fn is_prose(&self) -> bool {
        let words = ["of", "per", "each", "the", "for", "and", "with", "array", "arrays"];
        self.line().split(|&byte| byte == b' ').any(|word| words.contains(&&*simplified(word)))
    }

    /// Where a table without a header starts. The lines above its first row that start with `#` are rows too,
    /// from the first that has one of its nodes.
    fn first_hash_row(&self, splitting: Splitting, columns: [usize; 2]) -> usize {
        let above = &self.sample.text[..self.span.start];
        let is_node = |cell: &[u8]| {
            self.body.iter().any(|row| {
                columns
                    .iter()
                    .filter_map(|&column| row.get(column))
                    .any(|own| *normalised(own.clone()) == *cell)
            })
        };
        let comments = lines(above, self.sample.start)
            .take(MAX_TITLES)
            .filter(|line| matches!(classify(above, line.clone()), Line::Comment));
        let mut rows = comments.filter(|line| {
            let mut rows = Rows::new(&above[..line.end], line.start, splitting);
            rows.advance().is_ok_and(|row| row.is_some())
                && columns
                    .iter()
                    .filter_map(|&column| rows.field(column))
                    .any(|cell| is_node(&cell))
        });
        rows.next().map_or(self.span.start, |line| line.start)
    }

    fn checks(&self, roles: Roles, width: usize, shift: usize) -> Checks {
        let named =
            self.headers.iter().rposition(|header| !header.is_empty()).map_or(0, |last| last + 1)
                + shift;
        let cells = if self.has_header { self.headers.len() + shift } else { width };
        // Some programs end every row with a delimiter.
        let is_padded = width > cells
            && self
                .body
                .iter()
                .filter(|row| row.len() == width)
                .all(|row| row[cells..].iter().all(|cell| cell.is_empty()));
        let least = if self.has_header && !is_padded { named } else { cells };
        let most = if self.ends_with_command() {
            usize::MAX
        } else if is_padded {
            width
        } else {
            cells
        };
        let zero = self.meaning_of_zero(roles, least, shift);
        Checks { least, most, is_padded, has_header: self.has_header, zero }
    }

    /// `shift` is 1 if rows start with a name that has no header, and else 0.
    fn meaning_of_zero(&self, roles: Roles, cells: usize, shift: usize) -> Zero {
        let id_header = roles
            .id
            .and_then(|id| self.headers.get(id.checked_sub(shift)?))
            .filter(|_| self.has_header);
        let lists_edges = match id_header {
            Some(header) => header.contains("child") || headers::find_ends(&self.headers).is_some(),
            None => roles.id > Some(roles.parent),
        };
        let has_index =
            shift == 1 || self.has_header && self.headers[0].is_empty() && roles.id != Some(0);
        let describes_nodes = cells
            > 2 + usize::from(roles.length.is_some()) + usize::from(has_index)
            || roles.length.is_none() && id_header.is_some_and(|header| header.ends_with("id"));
        match self.sample.hints.base {
            Some(0) => Zero::Node,
            Some(_) => Zero::SurelyMark,
            None if self.is_fixed => Zero::SurelyMark,
            None if lists_edges => Zero::Node,
            None if describes_nodes => Zero::Mark,
            None => Zero::Either,
        }
    }
}
