//! One invoice's obligations, or the reason why it has none.

use cycles_model::Decimal;
use cycles_tables::currency::{code, is_shared_sign, minor_places};
use cycles_tables::quoted;

use super::likely::Lookalikes;
use super::verdict::{self, Claim};
use super::{Matcher, UNCONFIRMED, factors};
use crate::entry::{Entry, Sum};
use crate::members::Key;
use crate::note::place;
use crate::parties::Name;
use crate::record::{Record, Witness};
use crate::{Error, Item, Note, NoteKind};

pub(crate) struct Outcome {
    /// The first input that holds the invoice.
    pub(crate) input: usize,
    pub(crate) entries: Vec<Entry<'static>>,
    pub(crate) notes: Vec<Note>,
}

impl Matcher<'_> {
    pub(super) fn outcome<'r>(
        &self,
        copies: &[&'r Record],
        lookalikes: &mut Lookalikes<'r>,
    ) -> Result<Outcome, Error> {
        let first = copies[0];
        let locate = |error: Error| {
            let error = error.in_file(&self.files[first.input]);
            if let Some(line) = first.line { error.at_line(line) } else { error }
        };
        let mut claims = verdict::claims(copies).map_err(locate)?;
        let sold = factors::take_sold(&mut claims);
        let mut outcome = Outcome { input: first.input, entries: Vec::new(), notes: Vec::new() };
        let claim = match self.judge(copies, &claims) {
            Ok(claim) => claim,
            Err(note) => return Ok(Outcome { notes: vec![note], ..outcome }),
        };
        let item = self.item(copies, claim);
        for part in claim.parts.iter().filter(|part| !part.amount.is_zero()) {
            let mut parties =
                [&item.debtor, &item.creditor].map(|name| Name::new(name.clone().into()));
            if part.amount.is_negative() != claim.amount.is_negative() {
                parties.reverse();
            }
            let [debtor, creditor] = parties;
            outcome.entries.push(Entry {
                id: item.id.clone().into(),
                debtor,
                creditor,
                sum: Sum::new(part.amount).map_err(locate)?,
                currency: item
                    .currency
                    .clone()
                    .or(self.options.currency.as_deref().map(code))
                    .map(Into::into),
                due: part.due.or_else(|| copies.iter().find_map(|copy| copy.due)),
                line: first.line,
            });
        }
        for other in claims.iter().chain(&sold).filter(|other| !std::ptr::eq(*other, claim)) {
            let reason = format!(
                "it is a second record of the invoice in {}, which counts once",
                self.place(claim.first())
            );
            outcome.notes.push(self.note(NoteKind::LeftOut, copies, other, reason));
        }
        let [seller, buyer] =
            [&first.seller, &first.buyer].map(|party| self.directory.label(party));
        if let Some(other) = lookalikes.earlier(claim.first(), [&seller, &buyer]) {
            let reason = format!(
                "{} may be the same invoice as {} in {}; both count, since their numbers, years or parties differ",
                quoted(&item.id),
                quoted(&other.number),
                self.place(other)
            );
            outcome.notes.push(self.note(NoteKind::Warning, copies, claim, reason));
        }
        let creditor = first.payee.as_ref().unwrap_or(&first.seller);
        if copies.iter().all(|copy| copy.witness == Witness::Document)
            && self.with_receivables.contains(&self.directory.key(creditor))
        {
            let reason = format!(
                "{} is not among the open items of {}, and may be settled; it counts, unless you give --confirmed-only",
                quoted(&item.id),
                quoted(&self.directory.label(creditor))
            );
            outcome.notes.push(self.note(NoteKind::Warning, copies, claim, reason));
        }
        Ok(outcome)
    }

    /// The claim that counts.
    fn judge<'c, 'r>(
        &self,
        copies: &[&Record],
        claims: &'c [Claim<'r>],
    ) -> Result<&'c Claim<'r>, Note> {
        let left_out = |claim, reason| Err(self.note(NoteKind::LeftOut, copies, claim, reason));
        if let Some(reason) = copies.iter().find_map(|copy| copy.barred.clone()) {
            return left_out(&claims[0], reason);
        }
        let claim = verdict::standing(claims).map_err(|[one, other]| {
            let reason = format!(
                "{}, but {} ({})",
                self.says(one),
                self.says(other),
                self.place(other.first())
            );
            self.dispute(copies, [one, other], reason)
        })?;
        let payee = |claim: &Claim| {
            self.directory.label(claim.first().payee.as_ref().unwrap_or(&claim.first().seller))
        };
        let mut documents =
            claims.iter().filter(|claim| claim.first().witness == Witness::Document);
        if let Some(one) = documents.next()
            && let Some(other) = documents.find(|other| payee(other) != payee(one))
        {
            let [ours, theirs] = [one, other].map(|claim| quoted(&payee(claim)));
            let reason = format!(
                "it is payable to {ours}, but to {theirs} in {}",
                self.place(other.first())
            );
            return Err(self.dispute(copies, [one, other], reason));
        }
        let Item { debtor, creditor, .. } = self.item(copies, claim);
        let is_confirmed =
            copies.iter().any(|copy| copy.witness == verdict::debtors_books(claim.amount));
        let is_own = Name::new(debtor.as_str().into()).is(&Name::new(creditor.as_str().into()));
        let vat_group = self.vat_group(claim.first()).filter(|_| is_own);
        if claim.amount.is_zero() {
            let stated = copies.iter().find_map(|copy| copy.closed.clone());
            left_out(claim, stated.unwrap_or_else(|| "nothing is due".into()))
        } else if is_own && vat_group.is_none() {
            left_out(claim, format!("{} owes it to itself", quoted(&debtor)))
        } else if let Some(reason) = self.stranger([&debtor, &creditor]) {
            left_out(claim, reason)
        } else if self.options.confirmed_only && !is_confirmed {
            left_out(claim, UNCONFIRMED.into())
        } else if let Some([seller, buyer]) = vat_group {
            let reason = format!(
                "{seller} and {buyer} have one VAT id, and so are one party; to tell them apart, put each on a --members list without it"
            );
            let item = Item { is_within_vat_group: true, ..self.item(copies, claim) };
            Err(self.note(NoteKind::LeftOut, copies, claim, reason).about(item))
        } else {
            Ok(claim)
        }
    }

    /// The names of seller and buyer, if they differ though their VAT id is the same.
    fn vat_group(&self, record: &Record) -> Option<[String; 2]> {
        let Record { seller, buyer, payee: None, .. } = record else { return None };
        let id = Key::vat(seller.vat_id.as_ref()?);
        let names = [seller.names.first()?, buyer.names.first()?];
        let is_listed = self.options.members.as_ref().is_some_and(|list| list.get(&id).is_some());
        let is_shared = id == Key::vat(buyer.vat_id.as_ref()?) && !is_listed;
        (is_shared && Key::of(names[0]) != Key::of(names[1]))
            .then(|| names.map(|name| quoted(name)))
    }

    fn item(&self, copies: &[&Record], claim: &Claim) -> Item {
        let record = claim.first();
        let payee =
            record.payee.as_ref().or_else(|| copies.iter().find_map(|copy| copy.payee.as_ref()));
        let mut parties = [&record.buyer, payee.unwrap_or(&record.seller)]
            .map(|party| self.directory.label(party));
        if claim.amount.is_negative() {
            parties.reverse();
        }
        let [debtor, creditor] = parties;
        // A code says more than a sign such as $.
        let currencies = copies.iter().filter_map(|copy| copy.currency.as_ref());
        let is_code = |currency: &&String| !is_shared_sign(currency);
        let currency =
            record.currency.iter().chain(currencies.clone()).find(is_code).or(currencies.min());
        Item {
            id: record.number.clone(),
            debtor,
            creditor,
            amount: Some(shown(claim).abs()),
            currency: currency.cloned(),
            due: record.due,
            ..Item::default()
        }
    }

    fn note(&self, kind: NoteKind, copies: &[&Record], claim: &Claim, reason: String) -> Note {
        let record = claim.first();
        Note::new(kind, &self.files[record.input], record.line, reason)
            .about(self.item(copies, claim))
    }

    fn dispute(&self, copies: &[&Record], [one, other]: [&Claim; 2], reason: String) -> Note {
        let mut note = self.note(NoteKind::Disputed, copies, one, reason);
        if let Some(item) = &mut note.item {
            item.other_amount =
                Some(if one.amount.is_negative() { -shown(other) } else { shown(other) });
        }
        note
    }

    fn says(&self, claim: &Claim) -> String {
        let record = claim.first();
        let books = |party| format!("the books of {} say", quoted(&self.directory.label(party)));
        let who = match record.witness {
            Witness::Document => "an e-invoice says".into(),
            Witness::Table => "the table says".into(),
            Witness::Payables => books(&record.buyer),
            Witness::Receivables => books(record.payee.as_ref().unwrap_or(&record.seller)),
        };
        match &record.currency {
            _ if claim.amount.is_zero() => format!("{who} that nothing is due"),
            Some(currency) => format!("{who} {} {currency}", shown(claim)),
            None => format!("{who} {}", shown(claim)),
        }
    }

    fn place(&self, record: &Record) -> String {
        place(&self.files[record.input], record.line)
    }
}

fn shown(claim: &Claim) -> Decimal {
    claim.amount.trimmed(minor_places(claim.first().currency.as_deref()))
}
