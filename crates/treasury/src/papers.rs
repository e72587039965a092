//! From a clearing in a wallet's books to what its papers are made from.

use cycles_documents::{Invoice, Loan, Party, Statement, Transfer};
use cycles_seal::Address;
use cycles_wallet::{Debt, Error, NewLoan, Wallet, WriteDown};

/// What a write-down is paid out of, since the chain does not say whether by coins, by collateral
/// or by a loan on another chain.
pub const OUTSIDE: &str = "outside a clearing";

/// What people call an address: a contact's name, an asset's or a contract's.
pub fn name(wallet: &Wallet, address: Address) -> Option<String> {
    let contact = wallet.contacts().at(address).map(|contact| contact.name.clone());
    let asset = || Some(wallet.network()?.token_at(address)?.denom);
    contact.or_else(asset).or_else(|| wallet.contract_name(address))
}

fn party(wallet: &Wallet, address: Address) -> Party {
    let mut party = Party::new(name(wallet, address).unwrap_or_else(|| address.to_string()));
    party.vat_id = wallet.contacts().at(address).and_then(|contact| contact.vat_id.clone());
    party
}

/// What the clearing with this number did, for its notice and its postings.
pub fn statement(wallet: &Wallet, epoch: u32) -> Result<Statement, Error> {
    let summary = wallet.summary(epoch)?;
    let chain = &wallet.network().ok_or(Error::Stale)?.status.chain;
    let party = |address| party(wallet, address);
    let invoice = |debt: &Debt, new_interest: &[Debt]| {
        let mut invoice =
            Invoice::new(&debt.number, party(debt.counterparty), debt.amount, debt.set_off);
        (invoice.due, invoice.is_new_interest) = (debt.due, new_interest.contains(debt));
        invoice
    };
    let loan = |new: &NewLoan| {
        let mut loan = Loan::new(&new.number, party(new.counterparty), new.amount, new.rate);
        loan.due = new.due;
        loan
    };
    let effective =
        summary.at.date().ok_or(Error::Request("the clearing's time is beyond the calendar"))?;
    let mut statement =
        Statement::new(format!("{}/{epoch}", chain.id), effective, party(wallet.address()));
    statement.operator = Some(format!("The network {}", chain.id));
    statement.currency = Some(chain.unit.clone());
    statement.payables =
        summary.payables.iter().map(|it| invoice(it, &summary.interest_charged)).collect();
    statement.receivables =
        summary.receivables.iter().map(|it| invoice(it, &summary.interest_earned)).collect();
    statement.transfers =
        summary.movements.iter().map(|it| Transfer::new(&it.denom, it.change, it.value)).collect();
    statement.borrowed = summary.borrowed.iter().map(loan).collect();
    statement.lent = summary.lent.iter().map(loan).collect();
    Ok(statement)
}

/// A write-down as the payment of its debts out of the holding [`OUTSIDE`], with the part that its
/// files' names share.
pub fn write_down_statement(wallet: &Wallet, it: &WriteDown) -> Result<(Statement, String), Error> {
    let (chain, entry) = (&wallet.network().ok_or(Error::Stale)?.status.chain, it.at.entry);
    let party = |address| party(wallet, address);
    let day = it.at.date().ok_or(Error::Request("a write-down's time is beyond the calendar"))?;
    let round = format!("{}/write-down-{entry}", chain.id);
    let mut statement = Statement::new(round, day, party(wallet.address()));
    statement.currency = Some(chain.unit.clone());
    for Debt { number, counterparty, amount, set_off, .. } in &it.debts {
        statement.payables.push(Invoice::new(number, party(*counterparty), *amount, *set_off));
    }
    statement.transfers.push(Transfer::new(OUTSIDE, -it.total, -it.total));
    let stem = format!("{}_write-down-{entry}", statement.firm.file_stem());
    Ok((statement, stem))
}

/// The part that the file names of a clearing's notice and postings share.
pub fn file_stem(statement: &Statement, epoch: u32) -> String {
    format!("{}_clearing-{epoch}", statement.firm.file_stem())
}

/// The file name of a debt's receipt, without its ending.
pub fn receipt_stem(wallet: &Wallet, counterparty: Address, number: &str, epoch: u32) -> String {
    let [other, number] =
        [party(wallet, counterparty), Party::new(number)].map(|it| it.file_stem());
    format!("receipt-{other}_{number}_clearing-{epoch}")
}
