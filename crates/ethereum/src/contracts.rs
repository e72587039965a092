//! The escrow's and tokens' functions, and the transactions that users send to them.

use alloy_primitives::{Address, U256};
use alloy_sol_types::sol;
use cycles_ledger::AccountId;
use cycles_ledger::ethereum::deposit_call;

use crate::{Error, Ethereum, Transaction};

sol! {
    function count() returns (uint64);
    function signersHash() returns (bytes32);
    function executed(uint64 id) returns (bool);
    function expired(bytes32 digest) returns (bool);
    function claimable(address token, address owner) returns (uint256);
    function claim(address token, address to);
    function mark();

    function decimals() returns (uint8);
    function balanceOf(address holder) returns (uint256);
    function allowance(address owner, address spender) returns (uint256);
    function approve(address spender, uint256 amount);
}

impl Ethereum {
    /// The decimal places that a token reports.
    pub fn decimals(&self, token: Address) -> Result<u8, Error> {
        self.view(token, &decimalsCall {})
    }

    /// The base units of a token that an address holds.
    pub fn balance(&self, token: Address, holder: Address) -> Result<U256, Error> {
        self.view(token, &balanceOfCall { holder })
    }

    /// The base units of returned deposits that the escrow could not deliver to their owner.
    pub fn claimable(
        &self,
        escrow: Address,
        token: Address,
        owner: Address,
    ) -> Result<U256, Error> {
        self.view(escrow, &claimableCall { token, owner })
    }

    /// What `from` sends, in order, to deposit for an account on Cycles.
    pub fn plan_deposit(
        &self,
        escrow: Address,
        from: Address,
        token: Address,
        amount: u128,
        recipient: AccountId,
    ) -> Result<Vec<Transaction>, Error> {
        let approve = |amount| Transaction::call(token, &approveCall { spender: escrow, amount });
        let approved = self.view(token, &allowanceCall { owner: from, spender: escrow })?;
        let mut plan = Vec::new();
        if approved < U256::from(amount) {
            // Some tokens change an allowance only to or from zero.
            plan.extend((!approved.is_zero()).then(|| approve(U256::ZERO)));
            plan.push(approve(U256::from(amount)));
        }
        plan.push(Transaction::new(escrow, deposit_call(token, amount, recipient)));
        Ok(plan)
    }
}

impl Transaction {
    /// Has the escrow pay `to` all that the sender can claim of a token.
    pub fn claim(escrow: Address, token: Address, to: Address) -> Self {
        Self::call(escrow, &claimCall { token, to })
    }
}
