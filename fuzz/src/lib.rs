//! What the fuzz targets share. The laws are those of `tests/laws.rs`.

#[path = "../../tests/common/jobs.rs"]
pub mod jobs;
#[path = "../../tests/common/laws.rs"]
pub mod laws;
#[path = "../../tests/common/layout.rs"]
pub mod layout;

use treecode::code::Code;
use treecode::format::Format;

/// Coverage is repeatable only on one thread.
pub fn init() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
}

/// From the code `first` to the code `last`, in the order of the table.
pub fn codes(first: Code, last: Code) -> &'static [Code] {
    let place = |code| Code::ALL.iter().position(|&own| own == code).unwrap();
    &Code::ALL[place(first)..=place(last)]
}

/// Their text forms.
pub fn formats(first: Code, last: Code) -> Vec<Format> {
    codes(first, last).iter().copied().map(Format::Code).collect()
}

/// A target for the readers of these formats.
#[macro_export]
macro_rules! readers {
    ($formats:expr) => {
        libfuzzer_sys::fuzz_target!(init: $crate::init(), |input: &[u8]| $crate::laws::text(&$formats, input));
    };
}

/// A target for the decoders and encoders of a run of codes.
#[macro_export]
macro_rules! coders {
    ($first:ident, $last:ident) => {
        libfuzzer_sys::fuzz_target!(init: $crate::init(), |input: &[u8]| {
            use treecode::code::Code;
            $crate::laws::word($crate::codes(Code::$first, Code::$last), input);
        });
    };
}
