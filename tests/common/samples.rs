//! Made-up corpora with names, as large as a test needs.

use std::fmt::Write;

use super::Random;

/// A clock tree on the taxa `1..=taxa`, with lengths rounded to seven digits.
pub fn clock_tree(taxa: usize, random: &mut Random, name: impl Fn(usize) -> String) -> String {
    let mut clades: Vec<(String, f64)> = (1..=taxa).map(|taxon| (name(taxon), 0.0)).collect();
    let mut height = 0.0;
    while clades.len() > 1 {
        height += (1 + random.below(1 << 30)) as f64 / 1e9;
        let [left, right] = [(); 2].map(|()| clades.swap_remove(random.below(clades.len())));
        clades.push((
            format!("({}:{:.6e},{}:{:.6e})", left.0, height - left.1, right.0, height - right.1),
            height,
        ));
    }
    clades.swap_remove(0).0 + ";"
}

pub const NEXUS_END: &str = "End;\n[the end; really]\n";

/// A header with a translation, and a line for each tree.
pub fn posterior(taxa: usize, trees: usize) -> (String, Vec<String>) {
    let table: Vec<String> =
        (1..=taxa).map(|taxon| format!("\t\t{taxon} 'taxon; {taxon}'")).collect();
    let header =
        format!("#NEXUS\n[it's a sample]\nBegin trees;\n\tTranslate\n{};\n", table.join(",\n"));
    let mut random = Random(1);
    let line = |tree| {
        format!(
            "tree STATE_{} [&lnP=-{tree}.5] = [&R] {}\n",
            1000 * tree,
            clock_tree(taxa, &mut random, |taxon| format!("{taxon}[&a={{1,;'}}]"))
        )
    };
    (header, (0..trees).map(line).collect())
}

pub fn treebank(sentences: usize) -> Vec<String> {
    let mut random = Random(2);
    let sentence = |number| {
        let words: Vec<usize> =
            (0..2 + random.below(20)).map(|_| random.below(40) * random.below(40)).collect();
        let forms: Vec<String> = words.iter().map(|word| format!("W\u{F6}rd{word}s")).collect();
        let mut text = format!("# sent_id = s{number}\n# text = {}\n", forms.join(" "));
        for (index, (form, word)) in forms.iter().zip(words).enumerate() {
            let (head, tag) = (if index == 0 { 0 } else { 1 + random.below(index) }, word % 7);
            writeln!(text, "{}\t{form}\tw\u{F6}rd{word}\tT{tag}\t_\tCase={tag}\t{head}\trel{tag}\t{head}:rel{tag}\t_", index + 1).unwrap();
        }
        text + "\n"
    };
    (0..sentences).map(sentence).collect()
}

/// Every tree in which each parent comes before its child, with the last parent changing the fastest.
pub fn enumeration(format: &str, nodes: usize) -> Vec<u8> {
    let mut lines = vec![String::from("-1")];
    for node in 1..nodes {
        lines = lines
            .iter()
            .flat_map(|line| (0..node).map(move |parent| format!("{line} {parent}")))
            .collect();
    }
    super::jobs::convert_bytes(
        (lines.join("\n") + "\n").as_bytes(),
        format,
        &super::jobs::from("parents"),
    )
    .unwrap()
}
