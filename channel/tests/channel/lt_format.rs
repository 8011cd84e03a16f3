//! The stored format, and packets that carry a valid checksum but were not honestly made.

use ranza_channel::Error;
use ranza_channel::lt::{Decoder, Encoder, Packet};
use twox_hash::XxHash64;

use crate::{assert_fails, random_bytes};

fn forge(version: u8, len: u64, digest: u64, id: u32, payload: &[u8]) -> Vec<u8> {
    let (len, digest, id) = (len.to_le_bytes(), digest.to_le_bytes(), id.to_le_bytes());
    let mut packet = [&b"RZLT"[..], &[version], &len, &digest, &id, payload].concat();
    packet.extend((XxHash64::oneshot(0, &packet) as u32).to_le_bytes());
    packet
}

#[test]
fn the_manuals_example_packet_is_pinned() {
    let packet = Encoder::new(b"Ranza fountain code", 4).unwrap().packet(7);
    let hex: String = packet.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(hex, "525a4c540113000000000000000507b7a1f35ee2980700000052616e7a2883abed");
    let parsed = Packet::parse(&packet).unwrap();
    assert_eq!((parsed.id(), parsed.message_len()), (7, 19));
    assert_eq!(parsed.message_digest(), XxHash64::oneshot(0, b"Ranza fountain code"));
}

/// Packets that one release sent must decode in every later one.
#[test]
fn the_generator_is_pinned() {
    for (len, expected) in [
        (0, 0xD94A_FBAD_CA3C_D9B2),
        (5, 0xCFB9_4B4E_8EE5_649A),
        (299, 0xA210_860B_163A_0428),
        (30000, 0x8EBF_A4A0_17E3_BE80),
        (1000000, 0x418C_AF3E_A51C_1FB1),
    ] {
        let message: Vec<u8> = (0..len).map(|at| (at % 251) as u8).collect();
        let encoder = Encoder::new(&message, 3).unwrap();
        let ids = (0..1000).chain([u32::MAX]);
        let packets: Vec<u8> = ids.flat_map(|id| encoder.packet(id)).collect();
        assert_eq!(XxHash64::oneshot(0, &packets), expected, "length {len}");
    }
}

#[test]
fn impossible_headers_are_refused() {
    let push = |packet: Vec<u8>| Decoder::new(usize::MAX).push(&packet);
    assert_fails!(push(forge(2, 1, 0, 0, &[0])), Error::UnsupportedVersion(2));
    assert_fails!(push(forge(1, 1, 0, 0, &[])), Error::OutOfRange { .. });
    assert_fails!(push(forge(1, 1, 0, 0, &[0; 65_537])), Error::OutOfRange { .. });
    assert_fails!(push(forge(1, (1 << 24) + 1, 0, 0, &[0])), Error::OutOfRange { .. });
    assert_fails!(push(forge(1, u64::MAX, 0, 0, &[0; 65_536])), Error::OutOfRange { .. });
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_declared_terabyte_is_not_allocated() {
    let mut decoder = Decoder::new(usize::MAX);
    assert_eq!(decoder.push(&forge(1, 1 << 40, 0, 0, &[0; 65_536])), Ok(false));
    assert_fails!(decoder.finish(), Error::Underdetermined { missing: 0xFF_FFFF });
}

#[test]
fn forged_payloads_fail_the_digest() {
    let mut decoder = Decoder::new(400);
    let mut packets = (0..).map(|id| forge(1, 400, 99, id, &random_bytes(4, id.into())));
    assert!(packets.any(|packet| decoder.push(&packet).unwrap()));
    assert_fails!(decoder.finish(), Error::Inconsistent);
}

/// Pushes only packets whose number of blocks suits `wanted`, until one is refused.
fn flood(blocks: usize, wanted: impl Fn(u32) -> bool) -> (Error, usize) {
    // Block i holds only bit i, so a payload shows which blocks it combines.
    let size = blocks / 8;
    let mut message = vec![0; blocks * size];
    (0..blocks).for_each(|block| message[block * size + block / 8] = 1 << (block % 8));
    let degree = |packet: &[u8]| -> u32 {
        Packet::parse(packet).unwrap().payload().iter().map(|byte| byte.count_ones()).sum()
    };
    let encoder = Encoder::new(&message, size).unwrap();
    let mut packets = encoder.packets().take(100_000).filter(|packet| wanted(degree(packet)));
    let mut decoder = Decoder::new(message.len());
    (packets.find_map(|packet| decoder.push(&packet).err()).unwrap(), decoder.packets())
}

#[test]
fn packets_picked_to_be_useless_or_costly_are_cut_off() {
    assert_eq!(flood(64, |degree| degree > 1), (Error::Flooded, 4 * 64 + 256));
    let (error, accepted) = flood(1024, |degree| degree > 100);
    assert_eq!(error, Error::Flooded);
    assert!(accepted < 100, "{accepted}");
}
