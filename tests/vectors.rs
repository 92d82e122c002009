//! Tests `phylo2vec`, `ola`, `degrees`, the code of integers, and the formats `rank`, `labeled-edges` and `dandelion-general`.

mod common;

use std::collections::{HashMap, HashSet};

use common::Random;
use common::graphs::{grown_tree, relabeled};
use common::jobs::{self, convert, from};
use treecode::Options;
use treecode::code::{BigUint, Code, Coder, Error, decode_integer, encode_integer};
use treecode::model::{Limits, ROOT, Shape};

/// Grows a tree by the definition, with the list of inner nodes for Phylo2Vec.
fn grown(code: Code, vector: &[i32]) -> Vec<u32> {
    let leaves = vector.len() + 1;
    let (mut parents, mut list) = (vec![ROOT; 2 * leaves - 1], Vec::new());
    for (leaf, &entry) in (1..).zip(vector) {
        let inner = leaves + leaf - 1;
        let (sibling, place) = match entry.unsigned_abs() as usize {
            step if entry < 0 => (leaves + step - 1, 0),
            entry if entry >= leaf && code == Code::Phylo2Vec => {
                (list[entry - leaf], entry - leaf + 1)
            }
            entry => (entry, 0),
        };
        list.insert(place, inner);
        (parents[inner], parents[sibling], parents[leaf]) =
            (parents[sibling], inner as u32, inner as u32);
    }
    parents
}

fn entry_range(code: Code, step: i32) -> std::ops::Range<i32> {
    if code == Code::Ola { 1 - step..step } else { 0..2 * step - 1 }
}

/// The sets of leaves below the nodes, which tell trees apart.
fn clades(parents: &[u32]) -> Vec<u32> {
    let mut clades = vec![0; parents.len()];
    for leaf in 0..parents.len().div_ceil(2) as u32 {
        let path = std::iter::successors(Some(leaf), |&node| {
            Some(parents[node as usize]).filter(|&parent| parent != ROOT)
        });
        path.for_each(|node| clades[node as usize] |= 1 << leaf);
    }
    clades.sort_unstable();
    clades
}

/// The same tree with its inner nodes shuffled among the leaves, which keep their order.
fn shuffled(parents: &[u32], random: &mut Random) -> Vec<u32> {
    let mut labels = Vec::from_iter(0..parents.len() as u32);
    (1..labels.len()).for_each(|last| labels.swap(last, random.below(last + 1)));
    labels[..parents.len().div_ceil(2)].sort_unstable();
    let mut moved = vec![ROOT; parents.len()];
    for (&label, &parent) in labels.iter().zip(parents).filter(|&(_, &parent)| parent != ROOT) {
        moved[label as usize] = labels[parent as usize];
    }
    moved
}

fn check(coder: &mut Coder, code: Code, vector: &[i32], random: &mut Random) -> Vec<u32> {
    let word = Vec::from_iter(vector.iter().map(|&entry| entry as u32));
    let parents = coder.decode(code, &word).unwrap();
    assert!(parents == grown(code, vector), "{code:?} {vector:?}");
    assert!(
        coder.encode(code, &shuffled(&parents, random)).unwrap() == word,
        "{code:?} {vector:?}"
    );
    parents
}

#[test]
fn the_vectors_are_all_rooted_binary_trees_up_to_eight_leaves() {
    let (mut coder, random) = (Coder::default(), &mut Random(1));
    for code in [Code::Ola, Code::Phylo2Vec] {
        let mut vectors = vec![Vec::new()];
        for (step, count) in (1..).zip([1, 1, 3, 15, 105, 945, 10_395, 135_135]) {
            let trees = HashSet::<_>::from_iter(
                vectors.iter().map(|vector| clades(&check(&mut coder, code, vector, random))),
            );
            assert_eq!(trees.len(), count);
            let range = entry_range(code, step);
            for stray in [range.start - 1, range.end, i32::MIN] {
                let word =
                    Vec::from_iter(vectors[0].iter().chain([&stray]).map(|&entry| entry as u32));
                assert!(matches!(coder.decode(code, &word), Err(Error::NoCodeword(_))));
            }
            let longer = vectors
                .iter()
                .filter(|_| step < 8)
                .flat_map(|vector| range.clone().map(|entry| [vector, &[entry][..]].concat()));
            vectors = longer.collect();
        }
    }
}

