//! `cycles explain`.

use std::path::PathBuf;

use anyhow::bail;
use cycles_model::{Decimal, PartyId, Way};
use cycles_round::{BalanceSheet, Line, Loan, Round, Statement, grouped};
use cycles_tables::quoted;

use crate::layout::{columns, counted, money};
use crate::terminal;

/// Tell one firm, in plain words, what a round did to its invoices and its balance sheet
#[derive(clap::Args)]
#[command(after_help = "\
It names only that firm's own counterparties, so it can be passed on to the firm.

Example:
  cycles explain january \"Acme Ltd\"")]
pub(crate) struct Args {
    /// A folder that `cycles clear --out` wrote
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
    /// The firm's name
    party: String,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let round = terminal::working("Checking", || Round::open(&args.folder)).0?;
    let parties = round.parties();
    let Some(party) = parties.find(&args.party) else {
        let mend = match parties.nearest(&args.party) {
            Some(near) => format!("Did you mean {}?", quoted(parties.name(near))),
            None => "Give the name as it stands in setoffs.csv.".into(),
        };
        bail!("{} is no party to this round.\n{mend}", quoted(&args.party));
    };
    let day = round.date().map_or(String::new(), |date| format!(" of {date}"));
    let mut parts = vec![format!("{}, in round {}{day}\n", parties.name(party), round.id())];
    let statements = round.statements()?.of(party);
    if statements.is_empty() {
        parts.push("It has no invoice, loan or change of balance in this round.\n".into());
    }
    for statement in &statements {
        parts.extend(Telling { round: &round, statement }.paragraphs());
    }
    terminal::print(parts.join("\n"))
}

#[derive(Clone, Copy)]
enum Side {
    Payable,
    Receivable,
}

fn way_name(way: Way) -> &'static str {
    match way {
        Way::SetOff => "set-off",
        Way::Assignment => "assignment",
        Way::Overdraft => "overdraft",
        Way::Assumption => "assumption",
    }
}

fn way_meaning(way: Way, side: Side) -> &'static str {
    match (way, side) {
        (Way::SetOff, Side::Payable) => "cancelled against what you were owed",
        (Way::SetOff, Side::Receivable) => "cancelled against what you owed",
        (Way::Assignment, Side::Payable) => "paid with assets that you held",
        (Way::Assignment, Side::Receivable) => "paid to you in assets that you accept",
        (Way::Overdraft, _) => "paid with money that you borrowed",
        (Way::Assumption, Side::Payable) => "you owe a lender instead, and no money moved",
        (Way::Assumption, Side::Receivable) => "a borrower owes you instead, and no money moved",
    }
}

struct Telling<'a> {
    round: &'a Round,
    statement: &'a Statement<'a>,
}

