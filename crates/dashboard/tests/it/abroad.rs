//! The journey's money from and to a second chain, by the real relayer.

use cycles_client::ask;
use cycles_ledger::history::Route;
use cycles_ledger::query::GetGovernance;
use cycles_ledger::{AccountKey, Asset, Decision, Price, Pricing, Vote};
use cycles_model::Units;
use cycles_relayer::{Link, Terms};
use cycles_wallet::Dispatch;
use serde_json::json;

use crate::chain::{ATOM, Chain, EURC};
use crate::client::{row, rows};
use crate::journey::Journey;

const ARRIVAL: &str = "transfer/channel-0/ATOM";

fn link(home: &Chain, abroad: &Chain) -> Link {
    let [home, abroad] = [home, abroad].map(|chain| {
        let key = AccountKey::from_seed(b"relayer");
        chain.fund(key.id(), 1);
        cycles_relayer::Chain::connect(&chain.url, key).unwrap()
    });
    let link = Link::open(home, abroad, &Terms::default()).unwrap();
    link.open_transfer_channel().unwrap();
    link
}

impl Journey {
    pub(crate) fn move_money_abroad(&self) {
        let (acme, hub) = (&self.acme, Chain::named("hub-4"));
        assert_eq!(acme.get("/chains")["items"], json!([]));
        let (link, mut payer) = (link(&self.chain, &hub), hub.partner(7));
        let synced = |path| {
            acme.ok("POST /sync", json!({}));
            acme.get(path)
        };
        let shown = "route name is_open is_approved";
        assert_eq!(rows(&synced("/chains")["items"], shown), ["channel-0 hub-4 true false"]);
        assert_eq!(acme.refused("GET /chains/ethereum/instructions", json!({})), "not_found null");
        let how = acme.get("/chains/channel-0/instructions");
        assert_eq!(how["channel"], "channel-0");

        hub.fund(payer.account(), 9_000);
        let payment =
            Dispatch::new(Route::Channel(0), ATOM, Some(Units(9_000)), &row(&how, "recipient"));
        payer.send_out(&hub.node, "in", &payment.unwrap()).unwrap();
        link.clear().unwrap();
        let shown = "state chain amount is_approved";
        assert_eq!(rows(&synced("/moves")["items"], shown), ["arrived null 9000 false"]);
        let decision = Decision::Asset(Asset::new(ARRIVAL, 3, Pricing::Fixed(Price(5.into()))));
        let revision = ask(&self.chain.node, &GetGovernance).unwrap().revision;
        self.chain.send(Vote { revision, decision });
        assert_eq!(rows(&synced("/moves")["items"], shown), ["arrived hub-4 9 true"]);
        let names = rows(&acme.get("/status")["network"]["asset_names"], "name");
        assert_eq!(names, ["ATOM from hub-4"]);

        let to = payer.account().to_string();
        acme.get(&format!("/chains/channel-0/recipient?to={to}"));
        let order = |asset, amount, to: &str| json!({"asset": asset, "amount": amount, "to": to});
        for (body, refusal) in [
            (order(ARRIVAL, "1", &to[..to.len() - 1]), "invalid to"),
            (order(EURC, "1", &to), "invalid route"),
            (order(ARRIVAL, "9.001", &to), "insufficient_funds null"),
        ] {
            assert_eq!(acme.refused("POST /moves", body), refusal);
        }
        let [sent, again] = [(); 2]
            .map(|()| acme.keyed("POST /moves", "out", &order(ARRIVAL, "2.5", &to)).unwrap());
        assert_eq!((row(&sent, "state amount"), &sent), ("under_way 2.5".into(), &again));
        acme.ok("POST /moves", order(ARRIVAL, "4", "nobody"));
        link.clear().unwrap();
        let moves = rows(&synced("/moves")["items"], "state amount");
        assert_eq!(moves, ["refused 4", "delivered 2.5", "arrived 9"]);
        assert_eq!(acme.get(&format!("/moves/{}", sent["id"]))["state"], "delivered");
        let balances = rows(&acme.get("/balances")["items"], "asset origin public");
        assert!(balances.contains(&format!("{ARRIVAL} channel-0 6.5")), "{balances:?}");
        assert_eq!(payer.public_account(&hub.node).unwrap().balance(ATOM), 2_500);
    }
}
