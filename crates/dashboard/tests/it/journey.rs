//! One firm from nothing to its papers, by every route that there is.
//!
//! Acme owes Bolt 100 and Cask 60, and Bolt owes Acme 70. Set-off clears 70. Acme pays 50 in money
//! and borrows 15 from Cask, which leaves 25.

use std::collections::BTreeSet;

use cycles_client::Trust;
use cycles_model::{Amount, Rate};
use cycles_seal::{Address, Terms};
use cycles_wallet::{Invoice, Receipt, Wallet};
use serde_json::{Value, json};

use crate::chain::{Chain, EURC};
use crate::client::{Client, PASSPHRASE, files, operations, row, rows};

const BILLS: &[u8] = b"id,debtor,creditor,amount,currency,due
B-9,Acme,Bolt,100.00,EUR,2031-01-05
C-10,Acme,Cask Ltd,60.00,EUR,2031-03-20
B-11,Acme,Bolt,1234.50,EUR,2030-12-31
B-12,Acme,Bolt,7.00,EUR,
B-13,Acme,Bolt,8.00,USD,
D-1,Acme,Dray,9.00,EUR,
A-1,Bolt,Acme,70.00,EUR,
";

pub(crate) struct Journey {
    pub(crate) acme: Client,
    pub(crate) bolt: Wallet,
    pub(crate) cask: Wallet,
    pub(crate) chain: Chain,
}

#[test]
fn a_firm_goes_from_nothing_to_its_papers_by_every_route() {
    let chain = Chain::start();
    let mut journey =
        Journey { acme: Client::start(), bolt: chain.partner(1), cask: chain.partner(2), chain };
    journey.join();
    journey.import();
    journey.search();
    journey.change_invoices();
    journey.offer();
    let clearing = journey.clear();
    journey.review(clearing);
    journey.download(clearing);
    journey.pay_and_withdraw();
    journey.ask_the_enclave();
    journey.use_an_overdraft();
    journey.move_money_abroad();
    journey.leave();
    let all: BTreeSet<_> = operations().map(|(name, _)| name).collect();
    let unused: Vec<_> = all.difference(&journey.acme.used.lock().unwrap()).cloned().collect();
    assert_eq!(unused, [""; 0]);
}

impl Journey {
    pub(crate) fn address(&self) -> Address {
        row(&self.acme.get("/status"), "firm/address").parse().unwrap()
    }

    fn id(&self, number: &str) -> String {
        row(&self.acme.get(&format!("/invoices?q={number}")), "items/0/id")
    }

    fn money(answer: &Value) -> String {
        let all = rows(&answer["items"], "asset private free public value");
        all.into_iter().find(|it| it.starts_with(EURC)).unwrap()
    }

    fn join(&self) {
        let (acme, chain) = (&self.acme, &self.chain);
        acme.ok("POST /wallet", json!({"name": "Acme", "passphrase": PASSPHRASE}));
        assert_eq!(
            acme.ok("POST /wallet/phrase", json!({"passphrase": PASSPHRASE}))["shown"],
            false
        );
        assert_eq!(acme.ok("POST /wallet/backed-up", json!({}))["firm"]["backed_up"], true);
        let other = chain.genesis.replace("test-1", "test-2");
        assert_eq!(
            acme.refused("PUT /network", json!({"url": chain.url, "genesis": other})),
            "invalid genesis"
        );
        let status = acme.ok("PUT /network", json!({"url": chain.url, "genesis": chain.genesis}));
        assert_eq!(
            row(&status, "network/currency network/enclave_attested network/demo"),
            "EUR false false"
        );
        for (name, wallet) in [("Bolt", &self.bolt), ("Cask", &self.cask)] {
            acme.ok(&format!("PUT /partners/{}", wallet.address()), json!({"name": name}));
        }
        chain.fund(row(&status, "firm/account").parse().unwrap(), 20_000);
        assert_eq!(
            acme.refused("POST /deposits", json!({"asset": EURC, "amount": "0.001"})),
            "invalid amount"
        );
        assert_eq!(
            acme.refused("POST /deposits", json!({"asset": "GOLD", "amount": "1"})),
            "invalid asset"
        );
        let balances = acme.ok("POST /deposits", json!({"asset": "eurc", "amount": "80.5"}));
        assert_eq!(Self::money(&balances), "EURC 80.5 80.5 119.5 80.50");
    }