impl Telling<'_> {
    fn name(&self, party: PartyId) -> String {
        self.round.parties().name(party).to_owned()
    }

    fn money(&self, amount: Decimal) -> String {
        money(amount, self.statement.currency)
    }

    fn paragraphs(&self) -> impl Iterator<Item = String> {
        [
            self.invoices(Side::Payable),
            self.invoices(Side::Receivable),
            self.transfers(),
            self.issuance(),
            self.loans(),
            Some(self.balance_sheet()),
        ]
        .into_iter()
        .flatten()
    }

    fn invoices(&self, side: Side) -> Option<String> {
        let Statement { payables, receivables, before, after, .. } = self.statement;
        let (lines, subject, heading, before, after) = match side {
            Side::Payable => (payables, "What you owe", "To", before.payables, after.payables),
            Side::Receivable => {
                (receivables, "What you are owed", "From", before.receivables, after.receivables)
            }
        };
        let reduced: Vec<&Line> = lines.iter().filter(|line| !line.ways.is_empty()).collect();
        if reduced.is_empty() {
            let invoices = counted(lines.len(), "invoice");
            let unchanged = format!("{subject} stays at {}, on {invoices}.\n", self.money(before));
            return (!lines.is_empty()).then_some(unchanged);
        }
        let mut rows =
            vec![["Invoice", heading, "Amount", "Reduced", "Left", "By"].map(String::from)];
        let mut totals = Vec::<(Way, Decimal)>::new();
        for Line { row, ways, .. } in &reduced {
            let other = if let Side::Payable = side { row.creditor } else { row.debtor };
            let part =
                |&(way, amount): &(Way, Decimal)| format!("{} {}", way_name(way), grouped(amount));
            let by = match ways[..] {
                [(way, _)] => way_name(way).to_owned(),
                _ => ways.iter().map(part).collect::<Vec<_>>().join(", "),
            };
            let [amount, set_off, left] = [row.amount, row.set_off, row.remainder].map(grouped);
            rows.push([row.id.to_owned(), self.name(other), amount, set_off, left, by]);
            for &(way, amount) in ways {
                match totals.iter_mut().find(|total| total.0 == way) {
                    Some((_, total)) => *total = total.checked_add(amount)?,
                    None => totals.push((way, amount)),
                }
            }
        }
        let (before, after) = (grouped(before), self.money(after));
        let mut text = format!("{subject} falls from {before} to {after}:\n\n");
        text += &columns(b"<<>>><", &rows);
        if lines.len() > reduced.len() {
            text +=
                &format!("  and {} unchanged.\n", counted(lines.len() - reduced.len(), "invoice"));
        }
        let meaning = |&(way, amount): &(Way, Decimal)| {
            [grouped(amount), format!("by {}: {}.", way_name(way), way_meaning(way, side))]
        };
        Some(text + "\n" + &columns(b"><", &totals.iter().map(meaning).collect::<Vec<_>>()))
    }

    fn transfers(&self) -> Option<String> {
        let sentence = |transfer: &cycles_round::Transfer| {
            format!(
                "You {} {} {}, worth {}.\n",
                if transfer.value.is_negative() { "part with" } else { "receive" },
                grouped(transfer.change.abs()),
                self.name(transfer.asset),
                self.money(transfer.value.abs()),
            )
        };
        let text: String = self.statement.transfers.iter().map(sentence).collect();
        (!text.is_empty()).then_some(text)
    }

    /// Only an asset has money that changes with no transfer of its own.
    fn issuance(&self) -> Option<String> {
        let Statement { party, after, .. } = self.statement;
        self.round.epoch().graph().asset(*party).filter(|_| !after.money.is_zero())?;
        let change = if after.money.is_negative() { "issue" } else { "burn" };
        Some(format!("On balance you {change} units worth {}.\n", self.money(after.money.abs())))
    }

    fn loans(&self) -> Option<String> {
        let sentence = |loan: &Loan| {
            let amount = self.money(loan.amount);
            let deal = match loan.debtor == self.statement.party {
                true => format!("borrow {amount} from {}", self.name(loan.creditor)),
                false => format!("lend {amount} to {}", self.name(loan.debtor)),
            };
            let due = loan.due.map_or("demand".into(), |due| due.to_string());
            let interest = match loan.interest.is_zero() {
                true => String::new(),
                false => format!(" with {} of interest", self.money(loan.interest)),
            };
            format!("You {deal} at {} a year, repayable on {due}{interest}.\n", loan.rate)
        };
        let text: String =
            self.statement.borrowed.iter().chain(&self.statement.lent).map(sentence).collect();
        (!text.is_empty()).then_some(text)
    }

    fn balance_sheet(&self) -> String {
        let Statement { before, after, borrowed, lent, transfers, currency, .. } = self.statement;
        let row = |label: &str, item: fn(&BalanceSheet) -> Decimal| {
            [label.to_owned(), grouped(item(before)), grouped(item(after))]
        };
        let rows = [
            Some(["", "Before", "After"].map(String::from)),
            Some(row("Receivables", |sheet| sheet.receivables)),
            (!transfers.is_empty() || !after.money.is_zero())
                .then(|| row("Change in money", |sheet| sheet.money)),
            (!lent.is_empty()).then(|| row("New loans to others", |sheet| sheet.lent)),
            Some(row("Less payables", |sheet| sheet.payables)),
            (!borrowed.is_empty()).then(|| row("Less new loans to you", |sheet| sheet.borrowed)),
            Some(row("Net position", |sheet| sheet.net)),
        ];
        let has_interest = borrowed.iter().chain(lent).any(|loan| !loan.interest.is_zero());
        format!(
            "Your balance sheet{}, as far as this round sees it{}:\n\n{}",
            currency.map_or(String::new(), |code| format!(" in {code}")),
            if has_interest { " and before interest" } else { "" },
            columns(b"<>>", &rows.into_iter().flatten().collect::<Vec<_>>()),
        )
    }
}
