//! Every cell of an honest table of each circuit is raised and lowered by one, in turn.

use std::collections::BTreeMap;

use cycles_proof::Refusal;
use cycles_proof::audit::{Figures, Mutation, Specimen, specimens};

/// Why a change that breaks no constraint changes nothing that a proof claims.
type Reason = fn(&Mutation) -> Option<&'static str>;

fn account_for_survivors(specimen: &dyn Specimen, reason: Reason, reasons: usize) {
    let (survivors, mut examples, mut unexplained) =
        (specimen.survivors(), BTreeMap::new(), BTreeMap::new());
    for mutation in &survivors {
        match reason(mutation) {
            Some(reason) => examples.entry(reason).or_insert((0, mutation)).0 += 1,
            None => _ = unexplained.insert((mutation.holds, mutation.row), mutation),
        }
    }
    assert!(
        unexplained.is_empty(),
        "{}",
        unexplained.values().map(|m| format!("{m:?}\n")).collect::<String>()
    );
    assert_eq!(examples.len(), reasons, "a reason is out of date: {:?}", examples.keys());

    // The real verifier agrees with the evaluation of the constraints, both ways.
    for (reason, (count, mutation)) in examples {
        println!("{count}: {reason}");
        assert_eq!(specimen.verify_changed(mutation.row, mutation.column, mutation.by), Ok(()));
    }
    let columns = specimen.figures().columns;
    for (row, column) in
        (0..8).map(|sample| (sample * 127 / 7, columns - 1 - sample * (columns - 1) / 7))
    {
        let survives = survivors.iter().any(|m| (m.row, m.column, m.by) == (row, column, 1));
        assert_eq!(
            specimen.verify_changed(row, column, 1),
            if survives { Ok(()) } else { Err(Refusal::Proof) }
        );
    }
}

#[test]
fn no_cell_that_a_batch_depends_on_is_free() {
    let reason: Reason = |m| match (m.holds, m.row % 4) {
        ("number", 0 | 1) => Some("only the rows of a head and an amount hash the number"),
        ("due", 0 | 1 | 3) => Some("only the row of a head hashes the date"),
        _ => None,
    };
    account_for_survivors(&*specimens()[0], reason, 2);
}

#[test]
fn no_cell_of_a_change_is_free() {
    account_for_survivors(&*specimens()[1], |_| None, 0);
}

#[test]
fn no_cell_that_an_epoch_depends_on_is_free() {
    const UNREAD: &str = "nothing reads the state of a group whose one row moves no asset or loan";
    let reason: Reason = |m| match (m.holds, m.step.as_deref()) {
        ("carry" | "order" | "term spare" | "rounding spare", None) if m.row == 0 => {
            Some("the first row is idle and follows no row, so it has no sums and no order")
        }
        (
            "line" | "pool" | "quote" | "repaying",
            Some("Obligation" | "Receive" | "Exchange" | "Reply"),
        ) if m.alone => Some(UNREAD),
        // Only a balance that nothing merges is alone.
        ("line" | "pool" | "quote" | "repaying", Some("Balance")) if m.alone => Some(UNREAD),
        ("rounds down", Some("Close" | "Price")) => Some("a rounding of zero has either sign"),
        _ => None,
    };
    account_for_survivors(&*specimens()[2], reason, 3);
}

#[test]
fn the_circuits_have_the_size_and_the_security_that_the_docs_give() {
    let figures = specimens().map(|specimen| specimen.figures());
    assert!(
        figures.iter().all(|figures| figures.conjectured_bits >= 100 && figures.degree <= 4),
        "{figures:?}"
    );
    let row = |Figures { columns, constraints, conjectured_bits, proven_bits, .. }| {
        [columns, constraints, conjectured_bits, proven_bits]
    };
    assert_eq!(figures.map(row), [[377, 466, 104, 60], [437, 756, 104, 60], [3275, 3559, 102, 59]]);
}
