//! Text in the encodings that editors and spreadsheets write.

use crate::error::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Lines end in `\n` afterwards. With `legacy`, text that is not Unicode is read as Windows-1252:
/// safe for a table, whose numbers are ASCII, but not for a file's name.
pub fn decode_text(bytes: &[u8], legacy: bool) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let text = match encoding.decode_without_bom_handling(&bytes[mark..]) {
        (text, false) => text,
        _ if legacy && encoding == UTF_8 => WINDOWS_1252.decode_without_bom_handling(bytes).0,
        (text, true) => {
            let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
            bail!("line {line} is not {} text; save the file as UTF-8", encoding.name());
        }
    };
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
