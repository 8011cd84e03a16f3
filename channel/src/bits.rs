//! Dense vectors over GF(2), and Gaussian elimination on them.

#[derive(Clone, Debug)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    pub fn zeros(len: usize) -> Self {
        Self(vec![0; len.div_ceil(64)])
    }

    pub fn get(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    pub fn flip(&mut self, index: usize) {
        self.0[index / 64] ^= 1 << (index % 64);
    }

    pub fn dot(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).fold(0, |sum, (a, b)| sum ^ (a & b)).count_ones() % 2 == 1
    }

    fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(a, b)| *a ^= b);
    }

    fn first_one(&self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(word * 64 + self.0[word].trailing_zeros() as usize)
    }
}

impl FromIterator<bool> for Bits {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut words = Vec::new();
        for (index, bit) in bits.into_iter().enumerate() {
            if index % 64 == 0 {
                words.push(0);
            }
            words[index / 64] |= u64::from(bit) << (index % 64);
        }
        Self(words)
    }
}

/// Independent equations `row · x = 0`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Echelon {
    /// Each row with its pivot: the column of its first one, which is zero in all later rows.
    rows: Vec<(usize, Bits)>,
}

impl Echelon {
    /// Adds an equation and returns its pivot, unless the others imply it.
    pub fn insert(&mut self, mut row: Bits) -> Option<usize> {
        for (pivot, earlier) in &self.rows {
            if row.get(*pivot) {
                row.add(earlier);
            }
        }
        let pivot = row.first_one()?;
        self.rows.push((pivot, row));
        Some(pivot)
    }

    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// Sets the pivot columns of `x` so that every equation holds.
    pub fn solve(&self, x: &mut Bits) {
        for (pivot, row) in self.rows.iter().rev() {
            if row.dot(x) {
                x.flip(*pivot);
            }
        }
    }
}
