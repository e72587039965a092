//! Light clients: what they believe, when they stop, and how a vote restarts them.

use cycles_ledger::ibc::{ClientStatus, GetRoute};
use cycles_ledger::{Code, Substore};
use cycles_sandbox::ibc::wire::core::client::v1::{Height, MsgCreateClient, MsgUpgradeClient};
use cycles_sandbox::ibc::wire::lightclients::tendermint::v1::{
    ClientState, Fraction, Misbehaviour,
};
use cycles_sandbox::ibc::{TRUSTING_SECONDS, any, client_of, header, height, prove, relayer};
use prost::Message;
use serde_json::json;

use super::{Pair, VOUCHER, forge, relay};
use crate::governance::vote;
use crate::testnet::{CASH, FUNDS, Testnet};

/// That of the client of `a` on `b`.
fn status(it: &Pair) -> ClientStatus {
    it.b.ask(GetRoute(1)).unwrap().client
}

fn recover(net: &mut Testnet, subject: u8, substitute: u8, at: Height) -> Result<(), Code> {
    let height = format!("{}-{}", at.revision_number, at.revision_height);
    let [subject, substitute] = [subject, substitute].map(|it| format!("07-tendermint-{it}"));
    let terms = json!({"subject": subject, "substitute": substitute, "height": height});
    let decision = serde_json::from_value(json!({"ibc": {"recover_client": terms}}));
    vote(net, "admin", &decision.unwrap())
}

fn edited(mut message: MsgCreateClient, change: impl FnOnce(&mut ClientState)) -> MsgCreateClient {
    let mut client = ClientState::decode(&message.client_state.unwrap().value[..]).unwrap();
    change(&mut client);
    message.client_state = Some(any(&client));
    message
}

#[test]
fn a_client_takes_only_what_its_validators_signed() {
    let mut it = Pair::new();
    let trusted = it.link.trusted_height(&it.b);
    it.a.wait(1);
    let honest = header(&it.a, trusted);
    let mut altered = honest.clone();
    altered.signed_header.as_mut().unwrap().header.as_mut().unwrap().app_hash[0] ^= 1;
    let mut unsigned = honest.clone();
    unsigned.signed_header.as_mut().unwrap().commit.as_mut().unwrap().signatures[0].signature[0] ^=
        1;

    let mut impostor = cycles_sandbox::Notary::new(
        "north-1",
        "impostor",
        &[((Substore::Ibc, vec![1]), Some(vec![1]))].into(),
    );
    (0..=trusted.revision_height).for_each(|_| impostor.commit(it.a.time, &Default::default()));
    let mut usurped = impostor.ibc_header(trusted);
    usurped.trusted_validators.clone_from(&honest.trusted_validators);

    it.a.wait(700);
    for forged in [altered, unsigned, usurped, impostor.ibc_header(trusted), header(&it.a, trusted)]
    {
        assert_eq!(relay(&mut it.b, &it.link.showing(&forged)), Err(Code::BadIbc));
    }
    assert_eq!(it.link.trusted_height(&it.b), trusted);
    for _ in 0..2 {
        relay(&mut it.b, &it.link.showing(&honest)).unwrap();
    }
    assert_eq!(it.link.trusted_height(&it.b).revision_height, trusted.revision_height + 1);
    assert_eq!(status(&it), ClientStatus::Active);
}

#[test]
fn a_client_with_unsafe_terms_is_not_made() {
    let Pair { a, mut b, .. } = Pair::new();
    let level = |numerator, denominator| Some(Fraction { numerator, denominator });
    let changes: [&dyn Fn(&mut ClientState); 10] = [
        &|it| it.trust_level = level(1, 4),
        &|it| it.trust_level = level(1 << 62, 1 << 63),
        &|it| it.trusting_period = it.unbonding_period,
        &|it| it.proof_specs.truncate(1),
        &|it| it.proof_specs[0].inner_spec.as_mut().unwrap().child_size = i32::MAX,
        &|it| it.proof_specs[1].inner_spec.as_mut().unwrap().child_order.clear(),
        &|it| it.proof_specs[0].leaf_spec.as_mut().unwrap().prefix = vec![7],
        &|it| it.proof_specs[0].leaf_spec.as_mut().unwrap().prehash_key = 0,
        &|it| it.chain_id = "nörth-1".into(),
        &|it| it.upgrade_path = vec!["u".repeat(2048)],
    ];
    for change in changes {
        assert_eq!(relay(&mut b, &edited(client_of(&a), change)), Err(Code::Malformed));
    }
    let of_a_cosmos_chain = |it: &mut ClientState| {
        it.proof_specs = vec![ics23::iavl_spec(), ics23::tendermint_spec()];
    };
    relay(&mut b, &edited(client_of(&a), of_a_cosmos_chain)).unwrap();
    b.wait(TRUSTING_SECONDS + 9);
    assert_eq!(relay(&mut b, &client_of(&a)), Err(Code::BadIbc));
}

