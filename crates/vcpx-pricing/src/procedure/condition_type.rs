//! T685 and T685A.

use super::{Access, Texts};
use crate::master::{Row, Selection};
use crate::{Calculation, MasterData, Message, Rounding, RoutineId, RoutineKind, ScaleBasis, ScaleType};

/// Our own table, since SAP's service keeps purposes outside the replicated ones.
const PURPOSES: &str = "VCPX_PURPOSES";
const PRICING_DATE: &str = "KOMK-PRSDT";
const SERVICE_DATE: &str = "KOMK-FBUDA";

const COLUMNS: &[&str] = &[
    "KAPPL",
    "KOAID",
    "KRECH",
    "KNTYP",
    "KZBZG",
    "STFKZ",
    "STFPR",
    "KNEGA",
    "TXPRF",
    "GANZZ",
    "KMENG",
    "KMANU",
    "KGRPE",
    "GRLNR",
    "RDIFA",
    "KOFRS",
    "KKOPF",
    "KPOSI",
    "KVARC",
    "KRUEK",
    "KZNEP",
    "RKSCHL",
    "RKAPPL",
    "KPRDT",
    "KDUPL",
    "KAEND_BTR",
    "KAEND_WRT",
    "KAEND_LOE",
    "KAEND_RCH",
];

/// A kind of price, discount, surcharge or tax.
#[derive(Debug, Default)]
pub struct ConditionType {
    /// Such as `PR00`.
    pub id: String,
    /// From T685T.
    pub name: Texts,
    /// What a caller sums its lines under.
    pub purpose: Option<String>,
    /// B for a price, D for a tax.
    pub class: Option<char>,
    /// E for a cash discount, F for freight.
    pub category: Option<char>,
    /// For a line whose record has none. None only with a fault.
    pub calculation: Option<Calculation>,
    /// What its records' scales are read with.
    pub scale_basis: Option<ScaleBasis>,
    /// For a record that has none.
    pub scale_type: Option<ScaleType>,
    /// A if a scale's rates must fall, B if they must rise.
    pub scale_order: Option<char>,
    /// Replaces the scale base.
    pub scale_routine: Option<RoutineId>,
    /// X for negative rates only, A for positive ones.
    pub sign: Option<char>,
    /// Of its values.
    pub rounding: Rounding,
    /// The product is converted, and not the rate.
    pub converts_value: bool,
    /// A quantity in the record's unit is not converted to the base unit and back.
    pub(crate) skips_round_trip: bool,
    /// A: both kinds of line count; B: a record wins; C: a manual entry wins; D: no manual entry.
    pub manual_priority: Option<char>,
    /// Its lines are pooled over the items.
    pub is_group: bool,
    /// Says which lines are pooled.
    pub group_routine: Option<RoutineId>,
    /// Rounding differences are settled even with a group routine.
    pub compares_rounding: bool,
    /// It can be entered for the whole document.
    pub is_header: bool,
    /// It can be entered for an item.
    pub is_item: bool,
    /// It has a line for each variant key.
    pub is_variant: bool,
    /// It is statistical wherever it stands.
    pub is_accrual: bool,
    /// What its lines set the item's exclusion indicator to.
    pub exclusion: Option<char>,
    /// The application and the type whose records it uses.
    pub reference: Option<(String, String)>,
    /// A if sub-items inherit its lines, B if their values add up in the main item's.
    pub structure: Option<char>,
    /// The access dates that its records must be valid on. The first that an item has counts.
    pub dates: &'static [&'static str],
    /// What a person may do to its lines.
    pub rights: Rights,
    /// The name of its access sequence.
    pub sequence: Option<String>,
    /// That sequence.
    pub accesses: Vec<Access>,
    /// Why it cannot be priced.
    pub fault: Option<Message>,
    /// T685A has a row for it.
    pub exists: bool,
}

/// What a person may do to a line that was found.
#[derive(Debug, Default, Clone, Copy)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Rights {
    pub change_rate: bool,
    pub change_value: bool,
    pub change_calculation: bool,
    pub delete: bool,
}

impl ConditionType {
    /// Reads it with its access sequence. A type that the tables lack has a fault.
    pub fn read(master: &dyn MasterData, id: &str) -> Self {
        let key = [("KSCHL", id)];
        let purposes = Selection::read(master, PURPOSES, &key, &["PURPOSE"]);
        let mut own = Self {
            id: id.to_owned(),
            name: Texts::read(master, "T685T", &key, "VTEXT"),
            purpose: purposes.iter().find_map(|row| row.filled("PURPOSE")).map(str::to_owned),
            dates: &[PRICING_DATE],
            ..Self::default()
        };
        let control = Selection::read(master, "T685A", &key, COLUMNS);
        own.exists = control.iter().next().is_some();
        let missing = || Message::in_tables(format!("T685A has no row for the condition type {id}"));
        let filled = control.only(id).and_then(|row| own.fill(row.ok_or_else(missing)?));
        own.fault = filled.and_then(|()| own.read_sequence(master)).err();
        own
    }

