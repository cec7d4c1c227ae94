//! From a file's bytes to its text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Error;

/// The text of a file in UTF-8 or UTF-16, with or without a byte-order mark, or in a code page.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let encoding = unmarked_utf16(bytes).or_else(|| code_page(bytes)).unwrap_or(UTF_8);
    // A byte-order mark overrules the encoding given.
    let (text, ..) = encoding.decode(bytes);
    if text.contains('\0') { Err(Error::NotText) } else { Ok(text) }
}

/// The likeliest code page of text that is not Unicode. A wrong guess can only spoil names, since
/// digits are the same in all of them.
pub(crate) fn code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    const NO_BREAK_SPACE: u8 = 0xa0;
    let is_unicode = Encoding::for_bom(bytes).is_some()
        || unmarked_utf16(bytes).is_some()
        || str::from_utf8(bytes).is_ok();
    if is_unicode {
        return None;
    }
    // Spaces between thousands would outvote the few letters in a header.
    let has_letters = |line: &&[u8]| line.iter().any(|&b| !b.is_ascii() && b != NO_BREAK_SPACE);
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(has_letters);
    let sample: Vec<u8> = lines.flatten().copied().take(1 << 16).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let telling = detector.feed(&sample, false);
    Some(if telling { detector.guess(None, Utf8Detection::Deny) } else { WINDOWS_1252 })
}

/// Digits and separators in UTF-16 have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(2000);
    let mostly_zero = |at: usize| pairs().filter(|pair| pair[at] == 0).count() * 2 > pairs().len();
    [UTF_16BE, UTF_16LE].into_iter().zip(0..).find(|&(_, at)| mostly_zero(at)).map(|found| found.0)
}
