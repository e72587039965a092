//! `cyclesd rehearse`, against what the same input gives in clear.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use cycles_client::{Http, ask};
use cycles_ledger::query::GetSettlement;
use cycles_node::{Embedded, Options};
use cycles_round::Round;
use cycles_seal::Reference;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Process, cyclesd};

const LIQUIDITY: &str = "--liquidity liquidity.csv";
const OFFERS: &str = "kind,party,with,limit,price,rate,due,decimals\n";

struct Desk(TempDir);

impl Desk {
    fn new(invoices: &str, liquidity: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        fs::write(desk.path("invoices.csv"), invoices).unwrap();
        fs::write(desk.path("liquidity.csv"), liquidity).unwrap();
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, flags: &str) -> Output {
        let arguments = format!("rehearse invoices.csv --out out {flags}");
        cyclesd(self.0.path(), &arguments).output().unwrap()
    }

    /// The figures of a run whose folder `cycles verify` accepts as valid and optimal.
    fn rehearse(&self, flags: &str) -> Value {
        let output = self.run(&format!("--json {flags}"));
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !said.contains("chose differently"), "{said}");
        let mut figures: Value = serde_json::from_slice(&output.stdout).unwrap();
        let seconds = figures.as_object_mut().unwrap().remove("seconds").unwrap();
        assert!(["read", "solve", "write"].iter().all(|stage| seconds[stage].is_f64()));
        let round = Round::open(&self.path("out")).unwrap();
        assert_eq!(figures, json!(cycles_console::json::Figures::of(&round, None)));
        figures
    }

    fn refuse(&self, flags: &str, words: &str) {
        let before = files(self.0.path());
        let output = self.run(flags);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && said.contains(words), "{said}");
        assert_eq!((files(self.0.path()), output.stdout), (before, Vec::new()));
    }

    /// Some cells of each row of a result's file, joined by spaces.
    fn rows(&self, name: &str, columns: &[usize]) -> Vec<String> {
        let text = fs::read_to_string(self.path("out").join(name)).unwrap_or_default();
        let row = |line: &str| {
            let cells: Vec<_> = line.split(',').collect();
            columns.iter().map(|&column| cells[column]).collect::<Vec<_>>().join(" ")
        };
        text.lines().skip(1).map(row).collect()
    }

    fn set_offs(&self) -> Vec<String> {
        self.rows("setoffs.csv", &[4])
    }
}

fn files(path: &Path) -> BTreeSet<PathBuf> {
    let inside = fs::read_dir(path).into_iter().flatten();
    inside.flat_map(|entry| files(&entry.unwrap().path())).chain([path.to_owned()]).collect()
}

#[test]
fn every_scenario_has_its_outcome() {
    let scenarios = Path::new(env!("CARGO_MANIFEST_DIR")).join("../cli/tests/data/scenarios");
    let folders: Vec<_> = fs::read_dir(scenarios).unwrap().map(|it| it.unwrap().path()).collect();
    assert!(folders.len() >= 15);
    for folder in folders {
        let read = |name| fs::read_to_string(folder.join(name)).unwrap_or_default();
        let expected: Value = serde_json::from_str(&read("expected.json")).unwrap();
        let desk = Desk::new(&read("invoices.csv"), &read("liquidity.csv"));
        let figures = desk.rehearse(if read("liquidity.csv").is_empty() { "" } else { LIQUIDITY });
        assert_eq!(figures["cleared"], expected["cleared"], "{folder:?}");
        for (list, keys) in [
            ("transfers", ["party", "asset", "change"]),
            ("loans", ["debtor", "creditor", "amount"]),
        ] {
            let row = |item: &Value| keys.map(|key| item[key].as_str().unwrap()).join(" ");
            let wanted: BTreeSet<_> = expected[list].as_array().unwrap().iter().map(row).collect();
            let found = desk.rows(&format!("{list}.csv"), &[0, 1, 2]);
            assert_eq!(BTreeSet::from_iter(found), wanted, "{folder:?}");
        }
    }
}

/// An amount as text, as a whole number in both byte orders, in Postcard, and as a record's limbs.
fn spellings(cents: u64) -> Vec<Vec<u8>> {
    let limbs = [cents & 0xff_ffff, cents >> 24].map(|limb| (limb as u32).to_le_bytes());
    vec![
        cents.to_string().into(),
        format!("{}.{:02}", cents / 100, cents % 100).into(),
        cents.to_le_bytes().into(),
        cents.to_be_bytes().into(),
        cycles_proof::encode(&cents)[1..].into(),
        limbs.concat(),
    ]
}

