//! Which quotes enrol an enclave, and when an enrolment lapses.
//!
//! Intel's sample quotes bind someone else's report data, so these are made under a test root. They
//! have Intel's formats, and take the same path through the ledger.

use cycles_ledger::attest::{
    Anchor, Attester, Evidence, Measurement, Policy, Refusal, Simulated, TcbStatus,
};
use cycles_ledger::query::GetEnclaves;
use cycles_ledger::{
    Announce, Binding, CheckIn, Code, Decision, Enrol, Genesis, Ledger, MemoryStore, Message,
    Rejection, ReportRevocations, Share,
};
use cycles_seal::{Draft, EnclaveKey, Letter, Terms};
use cycles_test_pki::{Machine, Pki, Sample};

use crate::firm::firms;
use crate::governance::vote;
use crate::testnet::{CASH, CHAIN, START, Testnet, genesis, id};

const DAY: u64 = 24 * 60 * 60;

fn approving(machines: &[&Machine]) -> Policy {
    let mut policy = Policy::default();
    policy.measurements.extend(machines.iter().map(|machine| machine.measurement()));
    policy
}

/// A chain that trusts a test root alone, and approves the image of this machine of that root.
fn attested() -> (Testnet, Pki, Machine) {
    let pki = Pki::new();
    let machine = pki.machine(10);
    let mut net = Testnet::without_enclave(|genesis| {
        (genesis.anchor, genesis.attestation) = (pki.anchor(), approving(&[&machine]));
    });
    net.block(&[]);
    (net, pki, machine)
}

fn quote(net: &Testnet, attester: &dyn Attester, name: &str) -> Enrol {
    Enrol::attested(attester, &net.quoted("admin", name)).unwrap()
}

fn enrol(net: &mut Testnet, attester: &dyn Attester, name: &str) {
    net.send("admin", quote(net, attester, name)).unwrap();
}

/// Puts it in a block, which has to refuse it and enrol nobody.
fn refusal(net: &mut Testnet, enrol: Enrol) -> Rejection {
    let before = net.ask(GetEnclaves);
    let outcome = net.block(&[net.sign("admin", enrol)]).outcomes.remove(0);
    assert_eq!(net.ask(GetEnclaves), before);
    outcome.rejection.unwrap()
}

fn assert_refused(net: &mut Testnet, attester: &dyn Attester, why: Refusal) {
    let enrol = quote(net, attester, "enclave");
    assert_eq!(refusal(net, enrol), Rejection::new(Code::BadQuote, why));
}

fn check_in() -> Message {
    CheckIn { nonce: [1; 32], inbox: None, epoch: None }.into()
}

/// An enclave on this machine, which holds the chain's key.
fn start(net: &mut Testnet, machine: &Machine) {
    enrol(net, machine, "enclave");
    net.send("enclave", Announce::first(net.enclave.public())).unwrap();
}

/// It can send nothing, and nothing more is sealed to its key.
fn assert_lapsed(net: &mut Testnet) {
    assert_eq!(net.send("enclave", check_in()), Err(Code::Unauthorized));
    assert!(net.ask(GetEnclaves).members.iter().all(|member| !member.approved));
    assert_eq!(net.status().epochs.enclave, None);
}

#[test]
fn a_genuine_quote_of_an_approved_program_enrols_its_account_alone() {
    let (mut net, _, machine) = attested();
    assert_eq!(net.send("enclave", check_in()), Err(Code::Unauthorized));
    let strangers = Enrol::attested(&machine, &net.quoted("alice", "enclave")).unwrap();
    assert_eq!(net.send("alice", strangers), Err(Code::Unauthorized));

    enrol(&mut net, &machine, "enclave");
    let member = net.ask(GetEnclaves).members.remove(0);
    assert_eq!((member.account, member.operator), (id("enclave"), id("admin")));
    assert_eq!(member.verdict.measurement, machine.measurement());
    let first = Announce::first(net.enclave.public());
    assert_eq!(net.send("admin", first.clone()), Err(Code::Unauthorized));
    assert_eq!(net.send("enclave", first), Ok(()));
}

