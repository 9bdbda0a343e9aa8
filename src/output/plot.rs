//! Labelled line plots, as PNG.

use crate::error::{Context, Error, Result};
use plotters::prelude::*;
use std::path::Path;

const PANEL: (u32, u32) = (720, 400);
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(90, 90, 90),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Dots,
    Stems,
}

pub struct Series {
    pub label: String,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
}

pub struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
}

impl Series {
    pub fn new<X: Into<f64>, Y: Into<f64>>(label: &str, mark: Mark, points: impl IntoIterator<Item = (X, Y)>) -> Self {
        let points =
            points.into_iter().map(|(x, y)| (x.into(), y.into())).filter(|(x, y)| x.is_finite() && y.is_finite());
        Self { label: label.to_owned(), mark, points: points.collect() }
    }
}

impl Panel {
    pub fn new(title: &str, x_label: &str, y_label: &str, series: Vec<Series>) -> Self {
        Self { title: title.to_owned(), x_label: x_label.to_owned(), y_label: y_label.to_owned(), series }
    }

    fn draw(
        &self,
        area: &DrawingArea<BitMapBackend, plotters::coord::Shift>,
    ) -> std::result::Result<(), Box<dyn std::error::Error>> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let span = |values: Vec<f64>, below: f64, above: f64| {
            let (low, high) =
                values.iter().fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(*value), high.max(*value)));
            let (low, high) = if low < high { (low, high) } else { (low.min(0.0) - 1.0, high.max(0.0) + 1.0) };
            low - below * (high - low)..high + above * (high - low)
        };
        let x_range = span(points().map(|point| point.0).collect(), 0.02, 0.02);
        // Room at the top keeps the legend off the curves.
        let y_range =
            span(points().map(|point| point.1).chain([0.0]).collect(), 0.03, 0.06 + 0.1 * self.series.len() as f64);
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, ("sans-serif", 22))
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(70)
            .build_cartesian_2d(x_range, y_range)?;
        let tick = |value: &f64| format!("{}", (value * 1e6).round() / 1e6 + 0.0);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .label_style(("sans-serif", 17))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick);
        mesh.max_light_lines(0).bold_line_style(RGBColor(228, 228, 228)).draw()?;
        for (series, colour) in self.series.iter().zip(COLOURS.into_iter().cycle()) {
            let points = series.points.iter().copied();
            if series.mark == Mark::Stems {
                chart.draw_series(
                    points.clone().map(|(x, y)| PathElement::new([(x, 0.0), (x, y)], colour.stroke_width(2))),
                )?;
            }
            let drawn = match series.mark {
                Mark::Line => chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?,
                _ => chart.draw_series(points.map(|point| Circle::new(point, 3, colour.filled())))?,
            };
            drawn
                .label(&series.label)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(3)));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperRight)
            .label_font(("sans-serif", 16))
            .background_style(WHITE.mix(0.85))
            .draw()?;
        Ok(())
    }
}

pub fn register_font() -> Result<()> {
    plotters::style::register_font("sans-serif", FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT)
        .map_err(|_| Error::new("the font is broken"))
}

/// Two panels to a row.
pub fn save_plot(path: &Path, panels: &[Panel]) -> Result<()> {
    register_font()?;
    let columns = panels.len().min(2);
    let rows = panels.len().div_ceil(2);
    let size = glam::UVec2::new(PANEL.0 * columns as u32, PANEL.1 * rows as u32);
    let mut pixels = vec![255; 3 * size.element_product() as usize];
    let areas = BitMapBackend::with_buffer(&mut pixels, size.into()).into_drawing_area().split_evenly((rows, columns));
    panels.iter().zip(areas).try_for_each(|(panel, area)| panel.draw(&area)).in_file(path)?;
    super::save_png(path, &pixels, size)
}
