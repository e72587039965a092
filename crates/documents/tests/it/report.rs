//! The operator's report.

use cycles_documents::report::{Debt, Firm, LeftOut, MAX_DRAWN_FIRMS, Network, Report};
use cycles_model::Decimal;

use crate::samples::AWKWARD;

/// Each firm owes 30 to the next, and 20 of that is set off.
fn ring<'a>(names: &[&'a str]) -> Network<'a> {
    let mut network = Network::default();
    for (debtor, name) in names.iter().enumerate() {
        let mut firm = Firm::new(name);
        (firm.owed, firm.cleared) = (30.into(), 20.into());
        network.firms.push(firm);
        let creditor = (debtor + 1) % names.len();
        network.debts.push(Debt { debtor, creditor, set_off: firm.cleared });
    }
    network.obligations = names.len();
    [network.total, network.cleared] =
        [30, 20].map(|each| Decimal::from(each * names.len() as i64));
    network
}

fn dispute(text: &str) -> LeftOut {
    let mut item = LeftOut::default();
    [item.id, item.debtor, item.creditor, item.reason, item.source] = [text; 5].map(str::to_owned);
    item
}

/// The page's words, without markup.
fn words(report: &Report) -> String {
    let html = report.html().unwrap();
    let texts = html.split('<').filter_map(|part| Some(part.split_once('>')?.1));
    texts.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_small_round_shows_its_figures_its_cycle_and_its_disputes() {
    let mut network = ring(&["A", "B", "C"]);
    network.curve_svg = Some("<svg><text>the curve</text></svg>".into());
    let mut report = Report::default();
    (report.networks, report.disputes) = (vec![network], vec![dispute("X-9")]);
    let words = words(&report);
    for expected in [
        "60 cleared, 66.7% of the debt",
        "Still owed 30",
        "Firms that gained 3 of 3",
        "20 off each debt C → A → B → C",
        "B 30 20 66.7%",
        "the curve",
        "disagree on 1 invoice.",
        "X-9",
    ] {
        assert!(words.contains(expected), "{expected} in {words}");
    }
}

#[test]
fn a_chain_that_money_closed_is_no_cycle() {
    let mut network = ring(&["A", "B", "C"]);
    network.debts.pop();
    let mut report = Report::default();
    report.networks = vec![network];
    assert!(words(&report).contains("The cycles") && !words(&report).contains('→'));
}

#[test]
fn users_text_stays_text() {
    let mut network = ring(&AWKWARD);
    network.currency = Some("<script>".into());
    let mut report = Report::default();
    (report.round, report.operator) = ("</title><script>".into(), Some(AWKWARD[1].into()));
    (report.networks, report.disputes) = (vec![network; 2], AWKWARD.map(dispute).into());
    report.likely_matches = AWKWARD.map(str::to_owned).into();
    let html = report.html().unwrap();
    assert!(html.contains("&lt;script&gt;alert(&quot;x&quot;)&lt;/script&gt; &amp; Co"));
    for absent in ["<script", "\u{202e}", "\0", "src=", "href=", "url("] {
        assert!(!html.contains(absent), "{absent}");
    }
}

#[test]
fn the_page_stays_under_two_megabytes() {
    let name = "\"".repeat(2000);
    let mut dense = ring(&[name.as_str(); MAX_DRAWN_FIRMS]);
    for (debtor, creditor) in
        (0..MAX_DRAWN_FIRMS).flat_map(|a| (0..MAX_DRAWN_FIRMS).map(move |b| (a, b)))
    {
        dense.debts.push(Debt { debtor, creditor, set_off: 1.into() });
    }
    for networks in [vec![dense; 50], vec![ring(&vec![name.as_str(); 20_000]); 7]] {
        let mut report = Report::default();
        (report.networks, report.disputes) = (networks, vec![dispute(&name); 1000]);
        let html = report.html().unwrap();
        assert!(html.len() < 2_000_000, "{}", html.len());
        assert!(html.contains("more, which the result folder lists"));
    }
}
