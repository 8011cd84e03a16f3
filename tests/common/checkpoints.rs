//! Small safetensors files. Pinned frames depend on these bytes, so they must not change.

#[derive(Clone)]
pub struct Tensor {
    pub name: String,
    pub dtype: &'static str,
    pub bytes: Vec<u8>,
}

fn mix(number: u64) -> u64 {
    let mixed = (number + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    mixed ^ mixed >> 31
}

/// A model with `count` numbers of noise in each tensor, and a tuned one. Its tensors come in the
/// opposite order, and each number has moved by up to 8, which takes 4 bits to say.
pub fn pair(count: u64) -> (Vec<Tensor>, Vec<Tensor>) {
    let types = [("F32", 4), ("F32", 4), ("BF16", 2), ("I8", 1), ("F64", 8)];
    let model = |is_tuned: bool| {
        types.into_iter().zip(0..).map(move |((dtype, width), layer)| {
            let numbers = (layer * count..(layer + 1) * count).map(|at| {
                let step = if is_tuned { (mix(at << 32) % 16).wrapping_sub(8) } else { 0 };
                mix(at).wrapping_add(step).to_le_bytes()
            });
            let bytes = numbers.flat_map(|bytes| bytes.into_iter().take(width)).collect();
            Tensor { name: format!("layer.{layer}.weight"), dtype, bytes }
        })
    };
    (model(false).collect(), model(true).collect::<Vec<_>>().into_iter().rev().collect())
}

/// The header is not padded, so the numbers may start anywhere.
pub fn safetensors(tensors: &[Tensor]) -> Vec<u8> {
    let (mut json, mut body) = (r#"{"__metadata__":{"shape":"any"}"#.to_owned(), Vec::new());
    for Tensor { name, dtype, bytes } in tensors {
        let bits: usize = dtype.trim_start_matches(char::is_alphabetic).parse().unwrap();
        let (count, offsets) = (8 * bytes.len() / bits, [body.len(), body.len() + bytes.len()]);
        json += &format!(
            r#","{name}":{{"dtype":"{dtype}","shape":[{count}],"data_offsets":{offsets:?}}}"#
        );
        body.extend_from_slice(bytes);
    }
    [&(json.len() as u64 + 1).to_le_bytes(), json.as_bytes(), b"}", &body].concat()
}

/// `old` with its halves swapped and a word inserted, and with some numbers moved as addresses are.
pub fn relinked(old: &[u8]) -> Vec<u8> {
    let mut new = old.to_vec();
    for (number, place) in new.chunks_exact_mut(97).enumerate() {
        let address = u32::from_le_bytes(place[..4].try_into().unwrap());
        let step = [16, 48, 16, 1000][number % 4];
        place[..4].copy_from_slice(&address.wrapping_add(step).to_le_bytes());
    }
    let (front, back) = new.split_at(old.len() / 2);
    [back, b"inserted", front, &front[..front.len() / 4], b"again", &front[..front.len() / 4]]
        .concat()
}
