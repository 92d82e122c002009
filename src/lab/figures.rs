//! Selects and arranges the data for each plot of the report.

use super::chart::{Figure, Marks, Panel, Point, Scale};
use super::subject::Subject;
use super::workload::short;
use super::{Count, Scaling, Timing};
use crate::code::Strategy;

/// Groups items by a title, in the order in which the titles first appear.
fn grouped<T>(
    items: impl Iterator<Item = T>,
    title: impl Fn(&T) -> String,
) -> Vec<(String, Vec<T>)> {
    let mut groups: Vec<(String, Vec<T>)> = Vec::new();
    for item in items {
        let title = title(&item);
        match groups.iter_mut().find(|(known, _)| *known == title) {
            Some((_, group)) => group.push(item),
            None => groups.push((title, vec![item])),
        }
    }
    groups
}

fn on_most_threads(timings: &[Timing]) -> (usize, impl Iterator<Item = &Timing>) {
    let most = timings.iter().map(|timing| timing.threads).max().unwrap_or(1);
    (
        most,
        timings
            .iter()
            .filter(move |timing| timing.scaling == Scaling::Strong && timing.threads == most),
    )
}

fn is_primitive(subject: Subject) -> bool {
    matches!(subject, Subject::Primitive(_))
}

/// A panel of bars, with a row for each algorithm. `bars` gives the series and length of each bar of a timing.
fn bar_panel(
    (title, timings): (String, Vec<&Timing>),
    stacked: bool,
    bars: impl Fn(&Timing) -> Vec<(&'static str, f64)>,
) -> Panel {
    let rows = grouped(timings.into_iter(), |timing| timing.subject.algorithm());
    let points = rows.iter().zip(0u32..).flat_map(|((_, timings), row)| {
        let bars = timings.iter().flat_map(|timing| bars(timing));
        bars.map(move |(series, x)| Point { series: series.into(), x, y: row.into() })
    });
    Panel {
        title,
        points: points.collect(),
        marks: Marks::Bars { rows: rows.into_iter().map(|(name, _)| name).collect(), stacked },
    }
}

pub(super) fn throughput(timings: &[Timing]) -> Figure {
    let (threads, timings) = on_most_threads(timings);
    let title = |timing: &&Timing| {
        format!(
            "{}{}",
            timing.workload,
            if is_primitive(timing.subject) { ", primitives" } else { "" }
        )
    };
    let panel = |group| {
        bar_panel(group, false, |timing| {
            vec![(timing.subject.group(), timing.nodes_per_second() / 1e6)]
        })
    };
    Figure {
        title: format!("Throughput on {threads} threads"),
        labels: ["million nodes a second", ""],
        panels: grouped(timings, title).into_iter().map(panel).collect(),
    }
}

pub(super) fn phases(timings: &[Timing]) -> Figure {
    let (threads, timings) = on_most_threads(timings);
    let is_phased = |timing: &&Timing| {
        matches!(timing.subject, Subject::Code { strategy: Strategy::Pram, .. })
            && !timing.phases.is_empty()
    };
    let bars = |timing: &Timing| {
        timing
            .phases
            .iter()
            .map(|&(name, time)| (name, time.as_nanos() as f64 / timing.nodes as f64))
            .collect()
    };
    let groups = grouped(timings.filter(is_phased), |timing| timing.workload.clone());
    Figure {
        title: format!("Time by phase: pram on {threads} threads"),
        labels: ["ns a node", ""],
        panels: groups.into_iter().map(|group| bar_panel(group, true, bars)).collect(),
    }
}

fn over_threads(
    timings: &[Timing],
    scaling: Scaling,
    y: fn(&Timing) -> f64,
    ideal: fn(f64) -> f64,
) -> Vec<Panel> {
    let timings = timings.iter().filter(|timing| timing.scaling == scaling);
    let panel = |(title, timings): (String, Vec<&Timing>)| Panel {
        title,
        points: timings
            .iter()
            .map(|timing| Point {
                series: timing.subject.algorithm(),
                x: timing.threads as f64,
                y: y(timing),
            })
            .collect(),
        marks: Marks::Lines {
            scales: [Scale::Counts, Scale::Linear],
            guide: Some(("ideal", ideal)),
        },
    };
    grouped(timings, |timing| format!("{}, {}", timing.workload, timing.subject.group()))
        .into_iter()
        .map(panel)
        .collect()
}

pub(super) fn speedup(timings: &[Timing]) -> Figure {
    let panels = over_threads(timings, Scaling::Strong, |timing| timing.speedup, |threads| threads);
    Figure { title: "Strong scaling".into(), labels: ["threads", "speed-up"], panels }
}

pub(super) fn weak_scaling(timings: &[Timing]) -> Figure {
    let panels = over_threads(timings, Scaling::Weak, Timing::efficiency, |_| 1.0);
    Figure {
        title: "Weak scaling, up to the full workload on the most threads".into(),
        labels: ["threads", "efficiency"],
        panels,
    }
}

/// A row of panels for the codes and one for the primitives, with a panel for each shape.
fn by_shape<'a>(
    counts: impl Iterator<Item = &'a Count>,
    marks: &Marks,
    points: impl Fn(&Count) -> Vec<(f64, f64)>,
) -> Vec<Panel> {
    let mut counts: Vec<&Count> = counts.collect();
    counts.sort_by_key(|count| is_primitive(count.subject));
    let title = |count: &&Count| {
        format!(
            "{}, {}",
            count.shape.name(),
            if is_primitive(count.subject) { "primitives" } else { "codes" }
        )
    };
    let points = |count: &Count| {
        let series = count.subject.algorithm();
        points(count).into_iter().map(move |(x, y)| Point { series: series.clone(), x, y })
    };
    let panel = |(title, counts): (String, Vec<&Count>)| Panel {
        title,
        points: counts.into_iter().flat_map(points).collect(),
        marks: marks.clone(),
    };
    grouped(counts.into_iter(), title).into_iter().map(panel).collect()
}

pub(super) fn work(counts: &[Count]) -> Figure {
    let marks = Marks::Lines { scales: [Scale::Log(10), Scale::Linear], guide: None };
    let panels = by_shape(counts.iter(), &marks, |count| {
        vec![(count.nodes as f64, count.cost.work as f64 / count.nodes as f64)]
    });
    Figure { title: "Counted work".into(), labels: ["nodes", "work for each node"], panels }
}

pub(super) fn span(counts: &[Count]) -> Figure {
    let marks = Marks::Lines {
        scales: [Scale::Log(10); 2],
        guide: Some(("one unit a node", |nodes| nodes)),
    };
    let panels =
        by_shape(counts.iter(), &marks, |count| vec![(count.nodes as f64, count.cost.span as f64)]);
    Figure { title: "Counted span".into(), labels: ["nodes", "span"], panels }
}

pub(super) fn predicted_speedup(counts: &[Count]) -> Figure {
    let largest = counts.iter().map(|count| count.nodes).max().unwrap_or(0);
    let marks = Marks::Lines { scales: [Scale::Log(4); 2], guide: Some(("ideal", |cores| cores)) };
    let bounds = |count: &Count| {
        (0..=10)
            .map(|power| f64::from(1 << power))
            .map(|cores| (cores, count.speedup_bound(cores)))
            .collect()
    };
    Figure {
        title: format!(
            "Prediction from work and span at {} nodes; ignores memory bandwidth",
            short(largest)
        ),
        labels: ["cores", "predicted speed-up"],
        panels: by_shape(counts.iter().filter(|count| count.nodes == largest), &marks, bounds),
    }
}
