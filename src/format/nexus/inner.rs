//! Tells which labels of inner nodes are keys of `TRANSLATE`. Most are supports, such as `95`, which look the same.

use super::lookup::Taxa;
use crate::format::common::fault::quoted;
use crate::format::common::text::fields::number;
use crate::format::{Chunk, Notes, Notices, Records, newick};

/// Lists the inner nodes that are taxa, each as its record and its number there, in increasing order.
///
/// A key that another node of the tree has too is no taxon. A key that is a number is one only on a node with one child,
/// or if all labeled inner nodes have keys of their own.
pub(super) fn translated_nodes(
    chunk: &Chunk,
    records: &Records,
    mappings: &[(usize, Taxa)],
    notices: &mut Notices,
) -> Vec<(usize, usize)> {
    let (mut found, mut labels) = (Vec::new(), None::<Notes>);
    let ends = mappings.iter().skip(1).map(|(first, _)| *first).chain([records.len()]);
    for ((first, taxa), end) in mappings.iter().zip(ends) {
        let keys = taxa.inner_keys();
        for record in (*first..end).filter(|_| keys > 0) {
            let parents = records.rows.row(record);
            let inner_count =
                parents.iter().skip(1).zip(0..).filter(|&(&parent, node)| parent == node).count();
            if parents.len() - inner_count >= keys {
                continue;
            }
            let labels = labels.get_or_insert_with(|| {
                let mut labels = Notes::default();
                newick::notes::append(chunk.text, records, |_, _| None, &mut labels);
                labels
            });
            let label = |node: usize| labels.get(records.rows.span(record).start + node).name;
            let (mut uses, mut children) = (vec![0u32; keys], vec![0u32; parents.len()]);
            (0..parents.len())
                .filter_map(|node| taxa.key(label(node)))
                .for_each(|key| uses[key] += 1);
            parents[1..].iter().for_each(|&parent| children[parent as usize] += 1);
            let has_own_key =
                |node: &usize| taxa.key(label(*node)).is_some_and(|key| uses[key] == 1);
            let labeled =
                (0..parents.len()).filter(|&node| children[node] > 0 && !label(node).is_empty());
            let are_all_keys = labeled.clone().all(|node| has_own_key(&node));
            for node in labeled.filter(has_own_key) {
                let may_be_support = number(label(node)).is_some() && children[node] > 1;
                if may_be_support && !are_all_keys {
                    continue;
                }
                if may_be_support {
                    notices.add("inner key", records.starts[record], || {
                        format!("took the label {} of an inner node for a key of TRANSLATE, and not for a support", quoted(label(node)))
                    });
                }
                found.push((record, node));
            }
        }
    }
    found
}
