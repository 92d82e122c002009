//! Packs bits, digits and numbers, scans, parses and prints text, and chooses the instruction set.

pub(crate) mod buffer;
pub(crate) mod cpu;
pub(crate) mod parse;
pub(crate) mod print;
pub(crate) mod radix;
pub(crate) mod scan;
pub(crate) mod search;
pub(crate) mod varint;

/// Packs 16, 32, 48 or 64 flags, each 0 or 1, into a mask. The first flag becomes the lowest bit.
#[inline(always)]
pub(crate) fn flags_to_bits(flags: &[u8]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    return flags.as_chunks().0.iter().enumerate().fold(0, |bits, (index, &sixteen)| {
        bits | u64::from(cpu::low_bits(sixteen)) << (16 * index)
    });
    #[cfg(not(target_arch = "x86_64"))]
    portable_flags_to_bits(flags)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn portable_flags_to_bits(flags: &[u8]) -> u64 {
    let eights = flags.as_chunks::<8>().0.iter().enumerate();
    eights.fold(0, |bits, (index, &eight)| {
        bits | (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * index)
    })
}

/// Eight bytes from `at` as a little-endian word, with zeros beyond the end.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    match bytes.get(at..).and_then(<[u8]>::first_chunk) {
        Some(&word) => u64::from_le_bytes(word),
        None => bytes.iter().skip(at).rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_become_their_bits() {
        for bits in (0..1000u64).map(|step| step.wrapping_mul(0x9E37_79B9_7F4A_7C15)) {
            let flags: [u8; 64] = std::array::from_fn(|bit| (bits >> bit) as u8 & 1);
            assert_eq!((flags_to_bits(&flags), portable_flags_to_bits(&flags)), (bits, bits));
        }
    }
}
