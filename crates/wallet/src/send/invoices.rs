//! Declaring what the firm owes, each invoice once.
//!
//! The books say what was sent before. Where they are behind, the ledger refuses the repeated tag.

use std::collections::{HashMap, HashSet};

use cycles_client::Node;
use cycles_ledger::asset_address;
use cycles_model::{Amount, Date, Units};
use cycles_seal::{Address, Batch, Draft, Kind, Reference, Terms};

use super::{Request, Sent};
use crate::{Books, Error, Item, ItemId, State, Wallet, contacts};

/// A debt of the firm's. Its creditor and its number name it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invoice {
    /// Who is owed.
    pub creditor: Address,
    /// The creditor's number for it.
    pub number: String,
    /// What is owed.
    pub amount: Amount,
    /// When it falls due.
    pub due: Option<Date>,
    /// Send it though an earlier invoice had its number, if that was cancelled, or was another
    /// invoice and is settled. To [`Wallet::pay`], also tender anew if the last tender is used up.
    pub again: bool,
}

impl Invoice {
    /// An invoice that is sent only if its number is new.
    pub fn new(creditor: Address, number: &str, amount: Amount, due: Option<Date>) -> Self {
        Self { creditor, number: number.trim().to_owned(), amount, due, again: false }
    }
}

/// What becomes of an invoice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is new, and is sent.
    New,
    /// It was sent before, as this item, with this amount or more.
    Known(ItemId),
    /// It was sent before, as this item, and cancelled.
    Cancelled(ItemId),
    /// This item has its creditor and number, but another amount or due date.
    Differs(ItemId),
    /// The invoice at this place in the list has its creditor and number.
    Repeats(usize),
    /// It has no number, so a repeat could not be told.
    Unnumbered,
    /// Its amount is zero, or its creditor is the firm itself.
    Void,
    /// It is above the most that the network allows.
    TooLarge,
}

/// The money for a payment.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Funding<'a> {
    denom: &'a str,
    limit: Units,
}

impl<'a> Funding<'a> {
    /// At most so many base units of this asset, from the private balance.
    pub const fn new(denom: &'a str, limit: Units) -> Self {
        Self { denom, limit }
    }
}

/// Numbers that differ only in case or spacing are one.
fn name(creditor: Address, reference: Reference) -> (Address, String) {
    (creditor, contacts::fold(&reference.to_string()))
}

/// What ties a payment's tender to its invoice.
fn payment_reference(creditor: Address, invoice: Reference) -> Reference {
    Reference::new(&format!("payment {creditor} {invoice}"))
}

/// Judges an invoice by the earlier ones of its name, oldest first.
fn judge(invoice: &Invoice, earlier: &[&Item]) -> Verdict {
    let Some(last) = earlier.last() else { return Verdict::New };
    let amount = u128::from(invoice.amount.steps());
    // An export shows what is left, and an e-invoice what there was at first.
    let is_same = |item: &&&Item| {
        let due = Date::from_day_number(item.head().due);
        due.zip(invoice.due).is_none_or(|(sent, now)| sent == now)
            && (item.original == amount || item.reductions.iter().any(|it| it.after == amount))
    };
    let standing = earlier.iter().filter(|item| item.state != State::Cancelled).rfind(is_same);
    // What was set off before the cancellation stays paid.
    let repeats_set_off = |item: &&Item| amount > item.original - item.cleared();
    match (standing, earlier.iter().rfind(is_same)) {
        (Some(item), _) => Verdict::Known(item.id),
        (None, Some(item)) if !invoice.again || repeats_set_off(item) => {
            Verdict::Cancelled(item.id)
        }
        _ if !invoice.again || last.is_held() => Verdict::Differs(last.id),
        _ => Verdict::New,
    }
}

impl Books {
    /// The tenders of payments whose invoices are settled or cancelled. Until they are cancelled
    /// too, they may pay the firm's other debts.
    pub fn leftovers(&self) -> Vec<&Item> {
        let mut tenders: Vec<_> = self.held().filter(|it| it.head().kind == Kind::Tender).collect();
        tenders.retain(|tender| tender.is_payment());
        if !tenders.is_empty() {
            let invoices = self.held().filter(|item| item.head().kind == Kind::Obligation);
            let open: HashSet<_> = invoices
                .map(|it| payment_reference(it.head().other, it.head().reference))
                .collect();
            tenders.retain(|tender| !open.contains(&tender.head().reference));
        }
        tenders
    }
}

impl Item {
    /// Whether it is the tender that [`Wallet::pay`] made for an invoice.
    pub fn is_payment(&self) -> bool {
        let head = self.head();
        head.kind == Kind::Tender && head.reference.to_string().starts_with("payment cyc1")
    }
}

impl Wallet {
    /// What [`owe`](Self::owe) would do with each invoice, by the last sync.
    pub fn review(&self, invoices: &[Invoice]) -> Vec<Verdict> {
        let ceiling =
            self.network.as_ref().map_or(u64::MAX, |it| it.status.parameters.max_obligation);
        self.plan(invoices, ceiling).0
    }

