//! Currency codes and signs.

use crate::text::{fold, plain_signs, tidy};

/// ISO 4217, with the codes recently withdrawn.
const CODES: &str = "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB \
    BRL BSD BTN BWP BYN BZD CAD CDF CHF CHW CLF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP \
    ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR \
    ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD \
    MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN \
    PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS \
    TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR \
    ZMW ZWG";

/// Signs that stand for one currency, in small letters.
#[rustfmt::skip]
const SIGNS: &[(&str, &str)] = &[
    ("€", "EUR"), ("euro", "EUR"), ("euros", "EUR"), ("£", "GBP"), ("us$", "USD"), ("a$", "AUD"),
    ("au$", "AUD"), ("c$", "CAD"), ("ca$", "CAD"), ("nz$", "NZD"), ("hk$", "HKD"), ("s$", "SGD"),
    ("mx$", "MXN"), ("nt$", "TWD"), ("r$", "BRL"), ("₹", "INR"), ("₩", "KRW"), ("₽", "RUB"),
    ("руб", "RUB"), ("₺", "TRY"), ("₴", "UAH"), ("грн", "UAH"), ("₪", "ILS"), ("₫", "VND"),
    ("₦", "NGN"), ("₱", "PHP"), ("฿", "THB"), ("zł", "PLN"), ("kč", "CZK"), ("ft", "HUF"),
    ("lei", "RON"), ("лв", "BGN"), ("sfr", "CHF"), ("ksh", "KES"), ("rp", "IDR"), ("rm", "MYR"),
    ("r", "ZAR"), ("円", "JPY"), ("元", "CNY"), ("rmb", "CNY"),
];

/// Signs that several currencies share.
const SHARED_SIGNS: &[(&str, &str)] = &[
    ("$", "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP UYU DOP BRL JMD TTD BBD BSD XCD FJD NAD"),
    ("¥", "JPY CNY"),
    ("kr", "SEK NOK DKK ISK"),
    ("Rs", "INR PKR LKR NPR MUR"),
    ("Fr", "CHF CHW XAF XOF XPF"),
];

/// The ISO code that a code or sign stands for. A sign that several currencies share stays a sign.
pub fn known(text: &str) -> Option<&'static str> {
    let text = text.trim().trim_end_matches('.');
    if text.len() == 3 && text.is_ascii() {
        let wanted = text.to_ascii_uppercase();
        let is_code = wanted.bytes().all(|byte| byte.is_ascii_uppercase());
        if let Some(at) = CODES.find(&wanted).filter(|_| is_code) {
            return Some(&CODES[at..at + 3]);
        }
    }
    let small = text.to_lowercase();
    let sole = SIGNS.iter().find(|(sign, _)| *sign == small).map(|(_, code)| *code);
    sole.or(SHARED_SIGNS.iter().map(|(sign, _)| *sign).find(|sign| sign.eq_ignore_ascii_case(text)))
}

/// A currency cell in its one spelling. A club's own unit is kept, in capitals.
pub fn code(text: &str) -> String {
    let plain = plain_signs(text);
    match known(&plain) {
        Some(code) => code.to_owned(),
        None => tidy(&fold(plain.trim_end_matches('.')).to_uppercase()).into_owned(),
    }
}

/// Whether it is a sign that several currencies share, such as `$`.
pub fn is_shared_sign(code: &str) -> bool {
    SHARED_SIGNS.iter().any(|(shared, _)| *shared == code)
}

/// Whether `sign` is one that several currencies share, `code` among them.
pub fn may_stand_for(sign: &str, code: &str) -> bool {
    SHARED_SIGNS
        .iter()
        .any(|(shared, codes)| *shared == sign && codes.split(' ').any(|c| c == code))
}

/// The decimal places of a currency's minor unit: two, unless ISO 4217 says otherwise.
pub fn minor_places(code: Option<&str>) -> u8 {
    match code.unwrap_or_default() {
        "BIF" | "CLP" | "DJF" | "GNF" | "ISK" | "JPY" | "KMF" | "KRW" | "PYG" | "RWF" | "UGX"
        | "VND" | "VUV" | "XAF" | "XOF" | "XPF" => 0,
        "BHD" | "IQD" | "JOD" | "KWD" | "LYD" | "OMR" | "TND" => 3,
        "CLF" => 4,
        _ => 2,
    }
}
