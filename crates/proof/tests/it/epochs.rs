//! Records that live through several epochs, each with a new enclave key.

use cycles_model::{Amount, Decimal, Rate, Units};
use cycles_proof::{Opened, ProveError, ShardSize};
use cycles_seal::{Address, Change, Draft, EnclaveKey, Kind, Notice, Receipt, Role, Terms};

use crate::world::{World, key, owes, solve};

fn tenders(asset: Address, limit: Option<u128>) -> Terms {
    Terms::Tender { asset, limit: limit.map(Units), min_price: None }
}

fn accepts(asset: Address) -> Terms {
    Terms::Accept { asset, limit: None, max_price: None }
}

/// Alice borrows 70 that the bank issues, to pay Bob. A cent is one base unit.
fn borrowed() -> (World, Address) {
    let mut world = World::new();
    let bank = world.list("Bank", Decimal::ONE, 2);
    let (borrower, limit) = (key("Alice").address(), Some(Amount::from(100)));
    world.declare("Bank", Terms::Reply);
    world.declare("Bank", Terms::Credit { borrower, limit, rate: Rate::ZERO, due: None });
    world.declare("Alice", Terms::Draw { lender: bank, limit, max_rate: None, earliest_due: None });
    world.declare("Alice", owes("Bob", 70));
    world.declare("Bob", accepts(bank));
    assert_eq!(world.settle().1.manifest.issued(), [70]);
    assert_eq!((world.amounts("Alice", Kind::Loan), world.balance("Bob", bank)), (vec![70], 70));
    (world, bank)
}

#[test]
fn remainders_carry_over_until_they_clear() {
    let mut world = World::cycle();
    let owed =
        |world: &World| ["Alice", "Bob", "Carol"].map(|firm| world.amounts(firm, Kind::Obligation));
    world.settle();
    assert_eq!(owed(&world), [vec![], vec![10], vec![25]]);
    assert!(world.settle().0.values().all(Vec::is_empty));
    world.declare("Alice", owes("Bob", 10));
    world.declare("Alice", owes("Carol", 15));
    world.settle();
    assert_eq!(owed(&world), [vec![], vec![], vec![]]);
    assert_eq!(world.live.len(), 16, "only the least padding is left");
}

#[test]
fn an_issued_loan_is_repaid_and_its_units_are_burnt() {
    let (mut world, bank) = borrowed();
    world.declare("Bob", owes("Alice", 50));
    world.declare("Bob", tenders(bank, None));
    assert_eq!(world.settle().1.manifest.issued(), [-50]);
    assert_eq!(
        [world.amounts("Alice", Kind::Loan), world.amounts("Bank", Kind::Loan)],
        [[20], [20]]
    );

    let balance = &world.records("Bob", Kind::Balance)[0];
    world.change(
        "Bob",
        balance,
        &Change::withdraw(balance, Units(15), "bob", &world.sealing()).unwrap(),
    );
    world.settle();
    let balance = &world.records("Bob", Kind::Balance)[0];
    let last = Change::withdraw_all(balance, "bob").unwrap();
    assert_eq!(last.withdrawal.as_ref().unwrap().units, 5);
    world.change("Bob", balance, &last);
}

#[test]
fn a_borrower_that_needs_its_facility_draws_the_rest_and_repays_nothing() {
    let (mut world, bank) = borrowed();
    world.declare("Alice", owes("Bob", 45));
    assert_eq!(world.settle().1.manifest.issued(), [30]);
    assert_eq!(world.amounts("Alice", Kind::Loan), [30, 70]);
    assert_eq!(
        (world.amounts("Alice", Kind::Obligation), world.balance("Bob", bank)),
        (vec![15], 100)
    );
}

#[test]
fn a_debtor_follows_what_its_creditor_does_to_a_loan() {
    let mut world = World::new();
    let (alice, carol) = (key("Alice").address(), key("Carol").address());
    world.declare("Alice", owes("Bob", 20));
    world.declare("Bob", owes("Carol", 20));
    world.declare(
        "Carol",
        Terms::Credit { borrower: alice, limit: None, rate: Rate::ZERO, due: None },
    );
    world.declare(
        "Alice",
        Terms::Draw { lender: carol, limit: None, max_rate: None, earliest_due: None },
    );
    world.settle();
    let loan = &world.records("Carol", Kind::Loan)[0];
    world.change("Carol", loan, &Change::reduce(loan, 12, &world.sealing()).unwrap());
    world.declare("Carol", owes("Alice", 5));
    world.settle();
    assert_eq!(
        [world.amounts("Alice", Kind::Loan), world.amounts("Carol", Kind::Loan)],
        [[7], [7]]
    );
}

