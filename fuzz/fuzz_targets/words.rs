#![no_main]

use treecode::code::Code;
use treecode::format::Format;

treecode_fuzz::readers!(
    [
        &treecode_fuzz::formats(Code::KTree, Code::DandelionGeneral)[..],
        &[Format::Rank, Format::LabeledEdges]
    ]
    .concat()
);
