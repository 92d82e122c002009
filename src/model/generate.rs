//! Generates random trees from a seed.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::tree::check_size;
use super::{ROOT, TreeError};

/// A family of trees to draw from. All but [`Recursive`](Self::Recursive) have shuffled labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// Each of the n^(n-1) rooted labeled trees is equally likely.
    #[default]
    Uniform,
    /// Each node's parent is drawn from the nodes before it.
    Recursive,
    /// A path, rooted at one end.
    Path,
    /// Every other node is a child of the root.
    Star,
    /// A complete binary tree.
    Binary,
    /// A path of half the nodes, each with one leaf.
    Caterpillar,
    /// A path of half the nodes, with all the rest as leaves at its far end.
    Broom,
}

impl Shape {
    /// Every shape.
    pub const ALL: &[Self] = &[
        Self::Uniform,
        Self::Recursive,
        Self::Path,
        Self::Star,
        Self::Binary,
        Self::Caterpillar,
        Self::Broom,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Recursive => "recursive",
            Self::Path => "path",
            Self::Star => "star",
            Self::Binary => "binary",
            Self::Caterpillar => "caterpillar",
            Self::Broom => "broom",
        }
    }

    /// Generates tree number `index` of the random series for `seed`, as a parent array.
    ///
    /// # Errors
    ///
    /// If `nodes` is zero or above [`MAX_NODES`](crate::pram::MAX_NODES).
    ///
    /// # Examples
    ///
    /// ```
    /// use treecode::model::{Shape, validate};
    ///
    /// let tree = Shape::Uniform.generate(100, 7, 0)?;
    /// assert_eq!(validate(&tree), Ok(()));
    /// # Ok::<(), treecode::model::TreeError>(())
    /// ```
    pub fn generate(self, nodes: usize, seed: u64, index: u64) -> Result<Vec<u32>, TreeError> {
        check_size(nodes, 1)?;
        let mut parents = vec![0; nodes];
        self.fill(&mut parents, seed, index, &mut Vec::new());
        Ok(parents)
    }

    /// As [`generate`](Self::generate), into a slice that is not empty. `labels` is scratch.
    pub(crate) fn fill(self, parents: &mut [u32], seed: u64, index: u64, labels: &mut Vec<u32>) {
        let nodes = parents.len();
        let mut random = Random::new(seed, index);
        if self == Self::Recursive {
            parents[0] = ROOT;
            return (1..nodes).for_each(|node| parents[node] = random.below(node) as u32);
        }
        labels.clear();
        labels.extend(0..nodes as u32);
        random.shuffle(labels);

        let spine = nodes.div_ceil(2);
        parents[labels[0] as usize] = ROOT;
        for node in 1..nodes {
            let parent = match self {
                // Aldous (1990): with shuffled labels, this rule gives every tree the same chance.
                Self::Uniform => random.below(nodes).min(node - 1),
                Self::Star => 0,
                Self::Binary => (node - 1) / 2,
                Self::Caterpillar if node >= spine => node - spine,
                Self::Broom if node >= spine => spine - 1,
                _ => node - 1,
            };
            parents[labels[node] as usize] = labels[parent];
        }
    }
}

pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The generator for record `index` of the random series for `seed`.
    pub(crate) fn new(seed: u64, index: u64) -> Self {
        let series = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(series ^ index))
    }

    pub(crate) fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    pub(crate) fn shuffle(&mut self, items: &mut [u32]) {
        (1..items.len()).for_each(|last| items.swap(last, self.below(last + 1)));
    }

    /// A random number below `bound`. It is scaled from 64 random bits, which leaves a bias below 2^-32.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }
}
