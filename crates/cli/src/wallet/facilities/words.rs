//! A facility's terms, cost and position, for people and for programs.
//!
//! What a contract calls itself is always in quotes, and never starts a line.

use cycles_abi::Bounds;
use cycles_abi::facility::Position;
use cycles_model::{Decimal, Rate};
use cycles_tables::quoted;
use cycles_wallet::Facility;
use serde_json::{Value, json};

use super::outside;
use crate::layout::{columns, money};
use crate::wallet::session::Session;
use crate::wallet::words::{Report, clause, text};

pub(super) fn steps(session: &Session, steps: u64) -> anyhow::Result<String> {
    Ok(session.money(session.network.money(steps.into())?))
}

pub(super) fn quantity(session: &Session, units: u128, denom: &str) -> anyhow::Result<Decimal> {
    Ok(session.network.token(denom)?.quantity(units)?)
}

pub(super) fn units(session: &Session, units: u128, denom: &str) -> anyhow::Result<String> {
    Ok(money(quantity(session, units, denom)?, Some(denom)))
}

/// Shares count in the same parts as rates.
fn share(parts: u32) -> anyhow::Result<Rate> {
    Ok(Rate::from_parts(parts)?)
}

/// The facility's own figure leaves out the consent.
pub(super) fn available(session: &Session, facility: &Facility) -> anyhow::Result<String> {
    steps(session, facility.available(session.network.status.epochs.open))
}

pub(super) fn cost(session: &Session, facility: &Facility, amount: u64) -> anyhow::Result<String> {
    if facility.terms.outside.is_some() {
        return Ok("The lender charges its own interest on what is used.".into());
    }
    Ok(match (facility.cost(amount, 30), facility.cost(amount, 365)) {
        (_, Some(0)) => "It bears no interest.".into(),
        (Some(month), Some(year)) => format!(
            "Owing all of that costs at most {} in 30 days, and {} in a year.",
            steps(session, month)?,
            steps(session, year)?
        ),
        _ => "Its interest would be too large to count.".into(),
    })
}

pub(super) fn list(session: &Session, facilities: &[Facility]) -> anyhow::Result<Report> {
    let headings = ["Number", "Calls itself", "Kind", "Rate", "Against", "You owe", ""];
    let mut rows = vec![headings.map(String::from)];
    for it in facilities {
        let against = it.terms.collateral.as_ref().map_or("", |it| &it.denom).to_owned();
        let owed = it.position.as_ref().map(|_| steps(session, it.owed())).transpose()?;
        let (number, rate) = (it.number.to_string(), it.rate.to_string());
        let remark = match &it.position {
            Some(position) if position.liquidatable => "your collateral can be sold".into(),
            _ if it.is_benched => "out of action".into(),
            _ => clause(outside::chain(it), |chain| format!("a line on {chain}")),
        };
        let [name, kind] = [&it.terms.name, &it.terms.kind].map(|text| quoted(text));
        rows.push([number, name, kind, rate, against, owed.unwrap_or_default(), remark]);
    }
    let text = match facilities {
        [] => "This network has no facility.".into(),
        _ => {
            columns(b"><<><><", &rows)
                + "\nAnyone can deploy a facility, under any name. Check its account with whoever runs it."
        }
    };
    let all =
        facilities.iter().map(|it| as_json(session, it)).collect::<anyhow::Result<Vec<_>>>()?;
    Ok(Report::new(text, json!({"unit": session.network.unit(), "facilities": all})))
}

pub(super) fn show(session: &Session, facility: &Facility) -> anyhow::Result<Report> {
    let mut text = terms(facility)?;
    if let Some(position) = &facility.position {
        text += &section("By its books", &standing(session, facility, position)?);
    }
    match &facility.consent {
        Some(bounds) if bounds.last_epoch < session.network.status.epochs.open => {
            text += "\nYour consent has run out. Renew it with: cycles wallet facility open\n";
        }
        Some(bounds) => {
            text += &section("You have agreed that", &consent(session, facility, bounds)?)
        }
        None => {}
    }
    Ok(Report::new(text, as_json(session, facility)?))
}