#[test]
fn large_and_deep_trees_follow_the_definitions() {
    let (mut coder, random) = (Coder::default(), &mut Random(2));
    for code in [Code::Ola, Code::Phylo2Vec] {
        let ranges = (1..20_000).map(|step| entry_range(code, step));
        let any = Vec::from_iter(
            ranges.clone().map(|range| range.start + random.below(range.len()) as i32),
        );
        for vector in [
            any,
            ranges.clone().map(|range| range.start).collect(),
            ranges.map(|range| range.end - 1).collect(),
        ] {
            check(&mut coder, code, &vector, random);
        }
    }
}

fn with_taxa(format: &str, taxa: &[&str]) -> Options {
    let mut options = from(format);
    options.taxa = Some(taxa.iter().map(|&name| name.into()).collect());
    options
}

#[test]
fn leaves_are_numbered_by_their_names_and_get_them_back() {
    let tree = "((0,(1,4)),(((2,3),6),(5,7)));\n";
    let named = "#NEXUS begin trees; translate 1 h, 2 'b c', 3 a; tree t = ((3:1,(2,e)x),(((c,d),g),(f,1))); end;";
    for (code, vector) in [("ola", "0 -1 2 1 -3 -3 5\n"), ("phylo2vec", "0 2 2 1 6 7 5\n")] {
        for text in [tree, named] {
            assert_eq!(convert(text.as_bytes(), code, &Options::default()).unwrap(), vector);
        }
        let taxa = treecode::job::taxa(
            treecode::Input::reader("in", named.as_bytes()),
            &Options::default(),
        )
        .unwrap();
        assert_eq!(taxa.join(&b' '), b"a 'b c' c d e f g h");
        let list = ["a", "'b c'", "c", "d", "e", "f", "g", "h"];
        let back = convert(vector.as_bytes(), "newick", &with_taxa(code, &list)).unwrap();
        assert_eq!(back, "((a,('b c',e)),((g,(c,d)),(f,h)));\n");
        assert_eq!(convert(back.as_bytes(), code, &with_taxa("newick", &list)).unwrap(), vector);
    }
    let ola = |text: &str, options: &Options| {
        convert(text.as_bytes(), "ola", options).unwrap_or_else(|error| error.to_string())
    };
    let numbered = "((((((((((0,1),2),3),4),5),6),7),8),9),10);";
    assert_eq!(ola(numbered, &from("newick")), "0 -1 -2 -3 -4 -5 -6 -7 -8 -9\n");
    // Names from 1 are sorted as text, so 10 comes before 2.
    assert_eq!(ola("((1,2),10);", &from("newick")), "0 0\n");
    assert_eq!(ola("((a,b),c);", &with_taxa("newick", &["c", "b", "a"])), "0 1\n");
    for (text, taxa, cause) in [
        ("(a,b,c);", None, "in:1: the tree is not rooted and binary: node 0 has 3 children"),
        ("(a,(b));", None, "in:1: the tree is not rooted and binary: node 2 has one child"),
        ("(a,(b,a));", None, "in:1: two tips are named `a`"),
        ("(a,(b,));", None, "in:1: a tip has no name"),
        ("(a,(b,x));", Some(&["a", "b", "c"][..]), "in:1: the tip `x` is not in the list"),
        ("(a,b);", Some(&["a", "b", "c"]), "in:1: the tree has 2 tips, but the list has 3"),
        ("(a,b);", Some(&["a b", "a_b"]), "in: the list of taxa has `a_b` twice"),
    ] {
        let message = ola(text, &taxa.map_or(from("newick"), |taxa| with_taxa("newick", taxa)));
        assert!(message.starts_with(cause), "{message}");
    }
    let error = convert(b"0 1\n", "newick", &with_taxa("ola", &["a", "b"])).unwrap_err();
    assert!(
        error.to_string().contains("the vector has 3 leaves, but the list has 2 taxa"),
        "{error}"
    );
}