#[test]
fn an_expired_client_moves_nothing_until_a_vote_recovers_it() {
    let mut it = Pair::new();
    let mut patient = it.transfer(7, CASH);
    patient.timeout.time_ns = Some(u64::MAX);
    let (packet, late) = (it.send(patient), it.send_cash(20));
    let receipt = it.link.receipt(&mut it.a, &mut it.b, &packet);
    it.b.wait(61);
    let refund = it.link.timeout(&mut it.a, &mut it.b, &late);
    assert_eq!(recover(&mut it.b, 0, 0, height(&it.a)), Err(Code::BadIbc));

    it.b.wait(TRUSTING_SECONDS + 9);
    it.a.wait(it.b.time - it.a.time);
    assert_eq!(status(&it), ClientStatus::Expired);
    let update = it.link.showing(&header(&it.a, it.link.trusted_height(&it.b)));
    assert_eq!(relay(&mut it.b, &update), Err(Code::ClientInactive));
    assert_eq!(relay(&mut it.b, &receipt), Err(Code::ClientInactive));
    assert_eq!(relay(&mut it.a, &refund), Err(Code::ClientInactive));
    assert_eq!(it.a.send("alice", it.transfer(1, CASH)), Err(Code::ClientInactive));

    let stricter = |it: &mut ClientState| it.trust_level.as_mut().unwrap().numerator = 2;
    relay(&mut it.b, &edited(client_of(&it.a), stricter)).unwrap();
    relay(&mut it.b, &client_of(&it.a)).unwrap();
    let (of_a, of_b) = (height(&it.a), height(&it.b));
    relay(&mut it.a, &client_of(&it.b)).unwrap();
    let verdicts = [0, 1, 9, 2].map(|substitute| recover(&mut it.b, 0, substitute, of_a));
    assert_eq!(
        verdicts,
        [Err(Code::ClientInactive), Err(Code::BadIbc), Err(Code::NotFound), Ok(())]
    );
    recover(&mut it.a, 0, 1, of_b).unwrap();
    it.relay();
    assert_eq!(it.b.account("carol").balance(VOUCHER), 7);
    assert_eq!(it.a.account("alice").balance(CASH), FUNDS - 7);
}

#[test]
fn two_histories_freeze_a_client_and_recovery_forgets_the_false_one() {
    let mut it = Pair::new();
    let (trusted, mut fork) = (it.link.trusted_height(&it.b), it.a.clone());
    fork.send("alice", it.transfer(500, CASH)).unwrap();
    let packet = it.link.pending(&fork).remove(0);
    let theft = it.link.receipt(&mut fork, &mut it.b, &packet);
    it.a.block(&[]);
    it.a.wait(2);
    let (false_one, true_one) = (header(&fork, trusted), header(&it.a, trusted));
    assert_eq!(relay(&mut it.b.clone(), &theft), Ok(()));

    let evidence = |first: &_, second: &_| {
        let client_id = it.link.b.client.clone();
        #[expect(deprecated)]
        Misbehaviour {
            client_id,
            header_1: Some(Clone::clone(first)),
            header_2: Some(Clone::clone(second)),
        }
    };
    let slander = it.link.showing(&evidence(&false_one, &false_one));
    assert!(relay(&mut it.b, &slander).is_err());
    assert_eq!(status(&it), ClientStatus::Active);

    let both = evidence(&false_one, &true_one);
    let report = cycles_sandbox::ibc::wire::core::client::v1::MsgSubmitMisbehaviour {
        client_id: it.link.b.client.clone(),
        misbehaviour: Some(any(&both)),
        signer: relayer().id().to_string(),
    };
    for message in [any(&report), any(&it.link.showing(&both))] {
        let mut other = it.clone();
        cycles_sandbox::ibc::deliver(&mut other.b, &[message]).unwrap();
        assert_eq!(status(&other), ClientStatus::Frozen);
    }
    relay(&mut it.b, &it.link.showing(&true_one)).unwrap();
    assert_eq!(status(&it), ClientStatus::Frozen);
    assert_eq!(relay(&mut it.b, &theft), Err(Code::ClientInactive));

    it.a.wait(1);
    relay(&mut it.b, &client_of(&it.a)).unwrap();
    recover(&mut it.b, 0, 1, height(&it.a)).unwrap();
    assert_eq!(relay(&mut it.b, &theft), Err(Code::BadIbc));
    it.send_cash(3);
    it.relay();
    assert_eq!(it.b.account("carol").balance(VOUCHER), 3);
}

