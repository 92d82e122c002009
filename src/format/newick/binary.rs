//! Writes the trees of decoded vectors in Newick, without a branch that depends on their shapes.
//!
//! The text is that of [`write::tree`](super::write::tree). A leaf is one token, and an inner node three: its two brackets and
//! its comma. One pass over the parents links the tokens in the order of the text, and a second follows the links.

use std::ops::Range;

use super::write::Quoting;
use crate::bits::buffer::Buffer;
use crate::format::Written;
use crate::format::common::notes::Note;
use crate::model::{Batch, ROOT};

/// A token of up to this many bytes is copied as one block.
const BLOCK: usize = 16;
const PUNCTUATION: &[u8; 3] = b"(,)";

/// The text of each token: the three marks, and then the name of each leaf.
pub(in crate::format) struct Tokens {
    text: Buffer<u8>,
    spans: Vec<Range<usize>>,
}

impl Tokens {
    pub(in crate::format) fn new<'a>(names: impl Iterator<Item = Note<'a>>) -> Self {
        let (mut text, mut spans) = (Buffer::default(), vec![0..1, 1..2, 2..3]);
        text.extend(PUNCTUATION);
        for name in names {
            let start = text.len();
            Quoting::NEWICK.write(name, false, &mut text);
            spans.push(start..text.len());
        }
        text.extend(&[0; BLOCK]);
        Self { text, spans }
    }

    #[inline(always)]
    fn write(&self, index: usize, out: &mut Buffer<u8>) {
        let span = self.spans[index].clone();
        if span.len() > BLOCK {
            return out.extend(&self.text[span]);
        }
        let end = out.len() + span.len();
        out.append(BLOCK).copy_from_slice(&self.text[span.start..][..BLOCK]);
        out.truncate(end);
    }
}

/// Writes full binary trees of two leaves or more, in which the leaves have the least labels.
pub(in crate::format) fn write(trees: &Batch, tokens: &Tokens, out: &mut Written) {
    // Token 4v + k is the k-th of node v.
    let (mut next, mut children) = (Vec::new(), Vec::new());
    for parents in trees.iter() {
        let (leaves, mut token) = (parents.len().div_ceil(2), 0);
        next.resize(4 * parents.len(), 0);
        children.clear();
        children.resize(parents.len(), 0u8);
        for (node, &parent) in parents.iter().enumerate() {
            if parent == ROOT {
                token = 4 * node;
                continue;
            }
            let before = 4 * parent as usize + usize::from(children[parent as usize]);
            children[parent as usize] += 1;
            next[before] = 4 * node;
            next[4 * node + 2 * usize::from(node >= leaves)] = before + 1;
        }
        for _ in 0..leaves + 3 * (leaves - 1) {
            let (node, mark) = (token / 4, token % 4);
            let index =
                std::hint::select_unpredictable(node < leaves, PUNCTUATION.len() + node, mark);
            tokens.write(index, &mut out.text);
            token = next[token];
        }
        out.text.push(b';');
        out.end_record(b"\n");
    }
}
