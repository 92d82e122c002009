//! Describes the machine for a report.

use crate::bits::cpu;

/// The value of the first line of a Linux information file that starts with `key`.
fn linux_field(path: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let line = text.lines().find(|line| line.starts_with(key))?;
    Some(line.split_once(':').map_or(line, |(_, value)| value).trim().into())
}

pub(super) fn describe() -> Vec<(&'static str, String)> {
    let build = if cfg!(debug_assertions) { "debug, so not representative" } else { "release" };
    let fields = [
        ("treecode", Some(env!("CARGO_PKG_VERSION").into())),
        ("compiler", Some(env!("TREECODE_RUSTC").into())),
        ("build", Some(build.into())),
        ("system", Some(format!("{} {}", std::env::consts::OS, std::env::consts::ARCH))),
        ("cpu", linux_field("/proc/cpuinfo", "model name")),
        ("cores", std::thread::available_parallelism().ok().map(|cores| cores.to_string())),
        ("vector code", Some(cpu::name().into())),
        ("memory", linux_field("/proc/meminfo", "MemTotal")),
        ("huge pages", linux_field("/sys/kernel/mm/transparent_hugepage/enabled", "")),
    ];
    fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}
