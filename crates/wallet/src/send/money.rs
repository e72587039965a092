//! Money between public accounts and the private balance.

use std::cmp::Reverse;

use cycles_client::{Node, ask};
use cycles_ledger::query::GetAssets;
use cycles_ledger::{AccountId, Coin, Transfer, asset_address};
use cycles_model::Units;
use cycles_seal::Record;

use super::{CHANGES_PER_TRANSACTION, Request, Sent, Step};
use crate::{Error, Item, Network, State, Wallet};

pub(crate) fn check_positive(units: Units) -> Result<(), Error> {
    if units.0 > 0 { Ok(()) } else { Err(Error::Request("the amount has to be above zero")) }
}

impl Wallet {
    /// Pays another public account from the wallet's own, in public.
    pub fn transfer(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        denom: &str,
        units: Units,
        to: AccountId,
    ) -> Result<Sent, Error> {
        check_positive(units)?;
        let request = Request::new(id, &("transfer", denom, units.0, to));
        let transfer =
            Transfer { from: self.account(), to, coins: vec![Coin::new(units.0, denom)] };
        self.transact(node, Some(request), |_| Ok(vec![transfer.clone().into()]))
    }

    /// Moves units from the public account into the private balance.
    pub fn deposit(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        denom: &str,
        units: Units,
    ) -> Result<Sent, Error> {
        check_positive(units)?;
        let step = Step::Deposit { asset: asset_address(denom), units: units.0 };
        self.perform(node, Some(Request::new(id, &("deposit", denom, units.0))), |_| Ok(vec![step]))
    }

    /// Pays units of the private balance, or all of it, to a public account. Dormant units count,
    /// and taking all needs no enclave. The books have to be in sync.
    pub fn withdraw(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        denom: &str,
        units: Option<Units>,
        to: AccountId,
    ) -> Result<Sent, Error> {
        units.map(check_positive).transpose()?;
        let request = Request::new(id, &("withdraw", denom, units.map(|units| units.0), to));
        self.perform(node, Some(request), |context| {
            let (status, assets) = (context.status.clone(), ask(node, &GetAssets)?);
            let network = Network { status, assets, chain_names: Default::default() };
            let pieces = context.wallet.pieces_to_withdraw(&network, denom, units)?;
            let step =
                |(it, units): (&Record, _)| Step::Withdraw { balance: it.clone(), units, to };
            Ok(pieces.into_iter().map(step).collect())
        })
    }

    /// The fewest balances that cover `units`, with what is taken of each.
    fn pieces_to_withdraw(
        &self,
        network: &Network,
        denom: &str,
        units: Option<Units>,
    ) -> Result<Vec<(&Record, u128)>, Error> {
        let token = network.token(denom)?;
        let balances = self.books.balances(asset_address(denom)).filter(|item| item.amount() > 0);
        let (frozen, mut free): (Vec<_>, Vec<_>) =
            balances.partition(|it| it.state == State::Frozen);
        let sum = |items: &[&Item]| items.iter().map(|item| item.amount()).sum::<u128>();
        let mut wanted = units.map_or(sum(&free) + sum(&frozen), |units| units.0);
        if wanted > sum(&free) || wanted == 0 {
            let frozen = (!frozen.is_empty()).then(|| token.show(sum(&frozen))).transpose()?;
            return Err(Error::Short { free: token.show(sum(&free))?, frozen });
        }
        free.sort_by_key(|item| Reverse(item.amount()));
        free.truncate(CHANGES_PER_TRANSACTION);
        if wanted > sum(&free) {
            return Err(Error::Scattered(token.show(sum(&free))?));
        }
        let take = |item: &&'_ Item| {
            let part = wanted.min(item.amount());
            wanted -= part;
            part
        };
        let parts: Vec<_> = free.iter().map(take).take_while(|&part| part > 0).collect();
        Ok(free.into_iter().map(|item| &item.record).zip(parts).collect())
    }
}
