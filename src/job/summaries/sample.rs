//! Lets a summary scan its inputs several times: from memory if their trees are few, and otherwise by reading them again.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::admission::{Admission, Role};
use super::reading::{Consumer, Pass, PassTotals};
use crate::code::Strategy;
use crate::job::io::folder::FileId;
use crate::job::io::source::{Source, changed};
use crate::job::{Error, Input, Options, Shard};
use crate::pram::fork;
use crate::summary::sample::{Lengths, Overview, Sample, TreeBatch};

/// The trees stay in memory if they take no more than this.
const CACHED_BYTES: u64 = 96 << 20;

/// An input that can be opened again.
enum Replay {
    Path(PathBuf, Option<Shard>),
    /// A stream, with its name, that has been copied to a temporary file.
    Copy(PathBuf, File),
}

impl Replay {
    fn of(input: Input, options: &Options) -> Result<Self, Error> {
        let name = input.name().to_owned();
        if input.file_path().is_some_and(|path| path.is_file() || path.is_dir()) {
            return Ok(Self::Path(name, input.shard));
        }
        let (mut source, folder) = (Source::open_raw(input)?, std::env::temp_dir());
        let mut file = tempfile::tempfile_in(&folder).map_err(Error::io(&folder))?;
        while let len @ 1.. = source.peek(1 << 20)?.len() {
            options.check_cancelled()?;
            file.write_all(&source.take(len)).map_err(Error::io(&folder))?;
        }
        Ok(Self::Copy(name, file))
    }

    fn open(&self) -> Result<Input<'static>, Error> {
        match self {
            Self::Path(path, Some(shard)) => Ok(Input::shard(path, shard.clone())),
            Self::Path(path, None) => Ok(Input::path(path)),
            Self::Copy(name, file) => {
                let mut file = file.try_clone().map_err(Error::io(name))?;
                file.rewind().map_err(Error::io(name))?;
                Ok(Input::reader(name, file))
            }
        }
    }
}

/// The batches of the first scan, as long as they fit.
struct Cache {
    batches: Vec<TreeBatch>,
    room: usize,
}

pub(super) struct FileSample<'a> {
    inputs: Vec<Replay>,
    options: &'a Options,
    output: Option<FileId>,
    pub admission: Admission<'a>,
    /// What the first scan has found.
    pub taken: PassTotals,
    overview: Option<Arc<Overview>>,
    cache: Option<Cache>,
}

impl<'a> FileSample<'a> {
    pub(super) fn new(
        mut input: Input,
        admission: Admission<'a>,
        options: &'a Options,
        output: Option<FileId>,
    ) -> Result<Self, Error> {
        let parts = input.parts.take().unwrap_or_else(|| vec![input]);
        let inputs =
            parts.into_iter().map(|part| Replay::of(part, options)).collect::<Result<_, _>>()?;
        Ok(Self {
            inputs,
            options,
            output,
            admission,
            taken: PassTotals::default(),
            overview: None,
            cache: None,
        })
    }

    /// Keeps the trees of the first scan if they fit, for a summary that is sure to scan them again.
    pub(super) fn keep_in_memory(&mut self) {
        // A lower limit on blocks asks for less memory here too.
        let room = CACHED_BYTES.min(self.options.limits.block_bytes) as usize;
        self.cache = Some(Cache { batches: Vec::new(), room });
    }

    /// Reads the inputs, and fills the cache if there is one.
    fn read(
        &mut self,
        lengths: Lengths,
        visit: &(dyn Fn(&TreeBatch) + Sync),
    ) -> Result<PassTotals, Error> {
        let needs_lengths = lengths == Lengths::Needed || self.admission.needs_lengths();
        let reads_lengths = &AtomicBool::new(needs_lengths || self.cache.is_some());
        let cache = Mutex::new(self.cache.take());
        let take = |batch: TreeBatch| {
            visit(&batch);
            let mut cache = cache.lock().unwrap_or_else(PoisonError::into_inner);
            match cache
                .as_mut()
                .and_then(|cache| Some((cache.room.checked_sub(batch.bytes())?, cache)))
            {
                Some((room, cache)) => {
                    cache.room = room;
                    cache.batches.push(batch);
                }
                None => {
                    *cache = None;
                    reads_lengths.store(needs_lengths, Relaxed);
                }
            }
        };
        // Later scans would only repeat the notices of the first.
        let notify = self.options.notify.clone().filter(|_| self.overview.is_none());
        let options = &Options { notify, ..self.options.clone() };
        let input =
            Input::several(self.inputs.iter().map(Replay::open).collect::<Result<Vec<_>, _>>()?);
        let pass = Pass { options, role: Role::Sample, reads_lengths, output: self.output };
        let taken = pass.run(input, &mut self.admission, Consumer::Workers(&take))?;
        self.cache = cache.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(taken)
    }
}

impl Sample for FileSample<'_> {
    type Error = Error;

    fn scan(
        &mut self,
        lengths: Lengths,
        visit: &(dyn Fn(&TreeBatch) + Sync),
    ) -> Result<Arc<Overview>, Error> {
        let Some(overview) = self.overview.clone() else {
            self.taken = self.read(lengths, visit)?;
            let (PassTotals { trees, weight, input_weights, .. }, names) =
                (&self.taken, &self.admission.taxa);
            let (taxa, are_bare) = (0..names.len() as u32).map(|taxon| names.get(taxon)).unzip();
            let (trees, weight, input_weights) = (*trees, *weight, input_weights.clone());
            let overview = Overview {
                taxon_keys: self.admission.taxon_keys(),
                taxa,
                are_bare,
                trees,
                weight,
                input_weights,
            };
            return Ok(self.overview.insert(Arc::new(overview)).clone());
        };
        if let Some(Cache { batches, .. }) = &self.cache {
            let (options, is_sequential) =
                (self.options, self.options.strategy == Strategy::Sequential);
            batches.par_iter().try_for_each(|batch| {
                options.check_cancelled().map(|()| fork::alone_if(is_sequential, || visit(batch)))
            })?;
            return Ok(overview);
        }
        let again = self.read(lengths, visit)?.input_weights;
        match again.iter().zip(&overview.input_weights).position(|(now, before)| now != before) {
            Some(input) => Err(Error::io(self.inputs[input].open()?.name())(changed())),
            None => Ok(overview),
        }
    }
}
