//! Money between two chains in memory, with real packets and proofs.

use std::time::{Duration, UNIX_EPOCH};

use cycles_client::{ask, send};
use cycles_ledger::history::Route;
use cycles_ledger::ibc::{GetRoute, SendTransfer};
use cycles_ledger::query::{GetGovernance, Query};
use cycles_ledger::{Allocation, Asset, Coin, Decision, Message, Price, Pricing, Vote};
use cycles_model::{Decimal, Units};
use cycles_sandbox::Sandbox;
use cycles_sandbox::ibc::{Link, relayer};
use cycles_seal::Phrase;
use cycles_wallet::MoveState::{Arrived, Delivered, Refused, TimedOut, UnderWay};
use cycles_wallet::{Connection, Dispatch, Error, MoveState, Wallet};
use tempfile::TempDir;

use crate::support::{Call, EURC, FUNDS, Meddler, admin, genesis};

const ROUTE: Route = Route::Channel(0);
const ATOM: &str = "transfer/channel-0/uatom";

struct Pair {
    home: Sandbox,
    hub: Sandbox,
    link: Link,
}

fn chain(validator: &str, id: &str) -> Sandbox {
    let mut genesis = genesis();
    genesis.assets.push(Asset::new("uatom", 0, Pricing::None));
    let coins = vec![Coin::new(1 << 40, "uatom"), Coin::new(1 << 40, "ucycle")];
    genesis.balances.push(Allocation { account: relayer().id(), coins });
    let chain = Sandbox::signed_by(validator, id, &genesis).unwrap();
    (0..2).for_each(|_| chain.make_block());
    chain
}

fn connect(mut wallet: Wallet, chain: &Sandbox) -> Wallet {
    wallet.set_clock(|| UNIX_EPOCH + Duration::from_secs(Sandbox::START));
    wallet.connect(chain, Connection { url: "test".into(), trust: chain.trust() }).unwrap();
    wallet
}

fn firm(chain: &Sandbox) -> Wallet {
    connect(Wallet::from_seed(&[0; 64]), chain)
}

fn dispatch(units: u128, to: &str) -> Dispatch {
    Dispatch::new(ROUTE, EURC, Some(Units(units)), to).unwrap()
}

fn states(wallet: &Wallet) -> Vec<(u128, MoveState)> {
    wallet.books().moves().iter().map(|it| (it.coin.amount, it.state)).collect()
}

impl Pair {
    fn start() -> Self {
        let (home, hub) = (chain("home", "home-1"), chain("hub", "hub-4"));
        Self { link: Link::open(&mut &home, &mut &hub), home, hub }
    }

    fn pay_in(&self, to: &Wallet, units: u128) {
        let (to, coin) = (to.account().to_string(), Coin::new(units, "uatom"));
        let transfer = SendTransfer::new("channel-0", relayer().id(), &to, coin, 1 << 62);
        send(&self.hub, &relayer(), vec![transfer.into()], Duration::from_secs(60)).unwrap();
        self.link.reversed().relay(&mut &self.hub, &mut &self.home);
    }

    fn relay(&self) {
        self.link.relay(&mut &self.home, &mut &self.hub);
    }

    fn list(&self, denom: &str) {
        let decision = Decision::Asset(Asset::new(denom, 6, Pricing::Fixed(Price(Decimal::ONE))));
        let vote = Vote { revision: ask(&self.home, &GetGovernance).unwrap().revision, decision };
        send(&self.home, &admin(), vec![Message::from(vote)], Duration::from_secs(60)).unwrap();
    }
}

#[test]
fn a_move_is_followed_to_each_end_and_a_restored_wallet_knows_them_all() {
    let pair = Pair::start();
    let (home, mut acme, payee) = (&pair.home, firm(&pair.home), admin().id().to_string());
    let mut hasty = dispatch(300, &payee);
    hasty.timeout = Duration::from_secs(600);
    acme.send_out(home, "good", &dispatch(100, &payee)).unwrap();
    acme.send_out(home, "stranger", &dispatch(200, "nobody")).unwrap();
    let sent = acme.send_out(home, "hasty", &hasty).unwrap();
    acme.sync(home).unwrap();
    assert_eq!(states(&acme), [(100, UnderWay), (200, UnderWay), (300, UnderWay)]);
    assert_eq!(acme.public_account(home).unwrap().balance(EURC), FUNDS - 600);

    [home, &pair.hub].iter().for_each(|chain| chain.pass(700));
    pair.relay();
    acme.sync(home).unwrap();
    assert_eq!(states(&acme), [(100, Delivered), (200, Refused), (300, TimedOut)]);
    assert!(acme.send_out(home, "hasty", &hasty).unwrap().repeat, "a refund frees no id");
    assert_eq!(acme.dispatched(&hasty, sent).unwrap().state, TimedOut);
    assert!(matches!(acme.send_out(home, "good", &hasty), Err(Error::IdReused(_))));
    assert_eq!(acme.public_account(home).unwrap().balance(EURC), FUNDS - 100);

    let (mut restored, mut other) = (firm(home), connect(Wallet::from_seed(&[1; 64]), home));
    restored.sync(home).unwrap();
    other.sync(home).unwrap();
    assert_eq!(restored.books().moves(), acme.books().moves());
    assert_eq!((states(&other), acme.books().moves_under_way().count()), (vec![], 0));
}

