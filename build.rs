//! Notes the compiler's version, which benchmark reports record.

fn main() {
    let rustc = std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let version = std::process::Command::new(rustc).arg("--version").output();
    let version = version.map_or_else(
        |_| "unknown".into(),
        |output| String::from_utf8_lossy(&output.stdout).into_owned(),
    );
    println!("cargo::rustc-env=TREECODE_RUSTC={}", version.trim());
    println!("cargo::rerun-if-changed=build.rs");
}
