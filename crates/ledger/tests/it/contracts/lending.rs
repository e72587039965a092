//! Contracts as lenders, issuers and firms, with real proofs.

use cycles_abi::{Bounds, Intent, Msg, Node, Outcome, Units, YEAR_SECONDS};
use cycles_ledger::asset_address;
use cycles_ledger::contracts::party;
use cycles_model::Amount;
use cycles_seal::{Draft, Kind, Terms};

use super::calls::create;
use super::puppet::{
    Puppet, RATE, accept_cash, borrowing, collect, custom, lend, post, sending, tender_cash, values,
};
use crate::firm::{Firm, accept, debt, firms, standing, tender};
use crate::testnet::{CASH, Testnet};

pub(super) fn name(firm: &Firm) -> String {
    firm.address().to_string()
}

/// Alice owes Bob 300, which Bob takes in cash. A lender with 1,000 gives her a line of 500.
pub(super) fn overdraft(net: &mut Testnet) -> (Puppet, [Vec<cycles_seal::Record>; 2]) {
    let ([alice, bob], lender) = (firms(), Puppet::funded(net, "lender", 1000));
    lender.consent(net, &alice, borrowing(500));
    lender.posts(net, [tender_cash(800), lend(&alice, 500)]);
    let owed = alice.submit(net, &[debt(&bob, 300)]).unwrap();
    (lender, [owed, bob.submit(net, &[accept()]).unwrap()])
}

pub(super) fn drawn() -> [Outcome; 2] {
    [
        Outcome::Lent { to: name(&firms()[0]), amount: 300, rate: RATE },
        Outcome::Spent { denom: CASH.into(), units: Units(300), amount: 300 },
    ]
}

#[test]
fn a_line_is_drawn_as_far_as_needed_and_later_income_repays_it_with_interest() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let (lender, [owed, _]) = overdraft(&mut net);
    net.take_turns();
    assert_eq!((lender.balance(&net, CASH), lender.info(&net).in_play()), (200, true));
    let frozen = [owed, net.posted_for(alice.address())].concat();
    let followed = net.settle().follow(alice.address(), &frozen);
    lender.assert_told(&net, 0, &drawn());
    assert_eq!((lender.balance(&net, CASH), net.asset(CASH).shielded), (700, 300));
    // The proof made a loan and carried her draw, and the ledger has taken both out.
    let kinds: Vec<_> = followed.live.iter().map(|record| record.head().kind).collect();
    assert_eq!(kinds, [Kind::Draw, Kind::Loan]);
    assert!(followed.live.iter().all(|record| standing(&net, record).is_none()));

    // A debt outlasts the consent, and is no more than 300 e^0.1 after a year.
    lender.consent(&mut net, &alice, Bounds::default());
    lender.posts(&mut net, [accept_cash(), collect(&alice, 200), collect(&alice, 9000)]);
    alice.submit(&mut net, &[Draft::new(Terms::Reply)]).unwrap();
    bob.deposit(&mut net, CASH, 100).unwrap();
    bob.submit(&mut net, &[debt(&alice, 400), tender()]).unwrap();
    net.time += YEAR_SECONDS;
    assert_eq!(values(&net.take_turns(), "clipped", "intents"), ["1"]);
    net.settle();
    let collected = |amount| Outcome::Collected { from: name(&alice), amount };
    let gained = Outcome::Gained { denom: CASH.into(), units: Units(332), amount: 332 };
    lender.assert_told(&net, 1, &[collected(200), collected(132), gained]);
    assert_eq!((lender.balance(&net, CASH), lender.tie(&net, &alice).debt.steps), (1032, 0));
}

#[test]
fn an_asset_is_issued_when_drawn_and_burnt_when_repaid() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let issuer = Puppet::new(&mut net, "issuer");
    issuer.run(&mut net, &sending([create("EURx", "1")])).unwrap();
    let (node, coin) =
        (Node::Asset("EURx".into()), cycles_abi::denom(&issuer.0.to_string(), "EURx"));
    let asset = asset_address(&coin);
    // With no consent, the borrower's own sealed draw uses the line.
    let draw = Terms::Draw { lender: asset, limit: None, max_rate: None, earliest_due: None };
    alice.submit(&mut net, &[debt(&bob, 300), Draft::new(draw)]).unwrap();
    bob.submit(&mut net, &[Draft::new(Terms::Accept { asset, limit: None, max_price: None })])
        .unwrap();
    issuer.on_turn(&mut net, [post(node.clone(), [lend(&alice, 250)])]);
    net.clear();
    let lent = Outcome::Lent { to: name(&alice), amount: 250, rate: RATE };
    issuer.assert_told(&net, 0, &[lent, Outcome::Issued { units: Units(250) }]);
    assert_eq!((net.asset(&coin).supply, issuer.tie(&net, &alice).debt.steps), (250, 250));

    let tender = Draft::new(Terms::Tender { asset, limit: None, min_price: None });
    bob.submit(&mut net, &[debt(&alice, 150), tender]).unwrap();
    issuer.on_turn(&mut net, [post(node, [collect(&alice, 250)])]);
    net.clear();
    // Of Bob's 150, 50 are set off against the rest of Alice's invoice.
    let collected = Outcome::Collected { from: name(&alice), amount: 100 };
    issuer.assert_told(&net, 1, &[collected, Outcome::Burnt { units: Units(100) }]);
    assert_eq!((net.asset(&coin).supply, issuer.tie(&net, &alice).debt.steps), (150, 150));

    let write_down = |to| sending([custom(Msg::WriteDown { debtor: name(&alice), to })]);
    issuer.run(&mut net, &write_down(9000)).unwrap();
    assert_eq!(issuer.tie(&net, &alice).debt.steps, 150);
    issuer.run(&mut net, &write_down(0)).unwrap();
    assert_eq!(issuer.tie(&net, &alice), Default::default());
}

