//! Evidence that is forged, repeated, out of order or too large.

use alloy_primitives::keccak256;
use alloy_trie::root::ordered_trie_root_encoded;
use cycles_ledger::ethereum::{Address, B256, Block, Bytes, Entry, Evidence, Prove, U256, abi};
use cycles_ledger::{Code, Substore};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::escrow::{ESCROW, deposit_body, log, noise};
use super::world::{DAI, ONE, World};
use crate::testnet::id;

fn richer(entry: &Entry) -> Entry {
    let body = deposit_body(DAI, U256::from(1000 * ONE), id("bob").to_string().as_bytes());
    Entry { body: body.into(), ..entry.clone() }
}

/// Three deposits for `bob` in a final block, and their proof.
fn provable() -> (World, Prove) {
    let mut world = World::new();
    for amount in [1, 2, 4] {
        world.deposit("bob", amount);
    }
    let block = world.eth.mine().block;
    world.finalize(&[block]);
    let prove = world.plan(block).remove(0);
    (world, prove)
}

fn check(world: &World, prove: Prove) -> Result<(), Code> {
    world.net.check(&world.net.sign("bob", prove))
}

#[test]
fn each_entry_takes_effect_once_however_the_runs_overlap() {
    let (mut world, all) = provable();
    let mined = world.eth.blocks.last().unwrap();
    let evidence = Evidence::new(mined.block, &mined.receipts, 1).ok();
    let two = Prove { entries: world.eth.journal[..4].to_vec(), evidence };
    let txs = [two.clone(), two.clone(), all.clone(), all, two].map(Into::into);
    let refused = Err(Code::BadBridge);
    let verdicts = world.net.verdicts(&world.net.sign_each("bob", txs));
    assert_eq!(verdicts, [Ok(()), refused, Ok(()), refused, refused]);
    assert_eq!(world.balance("bob"), 7);
    world.audit();
}

#[test]
fn no_entry_can_be_changed_dropped_moved_or_added() {
    let (world, honest) = provable();
    let forgeries: [fn(&mut Vec<Entry>); 7] = [
        |entries| entries[0] = richer(&entries[0]),
        |entries| entries[2] = richer(&entries[2]),
        |entries| {
            entries[1] = richer(&entries[1]);
            entries[2].previous = entries[1].hash();
        },
        |entries| drop(entries.remove(1)),
        |entries| entries.swap(0, 1),
        |entries| entries.insert(1, entries[0].clone()),
        |entries| {
            let (number, previous) = (entries[2].number + 1, entries[2].hash());
            entries.push(Entry { number, previous, ..richer(&entries[2]) });
        },
    ];
    for forge in forgeries {
        let mut prove = honest.clone();
        forge(&mut prove.entries);
        assert_eq!(check(&world, prove), Err(Code::BadBridge));
    }
    assert_eq!(check(&world, Prove { evidence: None, ..honest.clone() }), Err(Code::BadBridge));
    assert_eq!(check(&world, Prove { entries: vec![], ..honest.clone() }), Err(Code::Malformed));
    let mut long = honest.clone();
    long.entries[2].body = vec![0; Entry::MAX_BODY + 1].into();
    assert_eq!(check(&world, long), Err(Code::Malformed));
    assert_eq!(check(&world, honest), Ok(()));
}

#[test]
fn a_run_after_a_gap_waits_for_the_gap() {
    let (mut world, Prove { entries, evidence }) = provable();
    let run = |entries: &[Entry]| Prove { entries: entries.to_vec(), evidence: None };
    world.net.send("bob", Prove { evidence, ..run(&entries[2..]) }).unwrap();
    assert_eq!(world.balance("bob"), 0);
    assert_eq!(
        check(&world, run(&[entries[0].clone(), richer(&entries[1])])),
        Err(Code::BadBridge)
    );
    assert_eq!(check(&world, run(&entries[..1])), Err(Code::BadBridge));
    world.net.send("bob", run(&entries[..2])).unwrap();
    assert_eq!(world.balance("bob"), 3);
}

#[test]
fn only_the_escrows_own_log_is_evidence() {
    let mut world = World::new();
    let link = world.link();
    let (number, previous) = (link.next_entry, link.head);
    let forged = richer(&Entry { number, previous, kind: abi::DEPOSIT, body: Bytes::new() });
    // Another contract logs the same, and then hides the escrow's whole log in its data.
    let (mut hiding, genuine) = (noise(0), log(ESCROW, &forged));
    hiding.data.data = alloy_rlp::encode(&genuine).into();
    world.eth.waiting = vec![vec![log(Address::repeat_byte(6), &forged), hiding]];
    let mined = world.eth.mine();
    world.finalize(&[mined.block]);
    let prove = |evidence| Prove { entries: vec![forged.clone()], evidence: Some(evidence) };
    let evidence = Evidence::new(mined.block, &mined.receipts, 0).unwrap();
    assert_eq!(check(&world, prove(evidence)), Err(Code::BadBridge));

    // A whole trie is made up, and passed off as the final block's.
    world.eth.waiting = vec![vec![genuine]];
    let made_up = world.eth.mine().evidence();
    assert_eq!(
        check(&world, prove(Evidence { block: mined.block, ..made_up })),
        Err(Code::BadBridge)
    );
}

