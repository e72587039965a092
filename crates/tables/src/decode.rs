//! Bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, quoted};

const SAMPLE_LINES: usize = 2000;

/// Text whose lines end in `\n` or `\r\n`, and a warning if its encoding had to be inferred.
pub(crate) fn decode(
    mut bytes: Vec<u8>,
    stated: Option<&'static Encoding>,
) -> Result<(String, Option<String>), Error> {
    let marked = Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes).map(|e| (e, 0)));
    match marked {
        Some((encoding, mark)) if encoding == UTF_8 => drop(bytes.drain(..mark)),
        Some((encoding, mark)) => bytes = strictly(&bytes[mark..], encoding)?.into_bytes(),
        None => {}
    }
    // No legacy encoding uses either byte inside a letter.
    let mut from = 0;
    while let Some(found) = memchr::memchr(b'\r', &bytes[from..]) {
        from += found + 1;
        if !matches!(bytes[from..], [b'\n', ..] | [b'\r', b'\n', ..]) {
            bytes[from - 1] = b'\n';
        }
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => error.into_bytes(),
    };
    if let Some(encoding) = marked.map(|_| UTF_8).or(stated) {
        return Ok((strictly(&bytes, encoding)?, None));
    }
    let encoding = infer(&bytes)?;
    let text = strictly(&bytes, encoding)?;
    let example = text.split([',', ';', '\t', '|', '"', '\n', '\r']).find(|cell| !cell.is_ascii());
    let warning = format!(
        "the text is not UTF-8, and was read as {}; if {} looks wrong, name the right one with \
         --encoding",
        encoding.name(),
        quoted(example.unwrap_or_default())
    );
    Ok((text, Some(warning)))
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(256);
    let low_first = pairs().filter(|pair| pair[0] != 0 && pair[1] == 0).count();
    let high_first = pairs().filter(|pair| pair[0] == 0 && pair[1] != 0).count();
    let half = pairs().count() / 2;
    (low_first > half).then_some(UTF_16LE).or((high_first > half).then_some(UTF_16BE))
}

fn infer(bytes: &[u8]) -> Result<&'static Encoding, Error> {
    let controls = bytes.iter().take(4096).filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
    if controls > 4 {
        return Err(Error::new("this is not a text file", "Save the table as CSV or xlsx"));
    }
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<&[u8]> = lines.take(SAMPLE_LINES).collect();
    // Legacy text is seldom valid UTF-8 by chance: so many valid cells mean a damaged UTF-8 file.
    let cells = sample.iter().flat_map(|line| line.split(|byte| b",;\t".contains(byte)));
    let (valid, invalid): (Vec<_>, Vec<_>) =
        cells.filter(|cell| !cell.is_ascii()).partition(|cell| str::from_utf8(cell).is_ok());
    let pieces = || invalid.iter().flat_map(|cell| cell.utf8_chunks());
    let letters = pieces()
        .flat_map(|piece| piece.valid().chars())
        .filter(|letter| !letter.is_ascii())
        .count();
    let strays = pieces().filter(|piece| !piece.invalid().is_empty()).count();
    if valid.len() * 3 >= invalid.len() || letters >= 3 * strays {
        return Ok(UTF_8);
    }
    // The detector judges words, and would take a lone € or £ for a letter of some other script.
    let is_western_sign = |byte: &u8| byte.is_ascii() || matches!(byte, 0x80 | 0xa0 | 0xa3 | 0xa5);
    let is_amount =
        |cell: &[u8]| cell.iter().all(is_western_sign) && !cell.iter().any(u8::is_ascii_alphabetic);
    let words: Vec<&[u8]> = invalid.into_iter().filter(|cell| !is_amount(cell)).collect();
    if words.is_empty() {
        return Ok(WINDOWS_1252);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for word in words {
        detector.feed(word, false);
        detector.feed(b"\n", false);
    }
    detector.feed(b"", true);
    Ok(detector.guess(None, Utf8Detection::Deny))
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String, Error> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut text, mut rest) = (String::new(), bytes);
    loop {
        text.reserve(rest.len() + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(rest, &mut text, true);
        rest = &rest[read..];
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => break,
        }
    }
    let line = memchr::memchr_iter(b'\n', text.as_bytes()).count() as u32 + 1;
    let letter = match text.rsplit('\n').next().unwrap_or_default() {
        "" => "the first letter".to_owned(),
        before => format!("the letter after {}", quoted(before)),
    };
    let cause = format!("{letter} is not in the encoding {}", encoding.name());
    let mend = "Retype it and save the file as UTF-8, or name the file's encoding with --encoding";
    Err(Error::new(cause, mend).at_line(line))
}
