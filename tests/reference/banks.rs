//! Stored banks and per-symbol messages.

use fastrand::Rng;
use ranza::indexed::{Bank, Table};

use crate::assert_met;
use crate::decoder::bank;
use crate::decoder::coverage::Feature::*;
use crate::decoder::input::{hash, varint};
use crate::mutation::mutants;
use crate::pinned::{asset, wide_message, wide_values};

fn seal(version: u8, tables: &[u8]) -> Vec<u8> {
    [&[0x8F, 0x52, 0x4E, 0x54, version][..], &hash(tables, 0).to_le_bytes(), tables].concat()
}

/// Whether both decoders take the stored bank.
#[track_caller]
fn is_accepted(file: &[u8]) -> bool {
    let library = Bank::from_bytes(file);
    assert_eq!(bank::Bank::read(file).is_some(), library.is_ok(), "{library:?} for {file:02x?}");
    library.is_ok()
}

#[test]
fn decoders_agree_on_written_and_mutated_messages() {
    let mut rng = Rng::with_seed(1);
    for name in ["v1-gaussian.bank", "v2-tiers.bank"] {
        let (library, reference) = (Bank::from_bytes(&asset(name)), bank::Bank::read(&asset(name)));
        let (library, reference) = (library.unwrap(), reference.unwrap());
        for (len, count) in [(0, 200), (1, 500), (30, 500), (700, 100), (20_000, 0)] {
            let indices = Vec::from_iter((0..len).map(|_| rng.u32(..3)));
            let values = Vec::from_iter((0..len).map(|_| rng.i32(..) >> rng.u8(..40).min(31)));
            let message = library.encode(&values, &indices).unwrap();
            assert!(reference.decode(&message, &indices) == Some(values), "{len} with {name}");
            for mutant in mutants(&message, count) {
                let expected = library.decode(&mutant, &indices).ok();
                assert!(reference.decode(&mutant, &indices) == expected, "{mutant:02x?}");
            }
        }
    }
    assert_met(&[MessageLanes, TieredLanes, MessageEscape, HeadValue, TailWords(2), TailEscape]);
}

#[test]
fn a_bank_with_tiers_reads_messages_without_them_but_not_the_reverse() {
    for (bank, message) in [("v1", "v1"), ("v1", "v2"), ("v2", "v1"), ("v2", "v2")] {
        assert_eq!(wide_message(bank, message), (message <= bank).then(wide_values));
    }
}

#[test]
fn decoders_agree_on_mutated_banks() {
    let plain = Bank::new([Table::gaussian(0.0, 0.5).unwrap(), Table::laplace(-9.0, 0.3).unwrap()]);
    // A table without tiers, and one with a shift of 31, a head and a tail.
    let tiered = [3, 2, 9, 0, 0, 0, 1, 5, 32, 2, 1, 7, 1, 2, 4, 4];
    for (version, tables) in [(1, &plain.unwrap().to_bytes()[13..]), (2, &tiered)] {
        assert!(is_accepted(&seal(version, tables)));
        let accepted = mutants(tables, 1500).filter(|tables| is_accepted(&seal(version, tables)));
        assert!((100..1400).contains(&accepted.count()));
    }
}

#[test]
fn decoders_agree_on_the_limits_of_banks() {
    let table = |first: u64, n: usize, frequency: u64| {
        [varint(2 * first), varint(n as u64), varint(frequency).repeat(n)].concat()
    };
    for past in [0, 1] {
        for tables in [
            table(0, (1 << 16) + past, 0),
            table(0, 1, 32_767 + past as u64),
            table(i32::MAX as u64, 1 + past, 1),
            table(0, 1, 1).repeat((1 << 16) + past),
        ] {
            assert_eq!(is_accepted(&seal(1, &tables)), past == 0);
        }
    }
    // Version 2 is only for a bank that has tiers.
    assert!(!is_accepted(&seal(2, &[table(0, 1, 1), vec![0]].concat())));
}
