//! Lists the taxa of files of trees.

use std::sync::atomic::AtomicBool;

use super::admission::{Admission, Requirements, Role};
use super::assumptions::Topic;
use super::reading::{Consumer, Pass};
use crate::format::numbered_names;
use crate::job::{Error, Input, Options};

/// The taxa of the selected trees, each spelled as in Newick, in the order in which `phylo2vec` and `ola` number them.
/// [`Options::taxa`] takes such a list.
///
/// # Errors
///
/// As [`convert`](crate::job::convert); if the trees differ in their taxa; and if an input has no selected tree.
pub fn taxa(input: Input, options: &Options) -> Result<Vec<Vec<u8>>, Error> {
    // The trees' rooting marks do not matter here.
    let options = &Options { rooted: Some(true), ..options.clone() };
    let mut admission = Admission::new(options, Requirements::default());
    let pass =
        Pass { options, role: Role::Sample, reads_lengths: &AtomicBool::new(false), output: None };
    pass.run(input, &mut admission, Consumer::Workers(&drop))?;
    admission.assumptions.report(options, |topic| {
        matches!(topic, Topic::Variants | Topic::TakenAncestor | Topic::DroppedAncestor)
    });
    Ok(numbered_names(&admission.taxa))
}
