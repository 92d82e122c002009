//! Resolves the escapes in quoted strings.

use json_event_parser::{JsonEvent, SliceJsonParser};

/// The text of a string of JSON, Python or R, which is given with its quotes.
pub(crate) fn unescaped(string: &[u8]) -> Vec<u8> {
    if let Some(Ok(JsonEvent::String(text))) = SliceJsonParser::new(string).next() {
        return text.as_bytes().into();
    }
    let (mut bytes, mut text) = (string[1..string.len() - 1].iter().copied(), Vec::new());
    while let Some(byte) = bytes.next() {
        text.push(match (byte == b'\\').then(|| bytes.next()).flatten() {
            Some(b'n' | b'r' | b't') => b' ',
            escaped => escaped.unwrap_or(byte),
        });
    }
    text
}
