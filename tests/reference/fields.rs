//! Fields by the page, and the two decoders on changed heads and shapes.

use ranza::Method;

use crate::decoder::coverage::Feature::*;
use crate::decoder::input::{Input, varint};
use crate::differential::assert_block_agrees;
use crate::mutation::mutants;
use crate::pinned::{asset, manifest};
use crate::{assert_decodes, assert_met, compress, decoder, level, records};

#[test]
fn what_the_encoder_writes_decodes() {
    for (_, src) in records::every_form().into_iter().chain(records::kinds(300, 2)) {
        for number in [2, 7] {
            assert_decodes(&compress(&level(number).method(Method::Fields), &src), None, &src);
        }
    }
    assert_met(&[0, 1, 2, 3, 4].map(FieldsList));
}

/// The side payload of `len` bytes at the start of `input`, decoded.
fn side(input: &mut Input, len: usize) -> Vec<u8> {
    let decoded = |end: usize| Some((end, decoder::block(&input.rest()[..end], len, None)?));
    let (end, bytes) = (0..).find_map(decoded).unwrap();
    input.bytes(end);
    bytes
}

/// The head, the pool and the other side payloads of the one section in `src`'s frame.
fn section(src: &[u8]) -> [Vec<u8>; 3] {
    let frame = compress(&level(7).method(Method::Fields), src);
    let start = [vec![0x66, 0, 0], varint(src.len() as u64)].concat();
    let at = frame.windows(start.len()).position(|bytes| bytes == start).unwrap();
    let is_whole = |&end: &usize| decoder::block(&frame[at..end], src.len(), None).is_some();
    let mut input = Input::new(&frame[at + start.len()..(0..frame.len()).rfind(is_whole).unwrap()]);
    let [head, pool] = [(); 2].map(|()| {
        let len = input.varint().unwrap();
        side(&mut input, len as usize)
    });
    [head, pool, input.rest().to_vec()]
}

/// With the head and the pool stored, so that a change to either reaches the tables.
pub fn payload(len: usize, head: &[u8], pool: &[u8], others: &[u8]) -> Vec<u8> {
    let stored =
        |bytes: &[u8]| [&varint(bytes.len() as u64), &[0][..bytes.len().min(1)], bytes].concat();
    [&[0x66, 0, 0], &varint(len as u64)[..], &stored(head), &stored(pool), others].concat()
}

#[test]
fn decoders_agree_on_mutated_tables() {
    for src in [
        records::csv(120, 1),
        records::json_lines(60, 1),
        records::log(150, 1),
        records::fastq(70, 1),
    ] {
        let [head, pool, others] = section(&src);
        let whole = payload(src.len(), &head, &pool, &others);
        assert!(decoder::block(&whole, src.len(), None).unwrap() == src);
        let heads = mutants(&head, 2500).map(|head| payload(src.len(), &head, &pool, &others));
        let pools = mutants(&pool, 500).map(|pool| payload(src.len(), &head, &pool, &others));
        for mutant in heads.chain(pools).chain(mutants(&whole, 1000)) {
            assert_block_agrees(&mutant, src.len());
        }
    }
}

#[test]
fn decoders_agree_on_a_mutated_table_with_every_link() {
    let (name, len, _) = manifest().find(|entry| entry.0 == "v3-built-fields.block").unwrap();
    mutants(&asset(name), 20_000).for_each(|mutant| assert_block_agrees(&mutant, len));
}

#[test]
fn a_section_cannot_ask_for_work_out_of_proportion() {
    const ROWS: usize = 1000;
    // Each row is `x` and some empty values, whose ids and lengths are constant streams.
    let table = |columns: usize| {
        let shape = [&b"x"[..], &[1, 2].repeat(columns), &[1, 0]].concat();
        let shapes = [varint(ROWS as u64), vec![2, 0, shape.len() as u8, 0]].concat();
        let head = [shapes, [0, 1, 0, 0].repeat(columns)].concat();
        let ids = [vec![0x09, 1, 1, 1, 0], [1, 0].repeat(columns)].concat();
        payload(ROWS, &head, &shape, &ids)
    };
    assert_eq!(decoder::block(&table(2), ROWS, None), Some(vec![b'x'; ROWS]));
    assert_eq!(decoder::block(&table(3), ROWS, None), None);
    (2..5).for_each(|columns| assert_block_agrees(&table(columns), ROWS));
}
