//! A short run of the simulator, and proof that its checks can fail.

use cycles_ledger::Substore;
use cycles_simulator::{Defect, Invariant, Settings, run};

#[test]
fn eight_stormy_epochs_keep_every_invariant() {
    let report = run(&Settings::new(1, 8))
        .unwrap_or_else(|failure| panic!("{}\n\n{failure}", failure.trace.join("\n")));
    for kind in [
        "event settled",
        "event lapsed",
        "event withdrawal",
        "notices: obligation, to its creditor",
        "a false result",
        "a hostile transaction",
        "a block repeated a transaction",
        "a block was shuffled",
        "a replica crashed before its commit",
        "a repeated invoice was refused",
        "fate FailsOver",
        "event turn_lost",
        "event clipped",
    ] {
        assert!(report.count(kind) > 0, "no {kind} in\n{report}");
    }
    let loans = |facility| report.count(&format!("{facility}: loan, to its borrower"));
    assert!(loans("stablecoin") + loans("mutual-credit") > 0, "nothing was issued in\n{report}");
}

#[test]
fn a_planted_defect_breaks_its_invariant() {
    for (defect, invariant) in [
        (Defect::OneForgets(Substore::Epoch), Invariant::ReplicasAgree),
        (Defect::AllForget(Substore::Assets), Invariant::SupplyConserved),
        (Defect::AllForget(Substore::Tags), Invariant::NothingTwice),
    ] {
        let mut settings = Settings::new(1, 0);
        settings.defect = Some(defect);
        assert_eq!(run(&settings).unwrap_err().invariant, invariant);
    }
}
