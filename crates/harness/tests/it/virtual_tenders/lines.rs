//! What is borrowed when all goes well, and who may name whose line.

use cycles_harness::abi::Bounds;
use cycles_harness::abi::facility::LineState;
use cycles_harness::{DAY, Firm, Result, Value, eur, json, module};
use cycles_ledger::query::GetStatus;

use super::world::{VOUCHER, World, terms_for, units};
use crate::support::refused;

#[test]
fn of_a_line_of_1000_only_the_20_that_are_needed_are_borrowed() -> Result {
    let mut world = World::new();
    let (bakery, owner, tender) = (world.bakery, world.owner, world.tender);
    world.grant(bakery, owner)?;
    world.admit(bakery, 5000)?;
    let last_epoch = world.home.ask(GetStatus)?.epochs.open;
    world.home.consent(bakery, tender, Bounds { last_epoch, ..world.bounds() })?;
    world.link(bakery, owner)?;
    world.relay();
    world.wait(DAY);
    assert_eq!((world.available(), world.books_abroad()), (eur(1000), [0, units(1000)]));
    assert_eq!(world.at_bank(owner, "interest"), 0);

    world.owe_the_mill(bakery, 500);
    world.home.owe(world.mill, bakery, eur(480));
    world.home.clear()?;
    assert_eq!(world.home.owes(bakery, world.mill), 0);
    assert_eq!((world.home.sealed(world.mill, VOUCHER), world.float()), (units(20), units(980)));

    world.relay();
    assert_eq!((world.books_abroad(), world.float()), ([units(20), 0], units(1000)));
    let line = world.line();
    assert_eq!((line.state, line.borrowed.0, world.claim()), (LineState::Idle, units(20), 0));
    assert_eq!(world.collectable(), eur(20));
    world.home.execute(world.mill, tender, json!({"sync": {}}), &[])?;
    assert_eq!(world.collectable(), 0);
    Ok(())
}

#[test]
fn a_standing_line_serves_each_epoch_with_nobody_calling() -> Result {
    let mut world = World::drawing();
    // The next draw fits this consent only if the last has been written down by then.
    world.home.consent(world.bakery, world.tender, Bounds { borrow: eur(30), ..world.bounds() })?;
    world.relay();
    assert_eq!(world.books_abroad(), [units(20), units(980)]);

    world.owe_the_mill(world.bakery, 45);
    world.home.clear()?;
    world.relay();
    assert_eq!(world.home.owes(world.bakery, world.mill), eur(15));
    assert_eq!((world.books_abroad(), world.float()), ([units(50), units(30)], units(1000)));
    Ok(())
}

#[test]
fn firms_share_a_float_and_borrow_just_what_it_paid() -> Result {
    let mut world = World::new();
    let (brewery, its_owner) = (world.home.firm("Brewery"), world.abroad.firm("Brewery"));
    world.provide(json!({"withdraw": {"units": units(900).to_string()}}))?;
    assert_eq!(world.home.held(world.provider, VOUCHER), units(900));
    world.join(world.bakery, world.owner)?;
    world.join(brewery, its_owner)?;
    world.relay();
    world.home.set_price(VOUCHER, "0.93");
    assert_eq!(world.available(), eur(93));

    world.owe_the_mill(world.bakery, 61);
    world.owe_the_mill(brewery, 61);
    world.home.freeze()?;
    world.home.set_price(VOUCHER, "0.5");
    world.home.settle()?;
    let left = [world.bakery, brewery].map(|firm| world.home.owes(firm, world.mill));
    assert_eq!((left[0] + left[1], world.float()), (eur(122 - 93), 0));

    world.relay();
    let borrowed = [world.owner, its_owner].map(|owner| world.at_bank(owner, "principal"));
    assert_eq!((borrowed[0] + borrowed[1], world.float()), (units(100), units(100)));
    for (borrowed, left) in borrowed.into_iter().zip(left) {
        assert!(borrowed.abs_diff(u128::from(eur(61) - left) * 1_000_000 / 93) <= 1);
    }
    Ok(())
}

