//! The field GF(2^16), and the Reed–Solomon code as a matrix over it.

use std::sync::LazyLock;

const POLYNOMIAL: u32 = 0x1002D;
const BASIS: [u16; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900,
    0xFDB8, 0xFB34, 0xFF38, 0x991E,
];
const ORDER: usize = 65535;

/// The powers of the polynomial `x` as elements, twice over, and each element's logarithm.
struct Field {
    power: Vec<u16>,
    log: Vec<u16>,
}

static FIELD: LazyLock<Field> = LazyLock::new(|| {
    let mut element_of = vec![0; 1 << 16];
    for element in 0..=u16::MAX {
        let terms = (0..16).filter(|bit| element >> bit & 1 == 1).map(|bit| BASIS[bit]);
        element_of[usize::from(terms.fold(0, |sum, term| sum ^ term))] = element;
    }
    let times_x = |p: &u32| Some(if p >> 15 == 1 { p << 1 ^ POLYNOMIAL } else { p << 1 });
    let powers = std::iter::successors(Some(1), times_x).take(2 * ORDER);
    let power: Vec<_> = powers.map(|p| element_of[p as usize]).collect();
    let mut log = vec![0; 1 << 16];
    (0..ORDER).for_each(|exponent| log[usize::from(power[exponent])] = exponent as u16);
    Field { power, log }
});

impl Field {
    fn log(&self, a: u16) -> usize {
        self.log[usize::from(a)].into()
    }

    fn product(&self, a: u16, b: u16) -> u16 {
        if a == 0 || b == 0 { 0 } else { self.power[self.log(a) + self.log(b)] }
    }

    fn inverse(&self, a: u16) -> u16 {
        self.power[ORDER - self.log(a)]
    }

    /// `sum += factor * terms`
    fn add_multiple(&self, sum: &mut [u16], factor: u16, terms: &[u16]) {
        sum.iter_mut().zip(terms).for_each(|(sum, &term)| *sum ^= self.product(factor, term));
    }
}

pub fn product(a: u16, b: u16) -> u16 {
    FIELD.product(a, b)
}

/// What data shard `i` of `k` is multiplied by in recovery shard `j` of `r`.
pub fn coefficient(k: usize, r: usize, j: usize, i: usize) -> u16 {
    let m = k.min(r).next_power_of_two();
    let (a, b) = if k >= r { (m + i, j) } else { (m + j, i) };
    (0..m).filter(|&u| u != b).fold(1, |so_far, u| product(so_far, (a ^ u) as u16))
}

fn elements(shard: &[u8]) -> Vec<u16> {
    let (rows, _) = shard.as_chunks::<64>();
    rows.iter().flat_map(|row| (0..32).map(|e| u16::from_le_bytes([row[e], row[32 + e]]))).collect()
}

fn bytes(elements: &[u16]) -> Vec<u8> {
    let (rows, _) = elements.as_chunks::<32>();
    rows.iter()
        .flat_map(|row| [row.map(|e| e as u8), row.map(|e| (e >> 8) as u8)])
        .flatten()
        .collect()
}

/// The `r` recovery shards of `data`, which is cut into shards of `len` bytes.
pub fn encode(data: &[u8], len: usize, r: usize) -> Vec<Vec<u8>> {
    let (k, mut recovery) = (data.len() / len, vec![vec![0; len / 2]; r]);
    for (i, shard) in data.chunks(len).map(elements).enumerate() {
        for (j, sum) in recovery.iter_mut().enumerate() {
            FIELD.add_multiple(sum, coefficient(k, r, j, i), &shard);
        }
    }
    recovery.iter().map(|shard| bytes(shard)).collect()
}

/// Replaces the `lost` shards of `data`, given some of its `r` recovery shards with their numbers.
pub fn rebuild(
    data: &mut [u8],
    lost: &[usize],
    r: usize,
    recovery: &[(usize, &[u8])],
) -> Option<()> {
    let len = recovery.first()?.1.len();
    let k = data.len() / len;
    // An equation is the lost shards' coefficients, followed by what those shards add up to.
    let mut equations = Vec::new();
    for &(j, shard) in recovery.get(..lost.len())? {
        let mut sum = elements(shard);
        for (i, known) in data.chunks(len).enumerate().filter(|(i, _)| !lost.contains(i)) {
            FIELD.add_multiple(&mut sum, coefficient(k, r, j, i), &elements(known));
        }
        equations.push([lost.iter().map(|&i| coefficient(k, r, j, i)).collect(), sum].concat());
    }
    // Every square part of the matrix is invertible, so no pivot is 0.
    for pivot in 0..lost.len() {
        let scale = FIELD.inverse(equations[pivot][pivot]);
        let scaled: Vec<_> = equations[pivot].iter().map(|&term| product(scale, term)).collect();
        for equation in &mut equations {
            let factor = equation[pivot];
            FIELD.add_multiple(equation, factor, &scaled);
        }
        equations[pivot] = scaled;
    }
    for (&i, equation) in lost.iter().zip(&equations) {
        data[i * len..][..len].copy_from_slice(&bytes(&equation[lost.len()..]));
    }
    Some(())
}
