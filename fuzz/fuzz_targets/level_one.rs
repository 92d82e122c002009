#![no_main]

use treecode_fuzz::{init, laws};

libfuzzer_sys::fuzz_target!(init: init(), |input: &[u8]| laws::level_one(input));
