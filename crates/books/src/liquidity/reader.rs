//! Rows to assets and intents. Assets are read first, so that they may stand anywhere in the file.

use cycles_model::{Amount, Asset, Decimal, Intent, Liquidity, PartyId, Step, Units};
use cycles_tables::{Grid, Row, currency, quoted};
use foldhash::HashMap;

use super::LiquidityFile;
use super::cells::{Cell, Cells, Kind};
use crate::parties::Name;
use crate::{Error, Note, NoteKind, Options, Parties, likeness};

const DEFAULT_DECIMALS: u8 = 8;

/// The file, and the line that first names each party that it added.
pub(super) fn read<'t>(
    grid: &'t Grid<'t>,
    parties: &mut Parties,
    step: Step,
    options: &Options,
) -> Result<(LiquidityFile, Vec<u32>), Error> {
    let cells = Cells::new(grid, &options.tables)?;
    let mut reader = Reader {
        cells,
        parties,
        step,
        currency: options.currency.as_deref().map(currency::code),
        assets: Vec::new(),
        places: HashMap::default(),
        first_lines: Vec::new(),
        bare_is_percent: false,
    };
    let locate = |row: &Row| {
        let line = row.line();
        move |error: Error| error.in_file(grid.name()).at_line(line)
    };
    let (mut intents, mut lines, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    let mut rows = grid.rows();
    while let Some(row) = rows.next_row()? {
        match reader.cells.kind(row) {
            Ok(Kind::Asset) => reader.add_asset(row).map_err(locate(row))?,
            Ok(_) => reader.bare_is_percent |= reader.cells.shows_bare_percent(row),
            Err(_) if grid.repeats_header(row) => {}
            Err(_) if reader.is_aside(grid, row) => {
                let reason = format!(
                    "{} is a total or a remark",
                    quoted(row.filled().next().unwrap_or_default())
                );
                notes.push(Note::new(NoteKind::LeftOut, grid.name(), row.line(), reason));
            }
            Err(error) => return Err(locate(row)(error)),
        }
    }
    let mut rows = grid.rows();
    while let Some(row) = rows.next_row()? {
        if let Ok(kind) = reader.cells.kind(row)
            && let Some(intent) = reader.intent(kind, row).map_err(locate(row))?
        {
            let doubt = reader.split_limit(&intent, row);
            notes.extend(
                doubt.map(|text| Note::new(NoteKind::Warning, grid.name(), row.line(), text)),
            );
            intents.push(intent);
            lines.push(row.line());
        }
    }
    let liquidity =
        Liquidity { assets: reader.assets.into_iter().map(|(asset, _)| asset).collect(), intents };
    Ok((LiquidityFile { liquidity, lines, notes }, reader.first_lines))
}

struct Reader<'t, 'p> {
    cells: Cells<'t>,
    parties: &'p mut Parties,
    step: Step,
    /// The unit of account, if the invoices name it.
    currency: Option<String>,
    /// Each with its line.
    assets: Vec<(Asset, u32)>,
    places: HashMap<PartyId, usize>,
    first_lines: Vec<u32>,
    bare_is_percent: bool,
}

impl<'t> Reader<'t, '_> {
    fn is_aside(&self, grid: &Grid, row: &Row) -> bool {
        let named = [Cell::Kind, Cell::Party, Cell::With].map(|cell| self.cells.text(row, cell));
        let names = named.iter().filter(|cell| !cell.is_empty()).count();
        let is_comment = named[0].starts_with(['#', '`']);
        names == 0
            || is_comment
            || grid.is_remark(row)
            || (names == 1 && grid.is_labelled_total(&named))
    }

    fn party(&mut self, row: &Row<'t>, cell: Cell) -> Result<PartyId, Error> {
        let count = self.parties.len();
        let party = self.parties.intern(&Name::new(self.cells.name(row, cell)?));
        if party.index() == count {
            self.first_lines.push(row.line());
        }
        if self.parties.is_nearly_full() {
            return Err(Error::new("the names pass the limit of 3 GiB", "Clear in several runs"));
        }
        Ok(party)
    }

    fn add_asset(&mut self, row: &Row<'t>) -> Result<(), Error> {
        let party = self.party(row, Cell::Party)?;
        let name = quoted(self.parties.name(party));
        if let Some(&earlier) = self.places.get(&party) {
            let cause = format!("the asset {name} is already on line {}", self.assets[earlier].1);
            return Err(Error::new(cause, "Keep one of the two rows: an asset has one price"));
        }
        let price = self.price(row)?.unwrap_or(Decimal::ONE);
        let decimals = match self.cells.number(row, Cell::Decimals, "")? {
            Some(figure) => {
                figure.value.with_places(0).and_then(|whole| whole.digits().try_into().ok())
            }
            None => Some(DEFAULT_DECIMALS),
        };
        let refuse = |why: &dyn std::fmt::Display| {
            Error::new(
                format!("the asset {name} is refused: {why}"),
                "Mend its price or its decimals",
            )
        };
        let decimals =
            decimals.ok_or_else(|| refuse(&"its decimals are a whole number up to 18"))?;
        let asset =
            Asset::new(party, price, decimals, self.step).map_err(|error| refuse(&error))?;
        self.places.insert(party, self.assets.len());
        self.assets.push((asset, row.line()));
        Ok(())
    }

    fn intent(&mut self, kind: Kind, row: &Row<'t>) -> Result<Option<Intent>, Error> {
        let party = self.party(row, Cell::Party)?;
        let intent = match kind {
            Kind::Asset => return Ok(None),
            Kind::Tender => {
                let asset = self.asset(row)?;
                let (limit, min_price) = (self.units(row, &asset)?, self.price(row)?);
                Intent::Tender { party, asset: asset.party(), limit, min_price }
            }
            Kind::Accept => {
                let asset = self.asset(row)?.party();
                Intent::Accept {
                    party,
                    asset,
                    limit: self.limit(row)?,
                    max_price: self.price(row)?,
                }
            }
            Kind::Draw => Intent::Draw {
                party,
                lender: self.party(row, Cell::With)?,
                limit: self.limit(row)?,
                max_rate: self.cells.rate(row, self.bare_is_percent)?,
                earliest_due: self.cells.due(row)?,
            },
            Kind::Credit => Intent::Credit {
                party,
                borrower: self.party(row, Cell::With)?,
                limit: self.limit(row)?,
                rate: self.cells.rate(row, self.bare_is_percent)?.unwrap_or_default(),
                due: self.cells.due(row)?,
            },
            Kind::Exchange => Intent::Exchange { party, limit: self.limit(row)? },
        };
        let firm = if let Intent::Credit { borrower, .. } = intent { borrower } else { party };
        if self.places.contains_key(&firm) {
            let name = quoted(self.parties.name(firm));
            let cause = format!(
                "{name} is an asset, which can lend but cannot pay, be paid or borrow here"
            );
            return Err(Error::new(
                cause,
                "Check whether \"party\" and \"with\" are the wrong way round",
            ));
        }
        if intent.counterparty() == Some(party) {
            let cause = format!("{} would lend to itself", quoted(self.parties.name(party)));
            return Err(Error::new(cause, "Name the other party under \"with\""));
        }
        Ok(Some(intent))
    }

    fn asset(&self, row: &Row<'t>) -> Result<Asset, Error> {
        let name = self.cells.name(row, Cell::With)?;
        let place = self.parties.find(&name).and_then(|party| self.places.get(&party));
        place.map(|&place| self.assets[place].0).ok_or_else(|| {
            let names = self.assets.iter().map(|(asset, _)| self.parties.name(asset.party()));
            let listed: Vec<String> = names.clone().take(8).map(quoted).collect();
            let mend = match likeness::nearest(&name, names.map(|name| (name, name))) {
                Some(near) => format!(
                    "Did you mean {}? If not, add a row of the kind \"asset\" for it",
                    quoted(near)
                ),
                None if listed.is_empty() => "Add a row of the kind \"asset\" for it".into(),
                None => format!(
                    "Add a row of the kind \"asset\" for it, or use one of {}",
                    listed.join(", ")
                ),
            };
            Error::new(format!("{} is an unknown asset", quoted(&name)), mend)
        })
    }

    /// A warning where `1,500` without quotes seems to have become a limit of 1 and a price of 500.
    fn split_limit(&self, intent: &Intent, row: &Row) -> Option<String> {
        let (Intent::Tender { asset, min_price: Some(price), .. }
        | Intent::Accept { asset, max_price: Some(price), .. }) = *intent
        else {
            return None;
        };
        let [limit_cell, price_cell] = [Cell::Limit, Cell::Price].map(|c| self.cells.text(row, c));
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let group = price_cell.split('.').next()?;
        let is_one_number = matches!((limit_cell.len(), group.len()), (1..=3, 3))
            && is_digits(limit_cell)
            && is_digits(group);
        let actual = self.assets[*self.places.get(&asset)?].0.price();
        let is_far = price.min(actual).checked_mul(10.into())? < price.max(actual);
        (is_one_number && is_far).then(|| {
            format!(
                "the limit is read as {limit_cell} and the price as {price_cell}; if the limit is \
                 {limit_cell},{price_cell}, write it without the comma"
            )
        })
    }

    fn price(&self, row: &Row) -> Result<Option<Decimal>, Error> {
        self.value(row, Cell::Price)
    }

    /// A number in the unit of account. No other currency is ever converted to it.
    fn value(&self, row: &Row, cell: Cell) -> Result<Option<Decimal>, Error> {
        let account = self.currency.as_deref().unwrap_or_default();
        let refuse = || {
            let cause =
                format!("{} is not in the invoices' currency", quoted(self.cells.text(row, cell)));
            let unit = self.currency.as_deref().unwrap_or("that currency");
            Error::new(cause, format!("Write what it is worth in {unit}"))
        };
        match self.cells.number(row, cell, account) {
            Ok(Some(figure)) if !account.is_empty() && !is_in(figure.currency, account) => {
                Err(refuse())
            }
            Ok(figure) => Ok(figure.map(|figure| figure.value)),
            Err(_) if self.cells.number(row, cell, self.cells.text(row, Cell::With)).is_ok() => {
                Err(refuse())
            }
            Err(error) => Err(error),
        }
    }

    /// A limit in the unit of account. One above all possible debt is as good as that much.
    fn limit(&self, row: &Row) -> Result<Option<Amount>, Error> {
        let limit = self.value(row, Cell::Limit)?;
        let in_steps = |value: Decimal| self.step.amount(value.truncated(self.step.places()));
        Ok(limit.map(|value| in_steps(value).unwrap_or(Amount::MAX)))
    }

    fn units(&self, row: &Row, asset: &Asset) -> Result<Option<Units>, Error> {
        let name = self.parties.name(asset.party());
        let Some(figure) = self.cells.number(row, Cell::Limit, name)? else { return Ok(None) };
        let refuse = |why: &dyn std::fmt::Display| {
            let cause = format!(
                "the limit {} is refused: {why}",
                quoted(self.cells.text(row, Cell::Limit))
            );
            Error::new(cause, format!("Write how many units of {} are offered", quoted(name)))
        };
        let is_at_par = asset.price() == Decimal::ONE
            && self.currency.as_deref().is_none_or(|account| is_in(figure.currency, account));
        if !is_at_par && !is_in(figure.currency, name) {
            return Err(refuse(&"a tender is in its asset's own units"));
        }
        asset
            .units(figure.value.truncated(asset.decimals()))
            .map(Some)
            .map_err(|error| refuse(&error))
    }
}

/// Whether a number with this mark beside it, if any, can be in `unit`.
fn is_in(mark: Option<&str>, unit: &str) -> bool {
    mark.is_none_or(|mark| {
        mark.eq_ignore_ascii_case(unit)
            || currency::may_stand_for(mark, unit)
            || currency::may_stand_for(unit, mark)
    })
}
