//! Reed–Solomon erasure codes, on the `reed-solomon-simd` crate.

use crate::error::{Error, Result, check_blocks, check_len, check_range};

/// Every combination of counts up to this one fits in GF(2¹⁶).
const MAX_SHARDS: usize = 32768;

/// A Reed–Solomon code: any k of its n shards give back the k data shards.
///
/// It repairs losses, not errors, so check each shard and pass a damaged one as lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReedSolomon {
    data_shards: usize,
    parity_shards: usize,
}

impl ReedSolomon {
    /// A code with 1 to 32,768 shards of each kind.
    pub fn new(data_shards: usize, parity_shards: usize) -> Result<Self> {
        check_range("data shard count", data_shards, 1..=MAX_SHARDS)?;
        check_range("parity shard count", parity_shards, 1..=MAX_SHARDS)?;
        Ok(Self { data_shards, parity_shards })
    }

    /// Data shards for each shard sent.
    pub fn rate(&self) -> f64 {
        self.data_shards as f64 / (self.data_shards + self.parity_shards) as f64
    }

    /// The parity shards for data shards of one even, non-zero length.
    pub fn parity(&self, data: &[impl AsRef<[u8]>]) -> Result<Vec<Vec<u8>>> {
        check_len("list of data shards", data.len(), self.data_shards)?;
        check_shard_lens(data.iter())?;
        reed_solomon_simd::encode(self.data_shards, self.parity_shards, data).map_err(unsupported)
    }

    /// Recovers the data shards from all the shards, data then parity, with `None` for the lost.
    pub fn decode(&self, shards: &[Option<impl AsRef<[u8]>>]) -> Result<Vec<Vec<u8>>> {
        check_len("list of shards", shards.len(), self.data_shards + self.parity_shards)?;
        check_shard_lens(shards.iter().flatten())?;
        let missing = self.data_shards.saturating_sub(present(shards).count());
        if missing > 0 {
            return Err(Error::Underdetermined { missing });
        }
        let (data, parity) = shards.split_at(self.data_shards);
        let mut restored =
            reed_solomon_simd::decode(data.len(), parity.len(), present(data), present(parity))
                .map_err(unsupported)?;
        restored.extend(present(data).map(|(index, shard)| (index, shard.to_vec())));
        Ok(restored.into_values().collect())
    }
}

fn present(shards: &[Option<impl AsRef<[u8]>>]) -> impl Iterator<Item = (usize, &[u8])> {
    shards.iter().enumerate().filter_map(|(index, shard)| Some((index, shard.as_ref()?.as_ref())))
}

fn check_shard_lens(shards: impl Iterator<Item = impl AsRef<[u8]>>) -> Result<()> {
    let mut lens = shards.map(|shard| shard.as_ref().len());
    let Some(first) = lens.next() else { return Ok(()) };
    check_range("shard length", first, 2..=u32::MAX as usize)?;
    check_blocks("shard", first, 2)?;
    lens.try_for_each(|len| check_len("shard", len, first))
}

fn unsupported(_: reed_solomon_simd::Error) -> Error {
    Error::InvalidArgument("Reed-Solomon coding does not support these shards")
}
