//! Plots error rate against code rate for the crate's codes, beside the Shannon limit.
//!
//! `cargo run --release -p ranza-channel --example error_rates [OUT.svg]`

mod measure;
mod plot;

use measure::Effort;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "error-rates.svg".into());
    let effort = Effort { block_len: 2400, blocks: 100 };
    let panels = [measure::flips(effort)?, measure::erasures(effort)?];
    for panel in &panels {
        println!("{}\n  {:<18} {:>6}  {}", panel.title, "Code", "Rate", panel.error_label);
        for (family, points) in &panel.families {
            for (rate, errors) in points {
                println!("  {family:<18} {rate:>6.3}  {errors:.6}");
            }
        }
    }
    std::fs::write(&path, plot::svg(&panels)?)?;
    println!("wrote {path}");
    Ok(())
}

#[test]
fn no_code_beats_the_limit_and_every_family_is_drawn() {
    let effort = Effort { block_len: 600, blocks: 4 };
    let panels = [measure::flips(effort).unwrap(), measure::erasures(effort).unwrap()];
    let svg = plot::svg(&panels).unwrap();
    for panel in &panels {
        let capacity = panel.limit[0].0;
        for (family, points) in &panel.families {
            assert!(svg.contains(family));
            assert!(points.iter().all(|&(rate, errors)| rate < capacity + 0.05 || errors > 0.01));
            assert!(points.iter().any(|&(_, errors)| errors < 0.05), "{family} never helps");
        }
    }
}
