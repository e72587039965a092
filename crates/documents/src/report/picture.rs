//! A small network drawn as a ring of firms, and its set-off taken apart into cycles.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

use cycles_model::Decimal;

use super::{MAX_DRAWN_FIRMS, Network, name, ratio, shown};
use crate::Error;
use crate::statement::sum;
use crate::text::grouped;

const LISTED_CYCLES: usize = 5;
const RADIUS: f64 = 210.0;
const LABEL_CHARS: usize = 26;

/// What is set off between each debtor and creditor.
type Flows = BTreeMap<(usize, usize), Decimal>;

pub(super) fn section(network: &Network) -> Result<String, Error> {
    let firms = network.firms.len();
    let mut flows = Flows::new();
    for debt in network.debts.iter().filter(|debt| debt.debtor.max(debt.creditor) < firms) {
        let flow = flows.entry((debt.debtor, debt.creditor)).or_default();
        *flow = sum([*flow, debt.set_off])?;
    }
    if firms > MAX_DRAWN_FIRMS || flows.is_empty() {
        return Ok(String::new());
    }
    let mut html = format!(
        "<section><h2>The cycles</h2><p>Each arrow runs from a debtor to its creditor. Green \
         debts were reduced, the wider the more; dashed ones stay as they were.</p><figure>{}</figure>",
        ring(network, &flows)
    );
    let cycles = cycles(flows)?;
    if !cycles.is_empty() {
        html += "<h3>The largest</h3><table class=\"cycles\">";
        for (amount, firms) in cycles.iter().take(LISTED_CYCLES) {
            let names = firms.iter().chain(firms.first()).map(|&it| name(network.firms[it].name));
            let names = names.collect::<Vec<_>>().join(" <span>→</span> ");
            html +=
                &format!("<tr><td>{}<small>off each debt</small><td>{names}\n", grouped(*amount));
        }
        html += "</table>";
    }
    Ok(html + "</section>\n")
}

/// The creditor with most set-off from `debtor`, among those that `allowed` admits.
fn widest(flows: &Flows, debtor: usize, allowed: impl Fn(usize) -> bool) -> Option<usize> {
    let out = flows.range((debtor, 0)..(debtor + 1, 0));
    let out = out.filter(|((_, creditor), flow)| !flow.is_zero() && allowed(*creditor));
    out.max_by_key(|(_, flow)| **flow).map(|((_, creditor), _)| *creditor)
}

/// Follows the widest flows until they close. Each turn empties a pair, so it ends.
fn cycles(mut flows: Flows) -> Result<Vec<(Decimal, Vec<usize>)>, Error> {
    let mut found = Vec::new();
    flows.retain(|_, flow| !flow.is_zero());
    while let Some((&(first, second), _)) = flows.iter().max_by_key(|(_, flow)| **flow) {
        let (mut path, mut next) = (vec![first], Some(second));
        while let Some(firm) = next.filter(|firm| !path.contains(firm)) {
            path.push(firm);
            next = widest(&flows, firm, |_| true);
        }
        let Some(start) = path.iter().position(|firm| Some(*firm) == next) else {
            // A chain that money or a loan closed.
            flows.remove(&(path[path.len() - 2], path[path.len() - 1]));
            continue;
        };
        let cycle = path.split_off(start);
        let pairs = || cycle.iter().copied().zip(cycle.iter().copied().cycle().skip(1));
        let amount = pairs().map(|pair| flows[&pair]).min().unwrap_or_default();
        for pair in pairs() {
            flows.insert(pair, sum([flows[&pair], -amount])?);
        }
        flows.retain(|_, flow| !flow.is_zero());
        found.push((amount, cycle));
    }
    found.sort_by_key(|(amount, _)| Reverse(*amount));
    Ok(found)
}