    /// Whether a later line of it turns earlier lines off.
    pub(crate) fn is_price(&self) -> bool {
        self.class == Some('B')
    }

    /// Whether its values are summed apart from the net value.
    pub(crate) fn is_tax(&self) -> bool {
        self.class == Some('D')
    }

    /// Whether its sign forbids `amount`.
    pub fn forbids(&self, amount: rust_decimal::Decimal) -> bool {
        !amount.is_zero() && self.sign == Some(if amount.is_sign_positive() { 'X' } else { 'A' })
    }

    fn fill(&mut self, row: Row<'_>) -> Result<(), Message> {
        (self.class, self.category) = (row.one_of("KOAID", "ABCDEFGHQW")?, row.letter("KNTYP"));
        (self.is_header, self.is_item) = (row.flag("KKOPF")?, row.flag("KPOSI")?);
        self.calculation = row.code("KRECH", Calculation::from_code, "a calculation type")?;
        self.calculation.ok_or_else(|| row.wrong("KRECH", "a calculation type"))?;
        // Only a record's basis is used, so an unknown one here harms no line without a scale.
        self.scale_basis = ScaleBasis::from_code(row.text("KZBZG"));
        self.scale_type = row.code("STFKZ", ScaleType::from_code, "a scale type")?;
        self.scale_order = row.letter("STFPR");
        self.scale_routine = row.routine("KOFRS", RoutineKind::ScaleBase)?;
        self.sign = row.one_of("KNEGA", "AX")?;
        self.rounding = match row.one_of("TXPRF", "AB")? {
            Some('A') => Rounding::Up,
            Some(_) => Rounding::Down,
            None => Rounding::Commercial,
        };
        (self.converts_value, self.skips_round_trip) = (row.flag("GANZZ")?, row.flag("KMENG")?);
        self.manual_priority = row.one_of("KMANU", "ABCD")?;
        (self.is_group, self.compares_rounding) = (row.flag("KGRPE")?, row.flag("RDIFA")?);
        self.group_routine = row.routine("GRLNR", RoutineKind::GroupKey)?.filter(|_| self.is_group);
        (self.is_variant, self.is_accrual) = (row.flag("KVARC")?, row.flag("KRUEK")?);
        self.exclusion = row.letter("KZNEP");
        self.reference = row.filled("RKSCHL").map(|id| (row.filled("RKAPPL").unwrap_or("V").to_owned(), id.to_owned()));
        self.structure = row.one_of("KDUPL", "AB")?;
        self.dates = match row.one_of("KPRDT", "ABCDE")? {
            None if matches!(self.class, Some('C' | 'D')) => &[SERVICE_DATE, PRICING_DATE],
            Some('A') => &[SERVICE_DATE],
            Some('C') => &["KOMK-FKDAT"],
            Some('D') => &["KOMK-ERDAT"],
            Some('E') => &["KOMK-AUDAT"],
            _ => &[PRICING_DATE],
        };
        // An export without these columns forbids nothing.
        let allows = |column| Ok::<_, Message>(row.cell(column).is_none() || row.flag(column)?);
        self.rights = Rights {
            change_rate: allows("KAEND_BTR")?,
            change_value: allows("KAEND_WRT")?,
            change_calculation: allows("KAEND_RCH")?,
            delete: allows("KAEND_LOE")?,
        };
        Ok(())
    }

    fn read_sequence(&mut self, master: &dyn MasterData) -> Result<(), Message> {
        let sequence_of = |id: &str| {
            let table = Selection::read(master, "T685", &[("KSCHL", id)], &["KVEWE", "KAPPL", "KOZGF"]);
            Ok::<_, Message>(table.only(id)?.and_then(|row| row.filled("KOZGF")).map(str::to_owned))
        };
        self.sequence = match (sequence_of(&self.id)?, &self.reference) {
            (None, Some((_, other))) => sequence_of(other)?,
            (own, _) => own,
        };
        if let Some(sequence) = &self.sequence {
            self.accesses = Access::read_sequence(master, sequence)?;
        }
        Ok(())
    }
}