#[test]
fn a_quote_binds_the_chain_its_validators_the_accounts_and_the_block() {
    let (mut net, _, machine) = attested();
    let changes: [fn(&mut Binding); 5] = [
        |it| it.chain = "test-2".into(),
        |it| it.validators = [1; 32],
        |it| it.operator = id("bob"),
        |it| it.enclave = id("bob"),
        |it| it.block = [0xff; 32],
    ];
    for change in changes {
        let mut binding = net.quoted("admin", "enclave");
        change(&mut binding);
        let enrol =
            Enrol { enclave: id("enclave"), ..Enrol::attested(&machine, &binding).unwrap() };
        let expected = Rejection::new(Code::BadQuote, Refusal::WrongReportData);
        assert_eq!(refusal(&mut net, enrol), expected);
    }
}

#[test]
fn a_quote_is_refused_when_it_is_replayed_or_old() {
    let (mut net, _, machine) = attested();
    let first = quote(&net, &machine, "enclave");
    net.send("admin", first.clone()).unwrap();
    assert_eq!(refusal(&mut net, first.clone()).code, Code::StaleQuote);
    let redated = Enrol { height: net.status().height, ..first };
    assert_eq!(refusal(&mut net, redated).code, Code::BadQuote);

    let slow = quote(&net, &machine, "backup");
    net.time += 3601;
    assert_eq!(refusal(&mut net, slow).code, Code::StaleQuote);
    let early = Enrol { height: net.status().height + 1024, ..quote(&net, &machine, "backup") };
    assert_eq!(refusal(&mut net, early).code, Code::StaleQuote);
}

#[test]
fn debug_mode_an_unknown_program_old_firmware_and_another_root_are_refused() {
    let (mut net, pki, _) = attested();
    let machine = |change: fn(&mut Machine)| {
        let mut machine = pki.machine(10);
        change(&mut machine);
        machine
    };
    assert_refused(&mut net, &machine(|it| it.debug = true), Refusal::Debug);
    let other = machine(|it| it.image = 1);
    assert_refused(&mut net, &other, Refusal::Unapproved(other.measurement()));
    let unpatched = machine(|it| it.status = TcbStatus::OutOfDate);
    assert_refused(&mut net, &unpatched, Refusal::Status(TcbStatus::OutOfDate));
    assert_refused(&mut net, &machine(|it| it.expires = START), Refusal::Expired { at: START });

    let foreign = quote(&net, &Pki::new().machine(10), "enclave");
    let cut = Enrol { evidence: foreign.evidence[..500].to_vec(), ..foreign.clone() };
    assert_eq!(refusal(&mut net, foreign).code, Code::BadQuote);
    assert_eq!(refusal(&mut net, cut).code, Code::BadQuote);
}

#[test]
fn intels_own_quotes_pass_every_check_but_that_of_their_report_data() {
    for sample in [Sample::TDX, Sample::SGX] {
        let (mut genesis, mut store) = (genesis(), MemoryStore::default());
        (genesis.anchor, genesis.attestation) = (Anchor::default(), Policy::default());
        store.apply(&Ledger::init(CHAIN, sample.time, &genesis).unwrap());
        let mut net = Testnet { store, time: sample.time, ..Testnet::without_enclave(|_| {}) };
        let evidence = Evidence::new(sample.quote(), sample.collateral()).to_bytes();
        let mut reason_after = |seconds| {
            net.wait(seconds);
            let (height, evidence) = (net.status().height, evidence.clone());
            refusal(&mut net, Enrol { enclave: id("enclave"), height, evidence }).reason
        };
        assert_eq!(reason_after(0), Refusal::WrongReportData.to_string());
        assert!(reason_after(60 * DAY).contains("the collateral expired"));
    }
}

