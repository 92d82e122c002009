//! Shows the name of a file in a message.

use std::fmt::{self, Display, Write};
use std::path::Path;

/// A path with its control characters escaped, and any bytes that are not UTF-8, so that it can neither command a
/// terminal nor pass for another line. Not part of the stable interface.
#[doc(hidden)]
pub fn shown(path: &Path) -> impl Display {
    Shown(path)
}

struct Shown<'a>(&'a Path);

impl Display for Shown<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for part in self.0.as_os_str().as_encoded_bytes().utf8_chunks() {
            for letter in part.valid().chars() {
                // These reverse the direction of the text after them.
                if letter.is_control()
                    || matches!(letter, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
                {
                    letter.escape_default().fmt(formatter)?;
                } else {
                    formatter.write_char(letter)?;
                }
            }
            part.invalid().iter().try_for_each(|byte| write!(formatter, "\\x{byte:02x}"))?;
        }
        Ok(())
    }
}
