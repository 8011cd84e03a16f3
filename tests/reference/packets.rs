//! LT packets, built from the page and compared with those of `ranza-channel`.

use std::collections::BTreeSet;

use ranza_channel::lt::Encoder;
use twox_hash::XxHash64;

use crate::decoder::input::bit_count;
use crate::examples::printed;
use crate::samples::noise;

struct Generator(u64);

impl Generator {
    fn below(&mut self, n: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((u128::from(z ^ z >> 31) * u128::from(n)) >> 64) as u64
    }
}

/// The blocks, out of `k`, that a packet holds.
fn blocks(mut generator: Generator, k: u64) -> BTreeSet<u64> {
    const ONE: u64 = 1 << 40;
    let bits = |x: u64| bit_count(x as usize) as u64;
    let r = 1 + k.isqrt() * bits(k) / 48;
    let s = k / r;
    let weight = |d: u64| {
        (if d == 1 { ONE / k } else { ONE / (d * (d - 1)) })
            + (if d < s { ONE * r / (k * d) } else { ONE * r * bits(r) / k })
    };
    let up_to = |d: u64| (1..=d).map(weight).sum::<u64>();
    let ticket = generator.below(up_to(s));
    let degree = (1..=s).find(|&d| up_to(d) > ticket).unwrap();
    (0..degree).map(|_| generator.below(k)).collect()
}

fn packet(message: &[u8], size: usize, id: u32) -> Vec<u8> {
    let (hash, k) = (XxHash64::oneshot(0, message), message.len().div_ceil(size).max(1));
    let mut sum = vec![0; size];
    for block in blocks(Generator(hash ^ u64::from(id)), k as u64) {
        sum.iter_mut().zip(&message[block as usize * size..]).for_each(|(sum, byte)| *sum ^= byte);
    }
    let numbers = [message.len() as u64, hash].map(u64::to_le_bytes).concat();
    let mut packet = [&b"RZLT\x01"[..], &numbers, &id.to_le_bytes(), &sum].concat();
    packet.extend((XxHash64::oneshot(0, &packet) as u32).to_le_bytes());
    packet
}

#[test]
fn written_packets_are_what_the_page_gives() {
    for (len, size) in [(0, 1), (5, 3), (299, 3), (30_001, 7)] {
        let message = noise(len);
        let encoder = Encoder::new(&message, size).unwrap();
        for id in (0..300).chain([u32::MAX]) {
            assert_eq!(encoder.packet(id), packet(&message, size, id), "{len} bytes, id {id}");
        }
    }
}

#[test]
fn the_example_is_the_packet_that_the_page_names() {
    let example = printed(
        "52 5A 4C 54 01 13 00 00 00 00 00 00 00 05 07 B7 A1 F3 5E E2 98 07 00 00 00 52 61 6E 7A 28 \
         83 AB ED",
    );
    assert_eq!(packet(b"Ranza fountain code", 4, 7), example);
}