/// All that a firm agrees to by opening it.
pub(super) fn offer(
    session: &Session,
    facility: &Facility,
    bounds: &Bounds,
    pledge: Option<&String>,
) -> anyhow::Result<String> {
    let mut lines = consent(session, facility, bounds)?;
    lines.extend(
        pledge.map(|it| format!("It holds {it} of yours. Only its code can give that back.")),
    );
    Ok(terms(facility)? + &section("You would agree that", &lines))
}

fn section(title: &str, lines: &[String]) -> String {
    format!("\n{title}\n  {}\n", lines.join("\n  "))
}

fn terms(facility: &Facility) -> anyhow::Result<String> {
    let Facility { number, contract, creator, code, terms, rate, .. } = facility;
    let mut lines = vec![
        format!("It is called {}, of the kind {}.", quoted(&terms.name), quoted(&terms.kind)),
        format!("Its rate is {rate} a year."),
    ];
    lines.extend(terms.denom.as_ref().map(|denom| format!("It pays in {denom}.")));
    if let Some(it) = &terms.collateral {
        lines.push(format!(
            "It lends {} of the value of your {}, and may sell that once you owe over {}.",
            share(it.loan_to_value)?,
            it.denom,
            share(it.liquidation)?
        ));
    }
    lines.extend(outside::terms(facility));
    let benched = "It has failed too often, and takes part in no clearing at present.\n";
    Ok(format!(
        "Contract {number} is {contract}\nIt has the label {} and code {code}, from {creator}\n{}{}",
        quoted(&facility.label),
        if facility.is_benched { benched } else { "" },
        section("In its own words", &lines)
    ))
}

fn standing(session: &Session, facility: &Facility, it: &Position) -> anyhow::Result<Vec<String>> {
    let show = |amount| steps(session, amount);
    let mut lines = vec![
        format!("You owe {}, of which {} is interest.", show(facility.owed())?, show(it.interest)?),
        format!("Its limit for you is {}.", show(it.limit)?),
        format!(
            "Within that and your own bounds, clearings can draw {} more.",
            available(session, facility)?
        ),
    ];
    if it.credit > 0 {
        lines.push(format!("You are owed {}.", show(it.credit)?));
    }
    if let Some(collateral) = &facility.terms.collateral {
        lines.push(format!(
            "It holds {} of yours.",
            units(session, it.collateral.0, &collateral.denom)?
        ));
    }
    lines.extend(outside::standing(session, facility)?);
    if it.liquidatable {
        lines.push("Your collateral can be sold now. Repay, or add more.".into());
    }
    if let Some((denom, balance)) = balance(session, facility).filter(|it| it.1 > 0) {
        lines.push(format!(
            "Apart from that, your private balance is {}.",
            units(session, balance, denom)?
        ));
    }
    Ok(lines)
}

/// The firm's private balance of the facility's asset.
fn balance<'a>(session: &Session, facility: &'a Facility) -> Option<(&'a str, u128)> {
    let denom = facility.terms.denom.as_deref()?;
    Some((denom, session.wallet.books().balance(cycles_ledger::asset_address(denom)).0))
}

