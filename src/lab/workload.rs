//! Generates or reads the trees that an experiment runs on.

use super::{Error, LARGE, Plan};
use crate::job::{self, Input, Options};
use crate::model::{Batch, Shape};

const SEED: u64 = 1;

enum Origin {
    Generated { shape: Shape, nodes: usize, count: usize },
    File(Batch),
}

pub(super) struct Workload {
    pub name: String,
    origin: Origin,
}

/// Formats a power of ten from 10,000 up in the form `10^6`, and any other number in full.
pub(super) fn short(number: usize) -> String {
    match number.checked_ilog10() {
        Some(power @ 4..) if 10usize.pow(power) == number => format!("10^{power}"),
        _ => number.to_string(),
    }
}

impl Workload {
    pub(super) fn of_shape(shape: Shape, nodes: usize, count: usize) -> Self {
        let trees = if count == 1 { String::new() } else { format!(" x {count}") };
        Self {
            name: format!("{} {}{trees}", shape.name(), short(nodes)),
            origin: Origin::Generated { shape, nodes, count },
        }
    }

    pub(super) fn generated(plan: &Plan) -> Vec<Self> {
        let of_size = |&nodes: &usize| {
            let (shapes, count) = if nodes < LARGE {
                (1, plan.batch_nodes.div_ceil(nodes))
            } else {
                (plan.shapes.len(), 1)
            };
            plan.shapes.iter().take(shapes).map(move |&shape| Self::of_shape(shape, nodes, count))
        };
        plan.sizes.iter().flat_map(of_size).collect()
    }

    /// The first trees of a file, up to about `nodes` in all.
    pub(super) fn read(
        input: Input,
        name: String,
        nodes: usize,
        options: &Options,
    ) -> Result<Self, Error> {
        let trees: Batch =
            job::read_trees(input, nodes, options)?.iter().filter(|tree| tree.len() > 1).collect();
        if trees.is_empty() {
            Err(Error::NoTrees)
        } else {
            Ok(Self { name, origin: Origin::File(trees) })
        }
    }

    /// The number of nodes in the largest tree.
    pub(super) fn largest(&self) -> usize {
        match &self.origin {
            Origin::Generated { nodes, .. } => *nodes,
            Origin::File(trees) => trees.lengths().max().unwrap_or(0),
        }
    }

    /// Whether the workload can be scaled down in proportion to the thread count, as weak scaling needs.
    pub(super) fn divides(&self, plan: &Plan) -> bool {
        let most = plan.threads[plan.threads.len() - 1];
        most > 1 && !matches!(&self.origin, Origin::File(trees) if trees.len() < most)
    }

    /// Returns the fraction `part / whole` of the trees. A single generated tree gets that fraction of its nodes.
    pub(super) fn trees(&self, part: usize, whole: usize) -> Batch {
        let share = |amount: usize| (amount * part).div_ceil(whole);
        match self.origin {
            Origin::File(ref trees) => trees.iter().take(share(trees.len())).collect(),
            Origin::Generated { shape, nodes, count } => {
                let nodes = if count == 1 { share(nodes).max(2) } else { nodes };
                let (mut trees, mut labels) = (Batch::new(), Vec::new());
                (0..share(count) as u64)
                    .for_each(|index| shape.fill(trees.push_row(nodes), SEED, index, &mut labels));
                trees
            }
        }
    }
}
