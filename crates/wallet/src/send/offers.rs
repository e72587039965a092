//! Ways to pay and be paid, and intents of any kind as the caller drafts them.

use cycles_client::Node;
use cycles_seal::{Address, Batch, Commitment, Draft, Kind, Reference, Terms};

use super::{Request, Sent, Step};
use crate::{Error, Wallet, standing};

/// Stands for all that a draft says.
pub(super) fn content(draft: &Draft) -> Result<(Commitment, u32), Error> {
    Ok((draft.ascertain(Address::NONE, 0, &[])?.commitment(), draft.revision))
}

impl Wallet {
    /// Makes a tender, an acceptance, an exchange, a credit line or a draw. With no rank, it is the
    /// least preferred so far. Its record carries the id, so a restored wallet knows a retry too.
    pub fn offer(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        terms: Terms,
        rank: Option<u16>,
    ) -> Result<Sent, Error> {
        let draft = Draft::new(terms).with_reference(id);
        let wanted = draft.ascertain(self.address(), 0, &[])?;
        let head = wanted.head();
        if !head.kind.is_intent()
            || head.kind == Kind::Obligation
            || head.reference == Reference::NONE
        {
            return Err(Error::Request("an offer needs an id, and is no debt or balance"));
        }
        if head.other == self.address() {
            return Err(Error::Request("a firm cannot lend to itself"));
        }
        if id.starts_with(standing::PREFIX) {
            return Err(Error::Request(
                "an id that starts with \"standing \" is a standing choice's",
            ));
        }
        let _lock = self.lock()?;
        let request = Request::new(id, &("offer", content(&draft)?));
        let mut items = self.books.items().iter();
        let known = items.find(|it| it.head().reference == head.reference && !it.is_debt());
        if let Some(item) = known.filter(|_| !self.journal.outcomes.contains_key(id)) {
            let is_same = Terms::decode(item.head(), item.original) == wanted.terms();
            let sent = Sent { height: item.since.height, transaction: None, repeat: true };
            return is_same.then_some(sent).ok_or_else(|| Error::IdReused(id.to_owned()));
        }
        let draft = draft.with_rank(rank.unwrap_or_else(|| self.next_rank()));
        self.seal(node, Some(request), &[draft])
    }

    /// Seals intents just as they are drafted, in as many batches as that takes. After an error,
    /// the same call sends the rest.
    pub fn submit(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        drafts: &[Draft],
    ) -> Result<Vec<Sent>, Error> {
        let all = Request::new(id, &drafts.iter().map(content).collect::<Result<Vec<_>, _>>()?);
        let send = |(number, drafts)| {
            let id = if number == 0 { id.to_owned() } else { format!("{id}\0{number}") };
            self.seal(node, Some(Request { id, ..all }), drafts)
        };
        drafts.chunks(Batch::MAX_INTENTS).enumerate().map(send).collect()
    }

    pub(super) fn seal(
        &mut self,
        node: &(impl Node + ?Sized),
        request: Option<Request>,
        drafts: &[Draft],
    ) -> Result<Sent, Error> {
        self.perform(node, request, |_| Ok(vec![Step::intents(drafts)?]))
    }
}
