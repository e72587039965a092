//! A facility that fronts a lender on another chain.

use anyhow::bail;
use cycles_abi::facility::{LineState, OutsideLine};
use cycles_wallet::Facility;
use serde_json::{Value, json};

use super::words::{quantity, units};
use crate::wallet::session::Session;
use crate::wallet::words::{clause, time};

fn line(facility: &Facility) -> Option<(&OutsideLine, &str)> {
    facility.terms.outside.as_ref()?;
    facility.position.as_ref()?.outside.as_ref().zip(facility.terms.denom.as_deref())
}

/// The firm's address at the lender, as the facility has it.
pub(super) fn linked(facility: &Facility) -> Option<&str> {
    line(facility).map(|(line, _)| line.owner.as_str())
}

/// Opening such a line again has the lender asked anew.
pub(super) fn is_refused(facility: &Facility) -> bool {
    line(facility).is_some_and(|(line, _)| line.state == LineState::Refused)
}

/// The address with which to open it. `None` if it is no outside line.
pub(super) fn owner<'a>(
    facility: &'a Facility,
    given: Option<&'a str>,
) -> anyhow::Result<Option<&'a str>> {
    match (&facility.terms.outside, given.or(linked(facility))) {
        (None, Some(_)) => bail!("this facility lends its own money.\nLeave out --owner."),
        (Some(_), None) => bail!(
            "this is a line at a lender on another chain.\nGive your address there with --owner."
        ),
        (_, owner) => Ok(owner),
    }
}

/// The lender's chain.
pub(super) fn chain(facility: &Facility) -> Option<&str> {
    let outside = facility.terms.outside.as_ref()?;
    Some(facility.lender_chain.as_deref().unwrap_or(&outside.network))
}

pub(super) fn terms(facility: &Facility) -> Vec<String> {
    let Some((outside, chain)) = facility.terms.outside.as_ref().zip(chain(facility)) else {
        return Vec::new();
    };
    vec![
        format!("It fronts the lender {} on {chain}.", outside.lender),
        "What a clearing uses is borrowed there in your name, at that lender's own rate, and you \
         repay it there."
            .into(),
        "You owe the facility itself only what the lender then fails to lend.".into(),
    ]
}

/// What the firm has to do at the lender, unless the lender is known to have granted the line.
pub(super) fn grant(session: &Session, facility: &Facility) -> Option<String> {
    let (outside, (line, _)) = facility.terms.outside.as_ref().zip(line(facility))?;
    let is_due = matches!(line.state, LineState::Idle | LineState::Locking | LineState::Refused);
    let provider = outside.provider.as_deref().unwrap_or("the provider, once it has an account,");
    (is_due && line.borrowed.0 == 0 || line.state == LineState::Refused).then(|| {
        format!(
            "Unless you have already: at {}, grant {provider} a line for {}. Then `open` it again.",
            outside.lender,
            session.wallet.address()
        )
    })
}

pub(super) fn standing(session: &Session, facility: &Facility) -> anyhow::Result<Vec<String>> {
    let Some(((line, denom), chain)) = line(facility).zip(chain(facility)) else {
        return Ok(Vec::new());
    };
    let mut lines = vec![format!("Your line on {chain}, as {}, is {}.", line.owner, line.state)];
    if line.locked.0 > 0 {
        let until = clause(line.locked_until, |it| format!(", until {}", time(it)));
        let locked = units(session, line.locked.0, denom)?;
        lines.push(format!("Of that line, {locked} is locked{until}."));
    }
    if line.drawing.0 > 0 {
        let drawing = units(session, line.drawing.0, denom)?;
        lines.push(format!("A clearing used {drawing}, which is being borrowed there."));
    }
    if line.borrowed.0 > 0 {
        let borrowed = units(session, line.borrowed.0, denom)?;
        lines.push(format!(
            "You have borrowed {borrowed} there so far. Only the lender knows what you still owe."
        ));
    }
    lines.extend(grant(session, facility));
    Ok(lines)
}

pub(super) fn as_json(session: &Session, facility: &Facility) -> anyhow::Result<Value> {
    let Some(outside) = &facility.terms.outside else { return Ok(Value::Null) };
    let line = line(facility).map(|(line, denom)| {
        let amount = |units| anyhow::Ok(quantity(session, units, denom)?.to_string());
        anyhow::Ok(json!({
            "owner": line.owner, "state": line.state, "locked": amount(line.locked.0)?,
            "locked_until": line.locked_until, "drawing": amount(line.drawing.0)?,
            "borrowed": amount(line.borrowed.0)?,
        }))
    });
    Ok(json!({
        "network": outside.network, "chain": facility.lender_chain, "lender": outside.lender,
        "asset": outside.asset, "provider": outside.provider, "line": line.transpose()?,
    }))
}
