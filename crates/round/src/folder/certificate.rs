//! `certificate.csv`: a potential for each node and level, by name. A node with no row has zeros.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::Path;

use cycles_model::{Certificate, Node};
use cycles_tables::{Table, Writer, quoted};

use crate::fault::level_name;
use crate::{Epoch, Error, Round};

const PAYING: &str = "paying";
const LIMIT: &str = "limit ";
const KEY: [&str; 3] = ["party", "currency", "node"];

fn columns(epoch: &Epoch) -> Vec<&'static str> {
    let levels = epoch.objective().criteria(&epoch.graph);
    KEY.into_iter().chain(levels.into_iter().map(level_name)).collect()
}

pub(super) fn write(round: &Round, out: &mut Writer<File>) -> io::Result<()> {
    let (epoch, levels) = (&round.epoch, &round.certificate.potentials);
    out.row(&columns(epoch))?;
    // A party on no edge needs no potential, and may be named in no other file.
    let mut has_edge = vec![false; epoch.graph.node_count()];
    for (_, edge) in epoch.graph.edges() {
        has_edge[edge.from as usize] = true;
        has_edge[edge.to as usize] = true;
    }
    for (number, has_edge) in has_edge.into_iter().enumerate() {
        if !has_edge || levels.iter().all(|level| level[number] == 0) {
            continue;
        }
        let limit;
        let (holder, node) = match epoch.graph.node(number) {
            Some(Node::Party(holder)) => (holder, ""),
            Some(Node::Paying(holder)) => (holder, PAYING),
            Some(Node::Limit(intent)) => {
                limit = format!("{LIMIT}{}", intent + 1);
                (epoch.graph.liquidity().intents[intent].party(), limit.as_str())
            }
            _ => unreachable!("the model has a kind of node that results cannot hold"),
        };
        let (party, currency) = epoch.holders.get(holder);
        let code = epoch.units[currency].code.as_deref().unwrap_or_default();
        out.text(epoch.parties.name(party)).text(code).text(node);
        for level in levels {
            out.decimal(level[number].into());
        }
        out.end_row()?;
    }
    Ok(())
}

/// Also describes the first row that gives no new node. It is reported after any fault of the flow,
/// which is its more likely cause.
pub(super) fn read(path: &Path, epoch: &Epoch) -> Result<(Certificate, Option<String>), Error> {
    let (graph, columns) = (&epoch.graph, columns(epoch));
    let table = Table::open_written(path)?;
    let grid = table.with_columns(&columns)?;
    let codes = epoch.units.iter().map(|unit| unit.code.as_deref().unwrap_or_default());
    let currencies: HashMap<&str, usize> = codes.zip(0..).collect();
    let inner: HashMap<Node, usize> = (graph.party_count()..graph.node_count())
        .filter_map(|number| Some((graph.node(number)?, number)))
        .collect();
    let number_of = |party: &str, code: &str, node: &str| {
        let holder = epoch.holders.find(epoch.parties.find(party)?, *currencies.get(code)?)?;
        let node = match node {
            "" => return Some(holder.index()),
            PAYING => Node::Paying(holder),
            _ => Node::Limit(node.strip_prefix(LIMIT)?.parse::<usize>().ok()?.checked_sub(1)?),
        };
        inner.get(&node).copied()
    };

    let mut potentials = vec![vec![0; graph.node_count()]; columns.len() - KEY.len()];
    let (mut is_given, mut stray_row) = (vec![false; graph.node_count()], None);
    let mut rows = grid.rows();
    while let Some(row) = rows.next_row()? {
        let Some(number) = number_of(row.text(0), row.text(1), row.text(2))
            .filter(|&number| !std::mem::replace(&mut is_given[number], true))
        else {
            stray_row.get_or_insert_with(|| {
                let (file, line, party) = (grid.name(), row.line(), quoted(row.text(0)));
                format!("{file}, line {line}: {party} is listed twice, or is not in this round.")
            });
            continue;
        };
        for (level, column) in potentials.iter_mut().zip(KEY.len()..) {
            level[number] = row.text(column).parse().map_err(|_| {
                let (party, found) = (quoted(row.text(0)), quoted(row.text(column)));
                let cause = format!("the potential of {party} is {found}, not a whole number");
                grid.error(row.line(), cause, "Use the file as it was written")
            })?;
        }
    }
    Ok((Certificate { potentials }, stray_row))
}
