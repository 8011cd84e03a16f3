//! The table as pictures, with a panel or a line of panels for each kind of data.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::measure::Row;

const COLUMNS: usize = 3;
const PANEL: (u32, u32) = (460, 320);

type Figure = fn(&Row) -> f64;
type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;

fn page(title: &str, count: usize, draw: impl Fn(usize, &Panel) -> Result<()>) -> Result<String> {
    let (mut svg, lines) = (String::new(), count.div_ceil(COLUMNS));
    let size = (PANEL.0 * COLUMNS as u32, PANEL.1 * lines as u32 + 40);
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    let panels = page.titled(title, ("sans-serif", 22))?.split_evenly((lines, COLUMNS));
    panels.iter().take(count).enumerate().try_for_each(|(number, panel)| draw(number, panel))?;
    page.present()?;
    drop((panels, page));
    Ok(svg)
}

fn builder<'a, 'b>(panel: &'a Panel<'b>, caption: &str) -> ChartBuilder<'a, 'a, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(panel);
    builder.caption(caption, ("sans-serif", 18)).margin(12).margin_right(30);
    builder.x_label_area_size(36).y_label_area_size(56);
    builder
}

fn colour(number: usize) -> RGBAColor {
    Palette99::pick([0, 1, 3, 4, 5, 10, 7, 8][number % 8]).to_rgba()
}

fn kinds(rows: &[Row]) -> Vec<&[Row]> {
    rows.chunk_by(|a, b| a.hash == b.hash).collect()
}

/// A line for each method, from its encoding to its decoding.
pub fn excess_against_speed(rows: &[Row]) -> Result<String> {
    let kinds = kinds(rows);
    page("Size against speed: rings are encoding, and dots decoding", kinds.len(), |at, panel| {
        let (rows, height) = (kinds[at], |row: &Row| 100.0 * row.excess());
        let low = rows.iter().map(height).fold(0.0, f64::min);
        let high = rows.iter().map(height).fold(0.1, f64::max);
        let margin = 0.08 * (high - low);
        let mut chart = builder(panel, &rows[0].file)
            .build_cartesian_2d((1e-5..2.0).log_scale(), low - margin..high + margin)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .x_label_formatter(&|share| format!("{share:.0e}"))
            .x_desc("share of memcpy's speed")
            .y_desc("% over the method's bound")
            .draw()?;
        chart.draw_series(LineSeries::new([(1e-5, 0.0), (2.0, 0.0)], BLACK))?;
        for (row, colour) in rows.iter().zip((0..).map(colour)) {
            let ends = row.speeds().map(|speed| (speed.median / row.memcpy_mb_s, height(row)));
            let line = chart.draw_series(LineSeries::new(ends, colour))?;
            line.label(format!("{} ({})", row.setting(), row.bound_name))
                .legend(move |(x, y)| Circle::new((x + 12, y), 4, colour.filled()));
            chart.draw_series([
                Circle::new(ends[0], 5, colour),
                Circle::new(ends[1], 4, colour.filled()),
            ])?;
        }
        Ok(chart.configure_series_labels().position(SeriesLabelPosition::UpperLeft).draw()?)
    })
}

/// The size and both speeds of `rows` in each run of `history`, as changes since their first.
pub fn across_runs(rows: &[Row], history: &[Row]) -> Result<String> {
    let figures: [(&str, Figure); COLUMNS] = [
        ("size", |row| row.compressed as f64),
        ("encoding speed", |row| row.speeds()[0].median),
        ("decoding speed", |row| row.speeds()[1].median),
    ];
    let runs = history.chunk_by(|a, b| a.run.date == b.run.date);
    let runs: Vec<_> = runs.filter(|run| rows.iter().any(|row| row.peer(run).is_some())).collect();
    let label = |&at: &f64| {
        let run = runs.get(at as usize).filter(|_| at.fract() == 0.0).map(|run| &run[0].run);
        run.map(|run| run.commit.as_ref().unwrap_or(&run.date).clone()).unwrap_or_default()
    };
    let kinds = kinds(rows);
    page("Each run, in % over the first", COLUMNS * kinds.len(), |at, panel| {
        let (rows, (name, figure)) = (kinds[at / COLUMNS], figures[at % COLUMNS]);
        let curve = |row: &Row| {
            let found = runs.iter().enumerate().filter_map(|(at, run)| Some((at, row.peer(run)?)));
            let first = found.clone().next().map_or(1.0, |(_, row)| figure(row));
            found
                .map(|(at, row)| (at as f64, 100.0 * (figure(row) / first - 1.0)))
                .collect::<Vec<_>>()
        };
        let curves: Vec<_> = rows.iter().map(curve).collect();
        let reach = 1.1 * curves.iter().flatten().map(|point| point.1.abs()).fold(1.0, f64::max);
        let mut chart = builder(panel, &format!("{}: {name}", rows[0].file))
            .build_cartesian_2d(0.0..(runs.len().max(2) - 1) as f64, -reach..reach)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1));
        mesh.x_labels(4).x_label_formatter(&label).draw()?;
        for ((row, curve), colour) in rows.iter().zip(curves).zip((0..).map(colour)) {
            let line = chart.draw_series(LineSeries::new(curve, colour.filled()).point_size(3))?;
            line.label(row.setting())
                .legend(move |(x, y)| Circle::new((x + 12, y), 4, colour.filled()));
        }
        Ok(chart.configure_series_labels().position(SeriesLabelPosition::UpperLeft).draw()?)
    })
}
