//! Opens the output of a summary, which may have trees given beside its sample.

use crate::job::io::attributes::Attributes;
use crate::job::io::sink::Sink;
use crate::job::run::corpus::Survey;
use crate::job::{Error, Input, Options, Output};

pub(super) fn open<'a>(
    output: Output<'a>,
    sample: &Input,
    given: Option<&Input>,
    options: &Options,
) -> Result<Sink<'a>, Error> {
    let given = given.map_or(&[][..], Input::each);
    let attributes = [Survey::of(sample.each())?, Survey::of(given)?]
        .into_iter()
        .filter_map(|survey| survey.attributes);
    let is_input = |existing: &_| {
        let is_it = |input: &Input| input.handle().as_ref() == Some(existing);
        sample.each().iter().any(is_it) || given.iter().any(is_it)
    };
    Sink::open_for(output, attributes.reduce(Attributes::strictest), is_input, options.force)
}
