//! What comes in, and what goes back.

use cycles_ledger::ethereum::{
    Address, Arrival, Fate, GetDeposit, Reason, Reclaim, Task, Token, U256, abi,
};
use cycles_ledger::history::{Fact, Move, Route};
use cycles_ledger::{Asset, Code, Coin, Decision, Pricing, asset_address};
use cycles_seal::{Draft, Kind, Terms};

use super::escrow::{BLOCKED, DEPOSITOR};
use super::world::{DAI, DENOM, ONE, PAYEE, World, dai, decide, list};
use crate::firm::{debt, firms};
use crate::testnet::{CASH, FUNDS, id, price};

fn arrival(world: &World, entry: u64) -> Arrival {
    world.net.ask(GetDeposit(entry)).unwrap().arrival
}

fn reason(world: &World, entry: u64) -> Option<Reason> {
    match arrival(world, entry) {
        Arrival::Returned { reason, .. } => Some(reason),
        _ => None,
    }
}

#[test]
fn a_token_of_18_decimals_comes_in_pays_a_debt_and_goes_home_to_the_last_unit() {
    let mut world = World::new();
    let entry = world.deposit("alice", 1);
    assert_eq!(world.net.ask(GetDeposit(entry)), None);
    world.sync();
    let (account, coin, from) = (id("alice"), Coin::new(1, DENOM), DEPOSITOR.to_string());
    assert_eq!(arrival(&world, entry), Arrival::Credited { account, coin: coin.clone() });
    let arrived = Move::Arrived { route: Route::Ethereum, account, coin, from };
    assert_eq!(world.net.history().pop(), Some(Fact::Moved(arrived)));

    let priced = Asset::new(DENOM, 18, Pricing::Fixed(price("0.8")));
    decide(&mut world.net, Decision::Asset(priced)).unwrap();
    let (net, [alice, bob], asset) = (&mut world.net, firms(), asset_address(DENOM));
    alice.deposit(net, DENOM, 100 * ONE + 1).unwrap();
    let tender = Draft::new(Terms::Tender { asset, limit: None, min_price: None });
    alice.submit(net, &[debt(&bob, 2000), tender]).unwrap();
    let accept = Draft::new(Terms::Accept { asset, limit: None, max_price: None });
    let his = bob.submit(net, &[accept]).unwrap();
    let his = net.clear().follow(bob.address(), &his).live;
    let balance = his.iter().find(|record| record.head().kind == Kind::Balance).unwrap();
    bob.withdraw_all(net, balance, "bob").unwrap();
    assert_eq!(world.balance("bob"), 25 * ONE);

    let order = world.withdraw("bob", 25 * ONE, PAYEE).unwrap();
    world.carry(order);
    world.sync();
    assert_eq!(world.eth.held[&DAI], U256::from(75 * ONE + 1));
}

#[test]
fn what_cannot_be_taken_goes_back_whole_and_holds_nothing_up() {
    let mut world = World::new();
    let (bob, junk) = (id("bob").to_string(), Address::repeat_byte(3));
    let mistyped =
        format!("{}{}", &bob[..bob.len() - 1], if bob.ends_with('q') { 'p' } else { 'q' });
    let cosmos = "cosmos1qypqxpq9qcrsszg2pvxq6rs0zqg3yyc5lzv7xu";
    let (one, past_u128) = (U256::from(1), U256::from(u128::MAX) + U256::from(2));
    let cases: [(_, _, &[u8], _); 9] = [
        (junk, U256::MAX, bob.as_bytes(), Reason::Unlisted),
        (DAI, one, mistyped.as_bytes(), Reason::BadRecipient),
        (DAI, one, cosmos.as_bytes(), Reason::BadRecipient),
        (DAI, one, b"", Reason::BadRecipient),
        (DAI, one, &[0xff; 128], Reason::BadRecipient),
        (DAI, one, &"é".repeat(64).into_bytes(), Reason::BadRecipient),
        (DAI, past_u128, bob.as_bytes(), Reason::AboveCap),
        (DAI, U256::from(u128::MAX), bob.as_bytes(), Reason::AboveCap),
        (DAI, U256::from(Token::MAX_CAP), bob.as_bytes(), Reason::AboveCap),
    ];
    let entries = cases.map(|(token, amount, to, _)| world.eth.deposit(token, amount, to));
    world.deposit("bob", 7);
    world.sync();
    assert_eq!(world.balance("bob"), 7);

    world.eth.time = u64::MAX;
    for (order, (entry, (token, amount, _, reason))) in (0..).zip(entries.into_iter().zip(cases)) {
        assert_eq!(arrival(&world, entry), Arrival::Returned { order, reason });
        assert_eq!(world.order(order).task, Task::Return { token, to: DEPOSITOR, amount });
        world.carry(order);
    }
    world.sync();
    assert_eq!((world.pending(), world.order(0).fate), (vec![], Fate::Done(vec![])));
    assert_eq!([junk, DAI].map(|it| world.eth.held[&it]), [0, 100 * ONE + 7].map(U256::from));
}

