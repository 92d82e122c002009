//! Declares the tests on bytes that each CPU implements in its own way.

/// The tests that a CPU makes on 32 bytes at once.
pub(crate) trait Scanner: Copy {
    /// `None` if the CPU lacks the instructions.
    fn detect() -> Option<Self>;

    /// Runs an always-inlined closure, compiled with those instructions.
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R;

    fn any_of<const N: usize>(self, bytes: &[u8; 32], set: &[u8; N]) -> u32;

    /// The mask of the bytes in `least..=greatest`.
    fn between(self, bytes: &[u8; 32], least: u8, greatest: u8) -> u32;

    /// Each digit's value, and 0 for any other byte.
    fn digit_values(self, bytes: &[u8; 32]) -> [u8; 32];

    /// The mask of the positions at which two windows differ.
    fn differences(self, one: &[u8; 32], other: &[u8; 32]) -> u32;
}
