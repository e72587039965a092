//! The one message and its answer in Solidity's ABI, as the adapter on Ethereum takes them.

use cycles_sdk::Result;
use cycles_sdk::abi::Units;
use cycles_sdk::abi::facility::lender::{Lock, Settle};

/// Of `settle(address,string,address,uint64,uint256,uint256,uint64,address)`.
const SELECTOR: [u8; 4] = [0x14, 0x29, 0x93, 0xb6];
const ARGUMENTS: usize = 8;
const WORD: usize = 32;

pub(crate) fn address(text: &str) -> Result<Vec<u8>> {
    let digits = text.strip_prefix("0x").filter(|digits| digits.len() == 40);
    let bytes = digits.and_then(|digits| cosmwasm_std::from_hex(digits).ok());
    Ok(bytes.ok_or("an address on Ethereum is 0x and 40 hexadecimal digits")?)
}

pub(crate) fn encode(settle: &Settle, refund_to: &str) -> Result<Vec<u8>> {
    let Settle { owner, party, asset, serial, draw, lock, until } = settle;
    let words: [&[u8]; ARGUMENTS + 1] = [
        &address(owner)?,
        &(ARGUMENTS * WORD).to_be_bytes(),
        &address(asset)?,
        &serial.to_be_bytes(),
        &draw.0.to_be_bytes(),
        &lock.0.to_be_bytes(),
        &until.to_be_bytes(),
        &address(refund_to)?,
        &party.len().to_be_bytes(),
    ];
    let mut data = SELECTOR.to_vec();
    for word in words {
        data.resize(data.len() + WORD - word.len(), 0);
        data.extend(word);
    }
    data.extend(party.as_bytes());
    data.resize(data.len() + party.len().next_multiple_of(WORD) - party.len(), 0);
    Ok(data)
}

/// Reads `(uint256 locked, uint64 until)`.
pub(crate) fn decode(data: &[u8]) -> Option<Lock> {
    let (units, until) = data.split_at_checked(WORD)?;
    let units = units.strip_prefix(&[0; 16])?.try_into().ok()?;
    let until = until.strip_prefix(&[0; 24])?.try_into().ok()?;
    Some(Lock { units: Units(u128::from_be_bytes(units)), until: u64::from_be_bytes(until) })
}
