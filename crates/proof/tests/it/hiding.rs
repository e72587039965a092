//! What is public depends on the number of inputs and on the buckets, and confirms no guess.

use std::collections::HashSet;

use cycles_model::{Decimal, Units};
use cycles_proof::audit::confirmed_by_guess;
use cycles_proof::{Plan, encode, prove_batch};
use cycles_seal::{Draft, Terms};

use crate::clients::batch;
use crate::shards::ring;
use crate::world::{BINDING, World, key, owes};

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

fn shape(plan: &Plan) -> [usize; 5] {
    let Plan { manifest, outputs, jobs } = plan;
    [
        encode(manifest).len(),
        encode(outputs).len(),
        outputs.notices.len(),
        outputs.live.len(),
        jobs.len(),
    ]
}

#[test]
fn different_graphs_of_as_many_intents_look_alike() {
    let worlds = (0..3).map(|variant| {
        let mut world = World::new();
        let asset = world.list("Cash", Decimal::ONE, 2);
        match variant {
            0 => (1..5).for_each(|amount| world.declare("Alice", owes("Bob", amount))),
            1 => {
                ["Alice", "Bob"].into_iter().zip(["Bob", "Alice"]).for_each(|(debtor, creditor)| {
                    world.submit(debtor, &[Draft::new(owes(creditor, u32::MAX)); 2]);
                })
            }
            _ => {
                world.deposit("Alice", asset, 1 << 90);
                world.declare(
                    "Alice",
                    Terms::Tender { asset, limit: Some(Units(7)), min_price: None },
                );
                world.declare("Alice", owes("Bob", 9));
                world.declare("Bob", Terms::Accept { asset, limit: None, max_price: None });
            }
        }
        world
    });
    let shapes: HashSet<_> = worlds.map(|world| shape(&world.plan(&world.enclave))).collect();
    assert_eq!(shapes.len(), 1, "{shapes:?}");
}

#[test]
fn the_shards_do_not_show_how_many_parties_there_are() {
    let mut pairs = World::new();
    for pair in 0..75 {
        let (first, second) = (format!("{pair}a"), format!("{pair}b"));
        pairs.declare(&first, owes(&second, 5));
        pairs.declare(&second, owes(&first, 5));
    }
    let mut two = World::new();
    two.submit("a", &[Draft::new(owes("b", 1)); 75]);
    two.submit("b", &[Draft::new(owes("a", 1)); 75]);
    assert_eq!(shape(&pairs.plan(&pairs.enclave)), shape(&two.plan(&two.enclave)));
}

#[test]
fn no_link_or_total_confirms_even_a_perfect_guess() {
    assert_eq!(confirmed_by_guess(true), [true; 6]);
    assert_eq!(confirmed_by_guess(false), [false; 6]);
}

#[test]
fn two_attempts_share_nothing_with_each_other_or_with_the_inputs() {
    let world = ring();
    let (mut seen, mut small) = (HashSet::new(), 0);
    let mut note = |words: &[u32]| {
        small += words.iter().filter(|&&word| word < 1 << 8).count();
        assert!(words.windows(3).all(|run| seen.insert(run.to_vec())));
    };
    world.frozen().iter().for_each(|commitment| note(commitment.0.words()));
    for Plan { outputs, .. } in [(); 2].map(|()| world.plan(&world.enclave)) {
        assert!(outputs.notices.is_sorted_by_key(|notice| notice.tag));
        assert!(outputs.live.is_sorted_by_key(|live| live.commitment));
        outputs.live.iter().for_each(|live| note(live.commitment.0.words()));
        for notice in &outputs.notices {
            note(notice.tag.words());
            note(notice.commitment.0.words());
            note(notice.ciphertext.words());
        }
    }
    assert!(small < 4, "{small} numbers look unencrypted");
}

#[test]
fn a_proof_is_fresh_each_time_and_does_not_open_the_secret() {
    let ((sealed, openings), alice) = (batch(1), key("Alice"));
    let [first, second] =
        [(); 2].map(|()| prove_batch(&alice, &sealed, &openings, &BINDING).unwrap());
    // The commitment to the table comes first.
    assert_ne!(first.as_bytes()[..32], second.as_bytes()[..32]);
    // These fill whole columns, so with no masks every row that the proof opens would have them.
    for elements in [alice.secret().expose(), alice.address().elements()] {
        assert!(!contains(first.as_bytes(), &encode(&elements.field())[1..]));
    }
}

#[test]
fn no_address_is_in_a_result_and_no_secret_in_a_log() {
    let world = World::cycle();
    let plan = world.plan(&world.enclave);
    assert_eq!(format!("{:?}", plan.jobs), "[Job(0, <secret>)]");
    let (job, proven) = (encode(&plan.jobs[0]), encode(&plan.prove().unwrap()));
    for firm in ["Alice", "Bob", "Carol"] {
        let address = *key(firm).address().elements();
        assert!(contains(&job, &address.to_bytes()));
        assert!(
            !contains(&proven, &address.to_bytes())
                && !contains(&proven, &encode(&address.field())[1..])
        );
    }
}
