//! Models with phrases, dictionaries and codes that no trainer makes.

use std::sync::LazyLock;

use fastrand::Rng;
use ranza::Model;
use ranza_reference::decoder::input::{Input, hash, varint};
use ranza_reference::decoder::model::TrainedModel;

use super::dice::Dice;
use crate::data;

/// Each symbol's word and its length.
pub type Code = Vec<(usize, usize)>;

pub struct Known {
    pub model: Model,
    pub trained: TrainedModel,
    /// The quote and the end mark.
    pub marks: [u8; 2],
    pub text_len: usize,
    /// For literals, tokens and sources.
    pub codes: [Vec<Code>; 3],
    file: Vec<u8>,
    /// Where in the file its phrases, its dictionary and its codes start.
    joints: [usize; 3],
}

impl Known {
    pub fn pick(dice: &mut Dice) -> &'static Self {
        static ALL: LazyLock<[Known; 7]> =
            LazyLock::new(|| [700, 1, 3, 33, 512, 5000, 1 << 18].map(Known::new));
        &ALL[dice.below(ALL.len())]
    }

    /// Both decoders must accept its file with a byte changed or added, or neither.
    pub fn agree_on_file(&self, dice: &mut Dice) {
        let (mut file, at) = (self.file.clone(), dice.pick(&self.joints) + dice.size(1 << 12));
        match file.get_mut(at) {
            Some(byte) => *byte = byte.wrapping_add(dice.byte()),
            None => file.push(0),
        }
        let fingerprint = hash(&file[13..], 0).to_le_bytes();
        file[5..13].copy_from_slice(&fingerprint);
        assert_eq!(Model::from_bytes(&file).is_ok(), TrainedModel::read(&file).is_some());
    }

    /// The payload with its check.
    pub fn checked(&self, mut payload: Vec<u8>) -> Vec<u8> {
        payload.push(self.trained.check(&payload));
        payload
    }

    fn new(text_len: usize) -> Self {
        let mut rng = Rng::with_seed(text_len as u64);
        let sample = data::text(3000, text_len as u64);
        let file = Model::train([&sample]).unwrap().to_bytes();
        let mut rest = Input::new(&file[13..]);
        let len = rest.varint().unwrap();
        rest.bytes(len as usize);
        // The tables for bytes serve for tokens too, so these marks may or may not have slots.
        let tables = &file[13..file.len() - rest.rest().len()];
        let marks = [[b'e', b' '], [0xfe, b't'], [b'a', 0]][text_len % 3];
        let more = (0..=255).map(|token| match rng.u8(..4) {
            _ if marks.contains(&token) => 0,
            0 | 1 => 0,
            2 => 31,
            _ => rng.u8(1..32),
        });
        let more = Vec::from_iter(more);
        let phrases = more.iter().filter(|&&more| more > 0).map(|&more| usize::from(more) + 1);
        let (phrases, text) = (data::noise(phrases.sum(), 1), data::noise(text_len, 2));
        let mut body =
            [tables, &marks, &more, &phrases, tables, &varint(text_len as u64), &text].concat();
        let dictionary = 13 + 2 * tables.len() + 258 + phrases.len();
        let joints = [13 + tables.len(), dictionary, 13 + body.len()];
        let codes = [256, 512, 58 + text_len.div_ceil(512)].map(|symbols| {
            let family =
                Vec::from_iter((0..rng.u8(2..=8)).map(|skew| code(symbols, skew, &mut rng)));
            body.push(family.len() as u8);
            let byte =
                |two: &[(usize, usize)]| two.iter().rfold(0, |byte, it| byte << 4 | it.1 as u8);
            body.extend(family.iter().flat_map(|code| code.chunks(2).map(byte)));
            family
        });
        let file = [&file[..5], &hash(&body, 0).to_le_bytes(), &body].concat();
        let (model, trained) =
            (Model::from_bytes(&file).unwrap(), TrainedModel::read(&file).unwrap());
        Self { model, trained, marks, text_len, codes, file, joints }
    }
}

/// A complete code. The higher `skew` is, the more of its words are as long as can be.
fn code(symbols: usize, skew: u8, rng: &mut Rng) -> Code {
    let mut lens = vec![1, 1];
    while lens.len() < symbols {
        let leaves = Vec::from_iter((0..lens.len()).filter(|&at| lens[at] < 15));
        let drawn = (0..=skew * skew).map(|_| leaves[rng.usize(..leaves.len())]);
        let leaf = drawn.max_by_key(|&at| lens[at]).unwrap();
        lens[leaf] += 1;
        lens.push(lens[leaf]);
    }
    rng.shuffle(&mut lens);
    let (mut code, mut used) = (vec![(0, 0); symbols], 0);
    for len in 1..=15 {
        for symbol in (0..symbols).filter(|&symbol| lens[symbol] == len) {
            code[symbol] = (used >> (15 - len), len);
            used += 1 << (15 - len);
        }
    }
    code
}
