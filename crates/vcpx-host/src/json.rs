//! Checks the JSON that goes into and comes out of a call, without changing a byte of it.

use vcpx_script::protocol::{Failure, Limit};

use crate::{Limits, spell_size};

/// JSON text within the limits of a call.
#[derive(Debug, Clone)]
pub struct Input(pub(crate) String);

/// Why a text cannot be a call's input.
#[derive(Debug, thiserror::Error)]
pub enum InputError {
    /// It passes `limits.call_data`.
    #[error("the input is larger than the limit of {} (limits.call_data)", spell_size(*.0))]
    TooLarge(usize),
    /// It passes `limits.json_depth`.
    #[error("the input is nested deeper than the limit of {0} levels (limits.json_depth)")]
    TooDeep(usize),
    /// It cannot be decoded.
    #[error("the input is not readable text: {0}")]
    NotText(vcpx_tables::LoadError),
    /// It breaks JSON's grammar.
    #[error("the input is not JSON: {0}")]
    NotJson(serde_json::Error),
}

impl Input {
    /// Decodes and checks a file or a request's body. An empty one stands for `{}`.
    ///
    /// # Errors
    /// When it is not JSON, or passes a limit.
    pub fn new(bytes: &[u8], limits: &Limits) -> Result<Self, InputError> {
        if bytes.len() > limits.call_data {
            return Err(InputError::TooLarge(limits.call_data));
        }
        let text = match bytes {
            [] => "{}".to_owned(),
            _ => vcpx_tables::decode_text(bytes).map_err(InputError::NotText)?.into_owned(),
        };
        if is_deeper_than(&text, limits.json_depth) {
            return Err(InputError::TooDeep(limits.json_depth));
        }
        check_grammar(&text).map_err(InputError::NotJson)?;
        Ok(Self(text))
    }

    /// Takes the input of a recorded call, which passed the limits of its day.
    pub fn recorded(text: String) -> Self {
        Self(text)
    }

    /// The text, as the script gets it.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

pub(crate) fn check_output(function: &str, text: String, limits: &Limits) -> Result<String, Failure> {
    if text.len() > limits.call_data {
        return Err(Failure::oversized_output(limits.call_data));
    }
    if is_deeper_than(&text, limits.json_depth) {
        return Err(Failure::over(
            Limit::JsonDepth,
            format!("the output is nested deeper than the limit of {} levels", limits.json_depth),
        ));
    }
    match check_grammar(&text) {
        Ok(()) => Ok(text),
        Err(error) => {
            let start = &text[..text.floor_char_boundary(80)];
            Err(Failure::new(format!(
                "{function} returned {start:?}, which is not JSON ({error}); return JSON.stringify(...)"
            )))
        }
    }
}

/// Skipping a value neither recurses nor converts, so `1e400` and a lone `\ud800` pass.
fn check_grammar(text: &str) -> serde_json::Result<()> {
    serde_json::from_str::<serde::de::IgnoredAny>(text).map(drop)
}

fn is_deeper_than(text: &str, limit: usize) -> bool {
    // Most texts have too few brackets, and counting those is many times as fast.
    let opening = |chunk: &[u8]| chunk.iter().map(|byte| u8::from(matches!(byte, b'[' | b'{'))).sum::<u8>();
    if text.as_bytes().chunks(u8::MAX.into()).map(|chunk| usize::from(opening(chunk))).sum::<usize>() <= limit {
        return false;
    }
    let (mut depth, mut in_string) = (0usize, false);
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => drop(bytes.next()),
            b'[' | b'{' if !in_string && depth == limit => return true,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    false
}
