//! The report's sections.

use std::cmp::Reverse;

use cycles_model::Decimal;

use super::{Firm, LeftOut, Network, Report, name, picture, ratio, shown};
use crate::Error;
use crate::statement::sum;
use crate::text::grouped;

const STYLE: &str = include_str!("style.css");
const DETAILED_CURRENCIES: usize = 6;
const LISTED_CURRENCIES: usize = 200;
const OPEN_FIRMS: usize = 15;
const LISTED_FIRMS: usize = 100;
const LISTED_LEFT_OUT: usize = 200;
const LISTED_MATCHES: usize = 50;
/// Whatever the texts in it are, a list ends once it is this long.
const LIST_BYTES: usize = 250_000;

impl Report<'_> {
    /// The page.
    pub fn html(&self) -> Result<String, Error> {
        let mut networks: Vec<_> = self.networks.iter().collect();
        networks.sort_by_key(|network| Reverse(network.obligations));
        let mut body = self.header();
        if networks.len() > 1 {
            body += &currencies(&networks);
        }
        for network in networks.iter().take(DETAILED_CURRENCIES) {
            body += &headline(network)?;
            body += &picture::section(network)?;
            body += &gains(network);
            body += &curve(network);
        }
        body += &self.left_out();
        let round = shown(&self.round, 80);
        Ok(format!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Clearing round {round}</title>
<style>
{STYLE}</style>
</head>
<body>
<main>
{body}<footer>For the operator only: this page shows the debts of every firm. Made with Cycles.</footer>
</main>
</body>
</html>
"#
        ))
    }

    fn header(&self) -> String {
        let operator = self.operator.as_deref().map(|it| format!("<b>{}</b>", name(it)));
        let effective = self.effective.map(|day| format!("<span>Takes effect on {day}</span>"));
        format!(
            "<header><h1>Clearing round</h1><p>{}{}<span>Round <code>{}</code></span></p></header>\n",
            operator.unwrap_or_default(),
            effective.unwrap_or_default(),
            shown(&self.round, 80),
        )
    }

    fn left_out(&self) -> String {
        let (disputes, others) = (&self.disputes, &self.left_out);
        let mut html = "<section><h2>Disputes</h2>".to_owned();
        if disputes.is_empty() {
            html += "<p>No invoice was found on which the two sides disagree.</p>";
        } else {
            let invoices = counted(disputes.len(), "invoice");
            html += &format!(
                "<p>The two sides disagree on {invoices}. A disputed invoice stays out of the round.</p>"
            );
            html += &left_out_table(disputes);
        }
        if !others.is_empty() {
            html +=
                &format!("</section>\n<section><h2>Also left out</h2>{}", left_out_table(others));
        }
        if !self.likely_matches.is_empty() {
            html += "</section>\n<section><h2>Likely matches</h2><p>These were kept apart. Where \
                     two are one firm, add an alias to the members' list.</p><ul>";
            for clause in self.likely_matches.iter().take(LISTED_MATCHES) {
                html += &format!("<li>{}\n", shown(clause, 300));
            }
            html += "</ul>";
            html += &more(self.likely_matches.len().saturating_sub(LISTED_MATCHES));
        }
        html + "</section>\n"
    }
}

fn count(number: usize) -> String {
    grouped(Decimal::from(number as i64))
}

fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// Rounded, but never to nothing or to everything.
fn percent(part: Decimal, whole: Decimal) -> String {
    match 100.0 * ratio(part, whole) {
        _ if part.is_zero() => "0%".into(),
        _ if part == whole => "100%".into(),
        ..0.05 => "&lt;0.1%".into(),
        share => format!("{:.1}%", share.min(99.9)),
    }
}

