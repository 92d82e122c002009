#![no_main]

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use treecode_fuzz::{init, laws, layout};

fuzz_target!(init: init(), |archive: &[u8]| laws::archive(archive));

fn change(bytes: &mut Vec<u8>) {
    let len = bytes.len();
    bytes.resize(len + 64, 0);
    let len = fuzzer_mutate(bytes, len, len + 64);
    bytes.truncate(len);
}

// Most changes are to one unpacked stream, with the checksums repaired so that its decoder is reached.
fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let mut blocks = layout::parse(&data[..size]);
    let count = blocks.len();
    if count == 0 || seed.is_multiple_of(31) {
        return fuzzer_mutate(data, size, max_size);
    }
    blocks[(seed >> 20) as usize % count].mutate(seed, change);
    let archive = layout::write(&blocks);
    let len = archive.len().min(max_size);
    data[..len].copy_from_slice(&archive[..len]);
    len
});
