//! Pulls the keys and values of JSON from a part of a file.

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use crate::format::Fault;

pub(super) struct Events<'a> {
    text: &'a [u8],
    parser: LowLevelJsonParser,
    pub start: usize,
    pub at: usize,
    /// Whether Python's `NaN` and `Infinity` may occur.
    has_specials: bool,
    /// The bytes that the parser has been given in all.
    given: usize,
}

/// Whether a text has a word that Python writes for a number, and JSON does not allow.
pub(super) fn has_specials(text: &[u8]) -> bool {
    ["NaN", "Infinity"].iter().any(|word| memchr::memmem::find(text, word.as_bytes()).is_some())
}

impl<'a> Events<'a> {
    pub(super) fn new(text: &'a [u8], start: usize, has_specials: bool) -> Self {
        let parser = LowLevelJsonParser::new().with_max_stack_size(usize::MAX);
        Self { text, parser, start, at: start, has_specials, given: 0 }
    }

    pub(super) fn next(&mut self) -> Result<JsonEvent<'a>, Fault> {
        if self.has_specials
            && let Some(special) = self.next_special()
        {
            return special;
        }
        let (result, shift) =
            (self.parser.parse_next(&self.text[self.at..], true), self.at.wrapping_sub(self.given));
        (self.at, self.given) =
            (self.at + result.consumed_bytes, self.given + result.consumed_bytes);
        match result.event {
            Some(Ok(event)) => Ok(event),
            Some(Err(error)) if !error.message().contains("end of file") => {
                let at = shift
                    .wrapping_add(error.location().start.offset as usize)
                    .clamp(self.start, self.text.len());
                Err(Fault::new(
                    at,
                    format!("this is not valid JSON: {}", error.message().escape_debug()),
                ))
            }
            _ => Err(Fault::cut_short(self.start, "the tree that starts here")),
        }
    }

    /// If such a word comes next, gives the parser a `null` in its place.
    fn next_special(&mut self) -> Option<Result<JsonEvent<'a>, Fault>> {
        let (stand_in, rest): (&[u8], _) = match self.text[self.at..].trim_ascii_start() {
            [b':', rest @ ..] => (b":null ", rest.trim_ascii_start()),
            [b',', rest @ ..] => (b",null ", rest.trim_ascii_start()),
            rest => (b"null ", rest),
        };
        let word = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|word| rest.starts_with(word.as_bytes()))?;
        let result = self.parser.parse_next(stand_in, false);
        (self.at, self.given) =
            (self.text.len() - rest.len() + word.len(), self.given + result.consumed_bytes);
        Some(match result.event {
            Some(Ok(JsonEvent::Null)) if word == "NaN" => Ok(JsonEvent::Null),
            Some(Ok(JsonEvent::Null)) => Ok(JsonEvent::Number(word.into())),
            _ => {
                Err(self
                    .fault(format!("this is not valid JSON: {word} stands where no value belongs")))
            }
        })
    }

    /// The next event, or the only value of the array that comes next. R's jsonlite puts every value in an array.
    pub(super) fn next_unboxed(&mut self) -> Result<JsonEvent<'a>, Fault> {
        Ok(match self.next()? {
            JsonEvent::StartArray => match self.next()? {
                JsonEvent::EndArray => JsonEvent::Null,
                value @ (JsonEvent::String(_) | JsonEvent::Number(_) | JsonEvent::Null)
                    if self.next()? == JsonEvent::EndArray =>
                {
                    value
                }
                _ => return Err(self.fault("a name or a length must be one value")),
            },
            event => event,
        })
    }

    pub(super) fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        Fault::new(self.at.saturating_sub(1).max(self.start), cause)
    }

    /// Passes the value that starts with `first`. `visit` gets each of its events, with the depth of what that is in.
    pub(super) fn walk(
        &mut self,
        first: JsonEvent<'a>,
        mut visit: impl FnMut(&Self, JsonEvent<'a>, usize) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (mut event, mut depth) = (first, 0usize);
        loop {
            let around = depth;
            match event {
                JsonEvent::StartObject | JsonEvent::StartArray => depth += 1,
                JsonEvent::EndObject | JsonEvent::EndArray => depth -= 1,
                _ => {}
            }
            visit(self, event, around)?;
            if depth == 0 {
                return Ok(());
            }
            event = self.next()?;
        }
    }
}