fn bar(part: Decimal, whole: Decimal) -> String {
    format!(r#"<span class="bar"><i style="width:{:.1}%"></i></span>"#, 100.0 * ratio(part, whole))
}

fn unit(network: &Network) -> String {
    network.currency.as_deref().map(|code| shown(code, 12)).unwrap_or_default()
}

fn table(class: &str, head: &[&str], rows: &str) -> String {
    let head: String = head.iter().map(|title| format!("<th>{title}")).collect();
    format!(
        "<div class=\"scroll\"><table class=\"{class}\"><thead><tr>{head}<tbody>\n{rows}</table></div>"
    )
}

fn currencies(networks: &[&Network]) -> String {
    let rows = networks.iter().take(LISTED_CURRENCIES).map(|network| {
        let (total, cleared) = (network.total, network.cleared);
        let (share, bar) = (percent(cleared, total), bar(cleared, total));
        format!(
            "<tr><td>{}<td>{}<td>{}<td>{share}<td>{bar}\n",
            unit(network),
            grouped(total),
            grouped(cleared)
        )
    });
    let table =
        table("shares", &["Currency", "Debt", "Cleared", "Share", ""], &rows.collect::<String>());
    let cut = if networks.len() > DETAILED_CURRENCIES {
        format!(
            " Of {}, the {DETAILED_CURRENCIES} with most invoices are shown in detail.",
            count(networks.len())
        )
    } else {
        String::new()
    };
    format!(
        "<section><h2>Currencies</h2><p>Each currency clears on its own.{cut}</p>{table}</section>\n"
    )
}

fn headline(network: &Network) -> Result<String, Error> {
    let Network { total, cleared, .. } = *network;
    let gainers = network.firms.iter().filter(|firm| !firm.cleared.is_zero()).count();
    let mut figures = vec![
        ("Debt before", grouped(total), counted(network.obligations, "invoice")),
        ("Still owed", grouped(sum([total, -cleared])?), "on those invoices".into()),
        ("Net internal debt", grouped(network.net_internal_debt), "would settle everything".into()),
        ("Firms that gained", count(gainers), format!("of {}", count(network.firms.len()))),
    ];
    if !network.loans.is_zero() {
        figures.insert(2, ("New loans", grouped(network.loans), "from credit lines".into()));
    }
    let figures = figures.iter().map(|(label, value, note)| {
        format!("<div><dt>{label}<dd>{value}<small>{note}</small></div>")
    });
    Ok(format!(
        "<section class=\"headline\"><h2><strong>{} <small>{}</small></strong> cleared, {} of the debt</h2>{}<dl>{}</dl></section>\n",
        grouped(cleared),
        unit(network),
        percent(cleared, total),
        bar(cleared, total),
        figures.collect::<String>(),
    ))
}

fn gains(network: &Network) -> String {
    let mut firms: Vec<_> = network.firms.iter().filter(|firm| !firm.cleared.is_zero()).collect();
    if firms.is_empty() {
        return "<section><h2>Who gained</h2><p>Nobody: no debt was cleared.</p></section>\n"
            .into();
    }
    firms.sort_by_key(|firm| Reverse(firm.cleared));
    let list = |firms: &[&Firm]| {
        let rows = firms.iter().map(|&&Firm { name: firm, owed, cleared }| {
            let (share, bar) = (percent(cleared, owed), bar(cleared, owed));
            format!(
                "<tr><td>{}<td>{}<td>{}<td>{share}<td>{bar}\n",
                name(firm),
                grouped(owed),
                grouped(cleared)
            )
        });
        table("shares", &["Firm", "Owed", "Cleared", "Share", ""], &rows.collect::<String>())
    };
    let listed = &firms[..firms.len().min(LISTED_FIRMS)];
    let (open, folded) = listed.split_at(listed.len().min(OPEN_FIRMS));
    let mut html = format!(
        "<section><h2>Who gained</h2><p>A firm gains what it no longer has to pay.</p>{}",
        list(open)
    );
    if !folded.is_empty() {
        let next = counted(folded.len(), "more firm");
        html += &format!("<details><summary>{next}</summary>{}</details>", list(folded));
    }
    if firms.len() > listed.len() {
        html += &format!(
            "<h3>All {} that owed anything, by the share of it cleared</h3>",
            counted(network.firms.iter().filter(|firm| !firm.owed.is_zero()).count(), "firm")
        );
        html += &spread(network);
    }
    html + "</section>\n"
}

fn spread(network: &Network) -> String {
    const BANDS: [&str; 6] =
        ["None", "Up to 25%", "25% to 50%", "50% to 75%", "Over 75%", "All of it"];
    let mut counts = [0; BANDS.len()];
    for firm in network.firms.iter().filter(|firm| !firm.owed.is_zero()) {
        let quarter = (4.0 * ratio(firm.cleared, firm.owed)).ceil() as usize;
        counts[if firm.cleared == firm.owed { 5 } else { quarter.min(4) }] += 1;
    }
    let all = Decimal::from(counts.iter().sum::<i64>());
    let rows = BANDS.iter().zip(counts.map(Decimal::from)).map(|(band, firms)| {
        format!(
            "<tr><td>{band}<td><td>{}<td>{}<td>{}\n",
            grouped(firms),
            percent(firms, all),
            bar(firms, all)
        )
    });
    table("shares", &["Cleared", "", "Firms", "Share", ""], &rows.collect::<String>())
}

fn curve(network: &Network) -> String {
    let section = |svg| {
        format!(
            "<section><h2>What money would add</h2><p>The multiplier curve: the most debt that \
             clears for each amount of money put into the round. Where it is steep, one payment \
             settles a long chain of invoices.</p><figure class=\"curve\">{svg}</figure></section>\n"
        )
    };
    network.curve_svg.as_ref().map(section).unwrap_or_default()
}

fn left_out_table(items: &[LeftOut]) -> String {
    let (mut rows, mut listed) = (String::new(), 0);
    while listed < items.len().min(LISTED_LEFT_OUT) && rows.len() < LIST_BYTES {
        let LeftOut { id, debtor, creditor, amount, reason, source } = &items[listed];
        let amount =
            amount.as_ref().map(|(sum, unit)| format!("{} {}", grouped(*sum), shown(unit, 12)));
        rows += &format!(
            "<tr><td>{}<small>{}</small><td>{}<td>{}<td>{}<small>{}</small>\n",
            name(id),
            amount.unwrap_or_default(),
            name(debtor),
            name(creditor),
            shown(reason, 500),
            shown(source, 200),
        );
        listed += 1;
    }
    table("reasons", &["Invoice", "Debtor", "Creditor", "Why"], &rows) + &more(items.len() - listed)
}

fn more(unlisted: usize) -> String {
    match unlisted {
        0 => String::new(),
        _ => format!("<p>And {} more, which the result folder lists.</p>", count(unlisted)),
    }
}
