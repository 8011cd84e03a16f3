//! A fax page, coded by image contexts and by run lengths.
//!
//! `cargo run --release --example fax [PAGE.pbm]`; with no file, it draws a page of rings.

use std::error::Error;

use ranza::coder::{Bits, Decode, Elias, Encode, RangeDecoder, RangeEncoder};
use ranza::model::ImageContext;

struct Page {
    width: usize,
    pixels: Vec<usize>,
}

impl Page {
    fn rings(width: usize, height: usize) -> Self {
        let is_black = |at: usize| {
            let (x, y) = ((at % width % 83) as f64, (at / width % 101) as f64);
            y > 15.0 && ((x - 40.0).hypot(y - 55.0) as usize + at / width / 101) % 13 < 3
        };
        Self { width, pixels: (0..width * height).map(|at| is_black(at).into()).collect() }
    }

    /// A binary portable bitmap: `P4`, the width, the height, and rows padded to whole bytes.
    fn from_pbm(file: &[u8]) -> Option<Self> {
        let lines = file.split(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"#"));
        let mut words = lines
            .flat_map(|line| line.split(u8::is_ascii_whitespace))
            .filter(|word| !word.is_empty());
        words.next().filter(|magic| magic == b"P4")?;
        let mut number = || {
            std::str::from_utf8(words.next()?)
                .ok()?
                .parse::<usize>()
                .ok()
                .filter(|&number| number > 0)
        };
        let (width, height) = (number()?, number()?);
        let rows = file[file.len().checked_sub(width.div_ceil(8).checked_mul(height)?)?..]
            .chunks(width.div_ceil(8));
        let pixels =
            rows.flat_map(|row| (0..width).map(|x| usize::from(row[x / 8] >> (7 - x % 8) & 1)));
        Some(Self { width, pixels: pixels.collect() })
    }

    /// Bytes for the first colour and each run's length in Elias's gamma code.
    fn by_runs(&self) -> ranza::Result<usize> {
        let mut bits = Bits::new();
        bits.push(self.pixels[0] as u64, 1);
        for run in self.pixels.chunk_by(|a, b| a == b) {
            Elias::Gamma.encode(run.len() as u64, &mut bits)?;
        }
        Ok(bits.as_bytes().len())
    }

    /// Bytes for a range code that is checked to decode.
    fn by_contexts(&self, neighbours: usize) -> ranza::Result<usize> {
        let (model, mut encoder) =
            (ImageContext::new(self.width, neighbours)?, RangeEncoder::new(Vec::new()));
        encoder.encode_predicted(&self.pixels, &mut model.clone())?;
        let code = encoder.finish()?;
        assert!(
            RangeDecoder::new(&code[..])?
                .decode_predicted(self.pixels.len(), &mut model.clone())?
                == self.pixels
        );
        Ok(code.len())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let page = match std::env::args_os().nth(1) {
        Some(path) => Page::from_pbm(&std::fs::read(path)?).ok_or("not a binary PBM file")?,
        None => Page::rings(1728, 1000),
    };
    println!(
        "Raw bits        {:8} bytes\nRun lengths     {:8}",
        page.pixels.len() / 8,
        page.by_runs()?
    );
    for neighbours in [0, 1, 4, 10, 16] {
        println!("{neighbours:2} neighbours   {:8}", page.by_contexts(neighbours)?);
    }
    Ok(())
}

#[test]
fn contexts_beat_run_lengths() {
    let page = Page::rings(400, 200);
    assert!(2 * page.by_contexts(10).unwrap() < page.by_runs().unwrap());
    assert_eq!(
        Page::from_pbm(b"P4\n# two rows\n3 2\n\xa0\x40").unwrap().pixels,
        [1, 0, 1, 0, 1, 0]
    );
}
