//! Implements the scanner for any CPU. Its loops have no branches, so that the compiler can vectorise them
//! with the target's baseline instructions.

use super::Scanner;
use crate::bits::flags_to_bits;

#[derive(Clone, Copy)]
pub(crate) struct Plain;

#[inline(always)]
fn mask(test: impl Fn(usize) -> bool) -> u32 {
    let mut flags = [0; 32];
    for (place, flag) in flags.iter_mut().enumerate() {
        *flag = u8::from(test(place));
    }
    flags_to_bits(&flags) as u32
}

impl Scanner for Plain {
    fn detect() -> Option<Self> {
        Some(Self)
    }

    #[inline(always)]
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    #[inline(always)]
    fn any_of<const N: usize>(self, bytes: &[u8; 32], set: &[u8; N]) -> u32 {
        let mut flags = [0; 32];
        for member in set {
            for (flag, byte) in flags.iter_mut().zip(bytes) {
                *flag |= u8::from(byte == member);
            }
        }
        flags_to_bits(&flags) as u32
    }

    #[inline(always)]
    fn between(self, bytes: &[u8; 32], least: u8, greatest: u8) -> u32 {
        mask(|place| bytes[place].wrapping_sub(least) <= greatest - least)
    }

    #[inline(always)]
    fn digit_values(self, bytes: &[u8; 32]) -> [u8; 32] {
        let mut values = *bytes;
        for value in &mut values {
            *value = if value.is_ascii_digit() { *value - b'0' } else { 0 };
        }
        values
    }

    #[inline(always)]
    fn differences(self, one: &[u8; 32], other: &[u8; 32]) -> u32 {
        mask(|place| one[place] != other[place])
    }
}
