// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

/// Writes an account on Cycles as people see it: bech32 (BIP 173) with the prefix `cycles`.
library AccountLib {
    bytes6 private constant PREFIX = "cycles";
    bytes32 private constant ALPHABET = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";

    function text(bytes20 account) internal pure returns (string memory) {
        uint256 sum = 1;
        for (uint256 i; i < PREFIX.length; ++i) sum = absorb(sum, uint8(PREFIX[i]) >> 5);
        sum = absorb(sum, 0);
        for (uint256 i; i < PREFIX.length; ++i) sum = absorb(sum, uint8(PREFIX[i]) & 31);

        bytes memory letters = new bytes(32 + 6);
        for (uint256 i; i < 32; ++i) {
            uint256 group = (uint160(account) >> (155 - 5 * i)) & 31;
            letters[i] = ALPHABET[group];
            sum = absorb(sum, group);
        }
        for (uint256 i; i < 6; ++i) sum = absorb(sum, 0);
        sum ^= 1;
        for (uint256 i; i < 6; ++i) letters[32 + i] = ALPHABET[(sum >> (25 - 5 * i)) & 31];
        return string(abi.encodePacked(PREFIX, "1", letters));
    }

    /// Takes five more bits into the checksum.
    function absorb(uint256 sum, uint256 group) private pure returns (uint256 next) {
        next = ((sum & 0x1ffffff) << 5) ^ group;
        if (sum & (1 << 25) != 0) next ^= 0x3b6a57b2;
        if (sum & (1 << 26) != 0) next ^= 0x26508e6d;
        if (sum & (1 << 27) != 0) next ^= 0x1ea119fa;
        if (sum & (1 << 28) != 0) next ^= 0x3d4233dd;
        if (sum & (1 << 29) != 0) next ^= 0x2a1462b3;
    }
}
