#![no_main]

use treecode::code::{decode_integer, encode_integer};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let bits = Vec::from_iter(input.iter().map(|&byte| u32::from(byte % 2 + byte / 255)));
    if let Ok((integer, rest)) = decode_integer(&bits) {
        assert_eq!([&encode_integer(&integer).unwrap(), rest].concat(), bits);
    }
});
