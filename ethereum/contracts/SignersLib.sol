// SPDX-License-Identifier: Apache-2.0
pragma solidity 0.8.30;

/// Who may order the escrow. Cycles sets `quorum` above two thirds of its validators' power.
struct Signers {
    address[] accounts;
    uint64[] powers;
    uint64 quorum;
}

library SignersLib {
    /// Half the order of secp256k1. Each signature has a twin above it.
    uint256 private constant MAX_S = 0x7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a0;

    function hash(Signers memory signers) internal pure returns (bytes32) {
        return keccak256(abi.encode(signers.accounts, signers.powers, signers.quorum));
    }

    /// Refuses a set that counts someone twice, needs no signature, or can never sign.
    function check(Signers memory signers) internal pure {
        require(signers.accounts.length == signers.powers.length, "each signer has one power");
        uint256 total;
        address last;
        for (uint256 i; i < signers.accounts.length; ++i) {
            require(signers.accounts[i] > last, "the signers are not in ascending order");
            last = signers.accounts[i];
            total += signers.powers[i];
        }
        require(signers.quorum > 0 && signers.quorum <= total, "the quorum is out of range");
    }

    /// `signatures` has an item for each account: empty, or r, s and v.
    function verify(Signers memory signers, bytes32 digest, bytes[] calldata signatures) internal pure {
        require(signatures.length == signers.accounts.length, "each signer has one place");
        uint256 power;
        for (uint256 i; i < signatures.length && power < signers.quorum; ++i) {
            if (signatures[i].length == 0) continue;
            require(recover(digest, signatures[i]) == signers.accounts[i], "a signature is wrong");
            power += signers.powers[i];
        }
        require(power >= signers.quorum, "too few have signed");
    }

    /// Gives zero, which is no signer, for anything malformed.
    function recover(bytes32 digest, bytes calldata signature) private pure returns (address) {
        if (signature.length != 65 || uint256(bytes32(signature[32:64])) > MAX_S) return address(0);
        return ecrecover(digest, uint8(signature[64]), bytes32(signature[:32]), bytes32(signature[32:64]));
    }
}
