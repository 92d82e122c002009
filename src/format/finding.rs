//! Decides whether a file that was found in a folder holds trees.
//!
//! A file whose name or signature says so does, even if it is damaged. Any other must read as trees with little doubt,
//! since a log or a README can often be read as something.

use std::path::Path;

use super::{Chunk, Detection, Dialect, Family, Fault, Format, Graphs, Hints, Reader, detect};

/// About the bytes of a doubtful file that are read as a trial.
const TRIAL: usize = 64 << 10;

pub(crate) enum Finding {
    NoTrees,
    Trees(Detection),
    /// Its name says that it holds trees, but its format cannot be made out.
    Unreadable(Fault),
}

/// The format that a name's ending stands for, also under an ending such as `.gz`.
fn format_named(name: &Path) -> Option<Format> {
    let own_name = name.file_name()?.to_string_lossy();
    let endings = own_name.rsplit('.').take(2);
    let mut own = endings.filter(|ending| !["gz", "zst", "xz", "bz2"].contains(ending));
    let ending = own.next().filter(|_| name.extension().is_some())?;
    let is_named = |format: &&Format| {
        format.aliases(true).chain([format.name()]).any(|alias| alias.eq_ignore_ascii_case(ending))
    };
    Format::PLAIN.iter().find(is_named).map(|format| format.read_as())
}

fn starts_as_newick(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    let line = &text[..memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len())];
    line.contains(&b',')
        && (line.starts_with(b"((")
            || line.starts_with(b"(") && line.trim_ascii_end().ends_with(b");"))
}

/// Whether the first bracket is a brace, or has no label or one in capitals, as in a treebank.
fn starts_as_phrase(text: &[u8]) -> bool {
    let mut rest = text.iter().skip_while(|byte| !b"([{".contains(byte));
    rest.next() == Some(&b'{')
        || rest
            .take_while(|byte| !b" \t\r\n([".contains(byte))
            .all(|byte| !byte.is_ascii_lowercase())
}

fn passes_trial(
    found: &Detection,
    head: &[u8],
    is_whole: bool,
    is_asked_for: bool,
    reader: &mut Reader,
) -> bool {
    let Detection { format, base, preamble, ref context, .. } = *found;
    let dialect = Dialect::new(format, base, Graphs::Never, false).with_expected_graphs();
    let ahead = Chunk { dialect, text: head, preamble, context, names: &[], is_last: is_whole };
    let Some(len) = format
        .syntax()
        .cut(&ahead, TRIAL.max(preamble))
        .map(|cut| cut.len)
        .or(is_whole.then_some(head.len()))
    else {
        return true;
    };
    let chunk = Chunk { text: &head[..len], is_last: is_whole && len == head.len(), ..ahead };
    let is_plausible = reader.read_for(&chunk, true, |records, recoder| {
        records.are_valid(recoder).then(|| {
            records.len() as u64 > records.bad && records.nodes() > 2 * records.len() as u64
        })
    });
    is_plausible.unwrap_or(true)
        && !reader.notices.has("text")
        && (!found.notices.has("embedding") || is_asked_for)
}

/// `head` is the start of the file, or all of it if `is_whole`. `None` if more of it is needed.
pub(crate) fn examine(
    name: &Path,
    head: &[u8],
    is_whole: bool,
    hints: &Hints,
    reader: &mut Reader,
) -> Option<Finding> {
    if is_whole && head.trim_ascii().is_empty() {
        return Some(Finding::NoTrees);
    }
    let named = format_named(name);
    let is_named_for_trees = named.is_some_and(|format| {
        matches!(format.family(), Family::Phylogenies | Family::Sentences | Family::Phrases)
    });
    Some(match detect(head, is_whole, hints)? {
        Err(fault) if is_named_for_trees => Finding::Unreadable(fault),
        Err(_) => Finding::NoTrees,
        Ok(found) => {
            // Most JSON files and arrays hold other data.
            let is_general = found.format == Format::Json || found.format.properties().is_array;
            let is_sure = is_named_for_trees
                || named == Some(found.format.public()) && !is_general
                || hints.format.is_none() && found.format.has_signature() && !is_general
                || found.format == Format::Newick && starts_as_newick(head);
            let is_asked_for = hints.format.is_some() || hints.columns.is_given();
            let is_possible = match found.format {
                // Any two words on a line are an edge, and any remark in parentheses is a tree.
                Format::NamedEdges => is_asked_for,
                Format::Newick => {
                    !found.context.is_empty()
                        || head.len() > TRIAL
                        || memchr::memchr(b';', head).is_some()
                }
                Format::Brackets => is_asked_for || starts_as_phrase(head),
                _ => true,
            };
            let holds_trees = is_sure
                || is_possible && passes_trial(&found, head, is_whole, is_asked_for, reader);
            if holds_trees { Finding::Trees(found) } else { Finding::NoTrees }
        }
    })
}
