//! The comparison at the end of `cargo bench`.

#[path = "../../benches/tracking/row.rs"]
mod row;

use row::{Row, Speed, from_json, to_json};

fn row(size: u64, encode: [f64; 5], decode: [f64; 5]) -> Row {
    let [data, method, hash, bound_name] = ["dna", "default", "00", "source"].map(String::from);
    let [encode, decode] = [encode, decode].map(|rounds| Speed::of(rounds.to_vec()));
    Row {
        data,
        method,
        hash,
        len: 4000,
        size,
        bound: 800.0,
        bound_name,
        encode,
        decode,
        memcpy: 9e3,
    }
}

#[test]
fn only_changes_beyond_the_noise_are_marked() {
    let (steady, noisy) = ([128.0, 127.0, 20.0, 129.0, 128.0], [128.0, 96.0, 160.0, 90.0, 170.0]);
    let saved = from_json(&to_json(&[row(1000, steady, noisy)])).unwrap();
    assert_eq!((&saved[..], saved[0].excess()), (&[row(1000, steady, noisy)][..], 0.25));
    assert_eq!(row(1000, [131.0; 5], [110.0; 5]).changes(&saved), "");
    assert_eq!(row(1001, [115.2; 5], [115.2; 5]).changes(&saved), "size +1, encode -10%");
    assert_eq!(row(1000, steady, [192.0; 5]).changes(&saved), "decode +50%");
    assert_eq!(Row { hash: "01".into(), ..saved[0].clone() }.changes(&saved), "new");
    assert_eq!(from_json("[{}]"), None);
}
