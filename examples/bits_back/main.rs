//! Bits-back coding beside MAP and independent coding, on the die model.
//!
//! `cargo run --release --example bits_back [OUT.svg]`

mod die;
#[path = "../common/plot.rs"]
mod plot;

use std::error::Error;

use ranza::coder::Scheme;

fn run(lengths: &[usize]) -> Result<String, Box<dyn Error>> {
    let mut curves = die::SCHEMES.map(|(_, name)| (name.to_owned(), Vec::new()));
    println!("Bits a message, with the information content in brackets");
    for &len in lengths {
        print!("k = {len:4}");
        for ((scheme, name), (_, points)) in die::SCHEMES.into_iter().zip(&mut curves) {
            let spent = die::spent(scheme, len)?;
            print!("   {name} {spent:7.2} ({:7.2})", die::information(scheme, len));
            points.push((len as f64, spent - die::information(Scheme::BitsBack, len)));
        }
        println!();
    }
    let (title, y_label) =
        ("Coding the die model".to_owned(), "bits a message over the marginal's information");
    plot::svg(&[plot::Plot {
        title,
        x_label: "bits in a message, k",
        y_label,
        log_y: false,
        curves: curves.into(),
    }])
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "bits-back.svg".into());
    std::fs::write(&path, run(&[10, 20, 30, 50, 100, 200, 300, 500, 1000])?)?;
    println!("wrote {path}");
    Ok(())
}

#[test]
fn draws_three_curves() {
    let svg = run(&[10, 100]).unwrap();
    assert!(die::SCHEMES.iter().all(|(_, name)| svg.contains(name)));
}
