//! Bad files get a message, and never a panic.

use cycles_einvoice::{Error, limits, read};
use lopdf::{Stream, dictionary};
use rand::{Rng, SeedableRng};

use crate::samples::{CII, FATTURAPA, UBL, edited, pdf, saved};
use crate::wrappers::{BER, DER};

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, words: &str) {
    let message = read(file.as_ref()).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_scan_is_called_one() {
    assert_eq!(read(&saved(pdf(&[]))), Err(Error::NoInvoiceData));
    assert_refused(saved(pdf(&[("order-x.xml", b"<Order/>")])), "scan");
}

#[test]
fn a_bad_field_is_named_with_its_line() {
    assert_refused(edited(UBL, &[("990.00", "990,00")]), "line 31: \"990,00\" in PayableAmount");
    assert_refused(edited(UBL, &[("2026-04-01", "2026-04-31")]), "line 7: \"2026-04-31\"");
    assert_refused(edited(UBL, &[("M-17", " ")]), "Invoice has no ID");
    assert_refused(edited(CII, &[("Bäckerei & Café", "")]), "neither a VAT id nor a name");
    assert_refused(edited(CII, &[("EUR", "€")]), "not a currency code");
    assert_refused(&UBL[..900], "damaged XML");
    assert_refused("<Order/>", "<Order>");
}

#[test]
fn entities_are_never_expanded() {
    for entity in ["\"M-17\"", "SYSTEM \"number.txt\""] {
        let doctype = format!("?><!DOCTYPE Invoice [<!ENTITY n {entity}>]>");
        let file = edited(UBL, &[("M-17", "&n;"), ("?>", &doctype)]);
        assert_eq!(read(file.as_bytes()), Err(Error::Doctype));
    }
}

#[test]
fn xml_is_held_to_its_limits() {
    let nested =
        |depth| edited(UBL, &[("<!--payee-->", &("<a>".repeat(depth) + &"</a>".repeat(depth)))]);
    assert!(read(nested(limits::DEPTH - 1).as_bytes()).is_ok());
    assert_refused(nested(limits::DEPTH), "64 levels of XML nesting");
    assert_refused(nested(200_000), "64 levels of XML nesting");
    assert_refused(vec![b'<'; limits::FILE_BYTES + 1], "67108864 bytes");
    assert_refused(edited(UBL, &[("M-17", &"7".repeat(1001))]), "1000 characters");
}

#[test]
fn inherited_attributes_are_bounded_and_only_tags_count() {
    let with = |xml: &str| edited(UBL, &[("<!--payee-->", xml)]);
    let declared = |count| (0..count).map(|n| format!(" xmlns:n{n}='>{n}'")).collect::<String>();
    let (half, tags) = (declared(limits::XML_ATTRIBUTES / 2), "<a>".repeat(limits::DEPTH));
    assert_refused(with(&format!("<a{half}><b{half}/></a>")), "256 attributes");
    for sound in [
        format!("<a{half}/><b{half}></b><c{half}/>"),
        format!("<!--{tags}--><a><![CDATA[{tags}]]></a><?x {tags}?>"),
    ] {
        assert!(read(with(&sound).as_bytes()).is_ok());
    }
}

#[test]
fn a_pdf_is_held_to_its_limits() {
    let half = vec![b' '; limits::FILE_BYTES / 2 + 1];
    assert_refused(saved(pdf(&[("a", &half), ("b", &half)])), "bytes of attachments");
    assert_refused(saved(pdf(&[("a", &b""[..]); 257])), "256 attachments");

    let header = dictionary! { "Type" => "ObjStX", "N" => 0, "First" => 0 };
    let mut objects = Stream::new(header, vec![b' '; limits::PDF_OBJECT_BYTES / 8]);
    objects.compress().unwrap();
    let mut bomb = pdf(&[("factur-x.xml", CII.as_bytes())]);
    for _ in 0..9 {
        bomb.add_object(objects.clone());
    }
    // The library's writer drops object streams that it did not make, so they are renamed after it.
    let mut bomb = saved(bomb);
    while let Some(at) = memchr::memmem::find(&bomb, b"ObjStX") {
        bomb[at + 5] = b'm';
    }
    assert_refused(bomb, "bytes of PDF objects");
}

#[test]
fn a_signed_file_must_be_whole_and_unchanged() {
    for signed in [DER, BER] {
        let mut changed = signed.to_vec();
        changed[memchr::memmem::find(signed, b">1000.00").unwrap() + 1] = b'9';
        assert_refused(changed, "changed after it was signed");
        assert_refused(&signed[..500], "cut short");
    }
    assert_refused(include_bytes!("../samples/detached.p7m"), "only a signature");
    let start = memchr::memmem::find(BER, b"<?xml").unwrap() - 4;
    assert_refused([&BER[..start], &[0x24, 0x80].repeat(200_000)].concat(), "nested too deeply");
}

#[test]
fn damage_gives_a_document_or_a_printable_message() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(4);
    let hybrid = saved(pdf(&[("factur-x.xml", CII.as_bytes())]));
    for sample in [UBL.as_bytes(), CII.as_bytes(), FATTURAPA.as_bytes(), DER, BER, &hybrid] {
        for _ in 0..500 {
            let mut file = sample.to_vec();
            let at = random.random_range(0..file.len());
            match random.random_range(0..3) {
                0 => file[at] = random.random(),
                1 => file.truncate(at),
                _ => drop(file.drain(at..file.len().min(at + 9))),
            }
            match read(&file) {
                Ok(documents) => assert!(!documents[0].seller.label().is_empty()),
                Err(error) => assert!(!error.to_string().contains(char::is_control)),
            }
        }
    }
}
