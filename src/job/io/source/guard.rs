//! Turns the bus error of a mapped file that shrinks, or whose disk fails, into a flag.
//!
//! The handler replaces the mapping with zeros, and the job sees the flag before it writes anything
//! more. Bus errors at other addresses go to the previous handler.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// An entry in the list of guarded mappings. Entries are reused but never freed, since a signal handler cannot lock.
#[derive(Default)]
struct Registration {
    is_taken: AtomicBool,
    start: AtomicUsize,
    /// 0 unless a mapping is guarded.
    len: AtomicUsize,
    has_failed: AtomicBool,
    next: OnceLock<Box<Registration>>,
}

static FIRST: OnceLock<Box<Registration>> = OnceLock::new();
static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

/// Keeps a mapping registered with the handler. It must be dropped before the mapping is.
pub(super) struct Guard(&'static Registration);

impl Guard {
    pub(super) fn new(mapping: &[u8]) -> Self {
        let mut slot = FIRST.get_or_init(|| {
            install();
            Box::default()
        });
        while slot.is_taken.swap(true, SeqCst) {
            slot = slot.next.get_or_init(Box::default);
        }
        slot.has_failed.store(false, SeqCst);
        slot.start.store(mapping.as_ptr() as usize, SeqCst);
        slot.len.store(mapping.len(), SeqCst);
        Self(slot)
    }

    pub(super) fn has_failed(&self) -> bool {
        self.0.has_failed.load(SeqCst)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.len.store(0, SeqCst);
        self.0.is_taken.store(false, SeqCst);
    }
}

fn install() {
    // SAFETY: zeros are a valid `sigaction`, and the handler does only what a handler may.
    unsafe {
        let (mut own, mut previous): (libc::sigaction, _) = std::mem::zeroed();
        libc::sigaction(libc::SIGBUS, std::ptr::null(), &raw mut previous);
        PREVIOUS.get_or_init(|| previous);
        own.sa_sigaction = on_bus_error as *const () as usize;
        own.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &raw const own, std::ptr::null_mut());
    }
}

/// Replaces the guarded mapping that contains `address` with zeros. Returns whether there was one and that worked.
fn blank_mapping_at(address: usize) -> bool {
    std::iter::successors(FIRST.get(), |slot| slot.next.get()).any(|slot| {
        let (start, len) = (slot.start.load(SeqCst), slot.len.load(SeqCst));
        // Reload `start`: the slot may have been reused between the loads, pairing one mapping's start
        // with another's length.
        if address.wrapping_sub(start) >= len || slot.start.load(SeqCst) != start {
            return false;
        }
        slot.has_failed.store(true, SeqCst);
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: the range is a read-only mapping of ours, which the faulting thread keeps alive.
        unsafe {
            libc::mmap(start as *mut c_void, len, libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED
        }
    })
}

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    type Plain = extern "C" fn(c_int);
    type Informed = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
    // SAFETY: the kernel passes a valid `info`.
    if blank_mapping_at(unsafe { (*info).si_addr() } as usize) {
        return;
    }
    let Some(previous) = PREVIOUS.get() else { return };
    // SAFETY: the flags tell the type of the earlier handler, and the other calls are allowed in one.
    unsafe {
        match previous.sa_sigaction {
            libc::SIG_DFL | libc::SIG_IGN => {
                libc::sigaction(signal, previous, std::ptr::null_mut());
                libc::raise(signal);
            }
            handler if previous.sa_flags & libc::SA_SIGINFO != 0 => {
                std::mem::transmute::<usize, Informed>(handler)(signal, info, context);
            }
            handler => std::mem::transmute::<usize, Plain>(handler)(signal),
        }
    }
}