    fn import(&self) {
        let acme = &self.acme;
        let import = acme.ok("POST /imports", json!({"files": files(&[("bills.csv", BILLS)])}));
        let counts =
            "counts/new counts/known counts/unmatched counts/left_out counts/not_yours total";
        assert_eq!(row(&import, counts), "3 0 2 1 1 1341.50");
        assert_eq!(rows(&import["names"], "name role"), ["Cask Ltd creditor", "Dray creditor"]);
        assert_eq!(row(&import, "names/0/suggestion/name names/1/suggestion"), "Cask null");

        let path = format!("/imports/{}", row(&import, "id"));
        let matches = json!([{"name": "Cask Ltd", "partner": self.cask.address().to_string()}]);
        assert_eq!(
            row(&acme.ok(&format!("PUT {path}"), json!({"matches": matches})), counts),
            "4 0 1 1 1 1401.50"
        );
        let left_out = acme.get(&format!("{path}/rows?status=left_out"));
        assert_eq!(
            rows(&left_out["items"], "row reason"),
            ["4 It is in USD, and the network clears EUR."]
        );

        let submit =
            |body| row(&acme.ok(&format!("POST {path}/submit"), body), "sent total known left_out");
        assert_eq!(submit(json!({"version": 2, "except": [3]})), "3 1394.50 0 2");
        assert_eq!(submit(json!({"version": 2, "only": [0, 1, 3]})), "1 7.00 2 0");
        assert_eq!(row(&acme.get(&path), counts), "0 4 1 1 1 0.00");
        acme.ok(&format!("DELETE {path}"), json!({}));
        assert_eq!(acme.refused(&format!("GET {path}"), json!({})), "not_found null");
        // The match was kept.
        let again = acme.ok("POST /imports", json!({"files": files(&[("bills.csv", BILLS)])}));
        assert_eq!(row(&again, counts), "0 4 1 1 1 0.00");
    }

    fn search(&self) {
        let cask = format!("partner={}", self.cask.address());
        for (query, numbers) in [
            ("", "B-11 B-9 C-10 B-12"),
            ("sort=number", "B-9 B-11 B-12 C-10"),
            ("sort=amount&order=desc&offset=1&limit=2", "B-9 C-10"),
            ("sort=partner&order=desc&limit=1", "C-10"),
            ("q=1.234,50", "B-11"),
            ("q=B%C3%93LT+2031-01", "B-9"),
            ("q=ltd", "C-10"),
            (&cask, "C-10"),
            ("side=owed", ""),
            ("offset=18446744073709551615", ""),
        ] {
            let found = self.acme.get(&format!("/invoices?{query}"));
            assert_eq!(rows(&found["items"], "number").join(" "), numbers, "{query}");
        }
        assert_eq!(row(&self.acme.get("/invoices?q=bolt&limit=1"), "total left/owe"), "3 1341.50");
        assert_eq!(
            rows(&self.acme.get("/overview?today=2031-01-01")["owe"]["buckets"], "due amount"),
            [
                "overdue 1234.50",
                "week 100.00",
                "month 0.00",
                "quarter 60.00",
                "later 0.00",
                "undated 7.00"
            ]
        );
    }

    fn change_invoices(&self) {
        let (acme, ids) = (&self.acme, [self.id("B-11"), self.id("B-12")]);
        let reduce = format!("POST /invoices/{}/reduce", ids[0]);
        assert_eq!(acme.refused(&reduce, json!({"left": "2000"})), "invalid left");
        for _ in 0..2 {
            let reduced = acme.ok(&reduce, json!({"left": "1000", "from": "1234.50"}));
            let falls = rows(&reduced["reductions"], "clearing amount left");
            assert_eq!(falls, ["null 234.50 1000.00"]);
        }
        for _ in 0..2 {
            let cancelled = acme.ok("POST /invoices/cancel", json!({"ids": ids}));
            assert_eq!(
                rows(&cancelled["items"], "state was_left"),
                ["cancelled 1000.00", "cancelled 7.00"]
            );
        }
        let invoice = |number, amount| json!({"partner": self.bolt.address().to_string(), "number": number, "amount": amount});
        assert_eq!(acme.refused("POST /invoices", invoice("B-12", "7")), "conflict number");
        assert_eq!(acme.refused("POST /invoices", invoice("b-9", "99")), "conflict number");
        assert_eq!(acme.refused("POST /invoices", invoice("B-20", "-1")), "invalid amount");
        assert_eq!(
            row(&acme.ok("POST /invoices", invoice("b-9", "100")), "sent invoice/number"),
            "false B-9"
        );
        assert_eq!(acme.ok("POST /renewals", json!({}))["renewed"], 0);
    }

