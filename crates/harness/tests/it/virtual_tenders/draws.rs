//! A draw that is late, repeated, lost or refused, and money that does not come home. In each the
//! mill has been paid already, and the bakery ends up owing the 20 once.

use cycles_harness::abi::facility::LineState;
use cycles_harness::ibc::{TRUSTING_SECONDS, any, deliver};
use cycles_harness::{DAY, Result, Value, eur, json};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{AccountId, Decision};

use super::world::{LOCK_SECONDS, VOUCHER, World, units, vouchers};
use crate::support::{debt, refused};

#[test]
fn a_draw_whose_answer_is_late_or_repeated_is_charged_once() -> Result {
    let mut world = World::drawing();
    let (bakery, tender) = (world.bakery, world.tender);
    let draw = world.account.pending(&world.home).remove(0);
    let arrival = any(&world.account.receipt(&mut world.home, &mut world.abroad, &draw));
    deliver(&mut world.abroad, &[arrival.clone(), arrival.clone()])?;
    deliver(&mut world.abroad, &[arrival])?;
    assert_eq!(world.books_abroad(), [units(20), units(980)]);

    // Home hears nothing until long after the draw's deadline, and the bakery has money meanwhile.
    world.wait(LOCK_SECONDS + DAY);
    world.home.accept(bakery, VOUCHER);
    world.pay_the_bakery(20)?;
    assert_eq!(world.home.sealed(bakery, VOUCHER), units(20));
    assert_eq!((world.line().state, world.claim()), (LineState::Drawing, 0));
    assert_eq!(world.account.pending(&world.home), std::slice::from_ref(&draw));
    world.bring_home(bakery, 20);
    refused(world.home.repay(bakery, tender, vouchers(20)), "nothing is owed here");
    refused(world.home.close(bakery, tender), "yet to confirm");

    let answer = any(&world.account.acknowledgement(&mut world.home, &mut world.abroad, &draw));
    for _ in 0..2 {
        deliver(&mut world.home, std::slice::from_ref(&answer))?;
        world.sync();
        world.relay();
    }
    assert_eq!((world.line().borrowed.0, world.claim(), world.collectable()), (units(20), 0, 0));
    assert_eq!((world.books_abroad()[0], world.float()), (units(20), units(1000)));
    Ok(())
}

#[test]
fn a_draw_that_is_lost_becomes_a_claim_that_a_clearing_collects() -> Result {
    let mut world = World::drawing();
    let draw = world.account.pending(&world.home).remove(0);
    world.wait(LOCK_SECONDS);
    let too_late = any(&world.account.receipt(&mut world.home, &mut world.abroad, &draw));
    assert!(deliver(&mut world.abroad, &[too_late]).is_err());
    assert_eq!(world.claim(), 0, "no time-out has been proven");
    world.relay();
    assert_eq!((world.claim(), world.available(), world.float()), (eur(20), 0, units(980)));

    world.pay_the_bakery(20)?;
    assert_eq!((world.claim(), world.collectable(), world.float()), (0, 0, units(1000)));
    world.relay();
    assert_eq!((world.books_abroad(), world.line().borrowed.0), ([0, units(1000)], 0));
    Ok(())
}

#[test]
fn a_draw_that_an_expired_client_keeps_from_being_sent_fails_no_epoch() -> Result {
    let mut world = World::locked();
    world.home.advance(TRUSTING_SECONDS + DAY);
    world.home.clear()?;
    assert_eq!(world.home.sealed(world.mill, VOUCHER), units(20));
    world.sync();
    assert_eq!(world.account.pending(&world.home), []);
    assert_eq!((world.line().state, world.claim()), (LineState::Drawing, 0));

    world.home.advance(world.line().locked_until.unwrap() - world.home.now());
    assert_eq!((world.claim(), world.books_abroad()[0]), (eur(20), 0));
    Ok(())
}

/// This lender honours every lock, so its chain is left with no room for the call.
fn refuse(world: &mut World) -> Result {
    let usual = world.abroad.ask(GetStatus)?.parameters;
    let mut starved = usual.clone();
    (starved.contracts.call_fuel, starved.contracts.block_fuel) = (150_000_000, 150_000_000);
    world.abroad.decide(Decision::Parameters(starved));
    world.relay();
    world.abroad.decide(Decision::Parameters(usual));
    Ok(())
}

#[test]
fn a_draw_that_is_refused_once_is_made_with_the_next_results() -> Result {
    let mut world = World::drawing();
    refuse(&mut world)?;
    world.home.draw(world.bakery, world.tender, None)?;
    assert_eq!(world.account.pending(&world.home), [], "the firm cannot use up its tries");
    world.home.freeze()?;
    assert_eq!((world.line().state, world.claim()), (LineState::Drawing, 0));
    world.home.lapse()?;
    world.relay();
    assert_eq!(
        (world.books_abroad()[0], world.claim(), world.float()),
        (units(20), 0, units(1000))
    );
    Ok(())
}

#[test]
fn a_draw_that_is_refused_three_times_becomes_a_claim_and_is_never_tried_again() -> Result {
    let mut world = World::drawing();
    let (bakery, tender) = (world.bakery, world.tender);
    for _ in 0..3 {
        assert_eq!(world.claim(), 0);
        world.sync();
        refuse(&mut world)?;
    }
    assert_eq!((world.claim(), world.books_abroad()), (eur(20), [0, units(1000)]));

    world.sync();
    world.relay();
    assert_eq!((world.books_abroad(), world.float()), ([0, 0], units(980)));
    refused(world.home.close(bakery, tender), "repay it first");

    // 20.00 at 10% for nine days come to 4.9 cents.
    world.wait(9 * DAY);
    assert_eq!(debt(&world.home, bakery, tender), (eur(20), 5));
    world.bring_home(bakery, 25);
    world.home.repay(bakery, tender, vouchers(25))?;
    assert_eq!((world.home.held(bakery, VOUCHER), world.collectable()), (4_950_000, 0));
    world.relay();
    assert_eq!((world.books_abroad(), world.float()), ([0, units(1000)], 1_000_050_000));
    Ok(())
}

#[test]
fn money_that_is_turned_back_is_swept_home_at_no_cost_to_the_firm() -> Result {
    let mut world = World::drawing();
    world.relay_messages();
    world.wait(91 * DAY);
    world.relay();
    let remote: AccountId = world.remote().parse()?;
    assert_eq!((world.abroad.held(remote, "USDC"), world.float()), (units(20), units(980)));
    assert_eq!((world.claim(), world.books_abroad()[0]), (0, units(20)));

    let sweep = |whole| json!({"sweep": {"units": units(whole).to_string()}});
    world.provide(sweep(21))?;
    refused(world.provide(sweep(20)), "under way");
    world.relay();
    let report: Value = world.home.query(world.tender, json!({"provider": {}}))?;
    assert!(report["sweep"]["refused"].is_object(), "{report}");
    world.provide(sweep(20))?;
    world.relay();
    assert_eq!((world.abroad.held(remote, "USDC"), world.float()), (0, units(1000)));
    Ok(())
}
