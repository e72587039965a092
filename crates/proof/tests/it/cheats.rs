use cycles_proof::audit::{Attempt, client_cheats, enclave_cheats, honest_attempts};

fn check(attempts: Vec<Attempt>, accepted: bool) {
    let surprise = |attempt: &Attempt| {
        assert_eq!(attempt.expected.outcome.is_ok(), accepted, "{}", attempt.name);
        let verdict = attempt.run();
        (verdict != attempt.expected)
            .then(|| format!("{}: {verdict:?}, not {:?}", attempt.name, attempt.expected))
    };
    let surprises: Vec<_> = attempts.iter().filter_map(surprise).collect();
    assert!(surprises.is_empty(), "{}", surprises.join("\n"));
}

#[test]
fn the_dishonest_prover_is_believed_when_it_does_not_cheat() {
    check(honest_attempts(), true);
}

#[test]
fn each_cheat_of_an_enclave_is_refused_by_the_rule_against_it() {
    check(enclave_cheats(), false);
}

#[test]
fn each_cheat_of_a_client_is_refused_by_the_rule_against_it() {
    check(client_cheats(), false);
}
