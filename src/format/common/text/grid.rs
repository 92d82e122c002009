//! Splits the first rows of a text into cells, so that detection can tell a table without a usual header from an edge list.

use std::borrow::Cow;
use std::ops::Range;

use super::lines::data_lines;
use super::rows::{BLANKS, Rows, Splitting, footer_count, normalised, usual_width};

/// The rows that vote on the number of cells, and the rows that are examined in all.
const VOTERS: usize = 64;
const EXAMINED: usize = 4096;
/// A longer line is no row of an edge list or of a table without a header.
const LONGEST_ROW: usize = 4 << 10;
/// The most rows of titles above the data.
pub(crate) const MAX_TITLES: usize = 16;

pub(crate) struct GridRow<'a> {
    pub span: Range<usize>,
    /// The cells, without a dictionary of attributes and without empty cells beyond the usual width.
    pub cells: Vec<Cow<'a, [u8]>>,
    pub dictionary: Option<Cow<'a, [u8]>>,
    pub is_after_blank: bool,
}

impl GridRow<'_> {
    /// A cell as the id of a node.
    pub(crate) fn id(&self, column: usize) -> Cow<'_, [u8]> {
        normalised(Cow::Borrowed(self.cells.get(column).map_or(&[], |cell| cell)))
    }
}

pub(crate) struct Grid<'a> {
    pub splitting: Splitting,
    /// The usual number of cells, at least 2.
    pub width: usize,
    pub rows: Vec<GridRow<'a>>,
    /// Whether these are all the rows of the file.
    pub is_complete: bool,
}

pub(crate) fn is_dictionary(cell: &[u8]) -> bool {
    matches!(cell, [b'{', .., b'}'])
}

/// Whether a cell is a number, however it is spelled.
pub(crate) fn is_number(cell: &[u8]) -> bool {
    cell.iter().any(u8::is_ascii_digit)
        && str::from_utf8(cell).is_ok_and(|text| text.replace(',', ".").parse::<f64>().is_ok())
}

fn split(text: &[u8], start: usize, splitting: Splitting, most: usize) -> Vec<GridRow<'_>> {
    let (mut rows, mut grid) = (Rows::new(text, start, splitting), Vec::new());
    while grid.len() < most
        && let Ok(Some(span)) = rows.advance()
    {
        let mut cells = rows.fields();
        let dictionary = cells.pop_if(|last| is_dictionary(last));
        if footer_count(&text[span.clone()]).is_none() {
            grid.push(GridRow {
                span,
                cells,
                dictionary,
                is_after_blank: rows.is_after_blank && !grid.is_empty(),
            });
        }
    }
    grid
}

impl<'a> Grid<'a> {
    /// The grid for each delimiter that gives most rows two cells or more. `text` must end with a whole line.
    pub(crate) fn candidates(
        text: &'a [u8],
        start: usize,
        is_whole: bool,
    ) -> impl Iterator<Item = Self> {
        let is_short = data_lines(text, start).take(VOTERS).all(|line| line.len() <= LONGEST_ROW);
        // Semicolons come before commas, which may then be decimal.
        let delimiters = [b'\t', b';', b'|', b',', BLANKS].into_iter().filter(move |_| is_short);
        delimiters.filter_map(move |delimiter| Self::by(delimiter, text, start, is_whole))
    }

    fn by(delimiter: u8, text: &'a [u8], start: usize, is_whole: bool) -> Option<Self> {
        let lines = || data_lines(text, start).take(VOTERS).map(|line| &text[line]);
        let is_framed = delimiter == b'|'
            && 2 * lines().filter(|line| line[0] == b'|').count() > lines().count();
        let mut splitting = Splitting {
            delimiter,
            is_framed,
            skips_rules: true,
            has_dictionaries: true,
            ..Splitting::default()
        };
        // Every line may start with a name such as `#tag`.
        splitting.hash_cells = lines().next().is_none().then_some(2);
        let voters =
            Vec::from_iter(split(text, start, splitting, VOTERS).into_iter().map(|row| row.cells));
        let mut width = usual_width(&voters).filter(|&width| width >= 2)?;
        let usual = Vec::from_iter(voters.iter().filter(|cells| cells.len() == width));
        let splits_dictionary = |cell: &Cow<[u8]>| cell.contains(&b'{') != cell.contains(&b'}');
        let splits_decimal = |cells: &&Vec<Cow<[u8]>>| {
            cells[0].contains(&b' ')
                && cells[0].last().is_some_and(u8::is_ascii_digit)
                && cells[1].iter().all(u8::is_ascii_digit)
        };
        if usual.iter().any(|cells| cells.iter().any(splits_dictionary))
            || delimiter == b',' && usual.iter().all(splits_decimal)
        {
            return None;
        }
        while width > 2 && usual.iter().all(|cells| cells[width - 1].is_empty()) {
            width -= 1;
        }
        let has_names = usual
            .iter()
            .rev()
            .take(usual.len().max(2) - 1)
            .any(|cells| !(is_number(&cells[0]) && is_number(&cells[1])));
        splitting.hash_cells = has_names.then_some(width);
        // Wide rows of numbers are parent arrays or codewords, which a few rows are enough to show.
        let is_wide = width > 8 && usual.last()?.iter().all(|cell| is_number(cell));
        let most = if is_wide { MAX_TITLES + 1 } else { EXAMINED };
        let mut rows = split(text, start, splitting, most);
        for row in &mut rows {
            while row.cells.len() > width && row.cells.pop_if(|last| last.is_empty()).is_some() {}
        }
        Some(Self { splitting, width, is_complete: is_whole && rows.len() < most, rows })
    }
}
