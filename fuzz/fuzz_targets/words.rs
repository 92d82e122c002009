#![no_main]

use treecode::code::Code;

treecode_fuzz::readers!(treecode_fuzz::formats(Code::KTree, Code::Motifs));
