//! Italy's own rules.

use cycles_einvoice::read;

use crate::samples::{FATTURAPA, debts, edited};

fn owed(amount: &str) -> [String; 1] {
    [format!("Forno > IT11111111111 {amount}")]
}

#[test]
fn what_goes_to_the_state_is_not_owed_to_the_seller() {
    for (total, withheld, vat, expected) in [
        ("", "", "I", "1220.00"),
        ("1222.00", "", "I", "1222.00"),
        ("1220.00", "200.00", "I", "1020.00"),
        ("1020.00", "200.00", "I", "1020.00"),
        ("1220.00", "", "S", "1000.00"),
        ("1000.00", "", "S", "1000.00"),
        ("", "200.00", "S", "800.00"),
        ("1020.00", "200.00", "S", "800.00"),
    ] {
        let general = format!(
            "<DatiRitenuta><ImportoRitenuta>{withheld}</ImportoRitenuta></DatiRitenuta>\
             <ImportoTotaleDocumento>{total}</ImportoTotaleDocumento>"
        );
        let file = edited(FATTURAPA, &[("<!--general-->", &general), (">I<", &format!(">{vat}<"))]);
        assert_eq!(debts(file), owed(expected), "{total}, {withheld}, {vat}");
    }
}

#[test]
fn withholding_above_the_total_does_not_turn_the_debt_round() {
    let withheld = "<DatiRitenuta><ImportoRitenuta>2000.00</ImportoRitenuta></DatiRitenuta>";
    let file = edited(FATTURAPA, &[("<!--general-->", withheld)]);
    assert!(read(file.as_bytes()).unwrap_err().to_string().contains("what is withheld"));
}

fn paid_in(instalments: &[(&str, &str, &str)]) -> String {
    let details = instalments.iter().map(|(payee, date, amount)| {
        format!(
            "<DatiPagamento><DettaglioPagamento><Beneficiario>{payee}</Beneficiario>\
             <DataScadenzaPagamento>{date}</DataScadenzaPagamento>\
             <ImportoPagamento>{amount}</ImportoPagamento></DettaglioPagamento></DatiPagamento>"
        )
    });
    edited(FATTURAPA, &[("<!--payments-->", &details.collect::<String>())])
}

#[test]
fn instalments_add_up_and_fall_due_with_the_first() {
    let file = paid_in(&[("MULINO SRL", "2026-05-01", "600.00"), ("", "2026-04-01", "620.00")]);
    assert_eq!(debts(&file), owed("1220.00"));
    let document = read(file.as_bytes()).unwrap().remove(0);
    assert_eq!((document.due, document.warnings.len()), ("2026-04-01".parse().ok(), 0));
}

#[test]
fn payments_win_over_the_total_with_a_warning() {
    let file = paid_in(&[("Banca", "", "700.00")]);
    assert_eq!(debts(&file), ["Forno > Banca 700.00"]);
    assert!(read(file.as_bytes()).unwrap()[0].warnings[0].contains("1220.00"));
}

#[test]
fn instalments_to_two_payees_are_refused() {
    let file = paid_in(&[("Banca", "", "600.00"), ("Cassa", "", "620.00")]);
    assert!(read(file.as_bytes()).unwrap_err().to_string().contains("different payees"));
}

#[test]
fn each_body_is_a_document_of_its_own_type() {
    let start = FATTURAPA.find("<FatturaElettronicaBody>").unwrap();
    let end = FATTURAPA.find("</p:").unwrap();
    let body = &FATTURAPA[start..end];
    let negative = edited(body, &[("TD01", "TD04"), (">1000", ">-1000"), (">220", ">-220")]);
    let bodies = [body, &body.replace("TD01", "TD04"), &negative, &body.replace("TD01", "TD17")];
    let refund = "IT11111111111 > Forno 1220.00";
    assert_eq!(
        debts(edited(FATTURAPA, &[(body, &bodies.concat())])),
        [&owed("1220.00")[0], refund, refund, "TaxRecord"]
    );
}

#[test]
fn the_simplified_form_adds_up_its_lines() {
    let file = "<FatturaElettronicaSemplificata><FatturaElettronicaHeader>
        <CedentePrestatore><IdFiscaleIVA><IdPaese>IT</IdPaese><IdCodice>11111111111</IdCodice>
        </IdFiscaleIVA></CedentePrestatore><CessionarioCommittente><IdentificativiFiscali/>
        <AltriDatiIdentificativi><Denominazione>Forno</Denominazione></AltriDatiIdentificativi>
        </CessionarioCommittente></FatturaElettronicaHeader><FatturaElettronicaBody><DatiGenerali>
        <DatiGeneraliDocumento><TipoDocumento>TD07</TipoDocumento><Divisa>EUR</Divisa>
        <Data>2026-03-02</Data><Numero>3</Numero></DatiGeneraliDocumento></DatiGenerali>
        <DatiBeniServizi><Importo>12.20</Importo></DatiBeniServizi>
        <DatiBeniServizi><Importo>6.10</Importo></DatiBeniServizi>
        </FatturaElettronicaBody></FatturaElettronicaSemplificata>";
    assert_eq!(debts(file), owed("18.30"));
}
