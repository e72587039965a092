//! What a node can learn from a sync, and what it cannot make a wallet believe.

use std::cell::RefCell;

use cycles_ledger::history::{Entry, Fact};
use cycles_ledger::query::{GetAssets, GetGovernance, GetHistory, GetStatus, Query};
use cycles_proof::encode;
use cycles_seal::EnclaveKey;
use cycles_wallet::{Connection, Error, State, Wallet};

use crate::support::{Call, Chain, EURC, Meddler, invoice};

fn lying<'a, Q: Query>(chain: &'a Chain, lie: impl Fn(&mut Q::Answer) + 'a) -> Meddler<'a> {
    let mut node = Meddler::new(&chain.node);
    node.rewrite = Box::new(move |path, bytes| {
        if path != Q::PATH {
            return bytes;
        }
        let mut answer = Q::read_answer(&bytes).unwrap();
        lie(&mut answer);
        encode(&answer)
    });
    node
}

#[test]
fn a_party_and_a_stranger_ask_the_same_questions() {
    let mut chain = Chain::start();
    chain.cycle();
    chain.settle([]);
    let [party, _, _, stranger] = chain.firms().map(|mut wallet| {
        let asked = RefCell::new(Vec::new());
        let mut node = Meddler::new(&chain.node);
        node.before = Box::new(|call| {
            if call != Call::Other {
                asked.borrow_mut().push(format!("{call:?}"));
            }
            Ok(())
        });
        wallet.sync(&node).unwrap();
        (wallet.books().clearings().len(), asked.take())
    });
    assert_eq!((party.0, stranger.0), (1, 0));
    assert_eq!(party.1, stranger.1);
}

#[test]
fn a_history_with_anything_changed_or_left_out_is_refused_whole() {
    let mut chain = Chain::start();
    chain.cycle();
    chain.settle([]);
    let [mut a] = chain.firms();
    let empty = a.books().clone();
    for victim in 0..chain.status().history.length as usize {
        let redated = lying::<GetHistory>(&chain, |page| {
            let mut entry = Entry::decode(&page.entries[victim].0).unwrap();
            entry.time += 1;
            page.entries[victim].0 = entry.encode();
        });
        let cut = lying::<GetHistory>(&chain, |page| page.entries[victim].0.truncate(9));
        let dropped = lying::<GetHistory>(&chain, |page| {
            _ = page.entries.remove(victim.min(page.entries.len() - 1))
        });
        for node in [redated, cut, dropped] {
            assert!(matches!(a.sync(&node), Err(Error::History(_))));
            assert_eq!(a.books(), &empty);
        }
    }

    // Nor does it help to hide the settlement behind a head that fits.
    let hiding = lying::<GetStatus>(&chain, |status| {
        let entries = cycles_client::ask(&chain.node, &GetHistory { from: 0 }).unwrap().entries;
        let is_early =
            |bytes: &&[u8]| !matches!(Entry::decode(bytes).unwrap().fact, Fact::Settled(_));
        status.history = Default::default();
        entries
            .iter()
            .map(|it| &it.0[..])
            .take_while(is_early)
            .for_each(|it| status.history.push(it));
    });
    a.sync(&hiding).unwrap();
    assert_eq!(a.books().items()[0].state, State::Settled);
}

#[test]
fn a_node_cannot_name_its_own_enclave_or_fee_or_scale() {
    let chain = Chain::start();
    let ([mut a, b], spy) = (chain.firms(), EnclaveKey::generate().public());
    let before = a.public_account(&chain.node).unwrap().balance("ucycle");
    let node = lying::<GetStatus>(&chain, |status| {
        (status.epochs.enclave, status.parameters.fees.base) = (Some(spy), 1_000_000);
    });
    // The ledger would refuse a batch that was sealed to another key.
    a.owe(&node, &[invoice(&b, "1", 100)]).unwrap();
    assert_eq!(before - a.public_account(&chain.node).unwrap().balance("ucycle"), 10);

    let node = lying::<GetStatus>(&chain, |status| status.time = u64::MAX);
    assert!(a.sync(&node).unwrap().status.time <= chain.status().time);
    let node = lying::<GetGovernance>(&chain, |roles| roles.operators.clear());
    assert_eq!(a.governance(&node).unwrap().operators.len(), 1);

    let node =
        lying::<GetAssets>(&chain, |assets| assets.iter_mut().for_each(|it| it.asset.decimals = 9));
    assert_eq!(a.sync(&node).unwrap().token(EURC).unwrap().decimals, 2);
}

#[test]
fn another_chain_of_the_same_name_is_refused() {
    let (ours, theirs) = (Chain::start(), Chain::start());
    let [mut a, b] = ours.firms();
    assert!(matches!(a.sync(&theirs.node), Err(Error::Unproven(_))));
    assert!(matches!(a.owe(&theirs.node, &[invoice(&b, "1", 100)]), Err(Error::Unproven(_))));
    let other = Connection { url: "other".into(), trust: theirs.trust.clone() };
    assert!(matches!(a.connect(&theirs.node, other), Err(Error::OtherNetwork { .. })));
}

#[test]
fn the_ledger_refuses_an_invoice_again_where_a_node_hides_the_first() {
    let chain = Chain::start();
    let [mut a, b] = chain.firms();
    let bill = [invoice(&b, "1", 100)];
    a.owe(&chain.node, &bill).unwrap();
    let node = lying::<GetStatus>(&chain, |status| status.history = Default::default());
    let refusal = Wallet::from_seed(&[0; 64]).owe(&node, &bill).unwrap_err();
    assert_eq!(refusal.code(), Some(cycles_ledger::Code::RepeatedTag));
}
