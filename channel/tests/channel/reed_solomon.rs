use ranza_channel::{Error, ReedSolomon};

use crate::{assert_fails, random_bytes};

#[test]
fn any_k_of_n_shards_recover_the_data_and_fewer_do_not() {
    let code = ReedSolomon::new(4, 3).unwrap();
    let data: Vec<_> = (0..4).map(|seed| random_bytes(70, seed)).collect();
    let shards = [data.clone(), code.parity(&data).unwrap()].concat();
    for kept in 0u32..1 << 7 {
        let received: Vec<_> =
            (0..7).map(|at| (kept >> at & 1 == 1).then(|| &shards[at])).collect();
        let expected = match 4usize.saturating_sub(kept.count_ones() as usize) {
            0 => Ok(data.clone()),
            missing => Err(Error::Underdetermined { missing }),
        };
        assert_eq!(code.decode(&received), expected);
    }
}

#[test]
fn bad_arguments_are_typed_errors() {
    assert_fails!(ReedSolomon::new(0, 1), Error::OutOfRange { .. });
    assert_fails!(ReedSolomon::new(1, 40_000), Error::OutOfRange { .. });
    let code = ReedSolomon::new(2, 1).unwrap();
    assert_fails!(code.parity(&[[0; 2]]), Error::WrongLength { .. });
    assert_fails!(code.parity(&[[0; 0]; 2]), Error::OutOfRange { .. });
    assert_fails!(code.parity(&[[0; 3]; 2]), Error::PartialBlock { .. });
    assert_fails!(code.decode(&[Some([0; 2]); 2]), Error::WrongLength { .. });
    assert_fails!(
        code.decode(&[Some(&[0; 2][..]), None, Some(&[0; 4])]),
        Error::WrongLength { .. }
    );
}
