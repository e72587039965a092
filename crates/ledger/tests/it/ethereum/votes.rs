//! What the validators decide about the bridge, and what they cannot.

use cycles_ledger::ethereum::{
    self, Address, GetAttestation, GetBridge, Signers, Terms, Token, Toll,
};
use cycles_ledger::{Asset, Code, Coin, Decision, Genesis, Ledger, Pricing};

use super::escrow::Escrow;
use super::world::{DENOM, ONE, PAYEE, World, connect, council, dai, decide, list};
use crate::testnet::{CASH, CHAIN, genesis, id, price};

#[test]
fn the_escrows_signers_have_to_be_the_validators() {
    let mut net = council(&["a", "b", "c", "d"]);
    let wanted = net.ask(GetBridge).wanted.unwrap();
    let changes: [fn(&mut Signers); 7] = [
        |signers| {
            let light = signers.powers.iter().position(|&power| power == 1).unwrap();
            signers.accounts.remove(light);
            signers.powers.remove(light);
        },
        |signers| signers.quorum -= 1,
        |signers| signers.powers[0] += 1,
        |signers| signers.powers.push(u64::MAX),
        |signers| signers.accounts[0] = PAYEE,
        |signers| (signers.accounts, signers.powers) = (vec![], vec![]),
        |signers| {
            signers.accounts.push(signers.accounts[3]);
            signers.powers.push(signers.powers[3]);
        },
    ];
    for change in changes {
        let mut signers = wanted.clone();
        change(&mut signers);
        assert_eq!(decide(&mut net, connect(signers)), Err(Code::BadBridge));
    }
    let mut early = council(&["a", "b", "c"]);
    assert_eq!(decide(&mut early, connect(wanted.clone())), Err(Code::BadBridge));
    decide(&mut net, connect(wanted)).unwrap();
}

#[test]
fn an_escrow_made_for_others_never_opens_and_one_that_has_opened_stays() {
    let mut world = World::connected();
    let signers = world.link().signers;
    let usurpers = Signers { quorum: 1, ..signers.clone() };
    for (chain, signers) in [("test-2", &signers), (CHAIN, &usurpers)] {
        world.eth = Escrow::deploy(chain, signers, 0);
        let block = world.eth.blocks[0].block;
        world.finalize(&[block]);
        assert_eq!(world.prove(block), Err(Code::BadBridge));
    }

    let escrow = ethereum::Escrow { chain_id: 1, ..world.link().escrow };
    let elsewhere = ethereum::Decision::Connect { escrow, signers: signers.clone() };
    decide(&mut world.net, Decision::Ethereum(elsewhere)).unwrap();
    assert_eq!((world.bridge().finals, world.net.ask(GetAttestation(id("a")))), (vec![], vec![]));

    decide(&mut world.net, connect(signers.clone())).unwrap();
    world.eth = Escrow::deploy(CHAIN, &signers, 0);
    world.deposit("alice", ONE);
    world.sync();
    assert_eq!(decide(&mut world.net, connect(signers)), Err(Code::BadBridge));
}

#[test]
fn a_name_stays_with_its_token_while_any_is_escrowed() {
    let mut world = World::new();
    let priced = Asset::new(DENOM, 18, Pricing::Fixed(price("0.9")));
    decide(&mut world.net, Decision::Asset(priced.clone())).unwrap();
    let moved = Token { address: Address::repeat_byte(4), ..dai(1) };
    let renamed = Token { symbol: "USDS".into(), ..dai(1) };
    let order = world.withdraw("alice", 100 * ONE, PAYEE).unwrap();
    for token in [&moved, &renamed] {
        assert_eq!(decide(&mut world.net, list(token.clone())), Err(Code::BadBridge));
    }
    world.carry(order);
    world.sync();
    decide(&mut world.net, list(moved.clone())).unwrap();
    assert!(world.bridge().tokens.into_iter().map(|listed| listed.token).eq([moved]));
    assert_eq!(world.net.asset(DENOM).asset, priced);
}

#[test]
fn a_token_is_priced_only_once_it_is_listed() {
    let mut world = World::new();
    let priced = Decision::Asset(Asset::new("eth/USDC", 6, Pricing::Fixed(price("0.9"))));
    assert_eq!(decide(&mut world.net, priced.clone()), Err(Code::NotFound));
    let usdc = Token { address: PAYEE, symbol: "USDC".into(), decimals: 6, ..dai(1) };
    decide(&mut world.net, list(usdc)).unwrap();
    decide(&mut world.net, priced).unwrap();
}

#[test]
fn decisions_that_are_malformed() {
    let mut world = World::new();
    let named = |symbol: &str| Token { address: PAYEE, symbol: symbol.into(), ..dai(1) };
    let terms = |withdrawal_seconds, toll: Option<Coin>| {
        let toll = toll.map(|coin| Toll { coin, recipient: id("carol") });
        Decision::Ethereum(ethereum::Decision::Terms(Terms { withdrawal_seconds, toll }))
    };
    let mut burning = world.net.status().parameters;
    burning.fees.denom = DENOM.into();
    for decision in [
        list(named("")),
        list(named("a/b")),
        list(named("DАI")),
        list(named(&"A".repeat(17))),
        list(Token { decimals: 19, ..named("FINE") }),
        list(Token { decimals: 6, ..dai(1) }),
        list(dai(Token::MAX_CAP + 1)),
        terms(0, None),
        terms(u64::MAX, None),
        terms(1, Some(Coin::new(0, CASH))),
        Decision::Asset(Asset::new(DENOM, 18, Pricing::None).issued_by(id("a"))),
        Decision::Parameters(burning.clone()),
    ] {
        assert_eq!(decide(&mut world.net, decision.clone()), Err(Code::Malformed), "{decision:?}");
    }
    assert_eq!(decide(&mut world.net, terms(1, Some(Coin::new(1, "no")))), Err(Code::NotFound));
    burning.fees.recipient = Some(id("carol"));
    decide(&mut world.net, Decision::Parameters(burning)).unwrap();
}

#[test]
fn genesis_can_price_a_token_and_cannot_make_any() {
    let start = |change: fn(&mut Genesis)| {
        let mut genesis = genesis();
        genesis.assets.insert(0, Asset::new(DENOM, 18, Pricing::Fixed(price("1"))));
        change(&mut genesis);
        Ledger::init(CHAIN, 0, &genesis).is_ok()
    };
    assert!(start(|_| {}));
    assert!(!start(|genesis| genesis.balances[0].coins.push(Coin::new(1, DENOM))));
    assert!(!start(|genesis| genesis.assets[0].issuer = Some(id("admin"))));
}

#[test]
fn a_listing_reads_as_the_manual_writes_it() {
    let json = r#"{"ethereum": {"list": {"address": "0xdadadadadadadadadadadadadadadadadadadada",
        "symbol": "DAI", "decimals": 18, "cap": "1000000000000000000000000"}}}"#;
    assert_eq!(serde_json::from_str::<Decision>(json).unwrap(), list(dai(1_000_000 * ONE)));
}
