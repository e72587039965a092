//! A ledger and an escrow, with what validators and carriers do between them.

use cycles_ledger::ethereum::{
    self, Address, Arrival, Attest, Block, Bridge, GetBridge, GetDeposit, GetOrder, GetOrders,
    Link, Listed, OrderState, Prove, Register, Sign, Task, Terms, Token, Toll, U256,
};
use cycles_ledger::query::GetGovernance;
use cycles_ledger::{Code, Coin, Decision, Validator};

use super::escrow::{CHAIN_ID, ESCROW, Escrow};
use crate::governance::vote;
use crate::testnet::{CASH, CHAIN, Testnet, id, key};

pub(crate) const DAI: Address = Address::repeat_byte(0xda);
pub(crate) const DENOM: &str = "eth/DAI";
pub(crate) const ONE: u128 = 10_u128.pow(18);
pub(crate) const PAYEE: Address = Address::repeat_byte(0x77);
/// `a` and one other have exactly two thirds.
pub(crate) const COUNCIL: [(&str, u32); 4] = [("a", 3), ("b", 1), ("c", 1), ("d", 1)];
pub(crate) const QUORUM: [&str; 3] = ["a", "b", "c"];

pub(crate) fn validators(council: &[(&str, u32)]) -> Vec<Validator> {
    council.iter().map(|&(name, power)| Validator { account: id(name), power }).collect()
}

pub(crate) fn dai(cap: u128) -> Token {
    Token { address: DAI, symbol: "DAI".into(), decimals: 18, cap }
}

/// A chain on which these validators have registered.
pub(crate) fn council(registered: &[&str]) -> Testnet {
    let mut net = Testnet::with(|genesis| genesis.validators = validators(&COUNCIL));
    for name in registered {
        net.send(name, Register::new(&key(name))).unwrap();
    }
    net
}

pub(crate) fn decide(net: &mut Testnet, decision: Decision) -> Result<(), Code> {
    let revision = net.ask(GetGovernance).revision;
    QUORUM.iter().try_for_each(|name| vote(net, name, &decision))?;
    assert_eq!(net.ask(GetGovernance).revision, revision + 1);
    Ok(())
}

pub(crate) fn connect(signers: ethereum::Signers) -> Decision {
    let escrow = ethereum::Escrow { chain_id: CHAIN_ID, address: ESCROW, first_block: 0 };
    Decision::Ethereum(ethereum::Decision::Connect { escrow, signers })
}

pub(crate) fn list(token: Token) -> Decision {
    Decision::Ethereum(ethereum::Decision::List(token))
}

pub(crate) struct World {
    pub(crate) net: Testnet,
    pub(crate) eth: Escrow,
}

impl World {
    /// The escrow is voted for, and nothing is proven.
    pub(crate) fn connected() -> Self {
        let mut net = council(&COUNCIL.map(|(name, _)| name));
        let signers = net.ask(GetBridge).wanted.unwrap();
        let eth = Escrow::deploy(CHAIN, &signers, net.time);
        decide(&mut net, connect(signers)).unwrap();
        decide(&mut net, list(dai(Token::MAX_CAP))).unwrap();
        Self { net, eth }
    }

    /// The bridge is open, and `alice` has deposited 100 DAI.
    pub(crate) fn new() -> Self {
        let mut world = Self::connected();
        world.deposit("alice", 100 * ONE);
        world.sync();
        world
    }

    pub(crate) fn bridge(&self) -> Bridge {
        self.net.ask(GetBridge)
    }

    pub(crate) fn link(&self) -> Link {
        self.bridge().link.unwrap()
    }

    pub(crate) fn balance(&self, name: &str) -> u128 {
        self.net.account(name).balance(DENOM)
    }

    /// It goes to `carol`.
    pub(crate) fn set_toll(&mut self, amount: u128) {
        let toll = Some(Toll { coin: Coin::new(amount, CASH), recipient: id("carol") });
        let terms = ethereum::Decision::Terms(Terms { toll, ..Terms::default() });
        decide(&mut self.net, Decision::Ethereum(terms)).unwrap();
    }

