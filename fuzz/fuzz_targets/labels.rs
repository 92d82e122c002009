#![no_main]

use treecode::code::Code;
use treecode::format::Format;

treecode_fuzz::readers!(
    [
        vec![Format::Parents; 7],
        vec![Format::Levels; 2],
        treecode_fuzz::formats(Code::Prufer, Code::Dandelion)
    ]
    .concat()
);
