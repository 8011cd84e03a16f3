//! Finds the bytes of the base that each part of the input may resemble.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::encode::{Guide, Workshops};
use super::safetensors::{self, Kind, LEAD_LEN, Tensor};
use super::store::Base;
use crate::simd::Engine;

/// Bytes of the input and their counterpart in the base.
#[derive(Clone)]
pub(super) struct Pair {
    pub bytes: Range<u64>,
    pub base_start: u64,
    /// Bytes in a number, where a header has said so.
    pub width: Option<usize>,
}

/// The base's tensors by kind, and then by name read backwards, so that like endings are adjacent.
pub(super) struct Catalog(Vec<Tensor>);

impl Catalog {
    pub fn new(mut tensors: Vec<Tensor>) -> Self {
        tensors.sort_by(|a, b| order(a, &b.kind, b.name.as_bytes()));
        Self(tensors)
    }

    /// The tensor of the same kind whose name shares the longest ending. That finds it under the
    /// same name, and under one whose prefix was added, dropped or changed.
    fn namesake(&self, tensor: &Tensor) -> Option<&Tensor> {
        let (kind, name) = (&tensor.kind, tensor.name.as_bytes());
        let place = |ending| self.0.partition_point(|other| order(other, kind, ending).is_lt());
        let shared = |other: &Tensor| {
            name.iter().rev().zip(other.name.bytes().rev()).take_while(|(a, b)| *a == b).count()
        };
        let neighbours = self.0[place(name).saturating_sub(1)..].iter().take(2);
        let len = neighbours.filter(|other| other.kind == *kind).map(shared).max()?;
        // For "new.x", "x" is a better match than "other.x".
        let ending = match &name[name.len() - len..] {
            [b'.', rest @ ..] if len < name.len() => rest,
            ending => ending,
        };
        self.0.get(place(ending))
    }
}

fn order(tensor: &Tensor, kind: &Kind, name: &[u8]) -> Ordering {
    tensor.kind.cmp(kind).then_with(|| tensor.name.bytes().rev().cmp(name.iter().rev().copied()))
}

/// Follows one frame's input, chunk by chunk.
pub(crate) struct Aligner {
    engine: Engine,
    base: Base,
    /// The input so far, while it may be the header of a safetensors file.
    header: Option<Vec<u8>>,
    /// In the input's order.
    pairs: Vec<Pair>,
    workshops: Arc<Workshops>,
}

impl Aligner {
    pub fn new(engine: Engine, base: Base) -> Self {
        Self { engine, base, header: None, pairs: Vec::new(), workshops: Arc::default() }
    }

    /// The guide for `chunk`, which lies at `offset` in its frame. Chunks must come in order.
    pub fn guide(&mut self, chunk: &[u8], offset: u64) -> Guide {
        if offset == 0 {
            self.header = self.base.catalog().map(|_| Vec::new());
            self.pairs = vec![Pair { bytes: 0..self.base.len(), base_start: 0, width: None }];
        }
        self.gather(chunk);
        let first = self.pairs.partition_point(|pair| pair.bytes.end <= offset);
        let end = offset + chunk.len() as u64;
        let pairs = self.pairs[first..].iter().take_while(|pair| pair.bytes.start < end);
        Guide {
            engine: self.engine,
            base: self.base.clone(),
            offset,
            pairs: pairs.cloned().collect(),
            workshops: self.workshops.clone(),
        }
    }

    /// Adds to the header, and pairs the tensors once it is whole.
    fn gather(&mut self, mut chunk: &[u8]) -> Option<()> {
        let mut header = self.header.take()?;
        loop {
            let is_sized = header.len() >= LEAD_LEN;
            let len = if is_sized { safetensors::header_len(&header)? } else { LEAD_LEN };
            if header.len() == len {
                break;
            }
            if chunk.is_empty() {
                self.header = Some(header);
                return None;
            }
            header.extend(chunk.split_off(..chunk.len().min(len - header.len()))?);
        }
        let (tensors, catalog) = (safetensors::parse(&header)?, self.base.catalog()?);
        self.pairs[0].bytes.end = self.base.len().min(header.len() as u64);
        self.pairs.extend(tensors.into_iter().filter_map(|tensor| {
            let base_start = catalog.namesake(&tensor)?.bytes.start;
            Some(Pair { bytes: tensor.bytes, base_start, width: Some(tensor.kind.width()) })
        }));
        Some(())
    }
}