#[test]
fn the_chain_and_the_log_hold_no_name_number_or_amount() {
    let desk = Desk::new(
        "id,debtor,creditor,amount
INV-ORCHARD-1,Orchard Press,Quayside Mill,91827364554.63
INV-QUAYSIDE-2,Quayside Mill,Tinker Yard,81726354453.62
INV-TINKER-3,Tinker Yard,Orchard Press,71625344352.61
INV-HARBOUR-4,Harbour Coin,Orchard Press,61524334251.69
",
        &format!(
            "{OFFERS}asset,Harbour Coin\ntender,Orchard Press,Harbour Coin\naccept,Quayside Mill,Harbour Coin\n"
        ),
    );
    let output = desk.run(LIQUIDITY);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stderr).contains("asset's own"));
    let chain = files(&desk.path("out/chain"));
    let mut stored: Vec<u8> =
        chain.iter().flat_map(|path| fs::read(path).unwrap_or_default()).collect();
    stored.extend(format!("{chain:?}").into_bytes().into_iter().chain(output.stderr));
    let holds = |secret: &Vec<u8>| memchr::memmem::find(&stored, secret).is_some();

    let round = Round::open(&desk.path("out")).unwrap();
    let mut secrets: Vec<Vec<u8>> =
        ["Orchard", "Quayside", "Tinker", "Harbour", "INV-"].map(Into::into).into();
    for (index, row) in round.rows().enumerate() {
        secrets.push(
            cycles_proof::encode(&Reference::new(&format!("{index} {}", row.id)))[1..].into(),
        );
        let amounts = [row.amount, row.set_off, row.remainder].map(|amount| amount.digits() as u64);
        let private = amounts.into_iter().filter(|&cents| index < 3 && cents > 0);
        secrets.extend(private.flat_map(spellings));
    }
    assert_eq!(secrets.iter().find(|secret| holds(secret)), None);
    // An asset's own debt is public, which shows that the search would find a record in clear.
    assert!(holds(spellings(6_152_433_425_169).last().unwrap()));

    let node = Embedded::open(&desk.path("out/chain"), Options::default()).unwrap();
    assert!(ask(&Http::new(&node.url()).unwrap(), &GetSettlement(0)).unwrap().is_some());
}

#[test]
fn currencies_stay_apart_and_awkward_ids_stay_with_their_rows() {
    let long = "Rechnung-für-Lieferung-".repeat(3);
    let desk = Desk::new(
        &format!(
            "id,debtor,creditor,amount,currency,due
7,Ana,Bo,10,EUR,2027-02-01
7,Bo,Ana,4.5,EUR,2027-01-01
7,Ana,Cy,3,EUR,2027-01-01
{long}a,Ana,Bo,2,EUR,2027-01-01
{long}b,Ana,Bo,1,EUR,2027-01-02
self,Ana,Ana,5,EUR,
zero,Bo,Ana,0,EUR,
yen,Bo,Ana,900,JPY,
back,Bo,Ana,-400,JPY,
usd,Cy,Ana,3,USD,
"
        ),
        "",
    );
    let figures = desk.rehearse("");
    let cleared = |index: usize| {
        figures["currencies"][index]["cleared"].as_str().unwrap().parse::<f64>().unwrap()
    };
    assert_eq!([0, 1, 2].map(cleared), [9.0, 800.0, 0.0]);
    let moved = desk
        .rows("setoffs.csv", &[0, 1, 4])
        .into_iter()
        .filter(|row| !row.trim_end_matches(['0', '.']).ends_with(' '));
    assert_eq!(
        moved.collect::<Vec<_>>(),
        [
            "7 Ana 1.5",
            "7 Bo 4.5",
            &format!("{long}a Ana 2.0"),
            &format!("{long}b Ana 1.0"),
            "yen Bo 400",
            "back Ana 400"
        ]
    );
    assert_eq!(desk.rehearse("--force --currency JPY")["cleared"], "800");
}

#[test]
fn a_firm_with_more_invoices_than_a_batch_has_them_paid_in_order() {
    let invoices: String = (0..1030).map(|number| format!("{number},Ana,Bo,2\n")).collect();
    let desk = Desk::new(&format!("id,debtor,creditor,amount\n{invoices}back,Bo,Ana,2051\n"), "");
    assert_eq!(desk.rehearse("")["cleared"], "4102");
    assert_eq!(desk.set_offs(), [vec!["2"; 1025], vec!["1", "0", "0", "0", "0", "2051"]].concat());
}

#[test]
fn nothing_to_clear_is_a_result_too() {
    for (rows, flags) in [
        ("", ""),
        ("1,Ana,Bo,5,\n", ""),
        ("1,Ana,Bo,5,2027-02-01\n2,Bo,Ana,5,2027-02-01\n", "--due-by 2027-01-01"),
    ] {
        let desk = Desk::new(&format!("id,debtor,creditor,amount,due\n{rows}"), "");
        assert_eq!(desk.rehearse(flags)["cleared"], "0");
        assert!(desk.path("out/chain").is_dir());
    }
}

#[test]
fn ties_go_by_the_dates_of_the_whole_input() {
    // Through Bo is a dated debt and an undated one; through Cy, two of the last day that the
    // enclave sees. The debt to Ed, who owes nothing, is the last of all.
    let desk = Desk::new(
        "id,debtor,creditor,amount,due
1,Ana,Bo,10,2027-01-01\n2,Bo,Di,10,\n3,Ana,Cy,10,2027-02-01\n4,Cy,Di,10,2027-02-01
5,Di,Ana,10,2027-01-01\n6,Ana,Ed,10,2029-01-01\n",
        "",
    );
    desk.rehearse("--ties earliest-due");
    assert_eq!(desk.set_offs(), ["0", "0", "10", "10", "10", "0"]);
}

