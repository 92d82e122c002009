//! Runs a job on all cores: cuts its input into pieces, hands them to the workers, and takes the results in order.

pub(super) mod emitter;
pub(super) mod names;
mod notices;
pub(super) mod picker;
pub(super) mod pieces;
pub(super) mod pipeline;
#[cfg(feature = "cli")]
pub(crate) mod pool;
pub(super) mod select;
pub(super) mod work;
