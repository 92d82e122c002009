//! Models Newick and NEXUS text. Trees are coded bottom-up: a leaf is pushed on a stack, and a closing parenthesis
//! joins the top few entries into a clade.
//!
//! A clade is identified by the sum of its leaves' hashes. When it recurs, in any tree and with its children in any
//! order, its last occurrence predicts what joins it next and how long its branch is.

mod events;
mod labels;

use super::phrases::{Phrases, Place};
use super::{Output, Part};
use crate::archive::entropy::{Channel, SymbolCoder, mix};
use crate::bits::buffer::Buffer;
use crate::bits::cpu;
use crate::bits::varint::Malformed;
use events::{Event, Events};
use labels::Labels;

// Kinds of phrase.
const LEAF: usize = 0;
const INNER: usize = 1;
const ROOT: usize = 2;
const LEAD: usize = 3;
const GAP: usize = 4;
const WORD: usize = 5;

/// The base-2 logarithm of the largest size of the `last_texts` cache.
const MAX_CACHE_BITS: u32 = 18;
/// Text between trees that is longer than this probably lists the taxa, so it is coded word by word.
const LONG_GAP: usize = 16 << 10;

/// Predicting shapes, labels and numbers takes a third of the time. It is worth that where about a third of a tree's
/// nodes have a predicted number or no number, or where nearly all nodes are unchanged. Elsewhere level 2 switches
/// prediction off, and tries it again on two out of every `PROBE_PERIOD` trees.
const PROBE_PERIOD: u32 = 64;

/// A subtree on the stack.
#[derive(Clone, Copy, Default)]
struct Clade {
    hash: u32,
    /// The indices in `Model::pieces` of its first leaf and of its root.
    first: u32,
    last: u32,
    /// The height of the upper end of its branch above the lowest tip.
    height: u128,
}

/// The text and branch length that a clade's root had when it last occurred. `len` is 0 if the text had no numbers.
#[derive(Clone, Copy, Default)]
struct LastText {
    hash: u32,
    start: u32,
    len: u32,
    length: u128,
}

/// A node of the current tree. Nodes are stored in postorder.
#[derive(Clone, Copy)]
struct Node {
    /// Where its text ends in `Model::texts`.
    end: u32,
    /// For a leaf: how many parentheses open before it, and its label.
    opens: u32,
    label: Option<u32>,
    parent: u32,
    length: u128,
}

struct Model {
    phrases: Phrases,
    labels: Labels,
    inner_labels: Labels,
    /// Whether opening parentheses are coded as text, because other text, such as whitespace, comes before some.
    has_leads: bool,
    stack: Vec<Clade>,
    nodes: Vec<Node>,
    /// A direct-mapped cache, indexed by clade hash.
    last_texts: Vec<LastText>,
    /// For a decoder: the texts of all nodes so far, and where those of the current tree start.
    texts: Buffer<u8>,
    tree_start: usize,
    /// For each label: the height of its tip above the lowest tip. It is nonzero in trees with dated tips.
    tip_heights: Vec<u128>,
    /// How many trees were coded with prediction.
    trees: u32,
    /// Describes the last node. Bit 0: its length was predicted. Bit 1: it was unchanged. Above: its children, up to 3.
    last_step: u32,
    /// How many nodes so far had an unchanged text, and how many had no numbers.
    copies: usize,
    bare: usize,
}