#[test]
fn vectors_are_stored_as_words_from_text_arrays_and_parents() {
    let random = &mut Random(3);
    let line = |_| {
        let tree = relabeled(&grown_tree(60, false, random, |_| 2), random);
        Vec::from_iter(tree.iter().map(|&parent| (parent as i32).to_string())).join(" ") + "\n"
    };
    let parents = String::from_iter((0..50).map(line));
    for code in [Code::Ola, Code::Phylo2Vec] {
        let text = convert(parents.as_bytes(), code.name(), &from("parents")).unwrap();
        let mut npy = Vec::new();
        let input = treecode::Input::reader("in", text.as_bytes());
        treecode::convert(
            input,
            treecode::Format::NpyWords(code),
            treecode::Output::writer(&mut npy),
            &from(code.name()),
        )
        .unwrap();
        assert_eq!(convert(&npy, code.name(), &from(code.name())).unwrap(), text);
        for (file, format) in
            [(parents.as_bytes(), "parents"), (text.as_bytes(), code.name()), (&npy, code.name())]
        {
            let archive = jobs::encode(file, &jobs::forcing(code, format)).unwrap();
            assert!(jobs::decode(&archive, &Options::default()).unwrap() == file);
            assert!(archive.len() < file.len(), "{code:?} {format}");
            jobs::assert_no_stream(&archive, &["text"], (code, format));
            assert_eq!(convert(&archive, code.name(), &Options::default()).unwrap(), text);
        }
    }
}

#[test]
fn degrees_are_within_a_few_bits_of_their_entropy() {
    let (mut coder, random) = (Coder::default(), &mut Random(4));
    let mut trees = Vec::from_iter(
        Shape::ALL
            .iter()
            .flat_map(|shape| [1, 2, 9, 50_000].map(|nodes| shape.generate(nodes, 1, 0).unwrap())),
    );
    trees.push(grown_tree(50_000, false, random, |random| [2, 2, 2, 7][random.below(4)]));
    for parents in trees {
        let (mut children, mut counts) = (vec![0; parents.len()], HashMap::<u32, f64>::new());
        parents
            .iter()
            .filter(|&&parent| parent != ROOT)
            .for_each(|&parent| children[parent as usize] += 1);
        children.iter().for_each(|&degree| *counts.entry(degree).or_default() += 1.0);
        let entropy: f64 =
            counts.values().map(|count| count * (parents.len() as f64 / count).log2()).sum();
        let word = coder.encode(Code::Degrees, &parents).unwrap();
        assert!(
            word.len() as f64 <= entropy + 24.0 * counts.len() as f64,
            "{} bits against {entropy}",
            word.len()
        );
        let walk = coder.encode(Code::Dyck, &parents).unwrap();
        assert!(coder.decode(Code::Degrees, &word) == coder.decode(Code::Dyck, &walk));
    }
}

#[test]
fn the_words_of_degrees_are_the_ordered_trees() {
    let mut limits = Limits::default();
    limits.nodes = 6;
    let (mut coder, mut counts) = (Coder::default().with_limits(limits), [0; 7]);
    for (len, number) in (1..=22).flat_map(|len| (0..1u32 << len).map(move |number| (len, number)))
    {
        let word = Vec::from_iter((0..len).map(|place| number >> place & 1));
        if let Ok(parents) = coder.decode(Code::Degrees, &word) {
            assert_eq!(coder.encode(Code::Degrees, &parents).unwrap(), word);
            counts[parents.len()] += 1;
        }
    }
    assert_eq!(counts[..6], [0, 1, 1, 2, 5, 14]);
    let path =
        Coder::default().encode(Code::Degrees, &Shape::Path.generate(7, 1, 0).unwrap()).unwrap();
    assert!(matches!(coder.decode(Code::Degrees, &path), Err(Error::OverLimit(_))));
}

