//! Finds the columns of ids, parents, names and lengths: by the user's word, by their headers, or by their cells.

use std::borrow::Cow;

use foldhash::HashSet;

use crate::format::common::hints::Columns;
use crate::format::common::text::headers::{self, ID, LENGTH, NAME, PARENT, PARENT_WORDS};
use crate::format::common::text::rows::{counts_rows, is_missing, normalised, simplified};

pub(super) type Row<'a> = Vec<Cow<'a, [u8]>>;

/// Whether a parent that matches no row's id may mean "no parent".
pub(super) fn marks_root(parent: &[u8]) -> bool {
    matches!(parent, b"-1" | b"0") || is_missing(parent)
}

/// The columns that the first row suggests. The cells below it have the last word on the ids.
#[derive(Clone, Copy)]
pub(super) struct Roles {
    pub id: Option<usize>,
    pub parent: usize,
    pub name: Option<usize>,
    pub length: Option<usize>,
    /// Whether the row is surely a header.
    pub is_header: bool,
    /// Whether the header of the parents only resembles a usual one.
    pub is_unusual: bool,
}

impl Roles {
    /// `fixed` gives the columns of ids and parents in a format that has no header.
    pub(super) fn of(
        headers: &[String],
        columns: &Columns,
        fixed: Option<[usize; 2]>,
    ) -> Option<Self> {
        let (mut found, mut is_header) = ([None; 4], false);
        for (role, given) in columns.given().into_iter().enumerate() {
            let number = given.and_then(|given| given.parse::<usize>().ok());
            found[role] = match (given, number, fixed) {
                (_, Some(number), _) => {
                    Some(number.checked_sub(1).filter(|&index| index < headers.len())?)
                }
                (Some(name), None, _) => {
                    Some(headers::find(headers, &[&simplified(name.as_bytes())])?)
                }
                (None, None, Some(fixed)) => fixed.get(role).copied(),
                (None, None, None) => headers::find(headers, [ID, PARENT, NAME, LENGTH][role]),
            };
            is_header |= role < 2 && number.is_none() && (given.is_some() || fixed.is_none());
        }
        let [id, parent, name, length] = found;
        let resembles = |header: &String| PARENT_WORDS.iter().any(|word| header.contains(word));
        let is_unusual = parent.is_none();
        let parent =
            parent.or_else(|| headers.iter().position(resembles).filter(|_| headers.len() > 1))?;
        // Failing a usual header, the ids are in the first other column of ids, or are the names.
        let is_other_id = |&column: &usize| column != parent && headers[column].ends_with("id");
        let process = headers::find(headers, &["pid"])
            .filter(|_| headers[parent] == "ppid" && columns.id.is_none());
        let id = process.or(id).or_else(|| (0..headers.len()).find(is_other_id)).or(name);
        is_header |= PARENT.contains(&&*headers[parent]) || headers::find_ends(headers).is_some();
        (id != Some(parent)).then_some(Self { id, parent, name, length, is_header, is_unusual })
    }

    /// The roles where each row has one cell more than the header, at its start.
    pub(super) fn shifted(self) -> Self {
        let shift = |column: Option<usize>| column.map(|column| column + 1);
        Self {
            id: shift(self.id),
            parent: self.parent + 1,
            name: shift(self.name),
            length: shift(self.length),
            ..self
        }
    }

    /// The column of ids: the one that the header suggests, unless the parents plainly refer to another.
    pub(super) fn choose_id(self, body: &[Row], width: usize) -> Option<usize> {
        let fit = |id: usize| Fit::of(body, id, self.parent);
        let suggested = self.id.map(fit);
        if suggested
            .is_some_and(|fit| fit.is_sound || !self.is_unusual && 2 * fit.found >= fit.parents)
        {
            return self.id;
        }
        let others = (0..width)
            .filter(|&id| id != self.parent && Some(id) != self.length)
            .map(|id| (id, fit(id)));
        // An index has every small number, so it would fit by chance.
        let is_index = |id: usize| width > 2 && counts_rows(body, id);
        let sound = others.filter(|&(id, fit)| {
            fit.is_sound
                && (fit.found > 0 || width == 2)
                && !(self.id.is_some() && self.id != self.name && is_index(id))
        });
        let best = sound.min_by_key(|&(id, fit)| (id == 0 && is_index(id), usize::MAX - fit.found));
        best.map(|(id, _)| id).or(self.id.filter(|_| !self.is_unusual))
    }
}

/// How well one column's cells serve as the ids for another's.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    /// The rows that name a parent, and those whose parent has a row.
    pub parents: usize,
    pub found: usize,
    /// Whether the ids are distinct, and no parent lacks a row but a single root.
    pub is_sound: bool,
}

impl Fit {
    pub(super) fn of(body: &[Row], id: usize, parent: usize) -> Self {
        let column = |column: usize| {
            body.iter().filter_map(move |row| Some(normalised(Cow::Borrowed(&**row.get(column)?))))
        };
        let ids = HashSet::from_iter(column(id).filter(|id| !id.is_empty()));
        let (found, absent): (Vec<_>, Vec<_>) =
            column(parent).partition(|parent| ids.contains(parent));
        let (marks, orphans): (Vec<_>, Vec<_>) =
            absent.into_iter().partition(|parent| marks_root(parent));
        let has_one_root = orphans.is_empty()
            || marks.is_empty() && orphans.iter().all(|parent| *parent == orphans[0]);
        Self {
            parents: found.len() + orphans.len(),
            found: found.len(),
            is_sound: ids.len() == column(id).count() && has_one_root,
        }
    }
}
