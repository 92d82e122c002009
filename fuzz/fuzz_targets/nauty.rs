#![no_main]

use treecode::format::Format;

treecode_fuzz::readers!([Format::Sparse6, Format::Graph6, Format::Digraph6]);
