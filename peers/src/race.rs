//! Times contenders in turn, round after round, so that a noisy machine slows all alike.

use std::time::{Duration, Instant};

use crate::Codec;

/// A race has at least three rounds. To catch the machine at rest it goes on for this long for each
/// job, up to [`LONGEST`].
const EACH: Duration = Duration::from_millis(400);
const LONGEST: Duration = Duration::from_millis(2500);
/// A codec's run that takes this long evens out the noise by itself, and is not repeated.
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
pub fn interleave(count: usize, job: impl FnMut(usize)) -> Vec<f64> {
    improve(vec![Duration::MAX; count], Duration::MAX, job)
}

/// The same, given each job's best time so far. A job that took `long` is not repeated.
fn improve(mut times: Vec<Duration>, long: Duration, mut job: impl FnMut(usize)) -> Vec<f64> {
    let (began, length) = (Instant::now(), LONGEST.min(EACH * times.len() as u32));
    for _ in (0..).take_while(|&round| round < 3 || began.elapsed() < length) {
        for (number, best) in times.iter_mut().enumerate() {
            // Short jobs repeat, so that none is judged in the cache that another left.
            let (turn, is_long) = (Instant::now(), (long..Duration::MAX).contains(best));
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
    let encode = improve(vec![Duration::MAX; codecs.len()], LONG_JOB, |at| {
        coded[at].1 = codecs[at].1.encode(src, &mut coded[at].0)
    });
    let (mut decoded, mut first_times) = (vec![0; src.len()], Vec::new());
    for ((name, codec), (bytes, len)) in codecs.iter_mut().zip(&coded) {
        decoded.iter_mut().zip(src).for_each(|(byte, original)| *byte = !original);
        let start = Instant::now();
        codec.decode(&bytes[..*len], &mut decoded);
        first_times.push(start.elapsed());
        assert!(decoded == src, "{name} lost data");
    }
    let decode = improve(first_times, LONG_JOB, |at| {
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
pub fn named(names: &[impl AsRef<str>]) -> Vec<(String, Box<dyn Codec>)> {
    let names = names.iter().map(AsRef::as_ref);
    names.filter_map(|name| Some((name.to_owned(), crate::codec(name)?))).collect()
}
