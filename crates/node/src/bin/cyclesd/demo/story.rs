//! What the demo's firms do: trade in a ring, pay some of the rest in money, and borrow once.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use cycles_client::ask;
use cycles_ledger::contracts::Prepay;
use cycles_ledger::query::GetStatus;
use cycles_ledger::{Close, Code, Coin, Transfer};
use cycles_model::{Amount, Date, Decimal, Rate, Units};
use cycles_seal::Terms;
use cycles_wallet::{Contact, Invoice, Limit, Network, Scope, Wallet};
use serde_json::json;

use crate::admin::Admin;
use crate::service::POLL;

pub(super) const FIRMS: [&str; 5] =
    ["Harbour Bakery", "Millbrook Flour", "Northgate Dairy", "Quayside Coffee", "Lantern Print"];
const BAKERY: usize = 0;
const MILL: usize = 1;
const DAIRY: usize = 2;
const COFFEE: usize = 3;
const PRINT: usize = 4;

/// Who owes whom in every round, and about how many whole units.
const TRADE: [(usize, usize, u32); 14] = [
    (BAKERY, MILL, 2400),
    (BAKERY, MILL, 1100),
    (BAKERY, DAIRY, 950),
    (BAKERY, DAIRY, 620),
    (BAKERY, PRINT, 480),
    (COFFEE, BAKERY, 2300),
    (COFFEE, BAKERY, 1500),
    (COFFEE, DAIRY, 450),
    (MILL, BAKERY, 520),
    (MILL, COFFEE, 1250),
    (MILL, PRINT, 900),
    (DAIRY, COFFEE, 800),
    (DAIRY, MILL, 350),
    (PRINT, COFFEE, 1150),
];
/// Who owes the bakery for a large order in the last clearing, how many cents, and in how many days.
const ORDERS: [(usize, u32, i64); 2] = [(PRINT, 348_650, 19), (DAIRY, 986_020, 52)];
/// After these, one more round stays open.
const CLEARINGS: u32 = 8;
const BORROWS_IN: u32 = 6;
/// What pays for the overdraft's turns, on a chain with fees.
const PURSE: u128 = 10u128.pow(12);
const MONEY: &str = "EURC";

pub(super) struct Story<'a> {
    admin: Admin,
    wallets: Vec<Wallet>,
    network: Network,
    today: Date,
    stop: &'a AtomicBool,
}

fn cents(whole: u32) -> Amount {
    Amount::from(whole * 100)
}

impl<'a> Story<'a> {
    pub(super) fn new(
        admin: Admin,
        mut wallets: Vec<Wallet>,
        stop: &'a AtomicBool,
    ) -> Result<Self> {
        let network = wallets[BAKERY].sync(&admin.node)?.clone();
        let today = Date::from_unix_days((network.status.time / 86_400) as i64);
        Ok(Self { admin, wallets, network, today: today.context("the clock is not set")?, stop })
    }

    /// Returns a file of further bills for the first firm, which it has not sent.
    pub(super) fn play(mut self) -> Result<String> {
        self.open_accounts()?;
        for round in 0..=CLEARINGS {
            if round == BORROWS_IN {
                self.arrange_credit()?;
            }
            for firm in 0..FIRMS.len() {
                self.check_not_stopped()?;
                let invoices = self.invoices(firm, round);
                self.wallets[firm].owe(&self.admin.node, &invoices)?;
            }
            if round < CLEARINGS {
                tracing::info!("the demo is at clearing {} of {CLEARINGS}", round + 1);
                self.clear()?;
            }
        }
        self.offer_overdraft()?;
        for wallet in &mut self.wallets {
            wallet.sync(&self.admin.node)?;
        }
        Ok(self.bills())
    }

    fn open_accounts(&mut self) -> Result<()> {
        let contact = |(name, wallet): (&str, &Wallet)| Contact::new(name, wallet.address());
        let contacts: Vec<_> = FIRMS.into_iter().zip(&self.wallets).map(contact).collect();
        let asset = self.network.token(MONEY)?.address();
        for firm in 0..FIRMS.len() {
            let coin = |token: cycles_wallet::Token| {
                Ok(Coin::new(token.units(Decimal::from(20_000))?.0, &token.denom))
            };
            let mut coins = self.network.tokens().map(coin).collect::<Result<Vec<_>>>()?;
            coins.sort_by(|one, other| one.denom.cmp(&other.denom));
            let (from, to) = (self.admin.key.id(), self.wallets[firm].account());
            self.admin.send(Transfer { from, to, coins }.into())?;
            self.wallets[firm].set_contacts(contacts.clone())?;
            let accept = Terms::Accept { asset, limit: None, max_price: None };
            self.wallets[firm].choose("accept", accept, Limit::Total)?;
        }
        for (firm, deposit, each_time) in [(BAKERY, 9000, 600), (DAIRY, 5000, 2500)] {
            let (deposit, limit) = (self.units(deposit)?, Some(self.units(each_time)?));
            self.wallets[firm].deposit(&self.admin.node, "opening", MONEY, deposit)?;
            let tender = Terms::Tender { asset, limit, min_price: None };
            self.wallets[firm].choose("tender", tender, Limit::Refill)?;
        }
        Ok(())
    }

