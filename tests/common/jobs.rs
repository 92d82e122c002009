//! The library's jobs, from bytes to bytes.

use treecode::archive::Level;
use treecode::code::Code;
use treecode::format::Format;
use treecode::job::{self, Error, Input, Options, Output, Population, Series};
use treecode::model::Shape;

pub fn format(name: &str) -> Format {
    Format::from_name(name).unwrap()
}

pub fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

pub fn from(name: &str) -> Options {
    options(|options| options.from = Some(format(name)))
}

pub fn at_level(level: Level) -> Options {
    options(|options| options.level = level)
}

pub fn forcing(code: Code, source: &str) -> Options {
    options(|options| (options.code, options.from) = (Some(code), Some(format(source))))
}

#[track_caller]
pub fn assert_no_stream(archive: &[u8], names: &[&str], context: impl std::fmt::Debug) {
    let streams = info(archive, &Options::default()).unwrap().streams;
    assert!(streams.iter().all(|(name, _)| !names.contains(name)), "{context:?}: {streams:?}");
}

pub fn encode(text: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    job::encode(Input::reader("in", text), Output::writer(&mut out), options)?;
    Ok(out)
}

pub fn encode_file(path: &std::path::Path, options: &Options) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    job::encode(Input::path(path), Output::writer(&mut out), options)?;
    Ok(out)
}

pub fn decode(archive: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    job::decode(Input::reader("in", archive), Output::writer(&mut out), options)?;
    Ok(out)
}

pub fn convert(input: &[u8], to: &str, options: &Options) -> Result<String, Error> {
    convert_bytes(input, to, options).map(|bytes| String::from_utf8(bytes).unwrap())
}

pub fn convert_bytes(input: &[u8], to: &str, options: &Options) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    job::convert(Input::reader("in", input), format(to), Output::writer(&mut out), options)?;
    Ok(out)
}

pub fn info(input: &[u8], options: &Options) -> Result<job::Info, Error> {
    job::info(Input::reader("in", input), options)
}

pub fn generate(shape: Shape, nodes: usize, count: u64, to: &str) -> String {
    let (mut series, mut out) = (Series::new(nodes, count), Vec::new());
    series.population = Population::Shape(shape);
    job::generate(&series, format(to), Output::writer(&mut out), &Options::default()).unwrap();
    String::from_utf8(out).unwrap()
}

/// Checks that the text comes back; returns its archive.
#[track_caller]
pub fn round_trip(text: &[u8], options: &Options) -> Vec<u8> {
    let archive = encode(text, options).unwrap();
    let start = String::from_utf8_lossy(&text[..text.len().min(200)]);
    assert!(decode(&archive, options).unwrap() == text, "{start:?}");
    archive
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// A text with `\n` line ends, as editors and other systems save it.
pub fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let plain = [
        text.to_owned(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replacen('\n', "\r\n", 1),
        text.replace('\n', " \n"),
        text.trim_end().to_owned(),
        format!("{text}\n \n\n"),
        format!("\n\n{text}"),
        marked.clone(),
    ];
    let wide = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ];
    plain.map(String::into_bytes).into_iter().chain(wide).collect()
}