#[test]
fn another_history_of_the_escrow_does_not_continue_this_one() {
    let mut world = World::new();
    let before = world.eth.clone();
    world.deposit("bob", 1);
    world.sync();
    world.eth = before;
    world.deposit("carol", 1);
    world.deposit("carol", 1);
    let block = world.eth.mine().block;
    world.finalize(&[block]);
    assert_eq!(world.prove(block), Err(Code::BadBridge));
}

#[test]
fn damaged_evidence_is_refused() {
    let (world, honest) = provable();
    let mut random = ChaCha8Rng::seed_from_u64(10);
    for _ in 0..300 {
        let mut prove = honest.clone();
        let Evidence { index, nodes, .. } = prove.evidence.as_mut().unwrap();
        let place = random.random_range(0..nodes.len());
        let mut node = nodes[place].to_vec();
        let at = random.random_range(0..node.len());
        match random.random_range(0..7) {
            0 => node[at] ^= random.random_range(1..=255),
            1 => node[at % 8] ^= random.random_range(1..=255),
            2 => node.truncate(at),
            3 => random.fill(&mut node[..]),
            4 => node.push(0),
            5 => *index ^= 1 << random.random_range(0..64),
            _ => {
                nodes.remove(place);
                assert_eq!(check(&world, prove), Err(Code::BadBridge));
                continue;
            }
        }
        nodes[place] = node.into();
        assert_eq!(check(&world, prove), Err(Code::BadBridge));
    }
}

#[test]
fn a_receipt_of_an_unknown_form_proves_nothing() {
    let (mut world, honest) = provable();
    let receipts =
        [vec![0x7f], vec![0xff; 40], vec![2, 0xc0], vec![0xc4, 1, 1, 1, 1], vec![0xf9; 3]];
    let receipts_root = ordered_trie_root_encoded(&receipts);
    let block = Block { number: 9, hash: keccak256("odd"), receipts_root };
    world.finalize(&[block]);
    for index in 0..receipts.len() {
        let evidence = Some(Evidence::new(block, &receipts, index).unwrap());
        assert_eq!(check(&world, Prove { evidence, ..honest.clone() }), Err(Code::BadBridge));
    }
    let refusal = |receipts, index| Evidence::new(block, receipts, index).unwrap_err().code;
    assert_eq!(refusal(&receipts, 5), Code::Malformed);
    assert_eq!(refusal(&receipts[1..], 0), Code::BadBridge);
}

#[test]
fn every_place_in_a_large_block_can_be_proven() {
    let mut world = World::new();
    for _ in 0..260 {
        world.deposit("bob", 1);
    }
    let mined = world.eth.mine();
    world.finalize(&[mined.block]);
    // Where the keys' encoding changes its length.
    for index in [0, 1, 15, 16, 127, 128, 255, 256, 259] {
        let entries = world.eth.journal[world.link().next_entry as usize..=2 + index].to_vec();
        let evidence = Evidence::new(mined.block, &mined.receipts, index).ok();
        world.net.send("bob", Prove { entries, evidence }).unwrap();
        assert_eq!(world.balance("bob"), index as u128 + 1);
    }
}

#[test]
fn a_mark_gets_past_a_padded_receipt_and_any_backlog() {
    let mut world = World::new();
    for _ in 0..600 {
        world.deposit("bob", 1);
    }
    let mut logs = world.eth.waiting.concat();
    logs.push(noise(2 << 20));
    world.eth.waiting = vec![logs];
    let padded = world.eth.mine();
    assert_eq!(Evidence::new(padded.block, &padded.receipts, 0).unwrap_err().code, Code::TooLarge);

    world.eth.record(abi::MARK, Vec::new());
    let block = world.eth.mine().block;
    world.finalize(&[padded.block, block]);
    // A carrier that stops halfway begins again.
    for prove in &world.plan(block)[..2] {
        world.net.send("bob", prove.clone()).unwrap();
    }
    world.prove(block).unwrap();
    assert_eq!(world.balance("bob"), 600);
    let mut keys = world.net.store.entries(Substore::Ethereum);
    assert!(!keys.any(|(key, _)| key.starts_with(b"anchor/")));
}

#[test]
fn a_log_is_read_in_one_spelling_only() {
    let entry = Entry { number: 3, previous: B256::repeat_byte(1), kind: 2, body: vec![9].into() };
    let log = log(ESCROW, &entry);
    let (topics, data) = (log.topics(), &log.data.data[..]);
    assert_eq!(Entry::from_log(topics, data), Some(entry));
    assert_eq!(Entry::from_log(&topics[..1], data), None);
    assert_eq!(Entry::from_log(&[B256::ZERO, topics[1]], data), None);
    assert_eq!(Entry::from_log(topics, &[data, &[0; 32]].concat()), None);
    assert!((0..data.len()).all(|length| Entry::from_log(topics, &data[..length]).is_none()));
    assert_eq!(Entry::from_log(topics, &[0xff; 160]), None);
}
