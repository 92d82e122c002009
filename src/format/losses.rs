//! Names what a conversion drops because its target cannot hold it.

use super::common::notes::Title;
use super::{Chunk, Format, Holds, Notes, Notices, Records};
use crate::code::{Code, Form};
use crate::model::graph;

/// Adds what the records lose of their structure: directions, roots, numbers and embeddings.
pub(super) fn of_structure(chunk: &Chunk, records: &Records, to: Format, notices: &mut Notices) {
    let (from, name) = (chunk.dialect.format, to.name());
    let Some(first) = records.spans.first().filter(|_| from.public() != to) else { return };
    let has_numbers = |format: Format| {
        format
            .code()
            .map_or(!format.has_names() && !format.properties().is_nested, Code::keeps_labels)
    };
    let has_embedding =
        |format: Format| format.code().map_or(format.form() == Form::Plane, Code::keeps_embedding);
    // A root implies the directions in a tree, and a list of edges has each edge's tail first.
    let holds_directions = to.has_root()
        || to.has_names()
        || to.code().map_or(to.properties().orders_edges, Code::keeps_directions);
    let losses = [
        (
            "directions",
            records.form == Form::Graph
                && !holds_directions
                && records.rows.iter().any(graph::is_directed),
            "the directions of edges",
        ),
        ("root", records.form != Form::Graph && from.has_root() && !to.has_root(), "a root"),
        (
            "numbers",
            has_numbers(from) && !to.has_names() && !has_numbers(to),
            "the numbers of nodes",
        ),
        ("embedding", has_embedding(from) && !has_embedding(to), "an embedding"),
    ];
    for (topic, _, what) in losses.into_iter().filter(|&(_, is_lost, _)| is_lost) {
        notices.add_routine_loss(topic, first.start, format!("{name} does not hold {what}"));
    }
}

fn holds_node_labels(format: Format) -> bool {
    matches!(format, Format::LabeledEdges | Format::Code(Code::Separator))
}

fn holds_edge_labels(format: Format) -> bool {
    holds_node_labels(format) || format == Format::Code(Code::DandelionGeneral)
}

/// Adds the labels of nodes and edges that the target does not hold.
pub(super) fn of_labels(records: &Records, to: Format, notices: &mut Notices) {
    let kinds = [
        ("labels of the nodes", holds_node_labels(to)),
        ("labels of the edges", holds_edge_labels(to)),
    ];
    for (kind, (what, is_held)) in kinds.into_iter().enumerate() {
        let first = || records.rows.iter().position(|row| graph::has_labels(row)[kind]);
        if let Some(record) = (records.form == Form::Graph && !is_held).then(first).flatten() {
            notices.add_loss(what, records.spans[record].start, || {
                format!("dropped the {what}; labeled-edges holds them")
            });
        }
    }
}

/// Says that a target of numbers alone drops the rest, unless the trees are bare shapes.
pub(super) fn of_all_notes(chunk: &Chunk, records: &Records, to: Format, notices: &mut Notices) {
    let has_notes = |text: &[u8]| {
        !chunk.dialect.format.properties().has_bare_shapes
            || text.iter().any(|byte| !b"(),; \t\r\n".contains(byte))
    };
    if let Some(span) = records.spans.iter().find(|&span| has_notes(&chunk.text[span.clone()])) {
        notices.add_loss("notes", span.start, || {
            let numbering = if to.is_vector() {
                "; without --taxa each tree numbers its own tips, and `treecode taxa` lists them and checks that all trees agree"
            } else if chunk.dialect.format == Format::NamedEdges && holds_edge_labels(to) {
                "; --from labeled-edges reads whole numbers as the labels of edges"
            } else {
                ""
            };
            format!(
                "dropped any names, lengths and annotations, which {} does not hold{numbering}",
                to.name()
            )
        });
    }
}

/// Adds each kind of note that the target does not hold, at the first record that has one.
pub(super) fn of_notes(
    records: &Records,
    notes: &Notes,
    to: Format,
    has_annotations: bool,
    notices: &mut Notices,
) {
    let holds = to.properties().holds;
    let mut add = |what: &'static str, record: Option<usize>, least: Holds| {
        let Some(record) = record else { return };
        notices.add_loss(what, records.spans[record].start, || match least {
            Holds::AnnotationsOnRequest if holds == least => {
                format!("dropped the {what}; --annotations keeps them")
            }
            _ => format!("dropped the {what}, which {} does not hold", to.name()),
        });
    };
    let nodes = if records.form == Form::Graph { 0 } else { records.rows.values().len() };
    let record_of =
        |node: usize| (0..records.len()).find(|&record| node < records.rows.span(record).end);
    let with_length = |is_found: fn(&[u8]) -> bool| {
        (0..nodes).find(|&node| is_found(notes.get(node).length)).and_then(record_of)
    };
    let with_title = |is_found: fn(Title) -> bool| {
        (0..records.len()).find(|&record| is_found(notes.title(record)))
    };
    if holds < Holds::Lengths {
        add("branch lengths", with_length(|length| !length.is_empty()), Holds::Lengths);
    } else if holds == Holds::Lengths {
        add(
            "fields after branch lengths",
            with_length(|length| length.contains(&b':')),
            Holds::Everything,
        );
    }
    if holds < Holds::Everything {
        add("names of trees", with_title(|title| !title.name.is_empty()), Holds::Everything);
    }
    if holds < Holds::AnnotationsOnRequest
        || holds == Holds::AnnotationsOnRequest && !has_annotations
    {
        let annotated = [
            notes.first_commented().and_then(record_of),
            with_title(|title| title.has_annotations()),
        ];
        add(
            "annotations and comments",
            annotated.into_iter().flatten().min(),
            Holds::AnnotationsOnRequest,
        );
        add(
            "weights of trees",
            with_title(|title| title.weight().is_some()),
            Holds::AnnotationsOnRequest,
        );
        if !to.properties().marks_rooting {
            add(
                "rooting marks",
                with_title(|title| title.is_rooted().is_some()),
                Holds::AnnotationsOnRequest,
            );
        }
    }
}
