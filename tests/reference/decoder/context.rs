//! Context-coded chunks and records: rANS with a table that depends on the text so far.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::model::{Model, TrainedModel};
use super::rans::{Body, Owner};
use super::stream;

pub fn chunk(input: &mut Input, n: usize, model: &Model) -> Option<Vec<u8>> {
    let a = input.byte()?;
    require(a <= 8 && 1 << a <= n)?;
    let lanes = 1 << a;
    let r = n / lanes;
    let mut body = Body::read(input, n, lanes)?;
    let e = input.varint_at_most(r * lanes)?;
    body.escaped = stream::decode(input, e + n % lanes, 0)?;
    let last_bytes = body.escaped.split_off(e);
    meet(Feature::Context);
    meet_if(e > 0, Feature::ContextEscapes);

    let mut texts = vec![Vec::new(); lanes];
    for _ in 0..r {
        for (lane, text) in texts.iter_mut().enumerate().rev() {
            text.push(body.step(lane, model.table_after(text))?);
        }
    }
    require(body.states.iter().all(|&x| x == 256) && body.stacks_are_empty())?;
    Some([texts.concat(), last_bytes].concat())
}

pub fn record(bytes: &[u8], trained: &TrainedModel) -> Option<Vec<u8>> {
    let model = &trained.model;
    let mut stack = bytes.to_vec();
    let high = stack.pop()?;
    if high == 0 {
        meet(Feature::StoredRecord);
        return Some(stack);
    }
    if let Some(parts) = &model.parts {
        if high != 0xFF {
            return parts.phrases.record(bytes, parts);
        }
        meet(Feature::CopiedRecord);
        require(stack.pop()? == trained.check(&stack))?;
        let mut input = Input::new(&stack);
        let n = input.varint_at_most(1 << 24)?;
        return parts.dictionary.sections(&mut input, n).filter(|_| input.is_empty());
    }
    meet(Feature::CodedRecord);
    let mut x = 256 * usize::from(high) + usize::from(stack.pop()?);
    let mut text = Vec::new();
    while x != 256 || !stack.is_empty() {
        text.push(match model.table_after(&text).step(&mut x, &mut stack)? {
            Owner::Symbol(symbol) => symbol,
            Owner::Escape => stack.pop()?,
        });
    }
    Some(text)
}
