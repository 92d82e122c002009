//! Presents the results of an experiment, as files and as a table for the terminal.

use super::table::{Cell, Table};
use super::{Count, Scaling, Timing, figures};

/// The files of a report. A plot is left out if it has no data.
pub const FILES: [&str; 12] = [
    "report.html",
    "timings.csv",
    "phases.csv",
    "work-span.csv",
    "machine.csv",
    "throughput.svg",
    "speedup.svg",
    "weak-scaling.svg",
    "phases.svg",
    "work.svg",
    "span.svg",
    "predicted-speedup.svg",
];

/// What each plot shows, in the order of the SVG files in `FILES`.
const CAPTIONS: [&str; 7] = [
    "Median throughput on the most threads, memory allocation and validation included. Every result was checked.",
    "Strong scaling: the same trees on more threads, beside the ideal line.",
    "Weak scaling: the nodes grow with the threads. Efficiency is throughput for each thread, over that of one.",
    "Where the median run of the pram strategy spends its time, on the most threads.",
    "Work is counted from the parallel steps that ran: one unit for each element that a task handles. A level line is linear work.",
    "Span is the longest chain of dependent tasks in those steps, in the same units. Both axes are logarithmic: a sequential algorithm would follow the dashed line.",
    "A prediction, not a measurement: Brent's bound from the clocked work and span, which include all code between the parallel steps. The table below sets it beside a measurement on two cores. It ignores memory bandwidth, which on a real machine is likely to be the limit first.",
];

const STYLE: &str = "body{font:15px/1.5 sans-serif;max-width:1240px;margin:2em auto;padding:0 1em;color:#222}\
svg{max-width:100%;height:auto}figure{margin:2em 0}table{border-collapse:collapse}\
td,th{padding:2px 10px;border-bottom:1px solid #ddd;text-align:left}td.n{text-align:right}";

/// The results of [`run`](super::run).
#[derive(Debug)]
pub struct Report {
    pub(super) machine: Vec<(&'static str, String)>,
    pub(super) timings: Vec<Timing>,
    pub(super) counts: Vec<Count>,
}

fn case(timing: &Timing) -> Vec<Cell> {
    vec![
        Cell::text(if timing.scaling == Scaling::Strong { "strong" } else { "weak" }),
        Cell::text(&timing.workload),
        Cell::text(timing.subject.algorithm()),
        Cell::text(timing.subject.group()),
        Cell::integer(timing.threads),
    ]
}

fn scaling(timing: &Timing) -> [Cell; 3] {
    [
        Cell::decimal(timing.speedup, 2),
        Cell::decimal(timing.efficiency(), 2),
        Cell::decimal(timing.serial_fraction(), 2),
    ]
}

impl Report {
    /// Time for each node, spread, efficiency and serial fraction, for the terminal.
    pub fn summary(&self) -> String {
        self.overview().text()
    }

    /// Writes the report's files into `folder`. Each is written completely or not at all.
    pub fn save(&self, folder: &std::path::Path) -> Result<(), crate::job::Error> {
        self.files().iter().try_for_each(|(name, text)| {
            crate::job::write_file(&folder.join(name), text.as_bytes())
        })
    }

    /// The name and content of each file.
    fn files(&self) -> Vec<(&'static str, String)> {
        let (timings, counts) = (&self.timings[..], &self.counts[..]);
        let plots = [
            figures::throughput(timings),
            figures::speedup(timings),
            figures::weak_scaling(timings),
            figures::phases(timings),
            figures::work(counts),
            figures::span(counts),
            figures::predicted_speedup(counts),
        ]
        .map(|figure| figure.svg());
        let figure = |(svg, caption): (&Option<String>, &str)| {
            Some(format!(
                "<figure>\n{}<figcaption>{caption}</figcaption></figure>\n",
                svg.as_ref()?
            ))
        };
        let html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>treecode bench</title>\n<style>{STYLE}</style>\n\
             <h1>treecode bench</h1>\n{}{}<h2>Timings</h2>\n<p>Spread is the slowest run less the fastest, over the median. \
             The serial fraction is Karp and Flatt's for strong scaling, and Gustafson's for weak.</p>\n{}<h2>Work and span</h2>\n<p>These are of the pram strategy. \
             Work and span are counted in elements, and clocked in seconds. The predictions rest on the seconds, which a pause of the machine \
             can distort, as it can the measured speed-up; more repeats help.</p>\n{}</html>\n",
            self.machine_table().html(),
            plots.iter().zip(CAPTIONS).filter_map(figure).collect::<String>(),
            self.overview().html(),
            self.count_table().html(),
        );
        let tables =
            [self.timing_table(), self.phase_table(), self.count_table(), self.machine_table()];
        let contents =
            [Some(html)].into_iter().chain(tables.map(|table| Some(table.csv()))).chain(plots);
        FILES
            .into_iter()
            .zip(contents)
            .filter_map(|(name, content)| Some((name, content?)))
            .collect()
    }

