//! The index of a sharded model: JSON whose `weight_map` gives the file of each tensor.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use json_event_parser::{JsonEvent as Event, ReaderJsonParser};

/// The shards that the file at `path` names. An index with none of them beside it is just a file.
pub(super) fn named_by(path: &Path, content: impl Read) -> BTreeSet<PathBuf> {
    let is_index = path.as_os_str().as_encoded_bytes().ends_with(b".index.json");
    let names = is_index.then(|| names(content)).flatten().unwrap_or_default();
    let shards: BTreeSet<_> = names.iter().map(|name| path.with_file_name(name)).collect();
    if shards.iter().any(|shard| shard.exists()) { shards } else { BTreeSet::new() }
}

fn names(content: impl Read) -> Option<BTreeSet<String>> {
    let (mut json, mut depth) = (ReaderJsonParser::new(content), 0);
    loop {
        match json.parse_next()?.ok()? {
            Event::StartArray | Event::StartObject => depth += 1,
            Event::EndArray | Event::EndObject => depth -= 1,
            Event::ObjectKey(key) if depth == 1 && key == "weight_map" => break,
            _ => {}
        }
    }
    let Event::StartObject = json.parse_next()?.ok()? else { return None };
    let mut names = BTreeSet::new();
    while let Event::ObjectKey(_) = json.parse_next()?.ok()? {
        let Event::String(name) = json.parse_next()?.ok()? else { return None };
        // A downloaded index must not lead out of its folder.
        Path::new(&*name).components().all(|it| matches!(it, Component::Normal(_))).then_some(())?;
        names.insert(name.into_owned());
    }
    Some(names)
}
