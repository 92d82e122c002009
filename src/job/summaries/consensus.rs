//! Summarises files of trees as one tree, and writes that.

use super::admission::{Admission, Requirements};
use super::numbers::rounded;
use super::reading::{PassTotals, read_given};
use super::sample::FileSample;
use super::spill::Spill;
use crate::bits::buffer::Buffer;
use crate::format::{Detail, Format, Holds, Note, Notes, Style, Title, Trees};
use crate::job::io::folder::FileId;
use crate::job::io::sink::Sink;
use crate::job::run::corpus::output_id;
use crate::job::run::emitter::{Emitter, RecordBatch};
use crate::job::{Error, Input, Notice, Options, Output, Summary};
use crate::model::Batch;
use crate::summary::consensus::{Annotations, summarise, support};
use crate::summary::sample::{Lengths, Sample, TreeBatch};
use crate::summary::{Consensus, Heights, Method, Node};

/// Which summary tree [`consensus`] makes.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ConsensusSettings<'a> {
    /// How its clades or splits are chosen.
    pub method: Method,
    /// A file with one tree, which is taken in place of the method's.
    pub onto: Option<Input<'a>>,
    /// Puts the nodes of a rooted tree at these heights. Without it, a branch has its mean length.
    pub heights: Option<Heights>,
    /// Whether the nodes also get medians, HPD intervals and heights, which takes more time, and may take room for a
    /// temporary file. NEXUS always gets them.
    pub intervals: bool,
}

/// Summarises the selected trees as one, with the support and the length of each branch.
///
/// # Errors
///
/// As [`splits`](crate::job::splits); and if the trees lack the root, the lengths or the binary shape that the settings need.
///
/// # Examples
///
/// ```
/// use treecode::{Format, Input, Options, Output, job};
///
/// let trees = Input::reader("trees", &b"(a,b,(c,d));\n(a,b,(d,c));\n(a,c,(b,d));\n(b,a,(c,d));\n"[..]);
/// let (options, mut text) = (Options::default(), Vec::new());
/// let majority = job::consensus(trees, job::ConsensusSettings::default(), &options)?;
/// majority.write(Format::Newick, Output::writer(&mut text), &options)?;
/// assert_eq!(text, b"(a,b,(c,d)0.75);\n");
/// # Ok::<(), job::Error>(())
/// ```
pub fn consensus(
    input: Input,
    settings: ConsensusSettings,
    options: &Options,
) -> Result<Consensus, Error> {
    Ok(find(input, settings, options, None)?.0)
}

/// Writes the tree of [`consensus`], as [`Consensus::write`] does.
///
/// # Errors
///
/// As those two.
pub fn write_consensus(
    input: Input,
    mut settings: ConsensusSettings,
    to: Format,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    let mut sink = super::output::open(output, &input, settings.onto.as_ref(), options)?;
    settings.intervals = is_annotated(to, &sink)?;
    let (tree, taken) = find(input, settings, options, output_id(&sink))?;
    sink.inherit(taken.attributes);
    Ok(taken.summary(tree.write_to(to, sink, options)?))
}

fn read_one_tree(
    input: Input,
    admission: &mut Admission,
    options: &Options,
) -> Result<TreeBatch, Error> {
    let name = input.name().to_owned();
    let mut batches = read_given(input, admission, options, true)?;
    match batches.iter().map(|batch| batch.trees.len()).sum() {
        1 => Ok(batches.swap_remove(0)),
        trees => Err(Error::request(
            &name,
            format!(
                "it has {trees} trees, but --onto takes one; `treecode convert --select` takes one out"
            ),
        )),
    }
}

fn find(
    input: Input,
    settings: ConsensusSettings,
    options: &Options,
    output: Option<FileId>,
) -> Result<(Consensus, PassTotals), Error> {
    let ConsensusSettings { method, onto, heights, intervals } = settings;
    let for_heights = heights.map(|_| "--heights");
    let binary_for = (method == Method::Hipstr && onto.is_none()).then_some("HIPSTR");
    let is_scored = onto.is_none() && matches!(method, Method::Mcc | Method::Hipstr);
    let requirements = Requirements {
        replaces_labels: true,
        tests_clock: is_scored && heights.is_none(),
        takes_weights: true,
        lengths_for: for_heights,
        root_for: for_heights,
        binary_for,
        ..Requirements::default()
    };
    let name = input.first_name().to_owned();
    let mut admission = Admission::new(options, requirements);
    let spill = Spill::new();
    let given = onto.map(|onto| read_one_tree(onto, &mut admission, options)).transpose()?;
    let storage = (intervals || heights == Some(Heights::Median)).then(|| spill.storage(options));
    let annotations = Annotations { heights, storage };
    let mut sample = FileSample::new(input, admission, options, output)?;
    if given.is_some()
        || heights == Some(Heights::CommonAncestor)
        || !matches!(method, Method::Majority | Method::Strict)
    {
        sample.keep_in_memory();
    }

    let tree = match given {
        Some(given) => {
            // The sample decides the rooting, and so the keys of the given tree.
            let overview = sample.scan(Lengths::Unused, &|_| {})?;
            support(
                &mut sample,
                &overview,
                &TreeBatch { taxon_keys: overview.taxon_keys.clone(), ..given },
                annotations,
            )?
        }
        None => summarise(&mut sample, method, annotations)?,
    };
    spill.finish()?;
    sample.admission.report();
    if sample.admission.has_clock_trees() {
        let message = "these are clock trees, and mean branch lengths do not keep the dates of their tips; --heights ca or median does";
        options.say(Notice::about(&name, message.into()));
    }
    if is_scored {
        let message = format!("the tree's log clade credibility is {:.6}", tree.log_credibility);
        options.say(Notice { is_routine: true, ..Notice::about(&name, message) });
    }
    if let count @ 1.. =
        tree.nodes.iter().filter(|node| node.branch.is_some_and(|length| length < 0.0)).count()
    {
        let remedy = if heights.is_some_and(|own| own != Heights::CommonAncestor) {
            "; --heights ca avoids that"
        } else {
            ""
        };
        options.say(Notice {
            count: count as u64,
            ..Notice::about(&name, format!("a branch of the summary has a negative length{remedy}"))
        });
    }
    Ok((tree, sample.taken))
}

