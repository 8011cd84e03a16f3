//! Draws the panels side by side.

use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::measure::Panel;

/// From the Okabe–Ito palette, which colour-blind readers can tell apart.
const COLORS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];
const FONT: &str = "sans-serif";

pub fn svg(panels: &[Panel]) -> Result<String, Box<dyn Error>> {
    let mut svg = String::new();
    {
        let size = (600 * panels.len() as u32, 500);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        for (area, panel) in root.split_evenly((1, panels.len())).iter().zip(panels) {
            draw(area, panel)?;
        }
        root.present()?;
    }
    Ok(svg)
}

fn draw(area: &DrawingArea<SVGBackend, Shift>, panel: &Panel) -> Result<(), Box<dyn Error>> {
    let mut chart = ChartBuilder::on(area)
        .caption(&panel.title, (FONT, 21))
        .margin(16)
        .x_label_area_size(48)
        .y_label_area_size(64)
        .build_cartesian_2d(0.0..1.0, (panel.floor..1.0).log_scale())?;
    chart
        .configure_mesh()
        .x_desc("Code rate (hollow points: no error seen)")
        .y_desc(panel.error_label)
        .y_label_formatter(&|rate| format!("{rate:.0e}"))
        .label_style((FONT, 16))
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.1))
        .draw()?;

    let key = |style: ShapeStyle| move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style);
    let limit = panel.limit.iter().copied().filter(|&(_, errors)| errors >= panel.floor);
    chart
        .draw_series(LineSeries::new(limit, BLACK.stroke_width(2)))?
        .label("Shannon limit")
        .legend(key(BLACK.stroke_width(2)));

    for ((family, points), color) in panel.families.iter().zip(COLORS) {
        let on_axes = |&(rate, errors): &(f64, f64)| (rate, errors.max(panel.floor));
        chart
            .draw_series(LineSeries::new(points.iter().map(on_axes), color))?
            .label(*family)
            .legend(key(color.stroke_width(2)));
        chart.draw_series(points.iter().map(|point| {
            let style = if point.1 > 0.0 { color.filled() } else { color.stroke_width(2) };
            Circle::new(on_axes(point), 4, style)
        }))?;
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font((FONT, 16))
        .background_style(WHITE)
        .border_style(BLACK.mix(0.3))
        .draw()?;
    Ok(())
}
