//! Writes `TREE` statements whose tips are numbers, and the header that gives those numbers their names.

use foldhash::{HashMap, HashSet};

use super::arguments::name;

use super::respell::Respeller;
use crate::bits::buffer::Buffer;
use crate::format::common::fault::quoted;
use crate::format::common::notes::{Note, Title, with_blanks};
use crate::format::common::written::Tips;
use crate::format::newick::write::{self, Quoting};
use crate::format::{Trees, Written};

/// Gives each distinct name of a batch an index.
#[derive(Default)]
struct Names {
    /// The quoted names, and the bare ones.
    indices: [HashMap<Vec<u8>, u32>; 2],
    /// For each name: the index of the first that is written the same, and of the first that is alike.
    firsts: Vec<[usize; 2]>,
    by_spelling: HashMap<Vec<u8>, usize>,
    by_likeness: HashMap<Vec<u8>, usize>,
    /// For each name that needs one: the index of its copy among [`Tips::distinct`].
    copies: HashMap<usize, u32>,
    /// For each first name: one more than the index of the last tree that had it.
    last_trees: Vec<usize>,
    spelled: Buffer<u8>,
}

impl Names {
    fn index(&mut self, note: Note, tips: &mut Tips) -> u32 {
        if let Some(&index) = self.indices[usize::from(note.is_bare)].get(note.name) {
            return index;
        }
        let index = tips.names.len();
        self.indices[usize::from(note.is_bare)].insert(note.name.into(), index as u32);
        self.spelled.clear();
        spell(note, &mut self.spelled);
        let same = *self.by_spelling.entry(self.spelled.to_vec()).or_insert(index);
        let alike = *self.by_likeness.entry(with_blanks(note.name).collect()).or_insert(index);
        self.push([same, alike], tips)
    }

    /// Adds the name that has been spelled last.
    fn push(&mut self, firsts: [usize; 2], tips: &mut Tips) -> u32 {
        tips.names.push(&self.spelled);
        tips.numbers.push(0);
        self.firsts.push(firsts);
        self.last_trees.push(0);
        self.firsts.len() as u32 - 1
    }

    /// Whether some names are alike, but are written differently.
    fn has_variants(&self) -> bool {
        self.by_spelling.len() > self.by_likeness.len()
    }

    /// Replaces the names of one tree or list that are alike with copies, which are taxa of their own.
    fn keep_apart(&mut self, indices: &mut [u32], tips: &mut Tips) {
        let (mut spellings, mut mixed) = (HashMap::default(), HashSet::default());
        for [same, alike] in indices.iter().map(|&index| self.firsts[index as usize]) {
            mixed.extend((*spellings.entry(alike).or_insert(same) != same).then_some(alike));
        }
        for index in indices {
            let firsts @ [same, alike] = self.firsts[*index as usize];
            if !mixed.contains(&alike) {
                continue;
            }
            if !self.copies.contains_key(&same) {
                self.spelled.clear();
                self.spelled.extend(tips.names.get(same));
                let copy = self.push(firsts, tips);
                tips.distinct.push(copy);
                self.copies.insert(same, copy);
            }
            *index = self.copies[&same];
        }
    }

    /// Notes that a tree has this name, and returns whether it has had it before.
    fn is_repeated(&mut self, index: u32, tree: usize) -> bool {
        std::mem::replace(&mut self.last_trees[self.firsts[index as usize][0]], tree + 1) > tree
    }
}

/// Writes a taxon's name. Blanks become underscores where that spares the quotes, which MrBayes does not read.
fn spell(note @ Note { name, .. }: Note, out: &mut Buffer<u8>) {
    // Each name starts a line of the header, where it must not look like the start of a statement.
    let is_keyword = ["begin", "end", "endblock", "tree", "utree"]
        .iter()
        .any(|word| name.eq_ignore_ascii_case(word.as_bytes()));
    let is_odd = |&byte: &u8| {
        byte != b' ' && Quoting::NEXUS.is_needed_by(byte) || byte == b'_' && !note.is_bare
    };
    if is_keyword || name.starts_with(b"#") || name.iter().any(is_odd) {
        return Quoting::NEXUS.write(note, true, out);
    }
    let joined = Vec::from_iter(name.iter().map(|&byte| if byte == b' ' { b'_' } else { byte }));
    Quoting::NEXUS.write(Note { name: &joined, is_bare: true, length: b"" }, false, out);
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
        let mut list: Vec<u32> = named
            .map(|(name, is_bare)| {
                names.index(Note { name, is_bare: *is_bare, length: b"" }, &mut out.tips)
            })
            .collect();
        if names.has_variants() {
            names.keep_apart(&mut list, &mut out.tips);
        }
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
        let first_tip = out.tips.places.len();
        write::tree(tree, Quoting::NEXUS, true, write_tip, out);
        if names.has_variants() {
            let mut indices =
                Vec::from_iter(out.tips.places[first_tip..].iter().map(|&(_, index)| index));
            names.keep_apart(&mut indices, &mut out.tips);
            out.tips.places[first_tip..]
                .iter_mut()
                .zip(indices)
                .for_each(|(place, index)| place.1 = index);
        }
        out.end_record(b"\n");
    }
}

/// Numbers the taxa of an output in the order in which its records list them or use them.
#[derive(Default)]
pub(crate) struct TaxonNumbers {
    /// The number of each taxon by its own spelling, and of the first taxon by what all its spellings have in common.
    by_spelling: HashMap<Vec<u8>, u32>,
    by_likeness: HashMap<Vec<u8>, u32>,
    /// The spellings that have been taken for a taxon that is spelled otherwise.
    variants: HashMap<Vec<u8>, u32>,
    spellings: Vec<Vec<u8>>,
    /// The fewest tips in any tree.
    fewest_tips: Option<usize>,
}

impl TaxonNumbers {
    #[inline]
    fn number(&mut self, index: u32, tips: &mut Tips) -> u32 {
        if tips.numbers[index as usize] == 0 {
            let is_distinct = tips.distinct.binary_search(&index).is_ok();
            tips.numbers[index as usize] =
                self.look_up(tips.names.get(index as usize), is_distinct);
        }
        tips.numbers[index as usize]
    }

    /// The number of a spelling, which never changes, so that it does not matter how the records are batched.
    fn look_up(&mut self, spelled: &[u8], is_distinct: bool) -> u32 {
        if let Some(&number) =
            self.variants.get(spelled).filter(|_| !is_distinct).or(self.by_spelling.get(spelled))
        {
            return number;
        }
        let new = self.spellings.len() as u32 + 1;
        let alike = *self.by_likeness.entry(with_blanks(&name(spelled).0).collect()).or_insert(new);
        if alike != new && !is_distinct {
            self.variants.insert(spelled.into(), alike);
            return alike;
        }
        self.by_spelling.insert(spelled.into(), new);
        self.spellings.push(spelled.into());
        new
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
        let key = |spelled: &[u8]| spelled.to_ascii_lowercase();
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
