// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

/// Play money for tests and examples. Anyone can mint it, and give it the habits of odd tokens.
contract TestToken {
    enum Habit {
        Plain,
        /// Its calls return no value.
        Silent,
        /// A hundredth of each transfer is burnt on the way.
        FeeWithin,
        /// The sender pays a hundredth more.
        FeeOnTop,
        /// It moves the money, and returns false.
        Denies,
        /// It moves nothing, and returns true.
        Pretends,
        /// It uses all the gas that it gets.
        Spins
    }

    uint8 public constant decimals = 6;
    string public constant symbol = "TEST";

    Habit public habit;
    mapping(address => uint256) public balanceOf;
    mapping(address => mapping(address => uint256)) public allowance;
    mapping(address => bool) public isBlocked;

    address private hookTarget;
    bytes private hookData;

    event Transfer(address indexed from, address indexed to, uint256 amount);
    event Padding(bytes zeros);

    function mint(address to, uint256 amount) external {
        balanceOf[to] += amount;
        emit Transfer(address(0), to, amount);
    }

    function setHabit(Habit habit_) external {
        habit = habit_;
    }

    function setBlocked(address holder, bool isBlocked_) external {
        isBlocked[holder] = isBlocked_;
    }

    /// The next transfer makes this call, and fails if it does.
    function setHook(address target, bytes calldata data) external {
        (hookTarget, hookData) = (target, data);
    }

    /// Makes the receipt of this transaction longer.
    function pad(uint256 length) external {
        emit Padding(new bytes(length));
    }

    function approve(address spender, uint256 amount) external returns (bool) {
        allowance[msg.sender][spender] = amount;
        return answer(true);
    }

    function transfer(address to, uint256 amount) external returns (bool) {
        return move(msg.sender, to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) external returns (bool) {
        require(allowance[from][msg.sender] >= amount, "the allowance is too small");
        allowance[from][msg.sender] -= amount;
        return move(from, to, amount);
    }

    function move(address from, address to, uint256 amount) private returns (bool) {
        require(!isBlocked[from] && !isBlocked[to], "the address is blocked");
        require(balanceOf[from] >= amount, "the balance is too small");
        while (habit == Habit.Spins) {}
        if (habit == Habit.Pretends) return true;
        balanceOf[from] -= habit == Habit.FeeOnTop ? amount + amount / 100 : amount;
        balanceOf[to] += habit == Habit.FeeWithin ? amount - amount / 100 : amount;
        emit Transfer(from, to, amount);
        callHook();
        return answer(habit != Habit.Denies);
    }

    function callHook() private {
        address target = hookTarget;
        if (target == address(0)) return;
        delete hookTarget;
        (bool succeeded, bytes memory reason) = target.call(hookData);
        if (succeeded) return;
        assembly ("memory-safe") {
            revert(add(reason, 32), mload(reason))
        }
    }

    function answer(bool value) private view returns (bool) {
        if (habit != Habit.Silent) return value;
        assembly ("memory-safe") {
            return(0, 0)
        }
    }
}
