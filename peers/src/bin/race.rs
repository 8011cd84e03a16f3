//! `race CODEC,CODEC FILE...`: a quick side-by-side, for tuning.

use ranza_peers::race::{named, race};

fn main() -> std::io::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let names = arguments.next().expect("usage: race CODEC,CODEC FILE...");
    for path in arguments {
        let src = std::fs::read(&path)?;
        let entropy = ranza_peers::data::entropy(&src);
        println!("{path}: {:.4} bits a byte at order 0", 8.0 * entropy / src.len() as f64);
        for score in race(&src, named(&names.split(',').collect::<Vec<_>>())) {
            let gap = 100.0 * (score.len as f64 / entropy - 1.0);
            let (name, bits) = (score.name, score.bits_per_byte);
            println!(
                "  {name:16}{bits:8.4}{gap:+8.2}%{:9.1}{:9.1} MB/s",
                score.encode, score.decode
            );
        }
    }
    Ok(())
}