#[test]
fn integers_are_the_full_binary_trees_in_order() {
    let words = (1..=15).step_by(2).flat_map(|len| {
        (0..1u32 << len)
            .map(move |number| Vec::from_iter((0..len).rev().map(|place| number >> place & 1)))
    });
    let trees = Vec::from_iter(
        words.filter(|word| Coder::default().decode(Code::FullBinary, word).is_ok()),
    );
    assert_eq!(trees.len(), 1 + 1 + 2 + 5 + 14 + 42 + 132 + 429);
    for (integer, word) in (1u32..).map(BigUint::from).zip(trees) {
        assert_eq!(encode_integer(&integer).unwrap(), word);
        assert_eq!(decode_integer(&[&word[..], &[1, 0]].concat()).unwrap(), (integer, &[1, 0][..]));
        assert!(decode_integer(&word[..word.len() - 1]).is_err());
    }
    let large = BigUint::from(10u32).pow(300);
    let word = encode_integer(&large).unwrap();
    assert!(word.len() < 1020 && decode_integer(&word).unwrap().0 == large);
    assert!(encode_integer(&BigUint::ZERO).is_err() && decode_integer(&[2, 0, 0]).is_err());
}

#[test]
fn ranks_count_the_prufer_words_and_need_the_number_of_nodes() {
    let ranks = String::from_iter((0..125).map(|rank| format!("{rank}\n")));
    let words = String::from_iter(
        (0..125).map(|rank| format!("{} {} {}\n", rank / 25, rank / 5 % 5, rank % 5)),
    );
    let of_size = |nodes| {
        jobs::options(|own| (own.from, own.nodes) = (Some(jobs::format("rank")), Some(nodes)))
    };
    assert_eq!(convert(words.as_bytes(), "rank", &from("prufer")).unwrap(), ranks);
    assert_eq!(convert(ranks.as_bytes(), "prufer", &of_size(5)).unwrap(), words);
    let archive = jobs::encode(ranks.as_bytes(), &of_size(5)).unwrap();
    assert_eq!(jobs::decode(&archive, &Options::default()).unwrap(), ranks.as_bytes());
    assert_eq!(convert(&archive, "prufer", &Options::default()).unwrap(), words);

    let last = format!("{}\n", BigUint::from(500u32).pow(498) - 1u32);
    assert_eq!(
        convert(last.as_bytes(), "prufer", &of_size(500)).unwrap(),
        ["499"; 498].join(" ") + "\n"
    );
    for (text, options, cause) in [
        ("7\n125\n", of_size(5), "in:2: the rank `125` is too large"),
        ("7\n-1\n", of_size(5), "in:2: `-1` is not one number"),
        ("7\n", from("rank"), "pass --nodes"),
    ] {
        let message = convert(text.as_bytes(), "prufer", &options).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn labels_go_through_separator_and_the_general_dandelion_code() {
    let labeled = from("labeled-edges");
    let triangle = "0 1 10\n1 2 4000000000\n2 0 30\n0: 7\n1: 8\n2: 9\n\n";
    assert_eq!(convert(triangle.as_bytes(), "labeled-edges", &labeled).unwrap(), triangle);
    let word = convert(triangle.as_bytes(), "separator", &labeled).unwrap();
    let graph = Coder::default()
        .decode_graph(
            Code::Separator,
            &Vec::from_iter(word.trim().bytes().map(|bit| u32::from(bit - b'0'))),
        )
        .unwrap();
    let ends =
        |edge: &[u32; 2]| edge.iter().map(|&node| graph.node_labels()[node as usize]).sum::<u32>();
    let found = HashMap::<u32, u32>::from_iter(
        graph.edges().iter().map(ends).zip(graph.edge_labels().iter().copied()),
    );
    assert_eq!(found, HashMap::from([(15, 10), (17, 4_000_000_000), (16, 30)]));
    let back = convert(word.as_bytes(), "labeled-edges", &from("separator")).unwrap();
    assert_eq!(convert(back.as_bytes(), "separator", &labeled).unwrap(), word);

    let mut moved = labeled.clone();
    moved.parameters.dandelion = Some((3, 0));
    let word = convert(b"0 1 5\n1 2 6\n2 3\n", "dandelion-general", &moved).unwrap();
    assert_eq!(word, "3 0 2 6 1 5\n");
    assert_eq!(
        convert(word.as_bytes(), "labeled-edges", &from("dandelion-general")).unwrap(),
        "1 0 5\n2 1 6\n3 2 0\n\n"
    );
    assert!(
        convert(b"0 1 5\n1 2 6\n2 3 7\n", "dandelion-general", &moved)
            .unwrap_err()
            .to_string()
            .contains("the empty label")
    );
    assert!(
        convert(b"0 1\n1 2\n2 3\n", "dandelion", &moved)
            .unwrap_err()
            .to_string()
            .contains("with dandelion-general")
    );
    for code in [None, Some(Code::Separator), Some(Code::Planar)] {
        let archive = jobs::encode(
            triangle.repeat(50).as_bytes(),
            &jobs::options(|own| (own.from, own.code) = (labeled.from, code)),
        )
        .unwrap();
        assert_eq!(
            jobs::decode(&archive, &Options::default()).unwrap(),
            triangle.repeat(50).as_bytes()
        );
    }
}

#[test]
fn labeled_edges_are_spelled_as_edges_are() {
    let read = |text: &str| convert(text.as_bytes(), "labeled-edges", &from("labeled-edges"));
    for text in ["1 2 0\n2 3 7\n", "[0, 1, 0]\n[1, 2, 7.0]\n", "0,1,0,\r\n1,2,+7,\r\n"] {
        assert_eq!(read(text).unwrap(), "0 1 0\n1 2 7\n\n", "{text}");
    }
    assert!(read("0,,7\n").unwrap_err().to_string().contains("in:1: field 2 is empty"));
    assert!(read("1 2\n2: 5\n2: 6\n").unwrap_err().to_string().contains("node 2 has two lines"));
}

#[test]
fn a_general_dandelion_word_keeps_its_r_and_x() {
    let word = convert(b"2 1 1 7\n", "dandelion-general", &from("dandelion-general"));
    assert_eq!(word.unwrap(), "2 1 1 7\n");
}

#[test]
fn newick_from_vectors_equals_newick_by_way_of_another_format() {
    let random = &mut Random(5);
    for (code, leaves) in [Code::Ola, Code::Phylo2Vec]
        .into_iter()
        .flat_map(|code| [2, 3, 34, 200, 2049, 2050].map(|leaves| (code, leaves)))
    {
        let ranges = (1..leaves).map(|step| entry_range(code, step));
        let vector =
            Vec::from_iter(ranges.map(|range| range.start + random.below(range.len()) as i32));
        let word = Vec::from_iter(vector.iter().map(|&entry| entry as u32));
        assert_eq!(Coder::default().decode(code, &word).unwrap(), grown(code, &vector));

        let line = Vec::from_iter(vector.iter().map(i32::to_string)).join(" ") + "\n";
        let mut options = from(code.name());
        let name =
            |leaf: i32| format!("'{} {leaf}'", "x".repeat(1 + leaf as usize % 20)).into_bytes();
        for taxa in [None, Some((0..leaves).map(name).collect())] {
            options.taxa = taxa;
            let json = convert(line.as_bytes(), "json", &options).unwrap();
            assert_eq!(
                convert(line.as_bytes(), "newick", &options).unwrap(),
                convert(json.as_bytes(), "newick", &from("json")).unwrap()
            );
        }
    }
}
