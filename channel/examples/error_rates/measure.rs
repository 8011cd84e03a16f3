//! Sends random messages through each code and counts what goes wrong.

use ranza_channel::{
    Channel, Error, Hamming, Ldpc, RandomLinear, ReedSolomon, Repetition, Result, binary_entropy,
    lt,
};

const FLIP: f64 = 0.07;
const ERASE: f64 = 0.3;

/// A code rate and an error rate.
pub type Point = (f64, f64);

/// The codes on one channel.
pub struct Panel {
    pub title: String,
    pub error_label: &'static str,
    /// The foot of the error axis, below any rate that the trials can show.
    pub floor: f64,
    /// Nothing to the right of this curve can be achieved.
    pub limit: Vec<Point>,
    pub families: Vec<(&'static str, Vec<Point>)>,
}

#[derive(Clone, Copy)]
pub struct Effort {
    /// Symbols sent in a block: a multiple of 120, to suit every LDPC shape below.
    pub block_len: usize,
    /// Blocks sent for each point.
    pub blocks: usize,
}

impl Effort {
    fn ldpc_codes(self) -> impl Iterator<Item = Result<Ldpc>> {
        let shapes = [(3, 4), (3, 5), (3, 6), (3, 8), (3, 10), (3, 12), (3, 20)];
        shapes.into_iter().map(move |(j, k)| Ldpc::regular(self.block_len, j, k, 1))
    }

    /// The mean of `trial` over all the blocks, as a point at `rate`.
    fn point(self, rate: f64, mut trial: impl FnMut() -> Result<f64>) -> Result<Point> {
        let total = (0..self.blocks).map(|_| trial()).sum::<Result<f64>>()?;
        Ok((rate, total / self.blocks as f64))
    }
}

fn random_bits(len: usize) -> Vec<bool> {
    (0..len).map(|_| fastrand::bool()).collect()
}

fn collect(points: impl Iterator<Item = Result<Point>>) -> Result<Vec<Point>> {
    points.collect()
}

/// The share of message bits that come out wrong on the symmetric channel.
pub fn flips(effort: Effort) -> Result<Panel> {
    fastrand::seed(1);
    let channel = Channel::symmetric(FLIP)?;
    let send = |bits: &[bool]| channel.simulate(fastrand::u64(..)).send_bits(bits);
    let measure = |rate, len, round_trip: &dyn Fn(&[bool]) -> Result<Vec<bool>>| {
        effort.point(rate, || {
            let message = random_bits(len);
            let wrong = round_trip(&message)?.iter().zip(&message).filter(|(a, b)| a != b).count();
            Ok(wrong as f64 / len as f64)
        })
    };

    let repetition = (1..=9).step_by(2).map(|copies| {
        let code = Repetition::new(copies)?;
        measure(code.rate(), effort.block_len, &|bits| code.decode(&send(&code.encode(bits))?))
    });
    let hamming = (3..=6).map(|parity_bits| {
        let code = Hamming::new(parity_bits)?;
        let len = effort.block_len.next_multiple_of(code.message_len());
        measure(code.rate(), len, &|bits| code.decode(&send(&code.encode(bits)?)?))
    });
    let ldpc = effort.ldpc_codes().map(|code| {
        let code = code?;
        measure(code.rate(), code.message_len(), &|bits| match code
            .decode_symmetric(&send(&code.encode(bits)?)?, FLIP)
        {
            Err(Error::NotConverged { guess, .. }) => Ok(guess),
            outcome => Ok(outcome?.message),
        })
    });

    // Tolerating a bit error rate p lets the rate rise to C / (1 - H(p)).
    let capacity = channel.capacity().bits;
    let tolerated = (0..=200).map(|step| FLIP * 10f64.powf(f64::from(step - 200) / 40.0));
    let limit = tolerated.map(|p| Ok((capacity / (1.0 - binary_entropy(p)?), p)));
    Ok(Panel {
        title: format!("Symmetric channel, {:.0}% flipped", 100.0 * FLIP),
        error_label: "Bit error rate",
        floor: 1e-6,
        limit: collect(limit)?,
        families: vec![
            ("LDPC", collect(ldpc)?),
            ("Repetition", collect(repetition)?),
            ("Hamming", collect(hamming)?),
        ],
    })
}

/// The share of messages not recovered when bits or packets are erased.
pub fn erasures(effort: Effort) -> Result<Panel> {
    fastrand::seed(2);
    let channel = Channel::erasure(ERASE)?;
    let send = |bits: &[bool]| channel.simulate(fastrand::u64(..)).send_erasable(bits);
    let arrives = || fastrand::f64() >= ERASE;
    let measure = |rate, recovered: &dyn Fn() -> Result<bool>| {
        effort.point(rate, || match recovered() {
            Err(Error::Underdetermined { .. } | Error::NotConverged { .. }) => Ok(1.0),
            recovered => Ok(f64::from(!recovered?)),
        })
    };
    let sent = effort.block_len;
    let sizes = |percents: [usize; 6]| {
        percents.into_iter().map(move |percent| (percent as f64 / 100.0, sent * percent / 100))
    };

    let ldpc = effort.ldpc_codes().map(|code| {
        let code = code?;
        measure(code.rate(), &|| {
            let message = random_bits(code.message_len());
            Ok(code.decode_erasures(&send(&code.encode(&message)?)?)?.message == message)
        })
    });
    let linear = sizes([60, 66, 68, 69, 70, 74]).map(|(rate, len)| {
        let code = RandomLinear::new(len, sent - len, 1)?;
        measure(rate, &|| {
            let message = random_bits(len);
            Ok(code.decode(&send(&code.encode(&message)?)?)? == message)
        })
    });
    let fountain = sizes([45, 55, 60, 62, 64, 68]).map(|(rate, len)| {
        measure(rate, &|| {
            let message: Vec<u8> = (0..len).map(|_| fastrand::u8(..)).collect();
            let mut decoder = lt::Decoder::new(len);
            for packet in lt::Encoder::new(&message, 1)?.packets().take(sent) {
                if arrives() {
                    decoder.push(&packet)?;
                }
            }
            Ok(decoder.finish()? == message)
        })
    });
    let reed_solomon = sizes([62, 67, 68, 69, 71, 78]).map(|(rate, len)| {
        let code = ReedSolomon::new(len, sent - len)?;
        let data: Vec<_> = (0..len).map(|_| fastrand::u16(..).to_le_bytes().to_vec()).collect();
        let shards = [data.clone(), code.parity(&data)?].concat();
        measure(rate, &|| {
            let received: Vec<_> = shards.iter().map(|shard| arrives().then_some(shard)).collect();
            Ok(code.decode(&received)? == data)
        })
    });

    let (capacity, floor) = (channel.capacity().bits, 0.4 / effort.blocks as f64);
    Ok(Panel {
        title: format!("Erasure channel, {:.0}% of {sent} symbols lost", 100.0 * ERASE),
        error_label: "Block failure rate",
        floor,
        limit: vec![(capacity, floor), (capacity, 1.0)],
        families: vec![
            ("LDPC", collect(ldpc)?),
            ("LT (payload only)", collect(fountain)?),
            ("Random linear", collect(linear)?),
            ("Reed-Solomon", collect(reed_solomon)?),
        ],
    })
}
