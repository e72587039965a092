//! The rest of the journey: questions to the enclave, and an overdraft from a contract.

use std::thread;

use cycles_ledger::Coin;
use cycles_model::{Amount, Date};
use cycles_wallet::Invoice;
use cycles_wallet::queries::{Content, Grant, Question};
use serde_json::{Value, json};

use crate::chain::{ATOM, Chain, EURC};
use crate::client::{row, rows};
use crate::journey::Journey;

/// The enclave works only while this waits for it.
fn answered<T: Send>(chain: &mut Chain, ask: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| {
        let asking = scope.spawn(ask);
        chain.work_until(|_| asking.is_finished());
        asking.join().unwrap()
    })
}

impl Journey {
    fn ask(&mut self, line: &str, body: Value) -> Value {
        answered(&mut self.chain, || self.acme.ok(line, body))
    }

    pub(crate) fn ask_the_enclave(&mut self) {
        let (node, acme) = (self.chain.node.clone(), self.address());
        self.bolt.owe(&node, &[Invoice::new(acme, "A-2", Amount::from(234), None)]).unwrap();
        assert_eq!(self.acme.get("/declared"), json!({"answer": null}));
        let declared = self.ask("POST /declared", json!({}));
        assert_eq!(
            rows(&declared["answer"]["items"], "partner/name number amount"),
            ["Bolt A-2 2.34"]
        );
        assert_eq!(self.acme.get("/declared"), declared);

        let record = self.ask("POST /credit/record", json!({}));
        assert_eq!(row(&record, "own/cleared own/received grants/items"), "135.00 70.00 []");
        let (cask, now) = (self.cask.address(), std::time::UNIX_EPOCH.elapsed().unwrap().as_secs());
        let until = Date::from_unix_days((now / 86_400 + 30) as i64).unwrap().to_string();
        let grant = format!("/credit/grants/{cask}");
        assert_eq!(
            self.acme.refused(&format!("PUT {grant}"), json!({"until": "2999-01-01"})),
            "invalid until"
        );
        let granted = self.ask(&format!("PUT {grant}"), json!({"until": until}));
        assert_eq!(
            rows(&granted["grants"]["items"], "reader/name until"),
            [format!("Cask {until}T23:59:59Z")]
        );
        let read =
            answered(&mut self.chain, || self.cask.ask(&node, Question::Summary { firm: acme }));
        assert!(matches!(read.unwrap().content, Content::Summary(it) if it.cleared == 13_500));
        assert_eq!(self.ask(&format!("DELETE {grant}"), json!({}))["grants"]["items"], json!([]));

        let of_cask = json!({"firm": cask.to_string()});
        let refusal = answered(&mut self.chain, || {
            self.acme.refused("POST /credit/summaries", of_cask.clone())
        });
        assert_eq!(refusal, "refused null");
        let leave = Grant { reader: acme, until: now + 86_400, code: None, public: false };
        answered(&mut self.chain, || self.cask.ask(&node, Question::Grant(leave))).unwrap();
        self.ask("POST /credit/summaries", of_cask);
        assert_eq!(rows(&self.acme.get("/credit/record")["others"], "firm/name"), ["Cask"]);
    }

    /// Acme owes 25.00 and 12.34 on invoices and 15.00 on a loan, and is owed 2.34.
    pub(crate) fn use_an_overdraft(&mut self) {
        let (acme, node) = (&self.acme, self.chain.node.clone());
        assert_eq!(acme.get("/facilities")["items"], json!([]));
        let security = json!({"denom": ATOM, "loan_to_value": 50_000_000, "liquidation": 80_000_000, "bonus": 0});
        let terms = json!({"name": "<i>Valley</i>", "denom": EURC, "rate": 6_000_000, "collateral": security});
        let code = self.cask.upload(&node, &cycles_harness::module("overdraft")).unwrap().0;
        let contract =
            self.cask.instantiate(&node, code, "overdraft", &terms, &[]).unwrap().0.account;
        self.chain.fund(self.cask.account(), 100_000);
        self.cask
            .execute(&node, "pool", contract, &json!({"deposit": {}}), &[Coin::new(100_000, EURC)])
            .unwrap();

        acme.ok("POST /sync", json!({}));
        let listed = acme.wait_for("/facilities", |it| it["items"][0].is_object());
        let shown = "name rate collateral/loan_to_value position";
        assert_eq!(rows(&listed["items"], shown), ["<i>Valley</i> 6 50 null"]);
        let post = |action| format!("POST /facilities/{contract}/{action}");
        let position = |answer: Value| {
            row(&answer["items"][0]["position"], "limit available principal collateral")
        };
        assert_eq!(acme.refused(&post("collateral"), json!({"amount": "1"})), "conflict null");
        let opening = |terms_id| json!({"terms_id": terms_id, "limit": "30", "collateral": "10"});
        assert_eq!(acme.refused(&post("open"), opening("other".into())), "conflict terms_id");
        assert_eq!(
            position(acme.ok(&post("open"), opening(row(&listed, "items/0/terms_id")))),
            "25.00 25.00 0.00 10"
        );
        assert_eq!(
            position(acme.ok(&post("collateral"), json!({"amount": "10"}))),
            "50.00 30.00 0.00 20"
        );
        acme.ok(&post("draw"), json!({"limit": "8"}));
        assert_eq!(acme.get("/overview")["credit"]["available"], "8.00");

        let clearing = self.chain.close();
        self.chain.settle();
        acme.ok("POST /sync", json!({}));
        let detail = acme.get(&format!("/clearings/{clearing}"));
        assert_eq!(
            rows(&detail["loans"], "partner/name amount rate"),
            ["overdraft (contract 0) 8.00 6"]
        );
        assert_eq!(detail["before"]["net"], detail["after"]["net"]);
        let loan = format!("/invoices/{}", row(&acme.get("/invoices?q=overdraft"), "items/0/id"));
        let lender = acme.get(&loan)["partner"]["address"].clone();
        let to_lender = json!({"partner": lender, "number": "1", "amount": "1"});
        assert_eq!(acme.refused("POST /invoices", to_lender), "invalid partner");

        assert_eq!(acme.refused(&post("close"), json!({})), "refused null");
        let revoked = acme.ok(&format!("DELETE /facilities/{contract}/consent"), json!({}));
        assert_eq!(
            row(&revoked["items"][0], "consent position/available position/principal"),
            "null 0.00 8.00"
        );
        assert_eq!(row(&acme.ok(&post("repay"), json!({})), "items/0/position/owed"), "0.00");
        assert_eq!(row(&acme.get(&loan), "left state can_change"), "0.00 settled false");
        let write_downs = acme.get("/write-downs");
        assert_eq!(rows(&write_downs["items"], "facility amount"), [format!("{contract} 8.00")]);
        let id = row(&write_downs, "items/0/id");
        let postings = format!("GET /write-downs/{id}/postings?format=hledger");
        let postings = String::from_utf8(acme.send(&postings, "", &json!({})).into_body()).unwrap();
        assert!(postings.contains("outside a clearing") && postings.contains("8.00"), "{postings}");
        assert!(acme.ok(&post("close"), json!({}))["items"][0]["position"].is_null());
    }
}
