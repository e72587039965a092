use serde_json::json;

use crate::support::{Desk, Ran, THREE_CYCLE, assert_says, in_repository, random_invoices};

const TWO_CURRENCIES: &str = "id,debtor,creditor,amount,currency\n\
    1,A,B,10.50,EUR\n2,B,A,700,JPY\n3,B,A,4.25,EUR\n4,A,C,300,JPY\n5,C,B,500,JPY\n";

#[test]
fn the_files_and_json_are_as_the_interface_says() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE)]);
    let figures = desk.json("clear in.csv --out out");
    for (key, value) in [
        ("obligations", json!(3)),
        ("parties", json!(3)),
        ("total", json!("95")),
        ("cleared", json!("60")),
        ("remaining", json!("35")),
        ("net_internal_debt", json!("25")),
    ] {
        assert_eq!(figures[key], value, "{key}");
    }
    assert!(["read", "solve", "write"].iter().all(|stage| figures["seconds"][stage].is_number()));
    assert_eq!(
        desk.read("out/setoffs.csv"),
        "id,debtor,creditor,amount,set_off,remainder\n\
         1,Alice,Bob,20,20,0\n2,Bob,Carol,30,20,10\n3,Carol,Alice,45,20,25\n"
    );
    assert_eq!(
        desk.read("out/remaining.csv"),
        "id,debtor,creditor,amount,currency,due\n2,Bob,Carol,10,,\n3,Carol,Alice,25,,\n"
    );
    assert!(!desk.path("out/transfers.csv").exists() && !desk.path("out/loans.csv").exists());
}

#[test]
fn without_a_folder_it_sums_up_and_writes_nothing() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE)]);
    let ran = desk.run("clear in.csv");
    assert_says(
        &ran.out,
        &[
            "(63.16%)",
            "Debt before 95",
            "Debt after 35",
            "internal debt 25",
            "gained 3 of 3",
            "--out",
        ],
    );
    assert_eq!(ran.err, "", "progress is for terminals only");
    assert_eq!(desk.files(".").len(), 1);
}

#[test]
fn the_readme_shows_what_its_example_prints() {
    let readme = std::fs::read_to_string(in_repository("README.md")).unwrap();
    let printed = Desk::copy_of(&in_repository("examples/valley")).ok("clear invoices.csv");
    let (summary, _closing) = printed.trim_end().rsplit_once("\n\n").unwrap();
    assert!(readme.contains(summary), "{summary}");
}

#[test]
fn what_remains_is_the_next_input_and_holds_no_cycle() {
    let desk = Desk::with(&[("in.csv", &random_invoices(1, 30, 200))]);
    let first = desk.json("clear in.csv --out first");
    let second = desk.json("clear first/remaining.csv");
    assert_eq!((&second["total"], &second["cleared"]), (&first["remaining"], &json!("0")));
    desk.refused("clear first/setoffs.csv", &["remaining.csv"]);
}

#[test]
fn an_invoice_that_comes_again_is_not_cleared_twice() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE), ("copy.csv", THREE_CYCLE)]);
    assert_eq!(desk.json("clear in.csv copy.csv --out out")["total"], "95");
    desk.ok("verify out");
    desk.refused("clear out/remaining.csv in.csv", &["in.csv, line 3", "remaining.csv, line 2"]);
    assert_eq!(desk.json("clear out/remaining.csv in.csv --keep-repeats")["total"], "130");
}

#[test]
fn three_decimal_places_read_back_as_the_same_amounts() {
    let desk = Desk::with(&[("in.csv", "debtor,creditor,amount\nA,B,1.734\nB,A,0.500\n")]);
    desk.ok("clear in.csv --out out");
    desk.ok("verify out");
    let total = desk.json("clear out/remaining.csv")["total"].as_str().unwrap().parse();
    assert_eq!(total, "1.234".parse::<cycles_model::Decimal>());
}

#[test]
fn a_pair_is_reduced_earliest_due_first() {
    let invoices = "id,debtor,creditor,amount,due\n\
        none,A,B,10,\nlate,A,B,10,2027-03-01\nearly,A,B,10,2027-01-01\nback,B,A,15,\n";
    let desk = Desk::with(&[("in.csv", invoices)]);
    desk.ok("clear in.csv --out out");
    let set_offs: Vec<_> = desk.rows("out/setoffs.csv").iter().map(|row| row[4].clone()).collect();
    assert_eq!(set_offs, ["0", "5", "10", "15"]);
}

