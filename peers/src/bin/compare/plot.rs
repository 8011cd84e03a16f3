//! Size against speed.

use std::error::Error;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use ranza_peers::race::Score;

const OURS: RGBColor = RGBColor(0, 114, 178);
const PEERS: RGBColor = RGBColor(190, 80, 0);

pub fn size_against_speed(file: &str, scores: &[Score]) -> Result<String, Box<dyn Error>> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (1000, 440)).into_drawing_area();
    page.fill(&WHITE)?;
    let bits = || scores.iter().map(|score| score.bits_per_byte);
    let heights = bits().fold(8.0, f64::min) - 0.25..bits().fold(0.0, f64::max) + 0.25;
    for (area, way) in page.split_evenly((1, 2)).iter().zip(["Compressing", "Decompressing"]) {
        let point = |score: &Score| {
            (if way == "Compressing" { score.encode } else { score.decode }, score.bits_per_byte)
        };
        let mut chart = ChartBuilder::on(area)
            .caption(format!("{way} {file}"), ("sans-serif", 20))
            .margin(12)
            .x_label_area_size(40)
            .y_label_area_size(46)
            .build_cartesian_2d((0.5..60_000.0).log_scale(), heights.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 15))
            .x_label_formatter(&|speed| format!("{speed}"));
        mesh.x_desc("MB/s on one thread (right is better)")
            .y_desc("bits a byte (lower is better)")
            .draw()?;
        let is_ours =
            |score: &&Score| score.name.starts_with("ranza") && score.name.len() == "ranza-1".len();
        chart.draw_series(LineSeries::new(
            scores.iter().filter(is_ours).map(point),
            OURS.stroke_width(2),
        ))?;
        // Labels go to the first free place around their point.
        let mut taken: Vec<_> = scores
            .iter()
            .map(|score| chart.backend_coord(&point(score)))
            .map(|(x, y)| (x - 4, x + 4, y))
            .collect();
        for score in scores {
            let (colour, label) = match score.name.strip_prefix("ranza") {
                Some(level) if !["-1", "-4", "-9"].contains(&level) => (OURS, level.to_owned()),
                level => {
                    (if level.is_some() { OURS } else { PEERS }, score.name.replace("-avx2", ""))
                }
            };
            let ((x, y), width) = (chart.backend_coord(&point(score)), 7 * label.len() as i32);
            let places = [
                (7, 0),
                (-7 - width, 0),
                (-width / 2, -12),
                (-width / 2, 12),
                (6, 10),
                (6, -10),
                (-6 - width, -10),
                (-6 - width, 10),
            ];
            let is_free = |&(dx, dy): &(i32, i32)| {
                x + dx > area.get_base_pixel().0 + 60
                    && taken.iter().all(|&(left, right, at)| {
                        x + dx > right || x + dx + width < left || (y + dy - at).abs() > 9
                    })
            };
            let (dx, dy) = places.into_iter().find(is_free).unwrap_or(places[0]);
            taken.push((x + dx, x + dx + width, y + dy));
            let font = ("sans-serif", 15)
                .into_font()
                .color(&colour)
                .pos(Pos::new(HPos::Left, VPos::Center));
            chart.plotting_area().draw(
                &(EmptyElement::at(point(score))
                    + Circle::new((0, 0), 4, colour.filled())
                    + Text::new(label, (dx, dy), font)),
            )?;
        }
    }
    page.present()?;
    drop(page);
    Ok(svg)
}
