//! Helpers shared by the test programs, each of which uses only some.
#![allow(dead_code)]

#[cfg(feature = "cli")]
pub mod cli;
pub mod corpora;
#[cfg(all(feature = "cli", unix))]
pub mod disk;
pub mod forms;
pub mod frozen;
pub mod graphs;
pub mod jobs;
pub mod laws;
pub mod layout;
pub mod maps;
pub mod naive;
pub mod samples;

/// Runs `check` in pools of 1, 2 and 7 threads.
pub fn at_each_thread_count(check: impl Fn(usize) + Sync) {
    for threads in [1, 2, 7] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| check(threads));
    }
}

/// Runs `check` on one thread, which is the fastest for many tiny jobs.
pub fn on_one_thread(check: impl FnOnce() + Send) {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(check);
}

/// The codes that keep the labels of any tree.
pub fn labeled_codes() -> impl Iterator<Item = treecode::code::Code> {
    treecode::code::Code::ALL.iter().copied().filter(|code| code.is_for_labeled_trees())
}

pub fn bits(text: &str) -> Vec<u32> {
    text.bytes().map(|byte| u32::from(byte - b'0')).collect()
}

/// The objects in a file of `tests/data`.
pub fn vectors(name: &str) -> Vec<serde_json::Value> {
    let text =
        std::fs::read_to_string(format!("{}/tests/data/{name}.jsonl", env!("CARGO_MANIFEST_DIR")))
            .unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// A small seeded generator, independent of the library's.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|last| items.swap(last, self.below(last + 1)));
    }

    pub fn permutation(&mut self, len: usize) -> Vec<u32> {
        let mut items: Vec<u32> = (0..len as u32).collect();
        self.shuffle(&mut items);
        items
    }
}

/// Every string of `len` digits below `radix`.
pub fn all_strings(radix: usize, len: usize) -> impl Iterator<Item = Vec<u32>> {
    (0..radix.pow(len as u32)).map(move |number| {
        (0..len).map(|place| (number / radix.pow(place as u32) % radix) as u32).collect()
    })
}
