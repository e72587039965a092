//! What a chain can start from.

use cycles_ledger::{Asset, Coin, Genesis, Ledger, Pricing};

use crate::testnet::{CASH, CHAIN, START, genesis, id, price};

#[test]
fn json_keeps_large_numbers_as_text() {
    let mut genesis = genesis();
    genesis.balances[0].coins[0].amount = 1 << 100;
    let json = genesis.to_json();
    assert!(json.contains("\"1267650600228229401496703205376\""));
    assert!(json.contains("\"max_obligation\": \"2000000000000000000\""));
    assert_eq!(Genesis::from_json(json.as_bytes()), Ok(genesis));

    let reason = |json: String| Genesis::from_json(json.as_bytes()).unwrap_err().reason;
    assert!(reason(json.replace("\"ties\"", "\"tys\"")).contains("tys"));
    assert!(reason("{\"version\": 2}".to_owned()).contains("format 2"));
}

#[test]
fn each_fault_is_named() {
    fn priced(decimals: u8, text: &str) -> Asset {
        Asset::new("gold", decimals, Pricing::Fixed(price(text)))
    }
    type Damage = fn(&mut Genesis);
    let faults: [(Damage, &str); 17] = [
        (|it| it.step_places = 19, "18 places"),
        (|it| it.unit.clear(), "unit of account"),
        (|it| it.validators.clear(), "validators"),
        (|it| it.validators.push(it.validators[0]), "all different"),
        (|it| it.validators[0].power = 0, "power"),
        (|it| it.operators = ('a'..='i').map(|name| id(&name.to_string())).collect(), "operators"),
        (|it| it.parameters.window_blocks = 0, "window_blocks"),
        (|it| it.parameters.max_records += 1, "max_records"),
        (|it| it.parameters.rent_period_epochs = 0, "rent_period_epochs"),
        (|it| it.parameters.fees.denom = "gold".to_owned(), "no asset gold"),
        (|it| it.assets.push(it.assets[0].clone()), "twice"),
        (|it| it.assets.push(Asset::new("1x", 2, Pricing::None)), "asset's name"),
        (|it| it.assets.push(Asset::new("gold", 2, Pricing::Oracles(vec![]))), "oracles"),
        (|it| it.assets.push(priced(2, "0")), "cannot be priced 0"),
        (|it| it.assets.push(priced(2, "1.5")), "cannot be priced 1.5"),
        (|it| it.balances[0].coins.push(Coin::new(1, "gold")), "no asset gold"),
        (|it| it.balances[0].coins.push(Coin::new(u128::MAX, CASH)), "2^120"),
    ];
    for (damage, words) in faults {
        let mut genesis = genesis();
        damage(&mut genesis);
        let reason = Ledger::init(CHAIN, START, &genesis).unwrap_err().reason;
        assert!(reason.contains(words), "{reason}");
    }
    assert!(Ledger::init("", START, &genesis()).is_err());
    assert!(Ledger::init(CHAIN, START, &Genesis::new("EUR", genesis().validators)).is_ok());
}