/// Each firm's direction from the centre. Its largest creditor comes next, so cycles run clockwise.
fn directions(network: &Network, flows: &Flows) -> Vec<(f64, f64)> {
    let count = network.firms.len();
    let mut order: Vec<usize> = Vec::new();
    while order.len() < count {
        let free = |firm: usize| !order.contains(&firm);
        let next = order.last().and_then(|last| widest(flows, *last, free));
        let largest = (0..count).filter(|it| free(*it)).max_by_key(|it| network.firms[*it].cleared);
        order.extend(next.or(largest));
    }
    let mut directions = vec![(0.0, 0.0); count];
    for (place, firm) in order.into_iter().enumerate() {
        let (sine, cosine) = (TAU * place as f64 / count as f64).sin_cos();
        directions[firm] = (sine, -cosine);
    }
    directions
}

fn ring(network: &Network, flows: &Flows) -> String {
    let directions = directions(network, flows);
    let largest = flows.values().copied().max().unwrap_or_default();
    let mut pairs: Vec<_> = flows.iter().filter(|((from, to), _)| from != to).collect();
    pairs.sort_by_key(|(_, flow)| **flow);
    let mut svg = String::from(
        r#"<svg class="ring" viewBox="-440 -262 880 524" role="img" aria-label="Who owes whom">"#,
    );
    for (&(debtor, creditor), flow) in pairs {
        let class = if flow.is_zero() { "kept" } else { "reduced" };
        let width = if flow.is_zero() { 1.0 } else { 1.2 + 8.0 * ratio(*flow, largest) };
        svg += &format!(
            "<g class=\"{class}\">{}</g>\n",
            arrow(directions[debtor], directions[creditor], width)
        );
    }
    for (firm, (x, y)) in network.firms.iter().zip(directions) {
        let class = if firm.cleared.is_zero() { "firm" } else { "firm gained" };
        let (anchor, gap) = match x {
            0.05.. => ("start", 16.0),
            ..-0.05 => ("end", 16.0),
            _ => ("middle", 30.0),
        };
        svg += &format!(
            "<g class=\"{class}\"><title>{}</title><circle cx=\"{:.0}\" cy=\"{:.0}\" r=\"7\"/>\
             <text x=\"{:.0}\" y=\"{:.0}\" text-anchor=\"{anchor}\">&#x2068;{}&#x2069;</text></g>\n",
            shown(firm.name, 80),
            x * RADIUS,
            y * RADIUS,
            x * (RADIUS + gap),
            y * (RADIUS + gap) + 5.0,
            shown(firm.name, LABEL_CHARS),
        );
    }
    svg + "</svg>"
}

/// A curve that bends to its left, so that the two debts of a pair stay apart, and its head.
fn arrow(from: (f64, f64), to: (f64, f64), width: f64) -> String {
    let [(x0, y0), (x1, y1)] = [from, to].map(|(x, y)| (x * RADIUS, y * RADIUS));
    let bend = ((x0 + x1) * 0.46 + (y1 - y0) * 0.1, (y0 + y1) * 0.46 - (x1 - x0) * 0.1);
    let back = |(x, y): (f64, f64), by: f64| {
        let length = (bend.0 - x).hypot(bend.1 - y);
        (x + (bend.0 - x) * by / length, y + (bend.1 - y) * by / length)
    };
    let head = (6.0 + width * 1.3).min((x1 - x0).hypot(y1 - y0) / 4.0);
    let (start, tip, base) =
        (back((x0, y0), 10.0), back((x1, y1), 10.0), back((x1, y1), 10.0 + head));
    let (across_x, across_y) = ((tip.1 - base.1) * 0.5, (base.0 - tip.0) * 0.5);
    let point = |(x, y): (f64, f64)| format!("{x:.0},{y:.0}");
    format!(
        r#"<path d="M{}Q{} {}" stroke-width="{width:.1}"/><polygon points="{} {} {}"/>"#,
        point(start),
        point(bend),
        point(base),
        point(tip),
        point((base.0 + across_x, base.1 + across_y)),
        point((base.0 - across_x, base.1 - across_y)),
    )
}
