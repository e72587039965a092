//! A currency, with the step that it is settled in and the places that it is shown with.

use cycles_model::{Amount, Decimal, Net, Step};

#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub(crate) code: Option<String>,
    pub(crate) step: Step,
    /// The input's own step. Liquidity makes `step` finer, but 80 still shows as 80.
    pub(crate) shown: Step,
}

impl Unit {
    /// How many steps make one of the last place shown.
    fn steps_per_shown(&self) -> u64 {
        10u64.pow(self.step.places().saturating_sub(self.shown.places()).into())
    }

    /// Shows every place of the step, unless all these amounts do without.
    pub(crate) fn show_all(&mut self, mut amounts: impl Iterator<Item = Amount>) {
        let divisor = self.steps_per_shown();
        if divisor > 1 && amounts.any(|amount| !amount.steps().is_multiple_of(divisor)) {
            self.shown = self.step;
        }
    }

    #[inline]
    pub(crate) fn decimal(&self, value: impl Into<Net>) -> Decimal {
        let value = value.into();
        if self.shown != self.step {
            let divisor = self.steps_per_shown() as i64;
            if value.steps() % divisor == 0
                && let Some(shown) = Net::new(value.steps() / divisor)
            {
                return self.shown.decimal(shown);
            }
        }
        self.step.decimal(value)
    }

    /// For sums that may pass [`Amount::MAX`]: fewer than 2^30 amounts, so always within a decimal.
    pub(crate) fn wide_decimal(&self, steps: i128) -> Decimal {
        let exact = Decimal::new(steps, self.step.places()).expect("fewer than 38 digits");
        exact.with_places(self.shown.places()).unwrap_or(exact)
    }
}

/// A number for people to read, with commas between the thousands.
pub fn grouped(number: impl ToString) -> String {
    let mut text = number.to_string();
    let first_digit = usize::from(text.starts_with('-'));
    let mut end = text.find('.').unwrap_or(text.len());
    while end > first_digit + 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::grouped;

    #[test]
    fn groups_the_whole_part_only() {
        for (plain, shown) in
            [("0", "0"), ("-123", "-123"), ("1000", "1,000"), ("-1234567.8912", "-1,234,567.8912")]
        {
            assert_eq!(grouped(plain), shown);
        }
    }
}
