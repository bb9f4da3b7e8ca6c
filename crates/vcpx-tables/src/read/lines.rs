//! A text file, decoded a line at a time.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::encoding;
use crate::LoadError;

pub(super) const MAX_ROW_BYTES: usize = 1 << 20;

/// Decoded lines that end in LF, CRLF or CR.
pub(super) struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    encoding: &'static Encoding,
    pub(super) text: String,
    pub(super) number: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(file: &'a File, encoding: &'static Encoding) -> Self {
        let input: Box<dyn Read> = if encoding == UTF_8 {
            Box::new(file)
        } else {
            Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(file))
        };
        Self { input: BufReader::with_capacity(64 * 1024, input), encoding, text: String::new(), number: 0 }
    }

    /// Moves to the next line, if there is one.
    pub(super) fn advance(&mut self) -> Result<bool, LoadError> {
        if self.input.fill_buf()?.is_empty() {
            return Ok(false);
        }
        self.number += 1;
        let mut bytes = std::mem::take(&mut self.text).into_bytes();
        bytes.clear();
        loop {
            let buffer = self.input.fill_buf()?;
            let length = buffer.iter().position(|&byte| matches!(byte, b'\n' | b'\r' | 0)).unwrap_or(buffer.len());
            bytes.extend_from_slice(&buffer[..length]);
            let end = buffer.get(length).copied();
            self.input.consume(length + usize::from(end.is_some()));
            match end {
                _ if bytes.len() > MAX_ROW_BYTES => return Err(too_long(self.number)),
                Some(0) => return Err(LoadError::at(self.number, "the file is not text: it holds a zero byte")),
                Some(b'\r') if self.input.fill_buf()?.first() == Some(&b'\n') => self.input.consume(1),
                None if length > 0 => continue,
                _ => {}
            }
            break;
        }
        if self.number == 1 && bytes.starts_with(b"\xEF\xBB\xBF") {
            bytes.drain(..3);
        }
        // The decoder has replaced what it could not read.
        let is_sound = |text: &String| self.encoding == UTF_8 || !text.contains(char::REPLACEMENT_CHARACTER);
        self.text = String::from_utf8(bytes)
            .ok()
            .filter(is_sound)
            .ok_or_else(|| encoding::not_valid(self.encoding, self.number))?;
        Ok(true)
    }
}

pub(super) fn too_long(line: u64) -> LoadError {
    LoadError::at(line, "the row is longer than the limit of 1 MiB")
}
