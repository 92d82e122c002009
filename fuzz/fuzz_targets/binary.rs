#![no_main]

use treecode::code::Code;
use treecode::format::Format;

treecode_fuzz::readers!([
    Format::PlanarCode,
    Format::Npy,
    Format::PlanarCode,
    Format::NpyWords(Code::Deo)
]);