#[test]
fn a_recovery_takes_the_header_that_was_voted_for_and_no_later_one() {
    let mut it = Pair::new();
    it.b.wait(TRUSTING_SECONDS + 9);
    it.a.wait(it.b.time - it.a.time);
    let (checked, mut fork, mut substitute) = (height(&it.a), it.a.clone(), it.link.clone());
    relay(&mut it.b, &client_of(&it.a)).unwrap();
    substitute.b.client = "07-tendermint-1".into();

    let mut forged = it.transfer(500, CASH);
    forged.timeout.time_ns = Some(u64::MAX);
    relay(&mut fork, &client_of(&it.b)).unwrap();
    recover(&mut fork, 0, 1, height(&it.b)).unwrap();
    fork.send("alice", forged).unwrap();
    let packet = it.link.pending(&fork).remove(0);
    let theft = substitute.receipt(&mut fork, &mut it.b, &packet);

    let unknown = Height { revision_height: checked.revision_height - 1, ..checked };
    assert_eq!(recover(&mut it.b, 0, 1, unknown), Err(Code::BadIbc));
    let mut careless = it.b.clone();
    recover(&mut careless, 0, 1, height(&fork)).unwrap();
    assert_eq!(relay(&mut careless, &theft), Ok(()));
    recover(&mut it.b, 0, 1, checked).unwrap();
    assert_eq!(it.link.trusted_height(&it.b), checked);
    assert_eq!(relay(&mut it.b, &theft), Err(Code::BadIbc));
}

#[test]
fn a_recovery_takes_no_expired_header() {
    let mut it = Pair::new();
    let (old, mut substitute) = (height(&it.a), it.link.clone());
    relay(&mut it.b, &client_of(&it.a)).unwrap();
    substitute.b.client = "07-tendermint-1".into();
    it.a.wait(TRUSTING_SECONDS / 2);
    let fresh = substitute.update(&mut it.a, &mut it.b);
    it.b.wait(TRUSTING_SECONDS / 2 + 9);
    assert_eq!([old, fresh].map(|at| recover(&mut it.b, 0, 1, at)), [Err(Code::BadIbc), Ok(())]);
}

#[test]
fn time_that_runs_backwards_freezes_a_client() {
    let mut it = Pair::new();
    let (trusted, mut fork) = (it.link.trusted_height(&it.b), it.a.clone());
    fork.wait(50);
    it.a.wait(1);
    it.a.wait(1);
    let headers = [header(&fork, trusted), header(&it.a, trusted)];
    for order in [[0, 1], [1, 0]] {
        let mut it = it.clone();
        for (place, expected) in order.into_iter().zip([ClientStatus::Active, ClientStatus::Frozen])
        {
            relay(&mut it.b, &it.link.showing(&headers[place])).unwrap();
            assert_eq!(status(&it), expected);
        }
    }
}

#[test]
fn a_client_that_is_kept_alive_keeps_only_its_trusting_period() {
    let mut it = Pair::new();
    for _ in 0..8 {
        it.a.wait(TRUSTING_SECONDS / 2 + 9);
        it.link.update(&mut it.a, &mut it.b);
    }
    let count = |substore, start: &str| {
        it.b.store.entries(substore).filter(|(key, _)| key.starts_with(start.as_bytes())).count()
    };
    assert_eq!(count(Substore::Ibc, "clients/07-tendermint-0/consensusStates/"), 2);
    assert_eq!(count(Substore::Interchain, "updated/"), 2);
}

#[test]
fn a_client_follows_only_an_upgrade_that_its_chain_announced() {
    let Pair { mut a, mut b, mut link } = Pair::new();
    // A Cycles chain announces none, so this one has no store for that but IBC's.
    let path = || vec!["ibc".to_owned(), "upgrade".to_owned()];
    relay(&mut b, &edited(client_of(&a), |it| it.upgrade_path = path())).unwrap();
    link.b.client = "07-tendermint-1".into();
    let first = Height { revision_number: 2, revision_height: 1 };
    let successor = |chain: &str| {
        edited(client_of(&a), |it| {
            (it.chain_id, it.latest_height, it.upgrade_path) = (chain.into(), Some(first), path());
        })
    };
    let (announced, other) = (successor("north-2"), successor("usurper-2"));
    let last = height(&a).revision_height + 3;
    let paths = ["upgradedClient", "upgradedConsState"].map(|it| format!("upgrade/{last}/{it}"));
    for (path, value) in paths.iter().zip([&announced.client_state, &announced.consensus_state]) {
        forge(&mut a, path, value.as_ref().unwrap().encode_to_vec());
    }
    let at = link.update(&mut a, &mut b);
    let upgrade = |to: MsgCreateClient| MsgUpgradeClient {
        client_id: link.b.client.clone(),
        client_state: to.client_state,
        consensus_state: to.consensus_state,
        proof_upgrade_client: prove(&a, &paths[0], at).1,
        proof_upgrade_consensus_state: prove(&a, &paths[1], at).1,
        signer: to.signer,
    };
    assert_eq!(relay(&mut b, &upgrade(other)), Err(Code::BadIbc));
    relay(&mut b, &upgrade(announced)).unwrap();
    assert_eq!(link.trusted_height(&b), first);
}
