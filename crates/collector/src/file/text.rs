//! From a file's bytes to its text.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::Error;

/// Decodes by the byte-order mark, else as UTF-8, else as Windows' western code page. The last is
/// a guess, which can only affect names: times and numbers are ASCII in every code page.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let text = match (Encoding::for_bom(bytes), str::from_utf8(bytes)) {
        (Some((encoding, _)), _) => encoding.decode(bytes).0,
        (None, Ok(text)) => Cow::Borrowed(text),
        (None, Err(_)) => WINDOWS_1252.decode(bytes).0,
    };
    if text.contains('\0') { Err(Error::NotText) } else { Ok(text) }
}
