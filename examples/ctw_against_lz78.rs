//! CTW against LZ78, on a genome and on prose.
//!
//! `cargo run --release --example ctw_against_lz78 [FILE...]`; with no file, it makes up both.

#[path = "../tests/common/data.rs"]
mod data;

use ranza::model::{Alphabet, Ctw, Lz78, Predictor};

/// Bits a letter for LZ78, and for CTW at growing depths.
fn compare(name: &str, text: &[u8]) -> ranza::Result<(f64, Vec<f64>)> {
    let alphabet = Alphabet::new(text.iter().copied());
    let (symbols, size) = (alphabet.symbols(text.iter().copied())?, alphabet.len());
    let rate = |predictor: &mut dyn Predictor| {
        predictor.code_length(&symbols).map(|bits| bits / text.len() as f64)
    };
    let (lz78, mut ctw) = (rate(&mut Lz78::new(size)?)?, Vec::new());
    println!(
        "{name}: {} letters of {size} kinds\n  LZ78          {lz78:.4} bits a letter",
        text.len()
    );
    for depth in [0, 1, 2, 4, 8] {
        let bits = rate(&mut Ctw::new(size, depth)?.with_alpha(2.0 / size as f64)?)?;
        println!("  CTW, depth {depth}  {bits:.4}");
        ctw.push(bits);
    }
    Ok((lz78, ctw))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if std::env::args().len() == 1 {
        compare("A made-up genome", &data::dna(500_000, 1))?;
        compare("Made-up prose", &data::text(500_000, 1))?;
    }
    for path in std::env::args().skip(1) {
        compare(&path, &std::fs::read(&path)?)?;
    }
    Ok(())
}

#[test]
fn ctw_wins_on_both() {
    for text in [data::dna(20_000, 1), data::text(20_000, 1)] {
        let (lz78, ctw) = compare("sample", &text).unwrap();
        assert!(ctw[3] < lz78 && ctw[3] < ctw[0]);
    }
}
