// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

/// All that Cycles learns of the escrow. Each entry hashes the one before, so the proof of one
/// entry proves every earlier one, and none can be left out.
abstract contract Journal {
    enum EntryKind {
        Mark,
        Deposit,
        Outcome
    }

    event Recorded(uint64 indexed number, bytes32 previous, uint8 kind, bytes body);

    /// How many entries there are.
    uint64 public count;
    /// The hash of the last.
    bytes32 public head;

    /// Adds an entry that says nothing. Its proof gets past a receipt that is too large to prove.
    function mark() external {
        record(EntryKind.Mark, "");
    }

    function record(EntryKind kind, bytes memory body) internal returns (uint64 number) {
        number = count++;
        emit Recorded(number, head, uint8(kind), body);
        head = keccak256(abi.encode(number, head, uint8(kind), body));
    }
}
