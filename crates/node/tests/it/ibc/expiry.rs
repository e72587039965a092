//! Clients that nobody updates, and how each chain's governance brings them back.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use cycles_relayer::{ClientStatus, Error, Side, Terms, pack};
use ibc_proto::cosmos::base::v1beta1::Coin;
use ibc_proto::cosmos::gov::v1::{MsgSubmitProposal, MsgVote, VoteOption};
use ibc_proto::cosmos::staking::v1beta1::{
    MsgDelegate, QueryValidatorsRequest, QueryValidatorsResponse,
};
use ibc_proto::ibc::core::client::v1::MsgRecoverClient;
use serde_json::json;

use super::money::transfer;
use super::pair::{CYCLES, Pair, SIMD, denoms};
use crate::process::{cyclesd, eventually, succeed};
use crate::support::key;

/// Long enough for a handshake on a busy machine.
const TRUSTING: Duration = Duration::from_secs(21);
/// The account of simd's `gov` module.
const GOVERNANCE: &str = "cosmos10d07y265gmmuvt4z0w9aw880jnsr700j6zn9kn";

#[test]
fn an_expired_client_holds_the_money_until_a_vote_recovers_it() {
    let mut terms = Terms::default();
    terms.trusting_period = Some(TRUSTING);
    let pair = Pair::on(&terms);
    an_idle_link_is_kept_alive(&pair);

    for home in Side::BOTH {
        let to = pair.alice(home.other()).address();
        pair.send(home, &[transfer(pair.alice(home), to, 70, denoms(home).0)]);
    }
    let deliveries = Side::BOTH.map(|to| pair.link.pending(to).unwrap());
    for (to, delivery) in Side::BOTH.into_iter().zip(deliveries) {
        await_status(&pair, to, ClientStatus::Expired);
        let outcome = pair.link.deliver(to);
        assert!(matches!(outcome, Err(Error::Inactive { .. })), "{outcome:?}");
        let refusal = pair.link.chain(to).send(delivery).unwrap_err().to_string();
        assert!(refusal.to_lowercase().contains("expired"), "{refusal}");
        assert_eq!(pair.books(to.other()), [70, 0]);
    }

    let nodes = format!("--node {} --peer {}", pair.urls[0], pair.urls[1]);
    let relay = |verb| cyclesd(pair.folder.path(), &format!("relay {verb} {nodes}"));
    assert_eq!(relay("status").output().unwrap().status.code(), Some(1));
    let advice = succeed(&mut relay("substitute"));
    let [height, _] = [(0, "test-1"), (1, "simd-1")].map(|(line, chain)| {
        let (words, height) = advice.lines().nth(line).unwrap().rsplit_once(" at ").unwrap();
        let expected = "07-tendermint-0 is expired, and can be recovered from 07-tendermint-1";
        assert_eq!(words, format!("{chain}: {expected}"));
        height
    });
    vote_on_simd(&pair);
    vote_on_cycles(&pair, height);
    for side in Side::BOTH {
        await_status(&pair, side, ClientStatus::Active);
    }
    assert_eq!(pair.link.clear(), Ok(4));
    assert_eq!(Side::BOTH.map(|home| pair.books(home)), [[70; 2]; 2]);
}

fn await_status(pair: &Pair, side: Side, status: ClientStatus) {
    eventually("the client's status", || {
        thread::sleep(Duration::from_millis(250));
        (pair.link.report(side).unwrap().client_status == status).then_some(())
    });
}

/// With no packet to carry, the time that each client has left goes up again.
fn an_idle_link_is_kept_alive(pair: &Pair) {
    struct Stopping<'a>(&'a AtomicBool);
    impl Drop for Stopping<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
    let left = |side| pair.link.report(side).unwrap().expires_in_seconds;
    let (stop, mut least, mut renewed) = (AtomicBool::new(false), Side::BOTH.map(left), [false; 2]);
    thread::scope(|scope| {
        let _stopping = Stopping(&stop);
        scope.spawn(|| pair.link.run(&stop));
        eventually("both clients' update", || {
            thread::sleep(Duration::from_millis(250));
            for (place, now) in Side::BOTH.map(left).into_iter().enumerate() {
                renewed[place] |= now > least[place] + 1;
                least[place] = least[place].min(now);
            }
            (renewed == [true; 2]).then_some(())
        });
    });
}

fn vote_on_cycles(pair: &Pair, height: &str) {
    let subject = pair.link.client(CYCLES);
    let recovery = json!({"subject": subject, "substitute": "07-tendermint-1", "height": height});
    let decision = json!({"ibc": {"recover_client": recovery}});
    let folder = pair.folder.path();
    std::fs::write(folder.join("decision.json"), decision.to_string()).unwrap();
    std::fs::write(folder.join("alice.key"), hex::encode(*key("alice").expose())).unwrap();
    let vote = format!("vote decision decision.json --key alice.key --node {}", pair.urls[0]);
    succeed(&mut cyclesd(folder, &vote));
}

/// Alice buys a majority first, which also changes the validators that Cycles' client knows.
fn vote_on_simd(pair: &Pair) {
    let alice = || pair.simd.address().to_owned();
    let stake = |amount: u64| Coin { denom: "stake".into(), amount: amount.to_string() };
    let (path, all) =
        ("/cosmos.staking.v1beta1.Query/Validators", QueryValidatorsRequest::default());
    let mut listed: QueryValidatorsResponse = pair.simd.query(path, &all).unwrap();
    let delegate = MsgDelegate {
        delegator_address: alice(),
        validator_address: listed.validators.remove(0).operator_address,
        amount: Some(stake(10u64.pow(14))),
    };
    let recover = MsgRecoverClient {
        subject_client_id: pair.link.client(SIMD).into(),
        substitute_client_id: "07-tendermint-1".into(),
        signer: GOVERNANCE.into(),
    };
    let propose = MsgSubmitProposal {
        messages: vec![pack(&recover)],
        initial_deposit: vec![stake(10u64.pow(8))],
        proposer: alice(),
        title: "Recover the client of Cycles".into(),
        summary: "It expired.".into(),
        ..Default::default()
    };
    let option = VoteOption::Yes.into();
    let vote = MsgVote { proposal_id: 1, voter: alice(), option, ..Default::default() };
    pair.simd.send(vec![pack(&delegate), pack(&propose), pack(&vote)]).unwrap();
}
