//! Passes the directives that name labels, such as a NEXUS translation, from each piece to the next.
//!
//! Each worker finds its own piece's changes, and only then waits for the names before it. So the
//! pieces are searched in parallel, and only the small step that applies the changes runs in order.

use std::sync::{Arc, OnceLock};

use crate::format::Chunk;

/// The names at some place in the input. They are set once all earlier pieces have applied their changes.
#[derive(Clone, Default)]
pub(crate) struct Names(Arc<OnceLock<Arc<[u8]>>>);

impl Names {
    pub(crate) fn known(names: Arc<[u8]>) -> Self {
        Self(Arc::new(names.into()))
    }

    pub(crate) fn wait(&self) -> &Arc<[u8]> {
        self.0.wait()
    }
}

/// One piece's link in the chain.
///
/// Workers take pieces in order, so a worker only waits for a piece that is already being worked on. That piece must
/// not fork until it has passed its names on, or its thread might steal the waiting piece and deadlock.
pub(crate) struct NameRelay {
    pub before: Names,
    /// `None` if the piece changes nothing.
    after: Option<Names>,
}

impl NameRelay {
    /// Adds a piece after `last`, the names at the end of the chain.
    pub(crate) fn after(last: &mut Names, may_change: bool) -> Self {
        let before = if may_change { std::mem::take(last) } else { last.clone() };
        Self { before, after: may_change.then(|| last.clone()) }
    }

    pub(crate) fn is_awaited(&self) -> bool {
        self.after.as_ref().is_some_and(|after| after.0.get().is_none())
    }

    /// Gives the next piece its names, and returns those of this one.
    pub(crate) fn pass_on(&self, chunk: &Chunk) -> &[u8] {
        if let Some(after) = self.after.as_ref().filter(|_| self.is_awaited()) {
            let changes = chunk.name_changes();
            let names = chunk.dialect.format.syntax().names_after(self.before.wait(), &changes);
            after.0.set(names).ok();
        }
        self.before.wait()
    }

    /// Lets the later pieces go on after this one has failed. Their results will not be used.
    pub(crate) fn give_up(&self) {
        self.after.iter().for_each(|after| _ = after.0.set(Arc::default()));
    }
}

impl Drop for NameRelay {
    fn drop(&mut self) {
        self.give_up();
    }
}