#[test]
fn several_lines_and_draws_of_one_pair_are_told_apart() {
    let desk = Desk::new(
        "id,debtor,creditor,amount\n1,Ana,Bo,100\n",
        &format!(
            "{OFFERS}asset,Bank\naccept,Bo,Bank\ndraw,Ana,Bank,0
credit,Bank,Ana,25,,5%,2027-06-30\ncredit,Bank,Ana,25,,5%,2027-06-30\ncredit,Bank,Ana,,,9%,2027-03-31
draw,Ana,Bank,30,,6%\ndraw,Ana,Bank,60\n"
        ),
    );
    assert_eq!(desk.rehearse(&format!("{LIQUIDITY} --date 2027-01-01"))["cleared"], "90");
    assert_eq!(desk.rows("loans.csv", &[2, 4]), ["25 5%", "25 5%", "40 9%"]);
}

#[test]
fn a_unit_that_is_left_over_goes_where_the_chain_put_it() {
    let desk = Desk::new(
        "id,debtor,creditor,amount\n1,Ana,Bo,1\n2,Ana,Cy,1\n3,Ana,Di,1\n",
        &format!(
            "{OFFERS}asset,Coin,,,3,,,3\ntender,Ana,Coin\naccept,Di,Coin\naccept,Cy,Coin\naccept,Bo,Coin\n"
        ),
    );
    desk.rehearse(LIQUIDITY);
    assert_eq!(desk.rows("transfers.csv", &[0, 2]), ["Ana -1", "Di 0.334", "Cy 0.333", "Bo 0.333"]);
}

#[test]
fn injected_money_is_lent_in_private_too() {
    let desk = Desk::new("id,debtor,creditor,amount\n1,Ana,Bo,10\n2,Bo,Cy,10\n", "");
    let figures = desk.rehearse("--inject 4");
    assert_eq!(
        (&figures["cleared"], &figures["lend_to"]),
        (&json!("8"), &json!([{"party": "Ana", "amount": "4"}]))
    );
}

#[test]
fn a_refusal_leaves_nothing_behind() {
    let invoices = "id,debtor,creditor,amount\n1,Ana,Bo,10\n";
    let offers = |asset| format!("{OFFERS}asset,Coin,,,{asset}\ntender,Ana,Coin\naccept,Bo,Coin\n");
    Desk::new("id,debtor,creditor,amount\n1,Ana,Bo,ten\n", "").refuse("", "line 2");
    Desk::new(invoices, "").refuse("--favour-overdue", "Leave out --favour-overdue");
    Desk::new(invoices, "").refuse("--ties draw --seed 1", "Leave out --ties draw");
    Desk::new(invoices, &offers("0.0000000001,,,18"))
        .refuse(LIQUIDITY, "more base units than a chain holds");
    Desk::new(invoices, &offers("1.23456789012345678")).refuse(LIQUIDITY, "\"Coin\"");

    let desk = Desk::new(invoices, "");
    fs::create_dir_all(desk.path("out/chain")).unwrap();
    desk.refuse("--force", "holds chain, which is no part of an earlier result");
}

#[test]
fn force_replaces_a_rehearsals_chain_and_no_other() {
    let desk = Desk::new("id,debtor,creditor,amount\n", "");
    desk.rehearse("");
    desk.rehearse("--force --threads 1");
    let genesis = desk.path("out/chain/config/genesis.json");
    let text = fs::read_to_string(&genesis).unwrap();
    fs::write(&genesis, text.replace("\"rehearsal\"", "\"club-1\"")).unwrap();
    desk.refuse("--force", "is not from a rehearsal");
    fs::remove_file(&genesis).unwrap();
    desk.refuse("--force", "is not from a rehearsal");
}

#[test]
fn an_interrupted_rehearsal_leaves_nothing_behind() {
    let ring = (0..300).map(|firm| format!("{firm},Firm {firm},Firm {},5\n", (firm + 1) % 300));
    let desk = Desk::new(&format!("id,debtor,creditor,amount\n{}", ring.collect::<String>()), "");
    let (before, logs) = (files(desk.0.path()), tempfile::tempdir().unwrap());
    let mut command = cyclesd(desk.0.path(), "rehearse invoices.csv --out out");
    let mut run = Process::spawn(&mut command, logs.path(), "rehearse");
    let is_stored = |path: &PathBuf| path.ends_with("chain/data");
    run.until("the chain", || files(desk.0.path()).into_iter().find(is_stored));
    assert_eq!(run.terminate().code(), Some(1));
    assert!(run.log().contains("was interrupted"), "{}", run.log());
    assert_eq!(files(desk.0.path()), before);
}
