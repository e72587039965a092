//! What other commands say of the firm's facilities.

use cycles_wallet::WriteDown;
use serde_json::{Value, json};

use super::outside;
use super::words::{as_json, available, steps, units};
use crate::terminal;
use crate::wallet::session::Session;
use crate::wallet::words::{Report, text, time};

/// A line for each open facility, and a warning if it may sell the collateral.
pub(in crate::wallet) fn positions(session: &Session) -> anyhow::Result<Report> {
    let (mut lines, mut json) = (String::new(), Vec::new());
    for facility in session.wallet.own_facilities(&session.node)? {
        let (Some(position), number) = (&facility.position, facility.number) else { continue };
        lines += &format!(
            "Facility {number}: you owe it {} with interest, and clearings can draw {} more.",
            steps(session, facility.owed())?,
            available(session, &facility)?
        );
        if let Some(collateral) = &facility.terms.collateral {
            let held = units(session, position.collateral.0, &collateral.denom)?;
            lines += &format!(" It holds {held} of yours.");
        }
        lines.push('\n');
        for line in outside::standing(session, &facility)? {
            lines += &format!("  {line}\n");
        }
        if position.liquidatable {
            terminal::warn(format_args!(
                "facility {number} can sell your collateral now. Pay it with `cycles wallet \
                 facility repay`, or add more with `cycles wallet facility open`."
            ));
        }
        json.push(as_json(session, &facility)?);
    }
    Ok(Report::new(lines, json.into()))
}

pub(in crate::wallet) fn write_down(session: &Session, it: &WriteDown) -> Report {
    let mut lines = format!("Outside a clearing, on {}\n", time(it.at.time));
    for debt in &it.debts {
        lines += &format!(
            "  You owe {} {} less on {}.\n",
            session.name(debt.counterparty),
            session.money(debt.set_off),
            debt.number
        );
    }
    lines += "  It was repaid directly, forgiven, or paid by a sale of your collateral.\n  \
              On an outside line, you may now owe it to the lender on the other chain.\n";
    let debts = it.debts.iter().map(|debt| {
        json!({"number": debt.number, "party": session.name(debt.counterparty), "amount": debt.set_off.to_string()})
    });
    let json = json!({
        "date": text(it.at.date()), "height": it.at.height, "facility": it.contract,
        "amount": it.total.to_string(), "debts": debts.collect::<Value>(),
    });
    Report::new(lines, json)
}