#[test]
fn what_is_not_yet_due_is_carried_but_not_cleared() {
    let invoices = "id,debtor,creditor,amount,due\n\
        1,A,B,10,2027-01-31\n2,A,B,50,2027-02-01\n3,B,A,40,\n";
    let desk = Desk::with(&[("in.csv", invoices)]);
    let figures = desk.json("clear in.csv --due-by 2027-01-31 --out out");
    let amounts = ["total", "cleared", "remaining", "held_back", "net_internal_debt"];
    assert_eq!(amounts.map(|key| figures[key].clone()), ["100", "20", "80", "50", "30"]);
    assert_says(&desk.read("out/setoffs.csv"), &["2,A,B,50,0,50,,2027-02-01"]);
    assert_says(&desk.read("out/remaining.csv"), &["2,A,B,50,,2027-02-01", "3,B,A,30,,"]);
    assert_says(&desk.run("clear in.csv --due-by 2027-01-31").err, &["1 invoice with no due date"]);
    desk.ok("verify out");

    desk.edit("out/setoffs.csv", "50,0,50", "50,30,20");
    desk.edit("out/setoffs.csv", "40,10,30", "40,40,0");
    desk.refused("verify out", &["line 3", "held back"]);
}

#[test]
fn each_currency_clears_on_its_own() {
    let desk = Desk::with(&[("in.csv", TWO_CURRENCIES)]);
    let figures = desk.json("clear in.csv --out out");
    assert!(figures.get("total").is_none() && figures.get("cleared").is_none());
    assert_eq!((&figures["obligations"], &figures["parties"]), (&json!(5), &json!(3)));
    let of = |index: usize| {
        ["currency", "total", "cleared", "net_internal_debt"]
            .map(|key| figures["currencies"][index][key].clone())
    };
    assert_eq!([of(0), of(1)], [["EUR", "14.75", "8.50", "6.25"], ["JPY", "1500", "900", "400"]]);
    assert_says(&desk.ok("verify out"), &["8.50 of 14.75 EUR", "900 of 1,500 JPY"]);
}

#[test]
fn no_cycle_joins_two_currencies() {
    let desk = Desk::with(&[("in.csv", "debtor,creditor,amount,currency\nA,B,5,EUR\nB,A,5,USD\n")]);
    assert_says(&desk.ok("clear in.csv --out out"), &["none of 5 EUR", "none of 5 USD"]);
    desk.edit("out/setoffs.csv", "5,0,5,EUR", "5,5,0,EUR");
    desk.edit("out/setoffs.csv", "5,0,5,USD", "5,5,0,USD");
    desk.refused("verify out", &["\"A\" is out of balance by 5 EUR"]);
}

#[test]
fn liquidity_and_the_curve_need_one_currency_and_the_others_are_carried() {
    let liquidity = "kind,party,with,limit\nasset,Cash\ntender,B,Cash,50\naccept,A,Cash\n";
    let desk = Desk::with(&[("in.csv", TWO_CURRENCIES), ("money.csv", liquidity)]);
    desk.refused("clear in.csv --liquidity money.csv", &["EUR, JPY", "--currency"]);
    desk.refused("curve in.csv", &["EUR, JPY", "--currency"]);
    desk.refused("clear in.csv --currency USD", &["\"USD\"", "EUR, JPY"]);

    desk.write("euros.csv", &liquidity.replace("A,Cash", "A,Cash,€5"));
    desk.refused("clear in.csv --liquidity euros.csv --currency JPY", &["line 4", "worth in JPY"]);

    let figures = desk.json("clear in.csv --liquidity money.csv --currency jpy --out out");
    assert_eq!((&figures["currency"], &figures["cleared"]), (&json!("JPY"), &json!("950")));
    assert_says(&desk.read("out/remaining.csv"), &["1,A,B,10.50,EUR,", "3,B,A,4.25,EUR,"]);
    assert_says(&desk.ok("verify out"), &["Held back 14.75 EUR"]);
    assert_says(&desk.ok("curve in.csv --currency EUR"), &["\n0.00,8.50,", "\n6.25,14.75,"]);
}

#[test]
fn ties_are_broken_as_asked_and_cost_nothing() {
    // A's one debt of 10 can close a cycle through C or through D.
    let invoices = |c: &str, d: &str| {
        format!(
            "id,debtor,creditor,amount,due\n1,A,B,10,\n2,B,C,10,{c}\n3,C,A,10,\n4,B,D,10,{d}\n5,D,A,10,\n"
        )
    };
    let desk = Desk::with(&[
        ("c.csv", &invoices("2027-01-01", "2027-02-01")),
        ("d.csv", &invoices("2027-02-01", "2027-01-01")),
    ]);
    let goes_through_c = |arguments: &str| {
        assert_eq!(desk.json(&format!("clear {arguments} --out out --force"))["cleared"], "30");
        desk.ok("verify out");
        desk.rows("out/setoffs.csv")[1][4] == "10"
    };
    assert!(goes_through_c("c.csv --ties earliest-due"));
    assert!(!goes_through_c("d.csv --ties earliest-due"));
    let draws = || (0..10).map(|seed| goes_through_c(&format!("c.csv --ties draw --seed {seed}")));
    let first: Vec<_> = draws().collect();
    assert!(first.contains(&true) && first.contains(&false) && draws().eq(first));
}

