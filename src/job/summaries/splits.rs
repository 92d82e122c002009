//! Tabulates the splits of files of trees, and writes the table.

use std::path::PathBuf;

use super::admission::{Admission, Requirements};
use super::numbers::{exactly, rounded};
use super::reading::PassTotals;
use super::sample::FileSample;
use super::spill::Spill;
use crate::bits::buffer::Buffer;
use crate::format::{as_unicode, write_json_string};
use crate::job::io::folder::FileId;
use crate::job::io::sink::Sink;
use crate::job::run::corpus::output_id;
use crate::job::{Error, Input, Notice, Options, Output, Summary};
use crate::pram::fork;
use crate::summary::splits::tabulate;
use crate::summary::{Split, Splits};

/// How [`write_splits`] writes its table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// A header, and a line of tab-separated cells for each split.
    #[default]
    Tsv,
    /// One object, which also has the taxa, the rooting and the ASDSF.
    Json,
    /// As `Tsv`, with commas.
    Csv,
}

/// Finds the informative splits, or clades, that at least a share `min_frequency` of the selected trees have.
/// With [several](Input::several) inputs, it also compares their frequencies.
///
/// # Errors
///
/// As [`convert`](crate::job::convert); if the trees differ in their taxa or their rooting marks; and if an input has no
/// selected tree.
///
/// # Examples
///
/// ```
/// use treecode::{Input, Options, job};
///
/// let trees = "((a,b),c,(d,e));\n((a,c),b,(d,e));\n";
/// let table = job::splits(Input::reader("trees", trees.as_bytes()), 0.75, &Options::default())?;
/// assert_eq!(table.splits.len(), 1);
/// assert_eq!((&table.splits[0].taxa[..], table.splits[0].frequency), (&[3, 4][..], 1.0));
/// # Ok::<(), job::Error>(())
/// ```
pub fn splits(input: Input, min_frequency: f64, options: &Options) -> Result<Splits, Error> {
    Ok(find(input, min_frequency, options, None)?.0)
}

fn find(
    input: Input,
    min_frequency: f64,
    options: &Options,
    output: Option<FileId>,
) -> Result<(Splits, PassTotals), Error> {
    if !(0.0..=1.0).contains(&min_frequency) {
        return Err(Error::request(
            input.name(),
            format!("the least frequency is {min_frequency}; give one from 0 to 1"),
        ));
    }
    let admission =
        Admission::new(options, Requirements { takes_weights: true, ..Requirements::default() });
    let (inputs, spill) = (input.each().len(), Spill::new());
    let mut sample = FileSample::new(input, admission, options, output)?;
    let table = tabulate(&mut sample, inputs, min_frequency, spill.storage(options))?;
    spill.finish()?;
    sample.admission.report();
    Ok((table, sample.taken))
}

/// Writes the table of [`splits`]. TSV and CSV have no place for the ASDSF, so that is given in a [`Notice`].
///
/// # Errors
///
/// As [`splits`], and if writing fails.
pub fn write_splits(
    input: Input,
    min_frequency: f64,
    to: TableFormat,
    output: Output,
    options: &Options,
) -> Result<Summary, Error> {
    let mut sink = super::output::open(output, &input, None, options)?;
    let inputs = Vec::from_iter(input.each().iter().map(|part| part.name().to_owned()));
    let (table, taken) = find(input, min_frequency, options, output_id(&sink))?;
    sink.inherit(taken.attributes);
    match to {
        TableFormat::Tsv => write_rows(&table, inputs.len(), b'\t', options, &mut sink)?,
        TableFormat::Csv => write_rows(&table, inputs.len(), b',', options, &mut sink)?,
        TableFormat::Json => write_json(&table, &inputs, &mut sink)?,
    }
    if inputs.len() > 1 && to != TableFormat::Json {
        let message = match table.asdsf.zip(table.max_sdsf) {
            Some((mean, greatest)) => format!("ASDSF {mean:.6}, greatest SDSF {greatest:.6}"),
            None => {
                "the ASDSF is undefined, since no split has a frequency of 0.1 in any input".into()
            }
        };
        options.say(Notice::about(format!("{} inputs", inputs.len()).as_ref(), message));
    }
    Ok(taken.summary(sink.finish()?))
}

/// Prints the splits on all cores. `print` gets each with its index.
fn write_each(
    splits: &[Split],
    sink: &mut Sink,
    print: impl Fn(usize, &Split, &mut Buffer<u8>) + Sync,
) -> Result<(), Error> {
    const PER_TASK: usize = 128;
    let tasks = Vec::from_iter(splits.chunks(PER_TASK).zip((0..).step_by(PER_TASK)));
    for round in tasks.chunks(4 * fork::threads()) {
        let texts = fork::tasks(round.len(), |task| {
            let ((splits, first), mut text) = (round[task], Buffer::default());
            splits.iter().zip(first..).for_each(|(split, index)| print(index, split, &mut text));
            text
        });
        texts.iter().try_for_each(|text| sink.write(text))?;
    }
    Ok(())
}

/// The mean, the median and the two ends of the HPD interval.
fn length_cells(split: &Split) -> [Option<f64>; 4] {
    let Some(length) = split.length else { return [None; 4] };
    [Some(length.mean), length.median, length.hpd.map(|hpd| hpd[0]), length.hpd.map(|hpd| hpd[1])]
}

