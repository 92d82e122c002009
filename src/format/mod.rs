//! Detects, reads and writes the file formats, and cuts files into chunks at record boundaries.
//!
//! Each format has its own file or folder, and one row in the table in `registry.rs`.

mod brackets;
mod common;
mod conllu;
mod detect;
mod dot;
mod edges;
mod finding;
mod json;
mod labels;
mod levels;
mod losses;
mod names;
mod nauty;
mod newick;
mod nexus;
mod npy;
mod phylogenies;
mod phyloxml;
mod planar_code;
mod rank;
mod registry;
mod table;
mod taxon_names;
mod topology;
mod translate;
mod unfit;
mod vectors;
mod words;

pub use common::hints::Columns;
pub use names::Format;
pub use table::cells::is_formula;

pub(crate) use common::chunk::{Chunk, Cut, Dialect, Graphs, NameChanges, Tally};
pub(crate) use common::fault::{Fault, quoted};
pub(crate) use common::grammar::Grammar;
pub(crate) use common::hints::{Detection, Hints, Sample};
pub(crate) use common::listing::Listings;
pub(crate) use common::markup::as_unicode;
pub(crate) use common::notes::{Detail, Note, Notes, Title};
pub(crate) use common::notices::Notices;
pub(crate) use common::properties::{Family, Holds, MOST_EXPANSION, Prefixes, Properties};
pub(crate) use common::reader::{Check, Reader};
pub(crate) use common::records::Records;
pub(crate) use common::style::{Style, Variant};
pub(crate) use common::syntax::Syntax;
pub(crate) use common::text::lines::{count_lines, has_no_content, next_line_start};
pub(crate) use common::text::{fields, utf16};
pub(crate) use common::written::{Trees, Written};
pub(crate) use detect::detect;
pub(crate) use finding::{Finding, examine};
pub(crate) use json::write_string as write_json_string;
pub(crate) use nexus::write::TaxonNumbers;
pub(crate) use npy::array_header;
pub(crate) use phylogenies::{PhylogenyReader, ReadTrees, Reading as PhylogenyReading, TreeFacts};
pub(crate) use table::cells::write_cell;
pub(crate) use table::parts::Joiner as TableJoiner;
pub(crate) use taxon_names::TaxonNames;
pub(crate) use topology::TopologyWriter;
pub(crate) use translate::Translator;
pub(crate) use unfit::Unfit;
pub(crate) use vectors::{Numbering, numbered_names, through_vectors};