#[test]
fn names_stay_text_in_spreadsheets_and_terminals() {
    let invoices = "id,debtor,creditor,amount\n\
        @1,=SUM(A1),\"Smith, \"\"Jr\"\"\",10\n2,\"Smith, \"\"Jr\"\"\",E\u{1b}[2Jve,7\n3,E\u{1b}[2Jve,=SUM(A1),5\n";
    let desk = Desk::with(&[("in.csv", invoices)]);
    let mut printed = desk.ok("clear in.csv --inject 5 --out out");
    for (name, text) in desk.files("out").iter().filter(|(name, _)| name.ends_with(".csv")) {
        assert!(
            !text.split([',', '\n']).any(|cell| cell.starts_with(['=', '@'])),
            "{name}:\n{text}"
        );
    }
    printed += &desk.ok("explain out =sum(a1)");
    assert_says(&printed, &["Smith, \"Jr\""]);
    printed += &desk.run("explain out \u{1b}[2J").err;
    assert!(!printed.contains('\u{1b}'));
}

#[test]
fn amounts_at_the_limit_are_exact() {
    let row = |n: u32| format!("F{n},F{},1000000000000000\n", (n + 1) % 1000);
    let invoices = format!("debtor,creditor,amount\n{}", (0..1000).map(row).collect::<String>());
    let desk = Desk::with(&[("in.csv", &invoices), ("money.csv", "kind,party\nasset,Cash\n")]);
    assert_eq!(desk.json("clear in.csv --out out")["cleared"], "1000000000000000000");
    desk.ok("verify out");
    desk.refused("clear in.csv --liquidity money.csv", &["limit", "0.01"]);
}

#[test]
fn a_file_with_no_debts_is_a_round_too() {
    let desk = Desk::with(&[("in.csv", "id,debtor,creditor,amount,currency,due\n")]);
    assert_eq!(desk.json("clear in.csv --out out")["cleared"], "0");
    desk.ok("verify out");
    desk.ok("curve in.csv --plot curve.svg");
    assert!(!desk.read("curve.svg").contains("NaN"));
}

#[test]
fn wrong_usage_exits_with_2() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE)]);
    for arguments in [
        "",
        "clear",
        "verify",
        "clear in.csv --no-such-flag",
        "clear in.csv --threads 0",
        "clear in.csv --due-by 2027-02-30",
        "clear in.csv --inject=-5",
        "clear in.csv --ties draw",
        "clear in.csv --ties earliest-due --seed 1",
    ] {
        assert_eq!(desk.run(arguments).status, Some(2), "cycles {arguments}");
    }
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let desk = Desk::with(&[]);
    for command in ["", "clear", "verify", "explain", "curve", "score", "completions"] {
        assert_says(&desk.ok(&format!("{command} --help")), &["Example"]);
    }
    for shell in ["bash", "zsh", "fish"] {
        assert_says(&desk.ok(&format!("completions {shell}")), &["due-by"]);
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE)]);
    for arguments in ["clear in.csv", "clear in.csv --json", "curve in.csv", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::of(desk.command(arguments).stdout(writer));
        assert_eq!((ran.status, ran.err.as_str()), (Some(0), ""), "cycles {arguments}");
    }
}

/// Standard input stays open until the program has said that it is reading.
#[cfg(unix)]
#[test]
fn long_work_shows_progress_on_a_terminal() {
    const ON_A_TERMINAL: &str = "
import os, pty, signal, subprocess, sys
signal.alarm(120)
screen, terminal = pty.openpty()
run = subprocess.Popen([sys.argv[1], 'clear', '-'], stdin=subprocess.PIPE, stderr=terminal)
os.close(terminal)
sys.stderr.buffer.write(os.read(screen, 100))
run.communicate(sys.argv[2].encode())
";
    let mut python = std::process::Command::new("python3");
    python.args(["-c", ON_A_TERMINAL, env!("CARGO_BIN_EXE_cycles"), THREE_CYCLE]);
    let ran = Ran::of(python.env("TERM", "xterm"));
    assert_says(&ran.err, &["Reading..."]);
    assert!(ran.out.starts_with("Cleared 60 of 95"), "{}", ran.out);
}
