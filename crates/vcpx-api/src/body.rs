//! From bytes to a typed request, with nothing passed over in silence.

use std::borrow::Cow;

use serde::de::DeserializeOwned;
use serde_ignored::Path;
use vcpx_tables::quote;

use crate::Refusal;

/// Of the fields that are not read, an answer names this many.
const MAX_NOTES: usize = 10;

/// A field of a request that was passed over. Each has the text for its message.
#[derive(Debug)]
pub enum Unread {
    /// It matters elsewhere, so the caller likely counts on it.
    Misplaced(String),
    /// No request has it.
    Unknown(String),
}

/// Reads JSON. A field that `T` lacks adds to `notes`, unless it looks like a slip for one of
/// `fields`, which are those that change a result: that is refused.
pub fn read_body<T: DeserializeOwned>(bytes: &[u8], fields: &[&str], notes: &mut Vec<Unread>) -> Result<T, Refusal> {
    let text = decode(bytes)?;
    let (mut slip, mut seen) = (None, std::collections::HashSet::new());
    let mut unread = |path: Path<'_>| {
        let Path::Map { key, .. } = &path else { return };
        if !seen.insert(key.clone()) {
            return;
        }
        if let Some(meant) = suspect(key, fields) {
            slip.get_or_insert_with(|| {
                Refusal::invalid(spell(&path), format!("there is no such field; did you mean {meant}?"))
            });
        } else if fields.contains(&key.as_str()) {
            let text = format!("{} is ignored, because that field does not belong there", spell(&path));
            notes.push(Unread::Misplaced(text));
        } else if notes.len() < MAX_NOTES {
            notes.push(Unread::Unknown(format!("the unknown field {} is ignored", quote(&spell(&path)))));
        }
    };
    let mut json = serde_json::Deserializer::from_str(&text);
    let read = serde_ignored::deserialize(&mut json, &mut unread).and_then(|read| json.end().map(|()| read));
    let read = read.map_err(|error| locate::<T>(&text, &error))?;
    slip.map_or(Ok(read), Err)
}

/// In any encoding that an editor saves.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Refusal> {
    vcpx_tables::decode_text(bytes)
        .map_err(|error| Refusal::invalid("", format!("the request is not readable text: {error}")))
}

/// The one of `known` that `name` looks like a slip for.
pub fn suspect<'k>(name: &str, known: &[&'k str]) -> Option<&'k str> {
    if known.contains(&name) || name.len() > 64 {
        return None;
    }
    let plain = name.to_lowercase().replace(['_', '-', ' '], "");
    let near = known.iter().filter(|known| known.len().abs_diff(plain.len()) <= 1);
    let distances = near.map(|known| (strsim::osa_distance(&plain, &known.to_lowercase()), *known));
    distances.filter(|(distance, known)| *distance <= usize::from(known.len() > 5)).min().map(|(_, known)| known)
}

/// Tracking the path is slow, so only a request that has failed is read that way.
fn locate<T: DeserializeOwned>(text: &str, error: &serde_json::Error) -> Refusal {
    if !error.is_data() {
        return Refusal::invalid("", format!("the request is not JSON: {error}"));
    }
    let tracked = serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(text));
    let path = tracked.err().map(|error| error.path().to_string()).filter(|path| path != ".").unwrap_or_default();
    let text = error.to_string().replace("a sequence", "an array").replace("type: sequence", "type: array");
    let text = text.replace("type: map", "type: object or number");
    Refusal::invalid(&path[..path.floor_char_boundary(400)], &text[..text.floor_char_boundary(400)])
}

fn spell(path: &Path<'_>) -> String {
    match path {
        Path::Root => String::new(),
        Path::Seq { parent, index } => format!("{}[{index}]", spell(parent)),
        Path::Map { parent, key } => format!("{}.{key}", spell(parent)).trim_start_matches('.').to_owned(),
        Path::Some { parent } | Path::NewtypeStruct { parent } | Path::NewtypeVariant { parent } => spell(parent),
    }
}
