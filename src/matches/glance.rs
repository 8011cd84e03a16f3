//! Rules out repeats in a long text from a seventh of its bytes, which a parser would all read.

use super::parse::LANDMARK;
use crate::scratch::{ROOM_LEN, Room};
use crate::simd::{equal_bits, prefetch_span};

/// In a shorter text, repeats that matter could lie between the blocks.
const MIN_LEN: usize = 4 << 20;
const BLOCK: usize = 512;
/// These blocks of every [`PERIOD`] are read. Each distance is that of some two of them, so both
/// copies of any repeat that lasts a period are seen in part.
const READ: [usize; 8] = [0, 1, 3, 13, 32, 36, 43, 52];
const PERIOD: usize = 57;
const KEY: usize = 8;

/// Whether `text` is long, and shows no repeat.
pub(crate) fn rules_out_repeats(text: &[u8]) -> bool {
    if text.len() < MIN_LEN {
        return false;
    }
    let (mut room, mut landmarks) = (Room::new(), 0);
    let seen = room.as_chunks_mut::<2>().0;
    let mut is_new = |bytes: &[u8]| {
        let key = u64::from_le_bytes(*bytes.first_chunk::<KEY>().expect("a period ends in a gap"));
        let hash = (key ^ 1).wrapping_mul(0x9e37_79b1_85eb_ca87);
        let tag = ((hash >> 32) as u16 | 1).to_le_bytes();
        std::mem::replace(&mut seen[(hash >> 51) as usize % (ROOM_LEN / 2)], tag) != tag
    };
    for period in text.chunks_exact(PERIOD * BLOCK) {
        for block in READ.map(|number| &period[number * BLOCK..]) {
            prefetch_span(block, (PERIOD * BLOCK) as isize, BLOCK);
            // Padding has no landmarks.
            if !is_new(block) {
                return false;
            }
            for (number, line) in block[..BLOCK].as_chunks::<64>().0.iter().enumerate() {
                let quarters = line.as_chunks().0.iter().rev();
                let mut places = quarters.fold(0, |places, &quarter| {
                    places << 16 | u64::from(equal_bits(quarter, [LANDMARK; 16]))
                });
                // The block's first byte has had its turn.
                places &= !u64::from(number == 0);
                while places != 0 {
                    if !is_new(&block[64 * number + places.trailing_zeros() as usize..]) {
                        return false;
                    }
                    (places, landmarks) = (places & (places - 1), landmarks + 1);
                }
            }
        }
    }
    // Noise has one in 256 bytes. With far fewer, they would not have shown a repeat.
    landmarks > text.len() / PERIOD * READ.len() / 640
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise() -> Vec<u8> {
        let mut text = vec![0; MIN_LEN];
        fastrand::Rng::with_seed(1).fill(&mut text);
        text
    }

    #[test]
    fn every_distance_lies_between_two_blocks() {
        for distance in 0..PERIOD {
            assert!(READ.iter().any(|block| READ.contains(&((block + distance) % PERIOD))));
        }
    }

    #[test]
    fn noise_is_ruled_out_unless_it_lacks_landmarks() {
        let mut text = noise();
        assert!(rules_out_repeats(&text));
        text.iter_mut().for_each(|byte| *byte &= 0x7f);
        assert!(!rules_out_repeats(&text));
    }

    #[test]
    fn a_repeat_or_padding_of_a_fortieth_is_seen_anywhere() {
        let (noise, len, mut random) = (noise(), MIN_LEN / 40, fastrand::Rng::with_seed(2));
        for _ in 0..20 {
            let (mut text, from) = (noise.clone(), random.usize(..MIN_LEN / 2 - len));
            let to = random.usize(MIN_LEN / 2..MIN_LEN - len);
            text.copy_within(from..from + len, to);
            assert!(!rules_out_repeats(&text), "{from} {to}");
            text[to..][..len].fill(0);
            assert!(!rules_out_repeats(&text), "{to}");
        }
    }
}