pub(super) fn code<C: SymbolCoder>(
    coder: &mut C,
    part: &Part,
    out: &mut Output,
) -> Result<(), Malformed> {
    let mut events = Events::new(part);
    let (nodes, trees, has_leads) = events.survey();
    let memory = (8 * nodes / trees.max(1)).max(1 << 10).ilog2();
    let memory = coder.value(Channel::Counts, [0], memory).min(MAX_CACHE_BITS);
    let mut model = Model {
        phrases: Phrases::default(),
        labels: Labels::default(),
        inner_labels: Labels::default(),
        has_leads: coder.value(Channel::Counts, [0], has_leads.into()) != 0,
        stack: Vec::new(),
        nodes: Vec::new(),
        last_texts: vec![LastText::default(); 1 << memory],
        texts: Buffer::default(),
        tree_start: 0,
        tip_heights: Vec::new(),
        trees: 0,
        last_step: 0,
        copies: 0,
        bare: 0,
    };
    model.texts.spare(out.limit.min(2 * super::PART));
    let mut left = coder.value(Channel::Counts, [0], nodes as u32) as usize;
    let (mut trees, mut keeps_predicting) = (0u32, true);
    while left > 0 {
        let (predicted, copies, before) =
            (model.bare + model.phrases.predicted(), model.copies, left);
        let predicts = C::MIXES
            || coder.value(
                Channel::Counts,
                [0],
                (keeps_predicting || trees % PROBE_PERIOD < 2).into(),
            ) != 0;
        if predicts {
            model.code_tree::<C, true>(coder, part.text, &mut events, &mut left, out)?;
        } else {
            cpu::accelerated(
                #[inline(always)]
                || model.code_tree::<C, false>(coder, part.text, &mut events, &mut left, out),
            )?;
        }
        let gain =
            3 * (model.bare + model.phrases.predicted() - predicted) + (model.copies - copies);
        keeps_predicting = predicts && 8 * gain >= 7 * (before - left);
        trees += 1;
    }
    // If the part ends inside a tree, code the positions of the parentheses that are still open.
    let mut entry = 0usize;
    for level in 0..coder.value(Channel::Counts, [0], events.open_counts().len() as u32) {
        entry += coder.value(
            Channel::Counts,
            [0],
            events.open_counts().get(level as usize).copied().unwrap_or(0),
        ) as usize;
        model.nodes[model.stack.get(entry).ok_or(Malformed)?.first as usize].opens += 1;
        out.check(coder, level as usize)?;
    }
    model.end_tree::<C>(false, &mut out.text);
    model.code_gap(coder, events.rest(), out)
}

impl Model {
    /// Codes the text before a tree (the gap), then the tree. Stops early once `left`, the count of the part's
    /// remaining nodes, reaches 0.
    #[inline(always)]
    fn code_tree<C: SymbolCoder, const PREDICTS: bool>(
        &mut self,
        coder: &mut C,
        text: &[u8],
        events: &mut Events,
        left: &mut usize,
        out: &mut Output,
    ) -> Result<(), Malformed> {
        let mut is_root = false;
        while !is_root && *left > 0 {
            let event = if C::DECODES { Event::default() } else { events.next() };
            if self.nodes.is_empty() {
                self.code_gap(coder, &text[event.gap.clone()], out)?;
            }
            is_root = self.code_node::<C, PREDICTS>(coder, text, &event);
            *left -= 1;
            out.check(coder, (self.nodes.len() - 1).max(self.texts.len() - self.tree_start))?;
        }
        if is_root {
            self.end_tree::<C>(PREDICTS, &mut out.text);
        }
        Ok(())
    }

    #[inline(never)]
    fn code_gap<C: SymbolCoder>(
        &mut self,
        coder: &mut C,
        text: &[u8],
        out: &mut Output,
    ) -> Result<(), Malformed> {
        let mut words = labels::words(if text.len() > LONG_GAP { text } else { &[] });
        let mut start = 0;
        for _ in 0..coder.choice(Channel::Gap, [!0], words.clone().count() as u32) {
            let word = words.next().unwrap_or_default();
            let label = self.labels.code::<C, true>(coder, 0, &text[word.clone()]);
            let place = Place {
                channel: Channel::Gap,
                kind: WORD,
                owner: 0,
                label: self.labels.get(label),
                length: None,
            };
            self.phrases.code::<C, true>(
                coder,
                place,
                text,
                start..word.end,
                word.start - start..word.end - start,
                &mut out.text,
            );
            start = word.end;
            out.check(coder, 0)?;
        }
        self.phrases.code_plain(coder, Channel::Gap, GAP, &text[start..], &mut out.text);
        out.check(coder, 0)
    }

