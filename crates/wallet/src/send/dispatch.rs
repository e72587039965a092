//! Sending public coins to another chain.

use std::time::{Duration, UNIX_EPOCH};

use cycles_client::Node;
use cycles_ledger::ethereum::{Withdraw, parse_address};
use cycles_ledger::history::Route;
use cycles_ledger::ibc::SendTransfer;
use cycles_ledger::{Coin, Message};
use cycles_model::Units;

use super::{Context, Request, Sent, check_positive};
use crate::text::is_address;
use crate::{Error, Move, Wallet, origin};

const USUAL_TIMEOUT: Duration = Duration::from_secs(60 * 60);
/// The shortest account of any chain's has twenty bytes, which take so many characters.
const SHORTEST_BECH32_DATA: usize = 32;

/// An order to pay someone on another chain from the public account. All of it is public.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dispatch {
    /// The way. An asset that does not go by its [`origin`] arrives as a voucher of this chain's.
    pub route: Route,
    /// The asset.
    pub denom: String,
    /// How much, or all that the account holds.
    pub units: Option<Units>,
    /// The recipient, as the other chain writes it.
    pub to: String,
    /// Text for the recipient, as some exchanges require. Ethereum takes none.
    pub memo: String,
    /// How long a channel has to deliver it, before it can be refunded. It is an hour at first.
    /// For Ethereum the validators set that.
    pub timeout: Duration,
}

impl Dispatch {
    /// One with no memo. It [checks the recipient](Self::check_recipient).
    pub fn new(route: Route, denom: &str, units: Option<Units>, to: &str) -> Result<Self, Error> {
        let (denom, to) = (denom.to_owned(), to.trim().to_owned());
        Self::check_recipient(route, &to)?;
        Ok(Self { route, denom, units, to, memo: String::new(), timeout: USUAL_TIMEOUT })
    }

    /// Refuses an address that has a typing error, or cannot be paid by this route.
    pub fn check_recipient(route: Route, to: &str) -> Result<(), Error> {
        let refuse = |why: &str| Err(Error::Recipient(why.into()));
        if route == Route::Ethereum || to.starts_with("0x") && to.len() <= 42 {
            return ethereum_address(to).map(drop);
        }
        if !is_address(to) {
            return refuse("give the recipient's whole address on the other chain, with no spaces");
        }
        if to.parse::<cycles_seal::Address>().is_ok() {
            return refuse("that is a firm's address for invoices. Ask for its public account");
        }
        // Chains write addresses in other ways too, and only they can check those.
        let is_bech32 = to.split_once('1').is_some_and(|(prefix, data)| {
            let is_word = !prefix.is_empty() && prefix.bytes().all(|it| it.is_ascii_lowercase());
            is_word && data.len() >= SHORTEST_BECH32_DATA && !data.contains(char::is_uppercase)
        });
        if is_bech32 && bech32::decode(to).is_err() {
            return refuse(
                "that address has a typing error, since its checksum fails. Copy it again",
            );
        }
        Ok(())
    }

    fn check(&self) -> Result<(), Error> {
        self.units.map(check_positive).transpose()?;
        Self::check_recipient(self.route, &self.to)?;
        match self.route {
            Route::Ethereum if origin(&self.denom) != Some(Route::Ethereum) => {
                Err(Error::Request("only an asset that came from Ethereum can go there"))
            }
            Route::Ethereum if !self.memo.is_empty() => {
                Err(Error::Request("a payment on Ethereum cannot carry a memo"))
            }
            _ => Ok(()),
        }
    }

    fn message(&self, context: &Context, coin: Coin) -> Result<Message, Error> {
        if self.route == Route::Ethereum {
            // The journal tells a retry, so the reference only has to be new.
            let hash = blake3::derive_key("cycles 1 withdrawal", &context.sequence.to_be_bytes());
            let reference = std::array::from_fn(|place| hash[place]);
            return Ok(Withdraw { reference, coin, to: ethereum_address(&self.to)? }.into());
        }
        // By the wallet's clock, since a node could put off the refund with a false time.
        let now = (context.wallet.clock)().duration_since(UNIX_EPOCH).unwrap_or_default();
        let deadline_ns = now.saturating_add(self.timeout).as_nanos().try_into();
        let deadline_ns = deadline_ns.or(Err(Error::Request("that time-out is too far off")))?;
        let (channel, sender) = (self.route.to_string(), context.wallet.account());
        let mut transfer = SendTransfer::new(&channel, sender, &self.to, coin, deadline_ns);
        transfer.memo.clone_from(&self.memo);
        Ok(transfer.into())
    }
}

fn ethereum_address(text: &str) -> Result<cycles_ledger::ethereum::Address, Error> {
    parse_address(text).map_err(|why| Error::Recipient(why.reason))
}

impl Wallet {
    /// Syncs, and sends coins to another chain. The same id again sends nothing, even after a
    /// refund. Later syncs bring the [move](Self::dispatched) to its end.
    pub fn send_out(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        dispatch: &Dispatch,
    ) -> Result<Sent, Error> {
        dispatch.check()?;
        let _lock = self.catch_up(node)?;
        let Dispatch { route, denom, units, to, memo, .. } = dispatch;
        let request = Request::new(id, &("send out", route, denom, units.map(|it| it.0), to, memo));
        self.transact(node, Some(request), |context| {
            context.wallet.other_chain(node, *route)?.check_open()?;
            let units = match units {
                Some(units) => units.0,
                None => context.wallet.proven_account(node)?.balance(denom),
            };
            if units == 0 {
                return Err(Error::Request("the public account holds none of that asset"));
            }
            Ok(vec![dispatch.message(context, Coin::new(units, denom))?])
        })
    }

    /// The move that [`send_out`](Self::send_out) began, once a sync has reached its block.
    pub fn dispatched(&self, dispatch: &Dispatch, sent: Sent) -> Option<&Move> {
        self.books.moves().iter().rfind(|it| {
            (it.at.height, it.route, &it.coin.denom)
                == (sent.height, dispatch.route, &dispatch.denom)
                && it.number.is_some()
                && it.other.eq_ignore_ascii_case(&dispatch.to)
        })
    }
}
