//! Seeded corpora of uneven records, in every format that can be read.

use treecode::code::Code;
use treecode::format::Format;
use treecode::job::Options;
use treecode::model::Graph;

use super::{Random, graphs, jobs, maps, samples};

/// The records of each seed. Their numbers have one digit and two.
const RECORDS: usize = 24;

/// The nodes of each tree in the formats that need one size.
const FIXED_NODES: usize = 9;

pub struct Corpus {
    pub name: String,
    pub text: Vec<u8>,
    /// What a user has to say of it.
    pub options: Options,
}

impl Corpus {
    fn new(name: &str, format: Format, text: impl Into<Vec<u8>>) -> Self {
        let options = jobs::options(|options| {
            (options.from, options.keep_going) = (Some(format), true);
            (options.nodes, options.one_based) = (Some(FIXED_NODES), Some(false));
        });
        Self { name: name.into(), text: text.into(), options }
    }
}

/// Mostly small, and now and then ten times as large.
fn uneven_size(random: &mut Random) -> usize {
    4 + if random.below(5) == 0 { random.below(40) } else { random.below(4) }
}

fn each_record(mut record: impl FnMut(usize, &mut Random) -> String) -> String {
    let mut random = Random(20);
    (0..RECORDS).map(|index| record(index, &mut random)).collect()
}

fn named_tree(taxa: usize, random: &mut Random) -> String {
    let spellings = ["t#", "Ash-#_sp", "'Oak #'", "'Elm_#'", "'a;#'", "-x#"];
    let name = |taxon: usize| spellings[taxon % spellings.len()].replace('#', &taxon.to_string());
    format!("{};", samples::clock_tree(taxa, random, name).trim_end_matches(';'))
}

fn parents(tree: &[u32]) -> String {
    tree.iter().map(|&parent| (parent as i32).to_string()).collect::<Vec<_>>().join(" ") + "\n"
}

fn recursive_tree(nodes: usize, random: &mut Random) -> Vec<u32> {
    (0..nodes).map(|node| if node == 0 { u32::MAX } else { random.below(node) as u32 }).collect()
}

/// Corpora that between them have members of every code's class.
fn seeds() -> Vec<Corpus> {
    let of_graphs = |name, graph: fn(usize, &mut Random) -> Graph| {
        let text =
            each_record(|_, random| graphs::edge_list(&graph(uneven_size(random), random)) + "\n");
        let mut corpus = Corpus::new(name, Format::Edges, text);
        // Without a code for graphs, `encode` takes a list of edges for a tree.
        corpus.options.code = Some(Code::AdjacencyList);
        corpus
    };
    let of_trees = |name, tree: fn(usize, &mut Random) -> Vec<u32>| {
        Corpus::new(
            name,
            Format::Parents,
            each_record(|_, random| parents(&tree(uneven_size(random), random))),
        )
    };
    let phylogenies = each_record(|_, random| named_tree(uneven_size(random), random) + "\n");
    vec![
        Corpus::new("phylogenies", Format::Newick, phylogenies),
        of_trees("labeled trees", recursive_tree),
        of_trees("trees of one size", |_, random| recursive_tree(FIXED_NODES, random)),
        of_graphs("triangulations", maps::triangulation),
        of_graphs("outerplanar graphs", |nodes, random| maps::outerplanar(nodes, false, random)),
        of_graphs("series-parallel graphs", |edges, random| {
            graphs::series_parallel(edges, false, random)
        }),
        of_graphs("cographs", |nodes, random| graphs::cograph(nodes, 4, random)),
    ]
}

/// The first seed that the format holds, written in that format.
fn written_in(format: Format, seeds: &[Corpus]) -> Corpus {
    let from_seed = |seed: &Corpus| {
        let text = jobs::convert_bytes(&seed.text, format.name(), &seed.options).ok()?;
        let corpus = Corpus::new(format.name(), format, text);
        let info = jobs::info(&corpus.text, &corpus.options).ok()?;
        (info.records == RECORDS as u64).then_some(corpus)
    };
    seeds
        .iter()
        .find_map(from_seed)
        .unwrap_or_else(|| panic!("add a seed that {} can hold", format.name()))
}

/// Files that treecode does not write, such as those with text that must not be taken for the end of a record.
fn of_other_programs() -> Vec<Corpus> {
    let newick = each_record(|index, random| {
        format!("[&W 0.{index}] [an old tree;\n(x,y);\n] {}\n", named_tree(7, random))
    });
    let (header, lines) = samples::posterior(7, RECORDS / 2);
    let run = [&header, &lines.concat(), samples::NEXUS_END].concat();
    let phylogeny = |name: &str| {
        format!(
            "<phylogeny rooted=\"true\"><clade><clade><name>{name}</name></clade><clade><name>b</name></clade></clade></phylogeny>\n"
        )
    };
    let xml = each_record(|index, _| {
        format!("{}<!--\n{}-->\n", phylogeny("a"), phylogeny("old").repeat(index % 7))
    });
    vec![
        Corpus::new("newick with comments", Format::Newick, newick),
        Corpus::new("two runs in nexus", Format::Nexus, run.repeat(2)),
        Corpus::new(
            "phyloxml with comments",
            Format::PhyloXml,
            format!("<phyloxml>\n{xml}</phyloxml>\n"),
        ),
        Corpus::new("treebank", Format::Conllu, samples::treebank(RECORDS).concat()),
        Corpus::new("linkage", Format::Linkage, "0,1,0.5,2\n2,4,0.7,3\n3,5,1.5,4\n"),
        Corpus::new("trees among graphs", Format::Graph6, "Bg\nBw\nCh\nCs\nC~\n".repeat(RECORDS)),
        Corpus::new(
            "damaged newick",
            Format::Newick,
            each_record(|index, random| {
                let tree = named_tree(7, random);
                format!(
                    "{}{}\n",
                    &tree[..if index % 5 == 2 { 4 * index } else { tree.len() }],
                    if index == 17 { "[" } else { "" }
                )
            }),
        ),
    ]
}

/// A corpus in each format, and some that only other programs write.
pub fn all() -> Vec<Corpus> {
    let seeds = seeds();
    let formats = Format::all().filter(|format| format.is_readable());
    let mut all = Vec::from_iter(formats.map(|format| written_in(format, &seeds)));
    all.extend(of_other_programs());
    all.extend(seeds);
    for format in Format::readable() {
        assert!(
            all.iter().any(|corpus| corpus.options.from == Some(format)),
            "add a corpus of {}",
            format.name()
        );
    }
    all
}