#[test]
fn a_return_pays_the_toll_before_anyone_signs_or_carries_it() {
    let mut world = World::new();
    world.set_toll(FUNDS);
    let mistyped = world.eth.deposit(DAI, U256::from(5), b"nobody");
    let junk = world.eth.deposit(Address::repeat_byte(3), U256::from(1), b"");
    let credited = world.deposit("bob", 7);
    world.sync();
    let reason = Reason::BadRecipient;
    assert_eq!((arrival(&world, mistyped), world.pending()), (Arrival::Held { reason }, vec![]));

    let mut reclaim = |entry| world.net.send("alice", Reclaim { entry });
    assert_eq!([0, credited + 1].map(&mut reclaim), [Err(Code::NotFound); 2]);
    assert_eq!(reclaim(mistyped), Ok(()));
    assert_eq!([mistyped, credited].map(&mut reclaim), [Err(Code::BadBridge); 2]);
    assert_eq!(reclaim(junk), Err(Code::InsufficientFunds));
    assert_eq!(world.net.account("carol").balance(CASH), FUNDS);
    assert_eq!(arrival(&world, mistyped), Arrival::Returned { order: 0, reason });
    let task = Task::Return { token: DAI, to: DEPOSITOR, amount: U256::from(5) };
    assert!(world.pending().into_iter().map(|order| order.task).eq([task]));
    world.carry(0);
    world.sync();
    assert_eq!(world.eth.held[&DAI], U256::from(100 * ONE + 7));
}

#[test]
fn the_cap_keeps_room_for_a_refund_and_never_stops_a_withdrawal() {
    let mut world = World::new();
    let filling = world.deposit("bob", Token::MAX_CAP - 100 * ONE);
    world.sync();
    let order = world.withdraw("bob", Token::MAX_CAP - 100 * ONE, BLOCKED).unwrap();
    let above = world.deposit("carol", 1);
    world.sync();
    assert_eq!([filling, above].map(|it| reason(&world, it)), [None, Some(Reason::AboveCap)]);

    decide(&mut world.net, list(dai(0))).unwrap();
    world.carry(order);
    let paid = world.withdraw("alice", 100 * ONE, PAYEE).unwrap();
    world.carry(paid);
    let closed = world.deposit("carol", 1);
    world.sync();
    assert_eq!(world.balance("bob"), Token::MAX_CAP - 100 * ONE);
    assert_eq!(reason(&world, closed), Some(Reason::AboveCap));
}

#[test]
fn an_entry_that_cannot_be_read_is_passed_over() {
    let mut world = World::new();
    for kind in [abi::MARK, abi::DEPOSIT, abi::OUTCOME, 200] {
        for body in [vec![], vec![0; 31], vec![0xff; 1024], vec![0x7f; 160]] {
            world.eth.record(kind, body);
        }
    }
    world.deposit("bob", 7);
    world.sync();
    assert_eq!((world.balance("bob"), world.pending()), (7, vec![]));
}

#[test]
fn pending_orders_are_listed_in_order_across_pages() {
    let mut world = World::new();
    for _ in 0..1100 {
        world.eth.deposit(Address::repeat_byte(3), U256::from(1), b"");
    }
    world.sync();
    let carried = [0, 64, 1023, 1024, 1099];
    carried.iter().for_each(|&order| world.carry(order));
    world.sync();
    let ids = world.pending().into_iter().map(|order| order.id);
    assert!(ids.eq((0..1100).filter(|id| !carried.contains(id))));
}
