//! `cyclesd attestation measure`

use anyhow::Result;
use clap::Args;
use cycles_ledger::attest::{Registers, TdxRegisters};

/// Print the measurement of a trust domain, from registers that were worked out for its image
///
/// All are hex digits, in the order of the quote's bytes, as `cyclesd attestation show` prints them.
#[derive(Args)]
pub(crate) struct Measure {
    /// The firmware
    #[arg(long, value_name = "HEX", value_parser = bytes::<48>)]
    mrtd: [u8; 48],
    /// The firmware's configuration and the virtual hardware
    #[arg(long, value_name = "HEX", value_parser = bytes::<48>)]
    rtmr0: [u8; 48],
    /// The kernel
    #[arg(long, value_name = "HEX", value_parser = bytes::<48>)]
    rtmr1: [u8; 48],
    /// The kernel's command line and initial file system
    #[arg(long, value_name = "HEX", value_parser = bytes::<48>)]
    rtmr2: [u8; 48],
    /// The processor's extended features
    #[arg(long, value_name = "HEX", value_parser = bytes::<8>)]
    xfam: [u8; 8],
    /// The domain's attributes. The default is SEPT_VE_DISABLE alone
    #[arg(long, value_name = "HEX", value_parser = bytes::<8>, default_value = "0000001000000000")]
    attributes: [u8; 8],
    /// What the running system adds [default: zeros]
    #[arg(long, value_name = "HEX", value_parser = bytes::<48>)]
    rtmr3: Option<[u8; 48]>,
    /// The host's configuration for the guest [default: zeros]
    #[arg(long, value_name = "HEX", value_parser = bytes::<48>)]
    mrconfigid: Option<[u8; 48]>,
    /// The owner's configuration for the guest [default: zeros]
    #[arg(long, value_name = "HEX", value_parser = bytes::<48>)]
    mrownerconfig: Option<[u8; 48]>,
}

impl Measure {
    pub(super) fn run(self) -> Result<()> {
        let registers = TdxRegisters {
            mrtd: self.mrtd,
            rtmr0: self.rtmr0,
            rtmr1: self.rtmr1,
            rtmr2: self.rtmr2,
            rtmr3: self.rtmr3.unwrap_or([0; 48]),
            mrconfigid: self.mrconfigid.unwrap_or([0; 48]),
            mrownerconfig: self.mrownerconfig.unwrap_or([0; 48]),
            attributes: self.attributes,
            xfam: self.xfam,
        };
        crate::say(Registers::Tdx(Box::new(registers)).measurement())
    }
}

fn bytes<const N: usize>(digits: &str) -> Result<[u8; N], String> {
    let mut bytes = [0; N];
    hex::decode_to_slice(digits, &mut bytes).map_err(|_| format!("give {} hex digits", 2 * N))?;
    Ok(bytes)
}
