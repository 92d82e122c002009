//! The archives in `tests/frozen`, each beside its original.

use std::path::Path;

pub struct Sample {
    /// `ORIGINAL.VARIANT.tc`.
    pub name: String,
    pub archive: Vec<u8>,
    pub text: Vec<u8>,
}

/// The archives of single files.
pub fn samples() -> Vec<Sample> {
    of_kind(false)
}

/// The archives of folders. The original of each is a tar file.
pub fn folders() -> Vec<Sample> {
    of_kind(true)
}

fn of_kind(are_folders: bool) -> Vec<Sample> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen");
    let folders = root.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = folders
        .filter(|path| path.is_dir() && path.ends_with("v1-folders") == are_folders)
        .flat_map(|folder| folder.read_dir().unwrap());
    let mut paths: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "tc"));
    paths.sort();
    let sample = |path: &std::path::PathBuf| Sample {
        name: path.file_name().unwrap().to_str().unwrap().into(),
        archive: std::fs::read(path).unwrap(),
        text: std::fs::read(path.with_extension("").with_extension("")).unwrap(),
    };
    paths.iter().map(sample).collect()
}
