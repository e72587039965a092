//! What is made of files, good and bad.

use cycles_wallet::Wallet;
use serde_json::{Value, json};

use crate::chain::Chain;
use crate::client::{Client, files, row, rows};

const RING: &[u8] = b"id,debtor,creditor,amount\n1,<b>A</b>,B,20\n2,B,C,30\n3,C,<b>A</b>,45\n";
const UBL: &[u8] = include_bytes!("../../../einvoice/tests/samples/ubl.xml");
const XERO: &[u8] = include_bytes!("../../../books/tests/exports/xero-bills.csv");

#[test]
fn a_clubs_file_is_cleared_with_no_wallet() {
    let client = Client::start();
    let trial = client.ok("POST /trials", json!({"files": files(&[("club.csv", RING)])}));
    let outcome = &trial["currencies"][0];
    assert_eq!(
        row(outcome, "invoices firms total cleared remaining net_internal_debt"),
        "3 3 95 60 35 25"
    );
    assert_eq!(
        rows(&outcome["top_firms"], "name owed cleared"),
        ["C 45 20", "B 30 20", "<b>A</b> 20 20"]
    );
    assert_eq!(rows(&outcome["curve"], "liquidity cleared"), ["0 60", "10 80", "25 95"]);

    let report = client.send(&format!("GET /trials/{}/report", row(&trial, "id")), "", &json!({}));
    assert_eq!(
        report.headers()["content-disposition"],
        r#"attachment; filename="clearing-report.html""#
    );
    let html = String::from_utf8(report.into_body()).unwrap();
    assert!(html.contains("&lt;b&gt;A") && !html.contains("<b>A"));
    assert!(!client.folder().exists());
}

#[test]
fn what_is_not_understood_is_named_and_no_name_is_a_path() {
    let client = Client::start();
    let long = "x".repeat(5000);
    let given: [(&str, &[u8]); 5] = [
        ("-", RING),
        ("../../scans/\u{202e}fdp.png", b"\x89PNG\r\n"),
        ("C:\\mail\\cut.xml", &UBL[..UBL.len() / 2]),
        ("/", b"\x1f\x8b damaged"),
        (&long, b"a letter\n"),
    ];
    let trial = client.ok("POST /trials", json!({"files": files(&given)}));
    assert_eq!(row(&trial, "refusal currencies/0/cleared"), "null 60");
    let named =
        ["\\u{202e}fdp.png", "cut.xml", "file", &long[..200]].map(|it| format!("left_out {it}"));
    assert_eq!(rows(&trial["notes"], "kind file"), named);

    let refused = |files| client.refused("POST /trials", json!({"files": files}));
    assert_eq!(refused(json!([])), "invalid files");
    assert_eq!(refused(json!([{"name": "a", "content": "é"}])), "invalid files[0].content");
    assert_eq!(refused(files(&[("a", &b""[..]); 5001])), "too_large null");
}

#[test]
fn a_doubt_names_the_option_that_settles_it() {
    let client = Client::start();
    let cases: [(&[u8], &str, Value, &str); 4] = [
        (b"debtor;creditor;amount\nA;B;1.234\n", "decimal_mark", json!("comma"), "1234"),
        (b"debtor,creditor,amount,due\nA,B,5,03/04/2027\n", "date_order", json!("dmy"), "5"),
        (b"debtor,Billed by,amount\nA,B,5\n", "columns", json!(["creditor=Billed by"]), "5"),
        (XERO, "owner", json!("Northwind"), ""),
    ];
    for (bytes, option, value, total) in cases {
        let files = files(&[("in.csv", bytes)]);
        let doubt = client.ok("POST /trials", json!({"files": files}));
        assert_eq!(row(&doubt, "id refusal/file refusal/option"), format!("null in.csv {option}"));
        assert!(!row(&doubt, "refusal/message").contains("--"), "{doubt}");
        let settled =
            client.ok("POST /trials", json!({"files": files, "options": {option: value}}));
        assert!(row(&settled, "currencies/0/total").starts_with(total), "{settled}");
    }
    // Among files that can be read, one that cannot is only left out.
    let mixed = files(&[("scan.png", b"\x89PNG"), ("bills.csv", XERO), ("club.csv", RING)]);
    let trial = client.ok("POST /trials", json!({"files": mixed}));
    assert_eq!(rows(&trial["notes"], "file option"), ["scan.png null", "bills.csv owner"]);
    let wrong = json!({"files": files(&[("in.csv", RING)]), "options": {"date_order": "soon"}});
    assert_eq!(client.refused("POST /trials", wrong), "invalid options.date_order");
}

#[test]
fn exports_and_e_invoices_are_matched_to_partners_and_only_what_was_seen_is_sent() {
    let chain = Chain::start();
    let client = Client::of_acme(&chain.url);
    let own = row(&client.get("/status"), "firm/address");
    let [seller, moved] = [1, 2].map(|seed| Wallet::from_seed(&[seed; 64]).address().to_string());
    client.ok(&format!("PUT /partners/{seller}"), json!({"name": "Seller"}));

    let export = client.ok("POST /imports", json!({"files": files(&[("bills.csv", XERO)])}));
    assert_eq!(row(&export, "refusal counts/not_yours"), "null 0");
    let first = client.get(&format!("/imports/{}/rows", row(&export, "id")));
    assert_eq!(
        row(&first["items"][0], "debtor amount currency status"),
        "Acme 1200.00 GBP left_out"
    );
    let unnumbered = files(&[("in.csv", b"debtor,creditor,amount\nAcme,Seller,5\n")]);
    assert!(
        row(&client.ok("POST /imports", json!({"files": unnumbered})), "refusal/message")
            .contains("no number")
    );

    let import = client.ok("POST /imports", json!({"files": files(&[("invoice.xml", UBL)])}));
    assert_eq!(row(&import, "counts/not_yours names/0/role"), "1 debtor");
    let path = format!("/imports/{}", row(&import, "id"));
    let buyer = json!({"name": import["names"][0]["name"], "partner": own});
    let import = client.ok(&format!("PUT {path}"), json!({"matches": [buyer]}));
    assert_eq!(row(&import, "counts/unmatched names/0/role"), "1 creditor");
    assert!(import["names"][0]["legal_name"].is_string());
    let matches = json!([buyer, {"name": import["names"][0]["name"], "partner": seller}]);
    assert_eq!(
        row(&client.ok(&format!("PUT {path}"), json!({"matches": matches})), "version counts/new"),
        "3 1"
    );

    let submit = format!("POST {path}/submit");
    assert_eq!(client.refused(&submit, json!({"version": 2})), "conflict version");
    assert_eq!(client.refused(&submit, json!({"version": 3, "only": [1]})), "invalid only");
    client.ok(&format!("PUT /partners/{moved}"), json!({"name": "Seller", "moved": true}));
    assert_eq!(client.refused(&submit, json!({"version": 3})), "conflict null");
    assert_eq!(client.get("/invoices")["total"], 0);
}
