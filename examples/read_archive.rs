//! Stores a file of trees as an archive, and reads its last tree without decoding the rest.
//!
//! Run it with `cargo run --example read_archive -- FILE`. Without a file it takes the sample posterior.

use treecode::{Input, Options, Output, Reader};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/datasets/posterior.t");
    let path = std::env::args_os().nth(1).unwrap_or(sample.into());
    let mut archive = Vec::new();
    treecode::encode(Input::path(path), Output::writer(&mut archive), &Options::default())?;

    let mut reader = Reader::new(archive)?;
    let last = reader.len().checked_sub(1).ok_or("the file has no tree")?;
    let nodes = reader.tree(last)?.map_or(0, <[u32]>::len);
    println!("The last of {} trees has {nodes} nodes.", reader.len());
    for node in reader.annotations(last)?.into_iter().flatten() {
        if let (false, Some(length)) = (node.name.is_empty(), node.length) {
            println!("{}\t{length}", String::from_utf8_lossy(node.name));
        }
    }
    Ok(())
}
