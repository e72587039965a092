// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

import {Journal} from "./Journal.sol";
import {Signers, SignersLib} from "./SignersLib.sol";
import {TokenLib} from "./TokenLib.sol";

/// A contract that contracts on Cycles can call. It must check that the escrow is the sender.
interface ICyclesCallee {
    function onCyclesCall(bytes20 caller, bytes calldata data) external returns (bytes memory);
}

/// What the validators of Cycles sign.
struct Order {
    uint64 id;
    uint8 kind;
    uint64 deadline;
    bytes body;
}

/// Holds the tokens that one Cycles chain has issued coins for, and carries out that chain's orders.
/// It has no owner, and cannot be paused or upgraded.
contract Escrow is Journal {
    using SignersLib for Signers;
    using TokenLib for address;

    uint8 private constant PAY = 1;
    uint8 private constant RETURN = 2;
    uint8 private constant CALL = 3;
    uint8 private constant ROTATE = 4;

    uint8 private constant DONE = 1;
    uint8 private constant FAILED = 2;
    uint8 private constant EXPIRED = 3;

    uint256 private constant MAX_RECIPIENT_BYTES = 128;
    uint256 private constant MAX_OUTCOME_BYTES = 256;

    /// For one transfer, with the balance before and after.
    uint256 private constant PAYMENT_GAS = 500_000;
    /// For passing a call on, and decoding its answer.
    uint256 private constant FORWARDING_GAS = 30_000;
    /// For recording the outcome, after an attempt that used all its gas.
    uint256 private constant RECORDING_GAS = 100_000;

    bytes32 private constant DOMAIN_TYPE =
        keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract,bytes32 salt)");
    bytes32 private constant ORDER_TYPE = keccak256("Order(uint64 id,uint8 kind,uint64 deadline,bytes body)");

    /// The hash of the Cycles chain's id.
    bytes32 public immutable salt;
    bytes32 public signersHash;
    mapping(uint64 id => bool) public executed;
    /// By digest and not by id, since anyone can make up an order to expire.
    mapping(bytes32 digest => bool) public expired;
    /// Deposits that Cycles sent back, and that the token would not deliver.
    mapping(address token => mapping(address owner => uint256)) public claimable;

    bool private transient isExecuting;
    bool private transient isMovingTokens;

    event Deposited(uint64 indexed entry, address indexed token, address indexed from, uint256 amount, string recipient);
    event Ended(uint64 indexed id, bytes32 digest, uint8 status);
    event Claimed(address indexed token, address indexed owner, address to, uint256 amount);

    /// Amounts are differences of balances, so no move may begin within another.
    modifier movesTokens() {
        require(!isMovingTokens, "the escrow was re-entered");
        isMovingTokens = true;
        _;
        isMovingTokens = false;
    }

    modifier onlySelf() {
        require(msg.sender == address(this), "only the escrow calls this");
        _;
    }

    constructor(string memory cyclesChain, Signers memory signers) {
        signers.check();
        salt = keccak256(bytes(cyclesChain));
        signersHash = signers.hash();
        head = keccak256(abi.encode(domainSeparator(), signersHash));
        record(EntryKind.Mark, "");
    }

    /// Takes tokens that the sender has approved, for an account on Cycles: cycles1…
    /// What Cycles cannot credit goes back to the sender.
    function deposit(address token, uint256 amount, string calldata recipient) external {
        depositFor(msg.sender, token, amount, recipient);
    }

    /// The same, but what Cycles cannot credit goes to `owner`. The sender still pays.
    function depositFor(address owner, address token, uint256 amount, string calldata recipient) public movesTokens {
        require(owner != address(0) && owner != address(this), "nothing could go back to this owner");
        require(bytes(recipient).length <= MAX_RECIPIENT_BYTES, "the recipient is too long");
        uint256 received = token.pull(msg.sender, amount);
        require(received > 0, "nothing arrived");
        uint64 entry = record(EntryKind.Deposit, abi.encode(token, owner, received, recipient));
        emit Deposited(entry, token, owner, received, recipient);
    }

    /// Carries out a signed order, once. Anyone may bring it. An order that fails has that as its
    /// outcome; a fault of whoever brings it reverts, and leaves the order open.
    function execute(Order calldata order, Signers calldata signers, bytes[] calldata signatures) external {
        require(!isExecuting && !isMovingTokens, "the escrow was re-entered");
        require(!executed[order.id], "the order was executed already");
        require(block.timestamp <= order.deadline, "the order's deadline has passed");
        require(signers.hash() == signersHash, "these are not the escrow's signers");
        bytes32 digest = digestOf(order);
        signers.verify(digest, signatures);

        executed[order.id] = true;
        isExecuting = true;
        (bool succeeded, bytes memory data) = perform(order.kind, order.body);
        isExecuting = false;
        end(order.id, digest, succeeded ? DONE : FAILED, data);
    }

    /// Records that an order can no longer be executed, so that Cycles refunds it. It needs no
    /// signatures: Cycles ignores a digest that is not its own order's.
    function expire(Order calldata order) external {
        require(block.timestamp > order.deadline, "the order's deadline has not passed");
        require(!executed[order.id], "the order was executed already");
        bytes32 digest = digestOf(order);
        require(!expired[digest], "the order has expired already");
        expired[digest] = true;
        end(order.id, digest, EXPIRED, "");
    }

    /// Sends all that the sender can claim of a token to an address of its choice.
    function claim(address token, address to) external movesTokens {
        uint256 amount = claimable[token][msg.sender];
        require(amount > 0, "there is nothing to claim");
        delete claimable[token][msg.sender];
        token.push(to, amount);
        emit Claimed(token, msg.sender, to, amount);
    }

    /// A call of its own, so that a failure undoes all of it.
    function pay(address token, address to, uint256 amount) external onlySelf movesTokens {
        token.push(to, amount);
    }

    /// A call of its own, so that a malformed answer undoes all of it. The selector is fixed, so no
    /// contract on Cycles can have the escrow call a token's `transfer`.
    function forward(address target, bytes20 caller, uint64 gasLimit, bytes calldata data) external onlySelf {
        bytes memory answer = ICyclesCallee(target).onCyclesCall{gas: gasLimit}(caller, data);
        assembly ("memory-safe") {
            return(add(answer, 32), mload(answer))
        }
    }

    /// EIP-712's. It reads the chain's id each time, so no order is valid on a fork with another.
    function domainSeparator() public view returns (bytes32) {
        return keccak256(abi.encode(DOMAIN_TYPE, keccak256("Cycles"), keccak256("1"), block.chainid, this, salt));
    }

    function digestOf(Order calldata order) public view returns (bytes32) {
        bytes32 fields = keccak256(abi.encode(ORDER_TYPE, order.id, order.kind, order.deadline, keccak256(order.body)));
        return keccak256(abi.encodePacked("\x19\x01", domainSeparator(), fields));
    }

    function perform(uint8 kind, bytes calldata body) private returns (bool succeeded, bytes memory data) {
        if (kind == PAY || kind == RETURN) {
            (address token, address to, uint256 amount) = abi.decode(body, (address, address, uint256));
            (succeeded, data) = attempt(PAYMENT_GAS, abi.encodeCall(this.pay, (token, to, amount)));
            // A returned deposit has no account on Cycles to be refunded to.
            if (kind == RETURN && !succeeded) {
                claimable[token][to] = saturatingSum(claimable[token][to], amount);
                succeeded = true;
            }
        } else if (kind == CALL) {
            (address target, bytes20 caller, uint64 gasLimit, bytes memory input) =
                abi.decode(body, (address, bytes20, uint64, bytes));
            bytes memory request = abi.encodeCall(this.forward, (target, caller, gasLimit, input));
            (succeeded, data) = attempt(withReserve(gasLimit) + FORWARDING_GAS, request);
        } else {
            require(kind == ROTATE, "the order is of no known kind");
            Signers memory next;
            (next.accounts, next.powers, next.quorum) = abi.decode(body, (address[], uint64[], uint64));
            next.check();
            signersHash = next.hash();
            succeeded = true;
        }
    }

    /// Calls this contract with exactly `gasLimit`, so that nobody fails an order by starving it.
    function attempt(uint256 gasLimit, bytes memory input) private returns (bool succeeded, bytes memory data) {
        data = new bytes(MAX_OUTCOME_BYTES);
        require(gasleft() >= withReserve(gasLimit) + RECORDING_GAS, "the order needs more gas");
        // Only so much is copied, since a long answer would use up the gas.
        assembly ("memory-safe") {
            succeeded := call(gasLimit, address(), 0, add(input, 32), mload(input), add(data, 32), MAX_OUTCOME_BYTES)
            if lt(returndatasize(), MAX_OUTCOME_BYTES) { mstore(data, returndatasize()) }
        }
    }

    function end(uint64 id, bytes32 digest, uint8 status, bytes memory data) private {
        record(EntryKind.Outcome, abi.encode(id, digest, status, data));
        emit Ended(id, digest, status);
    }

    /// What a caller must have to pass on `gasLimit`: it always keeps a 64th.
    function withReserve(uint256 gasLimit) private pure returns (uint256) {
        return gasLimit * 64 / 63 + 1;
    }

    /// Only a token that lies about balances gets this far, and its order must still end.
    function saturatingSum(uint256 one, uint256 other) private pure returns (uint256) {
        return other > type(uint256).max - one ? type(uint256).max : one + other;
    }
}