#[test]
fn a_lost_answer_sends_once_and_another_process_sees_the_end() {
    let (pair, folder) = (Pair::start(), TempDir::new().unwrap());
    let home = &pair.home;
    let mut acme =
        connect(Wallet::create(folder.path(), Phrase::generate(), "pass").unwrap(), home);
    firm(home).transfer(home, "fees", "ucycle", Units(1 << 30), acme.account()).unwrap();
    pair.pay_in(&acme, 700);
    let mut reader = Wallet::open(folder.path(), "pass").unwrap();

    let all = Dispatch::new(ROUTE, ATOM, None, &admin().id().to_string()).unwrap();
    let mut deaf = Meddler::new(home);
    deaf.after = Box::new(|call| match call {
        Call::Broadcast(_) => Err(cycles_client::Error::Failed("cut off".into())),
        _ => Ok(()),
    });
    assert!(matches!(acme.send_out(&deaf, "home", &all), Err(Error::Unconfirmed { .. })));
    pair.pay_in(&acme, 50);
    assert!(acme.send_out(home, "home", &all).unwrap().repeat);
    acme.sync(home).unwrap();
    reader.reload().unwrap();
    assert_eq!(reader.books().moves_under_way().count(), 1);

    pair.relay();
    acme.sync(home).unwrap();
    reader.reload().unwrap();
    assert_eq!(reader.books(), acme.books());
    let left: Vec<_> = states(&reader).into_iter().filter(|it| it.1 != Arrived).collect();
    assert_eq!(left, [(700, Delivered)]);
    assert_eq!(acme.public_account(home).unwrap().balance(ATOM), 50);
}

#[test]
fn only_what_the_validators_list_gets_a_name_for_people() {
    let pair = Pair::start();
    let (home, mut acme) = (&pair.home, firm(&pair.home));
    pair.pay_in(&acme, 2_500_000);
    let network = acme.sync(home).unwrap().clone();
    assert_eq!((network.asset_name(ATOM), network.is_approved(ATOM)), (ATOM.into(), false));
    assert!(network.token("ATOM").is_err() && network.chain_name(ROUTE).is_none());

    // An impostor claims the same id, on a channel of its own.
    Link::open(&mut &pair.home, &mut &chain("impostor", "hub-4"));
    pair.list(ATOM);
    let network = acme.sync(home).unwrap().clone();
    assert_eq!(network.asset_name(ATOM), "ATOM from hub-4");
    let token = network.token("atom").unwrap();
    assert_eq!(
        (&*token.denom, token.quantity(2_500_000).unwrap().to_string()),
        (ATOM, "2.5".into())
    );
    let chains = acme.other_chains(home).unwrap();
    let shown: Vec<_> = chains.iter().map(|it| (it.route, &*it.name, it.is_approved)).collect();
    assert_eq!(shown, [(ROUTE, "hub-4", true), (Route::Channel(1), "hub-4", false)]);

    let (twin, euro) = ("transfer/channel-1/uatom", "transfer/channel-0/EURC");
    [twin, euro].iter().for_each(|denom| pair.list(denom));
    let network = acme.sync(home).unwrap();
    assert_eq!([ATOM, twin].map(|denom| network.asset_name(denom)), [ATOM, twin]);
    assert!(network.token("ATOM").is_err(), "it could mean either");
    assert_eq!(network.token("eurc").unwrap().denom, EURC, "the chain's own comes first");
}

#[test]
fn a_node_cannot_misdirect_a_payer_and_nothing_goes_by_a_dead_route() {
    let pair = Pair::start();
    let (home, mut acme) = (&pair.home, firm(&pair.home));
    acme.sync(home).unwrap();
    let mut liar = Meddler::new(home);
    liar.rewrite = Box::new(|path, mut answer| {
        if path == GetRoute::PATH {
            let place = answer.windows(9).position(|it| it == b"channel-0").unwrap();
            answer[place + 8] = b'7';
        }
        answer
    });
    // The wallet waits for a later block before it takes the node for a liar.
    liar.after = Box::new(|call| {
        if call == Call::Other {
            home.make_block();
        }
        Ok(())
    });
    assert_eq!(acme.other_chain(&liar, ROUTE).unwrap().channel_there.unwrap(), "channel-0");

    let mut astray = dispatch(1, "somebody");
    astray.route = Route::Channel(9);
    assert!(matches!(acme.send_out(home, "a", &astray), Err(Error::NoRoute(_))));
    home.pass(cycles_sandbox::ibc::TRUSTING_SECONDS + 1);
    (0..2).for_each(|_| home.make_block());
    let late = acme.send_out(home, "b", &dispatch(1, "somebody"));
    assert!(matches!(late, Err(Error::RouteClosed(name)) if name == "hub-4"));
    assert_eq!(acme.public_account(home).unwrap().sequence, 0);
}

#[test]
fn a_mistyped_recipient_is_refused_before_anything_is_signed() {
    const COSMOS: &str = "cosmos19rl4cm2hmr8afy4kldpxz3fka4jguq0auqdal4";
    // The first example of EIP-55.
    const ETHEREUM: &str = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed";
    let firm = Wallet::from_seed(&[0; 64]).address().to_string();
    for (route, to, is_good) in [
        (ROUTE, COSMOS, true),
        (ROUTE, ETHEREUM, true),
        (ROUTE, &COSMOS.replace("rl4", "lr4"), false),
        (ROUTE, &COSMOS[..COSMOS.len() - 1], false),
        (ROUTE, &COSMOS.replace("rl4", "rlb"), false),
        (ROUTE, &COSMOS.replace("rl4", "r 4"), false),
        (ROUTE, &firm, false),
        (ROUTE, "", false),
        (Route::Ethereum, ETHEREUM, true),
        (Route::Ethereum, &ETHEREUM.replace("6053", "6035"), false),
        (Route::Ethereum, COSMOS, false),
    ] {
        assert_eq!(Dispatch::check_recipient(route, to).is_ok(), is_good, "{to}");
    }
}
