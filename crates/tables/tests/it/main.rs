//! Cells as people write them, and as they are written back.

use cycles_model::Decimal;
use cycles_tables::{Amounts, Dates, Grid, Options, Row, Source, Table, Writer};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

fn with_first_row<T>(text: &[u8], read: impl FnOnce(&Grid, &Row) -> T) -> T {
    let source = Source::new("test", text.to_vec()).unwrap();
    let table = Table::decode(source, &Options::default()).unwrap().remove(0);
    let grid = table.with_columns(&["a", "b"]).unwrap();
    read(&grid, grid.rows().next_row().unwrap().unwrap())
}

fn amount(cell: &str) -> Option<String> {
    with_first_row(format!("a,b\n\"{cell}\"").as_bytes(), |grid, row| {
        let figure = Amounts::new(grid, vec![0], None).read(row, 0, "").ok()??;
        Some(format!("{}{}", figure.value, figure.currency.unwrap_or_default()))
    })
}

fn date(cell: &str) -> Option<String> {
    with_first_row(format!("a,b\n\"{cell}\"").as_bytes(), |grid, row| {
        Some(Dates::new(grid, vec![0], None).read(row, Some(0)).ok()??.to_string())
    })
}

#[test]
fn amounts_are_read_in_their_usual_spellings() {
    for (cell, value) in [
        ("1,234.50", "1234.50"),
        ("1.234,50", "1234.50"),
        ("1 234,5", "1234.5"),
        ("1’234.50", "1234.50"),
        ("12,34,567", "1234567"),
        ("0.125", "0.125"),
        (".5", "0.5"),
        ("1.5E+3", "1500"),
        ("１２", "12"),
        ("−5", "-5"),
        ("5,00-", "-5.00"),
        ("($5.00)", "-5.00$"),
        ("€ 12,-", "12EUR"),
        ("12 usd", "12USD"),
    ] {
        assert_eq!(amount(cell).as_deref(), Some(value), "{cell}");
    }
    for cell in
        ["1.234", "1,234", "1,23,4", "1.2.3", "--5", "(5", "5%", "5k", "€5 USD", "1e999", "12 34"]
    {
        assert_eq!(amount(cell), None, "{cell}");
    }
}

#[test]
fn dates_are_read_in_their_usual_spellings() {
    for cell in [
        "2026-12-31",
        "2026/12/31",
        "20261231",
        "31.12.26",
        "31/12/2026",
        "12/31/2026 11:59 PM",
        "31-Dec-26",
        "December 31st, 2026",
        "31 décembre 2026",
        "2026年12月31日",
        "2026-12-31T23:00:00-05:00",
        "46387",
    ] {
        assert_eq!(date(cell).as_deref(), Some("2026-12-31"), "{cell}");
    }
    for cell in ["03/04/2026", "31/02/2026", "13/13/2026", "December 2026", "30", "soon"] {
        assert_eq!(date(cell), None, "{cell}");
    }
}

#[test]
fn what_is_written_reads_back_the_same_and_is_no_formula() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(7);
    for _ in 0..2000 {
        let letters = ['=', '+', '-', '@', '\'', '"', ',', ';', 'a', 'ß', '1', '＝'];
        let name: String =
            (0..rng.random_range(1..6)).map(|_| letters.choose(&mut rng).unwrap()).collect();
        let value = Decimal::new(rng.random_range(1..2_000_000), rng.random_range(0..6)).unwrap();
        let mut out = Writer::new(Vec::new());
        out.row(&["a", "b"]).unwrap();
        out.text(&name).amount(value).end_row().unwrap();
        let text = String::from_utf8(out.finish().unwrap()).unwrap();
        let cell = text[4..].strip_prefix('"').unwrap_or(&text[4..]);
        assert!(!cell.starts_with(['=', '+', '-', '@', '＝']), "{text}");
        with_first_row(text.as_bytes(), |grid, row| {
            let figure = Amounts::new(grid, vec![1], None).read(row, 1, "").unwrap().unwrap();
            assert_eq!((row.text(0), figure.value), (&*name, value), "{text}");
        });
    }
}
