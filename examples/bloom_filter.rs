//! A sparse Bloom filter, entropy coded, is smaller in transit than a half-full one that errs as
//! often.
//!
//! `cargo run --release --example bloom_filter`

use std::error::Error;

use ranza_channel::BloomFilter;

const FALSE_POSITIVES: f64 = 1.0 / 64.0;

/// The compressed size of a filter of `items` with this many hashes.
fn transit_size(items: u32, hashes: usize) -> Result<usize, Box<dyn Error>> {
    let fill = FALSE_POSITIVES.powf(1.0 / hashes as f64);
    let bits = -(hashes as f64) * f64::from(items) / (1.0 - fill).ln();
    let mut filter = BloomFilter::new((bits / 8.0) as usize, hashes)?;
    (0..items).for_each(|item| filter.insert(&item.to_le_bytes()));
    let frame = ranza::compress(filter.as_bytes(), ranza::Level::FAST)?;

    let received = BloomFilter::from_bytes(ranza::decompress(&frame)?, hashes)?;
    assert!((0..items).all(|item| received.contains(&item.to_le_bytes())));
    let mistakes = (items..2 * items).filter(|item| received.contains(&item.to_le_bytes())).count();
    let (len, rate) = (filter.as_bytes().len(), mistakes as f64 / f64::from(items));
    println!(
        "{hashes:6} {:5.1}% {len:9} {:10} {:14.2}%",
        100.0 * filter.fill(),
        frame.len(),
        100.0 * rate
    );
    Ok(frame.len())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("hashes   fill     bytes in transit false positives");
    [6, 3, 2, 1].into_iter().try_for_each(|hashes| transit_size(200_000, hashes).map(drop))
}

#[test]
fn the_sparse_filter_travels_lighter() {
    assert!(
        (transit_size(20_000, 1).unwrap() as f64) < 0.92 * transit_size(20_000, 6).unwrap() as f64
    );
}