    /// Codes one node and pushes its clade. Returns whether the node is the root.
    #[inline(always)]
    fn code_node<C: SymbolCoder, const PREDICTS: bool>(
        &mut self,
        coder: &mut C,
        text: &[u8],
        event: &Event,
    ) -> bool {
        let step = 2 * event.children + u32::from(event.is_root);
        let step = if PREDICTS {
            coder.choice(Channel::Shape, self.shape_contexts(), step)
        } else {
            coder.unpredicted(Channel::Shape, step)
        };
        let (children, is_root) = (step as usize / 2, step % 2 == 1);

        let index = self.nodes.len() as u32;
        let (node, kind) = (
            &text[event.text.clone()],
            if is_root {
                ROOT
            } else if children == 0 {
                LEAF
            } else {
                INNER
            },
        );
        let mut label = 0..0;
        let (mut clade, leaf) = if children == 0 {
            label = labels::find::<C>(node, true);
            let leaf = self.labels.code::<C, PREDICTS>(
                coder,
                if PREDICTS { self.below(1).hash } else { 0 },
                &node[label.clone()],
            );
            self.labels.use_as_leaf::<C>(leaf);
            if self.has_leads {
                self.phrases.code_plain(
                    coder,
                    Channel::Shape,
                    LEAD,
                    &text[event.lead.clone()],
                    &mut self.texts,
                );
            }
            let height = if PREDICTS {
                self.tip_heights.get(leaf as usize).copied().unwrap_or(0)
            } else {
                0
            };
            (Clade { hash: mix(leaf, 0), first: index, last: index, height }, Some(leaf))
        } else {
            (self.join(children, index), None)
        };

        let (start, mut is_predicted) =
            (if C::DECODES { self.texts.len() } else { event.text.start }, false);
        let slot = clade.hash as usize & (self.last_texts.len() - 1);
        let last = self.last_texts[slot];
        let last_text = last.start as usize..(last.start + last.len) as usize;
        let is_unchanged = last.hash == clade.hash && last.len > 0 && {
            let is_unchanged = !C::DECODES && *node == text[last_text.clone()];
            coder.value(
                Channel::Unchanged,
                [self.last_step >> 1 & 3, clade.hash],
                is_unchanged.into(),
            ) != 0
        };
        let length = if is_unchanged {
            if C::DECODES {
                self.texts.repeat(last_text);
            }
            self.copies += 1;
            last.length
        } else {
            let name = match leaf {
                Some(leaf) => self.labels.get(leaf),
                None => {
                    label = labels::find::<C>(node, false);
                    let number =
                        self.inner_labels.code_inner(coder, clade.hash, &node[label.clone()]);
                    self.inner_labels.get(number)
                }
            };
            let length =
                Some(if PREDICTS { self.below(1).height.saturating_sub(clade.height) } else { 0 });
            let place =
                Place { channel: Channel::Template, kind, owner: clade.hash, label: name, length };
            let found = self.phrases.code::<C, PREDICTS>(
                coder,
                place,
                text,
                event.text.clone(),
                label,
                &mut self.texts,
            );
            let len = if C::DECODES { self.texts.len() - start } else { node.len() };
            let len = len as u32 * u32::from(found.has_numbers);
            self.last_texts[slot] =
                LastText { hash: clade.hash, start: start as u32, len, length: found.length };
            self.bare += usize::from(!found.has_numbers);
            is_predicted = found.is_length_predicted;
            found.length
        };
        clade.height = clade.height.wrapping_add(length);
        self.stack.push(clade);
        self.nodes.push(Node {
            end: self.texts.len() as u32,
            opens: 0,
            label: leaf,
            parent: u32::MAX,
            length,
        });
        self.last_step =
            u32::from(is_predicted) | u32::from(is_unchanged) << 1 | (children.min(3) as u32) << 2;
        is_root
    }

