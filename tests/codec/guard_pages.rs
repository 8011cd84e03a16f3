//! Buffers that begin or end at an unmapped page. An overrun ends the test with a fault.
#![allow(unsafe_code)]

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::indexed::Bank;
use ranza::{Array, Level, Model};

use crate::data::{self, Random};
use crate::{backends, repeats};

/// Large enough to be whole pages on any system.
const GUARD: usize = 64 << 10;
const ROOM: usize = 16 * GUARD;

struct Guarded(&'static mut [u8]);

impl Guarded {
    fn new() -> Self {
        // SAFETY: a new mapping that is never unmapped, of which only the opened part is lent out.
        unsafe {
            let all = libc::mmap(
                std::ptr::null_mut(),
                ROOM + 2 * GUARD,
                libc::PROT_NONE,
                libc::MAP_PRIVATE | libc::MAP_ANON,
                -1,
                0,
            );
            assert_ne!(all, libc::MAP_FAILED);
            assert_eq!(libc::mprotect(all.add(GUARD), ROOM, libc::PROT_READ | libc::PROT_WRITE), 0);
            Self(std::slice::from_raw_parts_mut(all.add(GUARD).cast(), ROOM))
        }
    }

    fn holding(&mut self, bytes: &[u8], at_end: bool) -> &mut [u8] {
        let place = &mut self.0[if at_end { ROOM - bytes.len() } else { 0 }..][..bytes.len()];
        place.copy_from_slice(bytes);
        place
    }
}

#[test]
fn blocks_stay_inside_their_buffers() {
    let (mut input, mut output, mut random) = (Guarded::new(), Guarded::new(), Random(1));
    let plain = BlockOptions::new().array(Array::AUTO);
    let with_model = plain.clone().model(Model::train([data::text(30_000, 1)]).unwrap());
    let sources: Vec<_> = [1, 63, 700, 4097, 20_001, 270_000]
        .into_iter()
        .flat_map(|len| {
            let repeats =
                [("far", repeats::far_and_near(len, 2)), ("calls", repeats::program(len, 2))];
            data::kinds(len, 2).into_iter().chain(repeats)
        })
        .collect();
    let with_matches = BlockOptions::new().matches(Level::DEFAULT);
    for options in backends().into_iter().flat_map(|backend| {
        [&plain, &with_model, &with_matches].map(|each| each.clone().backend(backend))
    }) {
        let (mut encoder, mut decoder) =
            (BlockEncoder::new(&options).unwrap(), BlockDecoder::new(&options).unwrap());
        for ((_, src), at_end) in sources.iter().flat_map(|src| [(src, false), (src, true)]) {
            let coded = output.holding(&vec![0; src.len() + 1], at_end);
            let len = encoder.encode(input.holding(src, at_end), coded).unwrap();
            let mut block = coded[..len].to_vec();
            let decoded = output.holding(&vec![0; src.len()], at_end);
            decoder.decode(input.holding(&block, at_end), decoded).unwrap();
            assert!(decoded == src);
            assert!(decoder.decode(input.holding(&block[..len - 1], at_end), decoded).is_err());
            block[random.below(len)] ^= 0x55;
            let _ = decoder.decode(input.holding(&block, at_end), decoded);
        }
    }
}

#[test]
fn per_symbol_messages_stay_inside_their_buffers() {
    let (mut input, mut output, mut random) = (Guarded::new(), Guarded::new(), Random(3));
    for (backend, len) in
        backends().into_iter().flat_map(|backend| [1, 999, 60_000].map(|len| (backend, len)))
    {
        let bank = Bank::gaussian(&[20.0]).unwrap().with_backend(backend).unwrap();
        let (symbols, indices): (Vec<_>, _) =
            ((0..len).map(|_| (20.0 * random.normal()) as i32).collect(), vec![0; len]);
        let message = bank.encode(&symbols, &indices).unwrap();
        for at_end in [false, true] {
            let placed =
                bytemuck::cast_slice(input.holding(bytemuck::cast_slice(&symbols), at_end));
            assert_eq!(
                bank.encode_into(placed, &indices, output.holding(&message, at_end)).unwrap(),
                message.len()
            );
            let decoded = bytemuck::cast_slice_mut(output.holding(&vec![0; 4 * len], at_end));
            bank.decode_into(input.holding(&message, at_end), &indices, decoded).unwrap();
            assert!(*decoded == symbols);
        }
    }
}
