//! Seeded properties of the readers.

use cycles_books::{Members, NoteKind};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::liquidity;
use crate::support::{Desk, export, gzip, notes, read, rows, ubl};

const NAMES: [&str; 8] = [
    "Acme, Inc.",
    "Müller; Söhne",
    "\"Big\" Joe's",
    "Total",
    "東京商事",
    "A|B",
    "=SUM(A1)",
    "O'Neil\nand Co",
];

/// A table in a random dialect, and the rows that it has to give.
fn saved(rng: &mut ChaCha8Rng, count: usize) -> (Vec<u8>, Vec<String>) {
    let delimiter = *[",", ";", "\t", "|"].choose(rng).unwrap();
    let line_end = *["\n", "\r\n", "\r"].choose(rng).unwrap();
    let (group, mark) =
        *[("", "."), (",", "."), (".", ","), ("\u{202f}", ","), ("'", ".")].choose(rng).unwrap();
    let (dates, minus) = (rng.random_range(0..4), rng.random_range(0..3));
    let mut order = [0, 1, 2, 3, 4];
    order.shuffle(rng);
    let line = |cells: [&str; 5]| {
        let quoted = |cell: &str| match cell.contains(['"', '\n']) || cell.contains(delimiter) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.to_owned(),
        };
        order.map(|at| quoted(cells[at])).join(delimiter) + line_end
    };
    let mut text = ["", "Debts of December\n\n"].choose(rng).unwrap().to_string();
    text += &line(
        *[
            ["id", "debtor", "creditor", "amount", "due"],
            ["Invoice #", "PAYER", "Supplier", "Total", "Due Date"],
        ]
        .choose(rng)
        .unwrap(),
    );
    let mut expected = Vec::new();
    for id in 0..count {
        let [one, other] = NAMES.choose_multiple_array(rng).unwrap();
        let (thousands, units, cents) =
            (rng.random_range(1..999), rng.random_range(0..999), rng.random_range(0..99));
        let (day, month) =
            (if id + 1 == count { 28 } else { rng.random_range(1..29) }, rng.random_range(1..13));
        let amount = format!("{thousands}{group}{units:03}{mark}{cents:02}");
        let due = match dates {
            0 => format!("2027-{month:02}-{day:02}T00:00:00Z"),
            1 => format!("{day}.{month}.27"),
            2 => format!("{month}/{day}/2027"),
            _ => format!("{day:02}/{month:02}/2027"),
        };
        let negative = [format!("-{amount}"), format!("({amount})"), format!("{amount}-")];
        text += &match rng.random_bool(0.2) {
            true => line([&id.to_string(), other, one, &negative[minus], &due]),
            false => line([&id.to_string(), one, other, &amount, &due]),
        };
        let row = format!(
            "{id},{one},{other},{thousands}{units:03}.{cents:02},,2027-{month:02}-{day:02}"
        );
        expected.push(row.replace('\n', " "));
    }
    let marked = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
    let bytes = match rng.random_range(0..5) {
        0 => marked().flat_map(u16::to_le_bytes).collect(),
        1 => marked().flat_map(u16::to_be_bytes).collect(),
        2 => format!("\u{feff}{text}").into_bytes(),
        3 => gzip(text.as_bytes()),
        _ => text.into_bytes(),
    };
    (bytes, expected)
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_debts() {
    for seed in 0..300 {
        // A few are long enough to be cut into chunks for several threads.
        let (bytes, expected) =
            saved(&mut ChaCha8Rng::seed_from_u64(seed), if seed < 3 { 8000 } else { 6 });
        let book = read(bytes).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(rows(&book), expected, "seed {seed}");
    }
}

#[test]
fn the_order_of_files_and_further_copies_change_no_debt() {
    for seed in 0..20 {
        let (mut rng, desk) = (ChaCha8Rng::seed_from_u64(seed), Desk::new());
        let (mut files, mut expected, mut disputed) = (Vec::new(), Vec::new(), 0);
        for number in 0..12 {
            let [buyer, seller] = ["A", "B", "C"].choose_multiple_array(&mut rng).unwrap();
            let amounts: Vec<_> = (0..rng.random_range(1..4))
                .map(|_| if rng.random_bool(0.8) { "10" } else { "11" })
                .collect();
            for (copy, amount) in amounts.iter().enumerate() {
                files.push(format!("{number}-{copy}.xml"));
                desk.put(&files[files.len() - 1], ubl(&number.to_string(), buyer, seller, amount));
            }
            match amounts.iter().all(|amount| *amount == amounts[0]) {
                true => expected.push(format!("{number},{buyer},{seller},{},EUR", amounts[0])),
                false => disputed += 1,
            }
        }
        files.shuffle(&mut rng);
        let book = desk.read(&files.join(" ")).unwrap();
        let mut found = rows(&book);
        found.sort();
        expected.sort();
        assert_eq!(
            (found, notes(&book, NoteKind::Disputed).len()),
            (expected, disputed),
            "seed {seed}"
        );
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_by_its_name_and_never_panics() {
    let mut desk = Desk::new();
    desk.options.owner = Some("Northwind".into());
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut samples: Vec<Vec<u8>> = Vec::from_iter((0..4).map(|_| saved(&mut rng, 4).0));
    let mut exports: Vec<_> =
        export("").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    exports.sort();
    samples.extend(exports.iter().map(|path| std::fs::read(path).unwrap()));
    samples.push(liquidity::EVERY_KIND.into());
    samples.push(
        "name,vat,aliases,iban,bic\nAcme,DE123456789,A;B,DE89370400440532013000,COBADEFF".into(),
    );
    let pieces =
        ["\"", ",", ";", "\n", "\r", "-", "é", "\0", "99999999999999999999", ".", "(", "e99", " "];
    for sample in &samples {
        for _ in 0..15 {
            let mut bytes = sample.clone();
            for _ in 0..rng.random_range(1..4) {
                let at = rng.random_range(0..bytes.len());
                let end = bytes.len().min(at + rng.random_range(0..3));
                bytes.splice(at..end, pieces.choose(&mut rng).unwrap().bytes());
            }
            let errors = [
                desk.read_one(&bytes).err(),
                Members::read(desk.path("in.csv"), &desk.options.tables).err(),
                liquidity::read(&bytes).err(),
            ];
            for message in errors.into_iter().flatten().map(|error| error.to_string()) {
                assert!(message.contains(".csv") && message.lines().count() == 2, "{message}");
            }
        }
    }
}