    /// Syncs, declares the invoices that are new, and says what became of each. After an error, the same
    /// call sends the rest.
    pub fn owe(
        &mut self,
        node: &(impl Node + ?Sized),
        invoices: &[Invoice],
    ) -> Result<Vec<Verdict>, Error> {
        // A tag does not catch another spelling, or another address of the same creditor.
        let mut lock = Some(self.lock()?);
        self.finish(node)?;
        let ceiling = self.sync(node)?.status.parameters.max_obligation;
        let (verdicts, drafts) = self.plan(invoices, ceiling);
        let new = invoices.iter().zip(&verdicts).filter(|&(_, &verdict)| verdict == Verdict::New);
        self.keep_numbers(new.map(|(invoice, _)| invoice.number.as_str()))?;
        for batch in drafts.chunks(Batch::MAX_INTENTS) {
            self.seal(node, None, batch)?;
            // Other processes get their turns between the batches.
            drop(lock.take());
        }
        Ok(verdicts)
    }

    /// Syncs, declares an invoice unless it is known, and tenders money for it, unless that was done.
    /// Gives the invoice's verdict, and the transaction if this call needed one.
    ///
    /// The next epoch pays it if the creditor accepts the asset, and sets off what it can first.
    /// A tender cannot be earmarked: the epoch may spend it on any of the firm's debts.
    pub fn pay(
        &mut self,
        node: &(impl Node + ?Sized),
        invoice: &Invoice,
        funding: Funding,
    ) -> Result<(Verdict, Option<Sent>), Error> {
        // A tender has no tag that repeats, so only books that are in sync show an earlier one.
        let _lock = self.lock()?;
        self.finish(node)?;
        self.next_sequence(node, false)?;
        let ceiling = self.sync(node)?.status.parameters.max_obligation;
        let (verdicts, mut drafts) = self.plan(std::slice::from_ref(invoice), ceiling);
        let reference = match verdicts[0] {
            Verdict::New => payment_reference(invoice.creditor, Reference::new(&invoice.number)),
            Verdict::Known(id) => match self.books.item(id).filter(|item| item.is_held()) {
                Some(item) => payment_reference(item.head().other, item.head().reference),
                None => return Ok((verdicts[0], None)),
            },
            verdict => return Ok((verdict, None)),
        };
        let earlier = || self.books.items().iter().filter(|it| it.head().reference == reference);
        let is_wanted_anew = verdicts[0] == Verdict::New || invoice.again;
        let stands = |it: &Item| it.is_held() || it.state == State::Settled && !is_wanted_anew;
        if !earlier().any(stands) {
            super::money::check_positive(funding.limit)?;
            let (asset, limit) = (asset_address(funding.denom), Some(funding.limit));
            let mut tender = Draft::new(Terms::Tender { asset, limit, min_price: None });
            (tender.reference, tender.rank) = (reference, self.next_rank());
            drafts.push(tender);
        }
        // Against a node whose history lags behind the last tender. A new invoice has its tag.
        let id = format!("\0{reference} {}", earlier().count());
        let request = Request::new(&id, &());
        // Where the journal could not tell, the books now do.
        if self.journal.outcomes.get(&id).is_some_and(|outcome| outcome.height.is_none()) {
            self.note(|journal| _ = journal.outcomes.remove(&id))?;
        }
        if drafts.is_empty() {
            return Ok((verdicts[0], None));
        }
        let is_tendered = drafts.iter().any(|draft| draft.reference == reference);
        self.keep_numbers([invoice.number.as_str()].into_iter())?;
        let sent = self.seal(node, is_tendered.then_some(request), &drafts)?;
        Ok((verdicts[0], Some(sent).filter(|sent| !sent.repeat)))
    }

    /// Each invoice's verdict, and the new ones' drafts.
    fn plan(&self, invoices: &[Invoice], ceiling: u64) -> (Vec<Verdict>, Vec<Draft>) {
        // A creditor that moves to a new address is still the same creditor.
        let current = |address| self.contacts().at(address).map_or(address, |it| it.address);
        let creditors: HashSet<_> = invoices.iter().map(|it| current(it.creditor)).collect();
        let mut earlier = HashMap::<_, Vec<&Item>>::new();
        for item in self.books.items().iter().filter(|item| item.head().kind == Kind::Obligation) {
            let creditor = current(item.head().other);
            if creditors.contains(&creditor) {
                earlier.entry(name(creditor, item.head().reference)).or_default().push(item);
            }
        }
        let (mut first, mut drafts) = (HashMap::new(), Vec::new());
        let verdict = |(place, invoice): (usize, &Invoice)| {
            let &Invoice { creditor, amount, due, .. } = invoice;
            let draft = Draft::new(Terms::Obligation { creditor, amount, due });
            let draft = draft.with_reference(&invoice.number);
            let name = name(current(creditor), draft.reference);
            let earlier = earlier.get(&name).map_or(&[][..], Vec::as_slice);
            let verdict = match *first.entry(name).or_insert(place) {
                _ if draft.reference == Reference::NONE => Verdict::Unnumbered,
                _ if amount.is_zero() || creditor == self.address() => Verdict::Void,
                other if other != place => Verdict::Repeats(other),
                _ => match judge(invoice, earlier) {
                    Verdict::New if amount.steps() > ceiling => Verdict::TooLarge,
                    verdict => verdict,
                },
            };
            if verdict == Verdict::New {
                drafts.push(draft.with_revision(earlier.len() as u32));
            }
            verdict
        };
        (invoices.iter().enumerate().map(verdict).collect(), drafts)
    }
}
