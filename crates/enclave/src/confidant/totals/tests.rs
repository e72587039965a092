use super::*;

fn party(name: &str) -> Address {
    Address::keyless(name)
}

fn march(day: u32) -> Date {
    Date::from_ymd(2027, 3, day).unwrap()
}

/// Debtor, creditor, invoice, day due or 0, amount at the freeze, amount cleared.
type Row<'a> = (&'a str, &'a str, &'a str, u32, u128, u128);

fn clear(histories: &mut Histories, epoch: u32, day: Date, rows: &[Row]) {
    let debt = |&(debtor, creditor, invoice, due, amount, cleared): &Row| {
        let (debtor, creditor, due) =
            (party(debtor), party(creditor), (due > 0).then(|| march(due)));
        let reference = Reference::new(invoice);
        (
            Owing {
                debtor,
                creditor,
                reference,
                due,
                is_loan: false,
                amount,
                is_posted: invoice.contains('#'),
            },
            cleared,
        )
    };
    histories.add(epoch, day, &rows.iter().map(debt).collect::<Vec<_>>());
}

/// The example in `docs/queries.md`.
#[test]
fn a_summary_follows_its_definitions() {
    let mut histories = Histories::default();
    clear(
        &mut histories,
        4,
        march(10),
        &[
            ("acme", "bolt", "1", 15, 600, 200),
            ("acme", "cogs", "2", 5, 300, 300),
            ("acme", "cogs", "3", 0, 100, 0),
            ("dyes", "acme", "4", 0, 500, 500),
        ],
    );
    // Invoice 3 has been cancelled.
    let rows = [("acme", "bolt", "1", 15, 400, 100), ("dyes", "acme", "5", 0, 100, 100)];
    clear(&mut histories, 5, march(20), &rows);
    clear(&mut histories, 7, march(30), &[("acme", "bolt", "1", 15, 300, 0)]);

    let expected = CreditSummary {
        first_epoch: 4,
        last_epoch: 7,
        clearings: 3,
        declared: 1000,
        cleared: 600,
        owing: 300,
        overdue: 300,
        dated: 900,
        late: 700,
        received: 600,
        share_cleared: Some(6000),
        share_late: Some(7777),
        // 300 were 5 days late, 100 were 5, and 300 are 15 so far.
        days_late: Some((300 * 5 + 100 * 5 + 300 * 15) / 900),
        supplier_concentration: Some((6000 + 10_000 + 10_000) / 3),
        customer_concentration: Some(10_000),
    };
    assert_eq!(histories.summary(party("acme")), Some(expected));
    let bolt = histories.summary(party("bolt")).unwrap();
    assert_eq!((bolt.share_cleared, bolt.days_late, bolt.received), (None, None, 300));
    assert_eq!(histories.summary(party("nobody")), None);
}

#[test]
fn a_debt_is_not_late_on_the_day_that_it_is_due() {
    let mut histories = Histories::default();
    clear(&mut histories, 0, march(5), &[("acme", "bolt", "1", 5, 100, 40)]);
    assert_eq!(histories.summary(party("acme")).unwrap().share_late, Some(0));
    for epoch in [1, 2] {
        clear(&mut histories, epoch, march(6), &[("acme", "bolt", "1", 5, 60, 0)]);
        assert_eq!(histories.summary(party("acme")).unwrap().share_late, Some(6000));
    }
}

#[test]
fn cancelling_a_debt_does_not_take_it_off_the_record() {
    let mut histories = Histories::default();
    clear(&mut histories, 0, march(9), &[("acme", "bolt", "1", 5, 100, 0)]);
    clear(&mut histories, 1, march(10), &[("acme", "bolt", "2", 20, 100, 100)]);
    let acme = histories.summary(party("acme")).unwrap();
    assert_eq!((acme.share_cleared, acme.share_late), (Some(5000), Some(5000)));
    assert_eq!((acme.owing, acme.overdue), (0, 0));
}

#[test]
fn debts_that_look_alike_are_each_counted_once() {
    let mut histories = Histories::default();
    let debt = |amount| ("acme", "bolt", "", 0, amount, 0);
    clear(&mut histories, 0, march(1), &[debt(10), debt(20)]);
    clear(&mut histories, 1, march(2), &[debt(20), debt(5), debt(10)]);
    assert_eq!(histories.summary(party("acme")).unwrap().declared, 35);
}

#[test]
fn what_a_contract_posts_again_counts_only_by_its_growth() {
    let mut histories = Histories::default();
    clear(&mut histories, 0, march(1), &[("acme", "pool", "#1", 0, 100, 30)]);
    clear(&mut histories, 1, march(2), &[("acme", "pool", "#2", 0, 71, 0)]);
    assert_eq!(histories.summary(party("acme")).unwrap().declared, 101);
}

#[test]
fn parties_are_forgotten_after_two_years_and_mere_creditors_first() {
    let mut histories = Histories::default();
    let known = |histories: &Histories| {
        ["acme", "bolt", "cogs", "dyes"].map(|name| histories.summary(party(name)).is_some())
    };
    clear(&mut histories, 0, march(1), &[("acme", "bolt", "1", 0, 1, 0)]);
    let later = [("cogs", "dyes", "1", 0, 1, 0)];
    clear(&mut histories, 1, march(1).plus_days(731).unwrap(), &later);
    assert_eq!(known(&histories), [true; 4]);

    let mut crowded = histories.clone();
    crowded.forget(2);
    assert_eq!(known(&crowded), [true, false, true, false]);

    clear(&mut histories, 2, march(1).plus_days(732).unwrap(), &later);
    assert_eq!(known(&histories), [false, false, true, true]);
}
