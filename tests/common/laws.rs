//! What must hold for any bytes at all. The fuzzers and the seeded tests check the same laws.

use treecode::archive::{Level, Reader};
use treecode::code::{Code, Coder, Strategy, Terminals};
use treecode::format::Format;
use treecode::job::{self, Error, Input, Likeness, Options, Output};
use treecode::model::{Graph, Limits};

use super::{jobs, layout};

/// The bytes before a text that choose how it is treated.
pub const CONTROLS: usize = 4;

/// Small enough for any input to be quick.
fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.nodes, limits.record_bytes, limits.block_bytes) = (1 << 11, 1 << 17, 1 << 19);
    limits
}

fn is_over_limit(error: &Error) -> bool {
    error.to_string().contains("; raise it with --max-")
}

/// The result, unless it is over a limit.
#[track_caller]
fn allowed<T>(outcome: Result<T, Error>) -> Option<T> {
    outcome.inspect_err(|error| assert!(is_over_limit(error), "{error}")).ok()
}

fn pick<T>(choices: impl Iterator<Item = T>, choice: u8) -> T {
    let mut choices: Vec<T> = choices.collect();
    choices.swap_remove(usize::from(choice) % choices.len())
}

/// Whatever encodes decodes to the same bytes, and whatever is written can be read. Without `formats`
/// the format is detected.
pub fn text(formats: &[Format], input: &[u8]) {
    let Some((&[flags, more, code, target], text)) = input.split_first_chunk::<CONTROLS>() else {
        return;
    };
    let is_set = |mask: u8| flags & mask == mask;
    let options = jobs::options(|options| {
        options.from = formats.get(usize::from(more / 4) % formats.len().max(1)).copied();
        options.code = Code::ALL.get(usize::from(code % 64).wrapping_sub(1)).copied();
        (options.keep_going, options.best, options.directed) = (!is_set(1), is_set(6), is_set(8));
        options.level = if is_set(2) { Level::Small } else { Level::Fast };
        options.verify = is_set(4);
        options.one_based = is_set(16).then_some(is_set(32));
        options.structure_only = is_set(192);
        options.strategy = if code >= 240 { Strategy::Pram } else { Strategy::Auto };
        (options.parameters.base_size, options.parameters.terminals) = (Some(4), Terminals::Auto);
        (options.limits, options.nodes) = (limits(), Some(usize::from(target % 16)));
        // Then even a short text has several blocks.
        options.limits.block_bytes >>= if more % 4 == 1 { 10 } else { 0 };
    });
    match jobs::encode(text, &options) {
        Ok(archive) => restores(text, &archive, &options),
        Err(error) => assert!(may_refuse(text, &error, &options), "{error}"),
    }
    converts(text, pick(Format::all(), target), &options);
    if target >= 192 {
        let by = pick(Likeness::all().take(3), target);
        job::unique(Input::reader("in", text), by, Output::writer(std::io::sink()), &options).ok();
    }
}

fn is_packed(text: &[u8]) -> bool {
    matches!(
        text,
        [0x1F, 0x8B, ..]
            | [0x28, 0xB5, 0x2F, 0xFD, ..]
            | [_, 0x2A, 0x4D, 0x18, ..]
            | [0xFD, b'7', ..]
            | [b'B', b'Z', b'h', ..]
    )
}

/// Whether `encode` has a reason for this error.
fn may_refuse(text: &[u8], error: &Error, options: &Options) -> bool {
    let is_unreadable = || jobs::info(text, options).is_err();
    match error {
        _ if is_over_limit(error) => true,
        // Only a text whose format cannot be made out is refused even with `keep_going`.
        Error::Text { .. } if options.keep_going => is_unreadable(),
        // A record that is outside the code's class is counted as bad.
        Error::Text { .. } if options.code.is_some() || options.structure_only => {
            let mut leniently = options.clone();
            leniently.keep_going = true;
            let outcome =
                job::encode(Input::reader("in", text), Output::writer(std::io::sink()), &leniently);
            is_unreadable() || allowed(outcome).is_none_or(|summary| summary.bad_records > 0)
        }
        Error::Text { .. } => jobs::convert_bytes(text, "parents", options).is_err(),
        Error::Request { .. } => {
            options.structure_only || options.code.is_some() || is_unreadable()
        }
        Error::Io { .. } => is_packed(text) || text.len() >= 512 && is_unreadable(),
        Error::AlreadyEncoded(_) | Error::Archive { .. } => {
            is_packed(text) || jobs::decode(text, options).is_ok() || is_unreadable()
        }
        _ => false,
    }
}

