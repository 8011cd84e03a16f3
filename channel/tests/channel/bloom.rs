use ranza_channel::{BloomFilter, Error, binary_entropy};

use crate::{assert_fails, assert_near};

const ITEMS: u32 = 8000;

fn filter_of(byte_len: usize, hashes: usize) -> BloomFilter {
    let mut filter = BloomFilter::new(byte_len, hashes).unwrap();
    (0..ITEMS).for_each(|item| filter.insert(&item.to_le_bytes()));
    filter
}

#[test]
fn a_sparse_filter_has_less_entropy_than_a_half_full_one_of_equal_accuracy() {
    let (half_full, sparse) = (filter_of(10_099, 7), filter_of(127_500, 1));
    for filter in [&half_full, &sparse] {
        let copy = BloomFilter::from_bytes(filter.as_bytes().to_vec(), filter.hashes()).unwrap();
        let contains = |item: &u32| copy.contains(&item.to_le_bytes());
        assert!((0..ITEMS).all(|item| contains(&item)), "a false negative");
        let false_positives = (ITEMS..ITEMS + 200_000).filter(contains).count();
        assert_near(false_positives as f64 / 200_000.0, 1.0 / 128.0, 8e-4);
        assert_near(filter.false_positive_rate(), 1.0 / 128.0, 4e-4);
    }
    assert_near(half_full.fill(), 0.5, 0.01);
    let coded_len = sparse.as_bytes().len() as f64 * binary_entropy(sparse.fill()).unwrap();
    assert!(coded_len < 0.85 * half_full.as_bytes().len() as f64);
}

#[test]
fn the_bits_are_pinned() {
    let mut filter = BloomFilter::new(4, 3).unwrap();
    filter.insert(b"ranza");
    assert_eq!(filter.as_bytes(), [4, 0, 0, 33]);
}

#[test]
fn bad_arguments_are_typed_errors() {
    assert_fails!(BloomFilter::new(usize::MAX, 1), Error::OutOfRange { .. });
    assert_fails!(BloomFilter::new(1, 0), Error::OutOfRange { .. });
    assert_fails!(BloomFilter::from_bytes(vec![], 1), Error::OutOfRange { .. });
}
