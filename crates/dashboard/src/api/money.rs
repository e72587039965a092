//! Balances, and money in and out.

use cycles_model::Units;
use cycles_wallet::{State, Token};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{List, Nothing};
use crate::desk::{Desk, View};
use crate::http::{Call, Route};
use crate::problem::Result;
use crate::text::{Account, ChainRoute, Money, Quantity};

pub(super) fn routes() -> Vec<Route> {
    let moves = [
        Route::new(
            "POST /deposits",
            "deposit",
            deposit,
            "From the public account to the private balance",
        ),
        Route::new(
            "POST /withdrawals",
            "withdraw",
            withdraw,
            "From the private balance to a public account",
        ),
        Route::new("POST /transfers", "transfer", transfer, "From the public account to another"),
    ];
    let list =
        Route::new("GET /balances", "listBalances", list, "What the firm holds of each asset");
    [list].into_iter().chain(moves.map(Route::sending)).collect()
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Balance {
    asset: String,
    /// The way by which it came from another chain.
    origin: Option<ChainRoute>,
    /// False for what a stranger sent and no vote has listed. Its decimals are 0 until one does.
    is_approved: bool,
    decimals: u8,
    /// What clearings can pay with.
    private: Quantity,
    /// The part of it that no clearing holds now, and that can be withdrawn.
    free: Quantity,
    /// In the public account, on the node's word. Null until a node has answered.
    public: Option<Quantity>,
    /// Of one unit, if it has one now.
    price: Option<Money>,
    /// Of the private balance at that price.
    value: Option<Money>,
    pays_fees: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Deposit {
    asset: String,
    amount: Quantity,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Withdrawal {
    asset: String,
    /// All of it, if left out.
    amount: Option<Quantity>,
    /// The firm's own, if left out.
    to: Option<Account>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Transfer {
    asset: String,
    amount: Quantity,
    to: Account,
}

pub(super) fn balances(desk: &Desk, view: &View) -> Result<Vec<Balance>> {
    let (network, account) = (view.network()?, desk.public_account());
    let held: Vec<_> = view.wallet.books().held().filter(|item| !item.is_debt()).collect();
    let balance = |token: Token| {
        let (asset, mut private, mut free) = ((cycles_seal::Kind::Balance, token.address()), 0, 0);
        for piece in held.iter().filter(|item| (item.head().kind, item.head().other) == asset) {
            private += piece.amount();
            free += if piece.state == State::Frozen { 0 } else { piece.amount() };
        }
        let (price, quantity) =
            (network.price(&token.denom), |it| token.quantity(it).map(Quantity));
        let value =
            price.and_then(|it| cycles_treasury::worth(network, &token, it, Units(private)));
        let step = network.status.chain.step();
        Ok(Balance {
            origin: cycles_wallet::origin(&token.denom).map(ChainRoute),
            is_approved: network.is_approved(&token.denom),
            decimals: token.decimals,
            private: quantity(private)?,
            free: quantity(free)?,
            public: account.as_ref().map(|it| quantity(it.balance(&token.denom))).transpose()?,
            price: price
                .map(|price| Money(price.trimmed(0).with_places(step.places()).unwrap_or(price))),
            value: value.map(|value| Money(step.decimal(value))),
            pays_fees: token.denom == network.status.parameters.fees.denom,
            asset: token.denom,
        })
    };
    network.tokens().map(balance).collect()
}

fn list(call: &Call, _: Nothing) -> Result<List<Balance>> {
    Ok(List { items: balances(&*call.desk()?, &*call.books()?)? })
}

fn deposit(call: &Call, Deposit { asset, amount }: Deposit) -> Result<List<Balance>> {
    let (id, token) = (call.id()?, call.books()?.token(&asset)?);
    let units = View::units("amount", &token, amount)?;
    call.desk()?.send(|wallet, node, _| Ok(wallet.deposit(node, &id, &token.denom, units)?))?;
    list(call, Nothing {})
}

fn withdraw(call: &Call, Withdrawal { asset, amount, to }: Withdrawal) -> Result<List<Balance>> {
    let (id, token) = (call.id()?, call.books()?.token(&asset)?);
    let units = amount.map(|amount| View::units("amount", &token, amount)).transpose()?;
    call.desk()?.send(|wallet, node, _| {
        let to = to.map_or(wallet.account(), |account| account.0);
        Ok(wallet.withdraw(node, &id, &token.denom, units, to)?)
    })?;
    list(call, Nothing {})
}

fn transfer(call: &Call, Transfer { asset, amount, to }: Transfer) -> Result<List<Balance>> {
    let (id, token) = (call.id()?, call.books()?.token(&asset)?);
    let units = View::units("amount", &token, amount)?;
    call.desk()?
        .send(|wallet, node, _| Ok(wallet.transfer(node, &id, &token.denom, units, to.0)?))?;
    list(call, Nothing {})
}
