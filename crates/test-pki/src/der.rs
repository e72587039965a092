//! Just enough DER to write certificates and revocation lists.

use chrono::DateTime;

pub(crate) const TRUE: &[u8] = &[0x01, 1, 0xff];

pub(crate) fn tagged(tag: u8, content: &[u8]) -> Vec<u8> {
    let [high, low] = u16::try_from(content.len()).expect("under 64 KiB").to_be_bytes();
    let header: &[u8] = match (high, low) {
        (0, ..0x80) => &[tag, low],
        (0, _) => &[tag, 0x81, low],
        _ => &[tag, 0x82, high, low],
    };
    [header, content].concat()
}

pub(crate) fn sequence(items: &[&[u8]]) -> Vec<u8> {
    tagged(0x30, &items.concat())
}

/// An unsigned big-endian number.
pub(crate) fn integer(digits: &[u8]) -> Vec<u8> {
    let zeros = digits[..digits.len() - 1].iter().take_while(|digit| **digit == 0).count();
    let sign: &[u8] = if digits[zeros] < 0x80 { &[] } else { &[0] };
    tagged(0x02, &[sign, &digits[zeros..]].concat())
}

pub(crate) fn bits(bytes: &[u8]) -> Vec<u8> {
    tagged(0x03, &[&[0], bytes].concat())
}

pub(crate) fn octets(bytes: &[u8]) -> Vec<u8> {
    tagged(0x04, bytes)
}

pub(crate) fn oid(dotted: &str) -> Vec<u8> {
    let arcs: Vec<u32> = dotted.split('.').map(|arc| arc.parse().expect("a number")).collect();
    let mut content = Vec::new();
    for arc in [arcs[0] * 40 + arcs[1]].iter().chain(&arcs[2..]) {
        let groups = (1..5).rev().map(|group| arc >> (7 * group)).filter(|high| *high != 0);
        content.extend(groups.map(|high| high as u8 | 0x80));
        content.push(*arc as u8 & 0x7f);
    }
    tagged(0x06, &content)
}

pub(crate) fn name(common_name: &str) -> Vec<u8> {
    let attribute = sequence(&[&oid("2.5.4.3"), &tagged(0x0c, common_name.as_bytes())]);
    sequence(&[&tagged(0x31, &attribute)])
}

/// A time before 2050.
pub(crate) fn time(seconds: u64) -> Vec<u8> {
    tagged(0x17, format_time(seconds, "%y%m%d%H%M%SZ").as_bytes())
}

pub(crate) fn format_time(seconds: u64, format: &str) -> String {
    assert!(seconds <= crate::END, "the test certificates end in March 2049");
    DateTime::from_timestamp(seconds as i64, 0).expect("a date").format(format).to_string()
}
