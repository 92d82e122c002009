//! Describes what is wrong with a record, and how the user can mend it.

use crate::code::{self, Form};
use crate::format::Dialect;
use crate::model::{ROOT, TreeError};

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// The byte offset in the chunk.
    pub offset: usize,
    cause: String,
    /// `None` if the cause is another error's message, which has a remedy of its own.
    remedy: Option<String>,
    /// Whether the record exceeds a limit. It is then never skipped as bad, since the set of bad
    /// records must not depend on the limits.
    pub is_over_limit: bool,
    /// Whether something that starts at `offset` is never closed, and so may hide the records after it.
    pub is_unclosed: bool,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(formatter, "; {remedy}"))
    }
}

const MEND: &str = "mend the record, or pass --keep-going";

impl Fault {
    pub(crate) fn new(offset: usize, cause: impl std::fmt::Display) -> Self {
        Self::with_remedy(offset, cause, MEND)
    }

    pub(crate) fn with_remedy(offset: usize, cause: impl std::fmt::Display, remedy: &str) -> Self {
        Self { remedy: Some(remedy.into()), ..Self::without_remedy(offset, cause) }
    }

    fn without_remedy(offset: usize, cause: impl std::fmt::Display) -> Self {
        Self {
            offset,
            cause: cause.to_string(),
            remedy: None,
            is_over_limit: false,
            is_unclosed: false,
        }
    }

    pub(crate) fn unclosed(mut self) -> Self {
        self.is_unclosed = true;
        self
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    /// This fault at another offset.
    pub(crate) fn at(self, offset: usize) -> Self {
        Self { offset, ..self }
    }

    #[cold]
    pub(crate) fn over_limit(offset: usize, excess: impl std::fmt::Display) -> Self {
        Self { is_over_limit: true, ..Self::without_remedy(offset, excess) }
    }

    /// The fault for a file that ends inside `what`.
    pub(crate) fn cut_short(offset: usize, what: &str) -> Self {
        let remedy = "if a program is still writing it, --keep-going takes the whole records, and encode then keeps every byte";
        Self::with_remedy(offset, format!("the file is cut short: it ends inside {what}"), remedy)
            .unclosed()
    }

    /// The fault for a record that a code or a format rejects.
    #[cold]
    pub(crate) fn of_code(offset: usize, error: code::Error, dialect: Dialect) -> Self {
        let in_preorder = dialect.format.properties().is_nested;
        match error.in_base(dialect.base) {
            code::Error::Tree(error @ TreeError::Cycle { .. }) => {
                Self::new(offset, format!("the graph is not a tree: {error}"))
            }
            code::Error::OutsideClass(obstacle) => {
                let numbering = if in_preorder && !obstacle.nodes().is_empty() {
                    ", counting from 0 in preorder"
                } else {
                    ""
                };
                let cause = format!("{obstacle}{numbering}");
                if obstacle.has_remedy() {
                    return Self::without_remedy(offset, cause);
                }
                Self::with_remedy(
                    offset,
                    cause,
                    "choose another code or format, or pass --keep-going",
                )
            }
            code::Error::OverLimit(message) => Self::over_limit(offset, message),
            error => Self::new(offset, error),
        }
    }

    /// The fault for a record that is not a tree. The message gives labels in the file's own base.
    pub(crate) fn of_tree(offset: usize, error: TreeError, dialect: Dialect) -> Self {
        if let Some(cause) = dialect.format.syntax().explain(&error) {
            return Self::new(offset, cause);
        }
        let base = dialect.base;
        match error {
            TreeError::LabelOutOfRange { label, nodes } => {
                let last = nodes as u64 - 1 + u64::from(base);
                let (shown, remedy) = match (label, base) {
                    (ROOT, 0) => (-1, MEND),
                    (ROOT, _) => (0, "if labels start at 0, pass --base 0"),
                    (_, 0) if label as usize == nodes => {
                        (label.into(), "if labels start at 1, pass --base 1")
                    }
                    _ => (i64::from(label.wrapping_add(base).wrapping_add(1)) - 1, MEND),
                };
                Self::with_remedy(
                    offset,
                    format!("label {shown} is outside {base}..={last}"),
                    remedy,
                )
            }
            TreeError::NoRoot => {
                let mark = if base == 0 { "-1" } else { "0" };
                let remedy = format!(
                    "give one the parent {mark}, or if these are codewords name their code with --from"
                );
                Self::with_remedy(
                    offset,
                    "no node is the root, so the parents form a cycle",
                    &remedy,
                )
            }
            TreeError::Cycle { .. } if dialect.format.form() == Form::Unrooted => {
                let cause = format!("the graph is not a tree: {}", error.in_base(base));
                Self::with_remedy(
                    offset,
                    cause,
                    "mend the record, name a code for graphs, or pass --keep-going",
                )
            }
            _ => Self::new(offset, error.in_base(base)),
        }
    }
}

/// The start of a user's text, safe to show on a terminal.
pub(crate) fn quoted(text: &[u8]) -> String {
    let shown = String::from_utf8_lossy(&text[..text.len().min(40)]);
    let escape = |letter: char| {
        if "\"'\\".contains(letter) {
            letter.to_string()
        } else {
            letter.escape_debug().to_string()
        }
    };
    format!(
        "`{}{}`",
        String::from_iter(shown.chars().map(escape)),
        if text.len() > 40 { "..." } else { "" }
    )
}
