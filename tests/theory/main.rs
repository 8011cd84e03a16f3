//! The predictors and coders against their reference values.

#[path = "../common/data.rs"]
mod data;
mod distributions;
mod latent;
mod predictors;
mod prefix_codes;
mod stream_coders;

use ranza::model::{Ctw, Dirichlet, ImageContext, Lz78, Markov, Ppm, Predictor};

/// One of each, on `size` symbols.
fn predictors(size: usize) -> Vec<Box<dyn Predictor>> {
    let mut all: Vec<Box<dyn Predictor>> = vec![
        Box::new(Dirichlet::kt(size).unwrap()),
        Box::new(Markov::new(size, 2).unwrap()),
        Box::new(Ctw::new(size, 3).unwrap()),
        Box::new(Ppm::new(size, 3).unwrap()),
        Box::new(Lz78::new(size).unwrap()),
        Box::new(Ctw::new(size, 4).unwrap().with_memory_limit(2000)),
        Box::new(Ppm::new(size, 4).unwrap().with_memory_limit(2000)),
    ];
    if size == 2 {
        all.push(Box::new(ImageContext::new(13, 6).unwrap()));
    }
    all
}

fn symbols(size: usize, len: usize) -> Vec<usize> {
    data::text(len, 1).into_iter().map(|byte| usize::from(byte) * 7 % size).collect()
}
