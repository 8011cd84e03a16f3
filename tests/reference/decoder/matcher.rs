//! The guesses of adaptive chunks with matches.

pub struct Matcher {
    places: Vec<usize>,
    slots: [usize; 2],
    streaks: Vec<u32>,
    hits: [[[i64; 8]; 4]; 8],
    m: usize,
    pub length: usize,
    misses: u32,
}

pub struct Guess {
    pub value: u8,
    pub c: i64,
    s: usize,
    kind: [usize; 3],
}

fn bits(x: u32) -> usize {
    x.checked_ilog2().map_or(0, |log| log as usize + 1)
}

impl Matcher {
    pub fn new(n: usize) -> Self {
        let (places, streaks) = (vec![0; (2 * n + 256).min(1 << 22)], vec![0; 1 << 16]);
        let hits = [[[3 << 20; 8]; 4]; 8];
        Self { places, slots: [0; 2], streaks, hits, m: 0, length: 0, misses: 0 }
    }

    pub fn guess(&self, bytes: &[u8], key: impl Fn(u8) -> u64) -> Option<Guess> {
        let value = (self.m > 0).then(|| bytes[self.m])?;
        let s = (key(value) >> 48) as usize;
        let a = [1, 5, 8, 16, 32, 64, 512].partition_point(|&least| least <= self.length);
        let (b, d) = (bits(self.misses.count_ones()).min(3), bits(self.streaks[s]).min(7));
        Some(Guess { value, c: self.hits[a][b][d] >> 6, s, kind: [a, b, d] })
    }

    pub fn learn(&mut self, guess: Option<Guess>, bytes: &[u8], key: impl Fn(usize) -> u64) {
        let i = bytes.len() - 1;
        if let Some(Guess { value, s, kind: [a, b, d], .. }) = guess {
            let hit = &mut self.hits[a][b][d];
            let shift = if *hit > 15 << 18 { 9 } else { 7 };
            self.misses = 2 * self.misses % 65536;
            if value == bytes[i] {
                *hit += ((1 << 22) - 1 - *hit) >> shift;
                self.streaks[s] = (self.streaks[s] + 1).min(255);
                self.length += 1;
            } else {
                *hit += -*hit >> shift;
                (self.streaks[s], self.length, self.misses) = (0, 0, self.misses + 1);
            }
            self.m = if self.misses.count_ones() > 12 { 0 } else { self.m + 1 };
        }
        for (slot, order) in self.slots.iter_mut().zip([12, 4]) {
            let f = self.places[*slot];
            self.places[*slot] = i;
            if 0 < f && f < i && f + 1 != self.m {
                let agree = (0..32.min(f + 1)).take_while(|k| bytes[f - k] == bytes[i - k]).count();
                if agree > self.length && agree > order {
                    (self.m, self.length, self.misses) = (f + 1, agree, 0);
                }
            }
            *slot = (((key(order) >> 32) * self.places.len() as u64) >> 32) as usize;
        }
    }
}