    fn offer(&self) {
        let (acme, cask) = (&self.acme, self.cask.address().to_string());
        let quote = acme.get("/credit/quote?amount=1000&rate=7.3");
        assert_eq!(row(&quote, "per_30_days per_year interest"), "6.00 73.00 null");
        assert_eq!(
            acme.refused("GET /credit/quote?amount=1&rate=1&due=2001-01-01", json!({})),
            "invalid due"
        );
        let mut draw = json!({"kind": "draw", "partner": cask, "limit": "20"});
        assert_eq!(acme.refused("POST /offers", draw.clone()), "invalid rate");
        assert_eq!(
            acme.refused("POST /offers", json!({"kind": "exchange", "price": "1"})),
            "invalid price"
        );
        draw["rate"] = "7.3".into();
        acme.ok("POST /offers", draw);
        let offers =
            acme.ok("POST /offers", json!({"kind": "tender", "asset": EURC, "limit": "5"}));
        let tender = row(&offers, "pay/1/id");
        acme.ok(&format!("PUT /offers/{tender}"), json!({"limit": "50"}));
        let offers = acme.ok("PUT /offers/order", json!({"ids": [tender]}));
        assert_eq!(
            rows(&offers["pay"], "kind limit rate state"),
            ["tender 50 null open", "draw 20.00 7.3 open"]
        );
    }

    fn clear(&mut self) -> u32 {
        let (node, acme) = (&self.chain.node, self.address());
        self.bolt.owe(node, &[Invoice::new(acme, "A-1", Amount::from(7000), None)]).unwrap();
        let accept = Terms::Accept {
            asset: cycles_ledger::asset_address(EURC),
            limit: None,
            max_price: None,
        };
        for wallet in [&mut self.bolt, &mut self.cask] {
            wallet.offer(node, "accept", accept, None).unwrap();
        }
        let rate = Rate::from_percent("6.5".parse().unwrap()).unwrap();
        let line =
            Terms::Credit { borrower: acme, limit: Some(Amount::from(1500)), rate, due: None };
        self.cask.offer(node, "line", line, None).unwrap();

        let clearing = self.chain.close();
        self.acme.wait_for("/status", |status| status["clearing"]["under_way"] == clearing);
        assert_eq!(
            self.acme.refused("POST /invoices/cancel", json!({"ids": [self.id("B-9")]})),
            "frozen null"
        );
        assert_eq!(Self::money(&self.acme.get("/balances")), "EURC 80.5 0 119.5 80.50");
        self.chain.settle();
        assert!(self.acme.ok("POST /sync", json!({}))["clearing"]["under_way"].is_null());
        clearing
    }

    fn review(&self, clearing: u32) {
        let acme = &self.acme;
        let totals = "paid received saved money_out borrowed";
        assert_eq!(
            rows(&acme.get("/clearings")["items"], totals),
            ["135.00 70.00 70.00 50.00 15.00"]
        );
        let detail = acme.get(&format!("/clearings/{clearing}"));
        let sheet = |when: &str| row(&detail[when], "money receivables payables loans_taken net");
        assert_eq!(sheet("before"), "80.50 70.00 160.00 0.00 -9.50");
        assert_eq!(sheet("after"), "30.50 0.00 25.00 15.00 -9.50");
        assert_eq!(
            rows(&detail["movements"], "asset before after change value"),
            ["EURC 80.5 30.5 -50 -50.00"]
        );
        assert_eq!(
            rows(&detail["loans"], "side partner/name amount rate"),
            ["borrowed Cask 15.00 6.5"]
        );
        assert_eq!(acme.refused("GET /clearings/77", json!({})), "not_found null");

        let overview = acme.get("/overview");
        assert_eq!(
            row(&overview, "saved owe/total credit/available credit/drawn"),
            "70.00 40.00 5.00 15.00"
        );
        assert_eq!(rows(&acme.get("/offers")["pay"], "left state"), ["0 used_up", "5.00 open"]);
        let owed = acme.get(&format!("/invoices/{}", self.id("A-1")));
        assert_eq!(
            row(&owed, "side amount cleared state can_change"),
            "owed 70.00 70.00 settled false"
        );
        assert_eq!(
            rows(&owed["reductions"], "clearing amount left"),
            [format!("{clearing} 70.00 0.00")]
        );
        // Either would have the firm pay again, some other way, what the clearing has just paid.
        let open = acme.get("/invoices?side=owe&state=open");
        let cleared = open["items"].as_array().unwrap().iter().find(|it| it["cleared"] != "0.00");
        let cleared = cleared.unwrap();
        for left in [&json!("1"), &cleared["left"]] {
            let reduce = format!("POST /invoices/{}/reduce", row(cleared, "id"));
            let body = json!({"left": left, "from": cleared["amount"]});
            assert_eq!(acme.refused(&reduce, body), "conflict from");
        }
        for id in [row(&owed, "id"), self.id("loan")] {
            assert_eq!(
                acme.refused("POST /invoices/cancel", json!({"ids": [id]})),
                "conflict null"
            );
        }
    }

