//! Which encoding a text file has. Scripts, inputs and settings are decoded here too.

use std::borrow::Cow;
use std::io::{self, Read, Seek};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::LoadError;

const CHUNK: usize = 64 * 1024;

/// What [`detect`] found.
pub(super) enum Detected {
    Certain(&'static Encoding),
    /// Read as Windows-1252, though it looks more like this code page.
    Doubtful(&'static Encoding),
    /// This code page, or another that is not Windows-1252 either.
    Foreign(&'static Encoding),
}

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
///
/// ```
/// assert_eq!(vcpx_tables::decode_text(b"gr\xFCn").unwrap(), "grün");
/// ```
///
/// # Errors
/// When the bytes are in another encoding, mix two, or are not text.
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, LoadError> {
    // Nearly every request's body. NUL would hint at UTF-16.
    if let Ok(text) = std::str::from_utf8(bytes)
        && !text.starts_with('\u{feff}')
        && !text.contains('\0')
    {
        return Ok(text.into());
    }
    let encoding = match detect(&mut io::Cursor::new(bytes))? {
        Detected::Certain(encoding) => encoding,
        Detected::Doubtful(_) => WINDOWS_1252,
        Detected::Foreign(guess) => return Err(foreign(guess).help("save it as UTF-8")),
    };
    let (text, _, damaged) = encoding.decode(bytes);
    match text.lines().position(|line| damaged && line.contains(char::REPLACEMENT_CHARACTER)) {
        Some(index) => Err(not_valid(encoding, index as u64 + 1)),
        None => Ok(text),
    }
}

pub(super) fn foreign(guess: &'static Encoding) -> LoadError {
    LoadError::content(format!("the text is not UTF-8, UTF-16 or Windows-1252; it looks like {}", guess.name()))
}

pub(super) fn not_valid(encoding: &'static Encoding, line: u64) -> LoadError {
    LoadError::at(line, format!("the file is {}, but this line is not", encoding.name()))
        .help("save the file again as UTF-8")
}

/// Reads the whole file if need be: the one umlaut may be in its last line.
pub(super) fn detect(file: &mut (impl Read + Seek)) -> Result<Detected, LoadError> {
    let mut chunk = Vec::new();
    file.by_ref().take(CHUNK as u64).read_to_end(&mut chunk)?;
    if chunk.starts_with(b"\xFF\xFE\0\0") || chunk.starts_with(b"\0\0\xFE\xFF") {
        return Err(LoadError::content("the text is UTF-32").help("save it as UTF-8"));
    }
    if let Some(encoding) = Encoding::for_bom(&chunk).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&chunk)) {
        return Ok(Detected::Certain(encoding));
    }

    // Lines with accents that are UTF-8, and lines that are not.
    let (mut good, mut bad) = (0usize, 0usize);
    // The lines with bytes that UTF-8 forbids: enough of them to guess a code page from.
    let mut sample = Vec::new();
    loop {
        let is_last = file.by_ref().take(CHUNK as u64).read_to_end(&mut chunk)? == 0;
        let whole =
            if is_last { chunk.len() } else { chunk.iter().rposition(u8::is_ascii).map_or(chunk.len(), |at| at + 1) };
        if !chunk[..whole].is_ascii() {
            for line in chunk[..whole].split_inclusive(|&byte| byte == b'\n') {
                let Ok(text) = std::str::from_utf8(line) else {
                    bad += 1;
                    sample.extend(line.iter().take(CHUNK.saturating_sub(sample.len())));
                    continue;
                };
                good += usize::from(!text.is_ascii());
            }
        }
        chunk.drain(..whole);
        if is_last {
            break;
        }
    }
    // Windows-1252 is valid UTF-8 only by rare accident. A mix is reported at its first bad line.
    let sound_accents: usize =
        sample.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let is_damaged_utf8 = good * 20 > bad || sound_accents > sample.utf8_chunks().count();
    Ok(if bad == 0 || is_damaged_utf8 { Detected::Certain(UTF_8) } else { code_page(&sample) })
}

/// Names, digits and delimiters are ASCII, so every other byte of UTF-16 is zero.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) * 4 > start.len()).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

fn code_page(sample: &[u8]) -> Detected {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let text = guess.decode_without_bom_handling(sample).0;
    if text == WINDOWS_1252.decode_without_bom_handling(sample).0 {
        return Detected::Certain(WINDOWS_1252);
    }
    // The guess is weak on a few accents, but no Western word is a run of them.
    let has_foreign_word =
        sample.split(u8::is_ascii).any(|run| run.len() >= 4 && run.iter().any(|&byte| byte != run[0]));
    if has_foreign_word { Detected::Foreign(guess) } else { Detected::Doubtful(guess) }
}
