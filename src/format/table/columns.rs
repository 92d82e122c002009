//! Detects a table's delimiter, and which columns hold the ids, parents, names and lengths.

use crate::bits::varint::{self, Cursor};
use crate::format::common::fault::Fault;
use crate::format::common::hints::Columns;
use crate::format::common::text::rows::{BLANKS, Rows, simplified};
use crate::format::newick::node::is_length;

/// The most rows above the header that are skipped as titles.
const MAX_TITLES: usize = 16;

/// The usual headers of the id, parent, name and length columns, best first, in lower case and without punctuation.
const HEADERS: [&[&str]; 4] = [
    &["id", "nodeid", "node", "taxid", "taxonid", "childid", "child", "uid", "index", "key"],
    &[
        "parentid",
        "parent",
        "parentnode",
        "parentnodeid",
        "parenttaxid",
        "parenttaxonid",
        "parentuid",
        "pid",
        "parentindex",
        "parentkey",
        "parentname",
        "parentnameusageid",
        "managerid",
        "manager",
    ],
    &["name", "label", "scientificname"],
    &["length", "branchlength", "edgelength", "distance", "dist"],
];

/// A table's delimiter and column indices. They are stored as the context of its chunk.
#[derive(Clone, Copy)]
pub(in crate::format) struct Layout {
    pub(super) delimiter: u8,
    /// Where the rows of nodes start.
    pub(super) body: usize,
    pub(super) id: usize,
    pub(super) parent: usize,
    pub(super) name: Option<usize>,
    pub(super) length: Option<usize>,
}

/// The most bytes of a usual header, with all the padding that it may have.
const LONGEST_HEADER: usize = 256;

