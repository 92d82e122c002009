//! Writes `TREE` statements whose tips are numbers, and the header that gives those numbers their names.

use foldhash::{HashMap, HashSet};

use super::arguments::name;
use super::lookup::folded;
use super::respell::Respeller;
use crate::bits::buffer::Buffer;
use crate::format::common::fault::quoted;
use crate::format::common::notes::{Note, Title, meaning};
use crate::format::common::written::Tips;
use crate::format::newick::write::{self, Quoting};
use crate::format::{Trees, Written};

/// Gives each distinct name of a batch an index.
#[derive(Default)]
struct Names {
    /// The quoted names, and the bare ones.
    indices: [HashMap<Vec<u8>, u32>; 2],
    /// For each name: the index of the first that stands for the same, and those first ones by what they stand for.
    firsts: Vec<usize>,
    by_meaning: HashMap<Vec<u8>, usize>,
    /// For each of those first names: one more than the index of the last tree that had it.
    last_trees: Vec<usize>,
    spelled: Buffer<u8>,
}

impl Names {
    fn index(&mut self, note: Note, tips: &mut Tips) -> u32 {
        let indices = &mut self.indices[usize::from(note.is_bare)];
        if let Some(&index) = indices.get(note.name) {
            return index;
        }
        let (index, meant) = (tips.names.len(), Vec::from_iter(meaning(note.name, note.is_bare)));
        indices.insert(note.name.into(), index as u32);
        self.spelled.clear();
        spell(&meant, &mut self.spelled);
        tips.names.push(&self.spelled);
        tips.numbers.push(0);
        self.firsts.push(*self.by_meaning.entry(meant).or_insert(index));
        self.last_trees.push(0);
        index as u32
    }

    /// Notes that a tree has this name, and returns whether it has had it before.
    fn is_repeated(&mut self, index: u32, tree: usize) -> bool {
        std::mem::replace(&mut self.last_trees[self.firsts[index as usize]], tree + 1) > tree
    }
}

/// Writes a taxon's name. Blanks become underscores where that spares the quotes, which MrBayes does not read.
fn spell(name: &[u8], out: &mut Buffer<u8>) {
    // Each name starts a line of the header, where it must not look like the start of a statement.
    let is_keyword = ["begin", "end", "endblock", "tree", "utree"]
        .iter()
        .any(|word| name.eq_ignore_ascii_case(word.as_bytes()));
    let is_bare = !name.contains(&b'_');
    let spelled =
        Vec::from_iter(name.iter().map(|&byte| if is_bare && byte == b' ' { b'_' } else { byte }));
    Quoting::NEXUS.write(
        Note { name: &spelled, is_bare, length: b"" },
        is_keyword || name.starts_with(b"#"),
        out,
    );
}

/// Writes all that stands between a tree's name and the tree, in the way that the most programs read.
fn write_marks(title: Title, out: &mut Buffer<u8>) {
    // Biopython takes neither an annotation before the equals sign, nor a weight that is a fraction.
    let (before, after) = if title.remarks.starts_with(b"[&") {
        (&[][..], title.remarks)
    } else {
        (title.remarks, &[][..])
    };
    let as_decimal = |fraction: &[u8]| {
        let (value, start) = (title.weight_value()?, memchr::memmem::find(title.marks, fraction)?);
        Some(
            [
                &title.marks[..start],
                value.to_string().as_bytes(),
                &title.marks[start + fraction.len()..],
            ]
            .concat(),
        )
    };
    let marks = title.weight().filter(|weight| weight.contains(&b'/')).and_then(as_decimal);
    write::words(&[before, b"=", after, marks.as_deref().unwrap_or(title.marks)], out);
}

pub(super) fn statements(trees: Trees, out: &mut Written) {
    let mut names = Names::default();
    for (first, taxa) in trees.notes.iter().flat_map(|notes| &notes.taxa) {
        let named = taxa.iter().filter(|(name, _)| !name.is_empty());
        let list = named
            .map(|(name, is_bare)| {
                names.index(Note { name, is_bare: *is_bare, length: b"" }, &mut out.tips)
            })
            .collect();
        out.tips.lists.push((*first, list));
    }
    for tree in trees.noted() {
        let title = tree.title();
        out.text.extend(b"\tTREE ");
        if title.name.is_empty() {
            out.text.extend(b"tree");
            out.record_number();
        }
        out.text.extend(title.name);
        out.text.push(b' ');
        write_marks(title, &mut out.text);
        let write_tip = |note: Note, out: &mut Written| {
            if note.name.is_empty() {
                out.notices.add("empty tip", tree.index, || "a tip has no name, and so is no taxon of NEXUS; other programs may refuse the tree".into());
                return false;
            }
            let index = names.index(note, &mut out.tips);
            if names.is_repeated(index, tree.index) {
                out.notices.add("repeated tip", tree.index, || {
                    format!("two tips of one tree are named {}, which NEXUS does not allow; other programs may refuse the tree", quoted(note.name))
                });
            }
            out.tips.places.push((out.text.len(), index));
            true
        };
        write::tree(tree, Quoting::NEXUS, true, write_tip, out);
        out.end_record(b"\n");
    }
}

