//! Provides parallel primitives modelled on EREW PRAM algorithms.
//!
//! Each primitive is a series of parallel steps on the caller's rayon pool. A step gives every task a
//! block of constant size, so the stated spans hold with that constant as a factor. Results never
//! depend on the number of threads.
//!
//! Writes are exclusive unless a primitive says otherwise, and debug builds check it. Each primitive
//! lists its concurrent reads, which cost nothing on real caches.

mod dominance;
mod error;
mod euler;
pub(crate) mod fork;
pub(crate) mod groups;
mod links;
mod list;
pub(crate) mod memory;
pub(crate) mod meter;
mod partition;
mod scan;
pub(crate) mod scatter;
mod sort;
pub(crate) mod step;
mod sublists;

pub use dominance::count_smaller_before;
pub use euler::EulerTour;
pub use list::rank_lists;
pub use scan::{compact, exclusive_scan, exclusive_sum, inclusive_scan};
pub use sort::{sort_keys, sort_pairs};

pub(crate) use dominance::RunCounts;
pub use error::Error;
use error::check_len;
pub(crate) use euler::fold::{Entry, Exit};
use links::MAX_LEN;
pub(crate) use links::count_ends;
pub use links::{MAX_NODES, NONE};
pub(crate) use partition::RUN;
pub(crate) use scan::{compact_indices, compact_indices_into, offsets};
pub(crate) use sort::{sort_by_key, sort_by_level, sort_clustered};
