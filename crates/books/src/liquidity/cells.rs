//! The kinds of row in a liquidity file, and how each of its cells is read.

use std::borrow::Cow;

use cycles_model::{Date, Decimal, Rate};
use cycles_tables::text::keyword;
use cycles_tables::{Amounts, Dates, DecimalMark, Figure, Grid, Header, Options, Row, quoted};

use crate::plain::check_party;
use crate::{Error, likeness};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Asset,
    Tender,
    Draw,
    Accept,
    Credit,
    Exchange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cell {
    Kind,
    Party,
    With,
    Limit,
    Price,
    Rate,
    Due,
    Decimals,
}

/// Each column's own heading, then its other usual ones.
const HEADINGS: [(Cell, &str, &str); 8] = [
    (Cell::Kind, "kind", "type intent"),
    (Cell::Party, "party", "firm member company name who"),
    (Cell::With, "with", "counterparty asset"),
    (Cell::Limit, "limit", "amount max maximum"),
    (Cell::Price, "price", "pricelimit"),
    (Cell::Rate, "rate", "interest interestrate yearlyrate annualrate apr"),
    (Cell::Due, "due", "duedate maturity repayable"),
    (Cell::Decimals, "decimals", "decimalplaces places precision"),
];

const KINDS: [(Kind, &str, &str); 6] = [
    (Kind::Asset, "asset", "assets source liquiditysource"),
    (Kind::Tender, "tender", "tenders"),
    (Kind::Draw, "draw", "draws overdraft"),
    (Kind::Accept, "accept", "accepts acceptance"),
    (Kind::Credit, "credit", "creditline lend"),
    (Kind::Exchange, "exchange", "swap"),
];

impl Kind {
    pub(super) fn name(self) -> &'static str {
        KINDS[self as usize].1
    }

    fn named(text: &str) -> Option<Self> {
        let exact = KINDS.iter().find(|(_, name, _)| name.eq_ignore_ascii_case(text));
        let found = exact.or_else(|| {
            let word = keyword(text);
            KINDS
                .iter()
                .find(|(_, name, others)| *name == word || others.split(' ').any(|o| o == word))
        });
        found.map(|(kind, ..)| *kind)
    }

    fn uses(self, cell: Cell) -> bool {
        match cell {
            Cell::Kind | Cell::Party => true,
            Cell::With => !matches!(self, Self::Asset | Self::Exchange),
            Cell::Limit => self != Self::Asset,
            Cell::Price => matches!(self, Self::Asset | Self::Tender | Self::Accept),
            Cell::Rate | Cell::Due => matches!(self, Self::Draw | Self::Credit),
            Cell::Decimals => self == Self::Asset,
        }
    }
}

pub(super) fn headings() -> [&'static str; 8] {
    HEADINGS.map(|(_, name, _)| name)
}

fn columns(header: &Header) -> [Option<usize>; 8] {
    let before_bracket = |name: &str| {
        header
            .cells()
            .iter()
            .position(|cell| keyword(cell.split('(').next().unwrap_or(cell)) == name)
    };
    HEADINGS.map(|(_, name, others)| before_bracket(name).or(header.find(others)))
}

pub(super) fn missing(header: &Header) -> Vec<&'static str> {
    let required = HEADINGS.iter().zip(columns(header)).take(2);
    required.filter(|(_, column)| column.is_none()).map(|((_, name, _), _)| *name).collect()
}

/// Reads the cells of one liquidity file. The caller adds file and line to its errors.
pub(super) struct Cells<'t> {
    grid: &'t Grid<'t>,
    columns: [Option<usize>; 8],
    numbers: Amounts<'t>,
    /// With a point and with a comma. No rate has thousands, so its one mark is its decimal mark.
    rates: [Amounts<'t>; 2],
    dates: Dates<'t>,
}

impl<'t> Cells<'t> {
    pub(super) fn new(grid: &'t Grid<'t>, options: &Options) -> Result<Self, Error> {
        let header = grid.header();
        let columns = columns(header);
        // An empty limit means none, so a limit under a mistyped heading must not pass unseen.
        for (_, heading) in
            header.cells().iter().enumerate().filter(|(at, _)| !columns.contains(&Some(*at)))
        {
            let is_taken = |name: &str| keyword(heading) == name;
            let open = HEADINGS
                .iter()
                .zip(columns)
                .filter(|((_, name, _), at)| at.is_none() || is_taken(name));
            let names = open.map(|((_, name, _), _)| (*name, *name));
            if let Some(name) =
                likeness::nearest(heading, names).filter(|_| keyword(heading) != "date")
            {
                let cause =
                    format!("the column {} repeats or misspells \"{name}\"", quoted(heading));
                return Err(grid.error(header.line(), cause, "Rename it"));
            }
        }
        let of = |cells: &[Cell]| cells.iter().filter_map(|&cell| columns[cell as usize]).collect();
        Ok(Self {
            grid,
            columns,
            numbers: Amounts::new(
                grid,
                of(&[Cell::Limit, Cell::Price, Cell::Rate]),
                options.decimal_mark,
            ),
            rates: [DecimalMark::Point, DecimalMark::Comma]
                .map(|mark| Amounts::new(grid, Vec::new(), Some(mark))),
            dates: Dates::new(grid, of(&[Cell::Due]), options.date_order),
        })
    }