/// Whether the text from `start` looks like SWC: seven numbers a row, the last of which is the parent.
fn is_swc(text: &[u8], start: usize, delimiter: u8) -> bool {
    let mut rows = Rows::new(text, start, delimiter);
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

impl Columns {
    /// Finds the id, parent, name and length columns, by number or by the headers in the current row.
    /// Also returns whether that row is a header.
    fn locate(
        &self,
        rows: &Rows,
        defaults: [Option<usize>; 2],
    ) -> Option<([Option<usize>; 4], bool)> {
        // A line of Newick is one long field. Of that, only an ending such as "id" can match a usual header.
        let ending =
            |field: &[u8]| simplified(&field[field.len().saturating_sub(LONGEST_HEADER)..]);
        let headers: Vec<String> = (0..rows.len())
            .filter_map(|index| rows.field(index))
            .map(|field| if self.is_given() { simplified(&field) } else { ending(&field) })
            .collect();
        let position = |name: &str| headers.iter().position(|header| header == name);
        let (mut found, mut is_header) = ([None; 4], false);
        for (role, given) in self.given().into_iter().enumerate() {
            let number = given.and_then(|given| given.parse::<usize>().ok());
            found[role] = match (given, number) {
                (_, Some(number)) => {
                    Some(number.checked_sub(1).filter(|&index| index < rows.len())?)
                }
                (Some(name), None) => Some(position(&simplified(name.as_bytes()))?),
                (None, None) if defaults[0].is_some() => defaults.get(role).copied().flatten(),
                (None, None) => HEADERS[role].iter().find_map(|name| position(name)),
            };
            is_header |= role < 2 && number.is_none() && (given.is_some() || defaults[0].is_none());
            is_header |=
                role == 1 && found[1].is_some_and(|parent| HEADERS[1].contains(&&*headers[parent]));
        }
        // Failing a usual header, the ids are in the first other column of ids, or are the names.
        let is_other_id =
            |&column: &usize| Some(column) != found[1] && headers[column].ends_with("id");
        found[0] = found[0].or_else(|| (0..headers.len()).find(is_other_id)).or(found[2]);
        (found[0]? != found[1]?).then_some((found, is_header))
    }
}

impl Layout {
    /// Looks for a header, SWC or an NCBI dump at the start of `text`.
    pub(in crate::format) fn detect(text: &[u8], start: usize, columns: &Columns) -> Option<Self> {
        let mut titles = Rows::new(text, start, b'|');
        for _ in 0..=MAX_TITLES {
            let row = titles.advance().ok()??;
            let line = &text[row.clone()];
            let is_dump = line.windows(3).any(|three| three == b"\t|\t")
                && line.iter().any(u8::is_ascii_alphabetic);
            let known = match () {
                () if is_dump && line[0].is_ascii_digit() => Some((b'|', [Some(0), Some(1)])),
                () => [BLANKS, b',']
                    .into_iter()
                    .find(|&delimiter| is_swc(text, row.start, delimiter))
                    .map(|delimiter| (delimiter, [Some(0), Some(6)])),
            };
            let is_numbers = line.iter().all(|byte| !byte.is_ascii_alphabetic())
                && line.iter().any(u8::is_ascii_digit);
            if is_numbers && known.is_none() && !columns.is_given() {
                return None;
            }
            let candidates = known
                .into_iter()
                .chain([b'\t', b',', b';', b'|', BLANKS].map(|delimiter| (delimiter, [None; 2])));
            for (delimiter, defaults) in candidates {
                let mut rows = Rows::new(text, row.start, delimiter);
                let Ok(Some(span)) = rows.advance() else { continue };
                let Some(([Some(id), Some(parent), name, length], mut is_header)) =
                    columns.locate(&rows, defaults)
                else {
                    continue;
                };
                let is_numeric = |rows: &Rows| rows.field(id).is_some_and(|id| is_length(&id));
                let (was_numeric, headers) = (is_numeric(&rows), rows.len());
                let has_next = rows.advance().is_ok_and(|next| next.is_some());
                is_header |= has_next && is_numeric(&rows) && !was_numeric;
                // R writes row names in a first column that has no header.
                let shift = usize::from(
                    is_header
                        && has_next
                        && rows.len() == headers + 1
                        && line[0] == b'"'
                        && text[span.end..].trim_ascii_start()[0] == b'"',
                );
                // A title may well have the words "node" and "parent" in it.
                let is_prose = line.split(|&byte| byte == b' ').any(|word| {
                    ["of", "per", "each", "the", "for", "and", "with", "array", "arrays"]
                        .contains(&&*simplified(word))
                });
                if delimiter == BLANKS
                    && defaults[0].is_none()
                    && !columns.is_given()
                    && (is_prose || has_next && rows.len() != headers + shift)
                {
                    continue;
                }
                let body = if is_header { span.end } else { row.start };
                let [name, length] =
                    [name, length].map(|column| column.map(|column| column + shift));
                return Some(Self {
                    delimiter,
                    body,
                    id: id + shift,
                    parent: parent + shift,
                    name,
                    length,
                });
            }
            if is_numbers {
                return None;
            }
        }
        None
    }

    pub(in crate::format) fn not_found(at: usize) -> Fault {
        let remedy = "give their names or numbers with --id-column and --parent-column";
        Fault::with_remedy(at, "the table's columns of ids and parents were not found", remedy)
    }

    pub(in crate::format) fn to_context(self) -> Vec<u8> {
        let mut context = vec![self.delimiter];
        let optional = |column: Option<usize>| column.map_or(0, |column| column + 1);
        for number in [self.body, self.id, self.parent, optional(self.name), optional(self.length)]
        {
            varint::put(&mut context, number as u64);
        }
        context
    }

    pub(super) fn from_context(context: &[u8]) -> Option<Self> {
        let mut cursor = Cursor(context);
        let delimiter = cursor.byte().ok()?;
        let mut number = || cursor.size().ok();
        let (body, id, parent) = (number()?, number()?, number()?);
        Some(Self {
            delimiter,
            body,
            id,
            parent,
            name: number()?.checked_sub(1),
            length: number()?.checked_sub(1),
        })
    }
}
