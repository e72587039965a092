//! How one firm keeps its books.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use cycles_model::Date;

use super::entry::{Account, Role};
use crate::{Error, Party, text};

/// A firm's own accounts and names. Whatever is not set has a default for each format.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    accounts: HashMap<(Role, Option<String>), String>,
    names: HashMap<String, String>,
    pub(super) datev: Datev,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Datev {
    pub(super) consultant: Option<u32>,
    pub(super) client: Option<u32>,
    pub(super) skr04: bool,
    pub(super) account_length: Option<u32>,
    pub(super) first_month: Option<u32>,
}

const SETTINGS: &str = "a setting: payables, receivables, clearing, holdings, issued, \
    interest-expense, interest-income, name, datev-consultant, datev-client, datev-chart, \
    datev-account-length or datev-first-month";

impl Settings {
    /// Sets one value, for the counterparty or asset whose id is `with`, or else in general.
    pub fn set(&mut self, setting: &str, with: Option<&str>, value: &str) -> Result<(), Error> {
        let value = text::line(value);
        let number = |range: RangeInclusive<u32>, expected| {
            let number = value.parse().ok().filter(|number| range.contains(number));
            number.map(Some).ok_or_else(|| Error::setting(&value, expected))
        };
        let datev = &mut self.datev;
        match (setting, with, role(setting)) {
            _ if value.is_empty() => return Err(Error::setting("", "a value")),
            (_, None, Some(role))
            | (_, _, Some(role @ (Role::Payables | Role::Receivables | Role::Holdings))) => {
                self.accounts.insert((role, with.map(str::to_owned)), value);
            }
            ("name", Some(party), _) => drop(self.names.insert(party.to_owned(), value)),
            ("name", None, _) => return Err(Error::setting(&value, "given a party in \"with\"")),
            (_, Some(_), _) => {
                return Err(Error::setting(
                    setting,
                    "payables, receivables, holdings or name, which alone take a \"with\"",
                ));
            }
            ("datev-consultant", ..) => {
                datev.consultant = number(1001..=9_999_999, "a number from 1001 to 9999999")?;
            }
            ("datev-client", ..) => datev.client = number(1..=99_999, "a number from 1 to 99999")?,
            ("datev-account-length", ..) => datev.account_length = number(4..=8, "4 to 8")?,
            ("datev-first-month", ..) => datev.first_month = number(1..=12, "a month, 1 to 12")?,
            ("datev-chart", ..) => datev.skr04 = number(3..=4, "03 or 04")? == Some(4),
            _ => return Err(Error::setting(setting, SETTINGS)),
        }
        Ok(())
    }

    /// The account set for exactly this party or asset.
    pub(super) fn own_account(&self, account: Account) -> Option<&str> {
        self.accounts.get(&(account.role, Some(account.of?.to_owned()))).map(String::as_str)
    }

    /// The account set for a role in general.
    pub(super) fn general_account(&self, role: Role) -> Option<&str> {
        self.accounts.get(&(role, None)).map(String::as_str)
    }

    pub(super) fn account(&self, account: Account) -> Option<&str> {
        self.own_account(account).or(self.general_account(account.role))
    }

    /// What the firm's books call a party.
    pub(super) fn name<'a>(&'a self, party: &'a Party) -> &'a str {
        self.names.get(&party.id).unwrap_or(&party.name)
    }
}

impl Datev {
    /// The first day of the financial year that holds `day`.
    pub(super) fn year_start(&self, day: Date) -> Date {
        let ((year, month, _), first) = (day.ymd(), self.first_month.unwrap_or(1));
        Date::from_ymd(year - u32::from(month < first), first, 1).unwrap_or(day)
    }
}

fn role(setting: &str) -> Option<Role> {
    Some(match setting {
        "payables" => Role::Payables,
        "receivables" => Role::Receivables,
        "clearing" => Role::Clearing,
        "holdings" => Role::Holdings,
        "issued" => Role::Issued,
        "interest-expense" => Role::InterestExpense,
        "interest-income" => Role::InterestIncome,
        _ => return None,
    })
}
