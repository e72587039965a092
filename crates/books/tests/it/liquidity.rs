//! The liquidity file.

use cycles_books::{Error, LiquidityFile, read_liquidity, write_liquidity};

use crate::support::{Desk, assert_notes, assert_refused};

const HEADER: &str = "kind,party,with,limit,price,rate,due,decimals\n";
pub(crate) const EVERY_KIND: &str = "kind,party,with,limit,price,rate,due,decimals
asset,BTC,,,97431.17,,,8
tender,Alice,BTC,0.5,90000,,,
accept,Robert,BTC,1200.50,,,,
credit,Bank,Alice,5000.00,,5.25%,2027-06-30,
draw,Alice,Bank,,,6%,,
exchange,Robert,,100.00,,,,
";

/// The file as read, and in its plain form.
pub(crate) fn read(content: impl AsRef<[u8]>) -> Result<(LiquidityFile, String), Error> {
    let desk = Desk::new();
    let mut book = desk.read_one("debtor,creditor,amount\nAlice,Robert,20").unwrap();
    let file = read_liquidity(desk.put("offers.csv", content), &mut book, &desk.options)?;
    let mut plain = Vec::new();
    write_liquidity(&mut plain, &file.liquidity, book.parties(), book.currencies()[0].step())
        .unwrap();
    Ok((file, String::from_utf8(plain).unwrap()))
}

#[test]
fn every_kind_reads_back_as_written() {
    let (file, plain) = read(EVERY_KIND).unwrap();
    assert_eq!(plain, EVERY_KIND);
    assert_notes(&file.notes, &[]);
}

#[test]
fn it_is_read_as_forgivingly_as_invoices() {
    let typed = "Offers for January\r\n\r\nParty;Type;With;Limit;Price;Interest;Due date\r\n\
        ALICE;Tender;btc;0,5 BTC;90.000\r\nBTC;Asset;;;97.431,17\r\n robert ;ACCEPT;BTC;1.200,50 €\r\n\
        Bank;Credit line;Alice;5 000;;5,25 %;30.06.2027\r\nAlice;overdraft;Bank;no limit;;6%\r\nRobert;swap;;100";
    let utf16: Vec<u8> =
        "\u{feff}".encode_utf16().chain(typed.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(utf16).unwrap().1, EVERY_KIND);
}

#[test]
fn bad_rows_are_refused_with_their_line_and_the_nearest_match() {
    for (row, says) in [
        ("tender,Alice,USCD,5", "Did you mean \"USDC\"?"),
        ("tendre,Alice,USDC,5", "Did you mean \"tender\"?"),
        ("tender,Alice,USDC,-5", "negative"),
        ("asset,usdc", "already on line 2"),
        ("asset,Gold,,,0", "price"),
        ("tender,Alice,USDC,5,,3%", "does not use"),
        ("credit,Bank,Alice,5,,0.05", "0.05% or 5%"),
        ("credit,Alice,Alice,5", "itself"),
        ("accept,USDC,USDC", "wrong way round"),
    ] {
        assert_refused(read(format!("{HEADER}asset,USDC\n{row}")), &["offers.csv, line 3", says]);
    }
    assert_refused(read("kind,party,with,limt\n"), &["misspells \"limit\""]);
}

#[test]
fn likely_slips_get_a_warning_with_the_nearest_match() {
    let rows = "asset,USDC\naccept,Robret,USDC\ncredit,City Bank,Alice\ndraw,Alice,Town Lender\naccept,Zoe,USDC";
    let says = [
        "line 3: \"Robret\" is on no invoice, and may be a misspelling of \"Robert\"",
        "line 5: \"Alice\" draws on \"Town Lender\", which offers it no credit line; the nearest match is \"City Bank\"",
    ];
    assert_notes(&read(format!("{HEADER}{rows}")).unwrap().0.notes, &says);
}

#[test]
fn a_sum_in_another_currency_is_not_taken_for_the_invoices_own() {
    let desk = Desk::new();
    let in_euros = |row: &str| {
        let mut book = desk.read_one("debtor,creditor,amount\nAlice,Robert,20 EUR").unwrap();
        let offers = format!("{HEADER}asset,Cash\nasset,USD,,,0.9\nasset,BTC,,,90000\n{row}");
        read_liquidity(desk.put("offers.csv", offers), &mut book, &desk.options)
    };
    for row in ["accept,Robert,USD,€50", "tender,Alice,USD,$50", "tender,Alice,Cash,50 EUR"] {
        assert_eq!(in_euros(row).unwrap().liquidity.intents.len(), 1);
    }
    for (row, says) in [
        ("asset,ETH,,,$3300", "worth in EUR"),
        ("accept,Robert,USD,50 USD", "worth in EUR"),
        ("accept,Robert,BTC,0.5 BTC", "worth in EUR"),
        ("credit,Bank,Alice,£50", "worth in EUR"),
        ("tender,Alice,Cash,£50", "own units"),
        ("tender,Alice,USD,€50", "own units"),
    ] {
        assert_refused(in_euros(row), &["offers.csv, line 5", says]);
    }
}

#[test]
fn a_limit_that_its_comma_split_gets_a_warning() {
    let rows = "asset,USDC\nasset,SOL,,,140\ntender,Alice,USDC,1,500\naccept,Robert,USDC,20,000.00\n\
        tender,Alice,SOL,1,150";
    let says = ["line 4: the limit is read as 1 and the price as 500", "limit is 20,000.00"];
    assert_notes(&read(format!("{HEADER}{rows}")).unwrap().0.notes, &says);
}