    #[inline(always)]
    fn below(&self, depth: usize) -> Clade {
        self.stack.len().checked_sub(depth).map_or_else(Clade::default, |index| self.stack[index])
    }

    #[inline(always)]
    fn shape_contexts(&self) -> [u32; 4] {
        let (top, second) = (self.below(1), self.below(2));
        // If the last branch length matched its prediction, the top two clades are probably siblings.
        let joined = if self.last_step & 1 == 1 { 1 } else { top.hash.wrapping_add(second.hash) };
        let size = |clade: Clade| ((clade.last - clade.first + 1) | 1).ilog2();
        let sizes = self.last_step << 16 | size(top) << 8 | size(second);
        let outline =
            mix(sizes, (self.stack.len().min(4) as u32) << 8 | self.labels.unused().min(3));
        [joined, joined, mix(top.hash, self.last_step), outline]
    }

    /// Pops a node's children and returns their joined clade. Children missing from the stack were in an earlier part.
    #[inline(always)]
    fn join(&mut self, children: usize, index: u32) -> Clade {
        let first = self.stack.len().saturating_sub(children);
        let mut clade =
            self.stack.get(first).copied().unwrap_or(Clade { first: index, ..Clade::default() });
        if children <= self.stack.len() {
            self.nodes[clade.first as usize].opens += 1;
        }
        // A node with one child must not get the same hash as that child.
        clade.hash = u32::from(children == 1);
        for child in &self.stack[first..] {
            clade.hash = clade.hash.wrapping_add(child.hash);
            self.nodes[child.last as usize].parent = index;
        }
        self.stack.truncate(first);
        Clade { last: index, ..clade }
    }

    /// Finishes a tree. A decoder writes it out here, putting the punctuation back between the nodes' texts.
    fn end_tree<C: SymbolCoder>(&mut self, was_predicted: bool, out: &mut Buffer<u8>) {
        if C::DECODES {
            for (index, node) in self.nodes.iter().enumerate() {
                let opens = if self.has_leads { 0 } else { node.opens as usize };
                let room = out.spare(opens + 17);
                let marks = usize::from(index > 0 || node.label.is_none());
                room[0] = if node.label.is_some() { b',' } else { b')' };
                room[marks..marks + 16].fill(b'(');
                if opens > 16 {
                    room[marks..marks + opens].fill(b'(');
                }
                out.advance(marks + opens);
                out.extend_from(
                    &self.texts,
                    std::mem::replace(&mut self.tree_start, node.end as usize)..node.end as usize,
                );
            }
        }
        self.trees += u32::from(was_predicted);
        if was_predicted && self.trees.is_power_of_two() {
            self.learn_tip_heights();
        }
        self.labels.end_tree::<C>();
        self.stack.clear();
        self.nodes.clear();
    }

    fn learn_tip_heights(&mut self) {
        // Each length becomes the node's distance from the root.
        for index in (0..self.nodes.len()).rev() {
            let above =
                self.nodes.get(self.nodes[index].parent as usize).map_or(0, |parent| parent.length);
            self.nodes[index].length = self.nodes[index].length.wrapping_add(above);
        }
        let lowest = self.nodes.iter().map(|node| node.length).max().unwrap_or(0);
        self.tip_heights.resize(self.labels.len() as usize + 1, 0);
        for node in &self.nodes {
            if let Some(height) =
                node.label.and_then(|label| self.tip_heights.get_mut(label as usize))
            {
                // A height of at most 2^-16 of the tree's depth is taken for rounding error in an ultrametric tree.
                *height =
                    Some(lowest - node.length).filter(|&height| height > lowest >> 16).unwrap_or(0);
            }
        }
    }
}
