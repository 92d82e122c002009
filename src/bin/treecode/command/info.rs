//! Runs `treecode info`.

use indicatif::HumanCount;
use serde_json::{Map, Value, json};
use treecode::job::{self, FileInfo, FileKind, Info};

use super::common::{self, Common};
use super::report::{self, Failure};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode info posterior.t
  treecode info posterior.t.tc --json")]
pub struct Arguments {
    #[command(flatten)]
    sources: common::Sources,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let sources = &arguments.sources;
    let info = report::with_progress(common.quiet, sources.options(common), |options| {
        job::info(sources.input(), options)
    })?;
    let mut fields = fields(&info);
    if !arguments.json {
        return report::print(&(table(&fields, "") + &listing(&info.files)));
    }
    if !info.files.is_empty() {
        fields["files"] = info.files.iter().map(file_fields).collect();
    }
    report::print(format!("{fields}\n"))
}

fn file_fields(file: &FileInfo) -> Value {
    let mut fields = json!({
        "path": file.path.to_string_lossy(),
        "kind": file.kind.name(),
        "bytes": file.bytes,
        "format": file.format.map(|format| format.name()),
        "records": file.records,
    });
    if let FileKind::Link(target) = &file.kind {
        fields["target"] = target.to_string_lossy().into();
    }
    fields
}

/// A line for each file. A name cannot send commands to the terminal.
fn listing(files: &[FileInfo]) -> String {
    let shown = |path: &std::path::Path| job::shown(path).to_string();
    let row = |file: &FileInfo| {
        let target = if let FileKind::Link(target) = &file.kind {
            format!(" -> {}", shown(target))
        } else {
            String::new()
        };
        let (bytes, records) =
            (HumanCount(file.bytes).to_string(), HumanCount(file.records).to_string());
        format!(
            "{bytes:>15} {records:>12}  {:<12} {}{target}\n",
            file.format.map_or(file.kind.name(), |format| format.name()),
            shown(&file.path)
        )
    };
    let header = format!("\n{:>15} {:>12}  {:<12} path\n", "bytes", "records", "kind");
    if files.is_empty() {
        String::new()
    } else {
        header + &String::from_iter(files.iter().map(row))
    }
}

fn fields(info: &Info) -> Value {
    let mut fields = json!({
        "format": info.format.name(),
        "archive": info.blocks > 0,
        "records": info.records,
        "bad_records": info.bad_records,
        "nodes": info.nodes,
        "edges": info.edges,
        "leaves": info.leaves,
        "min_nodes": info.size_range.map(|(least, _)| least),
        "max_nodes": info.size_range.map(|(_, most)| most),
        "bytes": info.bytes,
        "text_bytes": info.text_bytes,
    });
    if info.blocks > 0 {
        let framing = info.bytes.saturating_sub(info.streams.iter().map(|&(_, len)| len).sum());
        let streams = info.streams.iter().copied().chain([("framing", framing)]);
        fields["blocks"] = info.blocks.into();
        fields["streams"] =
            streams.map(|(name, len)| (name.into(), len.into())).collect::<Map<_, _>>().into();
    }
    fields
}

fn table(fields: &Value, indent: &str) -> String {
    let row = |(name, value): (&String, &Value)| {
        let name = format!("{indent}{}", name.replace('_', " "));
        let value = match value {
            Value::Object(_) => return format!("{name}\n{}", table(value, "  ")),
            Value::Null => return String::new(),
            Value::Bool(yes) => if *yes { "yes" } else { "no" }.into(),
            Value::String(text) => text.clone(),
            number => HumanCount(number.as_u64().unwrap_or(0)).to_string(),
        };
        format!("{name:<20}{value:>16}\n")
    };
    fields.as_object().into_iter().flatten().map(row).collect()
}
