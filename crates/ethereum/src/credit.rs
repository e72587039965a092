//! The adapter through which a provider on Cycles borrows from a pool in a firm's name.

use alloy_primitives::{Address, B256, U256, address};
use alloy_sol_types::{SolValue, sol};
use cycles_ledger::AccountId;

use crate::deployment::code;
use crate::{Error, Ethereum, Transaction};

/// The CREATE2 factory that public chains and anvil have at one address. By it an adapter's address
/// follows from its code, its escrow and its pool, so a firm can check one before it delegates.
const FACTORY: Address = address!("0x4e59b44847b379578588920cA78FbF26c0B4956C");
const SALT: B256 = B256::ZERO;

sol! {
    function pool() returns (address);
    function line(address owner, string provider, string party, address asset)
        returns (uint256 allowance, uint256 locked, uint64 until, uint64 serial);
    function grant(string provider, string party, address asset, uint256 allowance);

    function getReserveVariableDebtToken(address asset) returns (address);
    function borrowAllowance(address debtor, address delegate) returns (uint256);
    function approveDelegation(address delegate, uint256 amount);
    function ADDRESSES_PROVIDER() returns (address);
}

/// A firm's leave to borrow in its name.
#[derive(Clone, Debug)]
pub struct Grant {
    /// The firm's address on Ethereum, which has the collateral and gets the debt.
    pub owner: Address,
    /// The provider's contract on Cycles.
    pub provider: AccountId,
    /// The firm's private address on Cycles, as text.
    pub party: String,
    /// What is borrowed.
    pub token: Address,
    /// The most base units that may be borrowed from now on.
    pub allowance: u128,
}

fn creation(escrow: Address, pool: Address) -> Vec<u8> {
    let code = code(include_str!("../../../ethereum/compiled/CreditAdapter.hex"));
    [code, (escrow, pool).abi_encode_params()].concat()
}

fn adapter_of(escrow: Address, pool: Address) -> Address {
    FACTORY.create2_from_code(SALT, creation(escrow, pool))
}

impl Ethereum {
    /// The address of the adapter between an escrow and a pool, and the transaction that deploys it
    /// unless it is there.
    pub fn plan_adapter(
        &self,
        escrow: Address,
        pool: Address,
    ) -> Result<(Address, Option<Transaction>), Error> {
        self.view(pool, &ADDRESSES_PROVIDERCall {})?;
        if !self.has_code(FACTORY)? {
            return Err(Error::WrongContract {
                contract: FACTORY,
                function: "as a CREATE2 factory",
            });
        }
        let adapter = adapter_of(escrow, pool);
        let deploy = Transaction::new(FACTORY, [&SALT[..], &creation(escrow, pool)].concat());
        Ok((adapter, (!self.has_code(adapter)?).then_some(deploy)))
    }

    /// What the owner sends, in order, to make a grant in the place of its last.
    pub fn plan_grant(
        &self,
        escrow: Address,
        adapter: Address,
        grant: &Grant,
    ) -> Result<Vec<Transaction>, Error> {
        let pool = match self.view(adapter, &poolCall {}) {
            Ok(pool) if adapter_of(escrow, pool) == adapter => pool,
            Ok(_) | Err(Error::Reverted(_) | Error::WrongContract { .. }) => {
                return Err(Error::NotAnAdapter(adapter));
            }
            Err(error) => return Err(error),
        };
        let &Grant { owner, token: asset, .. } = grant;
        let (provider, party) = (grant.provider.to_string(), grant.party.clone());
        let allowance = U256::from(grant.allowance);

        let debt_token = self.view(pool, &getReserveVariableDebtTokenCall { asset })?;
        if debt_token.is_zero() {
            return Err(Error::Reverted("the pool does not lend this token".into()));
        }
        let asked = lineCall { owner, provider: provider.clone(), party: party.clone(), asset };
        let old = self.view(adapter, &asked)?;
        // One delegation serves all the owner's lines, and has to cover a lock that is still live.
        let delegated =
            self.view(debt_token, &borrowAllowanceCall { debtor: owner, delegate: adapter })?;
        let others = delegated.saturating_sub(old.allowance.max(old.locked));
        let amount = others.saturating_add(allowance.max(old.locked));
        Ok(vec![
            Transaction::call(debt_token, &approveDelegationCall { delegate: adapter, amount }),
            Transaction::call(adapter, &grantCall { provider, party, asset, allowance }),
        ])
    }
}
