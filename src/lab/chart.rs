//! Draws a grid of panels with one legend, as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;

use super::workload::short;

const PANEL: (u32, u32) = (400, 300);
const COLUMNS: usize = 3;
const LEGEND_CELL: (u32, u32) = (160, 20);
const TITLE_HEIGHT: u32 = 40;

/// Paul Tol's muted scheme, which most colour-blind readers can tell apart, followed by some extra colours.
const COLOURS: [u32; 15] = [
    0x33_2288, 0x88_CCEE, 0x11_7733, 0xDD_CC77, 0xCC_6677, 0xAA_4499, 0x44_AA99, 0x88_2255,
    0x99_9933, 0xEE_7733, 0x00_77BB, 0xCC_3311, 0x77_7777, 0xFF_AABB, 0x00_0000,
];

pub(super) struct Figure {
    pub title: String,
    /// The labels of the x and the y axis.
    pub labels: [&'static str; 2],
    pub panels: Vec<Panel>,
}

pub(super) struct Panel {
    pub title: String,
    pub points: Vec<Point>,
    pub marks: Marks,
}

pub(super) struct Point {
    pub series: String,
    pub x: f64,
    pub y: f64,
}

/// A dashed reference line: its name, and y as a function of x.
type Guide = (&'static str, fn(f64) -> f64);

#[derive(Clone)]
pub(super) enum Marks {
    Lines {
        scales: [Scale; 2],
        guide: Option<Guide>,
    },
    /// Horizontal bars. A point's y is the index of its row.
    Bars {
        rows: Vec<String>,
        stacked: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    /// Linear, starting at zero.
    Linear,
    /// Linear, with a tick at each value.
    Counts,
    /// Logarithmic, with a tick at each power of this base.
    Log(u32),
}

#[derive(Clone)]
struct Axis {
    range: Range<f64>,
    is_log: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    fn new(scale: Scale, values: &[f64]) -> Self {
        let (least, most) =
            values.iter().fold((f64::MAX, f64::MIN_POSITIVE), |(least, most), &value| {
                (least.min(value), most.max(value))
            });
        let (range, ticks): (_, Vec<f64>) = match scale {
            Scale::Counts => (least - 0.05 * most..1.05 * most, values.to_vec()),
            Scale::Linear => {
                let unit = 10f64.powf((most / 6.0).log10().floor());
                let step = [1.0, 2.0, 5.0, 10.0]
                    .map(|factor| factor * unit)
                    .into_iter()
                    .find(|step| most / step <= 6.0)
                    .unwrap_or(unit);
                (0.0..1.06 * most, (0..8).map(|tick| f64::from(tick) * step).collect())
            }
            Scale::Log(base) => (
                least.max(1.0) / 1.3..most * 1.3,
                (0..20).map(|power| f64::from(base).powi(power)).collect(),
            ),
        };
        let label = |tick: f64| {
            if tick >= 1e4 {
                short(tick as usize)
            } else {
                ((tick * 1e4).round() / 1e4).to_string()
            }
        };
        let mut ticks: Vec<_> = ticks
            .into_iter()
            .filter(|tick| range.contains(tick))
            .map(|tick| (tick, label(tick)))
            .collect();
        ticks.sort_by(|left, right| left.0.total_cmp(&right.0));
        ticks.dedup();
        Self { range, is_log: matches!(scale, Scale::Log(_)), ticks }
    }

    /// The vertical axis of a bar chart, with the first row at the top.
    fn of_rows(rows: &[String]) -> Self {
        let ticks = (0u32..).map(f64::from).zip(rows.iter().cloned()).collect();
        Self { range: rows.len() as f64 - 0.4..-0.6, is_log: false, ticks }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (from, to): (i32, i32)) -> i32 {
        let [value, start, end] = [value, self.range.start, self.range.end]
            .map(|value| if self.is_log { value.ln() } else { value });
        from + (f64::from(to - from) * (value - start) / (end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|&(tick, _)| tick).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|(tick, _)| tick == value)
            .map(|(_, label)| label.clone())
            .unwrap_or_default()
    }
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn colour(series: &[&str], name: &str) -> RGBColor {
    let index = series.iter().position(|&known| known == name).unwrap_or(0);
    let [_, red, green, blue] = COLOURS[index % COLOURS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

fn series_of<'a>(points: impl Iterator<Item = &'a Point>) -> Vec<&'a str> {
    points.fold(Vec::new(), |mut series, point| {
        if !series.contains(&&*point.series) {
            series.push(&point.series);
        }
        series
    })
}

impl Figure {
    /// Renders the figure, or returns `None` if it has no panels.
    pub(super) fn svg(&self) -> Option<String> {
        let first = self.panels.first()?;
        let series = series_of(self.panels.iter().flat_map(|panel| &panel.points));
        let columns = if self.panels.len() == 4 { 2 } else { self.panels.len().min(COLUMNS) };
        let rows = self.panels.len().div_ceil(columns);
        let (width, grid_height) = (columns.max(2) as u32 * PANEL.0, rows as u32 * PANEL.1);
        let in_a_row = ((width - 20) / LEGEND_CELL.0) as usize;
        let legend_height = (series.len() + 1).div_ceil(in_a_row) as u32 * LEGEND_CELL.1 + 10;
        let mut svg = String::new();
        let mut draw = || -> Drawn {
            let whole = SVGBackend::with_string(
                &mut svg,
                (width, TITLE_HEIGHT + legend_height + grid_height),
            )
            .into_drawing_area();
            whole.fill(&WHITE)?;
            whole.draw(&Text::new(&*self.title, (20, 10), ("sans-serif", 24)))?;
            let place = |index: usize| {
                let (column, row) = ((index % in_a_row) as u32, (index / in_a_row) as u32);
                ((20 + column * LEGEND_CELL.0) as i32, (TITLE_HEIGHT + row * LEGEND_CELL.1) as i32)
            };
            for (index, &name) in series.iter().enumerate() {
                let (x, y) = place(index);
                whole.draw(&Rectangle::new(
                    [(x, y), (x + 12, y + 12)],
                    colour(&series, name).filled(),
                ))?;
                whole.draw(&Text::new(name, (x + 18, y + 1), ("sans-serif", 15)))?;
            }
            if let Marks::Lines { guide: Some((name, _)), .. } = first.marks {
                whole.draw(&Text::new(
                    format!("- - {name}"),
                    place(series.len()),
                    ("sans-serif", 15),
                ))?;
            }
            let areas = whole
                .split_vertically(TITLE_HEIGHT + legend_height)
                .1
                .split_evenly((rows, columns));
            self.panels
                .iter()
                .zip(&areas)
                .try_for_each(|(panel, area)| panel.draw(area, self.labels, &series))?;
            whole.present()
        };
        draw().expect("writing to a string does not fail");
        Some(svg)
    }
}

impl Panel {
    fn draw(&self, area: &Area, labels: [&str; 2], series: &[&str]) -> Drawn {
        let bars = self.bars();
        let (axes, label_width, guide) = match &self.marks {
            Marks::Bars { rows, .. } => {
                let ends: Vec<f64> = bars.iter().map(|(_, [_, (end, _)])| *end).collect();
                ((Axis::new(Scale::Linear, &ends), Axis::of_rows(rows)), 130, Vec::new())
            }
            Marks::Lines { scales, guide } => {
                let mut xs: Vec<f64> = self.points.iter().map(|point| point.x).collect();
                xs.sort_by(f64::total_cmp);
                xs.dedup();
                let guide: Vec<_> =
                    guide.iter().flat_map(|(_, y)| xs.iter().map(move |&x| (x, y(x)))).collect();
                let ys: Vec<f64> = self
                    .points
                    .iter()
                    .map(|point| point.y)
                    .chain(guide.iter().map(|&(_, y)| y))
                    .collect();
                ((Axis::new(scales[0], &xs), Axis::new(scales[1], &ys)), 60, guide)
            }
        };
        let mut builder = ChartBuilder::on(area);
        builder
            .caption(&self.title, ("sans-serif", 17))
            .margin(10)
            .x_label_area_size(38)
            .y_label_area_size(label_width);
        let mut chart = builder.build_cartesian_2d(axes.0, axes.1)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(labels[0]).y_desc(labels[1]).label_style(("sans-serif", 14));
        mesh.bold_line_style(TRANSPARENT).light_line_style(BLACK.mix(0.1)).draw()?;
        if let Marks::Bars { .. } = self.marks {
            return chart
                .draw_series(
                    bars.iter().map(|&(name, corners)| {
                        Rectangle::new(corners, colour(series, name).filled())
                    }),
                )
                .map(drop);
        }
        chart.draw_series(DashedLineSeries::new(guide, 6, 5, BLACK.into()))?;
        for name in series_of(self.points.iter()) {
            let points = self
                .points
                .iter()
                .filter(|point| point.series == name)
                .map(|point| (point.x, point.y));
            chart.draw_series(
                LineSeries::new(points, colour(series, name).filled().stroke_width(2))
                    .point_size(2),
            )?;
        }
        Ok(())
    }

    /// Each bar's series and two corners.
    fn bars(&self) -> Vec<(&str, [(f64, f64); 2])> {
        let Marks::Bars { stacked, .. } = self.marks else { return Vec::new() };
        let mut bars = Vec::new();
        for row in self.points.chunk_by(|left, right| left.y == right.y) {
            let (mut x, mut y) = (0.0, row[0].y - 0.4);
            let height = if stacked { 0.8 } else { 0.8 / row.len() as f64 };
            for point in row {
                bars.push((&*point.series, [(x, y), (x + point.x, y + height)]));
                if stacked { x += point.x } else { y += height }
            }
        }
        bars
    }
}
