//! Who owes whom, in UBL and in CII.

use cycles_einvoice::read;

use crate::samples::{CII, UBL, debts, edited};

const FORWARD: &str = "Bäckerei & Café > DE111111111 990.00";
const BACKWARD: &str = "DE111111111 > Bäckerei & Café 990.00";

#[test]
fn both_syntaxes_give_the_same_fields() {
    let ubl = read(UBL.as_bytes()).unwrap().remove(0);
    let mut cii = read(CII.as_bytes()).unwrap().remove(0);
    assert_eq!((ubl.number.as_str(), ubl.currency.as_str()), ("M-17", "EUR"));
    assert_eq!((Some(ubl.issued), ubl.due), ("2026-03-02".parse().ok(), "2026-04-01".parse().ok()));
    assert_eq!(ubl.seller.name.as_deref(), Some("Mühle GmbH"));
    let account = ubl.seller.account.as_ref().unwrap();
    assert_eq!(account.iban, "DE89370400440532013000");
    assert_eq!(account.bic.as_deref(), Some("COBADEFFXXX"));
    cii.syntax = ubl.syntax;
    assert_eq!(cii, ubl);
}

#[test]
fn type_and_sign_give_the_direction() {
    for (code, amount, expected) in [
        ("380", "990.00", FORWARD),
        ("380", "-990.00", BACKWARD),
        ("381", "990.00", BACKWARD),
        ("381", "-990.00", FORWARD),
        ("389", "990.00", FORWARD),
        ("261", "990.00", BACKWARD),
        ("383", "990.00", FORWARD),
        ("325", "990.00", "ProForma"),
        ("393", "990.00", "UnnamedFactor"),
        ("380", "0.00", "NothingDue"),
    ] {
        for sample in [UBL, CII] {
            let file = edited(sample, &[(">380<", &format!(">{code}<")), ("990.00", amount)]);
            assert_eq!(debts(file), [expected], "type {code}, amount {amount}");
        }
    }
}

#[test]
fn a_credit_note_needs_no_type_code() {
    let code = "<cbc:InvoiceTypeCode>380</cbc:InvoiceTypeCode>";
    assert_eq!(debts(edited(UBL, &[(code, ""), ("Invoice", "CreditNote")])), [BACKWARD]);
}

fn with_payee(name: &str) -> [String; 2] {
    let ubl = format!("<PayeeParty><PartyName><Name>{name}</Name></PartyName></PayeeParty>");
    let cii = format!("<ram:PayeeTradeParty><ram:Name>{name}</ram:Name></ram:PayeeTradeParty>");
    [edited(UBL, &[("<!--payee-->", &ubl)]), edited(CII, &[("<!--payee-->", &cii)])]
}

#[test]
fn a_factor_is_owed_and_owns_the_account() {
    for file in with_payee("Factor AG") {
        assert_eq!(debts(&file), ["Bäckerei & Café > Factor AG 990.00"]);
        let document = read(file.as_bytes()).unwrap().remove(0);
        assert!(document.payee.unwrap().account.is_some());
        assert_eq!(document.seller.account, None);
        let credit_note = edited(&file, &[(">380<", ">396<")]);
        assert_eq!(debts(credit_note), ["Factor AG > Bäckerei & Café 990.00"]);
    }
}

#[test]
fn a_payee_who_is_the_seller_or_the_refunded_buyer_is_no_third_party() {
    for file in [with_payee("MÜHLE G.m.b.H."), with_payee("The Mill")].concat() {
        assert_eq!(debts(file), [FORWARD]);
    }
    for file in with_payee("Bäckerei &amp; Café") {
        let file = edited(&file, &[(">380<", ">381<")]);
        assert_eq!(debts(&file), [BACKWARD]);
        assert_eq!(read(file.as_bytes()).unwrap()[0].seller.account, None);
    }
}

#[test]
fn a_mistyped_iban_is_not_passed_on() {
    let file = edited(CII, &[("DE8937", "DE8973")]);
    assert_eq!(read(file.as_bytes()).unwrap()[0].seller.account, None);
}

#[test]
fn zugferd_1_may_leave_the_amount_due_to_be_worked_out() {
    let file = edited(
        CII,
        &[
            ("<ram:DuePayableAmount>990.00</ram:DuePayableAmount>", ""),
            ("rsm:CrossIndustryInvoice", "rsm:CrossIndustryDocument"),
            ("rsm:Exchanged", "rsm:HeaderExchanged"),
            ("rsm:Supply", "rsm:SpecifiedSupply"),
            ("ApplicableHeader", "ApplicableSupplyChain"),
            ("HeaderMonetary", "Monetary"),
        ],
    );
    assert_eq!(debts(&file), [FORWARD]);
    assert_eq!(debts(edited(&file, &[("CrossIndustryDocument", "Invoice")])), [FORWARD]);
}
