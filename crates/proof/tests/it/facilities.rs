//! What the enclave does for contracts: tighter limits, and no rows for idle lines.

use cycles_model::{Amount, Decimal, Rate};
use cycles_proof::{Opened, ShardSize};
use cycles_seal::{Address, Draft, Kind, Live, Record, Role, Secrecy, Terms};

use crate::world::{World, key, owes, solve};

fn line(borrower: &str) -> Terms {
    let (borrower, limit) = (key(borrower).address(), Some(Amount::from(50)));
    Terms::Credit { borrower, limit, rate: Rate::ZERO, due: None }
}

fn draw(lender: Address) -> Terms {
    Terms::Draw { lender, limit: None, max_rate: None, earliest_due: None }
}

fn stand(world: &mut World, firm: &str, terms: Terms) -> Record {
    let unique = world.live.len().to_le_bytes();
    let record = Draft::new(terms).ascertain(key(firm).address(), 0, &unique).unwrap();
    world.add(firm, Live::in_clear(&record, Secrecy::Standing), record.clone());
    record
}

#[test]
fn a_cap_lowers_an_offer_for_one_epoch_and_touches_no_debt() {
    let mut world = World::new();
    world.declare("Alice", owes("Bob", 80));
    world.declare("Alice", draw(key("Bob").address()));
    world.declare("Bob", line("Alice"));
    let epoch = world.epoch();
    for (cap, lent) in [(0, 0), (30, 30), (1000, 50)] {
        let mut opened = Opened::new(&epoch, &world.live, &[&world.enclave]);
        opened.tighten(|record| (record.head().kind != Kind::Draw).then_some(cap));
        opened.tighten(|_| Some(u128::MAX));
        let solved = opened.solve(solve).unwrap();
        let mut told: Vec<_> =
            solved.notices().filter(|it| it.party() == key("Bob").address()).collect();
        let plan = solved.plan(world.enclave.public(), ShardSize::SMALLEST).unwrap();
        let followed = plan.outputs.follow(key("Bob").address(), &world.wallets["Bob"]);
        let mut read: Vec<_> = followed.receipts.iter().map(|receipt| receipt.notice).collect();
        told.sort_by_key(|notice| notice.role as u8);
        read.sort_by_key(|notice| notice.role as u8);
        assert_eq!(told, read);
        let loans = read.iter().filter(|notice| notice.role == Role::Lender);
        assert_eq!(loans.map(|notice| notice.value).sum::<u128>(), lent);
        assert!(
            followed
                .live
                .iter()
                .all(|it| it.head().kind != Kind::Credit || it.amount() == 50 - lent)
        );
    }
}

#[test]
fn idle_public_lines_go_dormant_in_their_last_epoch_and_nothing_private_does() {
    let mut world = World::new();
    let bank = world.list("Bank", Decimal::ONE, 2);
    let accept = Terms::Accept { asset: bank, limit: None, max_price: None };
    world.declare("Alice", owes("Bob", 20));
    world.declare("Bob", accept);
    world.declare("Carol", Terms::Reply);
    world.declare("Bank", line("Dan"));
    world.expiry = 0;
    world.submit("Bank", &[line("Alice"), line("Carol"), line("Erin")].map(Draft::new));
    stand(&mut world, "Alice", draw(bank));
    let unused = stand(&mut world, "Carol", draw(bank));
    // No public notice would show a flow on these two.
    stand(&mut world, "Carol", accept);
    stand(&mut world, "Carol", draw(key("Bob").address()));

    // The line to Erin is the bank's latest, and so has its reply key.
    let mut idle = [world.wallets["Bank"][2].commitment(), unused.commitment()];
    idle.sort_unstable();
    let (notices, proven) = world.settle();
    assert_eq!(proven.outputs.dormant, idle);
    assert_eq!(notices["Bank"].iter().filter(|notice| notice.role == Role::Lender).count(), 1);
}

#[test]
fn what_a_standing_acceptance_earns_outlasts_it() {
    let mut world = World::new();
    let cash = world.list("Cash", Decimal::ONE, 2);
    world.expiry = 7;
    world.deposit("Alice", cash, 20);
    world.declare("Alice", Terms::Tender { asset: cash, limit: None, min_price: None });
    world.declare("Alice", owes("Bob", 20));
    world.declare("Bob", Terms::Reply);
    stand(&mut world, "Bob", Terms::Accept { asset: cash, limit: None, max_price: None });
    world.settle();
    let earned = &world.records("Bob", Kind::Balance)[0];
    assert_eq!((earned.amount(), earned.head().expiry), (20, 7));
}

#[test]
fn one_facility_does_not_repay_another() {
    let mut world = World::new();
    let (bank, alice) = (world.list("Bank", Decimal::ONE, 2), key("Alice").address());
    let (amount, carol) = (Amount::from(20), key("Carol").address());
    stand(
        &mut world,
        "Alice",
        Terms::Loan { creditor: carol, amount, rate: Rate::ZERO, due: None },
    );
    world.declare("Carol", Terms::Accept { asset: bank, limit: None, max_price: None });
    world.declare("Alice", draw(bank));
    world.declare("Bank", line("Alice"));
    world.declare("Bob", Terms::Obligation { creditor: alice, amount: Amount::from(5), due: None });
    world.deposit("Bob", bank, 5);
    world.declare("Bob", Terms::Tender { asset: bank, limit: None, min_price: None });
    let notices = world.settle().0;
    let flows: Vec<_> =
        notices["Alice"].iter().map(|it| (it.head.kind, it.role, it.value)).collect();
    assert_eq!(flows.len(), 2);
    assert!(flows.contains(&(Kind::Loan, Role::Owner, 5)), "{flows:?}");
}
