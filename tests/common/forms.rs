//! Values that share their form: log lines, and letters from a few templates.

use ranza::Model;
use twox_hash::XxHash3_64;

use crate::data::{self, Random};

pub fn log_lines(count: usize, seed: u64) -> Vec<Vec<u8>> {
    let mut random = Random(seed);
    let line = |_| {
        let event = ["session opened", "session closed", "password refused"][random.below(3)];
        let [second, process, port] = [60, 30_000, 60_000].map(|most| random.below(most));
        let user = ["root", "backup", "postgres", "www-data"][random.below(4)];
        format!("12:{second:02} gateway sshd[{process}]: {event} for {user} from port {port}")
    };
    (0..count).map(line).map(String::into_bytes).collect()
}

/// Each has 3,000 bytes of one of `templates`, and three numbers.
pub fn letters(count: usize, templates: usize, seed: u64) -> Vec<Vec<u8>> {
    let mut random = Random(seed);
    let templates = Vec::from_iter((0..templates).map(|number| data::text(3000, number as u64)));
    let letter = |number: usize| {
        let filled = |part: &[u8]| [part, random.below(1 << 20).to_string().as_bytes()].concat();
        templates[number % templates.len()].chunks(1000).flat_map(filled).collect()
    };
    (0..count).map(letter).collect()
}

/// The model's tables for plain bytes, as a model of version 1. With that, short values use them too.
pub fn tables_alone(model: &Model) -> Model {
    let file = model.to_bytes();
    let width = 1 + file[13..].iter().take_while(|&&byte| byte >= 0x80).count();
    let len = file[13..][..width].iter().rfold(0, |len, byte| len << 7 | usize::from(byte & 0x7f));
    let packed = &file[13 + width..][..len];
    let hash = XxHash3_64::oneshot(packed).to_le_bytes();
    Model::from_bytes(&[&file[..4], &[1], &hash, packed].concat()).unwrap()
}
