//! A file is compressed, sent as LT packets through a channel that drops many, and recovered.
//!
//! `cargo run --release --example lossy_channel [FILE]`

#[path = "../tests/common/data.rs"]
mod data;

use std::error::Error;

use ranza_channel::{Channel, lt};

/// What arrives, when each packet is lost with probability `loss`.
fn send(file: &[u8], loss: f64) -> Result<Vec<u8>, Box<dyn Error>> {
    let frame = ranza::compress(file, ranza::Level::DEFAULT)?;
    let (encoder, mut decoder) = (lt::Encoder::new(&frame, 512)?, lt::Decoder::new(frame.len()));
    let (mut channel, mut sent) = (Channel::erasure(loss)?.simulate(1), 0);
    for packet in encoder.packets() {
        sent += 1;
        let arrives = channel.send_erasable(&[true])?[0].is_some();
        if arrives && decoder.push(&packet)? {
            break;
        }
    }
    println!(
        "{} bytes compress to {}, which fill {} packets.",
        file.len(),
        frame.len(),
        encoder.blocks()
    );
    println!("Of {sent} sent, {} arrived, and that was enough.", decoder.packets());
    Ok(ranza::decompress(&decoder.finish()?)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let file =
        std::env::args_os().nth(1).map_or_else(|| Ok(data::text(5_000_000, 1)), std::fs::read)?;
    assert!(send(&file, 0.3)? == file);
    println!("The file came through whole.");
    Ok(())
}

#[test]
fn the_file_survives_losing_half_its_packets() {
    let file = data::text(100_000, 1);
    assert!(send(&file, 0.5).unwrap() == file);
}