    fn arrange_credit(&mut self) -> Result<()> {
        let [borrower, lender] = [BAKERY, MILL].map(|firm| self.wallets[firm].address());
        let (rate, due) = (Rate::from_percent("6.5".parse()?)?, self.today.plus_days(120));
        let line = Terms::Credit { borrower, limit: Some(cents(1800)), rate, due };
        self.wallets[MILL].choose("line", line, Limit::Total)?;
        let draw = Terms::Draw {
            lender,
            limit: Some(cents(5000)),
            max_rate: Some(rate),
            earliest_due: None,
        };
        Ok(self.wallets[BAKERY].choose("draw", draw, Limit::Total)?)
    }

    /// No program holds a contract's code, so there is an overdraft only where that has been built.
    fn offer_overdraft(&mut self) -> Result<()> {
        let Some(folder) = std::env::var_os("CYCLES_CONTRACTS").filter(|it| !it.is_empty()) else {
            return Ok(());
        };
        let path = Path::new(&folder).join("overdraft.wasm");
        let wasm = std::fs::read(&path).with_context(|| path.display().to_string())?;
        let pool = [Coin::new(self.units(15_000)?.0, MONEY)];
        let (node, lender) = (&self.admin.node, &mut self.wallets[MILL]);
        let terms = json!({
            "name": "Harbour overdraft", "denom": MONEY, "rate": 5_500_000,
            "collateral": {"denom": "ATOM", "loan_to_value": 50_000_000, "liquidation": 80_000_000, "bonus": 5_000_000},
        });
        let code = lender.upload(node, &wasm)?.0;
        let contract = lender.instantiate(node, code, "overdraft", &terms, &[])?.0.account;
        lender.execute(node, "pool", contract, &json!({"deposit": {}}), &pool)?;
        self.admin.send(Prepay { contract, amount: PURSE }.into())?;
        Ok(())
    }

    fn units(&self, whole: i64) -> Result<Units> {
        Ok(self.network.token(MONEY)?.units(whole.into())?)
    }

    fn invoices(&self, firm: usize, round: u32) -> Vec<Invoice> {
        let own = TRADE.into_iter().zip(0u32..).filter(|((debtor, ..), _)| *debtor == firm);
        let invoice = |((_, creditor, usual), line): ((usize, usize, u32), u32)| {
            // Trade grows from round to round, and scatters by up to a quarter either way.
            let serial = round * TRADE.len() as u32 + line;
            let scatter = serial * 7919 % 5003;
            let amount = usual * (5500 + 450 * round + scatter) / 100;
            let days =
                i64::from(round * 6 + scatter % 19) - 52 + i64::from(round / CLEARINGS * line * 21);
            let number = format!("{}-{}", initials(creditor), 1040 + serial);
            Invoice::new(
                self.wallets[creditor].address(),
                &number,
                amount.into(),
                self.today.plus_days(days),
            )
        };
        let orders = ORDERS.into_iter().filter(|order| order.0 == firm && round + 1 == CLEARINGS);
        let order = |(_, amount, days): (usize, u32, i64)| {
            let (bakery, number) = (self.wallets[BAKERY].address(), format!("HB-130{firm}"));
            Invoice::new(bakery, &number, amount.into(), self.today.plus_days(days))
        };
        own.map(invoice).chain(orders.map(order)).collect()
    }

    /// Renews every standing choice, as each firm's own dashboard would, and then clears.
    fn clear(&mut self) -> Result<()> {
        let node = &self.admin.node;
        for wallet in &mut self.wallets {
            while wallet.renew(node, Scope::Choices)?.more {}
        }
        let epoch = ask(node, &GetStatus)?.epochs.open;
        match self.admin.send(Close { epoch }.into()) {
            Err(error) if error.code() != Some(Code::WrongEpoch) => return Err(error.into()),
            _ => {}
        }
        loop {
            let epochs = ask(node, &GetStatus)?.epochs;
            if epochs.open > epoch && epochs.frozen.is_none() && epochs.enclave.is_some() {
                return Ok(());
            }
            self.check_not_stopped()?;
            std::thread::sleep(POLL);
        }
    }

    fn check_not_stopped(&self) -> Result<()> {
        ensure!(!self.stop.load(Ordering::Relaxed), "the demo was stopped before it was filled");
        Ok(())
    }

    /// One creditor goes by a longer name and one is no partner, as in real files.
    fn bills(&self) -> String {
        let rows = [
            ("MF-2001", "Millbrook Flour", "1860.40", 14),
            ("MF-2002", "Millbrook Flour Ltd", "742.15", 21),
            ("ND-2003", "Northgate Dairy", "518.90", 30),
            ("LP-2004", "Lantern Print", "264.00", 45),
            ("77310", "Orchard Fruit", "395.60", 10),
        ];
        let row = |(number, creditor, amount, days)| {
            let due = self.today.plus_days(days).unwrap_or(self.today);
            format!("{number},{},{creditor},{amount},{due}\n", FIRMS[BAKERY])
        };
        "id,debtor,creditor,amount,due\n".to_owned() + &rows.map(row).concat()
    }
}

fn initials(firm: usize) -> String {
    FIRMS[firm].split(' ').filter_map(|word| word.chars().next()).collect()
}