/// Whether a format gets annotations. If not, it gets each support as its node's name.
fn is_annotated(to: Format, sink: &Sink) -> Result<bool, Error> {
    let holds = to.properties().holds;
    if holds < Holds::Lengths {
        return Err(Error::request(
            &sink.name,
            format!("{} cannot hold a summary tree; choose newick or nexus", to.name()),
        ));
    }
    Ok(holds == Holds::Everything)
}

/// Writes a node's comment, with the names that TreeAnnotator uses and FigTree knows.
fn annotate(node: &Node, out: &mut Buffer<u8>) {
    let mut add = |name: &str, ending: &str, numbers: &[f64]| {
        out.extend(if out.is_empty() { b"[&" } else { b"," });
        out.extend(format!("{name}{ending}=").as_bytes());
        if let [low, high] = *numbers {
            out.push(b'{');
            rounded(low, out);
            out.push(b',');
            rounded(high, out);
            out.push(b'}');
        } else {
            rounded(numbers[0], out);
        }
    };
    if node.taxon.is_none() {
        add("posterior", "", &[node.support]);
    }
    // The other heights are those of the clade, in the trees that have it. BEAST 2 gives this one the same name.
    node.ancestor_height
        .filter(|_| node.taxon.is_none())
        .inspect(|&height| add("CAheight", "_mean", &[height]));
    for (name, estimate) in [("height", node.height), ("length", node.length)] {
        let Some(estimate) = estimate else { continue };
        add(name, "", &[estimate.mean]);
        estimate.median.inspect(|&median| add(name, "_median", &[median]));
        estimate.hpd.inspect(|hpd| add(name, "_95%_HPD", hpd));
    }
    out.extend(if out.is_empty() { b"" } else { b"]" });
}

impl Consensus {
    /// Writes the tree. In NEXUS each node has annotations. In other formats an inner node has its support as its name.
    ///
    /// # Errors
    ///
    /// If the format holds no names and lengths, or writing fails.
    pub fn write(&self, to: Format, output: Output, options: &Options) -> Result<(), Error> {
        self.write_to(to, Sink::open(output, None, options.force)?, options).map(drop)
    }

    fn notes(&self, is_annotated: bool) -> Notes {
        let (mut notes, mut support, mut length, mut comment) =
            <(Notes, Buffer<u8>, Buffer<u8>, Buffer<u8>)>::default();
        notes.detail = Detail::All;
        for (index, node) in self.nodes.iter().enumerate() {
            [&mut support, &mut length, &mut comment].into_iter().for_each(Buffer::clear);
            node.branch.inspect(|&branch| rounded(branch, &mut length));
            if is_annotated {
                annotate(node, &mut comment);
            } else if index > 0 && node.taxon.is_none() {
                rounded(node.support, &mut support);
            }
            let named = node
                .taxon
                .map(|taxon| (&self.taxa[taxon as usize][..], self.are_bare[taxon as usize]));
            let (name, is_bare) = named.unwrap_or((&support, true));
            notes.push(Note { name, is_bare, length: &length });
            notes.add_comments([&comment, b"", b""]);
        }
        notes.push_title(Title {
            name: b"summary",
            remarks: b"",
            marks: if self.is_rooted { b"[&R]" } else { b"[&U]" },
        });
        notes
            .taxa
            .push((0, self.taxa.iter().cloned().zip(self.are_bare.iter().copied()).collect()));
        notes
    }

    /// Returns the bytes written.
    fn write_to(&self, to: Format, sink: Sink, options: &Options) -> Result<u64, Error> {
        let (notes, mut rows, mut batch) =
            (self.notes(is_annotated(to, &sink)?), Batch::new(), RecordBatch::default());
        rows.push(&Vec::from_iter(self.nodes.iter().map(|node| node.parent)));
        let trees = Trees { notes: Some(&notes), ..Trees::bare(&rows) };
        to.syntax().write(to, trees, &Style::usual(to, 0), &mut batch.written);
        let mut emitter = Emitter::new(sink, to)?;
        emitter.emit(&mut batch, rayon::iter::Either::Right(vec![0].into_iter()))?;
        batch.deliver()?;
        emitter.finish(options)
    }
}
