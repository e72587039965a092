//! Interchain accounts against ibc-go, with each chain as controller and as host.

use std::thread::sleep;
use std::time::Duration;

use cycles_client::{Http, ask};
use cycles_ledger::contracts::{Execute, FindContract, GetFate, Instantiate, Upload};
use cycles_ledger::{AccountId, Message, Transaction};
use cycles_relayer::{Side, pack};
use ibc_proto::cosmos::bank::v1beta1::MsgSend;
use ibc_proto::cosmos::base::v1beta1::Coin;
use ibc_proto::cosmos::tx::v1beta1::{TxBody, TxRaw};
use ibc_proto::google::protobuf::Any;
use ibc_proto::ibc::applications::interchain_accounts::controller::v1::{
    MsgRegisterInterchainAccount, MsgSendTx, QueryInterchainAccountRequest,
    QueryInterchainAccountResponse,
};
use ibc_proto::ibc::applications::interchain_accounts::v1::{
    CosmosTx, InterchainAccountPacketData, Type,
};
use ibc_proto::ibc::core::channel::v1::Order;
use prost::Message as _;
use serde_json::{Value, json};

use super::money::{ATOM_ON_CYCLES, CHANNEL, balance, nanoseconds_in};
use super::pair::{CYCLES, Pair, SIMD, denoms};
use super::simd;
use crate::support::{CHAIN, key};

const CONNECTION: &str = "connection-0";
const HOUR: Duration = Duration::from_secs(3600);

fn carol(on: Side) -> String {
    let account = key("carol").id();
    if on == CYCLES { account.to_string() } else { simd::address(account) }
}

fn payment(on: Side, from: &str, to: &str, amount: u128) -> Any {
    let amount = vec![Coin { denom: denoms(on).0.into(), amount: amount.to_string() }];
    pack(&MsgSend { from_address: from.into(), to_address: to.into(), amount })
}

impl Pair {
    /// With a blank version, which simd wraps in an offer of relayers' fees.
    fn register(&self, controller: Side) {
        let alice = self.alice(controller);
        let register = MsgRegisterInterchainAccount {
            owner: alice.address().into(),
            connection_id: CONNECTION.into(),
            version: String::new(),
            ordering: Order::Ordered.into(),
        };
        alice.send(vec![pack(&register)]).unwrap();
    }

    fn account(&self, controller: Side, owner: &str) -> String {
        let path = "/ibc.applications.interchain_accounts.controller.v1.Query/InterchainAccount";
        let request =
            QueryInterchainAccountRequest { owner: owner.into(), connection_id: CONNECTION.into() };
        self.alice(controller)
            .query::<QueryInterchainAccountResponse>(path, &request)
            .unwrap()
            .address
    }

    fn account_of_alice(&self, controller: Side) -> String {
        self.account(controller, self.alice(controller).address())
    }

    fn fund(&self, on: Side, account: &str) {
        self.alice(on).send(vec![payment(on, self.alice(on).address(), account, 100)]).unwrap();
    }

