#![no_main]

use treecode::format::Format;

treecode_fuzz::readers!([Format::Table, Format::Table, Format::Table, Format::Linkage]);
