//! Reads the records of a job's inputs, which may be texts, archives and folders, as one series.

mod bundles;
pub(crate) mod opening;
mod reading;

use same_file::Handle;

pub(crate) use reading::Totals;

use super::picker::Picker;
use super::work::{PieceWork, Place};
use crate::format::Graphs;
use crate::job::io::attributes::Attributes;
use crate::job::io::folder::FileId;
use crate::job::io::sink::Sink;
use crate::job::{Error, Input, Options, Output};
use opening::Opened;
use reading::{ReadSettings, Reading};

#[expect(clippy::large_enum_variant, reason = "there is one for a job")]
enum Inputs<'a> {
    /// With the file behind it.
    One(Opened<'a>, Option<Handle>),
    /// Each is opened in its turn, since there may be more than a process can have open.
    Several(Vec<Input<'a>>),
}

/// What the file system says of some inputs.
pub(crate) struct Survey {
    /// The strictest of them all.
    pub attributes: Option<Attributes>,
    /// `None` unless all are regular files.
    total_bytes: Option<u64>,
}

impl Survey {
    pub(crate) fn of<'i, 'a: 'i>(
        inputs: impl IntoIterator<Item = &'i Input<'a>>,
    ) -> Result<Self, Error> {
        let (mut attributes, mut total_bytes) = (None, Some(0));
        for input in inputs {
            let metadata = match input.file_path() {
                Some(path) => Some(path.metadata().map_err(Error::io(path))?),
                None => input.handle().and_then(|handle| handle.as_file().metadata().ok()),
            };
            let metadata = metadata.filter(|own| own.is_file() || own.is_dir());
            attributes = attributes
                .into_iter()
                .chain(metadata.as_ref().map(Attributes::of))
                .reduce(Attributes::strictest);
            total_bytes = total_bytes
                .zip(metadata.filter(|own| own.is_file()))
                .map(|(total, own)| total + own.len());
        }
        Ok(Self { attributes, total_bytes })
    }
}

pub(crate) struct Corpus<'a, 'o> {
    inputs: Inputs<'a>,
    settings: ReadSettings<'o>,
    attributes: Option<Attributes>,
}

impl<'a, 'o> Corpus<'a, 'o> {
    pub(crate) fn open(
        mut input: Input<'a>,
        options: &'o Options,
        graphs: Graphs,
    ) -> Result<Self, Error> {
        let Survey { attributes, total_bytes } = Survey::of(input.each())?;
        let inputs = match (input.parts.take(), input.handle()) {
            (Some(parts), _) => Inputs::Several(parts),
            (None, handle) => Inputs::One(Opened::open(input, options, graphs)?, handle),
        };
        let has_several = matches!(inputs, Inputs::Several(_));
        let settings = ReadSettings {
            options,
            graphs,
            follows_names: false,
            takes_census: false,
            output: None,
            total_bytes,
            has_several,
        };
        Ok(Self { inputs, settings, attributes })
    }

    /// Opens the job's output, which may be none of its inputs.
    pub(crate) fn open_sink<'s>(&mut self, output: Output<'s>) -> Result<Sink<'s>, Error> {
        let is_input = |existing: &Handle| match &self.inputs {
            Inputs::One(_, handle) => handle.as_ref() == Some(existing),
            Inputs::Several(parts) => {
                parts.iter().any(|part| part.handle().as_ref() == Some(existing))
            }
        };
        let sink = Sink::open_for(output, self.attributes, is_input, self.settings.options.force)?;
        self.leave_out(output_id(&sink));
        Ok(sink)
    }

    /// Leaves the job's own output out of any folder that is read.
    pub(crate) fn leave_out(&mut self, output: Option<FileId>) {
        self.settings.output = output;
    }

    /// From now on, gives each piece the names that earlier ones have defined.
    pub(crate) fn follow_names(&mut self) {
        self.settings.follows_names = true;
    }

    /// Makes the run read all of each input, whatever is selected, and list its files and streams.
    pub(crate) fn take_census(&mut self) {
        self.settings.takes_census = true;
    }

    pub(crate) fn is_one_file(&mut self) -> Result<bool, Error> {
        if let Inputs::One(Opened::File(pieces), _) = &mut self.inputs {
            pieces.is_one_file()
        } else {
            Ok(false)
        }
    }

    /// Runs `work` on every piece, and `settle` on the results in order. That must pass each piece's records to the picker.
    pub(crate) fn run<W: PieceWork>(
        self,
        work: &W,
        mut settle: impl FnMut(&Place, &mut Picker, &mut W::Output) -> Result<(), Error>,
    ) -> Result<Totals, Error> {
        let mut reading = Reading::new(self.settings, work, &mut settle);
        match self.inputs {
            Inputs::One(opened, _) => reading.read_input(opened),
            Inputs::Several(parts) => reading.read_several(parts),
        }?;
        Ok(reading.finish())
    }
}

/// The file that is already at a job's output.
pub(crate) fn output_id(sink: &Sink) -> Option<FileId> {
    sink.existing().and_then(|(metadata, is_replaced)| FileId::of(&metadata, is_replaced))
}
