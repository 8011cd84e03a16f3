//! The results of `libm` that decide stored bytes. A message holds no table, so it decodes only if its
//! reader computes the very numbers that its writer did.

use twox_hash::XxHash3_64;

use crate::data::Random;

#[test]
fn the_functions_give_the_bits_that_the_first_release_saw() {
    let hashes = [libm::erf, libm::erfc, libm::exp].map(|function: fn(f64) -> f64| {
        let mut random = Random(1);
        let mut bytes = Vec::new();
        // Every branch of their approximations, from next to zero to where the results run out.
        for reach in [1e-17, 1e-8, 0.5, 1.5, 3.0, 7.0, 30.0, 750.0] {
            for _ in 0..20_000 {
                bytes.extend(function(reach * (2.0 * random.fraction() - 1.0)).to_le_bytes());
            }
        }
        XxHash3_64::oneshot(&bytes)
    });
    assert_eq!(hashes, [0x11dd_3a96_9107_b619, 0xb779_4431_8025_0c38, 0x59f4_745e_e590_d87a]);
}
