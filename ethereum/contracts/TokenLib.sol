// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

interface IERC20 {
    function decimals() external view returns (uint8);
    function balanceOf(address holder) external view returns (uint256);
    function approve(address spender, uint256 amount) external returns (bool);
    function transfer(address to, uint256 amount) external returns (bool);
    function transferFrom(address from, address to, uint256 amount) external returns (bool);
}

/// Calls to tokens as they are: some return nothing, and some return false in place of reverting.
library TokenLib {
    /// What this contract holds. It reverts if the token has no code.
    function held(address token) internal view returns (uint256) {
        return IERC20(token).balanceOf(address(this));
    }

    function approve(address token, address spender, uint256 amount) internal {
        invoke(token, abi.encodeCall(IERC20.approve, (spender, amount)));
    }

    /// Gives what arrived, which a fee makes less than `amount`.
    function pull(address token, address from, uint256 amount) internal returns (uint256) {
        uint256 before = held(token);
        invoke(token, abi.encodeCall(IERC20.transferFrom, (from, address(this), amount)));
        return held(token) - before;
    }

    /// A fee may come out of `amount`, but never on top of it: that would be others' money.
    function push(address token, address to, uint256 amount) internal {
        uint256 before = held(token);
        invoke(token, abi.encodeCall(IERC20.transfer, (to, amount)));
        uint256 left = before - held(token);
        require(left > 0, "the token moved nothing");
        require(left <= amount, "the token took more than the amount");
    }

    function invoke(address token, bytes memory data) private {
        (bool succeeded, bytes memory answer) = token.call(data);
        if (!succeeded) {
            assembly ("memory-safe") {
                revert(add(answer, 32), mload(answer))
            }
        }
        require(answer.length == 0 || abi.decode(answer, (bool)), "the token refused");
    }
}
