//! JSON text to a flat list of tokens, in one pass.
//!
//! serde_json would refuse a whole message for one `NaN` or `1e999`, which Python writes freely. Here numbers stay
//! text until a field asks for them, so the refusal names the field and spares the other entries.

use super::Result;
use super::error::{Fault, InputError, excerpt};

pub(super) const MAX_DEPTH: usize = 32;

/// A value or a key. Its first byte in the text tells its type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) start: u32,
    /// For a list or object, the index of the token after its contents; otherwise the offset after its text.
    pub(super) end: u32,
}

/// The tokens in the order of the text, and whether any string holds a backslash.
pub(super) fn scan(text: &str) -> Result<(Vec<Token>, bool)> {
    if u32::try_from(text.len()).is_err() {
        return Err(InputError::new(Fault::Limit, "", "the JSON is too large"));
    }
    let tokens = Vec::with_capacity(text.len() / 6 + 4);
    let mut scanner = Scanner {
        bytes: text.as_bytes(),
        offset: 0,
        tokens,
        has_escapes: false,
    };
    let scanned = scanner.value(0).and_then(|()| match scanner.peek() {
        None => Ok(()),
        Some(_) => Err(ScanError::Expected("the end of the text")),
    });
    scanned.map_err(|error| error.explain(text, scanner.offset))?;
    Ok((scanner.tokens, scanner.has_escapes))
}

enum ScanError {
    Expected(&'static str),
    TooDeep,
}

impl ScanError {
    fn explain(self, text: &str, offset: usize) -> InputError {
        let (before, after) = text.split_at(text.floor_char_boundary(offset));
        let line = before.matches('\n').count() + 1;
        let column = before
            .chars()
            .rev()
            .take_while(|&letter| letter != '\n')
            .count()
            + 1;
        let location = format!("line {line}, column {column}");
        let Self::Expected(expected) = self else {
            return InputError::new(
                Fault::Limit,
                "",
                format!("JSON nested past the limit of {MAX_DEPTH} at {location}"),
            );
        };
        let found = after
            .lines()
            .next()
            .map_or("the end of the text".into(), excerpt);
        InputError::new(
            Fault::Malformed,
            "",
            format!("malformed JSON at {location}: expected {expected}, found {found}"),
        )
    }
}

type ScanResult = std::result::Result<(), ScanError>;

struct Scanner<'a> {
    bytes: &'a [u8],
    offset: usize,
    tokens: Vec<Token>,
    has_escapes: bool,
}

impl Scanner<'_> {
    #[inline]
    fn skip_while(&mut self, test: impl Fn(u8) -> bool) -> Option<u8> {
        let rest = &self.bytes[self.offset..];
        let skipped = rest
            .iter()
            .position(|&byte| !test(byte))
            .unwrap_or(rest.len());
        self.offset += skipped;
        rest.get(skipped).copied()
    }

    /// The next byte that is not white space.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        self.skip_while(|byte| matches!(byte, b' ' | b'\n' | b'\t' | b'\r'))
    }

    #[inline]
    fn take(&mut self, wanted: u8) -> bool {
        let found = self.peek() == Some(wanted);
        self.offset += usize::from(found);
        found
    }

    #[inline]
    fn push(&mut self, start: usize) {
        self.tokens.push(Token {
            start: start as u32,
            end: self.offset as u32,
        });
    }

    #[inline(always)]
    fn value(&mut self, depth: usize) -> ScanResult {
        match self.peek() {
            Some(b'{') => self.container(b'}', depth),
            Some(b'[') => self.container(b']', depth),
            Some(b'"') => self.string(),
            _ => self.word(),
        }
    }

    fn container(&mut self, close: u8, depth: usize) -> ScanResult {
        if depth == MAX_DEPTH {
            return Err(ScanError::TooDeep);
        }
        let index = self.tokens.len();
        self.push(self.offset);
        self.offset += 1;
        while !self.take(close) {
            if close == b'}' {
                self.key()?;
            }
            self.value(depth + 1)?;
            if !self.take(b',') && self.peek() != Some(close) {
                return Err(ScanError::Expected(if close == b'}' {
                    "a comma or }"
                } else {
                    "a comma or ]"
                }));
            }
        }
        self.tokens[index].end = self.tokens.len() as u32;
        Ok(())
    }

    #[inline]
    fn key(&mut self) -> ScanResult {
        if self.peek() != Some(b'"') {
            return Err(ScanError::Expected("a name in double quotes"));
        }
        self.string()?;
        if self.take(b':') {
            Ok(())
        } else {
            Err(ScanError::Expected("a colon"))
        }
    }

    #[inline(always)]
    fn string(&mut self) -> ScanResult {
        let start = self.offset;
        self.offset += 1;
        loop {
            match self.skip_while(|byte| !matches!(byte, b'"' | b'\\' | b'\n')) {
                Some(b'"') => break,
                Some(b'\\') => {
                    self.has_escapes = true;
                    self.offset = self.bytes.len().min(self.offset + 2);
                }
                _ => return Err(ScanError::Expected("a closing quote")),
            }
        }
        self.offset += 1;
        self.push(start);
        Ok(())
    }

    /// A number or a literal.
    #[inline(always)]
    fn word(&mut self) -> ScanResult {
        const LITERALS: [&[u8]; 6] = [b"true", b"false", b"null", b"nan", b"inf", b"infinity"];
        let start = self.offset;
        self.skip_while(|byte| IN_WORD[usize::from(byte)]);
        let word = &self.bytes[start..self.offset];
        let is_number = matches!(word.first(), Some(b'0'..=b'9' | b'-' | b'+' | b'.'));
        if !is_number
            && !LITERALS
                .iter()
                .any(|literal| word.eq_ignore_ascii_case(literal))
        {
            self.offset = start;
            return Err(ScanError::Expected("a value"));
        }
        self.push(start);
        Ok(())
    }
}

const IN_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
        byte += 1;
    }
    table
};
