//! What all of an enclave's secrets are worth to whoever gets them later.

use std::path::Path;

use cycles_client::{LightClient, frozen_records};
use cycles_enclave::Step;
use cycles_ledger::{Share, keys};
use cycles_sandbox::Sandbox;
use cycles_seal::{Batch, EnclaveKey, Keyring, LateKey, Live, Record};

use crate::chain::*;
use crate::firms::{address, debt, declare, freeze, outputs, set_offs, spending_key, submit};

/// Every key that can be made of a simulated enclave's files, wherever in them it lies.
struct Leak {
    keys: Vec<EnclaveKey>,
    late: Vec<LateKey>,
}

impl Leak {
    fn of(folder: &Path) -> Self {
        let files = std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
        let bytes: Vec<_> = files.flat_map(|path| std::fs::read(path).unwrap()).collect();
        let seeds = bytes.array_windows::<32>();
        let seeds = seeds.flat_map(|seed| [*seed, blake3::derive_key("cycles 1 carry key", seed)]);
        Self {
            keys: seeds.map(|seed| EnclaveKey::from_seed(&seed)).collect(),
            late: bytes.array_windows().map(LateKey::from_bytes).collect(),
        }
    }

    fn open(&self, records: &[Live]) -> Vec<Record> {
        let keyring = Keyring::new(&self.keys, &self.late);
        let mut opener = keyring.opener();
        records.iter().filter_map(|live| Some(opener.open(live)?.0)).collect()
    }

    fn opens(&self, share: &Share) -> bool {
        self.keys.iter().any(|key| share.letter.open(key, b"cycles 1 share").is_some())
    }
}

fn frozen(chain: &Sandbox) -> Vec<Live> {
    frozen_records(chain, &state(chain).epochs.frozen.unwrap()).unwrap()
}

#[test]
fn a_leak_opens_no_earlier_epochs_envelope_share_or_notice() {
    let chain = new_chain(|_| {});
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let mut first = started(in_folder(&chain, folders[0].path()), &chain);
    let mut second = in_folder(&chain, folders[1].path());
    together([&mut first, &mut second], &chain, 12);
    let records = freeze_two_debts(&chain);
    let (envelopes, then) = (frozen(&chain), Leak::of(folders[1].path()));
    until(&mut first, &chain, is_planned);
    let proven = LightClient::new(chain.trust()).latest(&chain).unwrap();
    let share = proven.require(&keys::share(second.account())).unwrap();
    together([&mut first, &mut second], &chain, 4);
    wait(&chain, state(&chain).parameters.grace_seconds);
    together([&mut first, &mut second], &chain, 1);

    let outputs = outputs(&chain, 0);
    let notices = |records: &[Record]| outputs.follow(address("Ana"), records).receipts.len();
    assert!(then.opens(&share) && notices(&then.open(&envelopes)) > 0, "a leak in time shows all");
    for leak in folders.each_ref().map(|folder| Leak::of(folder.path())) {
        assert!(leak.open(&envelopes).is_empty() && !leak.opens(&share));
        let carried = leak.open(&outputs.live);
        assert!(carried.iter().any(|it| it.head() == records[0].head() && it.amount() == 10));
        assert_eq!(notices(&carried), 0);
    }
}

/// A backup's announcement that loses the race stays in its block, with a share to that inbox.
#[test]
fn the_worker_keeps_no_inbox_from_before_its_own_announcement() {
    let (folder, chain) = (tempfile::tempdir().unwrap(), new_chain(|_| {}));
    let mut enclave = started(in_folder(&chain, folder.path()), &chain);
    let inbox = || enclaves(&chain).members[0].inbox.unwrap().key;
    let leaks = |inbox| Leak::of(folder.path()).keys.iter().any(|key| key.public() == inbox);
    let before = inbox();
    assert!(leaks(before));
    freeze_two_debts(&chain);
    settle(&mut enclave, &chain);
    assert!(!leaks(before) && leaks(inbox()));
}

#[test]
fn a_late_intent_is_cleared_by_a_backup_that_never_had_its_key() {
    let (folder, chain) = (tempfile::tempdir().unwrap(), new_chain(|_| {}));
    let mut first = started(in_memory(&chain), &chain);
    let before = state(&chain);
    freeze_two_debts(&chain);
    let envelopes = frozen(&chain);
    settle(&mut first, &chain);
    assert_ne!(state(&chain).epochs.enclave, before.epochs.enclave);
    let sealing = before.sealing(10).unwrap();
    let draft = debt("Ana", 7, None).with_reference("late");
    let late = Batch::seal(&spending_key("Bo"), &[draft], &sealing).unwrap();
    let late = submit(&chain, "Bo", late, sealing.enclave);
    wait(&chain, before.parameters.grace_seconds);

    let mut backup = in_folder(&chain, folder.path());
    together([&mut first, &mut backup], &chain, 12);
    drop(first);
    assert!(Leak::of(folder.path()).open(&envelopes).is_empty());
    freeze(&chain);
    assert_eq!(settle(&mut backup, &chain).pop(), Some(Step::Settled { epoch: 1 }));
    assert_eq!(set_offs(&chain, 1, &late), [7]);
}

#[test]
fn a_copied_envelope_that_comes_late_keeps_no_earlier_key_alive() {
    let (folder, chain) = (tempfile::tempdir().unwrap(), new_chain(|_| {}));
    let mut enclave = started(in_folder(&chain, folder.path()), &chain);
    let hers = freeze_two_debts(&chain);
    settle(&mut enclave, &chain);
    let carried = outputs(&chain, 0).follow(address("Ana"), &hers).live.remove(0);
    declare(&chain, "Cy", &[debt("Di", 5, None)]);
    let before = state(&chain);
    freeze(&chain);
    let envelopes = frozen(&chain);
    settle(&mut enclave, &chain);

    // Ana sends her own carried record again, and then Cy's envelope under a record of hers.
    let sealing = before.sealing(10).unwrap().until(carried.head().expiry);
    let seal = |number| {
        let draft = debt("Bo", 1, None).with_reference(number);
        Batch::seal(&spending_key("Ana"), &[draft], &sealing).unwrap()
    };
    let (mut own, mut copied) = (seal("own"), seal("copied"));
    own.0.intents[0].live =
        *envelopes.iter().find(|it| it.commitment == carried.commitment()).unwrap();
    own.1.0[0].0 = carried;
    copied.0.intents[0].live.envelope = envelopes.last().unwrap().envelope;
    for batch in [own, copied] {
        submit(&chain, "Ana", batch, sealing.enclave);
    }
    assert_eq!(Leak::of(folder.path()).open(&envelopes).len(), envelopes.len());
    wait(&chain, before.parameters.grace_seconds);
    assert_eq!(enclave.step(&chain).unwrap(), Step::Idle);
    assert!(Leak::of(folder.path()).open(&envelopes).is_empty());
}
