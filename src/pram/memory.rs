//! Allocates large arrays on huge pages, and prefetches. Both are hints and change no result.
#![allow(unsafe_code)]

use bytemuck::Pod;

use super::fork;

const HUGE_PAGE: usize = 2 << 20;

/// How many elements ahead a loop prefetches, to keep that many cache misses in flight.
pub(crate) const LOOKAHEAD: usize = 96;

/// An array of zeros whose pages are mapped by whichever thread first touches them.
pub(crate) fn zeroed<T: Pod>(len: usize) -> Vec<T> {
    let items = bytemuck::zeroed_vec(len);
    advise_huge_pages(&items);
    items
}

/// An array of zeros about to be scattered into. Its pages are mapped first, each by one thread:
/// threads that fault on the same huge page would each clear a copy of it.
pub(crate) fn zeroed_and_mapped<T: Pod + Send>(len: usize) -> Vec<T> {
    let mut items: Vec<T> = zeroed(len);
    if size_of_val(&items[..]) > 2 * HUGE_PAGE {
        let per_page = HUGE_PAGE / size_of::<T>();
        fork::parts(
            &mut items[..],
            len.div_ceil(per_page),
            |page| page * per_page,
            |_, page| {
                page[0] = std::hint::black_box(T::zeroed());
            },
        );
    }
    items
}

/// Two reusable buffers, for algorithms whose steps pass their data back and forth.
#[derive(Default)]
pub(crate) struct Workspace {
    pub first: Vec<u32>,
    pub second: Vec<u32>,
}

/// As [`scratch`], for a buffer about to be scattered into.
pub(crate) fn mapped<T: Pod + Send>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.capacity() < len {
        *buffer = Vec::new();
        *buffer = zeroed_and_mapped(len);
    }
    buffer.resize(buffer.len().max(len), T::zeroed());
    &mut buffer[..len]
}

/// Resizes a reusable buffer to `len` items, whose values are unspecified.
#[inline]
pub(crate) fn resize<T: Pod>(buffer: &mut Vec<T>, len: usize) {
    if buffer.capacity() < len {
        scratch(buffer, len);
    }
    buffer.resize(len, T::zeroed());
}

/// Makes a reusable buffer `len` copies of `value`.
#[inline]
pub(crate) fn reset<T: Pod>(buffer: &mut Vec<T>, len: usize, value: T) {
    clear_for(buffer, len);
    buffer.resize(len, value);
}

/// Makes room for about this many more items.
#[inline]
pub(crate) fn reserve<T>(buffer: &mut Vec<T>, more: usize) {
    if buffer.capacity() - buffer.len() < more {
        buffer.reserve(more);
        advise_huge_pages(buffer.spare_capacity_mut());
    }
}

/// Empties a reusable buffer, and gives it room for this many items.
#[inline]
pub(crate) fn clear_for<T>(buffer: &mut Vec<T>, len: usize) {
    buffer.clear();
    reserve(buffer, len);
}

/// The first `len` items of a reusable buffer, holding whatever was left in it.
#[inline(always)]
pub(crate) fn scratch<T: Pod>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        *buffer = Vec::new();
        *buffer = zeroed(len);
    }
    &mut buffer[..len]
}

#[cfg(target_os = "linux")]
fn advise_huge_pages<T>(items: &[T]) {
    let start = (items.as_ptr() as usize).next_multiple_of(HUGE_PAGE);
    let end = (items.as_ptr() as usize + size_of_val(items)) / HUGE_PAGE * HUGE_PAGE;
    if end <= start {
        return;
    }
    // SAFETY: the range lies inside `items`, and this advice leaves its contents as they are.
    unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages<T>(_: &[T]) {}

/// Starts loading `items[index]` into cache. Any index is allowed.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly));
    }
    let _ = address;
}

/// Starts loading the item that `indices[at]` names, if there is such an index.
#[inline(always)]
pub(crate) fn prefetch_via<T>(items: &[T], indices: &[u32], at: usize) {
    if let Some(&index) = indices.get(at) {
        prefetch(items, index as usize);
    }
}

/// Starts loading what follows a short row, since in a batch that is the next row.
#[inline(always)]
pub(crate) fn prefetch_after(row: &[u32]) {
    (row.len()..row.len() + row.len().min(1024)).step_by(16).for_each(|index| prefetch(row, index));
}
