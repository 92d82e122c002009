//! Reads `linkage`, a matrix of SciPy's hierarchical clustering. Of n observations, row i joins two clusters into the
//! cluster n + i, and gives its height and its size. The file is one record, whose nodes are the clusters.

use std::ops::Range;

use crate::format::common::fault::quoted;
use crate::format::common::notes::{Note, Notes};
use crate::format::common::text::lines::data_lines;
use crate::format::common::text::numbers::{difference, is_separator, is_title, number};
use crate::format::{
    Chunk, Cut, Family, Fault, Format, Notices, Properties, Reader, Records, Sample, Style, Syntax,
    Trees, Written,
};
use crate::model::ROOT;
use crate::pram::MAX_NODES;

pub(in crate::format) struct Linkage;

pub(in crate::format) const PROPERTIES: Properties = Properties {
    is_writable: false,
    is_joinable: false,
    detection_rank: 5,
    ..Properties::named(Family::Rows)
};

struct Merge<'a> {
    line: Range<usize>,
    clusters: [usize; 2],
    height: &'a str,
    size: usize,
}

/// NumPy prints brackets around the rows, and pandas an index before each.
fn cells(line: &[u8]) -> Vec<&[u8]> {
    let line = line.strip_prefix(b"array(").unwrap_or(line);
    line.split(|&byte| is_separator(byte) || b"[])\"".contains(&byte))
        .filter(|cell| !cell.is_empty())
        .take(6)
        .collect()
}

fn read_merge(text: &[u8], line: Range<usize>, index: usize) -> Option<Merge<'_>> {
    let whole = |cell| {
        number(cell)
            .filter(|own| own.fract() == 0.0 && (0.0..MAX_NODES as f64).contains(own))
            .map(|own| own as usize)
    };
    let cells = cells(&text[line.clone()]);
    let has_index = cells.len() == 5 && whole(cells[0]) == Some(index);
    let [one, other, height, size] = cells[usize::from(has_index)..] else { return None };
    number(height).filter(|height| height.is_finite())?;
    Some(Merge {
        line,
        clusters: [whole(one)?, whole(other)?],
        height: str::from_utf8(height).ok()?,
        size: whole(size)?,
    })
}

/// Reads the rows after any header, which pandas writes as `0,1,2,3`. No first row has that size.
fn read_merges<'a>(
    text: &'a [u8],
    start: usize,
    notices: &mut Notices,
) -> Result<Vec<Merge<'a>>, Fault> {
    let mut merges = Vec::new();
    for line in data_lines(text, start) {
        let own = &text[line.clone()];
        let is_header = || is_title(own) || cells(own) == [b"0", b"1", b"2", b"3"];
        match read_merge(text, line.clone(), merges.len()) {
            Some(merge) if !merges.is_empty() || merge.size == 2 || !is_header() => {
                merges.push(merge)
            }
            _ if merges.is_empty() && is_header() => notices.skip_titles(text, line),
            _ => {
                return Err(Fault::new(
                    line.start,
                    format!("{} is not two clusters, a height and a size", quoted(own)),
                ));
            }
        }
    }
    Ok(merges)
}

/// The parent of each cluster. The sizes must add up, which shows that no row is missing.
fn parents(merges: &[Merge]) -> Result<Vec<u32>, Fault> {
    let leaves = merges.len() + 1;
    let mut parents = vec![ROOT; leaves + merges.len()];
    for (own, merge) in (leaves..).zip(merges) {
        let fault = |cause: String| Err(Fault::new(merge.line.start, cause));
        let mut size = 0;
        for cluster in merge.clusters {
            if cluster >= own {
                return fault(format!(
                    "the cluster {cluster} is not there yet, since the matrix has {} rows",
                    merges.len()
                ));
            }
            if std::mem::replace(&mut parents[cluster], own as u32) != ROOT {
                return fault(format!("the cluster {cluster} has been joined already"));
            }
            size += cluster.checked_sub(leaves).map_or(1, |row| merges[row].size);
        }
        if size != merge.size {
            return fault(format!(
                "the row gives the size {}, but its clusters have {size} observations",
                merge.size
            ));
        }
    }
    Ok(parents)
}

impl Syntax for Linkage {
    fn recognise(&self, sample: &Sample, notices: &mut Notices) -> Option<Vec<u8>> {
        let text = sample.whole_lines();
        let merges = read_merges(text, sample.start, &mut Notices::default()).ok()?;
        let first =
            merges.first().filter(|first| first.size == 2 && !sample.hints.columns.is_given())?;
        let mut seen = foldhash::HashSet::default();
        let fits = match sample.is_whole {
            // A lone `0 1 1 2` is a line of parents.
            true => parents(&merges).is_ok() && (merges.len() > 1 || first.height.contains('.')),
            false => {
                merges.len() > 64
                    && merges.iter().all(|merge| {
                        merge.size > 1 && merge.clusters.iter().all(|&own| seen.insert(own))
                    })
            }
        };
        fits.then(|| {
            notices.add("linkage", first.line.start, || {
                "took the rows for a linkage matrix of SciPy; --from names another format".into()
            });
            Vec::new()
        })
    }

    fn first_context(&self, _: &Sample, _: &mut Notices) -> Result<Vec<u8>, Fault> {
        Ok(Vec::new())
    }

    fn cut(&self, _: &Chunk, _: usize) -> Option<Cut> {
        None
    }

    fn read(&self, chunk: &Chunk, reader: &mut Reader) -> Result<(), Fault> {
        reader.notices.skip_comments(chunk.text, chunk.preamble);
        let merges = match read_merges(chunk.text, chunk.preamble, &mut reader.notices) {
            Ok(merges) => merges,
            Err(fault) => return reader.reject(chunk, fault),
        };
        let Some((first, last)) = merges.first().zip(merges.last()) else { return Ok(()) };
        let outcome = parents(&merges).map(|parents| reader.records.rows.push(&parents));
        reader.accept(chunk, first.line.start..last.line.end, outcome)
    }

    /// An observation is named by its number. A branch is as long as the heights of its ends differ.
    fn notes(&self, chunk: &Chunk, records: &Records, out: &mut Notes) -> bool {
        for (span, parents) in records.spans.iter().zip(records.rows.iter()) {
            // This cannot fail, since the reader has checked the rows.
            let merges = read_merges(&chunk.text[..span.end], span.start, &mut Notices::default())
                .unwrap_or_default();
            let height = |node: usize| {
                node.checked_sub(merges.len() + 1).map_or("0", |row| merges[row].height)
            };
            for (node, &parent) in parents.iter().enumerate() {
                let name = if node <= merges.len() { node.to_string() } else { String::new() };
                let length = (parent != ROOT)
                    .then(|| difference(height(parent as usize), height(node)))
                    .flatten();
                out.push(Note {
                    name: name.as_bytes(),
                    is_bare: true,
                    length: length.unwrap_or_default().as_bytes(),
                });
            }
        }
        true
    }

    fn write(&self, _: Format, _: Trees, _: &Style, _: &mut Written) {
        unreachable!("jobs refuse a format that is not writable");
    }
}
