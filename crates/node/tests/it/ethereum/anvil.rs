//! A local Ethereum, on which a block is final once two more follow it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use alloy_primitives::{Address, B256, Bytes, U64, U256};
use alloy_sol_types::{SolCall, sol};
use cycles_ethereum::{Error, Ethereum};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Process, eventually, provide};

sol! {
    function mint(address to, uint256 amount);
    function approve(address spender, uint256 amount);
    function transfer(address to, uint256 amount);
    function setHabit(uint8 habit);
    function setBlocked(address holder, bool isBlocked);
    function setHook(address target, bytes data);
    function pad(uint256 length);

    function deposit(address token, uint256 amount, string recipient);
    function depositFor(address owner, address token, uint256 amount, string recipient);
}

/// As `TestToken.sol` numbers them.
#[derive(Clone, Copy, Debug)]
pub(super) enum Habit {
    Plain,
    Silent,
    FeeWithin,
    FeeOnTop,
    Denies,
    Pretends,
    Spins,
}

pub(super) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(super) fn tools() -> &'static Path {
    static TOOLS: LazyLock<PathBuf> = LazyLock::new(|| provide("install-ethereum-tools"));
    &TOOLS
}

pub(super) fn units(amount: u64) -> U256 {
    U256::from(amount)
}

#[track_caller]
pub(super) fn assert_says<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

pub(super) struct Anvil {
    _process: Process,
    pub(super) folder: TempDir,
    pub(super) url: String,
    pub(super) node: Ethereum,
    /// It signs for these, which are in rising order.
    pub(super) accounts: Vec<Address>,
    /// The one that holds the tokens, and sends unless another is named.
    pub(super) firm: Address,
}

impl Anvil {
    pub(super) fn start() -> Self {
        let (folder, mut command) = (TempDir::new().unwrap(), Command::new(tools().join("anvil")));
        command.args(["--host", "127.0.0.1", "--port", "0", "--slots-in-an-epoch", "1"]);
        let mut process = Process::spawn(&mut command, folder.path(), "anvil");
        let url = process.until("anvil to listen", || {
            let output = fs::read_to_string(folder.path().join("anvil.out")).ok()?;
            Some(format!("http://{}", output.split_once("Listening on ")?.1.split_once('\n')?.0))
        });
        let node = Ethereum::new(&url).unwrap();
        let mut accounts: Vec<Address> = node.request("eth_accounts", json!([])).unwrap();
        accounts.sort();
        Self { _process: process, folder, url, node, firm: accounts.pop().unwrap(), accounts }
    }

    pub(super) fn ask(&self, method: &str, params: Value) -> Value {
        self.node.request(method, params).unwrap()
    }

    /// The receipt, or the reason why it would revert.
    pub(super) fn transact(&self, transaction: Value) -> Result<Value, Error> {
        self.node.request::<Value>("eth_call", json!([transaction, "latest"]))?;
        let hash: B256 = self.node.request("eth_sendTransaction", json!([transaction]))?;
        let receipt = eventually("a receipt", || {
            Some(self.ask("eth_getTransactionReceipt", json!([hash]))).filter(Value::is_object)
        });
        assert_eq!(receipt["status"], "0x1");
        Ok(receipt)
    }

    pub(super) fn try_send(&self, to: Address, call: &impl SolCall) -> Result<Value, Error> {
        self.transact(json!({"from": self.firm, "to": to, "data": Bytes::from(call.abi_encode())}))
    }

    #[track_caller]
    pub(super) fn send(&self, to: Address, call: &impl SolCall) -> Value {
        self.try_send(to, call).unwrap()
    }

    pub(super) fn create(&self, code: &[u8]) -> Result<Address, Error> {
        let receipt = self.transact(json!({"from": self.firm, "data": hex::encode(code)}))?;
        Ok(receipt["contractAddress"].as_str().unwrap().parse().unwrap())
    }

    pub(super) fn deploy(&self, contract: &str, arguments: &[u8]) -> Address {
        let code = fs::read_to_string(root().join(format!("ethereum/compiled/{contract}.hex")));
        self.create(&[&hex::decode(code.unwrap().trim()).unwrap(), arguments].concat()).unwrap()
    }

    /// A new token, of which the firm has a million base units and lets the escrow take them all.
    pub(super) fn token(&self, escrow: Address) -> Address {
        let token = self.deploy("TestToken", &[]);
        self.send(token, &mintCall { to: self.firm, amount: units(1_000_000) });
        self.send(token, &approveCall { spender: escrow, amount: U256::MAX });
        token
    }

    pub(super) fn set_habit(&self, token: Address, habit: Habit) {
        self.send(token, &setHabitCall { habit: habit as u8 });
    }

    pub(super) fn balance(&self, token: Address, holder: Address) -> u64 {
        self.node.balance(token, holder).unwrap().to()
    }

    /// A field of the latest block that is a number.
    pub(super) fn latest(&self, field: &str) -> u64 {
        let block = self.ask("eth_getBlockByNumber", json!(["latest", false]));
        block[field].as_str().unwrap().parse::<U64>().unwrap().to()
    }

    /// Makes the latest block final.
    pub(super) fn finalize(&self) {
        self.ask("anvil_mine", json!([2]));
    }

    /// Replaces the last blocks with empty ones.
    pub(super) fn reorganize(&self, depth: u64) {
        self.ask("anvil_reorg", json!([depth, []]));
    }

    pub(super) fn pass(&self, seconds: u64) {
        self.ask("evm_mine", json!([self.latest("timestamp") + seconds]));
    }

    pub(super) fn fund(&self, address: Address) {
        self.ask("anvil_setBalance", json!([address, U256::from(10u128.pow(20))]));
    }
}