    pub(super) fn text<'r>(&self, row: &'r Row, cell: Cell) -> &'r str {
        row.text(self.columns[cell as usize])
    }

    /// The row's kind, once it is clear that the row has nothing that this kind would ignore.
    pub(super) fn kind(&self, row: &Row) -> Result<Kind, Error> {
        let text = self.text(row, Cell::Kind);
        let kind = Kind::named(text).ok_or_else(|| {
            let mend = match likeness::nearest(text, KINDS.iter().map(|(_, name, _)| (name, *name)))
            {
                Some(name) => format!("Did you mean \"{name}\"?"),
                None => "Write asset, tender, draw, accept, credit or exchange".into(),
            };
            Error::new(format!("{} is not a kind of row", quoted(text)), mend)
        })?;
        self.grid.check_width(row, self.columns[Cell::Limit as usize].unwrap_or(0))?;
        let is_stray = |cell: Cell| !kind.uses(cell) && !matches!(self.text(row, cell), "" | "-");
        match HEADINGS.iter().find(|(cell, ..)| is_stray(*cell)) {
            Some(&(cell, name, _)) => Err(Error::new(
                format!(
                    "{} stands under \"{name}\", which a row of the kind \"{}\" does not use",
                    quoted(self.text(row, cell)),
                    kind.name()
                ),
                "Move it to its column, or delete it",
            )),
            None => Ok(kind),
        }
    }

    pub(super) fn name(&self, row: &Row<'t>, cell: Cell) -> Result<Cow<'t, str>, Error> {
        let name = row.name(self.columns[cell as usize]);
        if name.is_empty() {
            let cause = format!("the row has nothing under \"{}\"", HEADINGS[cell as usize].1);
            return Err(Error::new(cause, "Fill it in, or delete the row"));
        }
        check_party(&name).map(|()| name)
    }

    /// A limit, price or count, beside which `unit` may stand.
    pub(super) fn number(
        &self,
        row: &Row,
        cell: Cell,
        unit: &str,
    ) -> Result<Option<Figure>, Error> {
        let text = self.text(row, cell);
        let is_none = ["none", "unlimited", "no limit", "∞"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(text));
        let Some(column) = self.columns[cell as usize].filter(|_| !is_none) else {
            return Ok(None);
        };
        match self.numbers.read(row, column, unit)? {
            Some(figure) if figure.value.is_negative() => {
                let cause =
                    format!("the {} {} is negative", HEADINGS[cell as usize].1, quoted(text));
                Err(Error::new(cause, "Write it without a sign"))
            }
            figure => Ok(figure),
        }
    }

    fn percent(&self, row: &Row) -> Result<Option<Decimal>, Error> {
        let Some(column) = self.columns[Cell::Rate as usize] else { return Ok(None) };
        let rates = &self.rates[usize::from(row.text(column).contains(','))];
        Ok(rates.read(row, column, "%")?.map(|figure| figure.value))
    }

    /// Whether this row shows that rates with no sign are percentages: `5` is never 500%.
    pub(super) fn shows_bare_percent(&self, row: &Row) -> bool {
        !self.text(row, Cell::Rate).contains(['%', '％'])
            && self.percent(row).is_ok_and(|percent| percent > Some(Decimal::ONE))
    }

    pub(super) fn rate(&self, row: &Row, bare_is_percent: bool) -> Result<Option<Rate>, Error> {
        let Some(percent) = self.percent(row)? else { return Ok(None) };
        let text = self.text(row, Cell::Rate);
        let heading = self.columns[Cell::Rate as usize].map(|at| &self.grid.header().cells()[at]);
        let is_percent = bare_is_percent
            || text.contains(['%', '％'])
            || heading.is_some_and(|h| h.contains('%'));
        let rate = Rate::from_percent(percent).map_err(|error| {
            Error::new(
                format!("{} is refused: {error}", quoted(text)),
                "Write a rate such as 5.25%",
            )
        })?;
        if !is_percent && !percent.is_zero() {
            let whole = percent.checked_mul(100.into()).unwrap_or_default().trimmed(0);
            let cause = format!("the rate {} could be {percent}% or {whole}%", quoted(text));
            return Err(Error::new(cause, "Write it with a percent sign"));
        }
        Ok(Some(rate))
    }

    pub(super) fn due(&self, row: &Row) -> Result<Option<Date>, Error> {
        self.dates.read(row, self.columns[Cell::Due as usize])
    }
}
