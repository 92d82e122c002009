//! Describes how an edge list with names, weights or a line of counts is read. The description is stored as a chunk's context.

use crate::bits::varint::{self, Cursor};
use crate::format::common::text::rows::Splitting;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Notation {
    /// A row for each edge. The whole file is one record.
    #[default]
    Rows = 0,
    /// A row for each edge, and a blank line after each record.
    Series = 1,
    /// Each record has a line with its numbers of nodes and edges, and then a row for each edge.
    Counted = 2,
    /// DIMACS and PACE, in which a line such as `p edge 4 3` starts a record.
    Dimacs = 3,
    MatrixMarket = 4,
    /// igraph's LGL, in which a line `# node` comes before that node's neighbours.
    Lgl = 5,
    /// A list of pairs as Python prints it.
    Pairs = 6,
}

#[derive(Clone, Default)]
pub(in crate::format) struct Layout {
    pub(super) notation: Notation,
    pub(super) splitting: Splitting,
    /// Where the data starts in the chunk, after titles and a header.
    pub(super) body: usize,
    /// The cells in a row, without a dictionary of attributes.
    pub(super) width: usize,
    pub(super) ends: [usize; 2],
    pub(super) weight: Option<usize>,
    /// The attribute that is the weight. If it is empty, the usual names are tried.
    pub(super) key: Vec<u8>,
}

impl Layout {
    pub(in crate::format) fn to_context(&self) -> Vec<u8> {
        let mut context = vec![self.notation as u8];
        self.splitting.store(&mut context);
        for number in [
            self.body,
            self.width,
            self.ends[0],
            self.ends[1],
            self.weight.map_or(0, |column| column + 1),
        ] {
            varint::put(&mut context, number as u64);
        }
        context.extend(&self.key);
        context
    }

    pub(super) fn from_context(context: &[u8]) -> Option<Self> {
        use Notation::*;
        let mut cursor = Cursor(context);
        let notation = *[Rows, Series, Counted, Dimacs, MatrixMarket, Lgl, Pairs]
            .get(usize::from(cursor.byte().ok()?))?;
        let splitting = Splitting::load(&mut cursor)?;
        let mut number = || cursor.size().ok();
        let (body, width, ends, weight) =
            (number()?, number()?, [number()?, number()?], number()?.checked_sub(1));
        Some(Self { notation, splitting, body, width, ends, weight, key: cursor.0.into() })
    }
}
