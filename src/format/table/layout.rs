//! Describes how a table is read. The description is stored as the context of its chunk.

use crate::bits::varint::{self, Cursor};
use crate::format::common::text::rows::{Rows, Splitting};

/// What a parent 0 is, if no row has that id.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Zero {
    /// The mark of a root, as the format or the user says.
    SurelyMark = 0,
    /// The mark of a root, since every node seems to have a row.
    Mark = 1,
    /// The root itself, since the rows are edges.
    Node = 2,
    /// The root itself if several rows name it or one has a length, and else the mark of a root.
    Either = 3,
}

/// What the first release neither stored nor checked.
#[derive(Clone, Copy)]
pub(super) struct Checks {
    /// The fewest and the most cells in a row.
    pub least: usize,
    pub most: usize,
    /// Whether the cells after the first `least` must be empty.
    pub is_padded: bool,
    pub has_header: bool,
    pub zero: Zero,
}

#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub splitting: Splitting,
    /// Where the rows of nodes start.
    pub body: usize,
    pub id: usize,
    pub parent: usize,
    pub name: Option<usize>,
    pub length: Option<usize>,
    /// The column that tells to which tree a row belongs.
    pub group: Option<usize>,
    /// `None` in an archive of the first release.
    pub checks: Option<Checks>,
}

impl Layout {
    pub(super) fn rows(self, text: &[u8]) -> Rows<'_> {
        Rows::new(text, self.body, self.splitting)
    }

    pub(super) fn to_context(self) -> Vec<u8> {
        let mut context = vec![self.splitting.delimiter];
        let optional = |column: Option<usize>| column.map_or(0, |column| column + 1);
        for number in [self.body, self.id, self.parent, optional(self.name), optional(self.length)]
        {
            varint::put(&mut context, number as u64);
        }
        if let Some(Checks { least, most, is_padded, has_header, zero }) = self.checks {
            self.splitting.store(&mut context);
            context.push(zero as u8 | u8::from(is_padded) << 2 | u8::from(has_header) << 3);
            varint::put(&mut context, least as u64);
            varint::put(&mut context, most.wrapping_add(1) as u64);
            self.group.inspect(|&group| varint::put(&mut context, group as u64));
        }
        context
    }

    pub(super) fn from_context(context: &[u8]) -> Option<Self> {
        let mut cursor = Cursor(context);
        let splitting = Splitting::by(cursor.byte().ok()?);
        let mut number = || cursor.size().ok();
        let (body, id, parent) = (number()?, number()?, number()?);
        let (name, length) = (number()?.checked_sub(1), number()?.checked_sub(1));
        let layout = Self { splitting, body, id, parent, name, length, group: None, checks: None };
        if cursor.is_empty() {
            return Some(layout);
        }
        let (splitting, flags) = (Splitting::load(&mut cursor)?, cursor.byte().ok()?);
        let checks = Checks {
            least: cursor.size().ok().filter(|&least| least > 0)?,
            most: cursor.size().ok()?.wrapping_sub(1),
            is_padded: flags & 4 != 0,
            has_header: flags & 8 != 0,
            zero: [Zero::SurelyMark, Zero::Mark, Zero::Node, Zero::Either][usize::from(flags & 3)],
        };
        Some(Self { splitting, group: cursor.size().ok(), checks: Some(checks), ..layout })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_context_whose_rows_need_no_cell_is_refused() {
        let context = |least| {
            let checks =
                Checks { least, most: 2, is_padded: false, has_header: true, zero: Zero::Mark };
            let (splitting, checks) = (Splitting::by(b','), Some(checks));
            Layout {
                splitting,
                body: 0,
                id: 0,
                parent: 1,
                name: None,
                length: None,
                group: None,
                checks,
            }
            .to_context()
        };
        assert!(Layout::from_context(&context(2)).is_some());
        assert!(Layout::from_context(&context(0)).is_none());
    }
}
