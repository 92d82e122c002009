//! Tells the elements of phyloXML from those of other namespaces, which may have the same local names.

use quick_xml::events::BytesStart;

fn prefix<'a>(tag: &'a BytesStart) -> &'a str {
    tag.name().into_inner().split_once(':').map_or("", |(prefix, _)| prefix)
}

/// The prefixes that a tag binds, each with whether that is to another namespace than phyloXML's.
fn declarations(tag: &BytesStart) -> Vec<(String, bool)> {
    if !tag.attributes_raw().contains("xmlns") {
        return Vec::new();
    }
    let binding = |attribute: quick_xml::events::attributes::Attribute| {
        let prefix = match attribute.key.into_inner().strip_prefix("xmlns")? {
            "" => "",
            rest => rest.strip_prefix(':')?,
        };
        // Files spell the address in several ways.
        let is_own =
            attribute.value.is_empty() || attribute.value.to_ascii_lowercase().contains("phyloxml");
        Some((prefix.to_owned(), !is_own))
    };
    tag.attributes().flatten().filter_map(binding).collect()
}

/// The bindings of a file's outermost element, as they are stored in a chunk's context: each prefix after a `+` if it
/// is phyloXML's, and else after a `!`. The usual ones are left out, and a lone space stands for none.
pub(super) fn store(root: &BytesStart) -> Vec<u8> {
    let unusual = declarations(root).into_iter().filter(|(own, is_foreign)| {
        own != prefix(root) && own != "xsi" && (*is_foreign || !own.is_empty())
    });
    let stored =
        String::from_iter(unusual.map(|(prefix, is_foreign)| {
            format!(" {}{prefix}", if is_foreign { '!' } else { '+' })
        }));
    if stored.is_empty() { b" ".into() } else { stored.into() }
}

/// The bindings that are in force at some element.
pub(super) struct Namespaces<'a> {
    stored: &'a [u8],
    /// Those inside the record, each with the depth of its element.
    inner: Vec<(usize, String, bool)>,
    /// Whether the phylogeny has no prefix, and no element inside it has bound one.
    is_plain: bool,
}

impl<'a> Namespaces<'a> {
    pub(super) fn new(stored: &'a [u8]) -> Self {
        Self { stored, inner: Vec::new(), is_plain: false }
    }

    /// Whether the outermost element binds a tag's prefix to another namespace. `None` if it does not say.
    pub(super) fn is_foreign_in_file(&self, tag: &BytesStart) -> Option<bool> {
        let mut bindings = self.stored.split(|&byte| byte == b' ').filter_map(<[u8]>::split_first);
        bindings.find(|(_, own)| *own == prefix(tag).as_bytes()).map(|(&mark, _)| mark == b'!')
    }

    /// Takes the next start tag of a record, and returns whether it is foreign. The phylogeny has the depth 0.
    pub(super) fn enter(&mut self, tag: &BytesStart, depth: usize) -> bool {
        // Nearly every tag is a bare name.
        if depth > 0
            && self.is_plain
            && tag.attributes_raw().is_empty()
            && tag.name().into_inner().bytes().all(|byte| byte != b':')
        {
            return false;
        }
        while self.inner.pop_if(|(own, ..)| *own >= depth).is_some() {}
        self.inner.extend(
            declarations(tag).into_iter().map(|(prefix, is_foreign)| (depth, prefix, is_foreign)),
        );
        let prefix = prefix(tag);
        if depth == 0 {
            self.inner.push((0, prefix.into(), false));
        }
        self.is_plain = matches!(self.inner.last(), Some((0, own, _)) if own.is_empty());
        let binding = self.inner.iter().rfind(|(_, own, _)| own == prefix);
        binding
            .map(|&(.., is_foreign)| is_foreign)
            .or_else(|| self.is_foreign_in_file(tag))
            .unwrap_or(!prefix.is_empty())
    }
}