/// Numbers the taxa of an output in the order in which its records list them or use them.
#[derive(Default)]
pub(crate) struct TaxonNumbers {
    /// By what the name stands for, however it is quoted.
    numbers: HashMap<Vec<u8>, u32>,
    spellings: Vec<Vec<u8>>,
    /// The fewest tips in any tree.
    fewest_tips: Option<usize>,
}

impl TaxonNumbers {
    #[inline]
    fn number(&mut self, index: u32, Tips { names, numbers, .. }: &mut Tips) -> u32 {
        let number = &mut numbers[index as usize];
        if *number == 0 {
            let (spelled, (name, is_bare)) =
                (names.get(index as usize), name(names.get(index as usize)));
            *number = *self.numbers.entry(meaning(&name, is_bare).collect()).or_insert_with(|| {
                self.spellings.push(spelled.into());
                self.spellings.len() as u32
            });
        }
        *number
    }

    /// Numbers the taxa of the picked records, and returns the bytes that those numbers add to them.
    pub(crate) fn assign(
        &mut self,
        written: &mut Written,
        picked: impl Iterator<Item = usize>,
    ) -> usize {
        let (lists, mut applied, mut len) = (std::mem::take(&mut written.tips.lists), 0, 0);
        for record in picked {
            let in_force = lists.partition_point(|(first, _)| *first <= record);
            if std::mem::replace(&mut applied, in_force) < in_force {
                lists[in_force - 1]
                    .1
                    .iter()
                    .for_each(|&index| _ = self.number(index, &mut written.tips));
            }
            let tips = written.tips_of(record);
            self.fewest_tips = self.fewest_tips.into_iter().chain([tips.len()]).min();
            for tip in tips {
                len += 1 + self.number(written.tips.places[tip].1, &mut written.tips).ilog10()
                    as usize;
            }
        }
        len
    }

    /// A message about the first taxon that differs from an earlier one only in case, and the number of such taxa.
    pub(crate) fn clashes(&self) -> Option<(String, u64)> {
        let key = |spelled: &[u8]| {
            let (name, is_bare) = name(spelled);
            folded(&name, is_bare)
        };
        let mut seen = HashSet::default();
        let mut repeats = self.spellings.iter().filter(|spelled| !seen.insert(key(spelled)));
        let later = repeats.next()?;
        let earlier = self.spellings.iter().find(|spelled| key(spelled) == key(later))?;
        let message = format!(
            "the tips {} and {} differ only in case, which NEXUS ignores; other programs will take them for one taxon, or refuse the file",
            quoted(earlier),
            quoted(later)
        );
        Some((message, 1 + repeats.count() as u64))
    }

    /// The names that have to replace the numbers, if some tree lacks a taxon: ape gives such a tree the wrong tips if the
    /// file has a `TRANSLATE` table. The table stays if a name could be taken for a number, or a tree is a single tip.
    pub(crate) fn respeller(&self) -> Option<Respeller<'_>> {
        let is_number = |name: &Vec<u8>| name.iter().all(u8::is_ascii_digit);
        let is_needed =
            self.fewest_tips.is_some_and(|tips| (2..self.spellings.len()).contains(&tips));
        (is_needed && !self.spellings.iter().any(is_number))
            .then(|| Respeller::new(&self.spellings))
    }

    /// All that comes before the first tree. `None` if there are no taxa.
    pub(crate) fn header(&self) -> Option<Vec<u8>> {
        let count = Some(self.spellings.len()).filter(|&count| count > 0)?;
        let mut text =
            format!("#NEXUS\nBEGIN TAXA;\n\tDIMENSIONS NTAX={count};\n\tTAXLABELS\n").into_bytes();
        for spelled in &self.spellings {
            text.extend([b"\t\t", &spelled[..], b"\n"].concat());
        }
        text.extend(b"\t;\nEND;\nBEGIN TREES;\n");
        if self.respeller().is_some() {
            return Some(text);
        }
        text.extend(b"\tTRANSLATE\n");
        for (number, spelled) in (1..).zip(&self.spellings) {
            let end = if number < count { ",\n" } else { "\n" };
            text.extend([format!("\t\t{number} ").as_bytes(), spelled, end.as_bytes()].concat());
        }
        text.extend(b"\t;\n");
        Some(text)
    }
}
