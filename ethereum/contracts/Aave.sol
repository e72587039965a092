// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

// The functions of Aave v3 that the adapter calls, under the names that give their selectors.

interface IPool {
    function borrow(address asset, uint256 amount, uint256 rateMode, uint16 referral, address debtor) external;
    function getReserveAToken(address asset) external view returns (address);
    function getReserveVariableDebtToken(address asset) external view returns (address);
    function ADDRESSES_PROVIDER() external view returns (IAddresses);
    /// The first three are in the oracle's currency.
    function getUserAccountData(address debtor)
        external
        view
        returns (uint256 collateral, uint256 debt, uint256 borrowable, uint256, uint256, uint256);
}

interface IDebtToken {
    function borrowAllowance(address debtor, address delegate) external view returns (uint256);
}

interface IAddresses {
    function getPriceOracle() external view returns (IOracle);
}

interface IOracle {
    /// Of one whole token.
    function getAssetPrice(address asset) external view returns (uint256);
}
