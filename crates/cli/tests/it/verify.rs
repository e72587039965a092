//! Results that were edited by hand.

use crate::support::{Desk, THREE_CYCLE, data};

fn three_cycle() -> Desk {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE)]);
    desk.ok("clear in.csv --out out");
    std::fs::remove_file(desk.path("in.csv")).unwrap();
    desk
}

fn set_off(desk: &Desk, [a, b, c]: [i32; 3]) {
    let rows = format!(
        "1,Alice,Bob,20,{a},{}\n2,Bob,Carol,30,{b},{}\n3,Carol,Alice,45,{c},{}\n",
        20 - a,
        30 - b,
        45 - c
    );
    desk.write("out/setoffs.csv", &format!("id,debtor,creditor,amount,set_off,remainder\n{rows}"));
}

#[test]
fn it_names_the_party_or_row_at_fault() {
    let desk = three_cycle();
    set_off(&desk, [20, 25, 20]);
    desk.refused("verify out", &["not valid", "\"Bob\" is out of balance by 5"]);
    set_off(&desk, [25, 25, 25]);
    desk.refused("verify out", &["not valid", "setoffs.csv, line 2", "\"1\"", "more than is owed"]);
    set_off(&desk, [-1, -1, -1]);
    desk.refused("verify out", &["setoffs.csv, line 2", "negative"]);
    set_off(&desk, [19, 19, 19]);
    desk.refused("verify out", &["valid, but not", "optimal", "setoffs.csv, line 2", "19 of 20"]);
    set_off(&desk, [20, 20, 20]);
    desk.ok("verify out");
}

#[test]
fn no_certificate_makes_a_lesser_result_optimal() {
    let desk = three_cycle();
    set_off(&desk, [19, 19, 19]);
    for (bob, carol) in [(0, 0), (-1, -2), (-1, 1), (i64::MIN, i64::MAX)] {
        let rows = format!("party,currency,node,debt\nBob,,,{bob}\nCarol,,,{carol}\n");
        desk.write("out/certificate.csv", &rows);
        desk.refused("verify out", &["not shown to be optimal"]);
    }
}

#[test]
fn every_other_file_must_agree_with_the_flow() {
    for (file, old, new, says) in [
        ("setoffs.csv", "30,20,10", "30,20,9", "line 3: invoice \"2\" has the remainder \"9\""),
        ("setoffs.csv", "30,20,10", "30,21,10", "line 3: invoice \"2\" has the remainder"),
        ("setoffs.csv", "30,20,10", "30,20.5,9.5", "steps of 1"),
        ("setoffs.csv", "1,Alice", "9,Alice", "changed after the round was run"),
        ("setoffs.csv", "1,Alice", "1,Bob", "to itself"),
        (
            "certificate.csv",
            "debt\n",
            "debt\nEve,,,1\n",
            "line 2: \"Eve\" is listed twice, or is not",
        ),
        ("remaining.csv", "Carol,10", "Carol,1", "line 2: in the row of \"2\", amount is \"1\""),
        ("remaining.csv", "3,Carol,Alice,25,,\n", "", "ends before the row of \"3\""),
        ("remaining.csv", "25,,\n", "25,,\n4,Bob,Eve,5,,\n", "line 4: the row of \"4\""),
        (
            "manifest.json",
            "\"60\"",
            "\"61\"",
            "cleared is \"61\", but the other files make it \"60\"",
        ),
        ("manifest.json", "\"date\": null", "\"date\": \"2027-01-01\"", "changed after the round"),
    ] {
        let desk = three_cycle();
        desk.edit(&format!("out/{file}"), old, new);
        desk.refused("verify out", &[file, says]);
    }
}

