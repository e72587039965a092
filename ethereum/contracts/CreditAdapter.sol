// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

import {IDebtToken, IPool} from "./Aave.sol";
import {AccountLib} from "./AccountLib.sol";
import {Escrow, ICyclesCallee} from "./Escrow.sol";
import {IERC20, TokenLib} from "./TokenLib.sol";

/// The one call that a provider of virtual tenders makes, as the data of `onCyclesCall`.
interface ISettle {
    /// Borrows `draw` under the line's lock, releases the rest, and locks up to `lock` anew. If
    /// Cycles cannot credit the draw, it goes to `refundTo`, which is the provider's.
    function settle(
        address owner,
        string calldata party,
        address asset,
        uint64 serial,
        uint256 draw,
        uint256 lock,
        uint64 until,
        address refundTo
    ) external returns (uint256 locked, uint64 lockedUntil);
}

/// Lets a provider on Cycles borrow from a lending pool in a firm's name, as far as the firm has
/// granted. What is borrowed goes into the escrow, for that provider.
///
/// A lock binds only this contract. The pool reserves nothing, so a draw can still fail.
contract CreditAdapter is ICyclesCallee {
    using TokenLib for address;

    struct Line {
        /// The most that may still be borrowed.
        uint256 allowance;
        /// What the provider may draw up to `until`, whatever is granted meanwhile.
        uint256 locked;
        uint64 until;
        /// That of the provider's last call.
        uint64 serial;
    }

    uint256 private constant VARIABLE_RATE = 2;
    uint256 private constant MAX_LOCK_SECONDS = 30 days;
    /// Kept from the pool's views, to store the lock whatever they do.
    uint256 private constant LOCKING_GAS = 90_000;

    Escrow public immutable escrow;
    IPool public immutable pool;

    mapping(bytes32 id => Line) private lines;
    /// The sum of an owner's locks, so that no two lines count on the same delegation.
    mapping(address owner => mapping(address asset => uint256)) public reserved;

    event Granted(bytes32 indexed id, address indexed owner, string provider, string party, address asset, uint256 allowance);
    event Drawn(bytes32 indexed id, uint256 amount);
    event Locked(bytes32 indexed id, uint256 amount, uint64 until);

    constructor(Escrow escrow_, IPool pool_) {
        (escrow, pool) = (escrow_, pool_);
    }

    /// Lets `provider` (cycles1…) borrow this much more in the sender's name, for what `party`
    /// (cyc1…) uses on Cycles. Zero revokes. The sender also calls the pool's `approveDelegation`.
    function grant(string calldata provider, string calldata party, address asset, uint256 allowance) external {
        bytes32 id = idOf(msg.sender, provider, party, asset);
        Line storage granted = lines[id];
        granted.allowance = allowance;
        if (block.timestamp > granted.until) release(granted, msg.sender, asset);
        emit Granted(id, msg.sender, provider, party, asset, allowance);
    }

    function onCyclesCall(bytes20 caller, bytes calldata data) external returns (bytes memory) {
        require(msg.sender == address(escrow), "only the escrow calls this");
        require(bytes4(data) == ISettle.settle.selector, "the call is not settle");
        (
            address owner,
            string memory party,
            address asset,
            uint64 serial,
            uint256 draw,
            uint256 lock,
            uint64 until,
            address refundTo
        ) = abi.decode(data[4:], (address, string, address, uint64, uint256, uint256, uint64, address));
        string memory provider = AccountLib.text(caller);
        bytes32 id = idOf(owner, provider, party, asset);
        Line storage settled = lines[id];

        require(serial > settled.serial, "a later call came first");
        settled.serial = serial;
        if (draw > 0) {
            require(draw <= settled.locked, "the draw is more than is locked");
            require(block.timestamp <= settled.until, "the lock has expired");
            settled.allowance = less(settled.allowance, draw);
            borrow(owner, asset, draw, provider, refundTo);
            emit Drawn(id, draw);
        }
        release(settled, owner, asset);
        relock(settled, owner, asset, lock, until);
        emit Locked(id, settled.locked, settled.until);
        return abi.encode(settled.locked, settled.until);
    }

    function line(address owner, string calldata provider, string calldata party, address asset)
        external
        view
        returns (Line memory)
    {
        return lines[idOf(owner, provider, party, asset)];
    }

    /// What the pool would lend this contract in the owner's name now: the least of the
    /// delegation, what the owner's collateral allows, and the pool's cash.
    function borrowable(address owner, address asset) external view returns (uint256) {
        uint256 delegated = IDebtToken(pool.getReserveVariableDebtToken(asset)).borrowAllowance(owner, address(this));
        (,, uint256 worth,,,) = pool.getUserAccountData(owner);
        uint256 price = pool.ADDRESSES_PROVIDER().getPriceOracle().getAssetPrice(asset);
        uint256 secured = worth * 10 ** IERC20(asset).decimals() / price;
        return min(min(delegated, secured), IERC20(asset).balanceOf(pool.getReserveAToken(asset)));
    }

    function borrow(address owner, address asset, uint256 amount, string memory provider, address refundTo) private {
        uint256 before = asset.held();
        pool.borrow(asset, amount, VARIABLE_RATE, 0, owner);
        uint256 received = asset.held() - before;
        asset.approve(address(escrow), received);
        escrow.depositFor(refundTo, asset, received, provider);
    }

    function release(Line storage released, address owner, address asset) private {
        reserved[owner][asset] -= released.locked;
        (released.locked, released.until) = (0, 0);
    }

    /// Never reverts on the pool's account, since that would undo the draw.
    function relock(Line storage locking, address owner, address asset, uint256 wanted, uint64 until) private {
        uint256 amount = min(wanted, locking.allowance);
        if (amount == 0 || until < block.timestamp) return;
        try this.borrowable{gas: less(gasleft(), LOCKING_GAS)}(owner, asset) returns (uint256 most) {
            amount = min(amount, less(most, reserved[owner][asset]));
        } catch {
            return;
        }
        if (amount == 0) return;
        reserved[owner][asset] += amount;
        (locking.locked, locking.until) = (amount, uint64(min(until, block.timestamp + MAX_LOCK_SECONDS)));
    }

    function idOf(address owner, string memory provider, string memory party, address asset)
        private
        pure
        returns (bytes32)
    {
        return keccak256(abi.encode(owner, provider, party, asset));
    }

    function min(uint256 one, uint256 other) private pure returns (uint256) {
        return one < other ? one : other;
    }

    function less(uint256 amount, uint256 taken) private pure returns (uint256) {
        return amount - min(amount, taken);
    }
}
