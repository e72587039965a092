//! Made-up firms that seal and prove their debts. The benchmark uses this too.

use cycles_ledger::{AccountKey, Status, Submit, Transaction, TxBinding};
use cycles_model::Amount;
use cycles_proof::prove_batch;
use cycles_seal::{Batch, Draft, SpendingKey, Terms};

fn key(firm: usize) -> SpendingKey {
    SpendingKey::from_seed(&firm.to_le_bytes(), 0)
}

/// A firm's first transaction, on a chain with no fees: a batch of debts, each a creditor and steps.
pub(crate) fn owing(status: &Status, firm: usize, debts: &[(usize, u32)]) -> Vec<u8> {
    let draft = |(number, &(creditor, steps)): (usize, &(usize, u32))| {
        let (creditor, amount) = (key(creditor).address(), Amount::from(steps));
        Draft::new(Terms::Obligation { creditor, amount, due: None })
            .with_reference(&format!("INVOICE-{number}"))
    };
    let drafts: Vec<_> = debts.iter().enumerate().map(draft).collect();
    let (batch, openings) = Batch::seal(&key(firm), &drafts, &status.sealing(10).unwrap()).unwrap();
    let payer = AccountKey::from_seed(&firm.to_le_bytes());
    let binding = TxBinding::new(&status.chain.id, payer.id(), 0);
    let proof = prove_batch(&key(firm), &batch, &openings, &binding.binding()).unwrap();
    let submit = Submit { batch, enclave: status.epochs.enclave.unwrap(), proof };
    Transaction::new(vec![submit.into()], 0).sign(&status.chain.id, &payer)
}
