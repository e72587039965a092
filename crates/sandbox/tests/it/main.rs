//! The light client, against real trees and headers.

use cycles_client::{Error, LightClient, Membership, Node, Unproven, ask, send};
use cycles_ledger::query::{GetAccount, GetAssets, GetHistory, GetStatus};
use cycles_ledger::{AccountId, AccountKey, Allocation, Coin, Genesis, Transfer, keys};
use cycles_sandbox::Sandbox;

fn key(number: u8) -> AccountKey {
    AccountKey::from_seed(&[number])
}

/// The accounts with numbers below `funded` have a coin each.
fn chain(funded: u8) -> Sandbox {
    let mut genesis = Genesis::development("EUR", key(0).id());
    let fund =
        |number| Allocation { account: key(number).id(), coins: vec![Coin::new(1, "ucycle")] };
    genesis.balances = (0..funded).map(fund).collect();
    let chain = Sandbox::new("test-1", &genesis).unwrap();
    (0..2).for_each(|_| chain.make_block());
    chain
}

#[test]
fn it_answers_queries_as_the_node_did_a_block_before() {
    let chain = chain(1);
    let (from, to) = (key(0).id(), key(1).id());
    let transfer = Transfer { from, to, coins: vec![Coin::new(1, "ucycle")] };
    send(&chain, &key(0), vec![transfer.into()], std::time::Duration::from_secs(60)).unwrap();
    let (mut light, status) = (LightClient::new(chain.trust()), ask(&chain, &GetStatus).unwrap());
    assert_eq!(light.latest(&chain).unwrap().get(&keys::account(to)), Ok(None));

    let behind = chain.clone();
    chain.make_block();
    let state = light.latest(&chain).unwrap();
    assert_eq!((state.height(), state.ask(&GetStatus)), (status.height, Ok(status)));
    assert_eq!(state.ask(&GetAccount(to)).unwrap().balance("ucycle"), 1);
    assert_eq!(state.ask(&GetAssets), ask(&chain, &GetAssets));
    assert!(state.ask(&GetHistory { from: 0 }).unwrap().entries.is_empty());
    assert_eq!(light.latest(&behind).err(), Some(Error::Unproven(Unproven::Older)));
}

#[test]
fn absence_is_proven_in_a_tree_of_any_size_and_only_of_what_is_absent() {
    let ids: Vec<AccountId> = (0..24).map(|number| key(number).id()).collect();
    for funded in [0, 1, 2, 3, 16] {
        let chain = chain(funded);
        let app_hash = chain.signed_header(2).unwrap().unwrap().header.app_hash;
        let place = |id| keys::account(id).bytes;
        let proof = |id| chain.prove("bank", &place(id), Some(1)).unwrap().1;
        let is_there = |proof: &Membership, id| {
            proof.read(app_hash.as_bytes(), "bank", &place(id)).map(|value| value.is_some())
        };
        let (present, absent) = ids.split_at(funded.into());
        assert!(present.iter().all(|&id| is_there(&proof(id), id) == Ok(true)));
        for &id in absent {
            let absence = proof(id);
            assert_eq!(is_there(&absence, id), Ok(false));
            assert!(present.iter().all(|&other| is_there(&absence, other).is_err()));
        }
        let (_, no_store) = chain.prove("tags", b"any", Some(1)).unwrap();
        assert!(present.iter().all(|&id| is_there(&no_store, id).is_err()));
    }
}
