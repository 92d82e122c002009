//! Sets up the process for the command and the Python package: signal handlers, the allocator, the
//! thread pool and mapped archives. This module is not part of the stable interface.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

pub use crate::job::io::source::{MappedArchive, open_archive};
pub use crate::job::run::pool::pool;

/// From now on, a signal that ends the process first removes its temporary files, and a file that
/// outgrows `ulimit -f` is an error like a full disk.
pub fn handle_signals() {
    #[cfg(unix)]
    unix::handle_signals();
    #[cfg(windows)]
    windows::handle_signals();
}

/// The system's allocator, except that running out of memory prints a message and exits with status 1.
pub struct ExitWhenFull;

#[inline]
fn checked(memory: *mut u8) -> *mut u8 {
    #[cfg(unix)]
    if memory.is_null() {
        unix::exit_for_memory();
    }
    memory
}

// SAFETY: each method passes its arguments to `System`, and returns its result or does not return.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[cfg(windows)]
mod windows {
    use std::path::{Path, PathBuf};
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    use std::sync::{Mutex, PoisonError};

    use crate::job::{SIGNAL_HOOKS, SignalHooks};

    /// The exit status of a process that Ctrl-C has ended.
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;

    static TEMPORARIES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    static HOLDS: AtomicUsize = AtomicUsize::new(0);

    fn remember(path: &Path) {
        TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
    }

    pub(super) fn handle_signals() {
        SIGNAL_HOOKS.get_or_init(|| SignalHooks {
            remember,
            hold: || _ = HOLDS.fetch_add(1, SeqCst),
            release: || _ = HOLDS.fetch_sub(1, SeqCst),
        });
        let clean_up = || {
            while HOLDS.load(SeqCst) > 0 {
                std::thread::yield_now();
            }
            // The lock stays held, so that no other thread makes a further file.
            let paths = TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner);
            for path in paths.iter().rev() {
                std::fs::remove_file(path).or_else(|_| std::fs::remove_dir(path)).ok();
            }
            std::process::exit(STATUS_CONTROL_C_EXIT as i32);
        };
        ctrlc::set_handler(clean_up).ok();
    }
}

#[cfg(unix)]
mod unix {
    use std::ffi::{CStr, CString, c_int};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicUsize};

    use crate::job::{SIGNAL_HOOKS, SignalHooks};

    /// A node in the list of temporary paths. Nodes are never freed, since a signal handler may be reading one.
    struct Name {
        path: CString,
        earlier: AtomicPtr<Name>,
    }

    static LATEST: AtomicPtr<Name> = AtomicPtr::new(std::ptr::null_mut());

    /// Set once the process is ending, so that no thread makes a further temporary file.
    static IS_ENDING: AtomicBool = AtomicBool::new(false);

    /// The number of jobs that must not be interrupted now, and the signal that has come, or 0.
    static HOLDS: AtomicUsize = AtomicUsize::new(0);
    static PENDING: AtomicI32 = AtomicI32::new(0);

    fn hold() {
        HOLDS.fetch_add(1, SeqCst);
        if PENDING.load(SeqCst) != 0 {
            // A handler may be cleaning up already.
            release();
            loop {
                std::thread::park();
            }
        }
    }

    fn release() {
        if let (1, signal @ 1..) = (HOLDS.fetch_sub(1, SeqCst), PENDING.load(SeqCst)) {
            end_by(signal);
        }
    }

    fn remember(path: &Path) {
        let path = CString::new(path.as_os_str().as_bytes()).unwrap_or_default();
        let name: &Name = Box::leak(Box::new(Name { path, earlier: AtomicPtr::default() }));
        let link = |earlier| {
            name.earlier.store(earlier, SeqCst);
            Some(std::ptr::from_ref(name).cast_mut())
        };
        LATEST.fetch_update(SeqCst, SeqCst, link).ok();
        while IS_ENDING.load(SeqCst) {
            std::thread::park();
        }
    }

    /// Removes a file or an empty folder. A folder that stays is made writable, so that the next round can empty it.
    fn remove(path: &CStr) {
        let path = path.as_ptr();
        // SAFETY: the path ends in a zero, zeros are a valid `stat`, and a handler may make these calls.
        unsafe {
            let mut found: libc::stat = std::mem::zeroed();
            if libc::unlink(path) != 0
                && libc::rmdir(path) != 0
                && libc::lstat(path, &raw mut found) == 0
                && found.st_mode & libc::S_IFMT == libc::S_IFDIR
            {
                libc::chmod(path, 0o700);
            }
        }
    }

    /// The latest come first, so each folder is empty by its turn.
    fn remove_temporaries() {
        IS_ENDING.store(true, SeqCst);
        // Another thread may be about to make a file that it has announced, so there is a second round after a pause.
        for pause in [0, 20] {
            let mut next = LATEST.load(SeqCst);
            // SAFETY: the call is given no descriptors, and is allowed in a handler.
            unsafe { libc::poll(std::ptr::null_mut(), 0, if next.is_null() { 0 } else { pause }) };
            // SAFETY: each pointer in the list is null, or to a name that is never freed.
            while let Some(name) = unsafe { next.as_ref() } {
                remove(&name.path);
                next = name.earlier.load(SeqCst);
            }
        }
    }

    /// Cleans up in the handler itself. If a separate thread did, the job could first see an
    /// interrupted pipe close, and take that for the end of the input.
    extern "C" fn on_signal(signal: c_int) {
        PENDING.store(signal, SeqCst);
        if HOLDS.load(SeqCst) == 0 {
            end_by(signal);
        }
    }

    fn end_by(signal: c_int) {
        remove_temporaries();
        // SAFETY: both calls are allowed in a handler.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }

    pub(super) fn handle_signals() {
        SIGNAL_HOOKS.get_or_init(|| SignalHooks { remember, hold, release });
        // SAFETY: zeros are a valid `sigaction`, and the handler does only what a handler may.
        unsafe {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM] {
                let mut current: libc::sigaction = std::mem::zeroed();
                libc::sigaction(signal, std::ptr::null(), &raw mut current);
                // A signal that is ignored, as under nohup, stays ignored.
                if current.sa_sigaction == libc::SIG_DFL {
                    libc::signal(signal, on_signal as *const () as usize);
                }
            }
        }
    }

    #[cold]
    pub(super) fn exit_for_memory() -> ! {
        const MESSAGE: &str = "treecode: out of memory; allow it more, or pass a smaller -j\n";
        static IS_EXITING: AtomicBool = AtomicBool::new(false);
        while IS_EXITING.swap(true, SeqCst) {
            std::thread::yield_now();
        }
        remove_temporaries();
        // SAFETY: the message has that length, and neither call allocates.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1)
        }
    }
}
