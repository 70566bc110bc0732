//! From the bytes of a file, as any editor saved them, to plain text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(crate) struct Decoded {
    pub text: String,
    pub doubt: Option<Doubt>,
}

/// Why the text may not be what its author saw. Offsets are into the decoded text.
#[derive(Debug, PartialEq)]
pub(crate) enum Doubt {
    /// Not UTF-8, and nothing names another encoding.
    GuessedWindows1252 {
        at: usize,
    },
    /// Not valid in the encoding that the file itself names.
    Malformed {
        at: usize,
        encoding: &'static str,
    },
    UnknownEncoding(String),
    Binary,
}

pub(crate) fn decode(bytes: &[u8]) -> Decoded {
    let marked =
        Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or_else(|| bare_utf16(bytes));
    let named = match (marked, declared_in_xml(bytes)) {
        (Some(encoding), _) => Some(encoding),
        (None, Some(label)) => match Encoding::for_label_no_replacement(label) {
            // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
            Some(encoding) => Some(encoding.output_encoding()),
            None => {
                let label = String::from_utf8_lossy(label).into_owned();
                return Decoded { text: String::new(), doubt: Some(Doubt::UnknownEncoding(label)) };
            }
        },
        (None, None) => None,
    };
    let guessed = named.is_none() && !is_mostly_utf8(bytes);
    let encoding = named.unwrap_or(if guessed { WINDOWS_1252 } else { UTF_8 });
    let (text, malformed) = encoding.decode_with_bom_removal(bytes);
    let text = normalize(&text);
    let doubt = if text.contains('\0') {
        Some(Doubt::Binary)
    } else if malformed {
        let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        Some(Doubt::Malformed { at, encoding: encoding.name() })
    } else if guessed {
        text.find(|c: char| !c.is_ascii()).map(|at| Doubt::GuessedWindows1252 { at })
    } else {
        None
    };
    Decoded { text, doubt }
}

/// Makes every line end in `\n`, and removes what an author cannot see or tell from a space.
pub(crate) fn normalize(text: &str) -> String {
    let plain = |c| match c {
        '\r' => Some('\n'),
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some(' '),
        '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{1a}' => None,
        c => Some(c),
    };
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").chars().filter_map(plain).collect()
}

/// One stray byte does not turn a file with other UTF-8 in it into a code page.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let invalid = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let valid =
        bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    valid.take(invalid).count() == invalid
}

/// UTF-16 without a byte-order mark shows in the zero half of its ASCII characters.
fn bare_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(256)].as_chunks::<2>();
    let mostly_zero = |half: usize| {
        2 * pairs.iter().filter(|pair| pair[half] == 0 && pair[1 - half] != 0).count() > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(half, _)| mostly_zero(*half)).map(|(_, e)| e)
}

fn declared_in_xml(bytes: &[u8]) -> Option<&[u8]> {
    let declaration =
        bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|b| *b == b'>').next()?;
    let key = declaration.windows(8).position(|word| word == b"encoding")?;
    declaration[key..].split(|b| matches!(b, b'"' | b'\'')).nth(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "class Dé\nclass B\n";

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn marked_encodings_and_line_ends_give_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        for bytes in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            TEXT.replace(' ', "\u{a0}").into_bytes(),
        ] {
            let decoded = decode(&bytes);
            assert_eq!((decoded.text.as_str(), decoded.doubt), (TEXT, None));
        }
    }

    #[test]
    fn a_code_page_is_a_guess_unless_xml_names_it() {
        let decoded = decode(b"class D\xe9");
        assert_eq!(decoded.text, "class Dé");
        assert_eq!(decoded.doubt, Some(Doubt::GuessedWindows1252 { at: 7 }));

        let decoded = decode(b"<?xml version='1.0' encoding='windows-1251'?><\xe4/>");
        assert!(decoded.text.ends_with("<д/>") && decoded.doubt.is_none());
    }

    #[test]
    fn what_is_not_text_is_named() {
        assert_eq!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").doubt, Some(Doubt::Binary));
        let unknown = decode(b"<?xml encoding=\"x-none\"?>").doubt;
        assert_eq!(unknown, Some(Doubt::UnknownEncoding("x-none".into())));
    }
}
