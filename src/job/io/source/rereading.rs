//! Reads an input twice.

use super::{Body, Source};
use crate::job::Error;
use crate::model::Limits;

impl Source<'_> {
    /// Lets `look` read the input, and then goes back to its start. Nothing may have been taken yet.
    ///
    /// A packed file is unpacked anew, since there may be no room for its text. A stream is copied to a temporary file.
    pub(crate) fn look_ahead<T>(
        &mut self,
        limits: Limits,
        look: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let packed = self.origin.mapping.clone().filter(|_| self.whole().is_none());
        if packed.is_none() {
            self.spool()?;
        }
        let found = look(self)?;
        match packed {
            Some(mapping) => {
                self.origin.read.set(0);
                let (origin, body) = (self.origin.clone(), Body::Mapped { mapping, position: 0 });
                *self = Self { origin, body, is_raw_mapping: true, ..*self }.unpacked(limits)?;
            }
            None => self.seek(0),
        }
        Ok(found)
    }
}
