//! What the ledger and the escrow have to spell alike. A body is its fields under `abi.encode`.

use alloy_primitives::{Address, B256, U256, keccak256};
use alloy_sol_types::{Eip712Domain, SolCall, sol};

use crate::AccountId;

sol! {
    /// An entry of the escrow's journal.
    #[allow(missing_docs)]
    event Recorded(uint64 indexed number, bytes32 previous, uint8 kind, bytes body);

    /// What the next entry has as `previous` is the hash of these.
    #[allow(missing_docs)]
    struct Chained { uint64 number; bytes32 previous; uint8 kind; bytes body; }

    /// The body of an entry of the kind [`DEPOSIT`].
    #[allow(missing_docs)]
    struct Deposit { address token; address from; uint256 received; bytes recipient; }

    /// The body of an entry of the kind [`OUTCOME`].
    #[allow(missing_docs)]
    struct Outcome { uint64 id; bytes32 digest; uint8 status; bytes data; }

    /// What the signers sign, under EIP-712.
    #[allow(missing_docs)]
    struct Order { uint64 id; uint8 kind; uint64 deadline; bytes body; }

    /// The body of an order of the kind [`PAY`] or [`RETURN`].
    #[allow(missing_docs)]
    struct Payment { address token; address to; uint256 amount; }

    /// The body of an order of the kind [`CALL`].
    #[allow(missing_docs)]
    struct Call { address target; bytes20 caller; uint64 gas; bytes data; }

    /// The body of an order of the kind [`ROTATE`]. The escrow keeps its hash.
    #[allow(missing_docs)]
    struct Signers { address[] accounts; uint64[] powers; uint64 quorum; }

    /// Takes tokens for an account of the Cycles chain.
    #[allow(missing_docs)]
    function deposit(address token, uint256 amount, string recipient);

    /// Carries out an order. Each signer has a signature, or an empty one.
    #[allow(missing_docs)]
    function execute(Order order, Signers signers, bytes[] signatures);

    /// Records that an order's deadline passed before it was carried out.
    #[allow(missing_docs)]
    function expire(Order order);
}

/// An entry that only vouches for those before it.
pub const MARK: u8 = 0;
/// An entry for tokens that came in.
pub const DEPOSIT: u8 = 1;
/// An entry for what became of an order.
pub const OUTCOME: u8 = 2;

/// An order to pay a withdrawal.
pub const PAY: u8 = 1;
/// An order to give back a deposit.
pub const RETURN: u8 = 2;
/// An order to call a contract.
pub const CALL: u8 = 3;
/// An order to change the signers.
pub const ROTATE: u8 = 4;

/// The status of an order that was carried out.
pub const DONE: u8 = 1;
/// The status of one that was tried, and changed nothing.
pub const FAILED: u8 = 2;
/// The status of one whose deadline passed.
pub const EXPIRED: u8 = 3;

/// The EIP-712 separator of the escrow at this address, for the Cycles chain with this id.
pub fn domain(chain: &str, chain_id: u64, escrow: Address) -> B256 {
    let (name, version) = (Some("Cycles".into()), Some("1".into()));
    let (chain_id, salt) = (Some(U256::from(chain_id)), Some(keccak256(chain)));
    Eip712Domain::new(name, version, chain_id, Some(escrow), salt).separator()
}

/// The data of a transaction to the escrow that deposits for an account. Its sender first has to
/// `approve` the escrow for that amount.
pub fn deposit_call(token: Address, amount: u128, account: AccountId) -> Vec<u8> {
    depositCall { token, amount: U256::from(amount), recipient: account.to_string() }.abi_encode()
}