    pub(crate) fn deposit(&mut self, name: &str, amount: u128) -> u64 {
        self.eth.deposit(DAI, U256::from(amount), id(name).to_string().as_bytes())
    }

    pub(crate) fn attest(&mut self, name: &str, blocks: &[Block]) -> Result<(), Code> {
        self.net.send(name, Attest { chain_id: CHAIN_ID, blocks: blocks.to_vec() })
    }

    pub(crate) fn finalize(&mut self, blocks: &[Block]) {
        QUORUM.iter().for_each(|name| self.attest(name, blocks).unwrap());
    }

    /// What a validator attests whose node has so many final blocks.
    pub(crate) fn view(&self, final_blocks: usize) -> Vec<Block> {
        let next = self.link().next_entry as usize;
        let unproven = (self.eth.blocks[..final_blocks].iter())
            .filter(|mined| mined.last.is_some_and(|(entry, _)| entry >= next));
        let numbers = Attest::choose(unproven.map(|mined| mined.block.number));
        numbers.into_iter().map(|number| self.eth.blocks[number as usize].block).collect()
    }

    /// What proves all that is new, up to the end of this block.
    pub(crate) fn plan(&self, block: Block) -> Vec<Prove> {
        let mined = &self.eth.blocks[block.number as usize];
        let entries = &self.eth.journal[self.link().next_entry as usize..=mined.last.unwrap().0];
        Prove::plan(entries, mined.evidence())
    }

    pub(crate) fn prove(&mut self, block: Block) -> Result<(), Code> {
        self.plan(block).into_iter().try_for_each(|prove| self.net.send("bob", prove))
    }

    /// Mines, attests and proves.
    pub(crate) fn sync(&mut self) {
        let block = self.eth.mine().block;
        self.finalize(&[block]);
        self.prove(block).unwrap();
        self.audit();
    }

    pub(crate) fn order(&self, id: u64) -> OrderState {
        self.net.ask(GetOrder(id)).unwrap()
    }

    pub(crate) fn pending(&self) -> Vec<OrderState> {
        let mut page = self.net.ask(GetOrders { from: None });
        let mut orders = page.orders;
        while page.next.is_some() {
            page = self.net.ask(GetOrders { from: page.next });
            orders.extend(page.orders);
        }
        orders
    }

    /// Gives the order's id.
    pub(crate) fn withdraw(&mut self, name: &str, amount: u128, to: Address) -> Result<u64, Code> {
        let (id, coin) = (self.link().next_order, Coin::new(amount, DENOM));
        let reference = u128::from(id).to_be_bytes();
        self.net.send(name, ethereum::Withdraw { reference, coin, to }).map(|()| id)
    }

    pub(crate) fn sign(&mut self, name: &str, id: u64) -> Result<(), Code> {
        self.net.send(name, Sign::new(&key(name), &self.link(), [&self.order(id)]))
    }

    /// Has a quorum sign an order, and the escrow execute it.
    pub(crate) fn carry(&mut self, id: u64) {
        QUORUM.iter().for_each(|name| self.sign(name, id).unwrap());
        assert!(self.eth.execute(&self.order(id).execute_call(&self.link().signers).unwrap()));
    }

    /// With all of the journal proven, the escrow holds exactly what is issued or on its way out.
    pub(crate) fn audit(&self) {
        let deposits = (0..self.link().next_entry).filter_map(|it| self.net.ask(GetDeposit(it)));
        let held =
            deposits.filter(|it| it.token == DAI && matches!(it.arrival, Arrival::Held { .. }));
        let (mut paying, mut returning) = (0, held.map(|it| it.amount).sum::<U256>());
        for order in self.pending() {
            match order.task {
                Task::Pay { amount, .. } => paying += amount,
                Task::Return { token: DAI, amount, .. } => returning += amount,
                _ => {}
            }
        }
        let Listed { escrowed, leaving, .. } = self.bridge().tokens[0];
        assert_eq!((escrowed, leaving), (self.net.asset(DENOM).supply + paying, paying));
        let held = self.eth.held.get(&DAI).copied().unwrap_or_default();
        assert_eq!(held, U256::from(escrowed) + returning);
    }
}
