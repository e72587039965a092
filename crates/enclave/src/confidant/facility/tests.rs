//! The bounds on what facilities can take of an enclave.

use cycles_abi::{Notice, Outcome};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{AccountKey, Chain, Genesis};
use cycles_sandbox::Sandbox;
use cycles_vm::Module;

use super::*;
use crate::confidant::vault::Vault;

struct Bench {
    chain: Chain,
    puppet: Code,
    vault: Vault,
}

impl Bench {
    fn new() -> Self {
        let genesis = Genesis::development("EUR", AccountKey::from_seed(b"admin").id());
        let node = Sandbox::new("test-1", &genesis).unwrap();
        let chain = cycles_client::ask(&node, &GetStatus).unwrap().chain;
        let wasm = wat::parse_str(include_str!("../../../tests/it/confidant/puppet.wat")).unwrap();
        Self { chain, puppet: Code(Module::compile(&wasm).ok()), vault: Vault::default() }
    }

    fn with<T>(&mut self, act: impl FnOnce(&mut Facilities, &Code, &Surroundings) -> T) -> T {
        let Vault { histories, grants, facilities } = &mut self.vault;
        let moment =
            Moment { chain: &self.chain, height: 1, time: 1, epoch: 0, grants_paused: false };
        act(facilities, &self.puppet, &Surroundings { moment, histories, grants })
    }

    fn found(&mut self, name: &str, script: &str) -> Result<String, Refusal> {
        self.with(|all, code, around| all.found(Address::keyless(name), 1, code, script, around))
    }

    /// Founds one that has yet to take so many notices.
    fn behind(&mut self, name: &str, notices: usize) {
        self.found(name, "{}").unwrap();
        let outcome = Outcome::Collected { from: Address::NONE.to_string(), amount: 1 };
        let notices = vec![Notice { node: Node::Main, outcome }; notices];
        let facility = self.vault.facilities.at.get_mut(&Address::keyless(name)).unwrap();
        facility.expect(Results { epoch: 0, settled: true, time: 1, notices, last: true });
    }
}

#[test]
fn facilities_stop_at_the_room_for_all_and_one_that_ends_frees_its_own() {
    let mut bench = Bench::new();
    for number in 0..MAX_ROOM_IN_ALL / (2 * ROOM_FOR_A_REQUEST) {
        bench.found(&number.to_string(), "{}").unwrap();
    }
    assert_eq!(bench.found("late", "{}"), Err(Refusal::Full));

    // Those that are there go on, in the room that they have.
    let first = Address::keyless("0");
    let mut store = |bytes| {
        bench.with(|all, code, around| all.execute(first, code, first, &"0".repeat(bytes), around))
    };
    assert_eq!(store(4000), Ok("null".into()));
    assert_eq!(store(4100), Err(Refusal::Contract("its storage is full".into())));

    bench.vault.facilities.expire(1 + KEPT_SECONDS);
    assert_eq!(bench.found("late", "{}"), Ok("null".into()));
}

#[test]
fn a_vault_that_is_too_large_loses_only_those_furthest_behind() {
    let mut bench = Bench::new();
    bench.found("punctual", "{}").unwrap();
    for (name, notices) in [("slow", 3), ("hoarder", 500), ("worst", 900)] {
        bench.behind(name, notices);
    }
    let mut fit = |most| {
        let bytes = bench.vault.fit(most).len();
        assert!(bytes <= most);
        let is_there = |name| bench.vault.facilities.code(Address::keyless(name)).is_some();
        (bytes, ["punctual", "slow", "hoarder", "worst"].map(is_there))
    };
    let (whole, _) = fit(usize::MAX);
    assert_eq!(fit(whole).1, [true; 4]);
    assert_eq!(fit(whole - 1).1, [true, true, true, false]);
    assert_eq!(fit(2000).1, [true, true, false, false]);
    assert_eq!(bench.vault.facilities.room, 4 * ROOM_FOR_A_REQUEST);
}

#[test]
fn one_call_has_a_bound_however_much_fuel_its_facility_has() {
    let (mut bench, club) = (Bench::new(), Address::keyless("club"));
    bench.found("club", "Loop in a turn").unwrap();
    let (mut fuel, turn) = (3 * host::CALL_FUEL, Sudo::Turn(Turn { epoch: 0, cursor: None }));
    let messages = bench.with(|all, code, around| {
        let facility = all.at.get_mut(&club).unwrap();
        facility.call((club, code, around), true, |call| call.sudo(&turn, &mut fuel))
    });
    assert!(messages.is_none());
    assert_eq!(fuel / host::CALL_FUEL, 2);
}
