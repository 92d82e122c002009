//! Tabulates the splits of a sample, and compares their frequencies between runs.

use rayon::prelude::*;

use super::exact_sum::ExactSum;
use super::gather::{Extras, Gathered, gather_frequent};
use super::sample::Sample;
use super::values::{Estimate, Storage};

/// The frequency that a split needs in some run to count towards the ASDSF, as in MrBayes.
const LEAST_COMPARED: f64 = 0.1;

/// One informative split, or clade if the trees are rooted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// Indices into [`Splits::taxa`], in increasing order: the clade, or the side without the first taxon.
    pub taxa: Vec<u32>,
    /// The share of all trees that have it.
    pub frequency: f64,
    /// With several inputs, its frequency in each. Otherwise empty.
    pub frequencies: Vec<f64>,
    /// With several inputs, the sample standard deviation of those frequencies.
    pub sdsf: Option<f64>,
    /// The length of its branch. `None` if no tree gives one.
    pub length: Option<Estimate>,
}

/// The splits of a sample of trees.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Splits {
    /// The names of the taxa, in sorted order.
    pub taxa: Vec<Vec<u8>>,
    /// Whether the trees were taken as rooted.
    pub is_rooted: bool,
    /// The number of trees.
    pub trees: u64,
    /// The most frequent come first, and equally frequent ones are in the order of their taxa.
    pub splits: Vec<Split>,
    /// The mean SDSF of the splits that reach 0.1 in some input. `None` if there is one input, or no such split.
    pub asdsf: Option<f64>,
    /// The greatest SDSF among those splits.
    pub max_sdsf: Option<f64>,
}

fn standard_deviation(values: &[f64]) -> Option<f64> {
    let count = Some(values.len() as f64).filter(|&count| count > 1.0)?;
    let mean = values.iter().sum::<f64>() / count;
    let is_constant = values.iter().all(|&value| value == values[0]);
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    Some(if is_constant { 0.0 } else { (squares / (count - 1.0)).sqrt() })
}

/// Tabulates the splits with a frequency of `least` or more in a sample of `inputs` inputs.
pub(crate) fn tabulate<S: Sample>(
    sample: &mut S,
    inputs: usize,
    least: f64,
    storage: Storage,
) -> Result<Splits, S::Error> {
    let inputs = if inputs > 1 { inputs } else { 0 };
    let extras = Extras { storage: Some(storage), trivial: false, heights: false, inputs };
    // A split that is frequent in a short input is rare in the whole sample. The first scan assumes that each input has at
    // least half of the average weight, and is repeated with a lower threshold if one has less.
    let guess = least.min(if inputs > 0 { LEAST_COMPARED / (2 * inputs) as f64 } else { 1.0 });
    let (mut gathered, overview) = gather_frequent(sample, guess, extras)?;
    let (total, input_weights) = (overview.weight, &overview.input_weights[..inputs]);
    let rarest = input_weights
        .iter()
        .map(|input| LEAST_COMPARED * input.share_of(total))
        .fold(guess, f64::min);
    if rarest < guess {
        gathered = gather_frequent(sample, rarest, extras)?.0;
    }

    let frequencies = |split: &Gathered| {
        Vec::from_iter(
            split.input_weights.iter().zip(input_weights).map(|(own, &input)| own.share_of(input)),
        )
    };
    let is_compared = |split: &&Gathered| {
        split
            .input_weights
            .iter()
            .zip(input_weights)
            .any(|(own, &input)| own.reaches(LEAST_COMPARED, input))
    };
    let compared = gathered.iter().map(|(_, split)| split).filter(is_compared);
    let deviations =
        Vec::from_iter(compared.filter_map(|split| standard_deviation(&frequencies(split))));
    let mut sum = ExactSum::default();
    deviations.iter().for_each(|&deviation| sum.add(deviation));

    let describe = |split: Gathered| {
        let frequency = split.weight.reaches(least, total).then(|| split.weight.share_of(total))?;
        let frequencies = frequencies(&split);
        let (taxa, sdsf) = (split.clade?.sorted_taxa(), standard_deviation(&frequencies));
        Some(Split { taxa, frequency, frequencies, sdsf, length: split.length })
    };
    let mut splits: Vec<Split> = gathered
        .0
        .into_par_iter()
        .flat_map_iter(|partition| partition.into_values().filter_map(describe))
        .collect();
    splits.par_sort_unstable_by(|one, other| {
        other.frequency.total_cmp(&one.frequency).then_with(|| one.taxa.cmp(&other.taxa))
    });
    Ok(Splits {
        taxa: overview.taxa.clone(),
        is_rooted: overview.taxon_keys.is_rooted,
        trees: overview.trees,
        splits,
        asdsf: (!deviations.is_empty()).then(|| sum.value() / deviations.len() as f64),
        max_sdsf: deviations.into_iter().reduce(f64::max),
    })
}