#[test]
fn a_line_needs_the_word_of_its_owner_its_firm_and_the_provider() -> Result {
    let mut world = World::new();
    let (bakery, owner, mill, tender) = (world.bakery, world.owner, world.mill, world.tender);
    world.grant(bakery, owner)?;
    world.admit(mill, 1000)?;
    refused(world.link(mill, owner), "no consent");
    world.home.consent_many(&[bakery, mill], tender);
    refused(world.link(bakery, owner), "has not admitted");
    let admit = json!({"admit": {"party": bakery, "limit": 1}});
    for message in [admit, json!({"withdraw": {"units": "1"}}), json!({"sweep": {"units": "1"}})] {
        refused(world.home.execute(bakery, tender, message, &[]), "only the provider");
    }
    world.admit(bakery, 1000)?;
    let for_the_bakery = json!({"facility": {"link": {"party": bakery, "owner": "cycles1x"}}});
    refused(world.home.execute(mill, tender, for_the_bakery, &[]), "no consent");
    refused(world.home.link(bakery, tender, "not an address"), "letters and digits");

    // The mill names the bakery's line.
    world.link(mill, owner)?;
    world.relay();
    let position = world.home.position(mill, tender);
    assert_eq!((position.available, position.outside.unwrap().state), (0, LineState::Refused));

    // The bakery goes to a provider that its grant does not name.
    let other = world.home.deploy(mill, &module("virtual-tender"), terms_for(world.lender), &[])?;
    let channel = world.transfers.finish_channel(&mut world.home, &mut world.abroad);
    world.home.execute(mill, other, json!({"admit": {"party": bakery, "limit": 100}}), &[])?;
    world.home.consent_many(&[bakery], other);
    world.home.link(bakery, other, &owner.account.to_string())?;
    channel.relay(&mut world.home, &mut world.abroad);
    assert_eq!(world.home.position(bakery, other).outside.unwrap().state, LineState::Refused);
    assert_eq!(world.books_abroad(), [0, 0]);

    world.link(bakery, owner)?;
    world.relay();
    assert_eq!(world.books_abroad(), [0, units(1000)]);
    refused(world.link(bakery, world.bank), "is linked to");
    Ok(())
}

#[test]
fn a_provider_cannot_choose_what_it_borrows_or_ask_for_too_short_a_lock() {
    let mut world = World::new();
    for (key, value, reason) in [
        ("denom", json!("USDC"), "came from the lender's chain"),
        ("asset", json!("ATOM"), "unknown field"),
        ("refund_to", json!("0x01"), "only for a lender on Ethereum"),
        ("lock_seconds", json!(5 * 60 * 60), "outlast a clearing"),
        ("lock_seconds", json!(31 * DAY), "at most"),
        ("draw_seconds", json!(u64::MAX), "outlast a clearing"),
    ] {
        let mut terms = terms_for(world.lender);
        terms[key] = value;
        refused(world.home.deploy(world.provider, &module("virtual-tender"), terms, &[]), reason);
    }
}

#[test]
fn a_full_contract_tends_every_line_in_two_thirds_of_a_calls_fuel() -> Result {
    let mut world = World::with(|it| it.parameters.contracts.call_fuel = 250_000_000 / 3 * 2);
    let firms: Vec<Firm> = (0..32).map(|_| world.home.firm("Firm")).collect();
    for &firm in &firms {
        let owner = world.abroad.firm("Owner");
        world.join(firm, owner)?;
    }
    refused(world.admit(world.bakery, 1), "32 firms");
    world.relay();
    world.home.freeze()?;
    world.home.lapse()?;
    assert_eq!(world.account.pending(&world.home).len(), 32);

    world.relay();
    world.admit(firms[0], 0)?;
    world.relay();
    world.sync();
    world.admit(world.bakery, 1)?;
    let report: Value = world.home.query(world.tender, json!({"provider": {}}))?;
    assert_eq!(report["firms"].as_array().unwrap().len(), 32);
    Ok(())
}
