//! Folders, archives, and the files in them that hold no invoice.

use std::path::Path;

use cycles_books::{NoteKind, Options, Upload, import_uploads};

use crate::support::{Desk, assert_notes, assert_refused, gzip, notes, rows, ubl, zip};

const PLAIN: &[u8] = b"id,debtor,creditor,amount\n2,Bolt,Acme,5\n";
const PICTURE: &[u8] = b"\x89PNG\r\n\x1a\n";

#[test]
fn archives_are_read_like_folders() {
    let (desk, invoice) = (Desk::new(), ubl("1", "Acme", "Bolt", "10"));
    let mut tar = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(PLAIN.len() as u64);
    tar.append_data(&mut header, "b.csv", PLAIN).unwrap();
    let inner = gzip(&tar.into_inner().unwrap());
    desk.put(
        "in.zip",
        zip(&[("z/b.tgz", &inner), ("a.xml", invoice.as_bytes()), ("__MACOSX/._a.xml", b"\0")]),
    );
    let book = desk.read("in.zip").unwrap();
    assert_eq!(rows(&book), ["1,Acme,Bolt,10,EUR", "2,Bolt,Acme,5,EUR"]);
    assert_notes(book.notes(), &["hidden"]);
}

#[test]
fn other_files_are_listed_in_a_folder_and_refused_by_name() {
    let desk = Desk::new();
    desk.put("in/a.csv", PLAIN);
    desk.put("in/notes.txt", "Dear operator, here are our files.");
    desk.put("in/order.xml", "<Order/>");
    desk.put("in/scan.png", PICTURE);
    let book = desk.read("in in/a.csv").unwrap();
    assert_eq!(book.obligations().len(), 1);
    assert_notes(book.notes(), &["notes.txt", "<Order>", "a scan", "read once"]);
    assert_refused(desk.read("in/scan.png"), &["scan.png", "no invoice data"]);
    desk.put("scans/1.png", PICTURE);
    assert_refused(desk.read("scans"), &["no invoice, export or table", "a scan"]);
    assert_refused(desk.read("nowhere"), &["no such file"]);
}

#[test]
fn a_damaged_invoice_stops_the_run_unless_it_may_be_skipped() {
    let mut desk = Desk::new();
    desk.put("in/a.csv", PLAIN);
    desk.put("in/cut.xml", &ubl("1", "Acme", "Bolt", "10")[..200]);
    assert_refused(desk.read("in"), &["cut.xml", "damaged XML"]);
    desk.options.skip_unreadable = true;
    assert_notes(notes(&desk.read("in").unwrap(), NoteKind::LeftOut), &["damaged XML"]);
}

#[test]
fn limits_hold() {
    let desk = Desk::new();
    let nested = |depth| (0..depth).fold(PLAIN.to_vec(), |inner, _| zip(&[("a", &inner)]));
    assert_eq!(desk.read_one(nested(3)).unwrap().obligations().len(), 1);
    assert_refused(desk.read_one(nested(4)), &["limit of 3 archives"]);
    let megabyte = zip(&[("a", &vec![b' '; 1 << 20])]);
    let names: Vec<String> = (0..130).map(|at| at.to_string()).collect();
    let copies: Vec<_> = names.iter().map(|name| (&**name, &*megabyte)).collect();
    assert_refused(desk.read_one(zip(&copies)), &["unpacks to more than the limit"]);
    assert_refused(desk.read_one(&gzip(PLAIN)[..30]), &["cannot be unpacked"]);
    std::fs::File::create(desk.path("huge.csv")).unwrap().set_len((2 << 30) + 1).unwrap();
    assert_refused(desk.read("huge.csv"), &["limit of 2 GiB"]);
}

#[cfg(unix)]
#[test]
fn a_folder_that_links_to_itself_is_read_once() {
    let desk = Desk::new();
    desk.put("in/a.csv", PLAIN);
    std::os::unix::fs::symlink(desk.path("in"), desk.path("in/again")).unwrap();
    assert_eq!(desk.read("in").unwrap().obligations().len(), 1);
}

#[test]
fn public_samples_count_once_in_either_syntax() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/einvoices");
    if !folder.exists() {
        eprintln!("skipped: there is no ../shared/einvoices");
        return;
    }
    let files =
        ["ubl/kosit-01.20a.xml", "cii/kosit-01.20a.xml", "ubl/goblubl-proforma-invoice.xml"];
    let book =
        cycles_books::read(&files.map(|file| folder.join(file)), &Options::default()).unwrap();
    assert_eq!(rows(&book), ["1234567890,DE987654321,DE123456789,357.00,EUR,2021-02-04"]);
    assert_notes(notes(&book, NoteKind::LeftOut), &["counts once", "pro forma"]);
}

#[test]
fn uploads_are_read_from_memory_and_share_one_limit() {
    let mut options = Options::default();
    options.skip_unreadable = true;
    let scan = gzip(&[PICTURE, &vec![0; 70 << 20]].concat());
    let uploads = [("-", zip(&[("a.csv", PLAIN)])), ("one.gz", scan.clone()), ("two.gz", scan)];
    let book = import_uploads(&uploads.map(|(name, bytes)| Upload::new(name, bytes)), &options);
    let book = book.unwrap();
    assert_eq!(rows(&book), ["2,Bolt,Acme,5"]);
    assert_notes(notes(&book, NoteKind::LeftOut), &["a picture", "more than the limit"]);
}
