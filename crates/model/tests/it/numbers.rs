//! Decimals, amounts, dates, rates and prices.

use cycles_model::{
    Amount, AmountError, Asset, AssetError, Date, Decimal, PartyId, Rate, Step, Units,
};
use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

fn decimal(text: &str) -> Decimal {
    text.parse().unwrap()
}

#[test]
fn decimals_read_back_as_written() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..5000 {
        let digits = rng.random::<i128>() >> rng.random_range(1..127);
        let value = Decimal::new(digits, rng.random_range(0..=Decimal::MAX_PLACES)).unwrap();
        let read = decimal(&value.to_string());
        assert_eq!((read.digits(), read.places()), (value.digits(), value.places()));
    }
}

#[test]
fn decimals_compare_by_value_at_any_size() {
    let rising = [
        "-1000000000000000000000000000000000000",
        "-1.5",
        "-0.000000000000000000000000000001",
        "0",
        "0.1",
        "0.10001",
        "1000000000000000000000000000000000000",
    ];
    for (index, low) in rising.iter().enumerate() {
        assert!(rising[index + 1..].iter().all(|high| decimal(low) < decimal(high)), "{low}");
    }
    assert_eq!(decimal("1.50"), decimal("1.5"));
}

#[test]
fn what_is_no_decimal_is_refused() {
    for text in ["", "-", ".", "1.2.3", "1e3", "1,5", " 1", "٣", "--1", &"9".repeat(40)] {
        assert!(text.parse::<Decimal>().is_err(), "{text}");
    }
}

#[test]
fn arithmetic_is_exact_or_refused() {
    assert_eq!(decimal("0.1").checked_add(decimal("0.2")), Some(decimal("0.3")));
    assert_eq!(
        decimal("97431.17").checked_mul(decimal("0.00000003")),
        Some(decimal("0.0029229351"))
    );
    let huge = decimal(&"9".repeat(38));
    assert_eq!((huge.checked_add(huge), huge.checked_mul(huge)), (None, None));
    assert_eq!(Amount::MAX.checked_add(Amount::from(1)), None);
    assert_eq!(Amount::ZERO.checked_sub(Amount::from(1)), None);
}

#[test]
fn a_step_never_rounds() {
    assert_eq!(Step::CENT.amount(decimal("1200.0000")), Ok(Amount::from(120_000)));
    assert_eq!(Step::CENT.amount(decimal("0.001")), Err(AmountError::TooFine));
    assert_eq!(Step::CENT.amount(decimal("-1")), Err(AmountError::Negative));
    assert_eq!(Step::CENT.amount(decimal("20000000000000000.01")), Err(AmountError::TooLarge));
}

#[test]
fn dates_count_every_day_once() {
    let mut date = Date::from_ymd(1899, 12, 31).unwrap();
    for year in 1900..2101 {
        for (month, day) in (1..=12).flat_map(|month| (1..=31).map(move |day| (month, day))) {
            if let Some(next) = Date::from_ymd(year, month, day) {
                assert_eq!((next.days_since(date), next.ymd()), (1, (year, month, day)));
                date = next;
            }
        }
    }
    assert_eq!(Date::from_unix_days(20_808), "2026-12-21".parse().ok());
    let leap_days = [1900, 2000, 2024, 2026].map(|year| Date::from_ymd(year, 2, 29).is_some());
    assert_eq!(leap_days, [false, true, true, false]);
}

#[test]
fn interest_is_simple_and_rounds_half_up() {
    let rate = Rate::from_percent(decimal("5")).unwrap();
    assert_eq!(rate.interest(Amount::from(100_000), 73), Some(Amount::from(1000)));
    assert_eq!(
        [9, 10].map(|steps| rate.interest(Amount::from(steps), 365)),
        [0, 1].map(|steps| Some(Amount::from(steps)))
    );
    assert_eq!(Rate::MAX.interest(Amount::MAX, u32::MAX), None);
    assert!(
        ["-1", "1000.01", "0.0000001"]
            .iter()
            .all(|text| Rate::from_percent(decimal(text)).is_err())
    );
}

#[test]
fn a_holding_is_worth_the_steps_that_it_fully_pays_for() {
    let asset = |price, decimals| Asset::new(PartyId(0), decimal(price), decimals, Step::CENT);
    let bitcoin = asset("97431.17", 8).unwrap();
    assert_eq!(
        [10, 11, 100_000_000].map(|units| bitcoin.value(Units(units))),
        [0, 1, 9_743_117].map(Amount::from)
    );
    assert_eq!(bitcoin.value(Units(u128::MAX)), Amount::MAX);
    assert_eq!(asset("97431.17", 6), Err(AssetError::CoarseUnit));
    assert_eq!(asset("0", 8), Err(AssetError::Price));

    // Units times price is wider than 128 bits here.
    let fine = asset("1234.56789012345677", 18).unwrap();
    assert_eq!(fine.value(Units(10u128.pow(30))).steps(), 123_456_789_012_345_677);
    assert_eq!(fine.value(Units(10u128.pow(30) - 1)).steps(), 123_456_789_012_345_676);
}
