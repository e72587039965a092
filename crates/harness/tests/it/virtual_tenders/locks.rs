//! A lock that is late, lost, refused or too short, and its release.

use cycles_harness::abi::facility::LineState;
use cycles_harness::ibc::{any, deliver};
use cycles_harness::{DAY, Result, eur, json};

use super::world::{LOCK_SECONDS, World, units};
use crate::support::refused;

#[test]
fn a_lock_that_is_acknowledged_late_waits_for_the_next_epoch() -> Result {
    let mut world = World::new();
    world.join(world.bakery, world.owner)?;
    world.owe_the_mill(world.bakery, 20);
    let lock = world.account.pending(&world.home).remove(0);
    let arrival = world.account.receipt(&mut world.home, &mut world.abroad, &lock);
    deliver(&mut world.abroad, &[any(&arrival)])?;
    assert_eq!((world.books_abroad()[1], world.available()), (units(1000), 0));

    world.home.freeze()?;
    world.relay();
    world.home.settle()?;
    assert_eq!((world.home.owes(world.bakery, world.mill), world.float()), (eur(20), units(1000)));
    assert_eq!((world.available(), world.account.pending(&world.home).len()), (eur(1000), 0));
    Ok(())
}

#[test]
fn a_lock_that_is_lost_is_asked_for_again_with_the_next_results() -> Result {
    let mut world = World::new();
    world.join(world.bakery, world.owner)?;
    world.wait(LOCK_SECONDS);
    world.relay();
    assert_eq!((world.line().state, world.books_abroad()), (LineState::Refused, [0, 0]));

    world.home.freeze()?;
    assert_eq!((world.line().state, world.float()), (LineState::Refused, units(1000)));
    world.home.lapse()?;
    world.relay();
    assert_eq!(world.available(), eur(1000));
    Ok(())
}

#[test]
fn a_lock_that_cannot_be_sent_or_is_refused_fails_no_epoch() -> Result {
    let mut world = World::before_the_handshake(|_| {});
    assert_eq!(world.home.terms(world.tender).outside.unwrap().provider, None);
    world.admit(world.bakery, 1000)?;
    world.home.consent_many(&[world.bakery], world.tender);
    world.link(world.bakery, world.owner)?;
    world.home.freeze()?;
    world.home.lapse()?;
    assert_eq!(world.line().state, LineState::Refused);

    world.finish_handshake();
    world.home.execute(world.mill, world.tender, json!({"sync": {}}), &[])?;
    assert_eq!(world.account.pending(&world.home).len(), 0, "a stranger has nothing sent");
    world.sync();
    assert_eq!(world.line().state, LineState::Locking);
    world.relay();
    assert_eq!((world.line().state, world.available()), (LineState::Refused, 0));

    world.grant(world.bakery, world.owner)?;
    world.home.draw(world.bakery, world.tender, Some(eur(300)))?;
    world.relay();
    assert_eq!((world.available(), world.books_abroad()), (eur(300), [0, units(300)]));
    Ok(())
}

#[test]
fn a_lock_that_would_end_before_the_draw_is_not_offered() -> Result {
    let mut world = World::new();
    world.join(world.bakery, world.owner)?;
    world.relay();
    world.wait(LOCK_SECONDS - DAY);
    // A result may take four hours, and the draw is given one.
    let last_moment = world.line().locked_until.unwrap() - 5 * 60 * 60 - 1;
    world.home.advance(last_moment - world.home.now());
    assert_eq!(world.available(), eur(1000));
    world.home.advance(1);
    world.home.freeze()?;
    assert_eq!((world.line().state, world.float()), (LineState::Locked, units(1000)));
    world.home.lapse()?;
    world.relay();
    assert_eq!(world.available(), eur(1000));
    Ok(())
}

#[test]
fn a_lapse_borrows_nothing_and_a_line_is_released_only_after_it() -> Result {
    let mut world = World::locked();
    let (bakery, tender) = (world.bakery, world.tender);
    world.home.freeze()?;
    assert_eq!((world.line().state, world.float()), (LineState::Clearing, 0));
    refused(world.home.close(bakery, tender), "clearing is under way");
    world.home.draw(bakery, tender, Some(0))?;
    world.relay();
    assert_eq!(world.books_abroad(), [0, units(1000)]);

    world.home.lapse()?;
    world.relay();
    assert_eq!((world.books_abroad(), world.float()), ([0, 0], units(1000)));
    Ok(())
}

#[test]
fn a_release_that_is_lost_leaves_the_lock_to_end_by_itself() -> Result {
    let mut world = World::new();
    world.join(world.bakery, world.owner)?;
    world.relay();
    world.home.close(world.bakery, world.tender)?;
    assert_eq!(world.books_abroad(), [0, units(1000)]);
    world.wait(LOCK_SECONDS);
    assert_eq!(world.books_abroad(), [0, 0]);
    world.relay();
    world.link(world.bakery, world.bank)
}

#[test]
fn a_firm_has_three_messages_sent_in_an_epoch_and_the_rest_waits_for_the_results() -> Result {
    let mut world = World::new();
    world.join(world.bakery, world.owner)?;
    for limit in [900, 800, 700] {
        world.relay();
        world.home.draw(world.bakery, world.tender, Some(eur(limit)))?;
    }
    world.relay();
    assert_eq!((world.available(), world.books_abroad()[1]), (eur(700), units(800)));

    world.home.freeze()?;
    world.home.lapse()?;
    world.relay();
    assert_eq!(world.books_abroad()[1], units(700));
    world.home.draw(world.bakery, world.tender, Some(0))?;
    world.relay();
    assert_eq!(world.books_abroad()[1], 0);
    Ok(())
}
