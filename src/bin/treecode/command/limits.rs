//! Parses the flags that adjust the limits.

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// The most nodes in a record [default: 1e9]
    #[arg(long, global = true, value_name = "N", value_parser = amount)]
    max_nodes: Option<u64>,
    /// The most bytes in a record or a table, as text or in memory [default: 8G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = amount)]
    max_record_size: Option<u64>,
    /// The most bytes in a block, as text, as streams or in memory [default: 16G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = amount)]
    max_block_size: Option<u64>,
}

fn amount(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let bare = text.trim_end_matches('B').trim_end_matches('I');
    let scaled = (1..)
        .zip(['K', 'M', 'G', 'T'])
        .find_map(|(power, unit)| Some((bare.strip_suffix(unit)?, power)));
    let (digits, power) = scaled.unwrap_or((bare, 0));
    let amount = digits.trim().parse().map(|number: f64| number * 1024f64.powi(power));
    let refusal =
        "give a positive number such as 5000, 2e9 or 32G, where K, M, G and T are powers of 1024";
    amount.ok().filter(|&amount| amount >= 1.0).map(|amount| amount as u64).ok_or(refusal)
}

impl Limits {
    pub fn apply(&self, limits: &mut treecode::model::Limits) {
        limits.nodes = self.max_nodes.unwrap_or(limits.nodes);
        limits.record_bytes = self.max_record_size.unwrap_or(limits.record_bytes);
        limits.block_bytes = self.max_block_size.unwrap_or(limits.block_bytes);
    }
}