    /// Has Alice's account on the other chain pay Carol these amounts, in one transaction.
    fn order(&self, controller: Side, amounts: &[u128], within: Duration) {
        let (host, account) = (controller.other(), self.account_of_alice(controller));
        let pay = |amount: &u128| payment(host, &account, &carol(host), *amount);
        let data = CosmosTx { messages: amounts.iter().map(pay).collect() }.encode_to_vec();
        let (r#type, memo) = (Type::ExecuteTx.into(), "<é&\"".into());
        let send = MsgSendTx {
            owner: self.alice(controller).address().into(),
            connection_id: CONNECTION.into(),
            packet_data: Some(InterchainAccountPacketData { r#type, data, memo }),
            relative_timeout: within.as_nanos().try_into().unwrap(),
        };
        self.alice(controller).send(vec![pack(&send)]).unwrap();
    }

    fn held(&self, on: Side, account: &str) -> u128 {
        balance(self.alice(on), account, denoms(on).0)
    }
}

/// A contract that returns whatever it is called with.
struct Puppet<'a> {
    pair: &'a Pair,
    node: Http,
    account: AccountId,
}

impl<'a> Puppet<'a> {
    fn new(pair: &'a Pair) -> Self {
        let source = include_str!("../../../../ledger/tests/it/contracts/puppet.wat");
        let (node, creator) = (Http::new(&pair.urls[0]).unwrap(), key("alice").id());
        let (label, msg) = ("puppet".to_owned(), br#"{"ok":{}}"#.into());
        let make =
            Instantiate { code: 1, label: label.clone(), msg, funds: vec![], fuel: 5_000_000 };
        send(pair, vec![Upload { wasm: wat::parse_str(source).unwrap() }.into(), make.into()]);
        let account = ask(&node, &FindContract { creator, label }).unwrap().unwrap().account;
        Self { pair, node, account }
    }

    fn sends(&self, custom: Value) {
        let message = json!({"id": 0, "msg": {"custom": custom}, "reply_on": "never"});
        let msg = json!({"ok": {"messages": [message]}}).to_string().into();
        let call = Execute { contract: self.account, msg, funds: vec![], fuel: 20_000_000 };
        send(self.pair, vec![call.into()]);
    }

    fn transacts(&self, id: u64, within: Duration, messages: Value) {
        let errand = json!({"transact": {"connection": CONNECTION, "messages": messages}});
        self.sends(
            json!({"dispatch": {"id": id, "deadline": seconds_in(within), "errand": errand}}),
        );
    }

    fn fate(&self, id: u64) -> Value {
        json!(ask(&self.node, &GetFate { contract: self.account, id }).unwrap())
    }
}

fn seconds_in(delay: Duration) -> u64 {
    nanoseconds_in(delay) / 1_000_000_000
}

fn send(pair: &Pair, messages: Vec<Message>) {
    let raw = Transaction::new(messages, 0).sign(CHAIN, &key("alice"));
    let body = TxRaw::decode(&raw[..]).unwrap().body_bytes;
    pair.cycles.send(TxBody::decode(&body[..]).unwrap().messages).unwrap();
}

#[test]
fn each_chain_controls_accounts_on_the_other_through_refusals_and_time_outs() {
    let pair = Pair::start();
    let (puppet, sides) = (Puppet::new(&pair), [CYCLES, SIMD]);
    puppet.sends(json!({"open_account": {"connection": CONNECTION}}));
    sides.into_iter().for_each(|side| pair.register(side));
    pair.link.clear().unwrap();

    let accounts = sides.map(|side| pair.account_of_alice(side));
    for (side, account) in sides.into_iter().zip(&accounts) {
        pair.fund(side.other(), account);
        pair.order(side, &[60, 41], HOUR);
        pair.order(side, &[1, 2], HOUR);
    }
    let puppets = pair.account(CYCLES, &puppet.account.to_string());
    pair.fund(SIMD, &puppets);
    let pay = |units: &str| json!({"send": {"to": simd::address(puppet.account), "denom": "uatom", "units": units}});
    let home = json!({"transfer": {
        "channel": CHANNEL, "to": puppet.account, "denom": "uatom", "units": "20",
        "deadline": seconds_in(HOUR), "memo": "",
    }});
    puppet.transacts(1, HOUR, json!([pay("5"), home]));
    puppet.transacts(2, HOUR, json!([pay("5"), pay("100")]));
    pair.link.clear().unwrap();
    assert_eq!(sides.map(|side| pair.held(side, &carol(side))), [3, 3]);
    assert_eq!(puppet.fate(1), json!({"done": {"data": ["", "0801"]}}));
    let reason = "ABCI code: 5: error handling packet: see events for details";
    assert_eq!(puppet.fate(2), json!({"refused": {"reason": reason}}));
    assert_eq!(balance(&pair.cycles, &puppet.account.to_string(), ATOM_ON_CYCLES), 20);

    // Nothing is relayed until all the short deadlines have passed.
    let soon = Duration::from_secs(5);
    puppet.transacts(3, soon, json!([pay("5")]));
    for side in sides {
        pair.order(side, &[4], soon);
        pair.order(side, &[8], HOUR);
    }
    sleep(soon + Duration::from_secs(1));
    pair.link.clear().unwrap();
    assert_eq!((puppet.fate(3), pair.held(SIMD, &puppets)), (json!("timed_out"), 75));

    sides.into_iter().for_each(|side| pair.register(side));
    pair.link.clear().unwrap();
    assert_eq!(sides.map(|side| pair.account_of_alice(side)), accounts);
    sides.into_iter().for_each(|side| pair.order(side, &[16], HOUR));
    pair.link.clear().unwrap();
    assert_eq!(sides.map(|side| pair.held(side, &carol(side))), [19, 19]);
}
