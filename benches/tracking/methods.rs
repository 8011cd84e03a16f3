//! The methods that suit each kind of data.

use std::time::Duration;

use anyhow::{Result, ensure};
use ranza::block::BlockOptions;
use ranza::indexed::Bank;
use ranza::{Array, DecodeOptions, Level, Method, Model, Options};

use crate::inputs::{Input, Shape};
use crate::measure::trial::{Trial, memcpy, speed};
use crate::measure::{Bounds, Case, Row, Run};

const PAGE: usize = 4 << 10;

/// A way to code an input, and the name and level of its row.
struct Way<'a> {
    name: &'static str,
    level: Option<u8>,
    page: Option<usize>,
    trial: Box<dyn Fn(Duration) -> Result<Trial> + 'a>,
}

fn level(number: u8) -> Level {
    Level::new(number.into()).expect("these are levels")
}

fn ways(input: &Input) -> Vec<Way<'_>> {
    let src = &input.bytes[..];
    let frames_with = |name, number, options: Options, decoding: DecodeOptions| {
        let options = (options.level(level(number)).threads(1), decoding.threads(1));
        let trial = Box::new(move |turn| Trial::of_frames(&[src], &options, turn));
        Way { name, level: Some(number), page: None, trial }
    };
    let frames = |name, number, options| frames_with(name, number, options, DecodeOptions::new());
    let only = |method: Method, number| {
        frames(method.name(), number, Options::new().method(method).array(Array::OFF))
    };
    let blocks = |name, number, values: Vec<_>, page, options: BlockOptions| {
        let options = options.level(level(number));
        let trial = Box::new(move |turn| Trial::of_blocks(&values, &options, turn));
        Way { name, level: Some(number), page, trial }
    };
    let pages = |name, number, options| {
        blocks(name, number, src.chunks(PAGE).collect(), Some(PAGE), options)
    };
    let order_0 = frames("order 0", 1, Options::new().array(Array::OFF));
    let default = frames("default", 4, Options::new());
    match &input.shape {
        Shape::Symbols { scales, indices } => {
            let trial = Box::new(|turn| per_symbol(src, scales, indices, turn));
            vec![Way { name: "per symbol", level: None, page: None, trial }]
        }
        Shape::Memoryless => vec![order_0, default],
        Shape::Numbers => vec![order_0, frames("arrays", 1, Options::new()), default],
        Shape::Version(base) => {
            let (options, decoding) = (Options::new(), DecodeOptions::new());
            vec![frames_with("base", 4, options.base(base.clone()), decoding.base(base.clone()))]
        }
        Shape::Versions => {
            vec![frames("long", 3, Options::new().chunk_size(64 << 10).long(Options::DEFAULT_LONG))]
        }
        Shape::Records => {
            vec![
                only(Method::Matches, 4),
                only(Method::Fields, 2),
                only(Method::Fields, 8),
                default,
            ]
        }
        Shape::Values(samples) => {
            let model = Model::train(samples.split_inclusive(|&byte| byte == b'\n'));
            let options = BlockOptions::new().model(model.expect("there are samples"));
            let lines = || src.split_inclusive(|&byte| byte == b'\n').collect();
            vec![
                pages("", 3, BlockOptions::new()),
                pages("model", 3, options.clone().method(Method::Matches)),
                blocks("dictionary", 3, lines(), None, options.clone().method(Method::Matches)),
                blocks("phrases", 1, lines(), None, options),
            ]
        }
        Shape::Structured => vec![
            order_0,
            only(Method::Matches, 1),
            only(Method::Matches, 2),
            only(Method::Matches, 3),
            only(Method::Tables, 4),
            only(Method::Tables, 6),
            default,
            frames("best", 9, Options::new()),
        ],
    }
}

fn per_symbol(src: &[u8], scales: &[f64], indices: &[u32], turn: Duration) -> Result<Trial> {
    let symbols: Vec<_> = src.as_chunks().0.iter().map(|&word| i32::from_le_bytes(word)).collect();
    let (bank, mut coded, mut decoded) = (Bank::gaussian(scales)?, Vec::new(), Vec::new());
    let compress = speed(src.len(), turn, || bank.encode(&symbols, indices).map(|it| coded = it))?;
    let decompress =
        speed(src.len(), turn, || bank.decode(&coded, indices).map(|it| decoded = it))?;
    ensure!(decoded == symbols, "the round trip changed the data");
    let memcpy = memcpy(&[src], &mut vec![0; src.len()], turn)?;
    Ok(Trial { coded: coded.len(), compress, decompress, memcpy })
}

/// Those whose names contain `filter`.
pub fn cases<'a>(run: &Run, inputs: &'a [Input], filter: &str) -> Result<Vec<Case<'a>>> {
    let mut cases = Vec::new();
    for input in inputs {
        let (whole, mut best) = ([&input.bytes[..]], input.bound.clone());
        let (blank, bounds) = (Row::new(run, &input.name, &whole), Bounds(&whole));
        for Way { name, level, page, trial } in ways(input) {
            let row = blank.clone().at(level, name, page);
            if !format!("{}/{}", row.file, row.setting()).contains(filter) {
                continue;
            }
            let row = match (name, &input.shape) {
                ("order 0", Shape::Numbers | Shape::Structured) => row.against(&bounds.order_0()),
                ("", _) => row.against(&Bounds(&Vec::from_iter(input.bytes.chunks(PAGE))).best()?),
                _ => {
                    let bound = best.take().map_or_else(|| bounds.best(), Ok)?;
                    row.against(best.insert(bound))
                }
            };
            cases.push(Case { row, trial });
        }
    }
    Ok(cases)
}
