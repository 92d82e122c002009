//! Rewrites records for `--structure-only`: in their own format, but with only what the code keeps.

use crate::bits::buffer::Buffer;
use crate::code::{Code, Form, Recoder};
use crate::format::{Chunk, Notes, Records, Style, Trees, Unfit, Written, through_vectors};
use crate::model::{Batch, ROOT, tree};

/// Writes the records to `text` in treecode's usual style, and their codewords to `words` if the code
/// loses anything. Returns the records outside the code's class, or `None` if a row is invalid.
pub(super) fn respell(
    chunk: &Chunk,
    records: &Records,
    code: Option<Code>,
    recoder: &mut Recoder,
    is_first: bool,
    text: &mut Buffer<u8>,
    words: &mut Batch,
) -> Option<Unfit> {
    let (format, from) = (chunk.dialect.format.public(), records.form);
    let (to, mut kept, mut notes) = (format.form_for(from), Batch::new(), Notes::default());
    words.clear();
    // The vector of a phylogeny keeps the numbers of the leaves, and in nested text only their names can hold those.
    let unfit = match code.filter(|code| code.is_for_phylogenies() && format.properties().is_nested)
    {
        Some(code) => {
            through_vectors(chunk, records, code, recoder, [words, &mut kept], &mut notes)
        }
        None if format.keeps_own_words(recoder)
            && code.is_none_or(|code| format.code() == Some(code)) =>
        {
            kept.clone_from(&records.words);
            Some(Unfit::new())
        }
        None => through_code(chunk, records, code, recoder, [words, &mut kept]),
    }?;
    let mut written = Written::default();
    let trees = Trees { are_graphs: to.is_graph(), notes: Some(&notes), ..Trees::bare(&kept) };
    format.syntax().write(format, trees, &Style::usual(format, 0), &mut written);
    text.clear();
    text.extend(format.syntax().opening(is_first));
    (0..written.ends.len()).for_each(|index| written.copy_record(index, index as u64, text));
    // A format that does not open each series of records is closed only once.
    let is_closed = chunk.is_last || !format.syntax().opening(false).is_empty();
    text.extend(if is_closed { format.syntax().closing() } else { b"" });
    Some(unfit)
}

/// Appends to `words` the codeword of each record if the code loses anything, and to `kept` the record without that.
fn through_code(
    chunk: &Chunk,
    records: &Records,
    code: Option<Code>,
    recoder: &mut Recoder,
    [words, kept]: [&mut Batch; 2],
) -> Option<Unfit> {
    let from = records.form;
    let (to, mut tree) = (chunk.dialect.format.public().form_for(from), Batch::new());
    records.sift(chunk, recoder, |recoder, row| {
        // A list of pairs may be empty, but the plain edge list that it becomes may not.
        chunk.dialect.format.public().check_size(from.nodes(row))?;
        let loses_nothing = |code: &Code| {
            code.is_for_labeled_trees() && (code.keeps_root() || from.nodes(row) == 1)
        };
        let Some(code) = code.filter(|code| !loses_nothing(code)) else {
            return recoder.append(row, from, to, kept);
        };
        recoder.append(row, from, Form::Word(code), words)?;
        let word = words.row(words.len() - 1);
        if !matches!(to, Form::Graph | Form::Plane) || !code.keeps_root() {
            return recoder.append(word, Form::Word(code), to, kept);
        }
        // A format without roots is read as rooted at its last node, so relabel the root to be last.
        tree.clear();
        recoder.append(word, Form::Word(code), Form::Rooted, &mut tree)?;
        let parents = tree.row_mut(0);
        let (root, last) = (tree::root(parents), parents.len() as u32 - 1);
        let moved = |node: u32| if node == root { last } else { node - u32::from(node > root) };
        parents
            .iter_mut()
            .filter(|parent| **parent != ROOT)
            .for_each(|parent| *parent = moved(*parent));
        parents[root as usize..].rotate_left(1);
        recoder.append(parents, Form::Rooted, to, kept)
    })
}
