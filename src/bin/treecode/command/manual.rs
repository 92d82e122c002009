//! Runs `treecode completions` and `treecode man`.

use std::io;

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::report::{self, Failure};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  treecode completions bash > treecode.bash")]
pub struct Completions {
    /// The shell that is to read the script
    shell: Shell,
}

pub fn completions(arguments: &Completions, mut command: Command) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command, "treecode", &mut script);
    report::print(script)
}

/// Renders a command's options and examples as roff. Each section repeats a short preamble, which is harmless.
fn sections(command: &Command) -> io::Result<String> {
    let (page, mut roff) = (Man::new(command.clone()), Vec::new());
    page.render_synopsis_section(&mut roff)?;
    page.render_description_section(&mut roff)?;
    if command.get_arguments().next().is_some() {
        page.render_options_section(&mut roff)?;
    }
    let after = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let examples = after.trim_start_matches("Examples:\n").replace('-', "\\-");
    Ok(format!("{}.SH EXAMPLES\n.nf\n{examples}\n.fi\n", String::from_utf8_lossy(&roff)))
}

/// One page, with a section for each subcommand.
fn page(command: &Command) -> io::Result<String> {
    let mut head = Vec::new();
    Man::new(command.clone()).render_title(&mut head)?;
    Man::new(command.clone()).render_name_section(&mut head)?;
    let mut page = String::from_utf8_lossy(&head).into_owned() + &sections(command)?;
    for own in command.get_subcommands() {
        let name = format!("treecode {}", own.get_name());
        let body = sections(&own.clone().bin_name(&name).disable_help_flag(true))?;
        page += &format!(".SH \"{}\"\n{}", name.to_uppercase(), body.replace(".SH ", ".SS "));
    }
    Ok(page)
}

pub fn man(command: &Command) -> Result<(), Failure> {
    report::print(&page(command).map_err(|error| Failure::Other(error.to_string()))?)
}