/// Level 1, which only checks records, gives the verdict and the counts of level 2, which reads them.
/// Returns the archive of level 1 if the text is good.
pub fn levels_agree(text: &[u8], options: &Options) -> Option<Vec<u8>> {
    let [fast, small] = [Level::Fast, Level::Small].map(|level| {
        let mut options = options.clone();
        (options.level, options.verify) = (level, true);
        jobs::encode(text, &options).map_err(|error| error.to_string())
    });
    let counts = |archive: &Vec<u8>| {
        Vec::from_iter(
            layout::parse(archive).iter().map(|block| (block.records, block.nodes, block.head[2])),
        )
    };
    assert_eq!(
        fast.as_ref().map(counts),
        small.as_ref().map(counts),
        "{:?}",
        String::from_utf8_lossy(text)
    );
    fast.ok()
}

/// The levels agree on a text, and no change to a stream of its block makes the decoder panic or give
/// another text.
pub fn level_one(input: &[u8]) {
    const FORMATS: [&str; 9] = [
        "newick",
        "nexus",
        "conllu",
        "brackets",
        "parents",
        "sparse6",
        "graph6",
        "digraph6",
        "planar-code",
    ];
    let Some((&[format, stream, place, value], text)) = input.split_first_chunk::<CONTROLS>()
    else {
        return;
    };
    let mut options = jobs::from(pick(FORMATS.into_iter(), format % 128));
    options.limits = limits();
    // A short text would be stored as it is.
    let Some(archive) = levels_agree(&text.repeat(if format < 128 { 1 } else { 8 }), &options)
    else {
        return;
    };
    let (original, mut blocks) =
        (jobs::decode(&archive, &options).unwrap(), layout::parse(&archive));
    blocks[0].mutate(16 * u32::from(stream) + 5, |bytes| {
        let at = usize::from(place) * bytes.len() / 256;
        bytes.splice(at..bytes.len().min(at + 1), [value]);
    });
    let changed = jobs::decode(&layout::write(&blocks), &options);
    assert!(blocks[0].head[0] == 0 || changed.is_err() || changed.unwrap() == original);
}

fn restores(text: &[u8], archive: &[u8], options: &Options) {
    let restored = jobs::decode(archive, options).unwrap();
    let is_wrapped =
        is_packed(text) || layout::parse(archive).iter().any(|block| !block.stream(19).is_empty());
    let is_exact = !is_wrapped && !options.structure_only;
    assert!(!is_exact || restored == text);
    allowed(jobs::info(archive, options));
    let thinning =
        jobs::options(|own| (own.limits, own.select) = (options.limits, "1::2".parse().ok()));
    allowed(jobs::decode(archive, &thinning));
    let mut strictly = options.clone();
    strictly.keep_going = false;
    if let Ok(original) = jobs::convert_bytes(text, "parents", &strictly)
        && is_exact
        && let Some(own) = allowed(jobs::convert_bytes(archive, "parents", &strictly))
    {
        assert!(own == original);
    }
}

fn converts(text: &[u8], to: Format, options: &Options) {
    let mut written = Vec::new();
    let outcome =
        job::convert(Input::reader("in", text), to, Output::writer(&mut written), options);
    // Ranks can be read only if their trees have one known size.
    let is_readable = to.is_readable() && to != Format::Rank;
    let Some(summary) = outcome.ok().filter(|summary| is_readable && summary.records > 0) else {
        return;
    };
    let plainly = jobs::options(|own| {
        (own.from, own.one_based, own.limits) = (Some(to), Some(false), limits())
    });
    if let Some(info) = allowed(jobs::info(&written, &plainly)) {
        assert_eq!(info.records, summary.records, "{}", to.name());
    }
}

