//! A short tour of every kernel on the one backend that `RANZA_BACKEND` names.
//!
//! It prints digests of all that it wrote and of what became of damaged input. `scripts/test-avx512`
//! compares them with the scalar backend's, which so need not run under the slow emulator.

use std::collections::BTreeSet;

use ranza::block::{self, BlockDecoder, BlockEncoder, BlockOptions};
use ranza::indexed::{Bank, Decoder, Table};
use ranza::{Array, Backend, Base, DecodeOptions, Decompressor, Method, Options, Trainer};
use twox_hash::XxHash3_64;

use crate::checkpoints::{pair, safetensors};
use crate::columns::columns;
use crate::data::{self, Random};
use crate::{compress, level, repeats};

struct Transcript {
    digest: u64,
    random: Random,
    refused: usize,
}

impl Transcript {
    fn note(&mut self, bytes: &[u8]) {
        self.digest = XxHash3_64::oneshot_with_seed(self.digest, bytes);
    }

    fn print(&mut self, name: &str) {
        println!("\n= {name}: {:016x}, {} refused", self.digest, self.refused);
        (self.digest, self.refused) = (0, 0);
    }

    /// Notes what `decode` makes of `coded` with one bit flipped near the start, and one anywhere.
    fn damage(&mut self, coded: &[u8], mut decode: impl FnMut(&[u8]) -> Option<Vec<u8>>) {
        for reach in [coded.len().min(80), coded.len()].into_iter().filter(|&reach| reach > 0) {
            let mut damaged = coded.to_vec();
            damaged[self.random.below(reach)] ^= 1 << self.random.below(8);
            match decode(&damaged) {
                Some(decoded) => self.note(&decoded),
                None => self.refused += 1,
            }
        }
    }

    /// Codes the starts of `src` that have `lengths`, and returns the blocks' first bytes.
    fn blocks(
        &mut self,
        name: &str,
        options: &BlockOptions,
        src: &[u8],
        lengths: impl IntoIterator<Item = usize>,
    ) -> BTreeSet<u8> {
        let mut encoder = BlockEncoder::new(options).unwrap();
        let mut decoder = BlockDecoder::new(options).unwrap();
        let mut tags = BTreeSet::new();
        for len in lengths {
            let mut block = vec![0; block::bound(len)];
            let size = encoder.encode(&src[..len], &mut block).unwrap();
            block.truncate(size);
            let mut decode = |block: &[u8]| {
                let mut decoded = vec![0xa5; len];
                decoder.decode(block, &mut decoded).ok().map(|()| decoded)
            };
            assert!(decode(&block).is_some_and(|decoded| decoded == src[..len]), "{name}, {len}");
            self.note(&block);
            self.damage(&block, decode);
            tags.extend(block.first());
        }
        self.print(name);
        tags
    }

    fn frame(&mut self, name: &str, src: &[u8], options: Options, reading: DecodeOptions) {
        let frame = compress(src, &options.threads(1));
        let mut decompressor = Decompressor::new(&reading.threads(1)).unwrap();
        assert!(decompressor.decompress(&frame).unwrap() == src, "{name}");
        self.note(&frame);
        self.damage(&frame, |frame| decompressor.decompress(frame).ok());
        self.print(name);
    }

    fn order_0(&mut self) {
        let mut tags = BTreeSet::new();
        // Sparse, paired, tables of one register and of two, and escapes.
        for (ratio, kinds) in [(0.03, 256), (0.6, 5), (1.0, 16), (0.8, 40), (0.97, 99), (0.97, 256)]
        {
            let draws = data::geometric(ratio, 4096, kinds as u64);
            let scramble = |draw: u8| ((usize::from(draw) % kinds) as u8).wrapping_mul(167);
            let draws: Vec<u8> = draws.into_iter().map(scramble).collect();
            let mut src = vec![0; 1 << 20];
            for run in src.as_chunks_mut::<32>().0 {
                run.copy_from_slice(&draws[self.random.below(4096 - 32)..][..32]);
            }
            src[333_333] = 254;
            let growing = std::iter::successors(Some(1), |len| Some(len + len / 5 + 1));
            let lengths = growing.take_while(|&len| len < 70_000);
            let rows = [0, 1, 63, 64, 65, 127].map(|tail| (40 << 10) + tail);
            let lengths = lengths.chain(rows).chain([(256 << 10) + 255, (1 << 20) - 1]);
            let name = format!("order 0, ratio {ratio}, {kinds} kinds");
            tags.extend(self.blocks(&name, &BlockOptions::new(), &src, lengths));
        }
        for place in 2..16 {
            assert!(tags.contains(&(place << 4 | 4)), "no segment has lane count number {place}");
        }
        assert!(tags.contains(&4) && tags.iter().any(|tag| tag & 7 == 3), "{tags:?}");
    }

