//! What a quote claims, before anyone has checked it.

use dcap_qvl::intel;
use dcap_qvl::quote::{EnclaveReport, Report, TDReport10};

use crate::{Refusal, Registers, ReportData, SgxRegisters, TdxRegisters};

const SGX_DEBUG: u8 = 0x02;

/// A well-formed DCAP quote: version 3 from SGX, or 4 or 5 from TDX. Nothing in it is verified.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quote {
    bytes: Vec<u8>,
    registers: Registers,
    report_data: ReportData,
    /// The machine's certificate, its authority's and the root's, in PEM.
    pub(crate) chain: Vec<u8>,
}

/// What a collateral service must be told about the machine behind a quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Platform {
    /// The family of the processor and its board.
    pub fmspc: [u8; 6],
    /// Which of Intel's authorities certified it: `platform` or `processor`.
    pub authority: &'static str,
}

impl Quote {
    /// The largest quote that is read. Intel's are about a third of this.
    pub const MAX_BYTES: usize = 16 << 10;

    /// Reads a quote.
    pub fn parse(bytes: &[u8]) -> Result<Self, Refusal> {
        if bytes.len() > Self::MAX_BYTES {
            return Err(Refusal::Malformed("the quote is larger than 16 KiB"));
        }
        let quote = dcap_qvl::quote::Quote::parse(bytes).map_err(|_| {
            Refusal::Malformed("this is not an SGX or TDX quote, or not all of one")
        })?;
        let chain = quote.raw_cert_chain().map_err(|_| {
            Refusal::Malformed(
                "the quote does not carry its machine's certificates: register the machine with \
                 Intel, and give the host's quote service a PCCS",
            )
        })?;
        let (registers, report_data) = match &quote.report {
            Report::SgxEnclave(report) => sgx(report),
            Report::TD10(report) => tdx(report),
            Report::TD15(report) => tdx(&report.base),
            Report::TD15Ex(report) if report.vmid == 0 => tdx(&report.base.base),
            Report::TD15Ex(_) => {
                return Err(Refusal::Malformed(
                    "the quote is of a machine nested in a trust domain: run in the domain itself",
                ));
            }
        };
        Ok(Self { bytes: bytes.to_vec(), registers, report_data, chain: chain.to_vec() })
    }

    /// The bytes that were read.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// What it says is running.
    pub fn registers(&self) -> &Registers {
        &self.registers
    }

    /// What it says that the program asked to have signed.
    pub fn report_data(&self) -> &ReportData {
        &self.report_data
    }

    /// Whether it says that the host can look inside.
    pub fn is_debug(&self) -> bool {
        match &self.registers {
            // Intel calls the whole first byte "under debug": it has the profiling flags too.
            Registers::Tdx(td) => td.attributes[0] != 0,
            Registers::Sgx(sgx) => sgx.attributes[0] & SGX_DEBUG != 0,
        }
    }

    /// Which collateral it needs.
    pub fn platform(&self) -> Result<Platform, Refusal> {
        let read = || {
            let leaf = pem::parse(&self.chain).ok()?;
            let fmspc = intel::parse_pck_extension(leaf.contents()).ok()?.fmspc;
            Some(Platform { fmspc, authority: intel::pck_ca(leaf.contents()).ok()?.as_id_str() })
        };
        read().ok_or(Refusal::Malformed("the machine's certificate in the quote cannot be read"))
    }
}

fn tdx(report: &TDReport10) -> (Registers, ReportData) {
    let registers = TdxRegisters {
        mrtd: report.mr_td,
        rtmr0: report.rt_mr0,
        rtmr1: report.rt_mr1,
        rtmr2: report.rt_mr2,
        rtmr3: report.rt_mr3,
        mrconfigid: report.mr_config_id,
        mrownerconfig: report.mr_owner_config,
        attributes: report.td_attributes,
        xfam: report.xfam,
    };
    (Registers::Tdx(Box::new(registers)), report.report_data)
}

fn sgx(report: &EnclaveReport) -> (Registers, ReportData) {
    // dcap-qvl calls the bytes of CONFIGID (from 192) and CONFIGSVN (from 260) reserved.
    let registers = SgxRegisters {
        mrenclave: report.mr_enclave,
        attributes: report.attributes,
        miscselect: report.misc_select.to_le_bytes(),
        configid: std::array::from_fn(|index| report.reserved3[32 + index]),
        configsvn: [report.reserved4[0], report.reserved4[1]],
    };
    (Registers::Sgx(registers), report.report_data)
}
