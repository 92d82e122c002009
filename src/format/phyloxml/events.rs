//! Pulls the tags and the text of XML from a part of a file. No entity of a DTD is expanded, and nothing is fetched.

use quick_xml::errors::{Error, SyntaxError};
use quick_xml::events::Event;

use crate::format::Fault;
use crate::format::common::text::lines::BYTE_ORDER_MARK;

pub(super) struct Events<'a> {
    parser: quick_xml::Reader<&'a [u8]>,
    text: &'a [u8],
    offset: usize,
    /// Where the last event starts.
    pub start: usize,
}

impl<'a> Events<'a> {
    /// With `checks_nesting`, an end tag must match the last start tag from `offset` on.
    pub(super) fn new(text: &'a [u8], mut offset: usize, checks_nesting: bool) -> Self {
        // The parser would skip the mark without counting its bytes.
        while text[offset..].starts_with(BYTE_ORDER_MARK) {
            offset += BYTE_ORDER_MARK.len();
        }
        let mut parser = quick_xml::Reader::from_reader(&text[offset..]);
        let config = parser.config_mut();
        (config.check_end_names, config.allow_unmatched_ends) = (checks_nesting, !checks_nesting);
        config.expand_empty_elements = true;
        Self { parser, text, offset, start: offset }
    }

    /// Where the last event ends.
    pub(super) fn end(&self) -> usize {
        self.offset + self.parser.buffer_position() as usize
    }

    pub(super) fn next(&mut self) -> Result<Event<'a>, Fault> {
        self.start = self.end();
        let fault = |error| match error {
            Error::Syntax(SyntaxError::InvalidBangMarkup) | Error::IllFormed(_) => Fault::new(
                self.start,
                format!(
                    "this is not well-formed XML: {}",
                    error.to_string().trim_start_matches("ill-formed document: ").escape_debug()
                ),
            ),
            Error::Syntax(_) => Fault::cut_short(self.start, "the tag that starts here"),
            _ => Fault::with_remedy(
                self.start,
                "this text is not UTF-8",
                "convert the file, as `iconv -f latin1 -t utf-8` does, or pass --keep-going",
            ),
        };
        self.parser.read_event().map_err(fault).map_err(|fault| {
            // More text might complete a character or a reference.
            let is_last = self.text[self.start..].iter().skip(1).all(|&byte| byte != b'<');
            if is_last { fault.unclosed() } else { fault }
        })
    }
}
