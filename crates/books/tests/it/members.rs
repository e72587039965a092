//! The members' list.

use cycles_books::{Members, NoteKind, party_key};

use crate::support::{Desk, assert_notes, assert_refused, notes, rows, ubl};

const LIST: &str = "Name,VAT ID,Aliases,Address,IBAN,BIC,Currency
Mill & Sons,GB 123 4567 89,Mill and Sons Ltd; MILLS,\"1 Weir Lane\nLeeds\",de89 3704 0044 0532 0130 00,cobadeff,eur
Acme
";

#[test]
fn a_member_is_found_by_name_alias_or_vat_id() {
    let mut desk = Desk::new();
    desk.members(LIST);
    let members = desk.options.members.unwrap();
    for name in ["mill & sons", "Mills", "GB123456789"] {
        let member = members.find(name).unwrap();
        assert_eq!(member.address, ["1 Weir Lane", "Leeds"]);
        assert_eq!(member.iban.as_deref(), Some("DE89370400440532013000"));
        assert_eq!(member.bic.as_deref(), Some("COBADEFF"));
    }
    assert_eq!(members.find("Mill"), None);
}

#[test]
fn names_alone_are_a_list() {
    for list in
        ["Name\r\nAcme, Inc.\r\n\r\n\"Bolt\"\r\n", "Member\nname,vat\n\"Acme, Inc.\",\nBolt,"]
    {
        let mut desk = Desk::new();
        desk.members(list);
        let members = desk.options.members.unwrap();
        assert_eq!(Vec::from_iter(members.iter().map(|it| &it.name)), ["Acme, Inc.", "Bolt"]);
    }
}

#[test]
fn a_list_can_be_made_in_memory() {
    let mut desk = Desk::new();
    desk.members(LIST);
    let mut list: Vec<_> = desk.options.members.unwrap().iter().cloned().collect();
    assert_eq!(Members::new(list.clone()).unwrap().find("mills"), Some(&list[0]));
    list[1].aliases.push("gb123456789".into());
    assert_refused(Members::new(list), &["already stands for \"Mill & Sons\""]);
    assert_eq!(party_key("GB 123 4567 89"), party_key("gb123456789"));
    assert_eq!(party_key("ACME"), party_key("Acme"));
    assert_ne!(party_key("Acme Ltd"), party_key("Acme"));
}

#[test]
fn a_list_that_contradicts_itself_is_refused() {
    let desk = Desk::new();
    for (list, says) in [
        (
            "name,aliases\nAcme,\nBolt,ACME",
            "line 3: \"ACME\" already stands for \"Acme\", on line 2",
        ),
        ("name,vat\nAcme,DE123456789\nBolt,de 123456789", "already stands for"),
        ("name,iban\nAcme,DE89370400440532013001", "check digits"),
        ("name,bic\nAcme,12", "not a BIC"),
        ("name,aliases\nAcme, Inc.,Acme Co", "3 cells"),
        ("vat,iban\nDE123456789,", "no column for name"),
    ] {
        assert_refused(Members::read(desk.put("list.csv", list), &desk.options.tables), &[says]);
    }
}

#[test]
fn members_are_one_party_in_every_kind_of_file_and_own_their_folders() {
    let mut desk = Desk::new();
    desk.members(LIST);
    desk.put("in/1.xml", ubl("1", "ACME/DE111222333", "Mill Holding/GB123456789", "10"));
    desk.put(
        "in/2.csv",
        "id,debtor,creditor,amount\n2,MILLS,acme,20\n3,Mills,Mill & Sons,5\n4,Acme,Cask,7",
    );
    desk.put("in/3.xml", ubl("5", "Acme Trading/DE111222333", "Mills/FR99887766554", "9"));
    desk.put("in/mill-and-sons/acme.csv", "Customer,Invoice No,Amount Due\nAcme,1,10\nAcme,6,30");
    let book = desk.read("in").unwrap();
    let of_members =
        ["1,Acme,Mill & Sons,10,EUR", "2,Mill & Sons,Acme,20,EUR", "6,Acme,Mill & Sons,30,EUR"];
    assert_eq!(rows(&book)[2..4], ["4,Acme,Cask,7,EUR", "5,Acme,FR99887766554,9,EUR"]);
    assert_notes(notes(&book, NoteKind::Counted), &["lacks \"Cask\", \"FR99887766554\""]);

    desk.options.members_only = true;
    let book = desk.read("in").unwrap();
    assert_eq!(rows(&book), of_members);
    assert_notes(
        notes(&book, NoteKind::LeftOut),
        &["counts once", "to itself", "\"Cask\" is not on", "is not on"],
    );
}