#[test]
fn only_genesis_allows_a_simulated_enclave() {
    let mut net = Testnet::without_enclave(|genesis| {
        (genesis.anchor, genesis.attestation) = (Anchor::default(), Policy::default());
    });
    net.block(&[]);
    assert!(net.status().enclave_is_attested());
    assert_refused(&mut net, &Simulated::default(), Refusal::SimulationForbidden);
    let decision = Decision::Attestation(Policy::simulated());
    assert_eq!(vote(&mut net, "admin", &decision), Err(Code::Malformed));

    let mut mixed: Genesis = genesis();
    mixed.anchor = Anchor::default();
    assert!(Ledger::init(CHAIN, START, &mixed).is_err());
    assert!(!Testnet::new().status().enclave_is_attested());
    assert!(!attested().0.status().enclave_is_attested());
}

#[test]
fn an_enrolment_lapses_with_its_collateral_unless_it_is_renewed() {
    let (mut net, _, mut machine) = attested();
    machine.expires = START + 30 * DAY;
    start(&mut net, &machine);
    net.wait(29 * DAY);
    machine.expires += 30 * DAY;
    enrol(&mut net, &machine, "enclave");
    net.wait(31 * DAY - 1);
    assert_eq!(net.send("enclave", check_in()), Ok(()));
    assert_eq!(net.status().epochs.enclave, Some(net.enclave.public()));

    net.time += 1;
    assert_lapsed(&mut net);
    assert_refused(&mut net, &machine, Refusal::Expired { at: machine.expires });
    machine.expires += 30 * DAY;
    enrol(&mut net, &machine, "enclave");
    assert!(net.ask(GetEnclaves).holds_all(id("enclave")));
    assert_eq!(net.send("enclave", check_in()), Ok(()));
}

/// A holder, and a backup with an inbox whose collateral lasts a minute. Gives the backup's machine.
fn with_a_short_lived_backup() -> (Testnet, Pki, Machine) {
    let (mut net, pki, machine) = attested();
    start(&mut net, &machine);
    let mut backup = pki.machine(11);
    backup.expires = START + 60;
    enrol(&mut net, &backup, "backup");
    let inbox = Some((EnclaveKey::generate().public(), Vec::new()));
    net.send("backup", CheckIn { nonce: [1; 32], inbox, epoch: None }).unwrap();
    (net, pki, backup)
}

#[test]
fn one_holders_expiry_does_not_end_the_key_for_the_others_but_its_later_revocation_does() {
    let (mut net, pki, _) = with_a_short_lived_backup();
    let (inbox, letter) =
        (net.ask(GetEnclaves).members[1].inbox.unwrap().key, Letter::from_bytes(vec![]));
    net.send("enclave", Share { to: id("backup"), inbox, announced: 1, letter }).unwrap();
    net.wait(60);
    assert_eq!(net.send("backup", check_in()), Err(Code::Unauthorized));
    assert_eq!(net.status().epochs.enclave, Some(net.enclave.public()));

    let mut witness = pki.machine(12);
    witness.revoked = vec![11];
    net.send("alice", ReportRevocations { collateral: witness.collateral().to_bytes() }).unwrap();
    assert_eq!(net.status().epochs.enclave, None);
}

#[test]
fn the_time_in_which_an_enclave_is_not_approved_does_not_count_towards_a_reset() {
    // With no block in between, the ledger has not noticed the expiry when the renewal comes.
    for has_a_block_between in [true, false] {
        let (mut net, _, mut backup) = with_a_short_lived_backup();
        net.time += 3 * net.status().parameters.reset_seconds;
        if has_a_block_between {
            net.block(&[]);
        }
        backup.expires = START + DAY;
        enrol(&mut net, &backup, "backup");
        let key = EnclaveKey::generate().public();
        let reset = Announce { number: 1, resets: true, ..Announce::first(key) };
        assert_eq!(net.send("backup", reset), Err(Code::TooSoon));
    }
}

