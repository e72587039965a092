//! A provider at home and a bank abroad, where the bakery has a line of 1,000 USDC.

use cycles_harness::abi::Bounds;
use cycles_harness::abi::facility::{LineState, OutsideLine};
use cycles_harness::ibc::Link;
use cycles_harness::{Chain, Coin, Contract, DAY, Firm, Genesis, Result, Value};
use cycles_harness::{eur, json, module, percent, usdc};
use cycles_ledger::contracts::GetTie;
use cycles_ledger::ibc::SendTransfer;
use cycles_ledger::query::GetGovernance;
use cycles_ledger::{AccountId, Asset, Decision, Pricing};

/// What the bank's USDC is called at home.
pub(super) const VOUCHER: &str = "transfer/channel-0/USDC";
/// Longer than a light client lasts with no update.
pub(super) const LOCK_SECONDS: u64 = 20 * DAY;

pub(super) fn units(whole: u128) -> u128 {
    usdc(whole).amount
}

pub(super) struct World {
    pub(super) home: Chain,
    pub(super) abroad: Chain,
    /// From home to abroad, as is `account`.
    pub(super) transfers: Link,
    /// The interchain account's channel.
    pub(super) account: Link,
    pub(super) provider: Firm,
    pub(super) tender: Contract,
    pub(super) bank: Firm,
    pub(super) lender: Contract,
    pub(super) bakery: Firm,
    /// The bakery, abroad.
    pub(super) owner: Firm,
    pub(super) mill: Firm,
}

impl World {
    /// The provider has a float of 1,000. The bakery has done nothing yet.
    pub(super) fn new() -> Self {
        Self::with(|_| {})
    }

    pub(super) fn with(change: impl FnOnce(&mut Genesis)) -> Self {
        let mut world = Self::before_the_handshake(change);
        world.finish_handshake();
        world
    }

    /// The provider has asked for its interchain account, and no relayer has acted on that.
    pub(super) fn before_the_handshake(change: impl FnOnce(&mut Genesis)) -> Self {
        let mut home = Chain::linkable("home-1", change);
        let mut abroad = Chain::linkable("abroad-1", |_| {});
        let transfers = Link::open(&mut home, &mut abroad);
        let oracle = home.ask(GetGovernance).unwrap().validators[0].account;
        home.decide(Decision::Asset(Asset::new(VOUCHER, 6, Pricing::Oracles(vec![oracle]))));
        home.set_price(VOUCHER, "1");
        let [provider, bakery, mill] = home.firms(["Provider", "Bakery", "Mill"]);
        let [bank, owner] = abroad.firms(["Bank", "Bakery"]);
        let terms = json!({"denom": "USDC", "rate": percent(10)});
        let lender =
            abroad.deploy(bank, &module("outside-lender"), terms, &[usdc(100_000)]).unwrap();
        let tender =
            home.deploy(provider, &module("virtual-tender"), terms_for(lender), &[]).unwrap();
        let account = transfers.clone();
        let mut world = Self {
            home,
            abroad,
            transfers,
            account,
            provider,
            tender,
            bank,
            lender,
            bakery,
            owner,
            mill,
        };
        world.bring_home(tender, 1000);
        world
    }

    pub(super) fn finish_handshake(&mut self) {
        self.account = self.transfers.finish_channel(&mut self.home, &mut self.abroad);
    }

    /// The bakery's line is locked, and it owes the mill 20.
    pub(super) fn locked() -> Self {
        let mut world = Self::new();
        world.join(world.bakery, world.owner).unwrap();
        world.relay();
        world.owe_the_mill(world.bakery, 20);
        world
    }

    /// A clearing has used those 20, and the draw has been sent and not relayed.
    pub(super) fn drawing() -> Self {
        let mut world = Self::locked();
        world.home.clear().unwrap();
        assert_eq!((world.line().state, world.line().drawing.0), (LineState::Drawing, units(20)));
        assert_eq!(world.home.sealed(world.mill, VOUCHER), units(20));
        world
    }

    pub(super) fn bring_home(&mut self, to: impl Into<AccountId>, whole: u128) {
        self.abroad.fund(self.bank, usdc(whole));
        let (to, deadline_ns) = (to.into().to_string(), (self.abroad.now() + DAY) * 1_000_000_000);
        let transfer =
            SendTransfer::new("channel-0", self.bank.account, &to, usdc(whole), deadline_ns);
        self.abroad.send(self.bank, transfer).unwrap();
        self.transfers.reversed().relay(&mut self.abroad, &mut self.home);
    }