fn consent(session: &Session, facility: &Facility, bounds: &Bounds) -> anyhow::Result<Vec<String>> {
    let mut lines = Vec::new();
    if bounds.borrow > 0 {
        // The cost is that of the rate agreed to, which it is free to charge.
        let mut dearest = facility.clone();
        dearest.terms.rate = bounds.max_rate;
        let rate = Rate::from_parts(bounds.max_rate).unwrap_or(Rate::MAX);
        let most = steps(session, bounds.borrow)?;
        lines.push(match facility.terms.outside {
            Some(_) => format!(
                "Each clearing may borrow {most} for you. What you grant at the lender bounds the total."
            ),
            None => format!(
                "Clearings may borrow from it for you until you owe {most}, at {rate} or less."
            ),
        });
        lines.push(cost(session, &dearest, bounds.borrow)?);
        lines.push(match &facility.terms.denom {
            _ if facility.terms.outside.is_some() => {
                format!("What the lender fails to lend you owe here, at {rate} or less.")
            }
            Some(denom) => {
                format!("What you are paid or tender in {denom} then repays it by itself.")
            }
            None => "What you are owed, or tender, then repays it by itself.".into(),
        });
    }
    if bounds.lend > 0 {
        let most = steps(session, bounds.lend)?;
        lines.push(format!(
            "Clearings may lend to it for you until it owes you {most}. Nothing secures that."
        ));
    }
    if bounds.charge > 0 {
        lines.push(format!("It may charge you {} in all.", steps(session, bounds.charge)?));
    }
    for asset in &bounds.assets {
        let (denom, up_to) = (&asset.denom, |limit: Option<String>| {
            limit.map_or("with no limit".into(), |limit| format!("up to {limit}"))
        });
        if asset.tender.is_none_or(|limit| limit.0 > 0) {
            let limit = asset.tender.map(|limit| units(session, limit.0, denom)).transpose()?;
            lines.push(format!(
                "It may pay your debts with your private {denom}, {}.",
                up_to(limit)
            ));
        }
        if asset.accept != Some(0) {
            let limit = asset.accept.map(|limit| steps(session, limit)).transpose()?;
            lines.push(format!("It may have your customers pay you in {denom}, {}.", up_to(limit)));
        }
    }
    lines.push(format!(
        "This lasts through clearing {}, unless you revoke it. The network holds it to these bounds.",
        bounds.last_epoch
    ));
    Ok(lines)
}

pub(super) fn as_json(session: &Session, facility: &Facility) -> anyhow::Result<Value> {
    let amount = |steps: u64| anyhow::Ok(session.network.money(steps.into())?.to_string());
    let (terms, open) = (&facility.terms, session.network.status.epochs.open);
    let collateral = terms.collateral.as_ref().map(|it| {
        anyhow::Ok(json!({
            "denom": it.denom, "loan_to_value_percent": share(it.loan_to_value)?.percent().to_string(),
            "liquidation_percent": share(it.liquidation)?.percent().to_string(),
        }))
    });
    let position = facility.position.as_ref().map(|it| {
        let pledged =
            terms.collateral.as_ref().map(|of| quantity(session, it.collateral.0, &of.denom));
        anyhow::Ok(json!({
            "limit": amount(it.limit)?, "available": amount(facility.available(open))?,
            "principal": amount(it.principal)?, "interest": amount(it.interest)?,
            "credit": amount(it.credit)?, "collateral": text(pledged.transpose()?),
            "liquidatable": it.liquidatable,
        }))
    });
    let consent = facility.consent.as_ref().map(|it| {
        let rate = Rate::from_parts(it.max_rate).unwrap_or(Rate::MAX);
        anyhow::Ok(json!({
            "borrow": amount(it.borrow)?, "max_rate_percent": rate.percent().to_string(),
            "lend": amount(it.lend)?, "charge": amount(it.charge)?, "last_clearing": it.last_epoch,
            "assets": it.assets.iter().map(|asset| &asset.denom).collect::<Vec<_>>(),
        }))
    });
    let balance = balance(session, facility).map(|(denom, units)| quantity(session, units, denom));
    Ok(json!({
        "contract": facility.contract, "number": facility.number, "label": facility.label,
        "creator": facility.creator, "code": facility.code, "benched": facility.is_benched,
        "name": terms.name, "kind": terms.kind, "rate_percent": facility.rate.percent().to_string(),
        "denom": terms.denom, "collateral": collateral.transpose()?, "position": position.transpose()?,
        "balance": text(balance.transpose()?), "consent": consent.transpose()?,
        "outside": outside::as_json(session, facility)?,
    }))
}
