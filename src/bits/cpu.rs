//! Chooses the instruction set at run time. No result depends on the choice.
//!
//! The dispatch crates cannot cap the instruction set at run time, which the tests of the portable code need.
#![allow(unsafe_code)]

use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Portable,
    /// AVX2 on x86-64, and NEON on ARM.
    Vectors,
    Avx512,
}

/// `TREECODE_CPU=portable` or `avx2` caps the level, for tests and measurements.
static LEVEL: LazyLock<Level> = LazyLock::new(|| {
    let cap = match std::env::var("TREECODE_CPU").as_deref() {
        Ok("portable") => Level::Portable,
        Ok("avx2") => Level::Vectors,
        _ => Level::Avx512,
    };
    let found = detect();
    if found < cap { found } else { cap }
});

#[cfg(target_arch = "x86_64")]
fn detect() -> Level {
    macro_rules! has {
        ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
    }
    if !has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt") {
        Level::Portable
    } else if has!(
        "avx512bw",
        "avx512cd",
        "avx512vl",
        "avx512vbmi",
        "avx512vbmi2",
        "avx512bitalg",
        "gfni"
    ) {
        Level::Avx512
    } else {
        Level::Vectors
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn detect() -> Level {
    let has_neon = cfg!(all(target_feature = "neon", target_endian = "little"));
    if has_neon { Level::Vectors } else { Level::Portable }
}

/// Whether the CPU has AVX2, BMI, LZCNT and POPCNT; or on ARM, NEON.
#[inline(always)]
pub(crate) fn has_vectors() -> bool {
    *LEVEL >= Level::Vectors
}

/// Whether the CPU has AVX2, BMI, LZCNT, POPCNT, GFNI and AVX-512 BW, CD, VL, VBMI, VBMI2 and BITALG.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn has_avx512() -> bool {
    *LEVEL == Level::Avx512
}

#[cfg(feature = "cli")]
pub(crate) fn name() -> &'static str {
    let vectors = if cfg!(target_arch = "x86_64") { "avx2" } else { "neon" };
    ["portable", vectors, "avx512"][*LEVEL as usize]
}

/// Runs an always-inlined closure, compiled for AVX2 and the bit instructions where the CPU has them.
#[inline(always)]
pub(crate) fn accelerated<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if has_vectors() {
        // SAFETY: `detect` found the features.
        return unsafe { with_avx2(kernel) };
    }
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

/// Gathers the lowest bit of each byte into a mask.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn low_bits(bytes: [u8; 16]) -> u16 {
    use std::arch::x86_64::{_mm_movemask_epi8, _mm_slli_epi16};
    // SAFETY: every x86-64 CPU has SSE2.
    unsafe { _mm_movemask_epi8(_mm_slli_epi16::<7>(bytemuck::cast(bytes))) as u16 }
}

/// Compiles functions with the features that [`has_avx512`] tests for.
#[cfg(target_arch = "x86_64")]
macro_rules! avx512 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx512bw,avx512cd,avx512vl,avx512vbmi,avx512vbmi2,avx512bitalg")]
        #[target_feature(enable = "gfni,bmi1,bmi2,lzcnt,popcnt")]
        #[inline]
        $function
    )*};
}

/// A constant vector whose bytes are a function of their index.
#[cfg(target_arch = "x86_64")]
macro_rules! byte_table {
    (|$index:ident| $byte:expr) => {
        const {
            let (mut bytes, mut $index) = ([0u8; 64], 0);
            while $index < 64 {
                bytes[$index] = ($byte) as u8;
                $index += 1;
            }
            bytemuck::must_cast::<_, std::arch::x86_64::__m512i>(bytes)
        }
    };
}

#[cfg(target_arch = "x86_64")]
pub(crate) use {avx512, byte_table};
