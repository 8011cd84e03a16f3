//! What universal predictors pay for not knowing the source, in the worst case over its parameter.
//!
//! `cargo run --release --example redundancy [FOLDER]` writes two plots.

#[path = "common/plot.rs"]
mod plot;

use std::error::Error;
use std::path::PathBuf;

use plot::Plot;
use ranza::model::{Ctw, Lz78, Markov, Predictor};

#[derive(Clone, Copy)]
enum Source {
    Bernoulli,
    /// Each bit differs from the one before with probability p.
    Chain,
}

type Maker = Box<dyn Fn() -> ranza::Result<Box<dyn Predictor>>>;

fn markov(order: usize, alpha: f64) -> Maker {
    Box::new(move || Ok(Box::new(Markov::new(2, order)?.with_alpha(alpha)?)))
}

/// The greatest, over p, of the mean of log2(P(x) / Q(x)) / len.
fn redundancy(source: Source, make: &Maker, len: usize, draws: usize) -> ranza::Result<f64> {
    let (mut rng, mut worst) = (fastrand::Rng::with_seed(len as u64), f64::MIN);
    for p in (1..=25).map(|step| 0.02 * f64::from(step)) {
        let mut excess = 0.0;
        for _ in 0..draws {
            let mut bits: Vec<usize> = (0..len).map(|_| (rng.f64() < p).into()).collect();
            excess +=
                bits.iter().map(|&bit| if bit == 1 { p } else { 1.0 - p }.log2()).sum::<f64>();
            if let Source::Chain = source {
                (1..len).for_each(|at| bits[at] ^= bits[at - 1]);
            }
            excess += make()?.code_length(&bits)?;
        }
        worst = worst.max(excess / (draws * len) as f64);
    }
    Ok(worst)
}

const SOURCES: [(Source, &str); 2] =
    [(Source::Bernoulli, "Bernoulli sources"), (Source::Chain, "Symmetric Markov chains")];
const Y_LABEL: &str = "worst redundancy, bits a symbol";

fn by_length(source: Source, title: &str, lengths: &[usize], draws: usize) -> ranza::Result<Plot> {
    let mut makers: Vec<(String, Maker)> = Vec::new();
    for (name, alpha) in [("KT", 0.5), ("Laplace", 1.0)] {
        makers.extend((0..3).map(|order| (format!("{name}, order {order}"), markov(order, alpha))));
    }
    makers.push(("LZ78".into(), Box::new(|| Ok(Box::new(Lz78::new(2)?)))));
    for depth in [1, 2] {
        makers.push((
            format!("CTW, depth {depth}"),
            Box::new(move || Ok(Box::new(Ctw::new(2, depth)?))),
        ));
    }
    let mut curves = Vec::new();
    for (name, make) in makers {
        let point =
            |&len: &usize| redundancy(source, &make, len, draws).map(|bits| (len as f64, bits));
        curves.push((name, lengths.iter().map(point).collect::<ranza::Result<_>>()?));
    }
    Ok(Plot { title: title.into(), x_label: "length n", y_label: Y_LABEL, log_y: true, curves })
}

/// The add-alpha estimator of the source's own order.
fn by_alpha(source: Source, title: &str, lengths: &[usize], draws: usize) -> ranza::Result<Plot> {
    let mut curves = Vec::new();
    for &len in lengths {
        let point = |alpha| {
            redundancy(source, &markov(source as usize, alpha), len, draws)
                .map(|bits| (alpha, bits))
        };
        let points = [0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0].into_iter().map(point);
        curves.push((format!("n = {len}"), points.collect::<ranza::Result<_>>()?));
    }
    Ok(Plot { title: title.into(), x_label: "alpha", y_label: Y_LABEL, log_y: true, curves })
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or_default());
    let (mut lengths, mut alphas) = (Vec::new(), Vec::new());
    for (source, title) in SOURCES {
        lengths.push(by_length(source, title, &[10, 50, 100, 500, 1000, 5000], 50)?);
        alphas.push(by_alpha(source, title, &[500, 1000, 5000], 50)?);
    }
    for (name, plots) in [("redundancy.svg", lengths), ("redundancy-alpha.svg", alphas)] {
        for plot in &plots {
            println!("{}, by {}", plot.title, plot.x_label);
            for (curve, points) in &plot.curves {
                println!(
                    "  {curve:18}{}",
                    points.iter().map(|point| format!("{:8.4}", point.1)).collect::<String>()
                );
            }
        }
        std::fs::write(folder.join(name), plot::svg(&plots)?)?;
        println!("wrote {name}");
    }
    Ok(())
}

#[test]
fn only_predictors_with_memory_learn_a_chain() {
    let plots = [
        by_length(Source::Chain, "", &[10, 300], 5).unwrap(),
        by_alpha(Source::Bernoulli, "", &[100], 20).unwrap(),
    ];
    let at_300 = |name: &str| plots[0].curves.iter().find(|curve| curve.0 == name).unwrap().1[1].1;
    assert!(
        at_300("KT, order 0") > 0.5
            && at_300("CTW, depth 2") < 0.05
            && at_300("LZ78") > at_300("CTW, depth 2")
    );
    let sweep = &plots[1].curves[0].1;
    assert!(sweep[4].1 < sweep[0].1 && sweep[4].1 < sweep[9].1);
    assert!(plot::svg(&plots).unwrap().contains("Laplace, order 2"));
}