    fn download(&self, clearing: u32) {
        let (acme, path) = (&self.acme, format!("/clearings/{clearing}"));
        let file = |path: &str| {
            let response = acme.send(&format!("GET {path}"), "", &json!({}));
            assert_eq!(response.status(), 200, "{}", String::from_utf8_lossy(response.body()));
            response
        };
        let notice = file(&format!("{path}/notice"));
        let name = notice.headers()["content-disposition"].to_str().unwrap();
        assert!(
            notice.body().starts_with(b"%PDF")
                && name.ends_with(&format!("_clearing-{clearing}.pdf\""))
        );
        assert!(
            String::from_utf8_lossy(file(&format!("{path}/notice?format=json")).body())
                .contains("C-10")
        );

        let account = |setting| json!({"items": [{"setting": setting, "with": "cask ltd", "value": "Suppliers:Barrels"}]});
        assert_eq!(acme.refused("PUT /accounts", account("colour")), "invalid items[0]");
        acme.ok("PUT /accounts", account("payables"));
        assert_eq!(acme.get("/accounts"), account("payables"));
        assert!(
            String::from_utf8_lossy(file(&format!("{path}/postings?format=hledger")).body())
                .contains("Suppliers:Barrels")
        );
        acme.ok("PUT /accounts", json!({"items": []}));
        assert_ne!(
            file(&format!("{path}/postings?format=datev")).headers()["cycles-warnings"],
            "[]"
        );

        let (lines, trust) = (
            acme.get(&format!("{path}/lines")),
            Trust::from_genesis(self.chain.genesis.as_bytes()).unwrap(),
        );
        assert_eq!(rows(&lines["items"], "side"), ["owe", "owe", "owed"]);
        for line in lines["items"].as_array().unwrap() {
            let invoice = acme.get(&format!("/invoices/{}", self.id(&row(line, "number"))));
            assert_eq!(invoice["reductions"][0]["receipt"], line["receipt"]);
            let receipt =
                Receipt::from_json(file(&row(line, "receipt").replace("/api/v1", "")).body())
                    .unwrap();
            let proven = receipt.verify(&trust).unwrap();
            assert_eq!(
                format!("{} {}", proven.invoice.as_ref().unwrap(), proven.amount),
                row(line, "number amount")
            );
        }
    }

    fn pay_and_withdraw(&self) {
        let (acme, bolt) = (&self.acme, self.bolt.address().to_string());
        let sent = acme
            .ok("POST /invoices", json!({"partner": bolt, "number": "B-20", "amount": "12.34"}));
        let pay = format!("POST /invoices/{}/pay", row(&sent, "invoice/id"));
        for offered in ["true 12.34", "false 12.34"] {
            assert_eq!(row(&acme.ok(&pay, json!({"asset": EURC})), "sent limit"), offered);
        }
        let offers = acme.get("/offers");
        assert_eq!(
            rows(&offers["pay"], "standing for_payment"),
            ["true false", "true false", "false true"]
        );
        assert_eq!(
            acme.refused(&format!("DELETE /offers/{}", row(&sent, "invoice/id")), json!({})),
            "not_found null"
        );
        for id in rows(&offers["pay"], "id") {
            acme.ok(&format!("DELETE /offers/{id}"), json!({}));
        }
        assert_eq!(acme.get("/offers")["pay"], json!([]));

        assert_eq!(
            acme.refused("POST /withdrawals", json!({"asset": EURC, "amount": "31"})),
            "insufficient_funds null"
        );
        assert_eq!(
            Self::money(&acme.ok("POST /withdrawals", json!({"asset": EURC}))),
            "EURC 0 0 150 0.00"
        );
        let transfer = json!({"asset": EURC, "amount": "0.25", "to": self.bolt.account()});
        assert_eq!(Self::money(&acme.ok("POST /transfers", transfer)), "EURC 0 0 149.75 0.00");
        assert_eq!(self.bolt.public_account(&self.chain.node).unwrap().balance(EURC), 25);
    }

    fn leave(&self) {
        let acme = &self.acme;
        acme.ok(&format!("DELETE /partners/{}", self.cask.address()), json!({}));
        assert_eq!(rows(&acme.get("/partners")["items"], "name"), ["Acme", "Bolt"]);
        assert_eq!(row(&acme.get("/invoices?q=C-10"), "items/0/partner/name"), "null");
        assert_eq!(row(&acme.ok("POST /wallet/lock", json!({})), "wallet firm"), "locked null");
        assert_eq!(acme.refused("GET /invoices", json!({})), "locked null");
        let trial = acme.ok("POST /trials", json!({"files": files(&[("club.csv", BILLS)])}));
        assert_eq!(rows(&trial["currencies"], "currency cleared"), ["EUR 140.00", "USD 0.00"]);
        acme.send(&format!("GET /trials/{}/report", row(&trial, "id")), "", &json!({}));
        acme.get("/openapi.json");
        acme.ok("POST /wallet/unlock", json!({"passphrase": PASSPHRASE}));
        assert_eq!(acme.get("/overview")["saved"], "72.34");
    }
}
