//! `cycles wallet standing`: offers that renew themselves.

use cycles_model::Decimal;
use cycles_seal::Terms;
use cycles_wallet::{Choice, ChoiceState, Limit, Renewed, Scope};
use serde_json::json;

use super::offers::describe;
use super::session::{Common, Freshness, Session};
use super::words::{Report, text};
use crate::layout::{columns, counted, money};

/// Show, reorder or stop the offers that renew themselves
#[derive(clap::Args)]
#[command(after_help = "\
Make one by adding --standing NAME to tender, accept, exchange, lend or draw. Each `cycles wallet sync`
renews them, and so does a dashboard while it runs.

Examples:
  cycles wallet tender EURC --limit 500 --standing cash --refill
  cycles wallet standing
  cycles wallet standing order cash overdraft
  cycles wallet standing stop cash")]
pub(super) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show them, the most preferred first
    List(Freshness),
    /// Put these first, in this order
    Order {
        /// Their names
        #[arg(value_name = "NAME", required = true)]
        names: Vec<String>,
    },
    /// End one. What was borrowed or lent stays owed
    Stop {
        /// Its name
        name: String,
    },
}

impl Args {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        match self.command.unwrap_or(Command::List(Freshness { offline: false })) {
            Command::List(freshness) => list(&common.reading(&freshness)?),
            Command::Order { names } => {
                let mut session = common.online()?;
                session.wallet.reorder(&names.iter().map(String::as_str).collect::<Vec<_>>())?;
                apply(&mut session)
            }
            Command::Stop { name } => {
                let mut session = common.online()?;
                session.wallet.stop(&name)?;
                apply(&mut session)
            }
        }
    }
}

pub(super) fn choose(
    session: &mut Session,
    id: &str,
    terms: Terms,
    limit: Limit,
) -> anyhow::Result<Report> {
    session.wallet.choose(id, terms, limit)?;
    apply(session)
}

fn apply(session: &mut Session) -> anyhow::Result<Report> {
    let renewed = renew(session, Scope::Choices)?;
    let mut report = list(session)?;
    report.json["renewed"] = renewed.json;
    Ok(report)
}

/// Sends all that is due, and says what that was in whole lines.
pub(super) fn renew(session: &mut Session, scope: Scope) -> anyhow::Result<Report> {
    let mut all = Renewed::default();
    all.more = true;
    while all.more {
        let Renewed { choices, ended, resealed, more, .. } =
            session.send(|wallet, node| wallet.renew(node, scope))?;
        all.choices.extend(choices);
        all.ended.extend(ended);
        all.resealed.extend(resealed);
        all.more = more;
    }
    let mut lines: Vec<_> = all.choices.iter().map(|id| format!("Renewed {id}.\n")).collect();
    lines.extend(all.ended.iter().map(|id| format!("The standing choice {id} has ended.\n")));
    if !all.resealed.is_empty() {
        lines.push(format!("Resealed {}.\n", counted(all.resealed.len(), "item")));
    }
    let json = json!({"choices": all.choices, "ended": all.ended, "items": all.resealed});
    Ok(Report::new(lines.concat(), json))
}

/// An amount of a choice, with its unit.
fn amount(session: &Session, terms: Terms, amount: u128) -> anyhow::Result<(Decimal, String)> {
    let network = &session.network;
    let token =
        if let Terms::Tender { asset, .. } = terms { network.token_at(asset) } else { None };
    Ok(match token {
        Some(token) => (token.quantity(amount)?, token.denom),
        None => (network.money(amount)?, network.unit().to_owned()),
    })
}

fn list(session: &Session) -> anyhow::Result<Report> {
    let mut rows = vec![["Name", "Offer", "Limit is", "Used", "Left", ""].map(String::from)];
    let mut all = Vec::new();
    for Choice { id, terms, limit, used, left, item, state, .. } in session.wallet.choices() {
        let (used, unit) = amount(session, terms, used)?;
        let left = left.map(|left| amount(session, terms, left)).transpose()?.map(|it| it.0);
        let (limit, meaning) = match (limit, terms) {
            (Limit::Total, _) => ("total", "a total"),
            (_, Terms::Draw { .. } | Terms::Credit { .. }) => ("refill", "on what is owed"),
            _ => ("refill", "for each clearing"),
        };
        let (state, remark) = match state {
            ChoiceState::InForce => ("in_force", ""),
            ChoiceState::UsedUp => ("used_up", "used up"),
            ChoiceState::Waiting => ("waiting", "changes with a sync after this clearing"),
            ChoiceState::Stopping => ("stopping", "ends with a sync after this clearing"),
            _ => ("pending", "goes out with the next sync"),
        };
        let words = describe(session, terms)?;
        all.push(json!({
            "name": id, "offer": words, "limit_is": limit, "unit": unit, "used": used.to_string(),
            "left": text(left), "item": item, "state": state,
        }));
        let show = |amount| money(amount, Some(&unit));
        let meaning = left.map_or("", |_| meaning).into();
        rows.push([
            id,
            words,
            meaning,
            show(used),
            left.map_or("no limit".into(), show),
            remark.into(),
        ]);
    }
    let text = if all.is_empty() {
        "You have no standing choice.".into()
    } else {
        columns(b"<<<>><", &rows)
    };
    Ok(Report::new(text, json!({"choices": all})))
}