    /// The bank approves an owner for 1,000, and the owner grants all of that for a firm.
    pub(super) fn grant(&mut self, firm: Firm, owner: Firm) -> Result {
        let all = units(1000).to_string();
        let approve = json!({"approve": {"owner": owner.account.to_string(), "limit": all}});
        self.abroad.execute(self.bank, self.lender, approve, &[])?;
        let grant = json!({"grant": {"provider": self.remote(), "party": firm, "allowance": all}});
        self.abroad.execute(owner, self.lender, grant, &[]).map(drop)
    }

    pub(super) fn provide(&mut self, message: Value) -> Result {
        self.home.execute(self.provider, self.tender, message, &[]).map(drop)
    }

    pub(super) fn admit(&mut self, firm: Firm, whole: u64) -> Result {
        self.provide(json!({"admit": {"party": firm, "limit": eur(whole)}}))
    }

    pub(super) fn sync(&mut self) {
        self.provide(json!({"sync": {}})).unwrap();
    }

    pub(super) fn link(&mut self, firm: Firm, owner: Firm) -> Result {
        self.home.link(firm, self.tender, &owner.account.to_string())
    }

    /// All that it takes for a firm's first lock to be sent.
    pub(super) fn join(&mut self, firm: Firm, owner: Firm) -> Result {
        self.grant(firm, owner)?;
        self.admit(firm, 1000)?;
        self.home.consent_many(&[firm], self.tender);
        self.link(firm, owner)
    }

    pub(super) fn bounds(&self) -> Bounds {
        self.home.bounds_for(self.tender)
    }

    pub(super) fn owe_the_mill(&mut self, firm: Firm, whole: u64) {
        self.home.owe(firm, self.mill, eur(whole));
        self.home.accept(self.mill, VOUCHER);
    }

    /// The mill buys from the bakery with the 20 that it was paid, in a clearing.
    pub(super) fn pay_the_bakery(&mut self, whole: u64) -> Result {
        self.home.owe(self.mill, self.bakery, eur(whole));
        self.home.tender(self.mill, VOUCHER);
        self.home.clear()
    }

    /// Takes the provider's messages to their outcomes, and leaves any money on its way.
    pub(super) fn relay_messages(&mut self) {
        self.account.relay(&mut self.home, &mut self.abroad);
    }

    pub(super) fn relay(&mut self) {
        self.relay_messages();
        self.transfers.reversed().relay(&mut self.abroad, &mut self.home);
    }

    /// Lets time pass on both chains, with their light clients kept alive and nothing relayed.
    pub(super) fn wait(&mut self, mut seconds: u64) {
        while seconds > 0 {
            let stretch = seconds.min(10 * DAY);
            self.home.advance(stretch);
            self.transfers.update(&mut self.home, &mut self.abroad);
            self.transfers.reversed().update(&mut self.abroad, &mut self.home);
            seconds -= stretch;
        }
    }

    /// The provider's interchain account.
    pub(super) fn remote(&self) -> String {
        self.home.terms(self.tender).outside.unwrap().provider.unwrap()
    }

    pub(super) fn line(&self) -> OutsideLine {
        self.home.position(self.bakery, self.tender).outside.unwrap()
    }

    pub(super) fn available(&self) -> u64 {
        self.home.position(self.bakery, self.tender).available
    }

    /// What the bakery owes the provider.
    pub(super) fn claim(&self) -> u64 {
        self.home.position(self.bakery, self.tender).principal
    }

    /// The most that the ledger would let the provider collect from the bakery.
    pub(super) fn collectable(&self) -> u64 {
        let tie = GetTie { contract: self.tender.account, party: self.bakery.party };
        self.home.ask(tie).unwrap().map_or(0, |tie| tie.debt.steps)
    }

    pub(super) fn float(&self) -> u128 {
        self.home.held(self.tender, VOUCHER)
    }

    /// One of the bank's figures for an owner.
    pub(super) fn at_bank(&self, owner: Firm, figure: &str) -> u128 {
        let query = json!({"line": {"owner": owner.account.to_string()}});
        let line: Value = self.abroad.query(self.lender, query).unwrap();
        line[figure].as_str().unwrap().parse().unwrap()
    }

    /// What the bakery has borrowed at the bank, and what is locked there.
    pub(super) fn books_abroad(&self) -> [u128; 2] {
        ["principal", "locked"].map(|figure| self.at_bank(self.owner, figure))
    }
}

pub(super) fn terms_for(lender: Contract) -> Value {
    let lender = lender.account.to_string();
    json!({
        "name": "Bank abroad", "denom": VOUCHER, "lender": lender, "rate": percent(10),
        "lock_seconds": LOCK_SECONDS,
    })
}

pub(super) fn vouchers(whole: u128) -> Coin {
    Coin::new(units(whole), VOUCHER)
}