    fn contexts(&mut self) {
        let (mut trainer, mut text) = (Trainer::new(), data::text(790_000, 1));
        trainer.add(&text[..400_000]);
        text.iter_mut().step_by(1013).for_each(|byte| *byte = self.random.word() as u8);
        let short = [300, 8191, 8193, 16_385, 32 * 576 + 1, 65_537];
        // Small, middling and large tables are each read in their own way.
        for (states, long) in [(200, 70_001), (1000, 786_433), (9000, 262_145)] {
            let model = trainer.clone().states(states).unwrap().train().unwrap();
            self.note(&model.to_bytes());
            let options = BlockOptions::new().model(crate::forms::tables_alone(&model));
            let name = format!("{states} contexts");
            let tags = self.blocks(&name, &options, &text, short.into_iter().chain([long]));
            assert_eq!(Vec::from_iter(tags), [6]);
        }
    }

    fn arrays(&mut self) {
        let mut arrays = columns(3001);
        arrays.extend([
            ("bf16", data::weights(2, 70_002, 1)),
            ("f32", data::weights(4, 20_004, 1)),
            ("i16,channels=2,row=20,delta=2,offset=1", data::audio(20_001, 1)),
            ("i16be,channels=2", data::audio(20_000, 1).into_iter().rev().collect()),
        ]);
        // From one exponent to more than are joined in registers.
        arrays.extend(
            [0.0, 0.3, 0.8, 0.9].map(|ratio| ("bf16", data::half_floats(ratio, 70_002, 1))),
        );
        for (layout, src) in arrays {
            for array in [layout.parse().unwrap(), Array::AUTO] {
                let options = BlockOptions::new().array(array);
                self.blocks(layout, &options, &src, [505, 1032, src.len()]);
            }
        }
        let (old, new) = pair(2000);
        let base = Base::new(safetensors(&old));
        let reading = DecodeOptions::new().base(base.clone());
        self.frame("base", &safetensors(&new), level(1).base(base), reading);
    }

    fn levels(&mut self) {
        let parts = [repeats::quotations(40_000, 1), data::audio(9001, 1), data::dna(9000, 1)];
        let (mixed, program) = (parts.concat(), repeats::program(17_001, 1));
        for number in 1..=9 {
            let src = if number == 9 { &mixed[..5000] } else { &mixed };
            self.frame(&format!("level {number}"), src, level(number), DecodeOptions::new());
            let options = level(number).method(Method::Matches);
            self.frame(
                &format!("calls at level {number}"),
                &program,
                options,
                DecodeOptions::new(),
            );
        }
        self.frame("parity", &program, level(1).parity(10), DecodeOptions::new());
        let options = BlockOptions::new().matches(ranza::Level::new(3).unwrap());
        let (far, records) = (repeats::far_and_near(300_000, 1), repeats::records(9000, 1));
        self.blocks("far matches", &options, &far, [70_001, far.len()]);
        self.blocks("short matches", &options, &records, (0..records.len()).step_by(131));
    }

    fn per_symbol(&mut self) {
        let scales = [0.11, 0.7, 3.0, 90.0, 1e4];
        let bank = Bank::new(scales.map(|scale| Table::gaussian(0.0, scale).unwrap())).unwrap();
        let indices = Vec::from_iter((0..150_000).map(|_| self.random.below(5) as u32));
        let draw = |&index: &u32| match self.random.below(500) {
            0 => self.random.word() as i32,
            step => (scales[index as usize] * (step as f64 - 250.0) / 100.0) as i32,
        };
        let symbols = Vec::from_iter(indices.iter().map(draw));
        let growing = std::iter::successors(Some(1), |len| Some(len + len / 2 + 1));
        for len in growing.take_while(|&len| len <= symbols.len()) {
            let coded = bank.encode(&symbols[..len], &indices[..len]).unwrap();
            let (mut decoder, mut decoded) = (Decoder::new(&bank, &coded).unwrap(), vec![0; len]);
            for (indices, decoded) in indices[..len].chunks(1001).zip(decoded.chunks_mut(1001)) {
                decoder.decode(indices, decoded).unwrap();
            }
            decoder.finish().unwrap();
            assert!(decoded == symbols[..len], "{len} symbols");
            self.note(&coded);
            self.damage(&coded, |coded| {
                Some(bytemuck::cast_slice(&bank.decode(coded, &indices[..len]).ok()?).to_vec())
            });
        }
        self.print("per-symbol tables");
    }
}

#[test]
#[ignore = "its output is for scripts/test-avx512"]
fn print() {
    println!("\nbackend {}", Backend::detect().unwrap());
    let mut transcript = Transcript { digest: 0, random: Random(1), refused: 0 };
    transcript.order_0();
    transcript.contexts();
    transcript.arrays();
    transcript.levels();
    transcript.per_symbol();
}
