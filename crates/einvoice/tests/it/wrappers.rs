//! The same invoice through every encoding, envelope, signature and PDF.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use cycles_einvoice::{read, sniff};

use crate::samples::{CII, FATTURAPA, UBL, edited, pdf, saved};

// `fatturapa.xml` through `openssl cms -sign`, with `-nodetach` and with `-stream` too.
pub(crate) const DER: &[u8] = include_bytes!("../samples/der.p7m");
pub(crate) const BER: &[u8] = include_bytes!("../samples/ber.p7m");

#[track_caller]
fn assert_holds(file: impl AsRef<[u8]>, invoice: &str) {
    let file = file.as_ref();
    assert!(sniff(&file[..file.len().min(1024)]));
    assert_eq!(read(file).unwrap(), read(invoice.as_bytes()).unwrap());
}

#[test]
fn any_encoding_whatever_is_declared() {
    let latin = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    let declared_latin = edited(UBL, &[("UTF-8", "ISO-8859-1")]);
    assert_holds(latin(&declared_latin), UBL);
    assert_holds(&declared_latin, UBL);
    assert_holds(latin(UBL), UBL);
    assert_holds(format!("\u{feff}\r\n{UBL}\0\0"), UBL);
    for text in [UBL.to_owned(), format!("\u{feff}{UBL}")] {
        assert_holds(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), UBL);
        assert_holds(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), UBL);
    }
}

#[test]
fn envelopes() {
    let wrap = |payload: &str| {
        let header = "<StandardBusinessDocumentHeader><Type>Invoice</Type>";
        format!(
            "<StandardBusinessDocument>{header}</StandardBusinessDocumentHeader>{payload}\
             </StandardBusinessDocument>"
        )
    };
    assert_holds(wrap(UBL.split_once("?>").unwrap().1), UBL);
    let payload = STANDARD.encode(saved(pdf(&[("factur-x.xml", CII.as_bytes())])));
    assert_holds(wrap(&format!("<BinaryContent>{payload}</BinaryContent>")), CII);
}

#[test]
fn signatures() {
    for signed in [DER, BER] {
        assert_holds(signed, FATTURAPA);
        let text = STANDARD.encode(signed);
        assert_holds(&text, FATTURAPA);
        let lines = text.as_bytes().chunks(64).collect::<Vec<_>>().join(&b"\r\n"[..]);
        let pem = [b"-----BEGIN PKCS7-----\r\n", &lines[..], b"\r\n-----END PKCS7-----\r\n"];
        assert_holds(pem.concat(), FATTURAPA);
    }
}

#[test]
fn signed_content_may_come_in_pieces() {
    let start = BER.windows(5).position(|bytes| bytes == b"<?xml").unwrap();
    let mut file = BER[..start - 4].to_vec();
    for piece in FATTURAPA.as_bytes().chunks(100) {
        file.extend([&[4, piece.len() as u8], piece].concat());
    }
    file.extend(&BER[start + FATTURAPA.len()..]);
    assert_holds(file, FATTURAPA);
}

#[test]
fn a_pdf_gives_its_invoice_and_not_its_enclosures() {
    let enclosure = ("supplier's bill.xml", UBL.as_bytes());
    assert_holds(saved(pdf(&[enclosure, ("ZUGFeRD-invoice.xml", CII.as_bytes())])), CII);
    assert_holds(saved(pdf(&[("hours.xml", b"<hours/>"), ("17.xml", UBL.as_bytes())])), UBL);
    let mut packed = Vec::new();
    pdf(&[("factur-x.xml", CII.as_bytes())]).save_modern(&mut packed).unwrap();
    assert_holds(packed, CII);
}

#[test]
fn tables_are_left_to_other_readers() {
    for table in ["", "id,debtor,creditor,amount\n", "0,MIA,B,5\n", "PK\x03\x04", "\"EXTF\";700"] {
        assert!(!sniff(table.as_bytes()), "{table}");
    }
}
