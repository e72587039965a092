//! A contract's calls on Ethereum.

use cycles_abi::{Bytes, Errand, Fate, Msg, Origin, Query};
use cycles_ledger::ethereum::{self, Address, Toll};
use cycles_ledger::{Code, Coin, Decision};

use super::puppet::{Puppet, custom, sending};
use crate::ethereum::escrow::BLOCKED;
use crate::ethereum::world::{DAI, DENOM, PAYEE, World, decide};
use crate::testnet::{CASH, Testnet, id};

fn call(to: Address, data: &[u8], gas: u64) -> Errand {
    Errand::Ethereum { to: to.to_string(), data: Bytes(data.into()), gas }
}

#[test]
fn a_call_names_its_contract_and_has_the_fate_that_is_proven() {
    let mut world = World::new();
    let puppet = Puppet::new(&mut world.net, "caller");
    for (id, to) in [(10, PAYEE), (11, BLOCKED), (12, PAYEE)] {
        puppet.sends(&mut world.net, id, call(to, b"lock", 100_000)).unwrap();
    }
    world.carry(0);
    world.carry(1);
    world.eth.time = world.net.time + 61;
    assert!(world.eth.expire(&world.order(2).expire_call()));
    assert_eq!(world.eth.calls, [(PAYEE, *puppet.0.as_bytes(), b"lock".into())]);
    assert_eq!(puppet.fate(&mut world.net, 10), Some(Fate::Pending));
    assert_eq!(puppet.forgets(&mut world.net, 10), Err(Code::TooSoon));

    world.sync();
    let done = Fate::Done { data: vec![Bytes(b"answer".into())] };
    let refused = Fate::Refused { reason: format!("reverted with 0x{}", hex::encode("blocked")) };
    let fates = [10, 11, 12].map(|id| puppet.fate(&mut world.net, id).unwrap());
    assert_eq!(fates, [done, refused, Fate::TimedOut]);
    puppet.forgets(&mut world.net, 10).unwrap();
    assert_eq!(puppet.fate(&mut world.net, 10), None);

    let origin: Origin = puppet.is_told(&mut world.net, Query::Origin { denom: DENOM.into() });
    assert_eq!(origin, Origin::Ethereum { token: format!("0x{}", hex::encode(DAI)) });
}

#[test]
fn a_call_needs_a_bridge_stays_within_its_limits_and_pays_its_toll() {
    for mut net in [Testnet::new(), World::connected().net] {
        let puppet = Puppet::new(&mut net, "caller");
        assert_eq!(puppet.sends(&mut net, 1, call(PAYEE, b"", 1)), Err(Code::BadBridge));
    }
    let mut world = World::new();
    let mut terms = world.bridge().terms;
    terms.toll = Some(Toll { coin: Coin::new(3, CASH), recipient: id("carol") });
    decide(&mut world.net, Decision::Ethereum(ethereum::Decision::Terms(terms))).unwrap();
    let net = &mut world.net;
    let puppet = Puppet::funded(net, "caller", 5);
    let nowhere = Errand::Ethereum { to: "0x12".into(), data: Bytes::default(), gas: 1 };
    for wrong in
        [call(PAYEE, &[0; 1025], 1), call(PAYEE, b"", 0), call(PAYEE, b"", 2_000_001), nowhere]
    {
        assert_eq!(puppet.sends(net, 1, wrong), Err(Code::Malformed));
    }
    let (deadline, errand) = (net.time + 31 * 86_400, call(PAYEE, b"", 1));
    let far = sending([custom(Msg::Dispatch { id: 1, deadline, errand })]);
    assert_eq!(puppet.run(net, &far), Err(Code::BadExpiry));

    puppet.sends(net, 1, call(PAYEE, &[0; 1024], 2_000_000)).unwrap();
    assert_eq!(puppet.sends(net, 2, call(PAYEE, b"", 1)), Err(Code::InsufficientFunds));
    assert_eq!((puppet.balance(net, CASH), net.account("carol").balance(CASH)), (2, 3));
}
