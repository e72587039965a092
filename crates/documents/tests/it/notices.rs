//! The notice, as JSON and as Poppler reads the PDF.

use std::collections::HashSet;

use cycles_documents::{Error, Fonts, Party, Statement, notice_json, notice_pdf};

use crate::samples::{AWKWARD, among, bakery, decimal, invoice, run, with_liquidity};

/// Each page's text, with single spaces.
fn pages(statement: &Statement, fonts: &Fonts) -> Vec<String> {
    let pdf = notice_pdf(statement, fonts).unwrap().bytes;
    let text = run(&["pdftotext", "-layout", "{}", "-"], pdf);
    let pages = text.split_terminator('\u{c}');
    pages.map(|page| page.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn the_json_is_version_1() {
    assert_eq!(notice_json(&with_liquidity()).unwrap(), include_str!("../notice-v1.json"));
}

#[test]
fn the_json_keeps_every_name_as_written() {
    let json: serde_json::Value = notice_json(&among(&AWKWARD)).unwrap().parse().unwrap();
    for (index, name) in AWKWARD.into_iter().enumerate() {
        assert_eq!(json["payables"][index]["creditor"]["name"], name);
    }
}

#[test]
fn the_pdf_states_the_parties_the_invoices_the_date_and_the_round() {
    assert_eq!(pages(&bakery(), &Fonts::default()).len(), 1);
    let page = pages(&with_liquidity(), &Fonts::default()).concat();
    for words in [
        "Bakery",
        "Harbour Club",
        "from 2026-03-31",
        "round 5f3a9c1e07b2d846",
        "Mühle & Söhne M-18 2026-04-15 500.00 425.50 74.50 DE111111111",
        "Café B-1 2,000.00 1,300.50 699.50",
        "Total 1,615.25 1,425.50 189.75",
        "BTC You pay 0.00102637 100.00",
        "Bank loan-1 2027-03-31 50.00 8% 4.00",
    ] {
        assert!(page.contains(words), "{words} in {page}");
    }
}

#[test]
fn the_pdf_is_reproducible_and_carries_the_json() {
    let pdf = || notice_pdf(&bakery(), &Fonts::default()).unwrap().bytes;
    assert_eq!(pdf(), pdf());
    let attached = run(&["sh", "-c", "pdfdetach -saveall {} && cat notice.json"], pdf());
    assert_eq!(attached, notice_json(&bakery()).unwrap());
}

#[test]
fn a_long_list_breaks_across_pages_and_loses_no_row() {
    let names: Vec<_> = (0..150).map(|number| format!("F{number:03}")).collect();
    let pages = pages(&among(&names), &Fonts::default());
    assert!(pages.len() > 5);
    for (index, page) in pages.iter().enumerate() {
        assert!(page.ends_with(&format!("Page {} of {}", index + 1, pages.len())), "{page}");
        assert_eq!(page.contains("3.00 1.00"), page.contains("Creditor Invoice Due"), "{page}");
    }
    let text = pages.concat();
    for name in names {
        assert_eq!(text.matches(&format!("{name} {name} 3.00 1.00 2.00")).count(), 1);
    }
}

#[test]
fn a_name_taller_than_a_page_and_a_huge_amount_are_printed_whole() {
    let mut statement = bakery();
    let party = Party::new("Ж".repeat(3000));
    statement.payables.push(invoice("1", &party, "19999999999999999.99", "0.00"));
    let text = pages(&statement, &Fonts::default()).concat();
    assert_eq!(text.matches('Ж').count(), 3000);
    assert!(text.contains("19,999,999,999,999,999.99"));
}

#[test]
fn right_to_left_names_read_back_in_order() {
    let text = pages(&among(&["מאפיית הכרמל", "شركة النور"]), &Fonts::default()).concat();
    assert!(["מאפיית", "הכרמל", "شركة", "النور"].iter().all(|word| text.contains(word)), "{text}");
}

#[test]
fn every_script_in_daily_use_has_a_font() {
    let names = [
        "やまだ株式会社（東京）",
        "北京贸易有限公司",
        "臺灣貿易",
        "한빛상사",
        "บริษัท น้ำแข็ง",
        "श्री कृष्णा।",
        "پاکستان ٹریڈرز ہے",
        "বাংলা",
        "தமிழ்",
        "తెలుగు",
        "ಕನ್ನಡ",
        "മലയാളം",
        "ગુજરાતી",
        "ਪੰਜਾਬੀ",
        "ଓଡ଼ିଆ",
        "සිංහල",
        "မြန်မာ",
        "ខ្មែរ",
        "ລາວ",
        "བོད",
        "ሰላም",
        "ދިވެހި",
        "ქართული",
        "Հայաստան",
        "ᏣᎳᎩ",
        "Việt Đức ㈱ 🍞",
    ];
    assert_eq!(notice_pdf(&among(&names), &Fonts::default()).unwrap().missing, [].into());
}

#[test]
fn other_scripts_read_back() {
    let names = ["やまだ株式会社", "北京贸易有限公司", "한빛상사", "ขนม", "कमल"];
    let text = pages(&among(&names), &Fonts::default()).concat();
    assert!(names.iter().all(|name| text.contains(name)), "{text}");
}

#[test]
fn without_a_font_a_character_is_spelt_out_and_reported() {
    let (statement, fonts) = (among(&["A\u{10fffd}"]), Fonts::default());
    assert_eq!(notice_pdf(&statement, &fonts).unwrap().missing, ['\u{10fffd}'].into());
    let text = pages(&statement, &fonts).concat();
    assert!(text.contains("A[U+10FFFD]") && text.contains("could not be printed"), "{text}");
}

#[test]
fn an_added_font_comes_before_the_fallbacks() {
    let used =
        |fonts: &Fonts| run(&["pdffonts", "{}"], notice_pdf(&among(&["𝐀"]), fonts).unwrap().bytes);
    let mut fonts = Fonts::default();
    assert!(!used(&fonts).contains("DejaVuSerif"));
    assert!(matches!(fonts.add(b"no font".to_vec()), Err(Error::Font)));
    fonts.add(dejavu::serif::bold().to_vec()).unwrap();
    assert!(used(&fonts).contains("DejaVuSerif"));
}

#[test]
fn awkward_texts_are_printed_as_text() {
    let text = pages(&among(&AWKWARD), &Fonts::default()).concat();
    assert!(text.contains("=SUM(A1:A9)") && text.contains("desrever [31m"), "{text}");
}

#[test]
fn a_statement_that_is_wrong_gives_no_notice() {
    let mut statement = bakery();
    statement.payables[2].set_off = decimal("0.01");
    assert!(matches!(notice_json(&statement), Err(Error::Unbalanced { .. })));
    statement.payables[2].set_off = decimal("75.26");
    assert!(matches!(notice_pdf(&statement, &Fonts::default()), Err(Error::SetOff(_))));
}

#[test]
fn file_names_are_safe_and_distinct() {
    let long = "x".repeat(500);
    let alike = ["Acme Ltd", "Acme-Ltd", "Acme Ltd.", "Acmé Ltd", "", &long, &long[1..]];
    let mut seen = HashSet::new();
    for name in AWKWARD.into_iter().chain(alike) {
        let stem = Party::new(name).file_stem();
        assert!(stem.len() < 100 && stem.chars().all(|c| c.is_ascii_alphanumeric() || c == '-'));
        assert!(seen.insert(stem.to_lowercase()), "{stem}");
    }
}
