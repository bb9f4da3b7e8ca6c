//! The column types of the standard tables that pricing and configuration read.
//!
//! A field has one type in all of these tables, so the list goes by field. It is recalled, not
//! checked against a system; `columns` in vcpx.toml overrides it.

use crate::TableName;
use crate::spelling::is_digits;

/// A column's type when it is known before the file is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Known {
    Text,
    /// Digits with leading zeros to this width, which are put back if Excel has dropped them.
    Padded(usize),
    InvertedDate,
    Number,
    Date,
}

const TABLES: &str = "COMM_CFGKB KONH KONM KONP KONW MARM T001K T001R T006 T682I T682T T682Z T683 T683S T683T T683U \
    T683V T684 T684G T684S T685 T685A T685T TCURC TCURF TCURR TCURT TCURV TCURX VCPX_PURPOSES";

const FIELDS: &[(Known, &str)] = &[
    (
        Known::Number,
        "ADDKO ANDEC BRGEW CURRDEC DECAN EXP10 FFACT GKWRT KBETR KPEIN KSTBM KSTBW KUMNE KUMZA MXWRT NENNR REINH \
         TFACT UKURS UMREN UMREZ VOLUM ZAEHL",
    ),
    (Known::Date, "ABWGA DATAB DATBI ERDAT FROMDATE TODATE"),
    (Known::InvertedDate, "GDATU"),
    (Known::Padded(2), "KOPOS MBWRT ZAEHK"),
    (Known::Padded(3), "KOTABNR MANDT STUN2 STUNB STUNR"),
    (Known::Padded(4), "KLFN1"),
    (Known::Padded(10), "KNUMH"),
    // Routine and access numbers are longer in S/4HANA than in ERP, so they stay as written.
    (
        Known::Text,
        "ABWCT BUKRS BWAER BWKEY CURRKEY DIMID FCURR FSTST GANZZ GRLNR GZUGR ISOCD ISOCODE KALKS KALSM KALVG KAPPL KAUGR \
         KAUGR1 KAUGR2 KAULF KAUTO KAUVF KBOBJNAME KDUPL KFRST KGRPE KKOPF KMANU KMEIN KMENG KNEGA KNTYP KOAID KOBED \
         KOBLI KOFRA KOFRM KOFRS KOLNR KONMS KONWA KONWS KOZGF KPOSI KPRDT KRECH KRUEK KSCHL KSTAT KURST KVARC KVEWE \
         KZBZG KZEXL KZINI KZNEP KZWIW LOEVM_KO LOGSYS MATNR MEINH MSEHI PURPOSE QUDIW QUFNA QUSTR RDIFA RKAPPL RKSCHL SPART \
         SPRAS STFKZ TCURR TXPRF VAKEY VERSION VKORG VTEXT VTWEG WAERS XBWRL XEURO XINVR ZIFNA",
    ),
];

/// Beside the padded and the inverted ones, the text fields that can only hold a whole number.
const COUNTERS: [&str; 8] = ["GRLNR", "KAULF", "KOBED", "KOFRA", "KOFRM", "KOFRS", "KOLNR", "KZWIW"];
/// Text fields in which `1.0` or `1,000` is nothing odd.
const FREE_TEXTS: [&str; 3] = ["VAKEY", "VERSION", "VTEXT"];

impl Known {
    /// `10` for the `10.0` that a data frame writes in a column with gaps, where it can mean nothing else.
    pub(crate) fn whole<'a>(self, column: &str, text: &'a str) -> &'a str {
        let is_counter = || matches!(self, Self::Padded(_) | Self::InvertedDate) || COUNTERS.contains(&column);
        text.strip_suffix(".0").filter(|digits| is_digits(digits) && is_counter()).unwrap_or(text)
    }

    /// Whether a cell must match a key letter for letter.
    pub(crate) fn is_key(self, column: &str) -> bool {
        matches!(self, Self::Text | Self::Padded(_)) && !FREE_TEXTS.contains(&column)
    }
}

/// Whether a column holds a condition's rate, which SAP stores with two decimals whatever it is.
pub(crate) fn is_condition_rate(table: &TableName, column: &str) -> bool {
    column == "KBETR" && matches!(table.as_str(), "KONP" | "KONM" | "KONW")
}

/// None for a custom table, and for a column that the list lacks.
pub(crate) fn look_up(table: &TableName, column: &str) -> Option<Known> {
    let listed = |list: &str, name: &str| list.split(' ').any(|listed| listed == name);
    let is_condition_table = table
        .as_str()
        .strip_prefix('A')
        .is_some_and(|number| number.len() == 3 && number.starts_with(|c: char| c.is_ascii_digit()));
    if !is_condition_table && !listed(TABLES, table.as_str()) {
        return None;
    }
    let known = FIELDS.iter().find(|(_, fields)| listed(fields, column)).map(|(known, _)| *known);
    // The other columns of a condition table are its key: customers, materials, countries.
    known.or(is_condition_table.then_some(Known::Text))
}
