//! Line plots with a logarithmic x axis.

use std::error::Error;

use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

pub struct Plot {
    pub title: String,
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub log_y: bool,
    pub curves: Vec<(String, Vec<(f64, f64)>)>,
}

const COLOURS: [u32; 9] =
    [0x0072b2, 0xd55e00, 0x009e73, 0x56b4e9, 0xe69f00, 0x8fce00, 0x000000, 0xcc79a7, 0x7b3294];

/// The plots side by side, as SVG.
pub fn svg(plots: &[Plot]) -> Result<String, Box<dyn Error>> {
    let mut svg = String::new();
    let page =
        SVGBackend::with_string(&mut svg, (620 * plots.len() as u32, 480)).into_drawing_area();
    page.fill(&WHITE)?;
    for (plot, area) in plots.iter().zip(page.split_evenly((1, plots.len()))) {
        let (low, high) = plot.span(|point| point.1);
        match plot.log_y {
            true => plot.draw(&area, (0.8 * low..2.0 * high).log_scale())?,
            false => plot.draw(&area, low - 0.05 * (high - low)..high + 0.05 * (high - low))?,
        }
    }
    page.present()?;
    drop(page);
    Ok(svg)
}

impl Plot {
    fn span(&self, coordinate: fn(&(f64, f64)) -> f64) -> (f64, f64) {
        let values = self.curves.iter().flat_map(|curve| &curve.1).map(coordinate);
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
    }

    fn draw<Y>(
        &self,
        area: &DrawingArea<SVGBackend, plotters::coord::Shift>,
        y: Y,
    ) -> Result<(), Box<dyn Error>>
    where
        Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let (left, right) = self.span(|point| point.0);
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, ("sans-serif", 20))
            .margin(18)
            .x_label_area_size(40)
            .y_label_area_size(62)
            .build_cartesian_2d((0.99 * left..right).log_scale(), y)?;
        let short = |value: &f64| format!("{}", *value as f32);
        let mut mesh = chart.configure_mesh();
        mesh.light_line_style(BLACK.mix(0.04))
            .label_style(("sans-serif", 15))
            .x_label_formatter(&short)
            .y_label_formatter(&short);
        mesh.x_desc(self.x_label).y_desc(self.y_label).draw()?;
        for ((name, points), [_, red, green, blue]) in
            self.curves.iter().zip(COLOURS.map(u32::to_be_bytes))
        {
            let style = RGBColor(red, green, blue).stroke_width(2);
            let line = chart.draw_series(LineSeries::new(points.iter().copied(), style))?;
            line.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        // Falling curves leave the lower left corner free, and rising ones the upper.
        let points = &self.curves[self.curves.len() - 1].1;
        let falls = self.log_y && points[points.len() - 1].1 < points[0].1;
        let corner =
            if falls { SeriesLabelPosition::LowerLeft } else { SeriesLabelPosition::UpperLeft };
        let mut legend = chart.configure_series_labels();
        legend
            .position(corner)
            .label_font(("sans-serif", 15))
            .background_style(WHITE.mix(0.85))
            .draw()?;
        Ok(())
    }
}