#[test]
fn a_revoked_measurement_settles_nothing_and_its_key_takes_nothing_more() {
    let (mut net, pki, machine) = attested();
    start(&mut net, &machine);
    let [alice, bob] = firms();
    let balance = alice.deposit(&mut net, CASH, 50).unwrap();
    let sealed = bob.seal(&net, &[Draft::new(Terms::Reply)], &net.status().sealing(1).unwrap());
    net.freeze();
    let proven = net.prove(cycles_proof::ShardSize::SMALLEST);
    let mut parts: Vec<_> = Message::of_result(0, &proven).collect();
    let finish = parts.pop().unwrap();
    assert_eq!(net.send("admin", parts[0].clone()), Err(Code::Unauthorized));
    assert!(net.verdicts(&net.sign_each("enclave", parts)).iter().all(Result::is_ok));

    let mut next = pki.machine(11);
    next.image = 1;
    vote(&mut net, "admin", &Decision::Attestation(approving(&[&next]))).unwrap();
    assert_lapsed(&mut net);
    assert_eq!(net.send("enclave", finish), Err(Code::Unauthorized));
    assert_eq!(bob.send(&mut net, sealed).err(), Some(Code::WrongEnclave));
    assert_refused(&mut net, &machine, Refusal::Unapproved(machine.measurement()));

    net.wait(net.status().parameters.deadline_seconds);
    assert_eq!(alice.withdraw_all(&mut net, &balance, "alice"), Ok(()));
}

#[test]
fn a_revocation_that_anyone_has_reported_is_not_undone_by_older_collateral() {
    let (mut net, pki, machine) = attested();
    start(&mut net, &machine);
    let report = |pki: &Pki| {
        let mut witness = pki.machine(11);
        witness.revoked = vec![10];
        ReportRevocations { collateral: witness.collateral().to_bytes() }
    };
    assert_eq!(net.send("alice", report(&Pki::new())), Err(Code::BadQuote));
    assert_eq!(net.send("alice", report(&pki)), Ok(()));
    assert_eq!(net.send("alice", report(&pki)), Err(Code::StaleQuote));
    assert_lapsed(&mut net);
    assert_refused(&mut net, &machine, Refusal::Revoked);
}

#[test]
fn another_enclaves_collateral_revokes_too() {
    let (mut net, pki, machine) = attested();
    start(&mut net, &machine);
    let mut witness = pki.machine(11);
    witness.revoked = vec![10];
    enrol(&mut net, &witness, "backup");
    let approved: Vec<_> = net.ask(GetEnclaves).members.iter().map(|it| it.approved).collect();
    assert_eq!((approved, net.status().epochs.enclave), (vec![false, true], None));
}

#[test]
fn an_operators_longest_silent_enclave_gives_way_to_its_fifth() {
    let mut net = Testnet::with(|genesis| genesis.operators.push(id("bob")));
    for name in ["second", "third", "fourth"] {
        net.send("admin", net.enrolment("admin", name)).unwrap();
    }
    assert_eq!(net.send("admin", net.enrolment("admin", "fifth")), Err(Code::AboveLimit));
    assert_eq!(net.send("bob", net.enrolment("bob", "second")), Err(Code::Unauthorized));
    net.wait(net.status().parameters.takeover_seconds);
    net.send("admin", check_in()).unwrap();
    net.send("admin", net.enrolment("admin", "fifth")).unwrap();
    let members: Vec<_> = net.ask(GetEnclaves).members.iter().map(|it| it.account).collect();
    assert_eq!(members, ["admin", "third", "fourth", "fifth"].map(id));

    let unknown = Simulated::new(Measurement::simulated("another"));
    assert_refused(&mut net, &unknown, Refusal::Unapproved(Measurement::simulated("another")));
    vote(&mut net, "admin", &Decision::Operators(vec![id("bob")])).unwrap();
    assert_eq!((net.ask(GetEnclaves).members, net.status().epochs.enclave), (vec![], None));
}