#[test]
fn credit_passes_through_a_desk_and_comes_back_the_same_way() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let (network, desk) = (Puppet::new(&mut net, "network"), Node::Desk("bob>alice".into()));
    network.consent(&mut net, &alice, borrowing(500));
    network.consent(&mut net, &bob, Bounds { last_epoch: 9, lend: 200, ..Bounds::default() });
    let borrow = Intent::Borrow { from: name(&bob), limit: 500, rate: 0 };
    network.on_turn(&mut net, [post(desk.clone(), [borrow.clone(), lend(&alice, 500)])]);
    alice.submit(&mut net, &[debt(&bob, 200)]).unwrap();
    let reply = bob.submit(&mut net, &[Draft::new(Terms::Reply)]).unwrap();
    net.freeze();
    let frozen = [reply, net.posted_for(bob.address())].concat();
    let loan = net.settle().follow(bob.address(), &frozen).live.pop().unwrap();
    let lent = Outcome::Lent { to: name(&alice), amount: 200, rate: RATE };
    network.assert_told(
        &net,
        0,
        &[lent, Outcome::Borrowed { from: name(&bob), amount: 200, rate: 0 }],
    );
    assert!(network.results(&net, 0)[0].notices.iter().all(|notice| notice.node == desk));
    // Were Bob left with this, he would have his claim twice: here, and in the contract's books.
    assert_eq!((loan.head().owner, standing(&net, &loan)), (party(network.0, &desk), None));

    let repay = Intent::Repay { to: name(&bob), amount: 200 };
    network.on_turn(&mut net, [post(desk, [borrow, repay, collect(&alice, 200)])]);
    alice.submit(&mut net, &[Draft::new(Terms::Reply)]).unwrap();
    bob.submit(&mut net, &[debt(&alice, 120)]).unwrap();
    net.freeze();
    assert_eq!(net.posted_for(bob.address()), [], "he has lent all that he agreed to");
    net.settle();
    let collected = Outcome::Collected { from: name(&alice), amount: 120 };
    network.assert_told(&net, 1, &[collected, Outcome::Repaid { to: name(&bob), amount: 120 }]);
    assert_eq!((network.tie(&net, &bob).lent, network.tie(&net, &alice).debt.steps), (80, 80));
}

#[test]
fn a_contract_sets_off_its_invoices_as_a_firm_does() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let shop = Puppet::new(&mut net, "shop");
    shop.posts(&mut net, [Intent::Owe { to: name(&alice), amount: 70, reference: "R-1".into() }]);
    let owed = Terms::Obligation { creditor: shop.party(), amount: Amount::from(50), due: None };
    // Her reference looks like one of the ledger's, and stays as she wrote it.
    alice.submit(&mut net, &[Draft::new(owed).with_reference("A#0.1")]).unwrap();
    net.clear();
    let paid = Outcome::Paid { to: name(&alice), amount: 50, reference: "R-1".into() };
    let received = Outcome::Received { from: name(&alice), amount: 50, reference: "A#0.1".into() };
    shop.assert_told(&net, 0, &[paid, received]);
}

#[test]
fn a_loan_between_contracts_is_posted_once_by_its_creditor() {
    let (mut net, [_, bob]) = (Testnet::new(), firms());
    let (bank, shop) = (Puppet::funded(&mut net, "bank", 100), Puppet::new(&mut net, "shop"));
    let (lender, borrower) = (bank.party().to_string(), shop.party().to_string());
    let line = Intent::Lend { to: borrower.clone(), limit: 100, rate: 0, due: None };
    bank.posts(&mut net, [tender_cash(100), line]);
    let owe = Intent::Owe { to: name(&bob), amount: 60, reference: String::new() };
    shop.posts(&mut net, [owe, Intent::Borrow { from: lender.clone(), limit: 100, rate: 0 }]);
    bob.submit(&mut net, &[accept()]).unwrap();
    net.clear();
    assert_eq!(bank.balance(&net, CASH), 40);

    bank.posts(&mut net, [Intent::Collect { from: borrower, amount: 60, rate: 0 }]);
    shop.posts(&mut net, [Intent::Repay { to: lender, amount: 60 }]);
    net.freeze();
    let posted = net.posted_for(shop.party());
    let loans = posted.iter().filter(|record| record.head().kind == Kind::Loan);
    assert_eq!(loans.map(|loan| loan.amount()).collect::<Vec<_>>(), [60]);
}
