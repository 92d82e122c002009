//! Runs `treecode info`.

use std::path::PathBuf;

use indicatif::HumanCount;
use serde_json::{Map, Value, json};
use treecode::job::{self, Info};

use super::common::{self, Common};
use super::report::{self, Failure};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode info posterior.t
  treecode info posterior.t.tc --json")]
pub struct Arguments {
    /// A file of trees, or an archive
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments, common: &Common) -> Result<(), Failure> {
    let info = report::with_progress(common.quiet, common.options(), |options| {
        job::info(common::input(&arguments.input), options)
    })?;
    let fields = fields(&info);
    report::print(&if arguments.json { format!("{fields}\n") } else { table(&fields, "") })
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
