//! Times contenders in turn, round after round, so that a noisy machine slows all alike.

use std::time::{Duration, Instant};

use crate::Codec;

/// A race has at least three rounds, and goes on for this long to catch the machine at rest.
const LENGTH: Duration = Duration::from_millis(2500);
/// A job that takes this long evens out the noise by itself, and is not repeated.
const LONG_JOB: Duration = Duration::from_millis(700);

/// One contender's result. Speeds are MB/s of decoded data, in the best round.
#[derive(Clone, Debug)]
pub struct Score {
    pub name: String,
    pub len: usize,
    pub bits_per_byte: f64,
    pub encode: f64,
    pub decode: f64,
}

/// The best time of each of `count` jobs, in seconds.
pub fn interleave(count: usize, mut job: impl FnMut(usize)) -> Vec<f64> {
    let (mut times, began) = (vec![Duration::MAX; count], Instant::now());
    for _ in (0..).take_while(|&round| round < 3 || began.elapsed() < LENGTH) {
        for (number, best) in times.iter_mut().enumerate() {
            // Short jobs repeat, so that none is judged in the cache that another left.
            let (turn, is_long) = (Instant::now(), (LONG_JOB..Duration::MAX).contains(best));
            while !is_long && turn.elapsed() < Duration::from_millis(10) {
                let start = Instant::now();
                job(number);
                *best = start.elapsed().min(*best);
            }
        }
    }
    times.iter().map(Duration::as_secs_f64).collect()
}

/// Races `codecs` on `src`, and checks that each gives it back.
pub fn race(src: &[u8], mut codecs: Vec<(String, Box<dyn Codec>)>) -> Vec<Score> {
    let mut coded = vec![(vec![0; 2 * src.len() + (1 << 20)], 0); codecs.len()];
    let encode =
        interleave(codecs.len(), |at| coded[at].1 = codecs[at].1.encode(src, &mut coded[at].0));
    let mut decoded = vec![0; src.len()];
    for ((name, codec), (bytes, len)) in codecs.iter_mut().zip(&coded) {
        decoded.iter_mut().zip(src).for_each(|(byte, original)| *byte = !original);
        codec.decode(&bytes[..*len], &mut decoded);
        assert!(decoded == src, "{name} lost data");
    }
    let decode = interleave(codecs.len(), |at| {
        codecs[at].1.decode(&coded[at].0[..coded[at].1], &mut decoded)
    });
    let megabytes = src.len() as f64 / 1e6;
    let score = |(at, (name, _)): (usize, (String, _))| {
        let len = coded[at].1;
        let bits_per_byte = 8.0 * len as f64 / src.len() as f64;
        Score {
            name,
            len,
            bits_per_byte,
            encode: megabytes / encode[at],
            decode: megabytes / decode[at],
        }
    };
    codecs.into_iter().enumerate().map(score).collect()
}

/// The codecs of these names that this CPU can run.
pub fn named(names: &[&str]) -> Vec<(String, Box<dyn Codec>)> {
    names.iter().filter_map(|&name| Some((name.to_owned(), crate::codec(name)?))).collect()
}