#[test]
fn results_with_liquidity_are_checked_as_closely() {
    let fresh = || {
        let desk = Desk::scenario("cheapest-credit");
        desk.ok("clear invoices.csv --liquidity liquidity.csv --date 2026-12-31 --out out");
        desk
    };
    for (file, old, new, says) in [
        ("transfers.csv", "Bob,USDC,100", "Bob,USDC,101", "in the row of \"Bob\", change"),
        ("loans.csv", "12%", "11%", "rate is \"11%\""),
        ("loans.csv", "Fiona,50", "Fiona,49", "amount is \"49\""),
        ("remaining.csv", "0.59", "0.58", "in the row of \"interest-"),
        ("flows.csv", "Alice,USDC,30", "Alice,USDC,31", "the tender of \"USDC\" by \"Alice\""),
        ("flows.csv", "tender,Frank", "tender,Bob", "is not an open offer"),
        ("flows.csv", "Frank,Alice,20", "Frank,Alice,21", "out of balance"),
    ] {
        let desk = fresh();
        desk.edit(&format!("out/{file}"), old, new);
        desk.refused("verify out", &[says]);
    }
    let desk = fresh();
    desk.write(
        "out/flows.csv",
        "kind,party,with,amount\ntender,Alice,USDC,30\ntender,Frank,USDC,70\n\
         credit,Frank,Alice,70\naccept,Bob,USDC,100\n",
    );
    desk.refused("verify out", &["valid, but not", "the least interest"]);
}

#[test]
fn files_that_a_spreadsheet_saved_again_still_verify() {
    let desk = three_cycle();
    for file in ["out/setoffs.csv", "out/remaining.csv", "out/certificate.csv"] {
        let text = desk.read(file).replace('\n', "\r\n").replace("Bob", "\"Bob\"");
        desk.write(file, &format!("\u{feff}{}", text.replace(",10", ",10.00")));
    }
    desk.ok("verify out");
}

#[test]
fn a_file_that_is_missing_cut_short_or_garbled_is_refused() {
    let desk = Desk::copy_of(&data("results-v1/liquidity"));
    for (name, text) in desk.files(".") {
        let half = &text[..text.floor_char_boundary(text.len() / 2)];
        for damaged in
            ["", half, &text.replace(',', ",x"), &text.replace('0', "99999999999999999999")]
        {
            desk.write(&name, damaged);
            if damaged != text {
                desk.refused("verify .", &["error: "]);
            }
        }
        std::fs::remove_file(desk.path(&name)).unwrap();
        desk.refused("verify .", &[&name]);
        desk.write(&name, &text);
    }
    desk.ok("verify .");
    desk.refused("verify nowhere", &["not a folder"]);
}

#[test]
fn what_was_left_out_cannot_be_changed_or_added() {
    let desk = Desk::with(&[("in.csv", &format!("{THREE_CYCLE}4,Eve,Eve,7.5\n=5,Zed,Bob,0\n"))]);
    desk.ok("clear in.csv --out out");
    desk.ok("verify out");
    let written = desk.read("out/left-out.csv");
    for (old, new) in [("7.5", "7.6"), ("Eve", "Ava"), ("in.csv", "on.csv")] {
        desk.edit("out/left-out.csv", old, new);
        desk.refused("verify out", &["left-out.csv", "changed after the round"]);
        desk.write("out/left-out.csv", &written);
    }
    let whole = three_cycle();
    whole.write("out/left-out.csv", &written);
    whole.refused("verify out", &["left-out.csv is there"]);
}

#[test]
fn a_stray_byte_is_refused_with_no_word_of_a_flag_that_is_not_there() {
    let desk = Desk::scenario("cheapest-credit");
    desk.ok("clear invoices.csv --liquidity liquidity.csv --out out");
    for (name, text) in desk.files("out").iter().filter(|(name, _)| name.ends_with(".csv")) {
        let path = format!("out/{name}");
        std::fs::write(desk.path(&path), [text.as_bytes(), b"\xff"].concat()).unwrap();
        desk.refused("verify out", &[name, "the first letter", "save it as UTF-8"]);
        assert!(!desk.run("verify out").err.contains("--"), "{name}");
        desk.write(&path, text);
    }
}
