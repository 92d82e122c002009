//! Makes the thread pool of a process that has the machine to itself.

/// A pool of `threads` threads. If there is one for each core that the process may use, each is pinned
/// to a core: some schedulers otherwise leave two on one core for longer than a parallel step takes.
pub fn pool(threads: usize) -> rayon::ThreadPoolBuilder {
    std::sync::LazyLock::force(&crate::pram::fork::CORES);
    let cores =
        core_affinity::get_core_ids().filter(|cores| cores.len() == threads).unwrap_or_default();
    rayon::ThreadPoolBuilder::new().num_threads(threads).start_handler(move |thread| {
        if let Some(&core) = cores.get(thread) {
            core_affinity::set_for_current(core);
        }
    })
}