/// A name in a list with commas. It is quoted as in Newick if it has a comma, or a spreadsheet would run it as a formula.
fn listed(name: &[u8], options: &Options) -> Vec<u8> {
    let is_formula = !options.keep_formulas
        && name.trim_ascii_start().first().is_some_and(|first| b"=+-@".contains(first));
    if !is_formula && !name.iter().any(|byte| b",'".contains(byte)) {
        return name.into();
    }
    quote(name, b'\'')
}

fn quote(text: &[u8], mark: u8) -> Vec<u8> {
    let doubled =
        text.iter().flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == mark)));
    [mark].into_iter().chain(doubled).chain([mark]).collect()
}

fn write_rows(
    table: &Splits,
    inputs: usize,
    delimiter: u8,
    options: &Options,
    sink: &mut Sink,
) -> Result<(), Error> {
    let mut header = String::from("frequency\t");
    if inputs > 1 {
        header.extend(
            (1..=inputs).map(|input| format!("frequency_{input}\t")).chain(["sdsf\t".into()]),
        );
    }
    header += "length_mean\tlength_median\tlength_hpd_low\tlength_hpd_high\ttaxa\n";
    sink.write(header.replace('\t', &char::from(delimiter).to_string()).as_bytes())?;
    let names = Vec::from_iter(table.taxa.iter().map(|name| listed(name, options)));
    let breaks_cell =
        |cell: &[u8]| cell.iter().any(|&byte| byte == delimiter || b"\"\r\n".contains(&byte));
    let may_break = delimiter == b',' || names.iter().any(|name| breaks_cell(name));
    write_each(&table.splits, sink, |_, split, out| {
        let frequencies = [split.frequency]
            .into_iter()
            .chain(split.frequencies.iter().copied())
            .chain(split.sdsf);
        for cell in frequencies.map(Some).chain(length_cells(split)) {
            match cell {
                Some(number) => rounded(number, out),
                None => out.extend(b"NA"),
            }
            out.push(delimiter);
        }
        let start = out.len();
        write_list(split.taxa.iter(), b",", out, |&taxon, out| {
            out.extend_short(&names[taxon as usize])
        });
        if may_break && breaks_cell(&out[start..]) {
            let cell = quote(&out[start..], b'"');
            out.truncate(start);
            out.extend(&cell);
        }
        out.push(b'\n');
    })
}

fn write_list<T>(
    items: impl Iterator<Item = T>,
    gap: &[u8],
    out: &mut Buffer<u8>,
    write: impl Fn(T, &mut Buffer<u8>),
) {
    for (index, item) in items.enumerate() {
        out.extend_short(if index > 0 { gap } else { b"" });
        write(item, out);
    }
}

/// Writes a key with the punctuation before it, and a number or `null`.
fn write_field(key: &str, number: Option<f64>, out: &mut Buffer<u8>) {
    out.extend(key.as_bytes());
    match number {
        Some(number) => exactly(number, out),
        None => out.extend(b"null"),
    }
}

fn write_json(table: &Splits, inputs: &[PathBuf], sink: &mut Sink) -> Result<(), Error> {
    let as_string = |name: &Vec<u8>| {
        let mut text = Buffer::default();
        write_json_string(&as_unicode(name), &mut text);
        text.to_vec()
    };
    let (names, out) = (Vec::from_iter(table.taxa.iter().map(as_string)), &mut Buffer::default());
    out.extend(
        format!(
            "{{\n  \"rooted\": {},\n  \"trees\": {},\n  \"inputs\": [",
            table.is_rooted, table.trees
        )
        .as_bytes(),
    );
    write_list(inputs.iter(), b", ", out, |path, out| {
        write_json_string(&path.to_string_lossy(), out)
    });
    out.extend(b"],\n  \"taxa\": [");
    write_list(names.iter(), b", ", out, |name, out| out.extend(name));
    write_field("],\n  \"asdsf\": ", table.asdsf, out);
    write_field(",\n  \"max_sdsf\": ", table.max_sdsf, out);
    out.extend(b",\n  \"splits\": [");
    sink.write(out)?;
    write_each(&table.splits, sink, |index, split, out| {
        out.extend(if index > 0 { b"," } else { b"" });
        write_field("\n    {\"frequency\": ", Some(split.frequency), out);
        if split.sdsf.is_some() {
            out.extend(b", \"frequencies\": [");
            write_list(split.frequencies.iter().copied(), b", ", out, exactly);
            write_field("], \"sdsf\": ", split.sdsf, out);
        }
        let keys = [
            ", \"length_mean\": ",
            ", \"length_median\": ",
            ", \"length_hpd_low\": ",
            ", \"length_hpd_high\": ",
        ];
        keys.into_iter()
            .zip(length_cells(split))
            .for_each(|(key, number)| write_field(key, number, out));
        out.extend(b", \"taxa\": [");
        write_list(split.taxa.iter(), b", ", out, |&taxon, out| {
            out.extend_short(&names[taxon as usize])
        });
        out.extend(b"]}");
    })?;
    sink.write(b"\n  ]\n}\n")
}
