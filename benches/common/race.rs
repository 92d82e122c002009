//! Contenders that take turns, so that a drift in the machine's speed meets them all alike.

use std::hint::black_box;
use std::time::Instant;

/// A name, a number of threads, and one run that returns its seconds.
pub type Contender<'a> = (String, usize, Box<dyn FnMut() -> f64 + Send + 'a>);

pub fn timed<R>(run: impl FnOnce() -> R) -> (f64, R) {
    let start = Instant::now();
    let result = black_box(run());
    (start.elapsed().as_secs_f64(), result)
}

pub fn contender<'a>(
    name: impl Into<String>,
    threads: usize,
    run: impl FnMut() -> f64 + Send + 'a,
) -> Contender<'a> {
    (name.into(), threads, Box::new(run))
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Prints each contender's time, and its speed over the first's in the same round.
pub fn race(title: &str, elements: usize, rounds: usize, mut contenders: Vec<Contender>) {
    let pools = [super::pool(1), super::pool(2)];
    let mut round = || {
        contenders.iter_mut().map(|(_, threads, run)| pools[*threads - 1].install(run)).collect()
    };
    let rounds: Vec<Vec<f64>> = (0..rounds).map(|_| round()).collect();
    println!("\n| {title} | Threads | ns each | Speed |\n|---|---|---|---|");
    for (index, (name, threads, _)) in contenders.iter().enumerate() {
        let nanoseconds =
            median(rounds.iter().map(|round| round[index] * 1e9 / elements as f64).collect());
        let speed = median(rounds.iter().map(|round| round[0] / round[index]).collect());
        println!("| {name} | {threads} | {nanoseconds:.2} | {speed:.2}x |");
    }
}

/// Runs the sections that the arguments name, or else all.
pub fn run_sections(sections: &[(&str, &dyn Fn())]) {
    let is_named = |name: &str| std::env::args().any(|word| word == name);
    let runs_all = !sections.iter().any(|(name, _)| is_named(name));
    sections.iter().filter(|(name, _)| runs_all || is_named(name)).for_each(|(_, run)| run());
}