#[test]
fn balances_merge_and_cap_their_owners_tenders_jointly() {
    let mut world = World::new();
    let cash = world.list("Cash", Decimal::ONE, 2);
    [30, 12].into_iter().for_each(|units| world.deposit("Alice", cash, units));
    [1, 2].into_iter().for_each(|units| world.deposit("Carol", cash, units));
    world.submit(
        "Alice",
        &[tenders(cash, Some(40)), tenders(cash, Some(35)), owes("Bob", 100)].map(Draft::new),
    );
    world.declare("Bob", accepts(cash));
    world.settle();
    let held = ["Alice", "Bob", "Carol"].map(|firm| world.amounts(firm, Kind::Balance));
    assert_eq!(held, [vec![], vec![42], vec![3]]);
    assert_eq!(world.amounts("Alice", Kind::Tender), [33]);
}

#[test]
fn what_expires_or_does_not_open_goes_dormant_and_can_be_resealed() {
    let mut world = World::new();
    world.expiry = 0;
    world.declare("Alice", owes("Bob", 20));
    world.expiry = 9;
    world.settle();
    let lost = std::mem::replace(&mut world.enclave, EnclaveKey::generate());
    world.declare("Bob", owes("Alice", 30));
    world.enclave = lost;
    assert!(world.settle().0.values().all(Vec::is_empty));
    assert_eq!(world.dormant.len(), 2);

    for firm in ["Alice", "Bob"] {
        let debt = &world.records(firm, Kind::Obligation)[0];
        world.change(firm, debt, &Change::reseal(debt, &world.sealing()).unwrap());
    }
    world.settle();
    assert_eq!((world.dormant.len(), world.amounts("Bob", Kind::Obligation)), (0, vec![10]));
}

#[test]
fn a_cancelled_intent_takes_no_part() {
    let mut world = World::cycle();
    let debt = &world.records("Bob", Kind::Obligation)[0];
    world.change("Bob", debt, &Change::cancel(debt).unwrap());
    assert!(world.settle().0.values().all(Vec::is_empty));
}

#[test]
fn an_empty_epoch_settles() {
    let (_, proven) = World::new().settle();
    assert_eq!((proven.outputs.notices.len(), proven.outputs.live.len()), (16, 16));
}

#[test]
fn a_receipt_opens_one_notice_and_no_other_story() {
    let world = World::cycle();
    let outputs = world.plan(&world.enclave).outputs;
    let receipts = outputs.follow(key("Bob").address(), &world.wallets["Bob"]).receipts;
    let receipt = *receipts.iter().find(|receipt| receipt.notice.role == Role::Creditor).unwrap();
    let opened = |receipt: Receipt| {
        outputs.notices.iter().filter(|sealed| receipt.opens(&sealed.commitment)).count()
    };
    assert_eq!(
        (receipt.notice.head.owner, receipt.notice.value, opened(receipt)),
        (key("Alice").address(), 20, 1)
    );
    let stories: [fn(&mut Notice); 5] = [
        |notice| notice.value += 1,
        |notice| notice.role = Role::Owner,
        |notice| notice.head.owner = key("Carol").address(),
        |notice| notice.value += 0x7f00_0001 << 48,
        |notice| notice.head.due += 0x7f00_0001,
    ];
    for story in stories {
        let mut forged = receipt;
        story(&mut forged.notice);
        assert_eq!(opened(forged), 0);
    }
}

#[test]
fn a_flow_that_is_not_valid_is_not_planned() {
    let world = World::cycle();
    let (epoch, enclave) = (world.epoch(), &world.enclave);
    let planned = Opened::new(&epoch, &world.live, &[enclave]).settle(
        enclave.public(),
        ShardSize::SMALLEST,
        |graph| {
            solve(graph).map(|mut flow| {
                flow.obligations[0] = Amount::ZERO;
                flow
            })
        },
    );
    assert_eq!(planned.unwrap_err(), ProveError::Flow);
}