fn degrees(graph: &Graph) -> Vec<usize> {
    let mut degrees = vec![0; graph.nodes()];
    graph.edges().as_flattened().iter().for_each(|&end| degrees[end as usize] += 1);
    degrees.sort_unstable();
    degrees
}

/// Whatever decodes can be encoded, and whatever encodes decodes to a graph like it. After two bytes
/// of choices, the input is taken as a word and as a list of edges.
pub fn word(codes: &[Code], input: &[u8]) {
    let [choice, size, ref bytes @ ..] = *input else { return };
    let code = pick(codes.iter().copied(), choice % 128);
    let mut parameters = treecode::code::Parameters::default();
    parameters.base_size = Some(usize::from(size / 32) + 1);
    // A tree with labels can be encoded again only with the r of its word.
    parameters.dandelion = bytes.first_chunk().map(|&[r, x]| (r.into(), x.into()));
    let strategy = if choice >= 224 { Strategy::Pram } else { Strategy::Auto };
    let mut coder = Coder::new(strategy).with_parameters(parameters).with_limits(limits());
    let mut word: Vec<u32> = bytes.iter().map(|&byte| byte.into()).collect();
    if code == Code::Ola {
        word.iter_mut().for_each(|entry| *entry = (*entry / 2) ^ (*entry % 2).wrapping_neg());
    } else if !code.fits_array()
        && !code.name().starts_with("ktree")
        && code != Code::DandelionGeneral
    {
        word =
            word.iter().flat_map(|byte| (0..8).rev().map(move |place| byte >> place & 1)).collect();
        word.truncate(word.len().saturating_sub(usize::from(size % 8)));
    }
    let decoded =
        coder.decode_graph(code, &word).ok().filter(|graph| graph.nodes() as u64 <= limits().nodes);
    let nodes = usize::from(size % 32) + 1;
    let edges =
        bytes.as_chunks().0.iter().map(|ends| ends.map(|end| u32::from(end) % nodes as u32));
    let listed = Graph::new(nodes, edges.collect()).unwrap();
    let listed = if choice & 128 == 0 { listed } else { listed.directed() };
    for (graph, is_in_class) in
        decoded.map(|graph| (graph, true)).into_iter().chain([(listed, false)])
    {
        match coder.encode_graph(code, &graph) {
            Ok(word) => assert_eq!(
                degrees(&coder.decode_graph(code, &word).unwrap()),
                degrees(&graph),
                "{code:?}"
            ),
            Err(error) => assert!(!is_in_class, "{code:?}: {error}"),
        }
    }
}

/// Nothing that reads an archive panics, and a salvage agrees with decoding.
pub fn archive(bytes: &[u8]) {
    let mut options =
        jobs::options(|options| (options.limits, options.keep_going) = (limits(), true));
    let (decoded, mut salvaged) = (jobs::decode(bytes, &options), Vec::new());
    let salvage = job::salvage(Input::reader("in", bytes), Output::writer(&mut salvaged), &options);
    let Ok(text) = decoded else {
        assert!(salvage.is_err() || salvage.is_ok_and(|salvage| salvage.damage.is_some()));
        return;
    };
    // A salvage also reads the records of incremental lines, and so may find more.
    // A folder is not salvaged to a stream.
    assert!(
        salvaged == text
            || salvage.map_or_else(
                |error| matches!(error, Error::Request { .. }),
                |salvage| salvage.damage.is_some()
            )
    );
    jobs::info(bytes, &options).ok();
    jobs::convert_bytes(bytes, pick(Format::all(), crc32fast::hash(bytes) as u8).name(), &options)
        .ok();
    if let Ok(mut reader) = Reader::new(bytes).map(|reader| reader.with_limits(limits())) {
        let last = reader.len().saturating_sub(1);
        reader.graph(0).ok();
        reader.annotations(last).into_iter().flatten().flatten().for_each(drop);
    }
    options.select = "::2".parse().ok();
    jobs::decode(bytes, &options).ok();
}
