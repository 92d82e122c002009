//! Replaces the numbers of taxa with their names, in `TREE` statements that treecode has written.

use crate::format::common::text::fields::number;
use crate::format::newick::lexer::Lexer;
use crate::format::newick::statement_end;

pub(crate) struct Respeller<'a> {
    /// The name of each taxon, from the number 1 on.
    names: &'a [Vec<u8>],
    /// The text after the last whole statement.
    pending: Vec<u8>,
}

impl<'a> Respeller<'a> {
    pub(super) fn new(names: &'a [Vec<u8>]) -> Self {
        Self { names, pending: Vec::new() }
    }

    /// Takes the next part of the text, and appends to `out` the statements that it completes.
    pub(crate) fn feed(&mut self, part: &[u8], out: &mut Vec<u8>) {
        self.pending.extend_from_slice(part);
        // Without this check, a huge tree would be scanned again for each of its parts.
        if memchr::memchr(b';', part).is_none() {
            return;
        }
        let mut start = 0;
        while let Some(end) = statement_end(&self.pending, start) {
            self.respell(&self.pending[start..end], out);
            start = end;
        }
        self.pending.drain(..start);
    }

    /// The text after the last statement.
    pub(crate) fn finish(self) -> Vec<u8> {
        self.pending
    }

    fn respell(&self, statement: &[u8], out: &mut Vec<u8>) {
        let (mut lexer, mut copied) = (Lexer::new(statement, 0), 0);
        while let Ok(Some((at, mark))) = lexer.next() {
            let after = &statement[at + 1..];
            let digits = &after[..after.iter().take_while(|byte| byte.is_ascii_digit()).count()];
            if let (b'(' | b',', Some(taxon)) = (mark, number(digits)) {
                out.extend_from_slice(&statement[copied..=at]);
                out.extend_from_slice(&self.names[taxon as usize - 1]);
                copied = at + 1 + digits.len();
            }
        }
        out.extend_from_slice(&statement[copied..]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_tips_are_respelled_wherever_the_text_is_cut() {
        let names = [b"Oak".to_vec(), b"'a;b'".to_vec()];
        let text = b"TREE 'x(1;' = [&p={1,2};] ((1:1,2[,1]:2)1,:2,1)2;\nTREE y = (2,1);\nEND;\n";
        let expected = "TREE 'x(1;' = [&p={1,2};] ((Oak:1,'a;b'[,1]:2)1,:2,Oak)2;\nTREE y = ('a;b',Oak);\nEND;\n";
        for size in 1..=text.len() {
            let (mut respeller, mut out) = (Respeller::new(&names), Vec::new());
            text.chunks(size).for_each(|part| respeller.feed(part, &mut out));
            out.extend(respeller.finish());
            assert_eq!(String::from_utf8_lossy(&out), expected, "parts of {size} bytes");
        }
    }
}