    fn overview(&self) -> Table {
        let row = |timing: &Timing| {
            let spread =
                (timing.seconds[timing.seconds.len() - 1] - timing.seconds[0]) / timing.median();
            let speed = [
                Cell::decimal(1e9 / timing.nodes_per_second(), 2),
                Cell::decimal(100.0 * spread, 0),
            ];
            case(timing).into_iter().chain(speed).chain(scaling(timing)).collect()
        };
        Table {
            columns: &[
                "scaling",
                "workload",
                "algorithm",
                "strategy",
                "threads",
                "ns/node",
                "spread_%",
                "speed-up",
                "efficiency",
                "serial_fraction",
            ],
            rows: self.timings.iter().map(row).collect(),
        }
    }

    fn timing_table(&self) -> Table {
        let row = |timing: &Timing| {
            let seconds =
                [timing.median(), timing.seconds[0], timing.seconds[timing.seconds.len() - 1]]
                    .map(|seconds| Cell::decimal(seconds, 9));
            let sizes = [timing.nodes, timing.seconds.len()].map(Cell::integer);
            case(timing)
                .into_iter()
                .chain(sizes)
                .chain(seconds)
                .chain([Cell::decimal(timing.nodes_per_second(), 0)])
                .chain(scaling(timing))
                .collect()
        };
        Table {
            columns: &[
                "scaling",
                "workload",
                "algorithm",
                "strategy",
                "threads",
                "nodes",
                "repeats",
                "median_seconds",
                "min_seconds",
                "max_seconds",
                "nodes_per_second",
                "speedup",
                "efficiency",
                "serial_fraction",
            ],
            rows: self.timings.iter().map(row).collect(),
        }
    }

    fn phase_table(&self) -> Table {
        let rows = self.timings.iter().flat_map(|timing| {
            timing.phases.iter().map(|&(name, time)| {
                case(timing)
                    .into_iter()
                    .chain([Cell::text(name), Cell::decimal(time.as_secs_f64(), 9)])
                    .collect()
            })
        });
        Table {
            columns: &[
                "scaling",
                "workload",
                "algorithm",
                "strategy",
                "threads",
                "phase",
                "seconds",
            ],
            rows: rows.collect(),
        }
    }

    fn count_table(&self) -> Table {
        let row = |count: &Count| {
            let (work, span, times) = (count.cost.work, count.cost.span, count.times);
            vec![
                Cell::text(count.subject.algorithm()),
                Cell::text(count.shape.name()),
                Cell::integer(count.nodes),
                Cell::integer(work),
                Cell::integer(span),
                Cell::decimal(work as f64 / count.nodes as f64, 2),
                Cell::decimal(count.speedup_bound(1024.0), 1),
                Cell::decimal(times.work.as_secs_f64(), 6),
                Cell::decimal(times.span.as_secs_f64(), 6),
                Cell::decimal(times.serial.div_duration_f64(times.work), 4),
                Cell::decimal(count.speedup_bound(2.0), 2),
                Cell::decimal(count.speedup_on_two, 2),
            ]
        };
        Table {
            columns: &[
                "algorithm",
                "shape",
                "nodes",
                "work",
                "span",
                "work_per_node",
                "predicted_speedup_on_1024_cores",
                "work_seconds",
                "span_seconds",
                "share_outside_parallel_steps",
                "predicted_speedup_on_2_cores",
                "measured_speedup_on_2_cores",
            ],
            rows: self.counts.iter().map(row).collect(),
        }
    }

    fn machine_table(&self) -> Table {
        let rows =
            self.machine.iter().map(|(name, value)| vec![Cell::text(*name), Cell::text(value)]);
        Table { columns: &["property", "value"], rows: rows.collect() }
    }
}
