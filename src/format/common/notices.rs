//! Collects what a reader has skipped or guessed, so that the user can be told once.

use std::ops::Range;

use super::fault::quoted;
use super::text::lines::{Line, classify, lines};
use super::text::rows::is_rule;

/// The first case of one kind of skip or guess, and the number of cases.
#[derive(Clone)]
pub(crate) struct Notice {
    /// Names the kind. It is not shown.
    pub topic: &'static str,
    /// The byte offset in the chunk.
    pub offset: usize,
    /// What was done, and after a semicolon how to override it.
    pub message: String,
    pub count: u64,
    /// Whether it tells only what the target always drops, so that a quiet run need not say it.
    pub is_routine: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Notices(pub Vec<Notice>);

impl Notices {
    pub(crate) fn add(
        &mut self,
        topic: &'static str,
        offset: usize,
        message: impl FnOnce() -> String,
    ) {
        match self.0.iter_mut().find(|notice| notice.topic == topic) {
            Some(notice) => notice.count += 1,
            None => self.0.push(Notice {
                topic,
                offset,
                message: message(),
                count: 1,
                is_routine: false,
            }),
        }
    }

    /// Says that the output lacks something. A loss is named once, and its cases are not counted.
    pub(crate) fn add_loss(
        &mut self,
        topic: &'static str,
        offset: usize,
        message: impl FnOnce() -> String,
    ) {
        if !self.has(topic) {
            self.0.push(Notice { topic, offset, message: message(), count: 0, is_routine: false });
        }
    }

    /// As [`add_loss`](Self::add_loss), for what the target always drops.
    pub(crate) fn add_routine_loss(&mut self, topic: &'static str, offset: usize, message: String) {
        self.0.extend((!self.has(topic)).then_some(Notice {
            topic,
            offset,
            message,
            count: 0,
            is_routine: true,
        }));
    }

    pub(crate) fn has(&self, topic: &'static str) -> bool {
        self.0.iter().any(|notice| notice.topic == topic)
    }

    #[cold]
    pub(crate) fn skip_comment(&mut self, text: &[u8], line: Range<usize>) {
        self.add("comment", line.start, || {
            format!("skipped the comment {}", quoted(text[line.clone()].trim_ascii()))
        });
    }

    /// Adds the `#` comments on lines of their own in `text` from `start`.
    pub(crate) fn skip_comments(&mut self, text: &[u8], mut start: usize) {
        while let Some(hash) = memchr::memchr(b'#', &text[start..]).map(|found| start + found) {
            let first = memchr::memrchr2(b'\n', b'\r', &text[start..hash])
                .map_or(start, |end| start + end + 1);
            let line = lines(text, first).next().expect("the line has a hash sign");
            start = line.end;
            if matches!(classify(text, line.clone()), Line::Comment) {
                self.skip_comment(text, line);
            }
        }
    }

    /// Adds the lines of titles, headers and comments in `above`, the part of `text` above the data.
    pub(crate) fn skip_titles(&mut self, text: &[u8], above: Range<usize>) {
        for line in lines(&text[..above.end], above.start) {
            match classify(text, line.clone()) {
                Line::Blank => {}
                Line::Comment => self.skip_comment(text, line),
                Line::Data(rule) if is_rule(&text[rule.clone()]) => {}
                Line::Data(title) => self.add("title", title.start, || {
                    format!(
                        "skipped the title {}; --no-header reads it as data",
                        quoted(&text[title.clone()])
                    )
                }),
            }
        }
    }

    /// Adds text that stands between the trees of a format with brackets.
    pub(crate) fn skip_text(&mut self, text: &[u8], skipped: Range<usize>) {
        self.add("text", skipped.start, || {
            format!(
                "skipped {}, which is no part of a tree",
                quoted(text[skipped.clone()].trim_ascii())
            )
        });
    }
}
