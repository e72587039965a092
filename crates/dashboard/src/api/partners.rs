//! Trading partners: which names stand for which address.

use cycles_tables::quoted;
use cycles_tables::text::{keyword, tidy};
use cycles_wallet::{Contact, Contacts, Wallet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{List, Nothing};
use crate::desk::{PUBLIC, View};
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Address, Money};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new("GET /partners", "listPartners", list, "Every partner, and the firm itself"),
        Route::new("PUT /partners/{address}", "setPartner", set, "Add a partner, or change one"),
        Route::new(
            "DELETE /partners/{address}",
            "removePartner",
            remove,
            "Forget a partner's names",
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Partner {
    name: String,
    address: Address,
    vat_id: Option<String>,
    /// Its other names in invoices and exports.
    aliases: Vec<String>,
    is_own_firm: bool,
    /// What the firm owes it. Null before the first sync.
    owe: Option<Money>,
    /// What it is known to owe the firm.
    owed: Option<Money>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Names {
    name: String,
    vat_id: Option<String>,
    aliases: Option<Vec<String>>,
    /// Confirms that the partner of this name has a new address, to which its invoices now go.
    moved: Option<bool>,
}

/// A contact from what a form gave, or the key whose text cannot be a name.
pub(super) fn contact(
    name: &str,
    vat_id: Option<String>,
    aliases: Vec<String>,
    address: cycles_seal::Address,
) -> Result<Contact> {
    let filled = |text: String| Some(tidy(&text).into_owned()).filter(|text| !text.is_empty());
    let mut contact = Contact::new(&tidy(name), address);
    contact.vat_id = vat_id.and_then(filled);
    contact.aliases = aliases.into_iter().filter_map(filled).collect();
    let vat_id = contact.vat_id.iter().map(|id| ("vat_id", id));
    let aliases = contact.aliases.iter().map(|alias| ("aliases", alias));
    for (field, text) in [("name", &contact.name)].into_iter().chain(vat_id).chain(aliases) {
        Contacts::default().set(Contact::new(text, address)).map_err(Problem::of(field))?;
    }
    Ok(contact)
}

fn show(view: &View, contact: &Contact) -> Partner {
    let sums = view.index.place_of(contact.address).map(|place| &view.index.partners[place]);
    Partner {
        name: contact.name.clone(),
        address: Address(contact.address),
        vat_id: contact.vat_id.clone(),
        aliases: contact.aliases.clone(),
        is_own_firm: contact.address == view.wallet.address(),
        owe: view.money(sums.map_or(0, |it| it.owe)).ok(),
        owed: view.money(sums.map_or(0, |it| it.owed)).ok(),
    }
}

fn list(call: &Call, _: Nothing) -> Result<List<Partner>> {
    let view = call.desk()?.view();
    let mut items: Vec<_> = view.wallet.contacts().iter().map(|it| show(&view, it)).collect();
    items.sort_by_cached_key(|partner| keyword(&partner.name));
    Ok(List { items })
}

fn address(call: &Call) -> Result<cycles_seal::Address> {
    let text: String = call.param("address")?;
    text.parse().map_err(|error| Problem::invalid("address", error))
}

fn set(call: &Call, Names { name, vat_id, aliases, moved }: Names) -> Result<Partner> {
    let (desk, address) = (call.desk()?, address(call)?);
    let new = contact(&name, vat_id, aliases.unwrap_or_default(), address)?;
    desk.edit(|wallet| {
        let steps = steps(wallet, new.clone(), moved == Some(true))?;
        Ok(wallet.set_contacts(steps)?)
    })?;
    Ok(show(&desk.view(), &new))
}

/// The contacts to set in turn, so that `new` takes the place that it should.
fn steps(wallet: &Wallet, new: Contact, has_moved: bool) -> Result<Vec<Contact>> {
    if cycles_treasury::is_public(wallet, new.address) {
        return Err(Problem::invalid("address", PUBLIC));
    }
    let (at, named) = (wallet.contacts().at(new.address), wallet.contacts().named(&new.name));
    let taken = |field, by: &Contact, mend| {
        let (what, by) = (field, quoted(&by.name));
        Err(Code::Conflict.because(format_args!("that {what} belongs to {by}. {mend}")).at(field))
    };
    match (at, named) {
        (Some(at), Some(named)) if at.address != named.address => {
            taken("name", named, "Choose another")
        }
        // Whoever can slip in a new address for a supplier gets that supplier's money.
        (_, Some(named)) if named.address == wallet.address() && new.address != named.address => {
            taken("name", named, "That is your own firm")
        }
        (_, Some(named)) if named.address != new.address && !has_moved => {
            taken("name", named, "If they have a new address, check it with them and confirm it")
        }
        (Some(at), None) if at.address != new.address => {
            taken("address", at, "They have moved away from it")
        }
        // The wallet replaces the contact of a name, so the old one learns the new name first.
        (Some(at), None) => {
            let mut renamed = at.clone();
            renamed.aliases.push(new.name.clone());
            Ok(vec![renamed, new])
        }
        _ => Ok(vec![new]),
    }
}

fn remove(call: &Call, _: Nothing) -> Result<Nothing> {
    let address = address(call)?;
    call.desk()?.edit(|wallet| match address == wallet.address() {
        true => Err(Code::Conflict.because("your own firm cannot be removed")),
        false => Ok(wallet.remove_contact(address)?),
    })?;
    Ok(Nothing {})
}
