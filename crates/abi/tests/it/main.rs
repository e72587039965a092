//! Deployed code never changes, so the JSON that it reads and writes must not either.

use cycles_abi::facility::{self, Standard};
use cycles_abi::{
    Bytes, Errand, Fate, Intent, Msg, Node, Notice, Outcome, Price, Query, RemoteMsg, Results,
    Sudo, Turn, Units,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

#[track_caller]
fn assert_spelt<T: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>(
    value: T,
    json: &str,
) {
    assert_eq!(serde_json::to_string(&value).unwrap(), json);
    assert_eq!(serde_json::from_str::<T>(json).unwrap(), value);
}

#[test]
fn calls_messages_and_queries_keep_their_json() {
    let turn = Sudo::Turn(Turn { epoch: 4, cursor: None });
    assert_spelt(turn, r#"{"turn":{"epoch":4,"cursor":null}}"#);
    let outcome = Outcome::Lent { to: "cyc1a".into(), amount: 3, rate: 5 };
    let notices = vec![Notice { node: Node::Desk("d".into()), outcome }];
    assert_spelt(
        Sudo::Results(Results { epoch: 4, settled: true, time: 9, notices, last: true }),
        r#"{"results":{"epoch":4,"settled":true,"time":9,"notices":[{"node":{"desk":"d"},"outcome":{"lent":{"to":"cyc1a","amount":3,"rate":5}}}],"last":true}}"#,
    );
    let intents = vec![
        Intent::Lend { to: "cyc1a".into(), limit: 7, rate: 5, due: None },
        Intent::Tender { denom: "cash".into(), units: Units(1 << 64), min_price: None },
    ];
    assert_spelt(
        Msg::Post { node: Node::Main, intents },
        r#"{"post":{"node":"main","intents":[{"lend":{"to":"cyc1a","limit":7,"rate":5}},{"tender":{"denom":"cash","units":"18446744073709551616"}}]}}"#,
    );
    assert_spelt(Query::Status {}, r#"{"status":{}}"#);
    let open = Standard::Facility(facility::Msg::Open { party: "cyc1a".into() });
    assert_spelt(open, r#"{"facility":{"open":{"party":"cyc1a"}}}"#);
}

#[test]
fn errands_and_their_fates_keep_their_json() {
    let funds = vec![("cash".into(), Units(5))];
    let messages = vec![RemoteMsg::Execute { contract: "c".into(), msg: "{}".into(), funds }];
    let errand = Errand::Transact { connection: "connection-0".into(), messages };
    assert_spelt(
        Msg::Dispatch { id: 1, deadline: 9, errand },
        r#"{"dispatch":{"id":1,"deadline":9,"errand":{"transact":{"connection":"connection-0","messages":[{"execute":{"contract":"c","msg":"{}","funds":[["cash","5"]]}}]}}}}"#,
    );
    assert_spelt(Fate::Pending, r#""pending""#);
    assert_spelt(Fate::TimedOut, r#""timed_out""#);
    let data = vec![Bytes(vec![0, 0xfe]), Bytes::default()];
    assert_spelt(Fate::Done { data }, r#"{"done":{"data":["00fe",""]}}"#);
    for wrong in [r#""0""#, r#""0x00""#, r#""+1""#, r#""é""#] {
        assert!(serde_json::from_str::<Bytes>(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn a_price_rounds_against_the_payer_and_never_overflows() {
    let price = Price { units: Units(10_000), steps: 7 };
    assert_eq!((price.value(Units(2857)), price.value(Units(2858))), (Some(1), Some(2)));
    assert_eq!(price.units_for(2), Some(Units(2858)));
    assert_eq!(price.value(Units(u128::MAX)), None);
    assert_eq!(Price { units: Units(u128::MAX), steps: 1 }.units_for(2), None);
    let broken = Price { units: Units(0), steps: 0 };
    assert_eq!((broken.value(Units(1)), broken.units_for(1)), (None, None));
}
