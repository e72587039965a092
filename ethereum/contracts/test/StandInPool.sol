// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

import {IAddresses, IDebtToken, IOracle, IPool} from "../Aave.sol";
import {IERC20, TokenLib} from "../TokenLib.sol";

/// A stand-in for an Aave v3 pool, for tests and examples. It lends one token and charges no
/// interest, and anyone can state anyone's collateral. It is its own debt token and oracle.
contract StandInPool is IPool, IDebtToken, IAddresses, IOracle {
    using TokenLib for address;

    /// Not a round one, so that a caller who forgets to convert is found out.
    uint256 private constant PRICE = 1.25e8;

    address private immutable lent;
    /// The debt, as a debt token reports it.
    mapping(address debtor => uint256) public balanceOf;
    mapping(address debtor => mapping(address delegate => uint256)) public borrowAllowance;
    mapping(address debtor => uint256) private limits;

    constructor(address token) {
        lent = token;
    }

    /// In place of collateral: the most that a debtor may owe.
    function setLimit(address debtor, uint256 limit) external {
        limits[debtor] = limit;
    }

    function approveDelegation(address delegate, uint256 amount) external {
        borrowAllowance[msg.sender][delegate] = amount;
    }

    function borrow(address asset, uint256 amount, uint256 rateMode, uint16, address debtor) external {
        require(asset == lent && rateMode == 2, "the pool has no such loan");
        if (debtor != msg.sender) {
            require(borrowAllowance[debtor][msg.sender] >= amount, "too little is delegated");
            borrowAllowance[debtor][msg.sender] -= amount;
        }
        balanceOf[debtor] += amount;
        require(balanceOf[debtor] <= limits[debtor], "the collateral is too small");
        lent.push(msg.sender, amount);
    }

    function getUserAccountData(address debtor)
        external
        view
        returns (uint256, uint256, uint256, uint256, uint256, uint256)
    {
        (uint256 limit, uint256 debt) = (worth(limits[debtor]), worth(balanceOf[debtor]));
        return (limit, debt, limit > debt ? limit - debt : 0, 0, 0, 0);
    }

    function getReserveAToken(address asset) external view returns (address) {
        return asset == lent ? address(this) : address(0);
    }

    function getReserveVariableDebtToken(address asset) external view returns (address) {
        return asset == lent ? address(this) : address(0);
    }

    function ADDRESSES_PROVIDER() external view returns (IAddresses) {
        return this;
    }

    function getPriceOracle() external view returns (IOracle) {
        return this;
    }

    function getAssetPrice(address) external pure returns (uint256) {
        return PRICE;
    }

    function worth(uint256 amount) private view returns (uint256) {
        return amount * PRICE / 10 ** IERC20(lent).decimals();
    }
}
