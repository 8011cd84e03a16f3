//! Size against speed.

use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use ranza_peers::race::Score;

use crate::labels::{self, Area, DOT_RADIUS, NEAR};
use crate::page::label;

const OURS: RGBColor = RGBColor(0, 114, 178);
const PEERS: RGBColor = RGBColor(190, 80, 0);
/// Wide enough for the labels in any common sans-serif font.
const LETTER_WIDTH: i32 = 7;

type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T> = Result<T, Box<dyn Error>>;

pub fn size_against_speed(set: &str, scores: &[Score]) -> Drawn<String> {
    // Level 1 finds no repeats. It lies so far up that it would squeeze the rest into a strip.
    let is_drawn = |score: &&Score| score.name != "ranza-1" && !score.name.ends_with("-avx2");
    let scores: Vec<_> = scores.iter().filter(is_drawn).collect();
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (1000, 500)).into_drawing_area();
    page.fill(&WHITE)?;
    let (panels, foot) = page.split_vertically(476);
    let (left, right) = panels.split_horizontally(500);
    draw(&left, "Compressing", &scores, |score| score.encode)?;
    draw(&right, "Decompressing", &scores, |score| score.decode)?;
    let note = format!("Geometric means over the {set} files. Blue: Ranza's levels 2 to 9.");
    foot.draw(&Text::new(note, (500, 10), centred(&BLACK)))?;
    page.present()?;
    drop((page, panels, foot, left, right));
    Ok(svg)
}

fn centred(colour: &RGBColor) -> TextStyle<'static> {
    ("sans-serif", 16).into_font().color(colour).pos(Pos::new(HPos::Center, VPos::Center))
}

fn draw(panel: &Panel, title: &str, scores: &[&Score], speed: fn(&Score) -> f64) -> Drawn<()> {
    let span = |figure: fn(&Score) -> f64, margin: f64| {
        let figures = || scores.iter().map(|score| figure(score));
        figures().fold(f64::MAX, f64::min) / margin..figures().fold(0.0, f64::max) * margin
    };
    let heights = span(|score| score.bits_per_byte, 1.07);
    let ticks = [0.1, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 6.0, 8.0];
    let ticks = ticks.into_iter().filter(|tick| heights.contains(tick)).collect();
    let mut chart = ChartBuilder::on(panel)
        .caption(title, ("sans-serif", 22))
        .margin(10)
        .x_label_area_size(42)
        .y_label_area_size(52)
        .build_cartesian_2d(
            span(speed, 2.5).log_scale(),
            heights.log_scale().with_key_points(ticks),
        )?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(("sans-serif", 16))
        .x_label_formatter(&|speed| format!("{speed}"))
        .y_label_formatter(&|bits| format!("{bits:.1}"))
        .x_desc("MB/s on one thread (right is faster)")
        .y_desc("bits a byte (lower is smaller)")
        .draw()?;

    let origin = panel.get_base_pixel();
    let within_panel = |(x, y)| (x - origin.0, y - origin.1);
    let (xs, ys) = chart.plotting_area().get_pixel_range();
    let frame = Area {
        centre: within_panel(((xs.start + xs.end) / 2, (ys.start + ys.end) / 2)),
        reach: ((xs.end - xs.start) / 2 - 3, (ys.end - ys.start) / 2),
    };
    let texts: Vec<_> = scores.iter().map(|score| short_label(&score.name)).collect();
    let dots = scores.iter().zip(&texts).map(|(score, (text, _))| {
        let dot = within_panel(chart.backend_coord(&(speed(score), score.bits_per_byte)));
        (dot, LETTER_WIDTH * text.len() as i32 + 4)
    });
    let dots: Vec<_> = dots.collect();
    let areas = labels::place(&dots, frame);
    for (((dot, _), area), (text, colour)) in dots.into_iter().zip(areas).zip(texts) {
        if area.distance(dot) > NEAR {
            panel.draw(&PathElement::new([dot, area.nearest(dot)], colour.mix(0.6)))?;
        }
        panel.draw(&Circle::new(dot, DOT_RADIUS, colour.filled()))?;
        panel.draw(&Text::new(text, area.centre, centred(&colour)))?;
    }
    Ok(())
}

fn short_label(name: &str) -> (String, RGBColor) {
    match name.strip_prefix("ranza") {
        Some("-4" | "-9") => (label(name), OURS),
        Some(level) => (level.replace("-matches", " matches"), OURS),
        None => (label(name), PEERS),
    }
}
