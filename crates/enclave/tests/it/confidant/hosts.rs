//! A host that would like the enclave to see another past.

use cycles_client::{Error, Node, Unproven};
use cycles_enclave::Enclave;
use cycles_ledger::requests::{Question, Refusal, keys};

use super::{World, grant, summary_of};
use crate::chain::{Host, in_memory, together, wait};
use crate::firms::address;

/// The errors of some steps through this host, with blocks between them.
fn errors(enclave: &mut Enclave, host: &Host) -> Vec<cycles_enclave::Error> {
    let step = |_| {
        host.pause(Default::default());
        enclave.step(host).err()
    };
    (0..12).filter_map(step).collect()
}

fn is_unproven(error: &cycles_enclave::Error) -> bool {
    matches!(error, cycles_enclave::Error::Node(Error::Unproven(Unproven::Membership)))
}

#[test]
fn a_host_that_hides_a_revocation_gets_no_answer() {
    let mut world = World::after_a_clearing();
    world.ask("Ana", Question::Grant(grant("Bank", 30))).unwrap();
    let question = world.request("Bank", summary_of("Ana"));
    world.chain.make_block();
    let before = world.chain.status().unwrap().height;
    world.request("Ana", Question::Revoke { reader: address("Bank") });
    let chain = &world.chain;

    // It shows no block since. The enclave sends nothing but its nonce, which it never sees again.
    let host = Host::new(chain);
    host.stops_at.set(before);
    assert!(errors(&mut world.enclave, &host).is_empty());
    assert!(!host.sent.borrow().is_empty());
    assert!(host.sent.borrow().iter().all(|tx| tx.len() < 1000));
    drop(host);

    // It shows the latest block, with the count of requests or the revocation as they were before.
    for hidden in [keys::desk().bytes, keys::request(2).bytes] {
        let mut host = Host::new(chain);
        host.doctor = Box::new(|key, proof| match key == hidden {
            true => chain.prove("requests", key, Some(before - 1)).unwrap().1,
            false => proof,
        });
        let errors = errors(&mut world.enclave, &host);
        assert!(!errors.is_empty() && errors.iter().all(is_unproven), "{errors:?}");
        assert!(host.sent.borrow().iter().all(|tx| tx.len() < 1000));
    }

    assert_eq!(world.answer(&question), Err(Refusal::NotGranted));
}

#[test]
fn a_host_cannot_give_an_old_vault_or_none() {
    let mut world = World::after_a_clearing();
    world.request("Ana", Question::Grant(grant("Bank", 30)));
    world.clear();
    let (old, then) = (world.desk().vault.unwrap(), world.chain.status().unwrap().height);
    world.request("Ana", Question::Revoke { reader: address("Bank") });
    world.clear();

    // A backup has to read the vault, in which alone the revocation now is.
    let mut backup = in_memory(&world.chain);
    together([&mut world.enclave, &mut backup], &world.chain, 12);
    world.enclave = backup;
    let question = world.request("Bank", summary_of("Ana"));
    wait(&world.chain, 60);
    let (chain, part) = (&world.chain, keys::part(world.desk().vault.unwrap().serial, 0).bytes);
    for instead in [&keys::part(old.serial, 0).bytes, &part] {
        let mut host = Host::new(chain);
        host.doctor = Box::new(|key, proof| match key == part {
            true => chain.prove("requests", instead, Some(then)).unwrap().1,
            false => proof,
        });
        let errors = errors(&mut world.enclave, &host);
        assert!(!errors.is_empty() && errors.iter().all(is_unproven), "{errors:?}");
    }

    assert_eq!(world.reply(&question), None);
    assert_eq!(world.answer(&question), Err(Refusal::NotGranted));
    assert_eq!(world.record("Ana", "Ana"), Ok((30, 20)));
}
