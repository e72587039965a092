//! What takes more pages than a test can fill with proofs.

use std::iter::repeat_n;

use cycles_seal::encoding::Digest;

use super::*;
use crate::state::Clock;
use crate::{MemoryStore, Writes};

fn commitment(number: u8) -> Commitment {
    let bytes: [u8; 32] = std::array::from_fn(|at| if at == 0 { number } else { 0 });
    Commitment(Digest::from_bytes(&bytes).unwrap())
}

/// A dormant run with so many of each commitment.
fn run(state: &mut State, attempt: u64, counts: &[(u8, usize)]) -> Run {
    let mut run = Run::empty(Shelf::Dormant(attempt), 0);
    for &(number, count) in counts {
        run.add_commitments(state, repeat_n(commitment(number), count)).unwrap();
    }
    run
}

#[test]
fn a_block_deletes_only_its_share_of_old_pages() {
    let store = MemoryStore::default();
    let state = &mut State::new(&store, Writes::new(), Clock::default());
    let runs = [run(state, 1, &[(1, 200 * 256)]), run(state, 2, &[(1, 100 * 256)])];
    let places: Vec<_> = runs.iter().flat_map(Run::places).collect();
    discard(state, runs).unwrap();
    for left in [300 - SWEPT_PAGES, 0] {
        sweep(state).unwrap();
        let stored = places.iter().filter(|place| state.get(&place.slots()).unwrap().is_some());
        assert_eq!(stored.count(), left);
    }
    assert!(state.get(&debris_key()).unwrap().is_none());
}

#[test]
fn dormant_twins_are_each_found_across_pages_and_settlements() {
    let store = MemoryStore::default();
    let state = &mut State::new(&store, Writes::new(), Clock::default());
    init(state);
    for (attempt, counts) in [(1, &[(1, 255), (3, 258), (5, 1)][..]), (2, &[]), (3, &[(3, 1)])] {
        let (live, dormant) = (Run::empty(Shelf::Carried(attempt), 0), run(state, attempt, counts));
        Set::load(state).unwrap().settle(state, live, dormant).unwrap();
    }
    for (number, count) in [(0, 0), (3, 259), (4, 0), (5, 1), (6, 0)] {
        let (twin, mut found) = (commitment(number), 0);
        while let Some(location) = Set::load(state).unwrap().locate(state, &twin).unwrap() {
            Set::load(state).unwrap().replace(state, location.place, &twin, None).unwrap();
            found += 1;
        }
        assert_eq!(found, count);
    }
}
