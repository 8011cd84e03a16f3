//! The table as a picture: a panel for each kind of data, and a line for each method from its
//! encoding to its decoding.

use plotters::prelude::*;

use crate::Result;
use crate::row::Row;

const COLUMNS: usize = 3;
const PANEL: (u32, u32) = (460, 320);

pub fn excess_against_speed(rows: &[Row]) -> Result<String> {
    let mut rows = rows.to_vec();
    rows.sort_by(|a, b| a.data.cmp(&b.data));
    let kinds: Vec<_> = rows.chunk_by(|a, b| a.data == b.data).collect();
    let (mut svg, lines) = (String::new(), kinds.len().div_ceil(COLUMNS));
    let size = (PANEL.0 * COLUMNS as u32, PANEL.1 * lines as u32 + 40);
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    let title = "Size against speed: rings are encoding, and dots decoding";
    for (area, rows) in
        page.titled(title, ("sans-serif", 22))?.split_evenly((lines, COLUMNS)).iter().zip(kinds)
    {
        let height = |row: &Row| 100.0 * row.excess();
        let (low, high) = (
            rows.iter().map(height).fold(0.0, f64::min),
            rows.iter().map(height).fold(0.1, f64::max),
        );
        let margin = 0.08 * (high - low);
        let mut chart = ChartBuilder::on(area)
            .caption(
                format!("{} (bound: {})", rows[0].data, rows[0].bound_name),
                ("sans-serif", 18),
            )
            .margin(12)
            .x_label_area_size(36)
            .y_label_area_size(56)
            .build_cartesian_2d((1e-5..2.0).log_scale(), low - margin..high + margin)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .x_label_formatter(&|share| format!("{share:.0e}"))
            .x_desc("share of memcpy's speed")
            .y_desc("% over the bound")
            .draw()?;
        chart.draw_series(LineSeries::new([(1e-5, 0.0), (2.0, 0.0)], BLACK))?;
        for (number, row) in rows.iter().enumerate() {
            let colour = Palette99::pick([0, 1, 3, 4, 5, 10, 7][number % 7]).to_rgba();
            let ends =
                [row.encode, row.decode].map(|speed| (speed.median / row.memcpy, height(row)));
            let line = chart.draw_series(LineSeries::new(ends, colour))?;
            line.label(&row.method)
                .legend(move |(x, y)| Circle::new((x + 12, y), 4, colour.filled()));
            chart.draw_series([
                Circle::new(ends[0], 5, colour),
                Circle::new(ends[1], 4, colour.filled()),
            ])?;
        }
        chart.configure_series_labels().position(SeriesLabelPosition::UpperLeft).draw()?;
    }
    page.present()?;
    drop(page);
    Ok(svg)
}
