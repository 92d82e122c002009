//! Runs a job on all cores: cuts its input into pieces, hands them to the workers, and takes the results in order.

pub(super) mod census;
pub(super) mod corpus;
mod count;
pub(super) mod emitter;
pub(super) mod names;
pub(super) mod notices;
pub(super) mod picker;
pub(super) mod pieces;
pub(super) mod pipeline;
#[cfg(feature = "cli")]
pub(crate) mod pool;
pub(super) mod select;
mod stages;
pub(super) mod work;
