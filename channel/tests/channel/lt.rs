use ranza_channel::Error;
use ranza_channel::lt::{Decoder, Encoder, PACKET_OVERHEAD};

use crate::{assert_fails, assert_near, random_bytes};

/// Sends packets with random ids until the message is back, and returns how many it took.
fn packets_needed(len: usize, block_size: usize, seed: u64) -> usize {
    let message = random_bytes(len, seed);
    let encoder = Encoder::new(&message, block_size).unwrap();
    let mut decoder = Decoder::new(len);
    let mut random = fastrand::Rng::with_seed(seed);
    while !decoder.push(&encoder.packet(random.u32(..))).unwrap() {}
    assert!(decoder.finish().unwrap() == message);
    decoder.packets()
}

#[test]
fn ten_thousand_blocks_need_about_5_percent_more_packets() {
    let mean = (0..50).map(|seed| packets_needed(80_000, 8, seed)).sum::<usize>() as f64 / 50.0;
    println!("{mean} packets on average");
    assert!(mean <= 10_700.0);
    assert_near(mean, 10_500.0, 150.0);
}

#[test]
fn every_small_length_round_trips() {
    for len in 0..200 {
        for block_size in [1, 7, 64, 65_536] {
            assert!(packets_needed(len, block_size, len as u64) >= len.div_ceil(block_size));
        }
    }
}

#[test]
fn packets_may_be_lost_shuffled_and_repeated() {
    let message = random_bytes(50_001, 1);
    let encoder = Encoder::new(&message, 100).unwrap();
    let mut packets: Vec<_> = encoder.packets().step_by(3).take(800).collect();
    assert!(packets.iter().all(|packet| packet.len() == 100 + PACKET_OVERHEAD));
    packets.extend(packets.clone());
    fastrand::Rng::with_seed(2).shuffle(&mut packets);

    let mut decoder = Decoder::new(message.len());
    for packet in &packets {
        decoder.push(packet).unwrap();
    }
    assert!(decoder.is_complete());
    assert_eq!(decoder.finish().unwrap(), message);
}

#[test]
fn finishing_early_says_what_is_missing_and_loses_nothing() {
    let message = random_bytes(1000, 3);
    let encoder = Encoder::new(&message, 10).unwrap();
    let mut decoder = Decoder::new(1000);
    assert_fails!(decoder.finish(), Error::Underdetermined { .. });
    for id in (0..30).chain(0..30) {
        assert_eq!(decoder.push(&encoder.packet(id)), Ok(false));
    }
    assert_fails!(decoder.finish(), Error::Underdetermined { missing: 70 });
    assert!(encoder.packets().any(|packet| decoder.push(&packet).unwrap()));
    assert_eq!(decoder.finish().unwrap(), message);
}

#[test]
fn refused_packets_leave_the_decoder_unharmed() {
    let (message, other) = (random_bytes(1000, 4), random_bytes(1000, 5));
    let first_packet = |message, block_size| Encoder::new(message, block_size).unwrap().packet(0);
    let mut decoder = Decoder::new(1000);
    assert_fails!(
        decoder.push(&first_packet(&[0; 1001], 10)),
        Error::OutOfRange { found: 1001, .. }
    );

    let packet = first_packet(&message, 10);
    decoder.push(&packet).unwrap();
    assert_fails!(decoder.push(&first_packet(&other, 10)), Error::ForeignPacket);
    assert_fails!(decoder.push(&first_packet(&message, 11)), Error::ForeignPacket);
    for len in 0..packet.len() {
        assert_fails!(decoder.push(&packet[..len]), Error::InvalidPacket(_));
    }
    for bit in 0..packet.len() * 8 {
        let mut damaged = packet.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_fails!(decoder.push(&damaged), Error::InvalidPacket(_));
    }

    assert_eq!(decoder.packets(), 1);
    let encoder = Encoder::new(&message, 10).unwrap();
    assert!(encoder.packets().any(|packet| decoder.push(&packet).unwrap()));
    assert_eq!(decoder.finish().unwrap(), message);
}

#[test]
fn bad_arguments_are_typed_errors() {
    assert_fails!(Encoder::new(b"abc", 0), Error::OutOfRange { .. });
    assert_fails!(Encoder::new(b"abc", 65_537), Error::OutOfRange { .. });
    assert_fails!(Encoder::new(&vec![0; (1 << 24) + 1], 1), Error::OutOfRange { .. });
}
