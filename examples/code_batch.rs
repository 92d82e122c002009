//! Turns a batch of trees into Prüfer words on all cores, and back.
//!
//! Run it with `cargo run --example code_batch`.

use treecode::{Batch, Code, ROOT, Strategy, decode_batch, encode_batch};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each tree is a parent array: a star, a path, and a caterpillar.
    let mut trees = Batch::new();
    trees.push(&[3, 3, 3, ROOT]);
    trees.push(&[1, 2, 3, 4, ROOT]);
    trees.push(&[3, 3, 3, 4, 5, ROOT]);

    let words = encode_batch(Code::Prufer, &trees, Strategy::Auto)?;
    let decoded = decode_batch(Code::Prufer, &words, Strategy::Auto)?;
    for (word, tree) in words.iter().zip(decoded.iter()) {
        let parents: Vec<i32> = tree.iter().map(|&parent| parent as i32).collect();
        println!("{word:?} stands for the parents {parents:?}");
    }
    Ok(())
}
