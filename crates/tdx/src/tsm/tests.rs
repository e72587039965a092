//! Requests to a stand-in that behaves as the kernel's documentation and its `tsm.c` say.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use cycles_test_pki::{Machine, Pki};

use super::*;

const DATA: ReportData = [7; 64];

const ENOENT: i32 = 2;
const EIO: i32 = 5;
const ENXIO: i32 = 6;
const EACCES: i32 = 13;
const EBUSY: i32 = 16;
const EEXIST: i32 = 17;
const EINVAL: i32 = 22;
const EFBIG: i32 = 27;

#[derive(Clone, Copy, Debug)]
enum Fault {
    NoDriver,
    OtherVendor,
    HostFails(i32),
    HostSends(&'static [u8]),
    HostReplays,
    /// Another process writes the same data, so that only the generation tells.
    SecondWriter,
    WriteLostOnClose,
}

#[derive(Default)]
struct Report {
    inblob: Vec<u8>,
    generation: u64,
}

struct StandIn {
    machine: Machine,
    fault: Option<Fault>,
    names_taken: Cell<usize>,
    reports: RefCell<BTreeMap<PathBuf, Report>>,
}

impl StandIn {
    fn new(fault: Option<Fault>) -> Self {
        Self {
            machine: Pki::new().machine(1),
            fault,
            names_taken: 0.into(),
            reports: RefCell::default(),
        }
    }

    fn ask(&self) -> io::Result<Quote> {
        quote(self, REPORTS.as_ref(), &DATA)
    }

    fn with<T>(
        &self,
        path: &Path,
        act: impl FnOnce(&mut Report, &str) -> Result<T, i32>,
    ) -> io::Result<T> {
        let attribute = path.file_name().unwrap().to_str().unwrap();
        let mut reports = self.reports.borrow_mut();
        let report = reports.get_mut(path.parent().unwrap()).ok_or(ENOENT);
        report.and_then(|report| act(report, attribute)).map_err(io::Error::from_raw_os_error)
    }

    fn outblob(&self, report: &mut Report) -> Result<Vec<u8>, i32> {
        let data: ReportData = report.inblob[..].try_into().map_err(|_| EINVAL)?;
        match self.fault {
            Some(Fault::HostFails(errno)) => return Err(errno),
            Some(Fault::HostSends(bytes)) => return Ok(bytes.to_vec()),
            Some(Fault::HostReplays) => return Ok(self.machine.quote(&[8; 64]).as_bytes().into()),
            Some(Fault::SecondWriter) => report.generation += 1,
            _ => {}
        }
        Ok(self.machine.quote(&data).as_bytes().into())
    }
}

impl Configfs for StandIn {
    fn make_folder(&self, path: &Path) -> io::Result<()> {
        assert_eq!(path.parent(), Some(Path::new("/sys/kernel/config/tsm/report")));
        if matches!(self.fault, Some(Fault::NoDriver)) {
            return Err(io::Error::from_raw_os_error(ENXIO));
        }
        let is_taken = self.names_taken.get() > 0 || self.reports.borrow().contains_key(path);
        self.names_taken.set(self.names_taken.get().saturating_sub(1));
        self.reports.borrow_mut().entry(path.into()).or_default();
        if is_taken { Err(io::Error::from_raw_os_error(EEXIST)) } else { Ok(()) }
    }

    fn remove_folder(&self, path: &Path) -> io::Result<()> {
        let removed = self.reports.borrow_mut().remove(path);
        removed.map(drop).ok_or(io::Error::from_raw_os_error(ENOENT))
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.with(path, |report, attribute| match (attribute, self.fault) {
            ("provider", Some(Fault::OtherVendor)) => Ok(b"sev_guest\n".into()),
            ("provider", _) => Ok(b"tdx_guest\n".into()),
            ("generation", _) => Ok(format!("{}\n", report.generation).into()),
            ("outblob", _) => self.outblob(report),
            ("inblob", _) => Err(EACCES),
            _ => Err(ENOENT),
        })
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.with(path, |report, attribute| match (attribute, self.fault) {
            ("inblob", _) if bytes.len() > 64 => Err(EFBIG),
            ("inblob", Some(Fault::WriteLostOnClose)) => Ok(()),
            ("inblob", _) => {
                *report = Report { inblob: bytes.into(), generation: report.generation + 1 };
                Ok(())
            }
            _ => Err(EACCES),
        })
    }
}

#[test]
fn a_request_gives_a_quote_of_its_data_and_leaves_nothing() {
    let kernel = StandIn::new(None);
    let quote = kernel.ask().unwrap();
    assert_eq!(*quote.report_data(), DATA);
    assert_eq!(quote.registers().measurement(), kernel.machine.measurement());
    assert!(kernel.reports.borrow().is_empty());
}

#[test]
fn a_request_of_another_process_is_neither_used_nor_removed() {
    let kernel = StandIn::new(None);
    kernel.names_taken.set(2);
    kernel.ask().unwrap();
    let generations: Vec<u64> = kernel.reports.borrow().values().map(|r| r.generation).collect();
    assert_eq!(generations, [0, 0]);

    kernel.names_taken.set(usize::MAX);
    assert_eq!(kernel.ask().unwrap_err().kind(), ErrorKind::AlreadyExists);
}

#[test]
fn each_failure_is_explained_and_leaves_nothing() {
    for (fault, words) in [
        (Fault::NoDriver, "tdx_guest driver"),
        (Fault::OtherVendor, "sev_guest"),
        (Fault::HostFails(EIO), "quote generation service"),
        (Fault::HostFails(EBUSY), "quote generation service"),
        (Fault::HostSends(b""), "it is empty"),
        (Fault::HostSends(b"\x04\x00\x02\x00"), "not all of one"),
        (Fault::HostReplays, "other data"),
        (Fault::SecondWriter, "disturbed"),
        (Fault::WriteLostOnClose, "no quote"),
    ] {
        let kernel = StandIn::new(Some(fault));
        let error = kernel.ask().unwrap_err().to_string();
        assert!(error.contains(words), "{fault:?}: {error}");
        assert!(kernel.reports.borrow().is_empty(), "{fault:?}");
    }
}

#[test]
fn an_ordinary_folder_is_not_taken_for_the_kernels() {
    let folder = tempfile::tempdir().unwrap();
    let error = quote(&Kernel, &folder.path().join("absent"), &DATA).unwrap_err();
    assert!(error.to_string().contains("Linux 6.7"), "{error}");
    let error = quote(&Kernel, folder.path(), &DATA).unwrap_err();
    assert!(error.to_string().contains("no provider"), "{error}");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

    let inblob = folder.path().join("inblob");
    assert_eq!(Kernel.write(&inblob, &DATA).unwrap_err().kind(), ErrorKind::NotFound);
    fs::write(&inblob, []).unwrap();
    Kernel.write(&inblob, &DATA).unwrap();
    assert_eq!(Kernel.read(&inblob).unwrap(), DATA);
}
