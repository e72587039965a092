//! The liquidity file in its plain form.

use std::io::{self, Write};

use cycles_model::{Amount, Date, Decimal, Intent, Liquidity, PartyId, Rate, Step};
use cycles_tables::Writer;
use foldhash::HashMap;

use super::cells::{Kind, headings};
use crate::Parties;

#[derive(Default)]
struct Terms {
    limit: Option<Decimal>,
    price: Option<Decimal>,
    rate: Option<Rate>,
    due: Option<Date>,
    decimals: Option<Decimal>,
}

/// Writes a liquidity file that reads back as the same assets and intents.
pub fn write_liquidity(
    out: impl Write,
    liquidity: &Liquidity,
    parties: &Parties,
    step: Step,
) -> io::Result<()> {
    let mut writer = Writer::new(out);
    writer.row(&headings())?;
    let mut write = |kind: Kind, party, with: Option<PartyId>, terms: Terms| {
        let number = |writer: &mut Writer<_>, number| {
            if let Some(number) = number {
                writer.amount(number)
            } else {
                writer.text("")
            };
        };
        writer
            .text(kind.name())
            .text(parties.name(party))
            .text(with.map_or("", |with| parties.name(with)));
        number(&mut writer, terms.limit);
        number(&mut writer, terms.price);
        writer.text(&terms.rate.map(|rate| rate.to_string()).unwrap_or_default()).date(terms.due);
        number(&mut writer, terms.decimals);
        writer.end_row()
    };
    for asset in &liquidity.assets {
        let decimals = Some(i64::from(asset.decimals()).into());
        write(
            Kind::Asset,
            asset.party(),
            None,
            Terms { price: Some(asset.price()), decimals, ..Terms::default() },
        )?;
    }
    let assets: HashMap<_, _> =
        liquidity.assets.iter().map(|asset| (asset.party(), asset)).collect();
    let up_to = |limit: Option<Amount>| Terms {
        limit: limit.map(|limit| step.decimal(limit)),
        ..Terms::default()
    };
    let invalid = |why: String| io::Error::new(io::ErrorKind::InvalidInput, why);
    for intent in &liquidity.intents {
        let (kind, terms) = match *intent {
            Intent::Tender { asset, limit, min_price, .. } => {
                let asset =
                    assets.get(&asset).ok_or_else(|| invalid("a tender names no asset".into()))?;
                let limit = limit.map(|units| asset.quantity(units)).transpose();
                let limit = limit.map_err(|error| invalid(error.to_string()))?;
                (Kind::Tender, Terms { limit, price: min_price, ..Terms::default() })
            }
            Intent::Draw { limit, max_rate, earliest_due, .. } => {
                (Kind::Draw, Terms { rate: max_rate, due: earliest_due, ..up_to(limit) })
            }
            Intent::Accept { limit, max_price, .. } => {
                (Kind::Accept, Terms { price: max_price, ..up_to(limit) })
            }
            Intent::Credit { limit, rate, due, .. } => {
                (Kind::Credit, Terms { rate: Some(rate), due, ..up_to(limit) })
            }
            Intent::Exchange { limit, .. } => (Kind::Exchange, up_to(limit)),
            _ => return Err(invalid("the liquidity file has no kind of row for an intent".into())),
        };
        write(kind, intent.party(), intent.counterparty(), terms)?;
    }
    writer.finish().map(drop)
}
