//! T682I and T682Z.

use crate::master::{Row, Selection};
use crate::{MasterData, Message, RoutineId, RoutineKind};

/// One table to search, and how to build its key.
#[derive(Debug)]
pub struct Access {
    /// Orders the accesses of a sequence.
    pub number: u32,
    /// Such as `A304`.
    pub table: String,
    /// A hit ends the search.
    pub is_exclusive: bool,
    /// Decides whether it is tried.
    pub requirement: Option<RoutineId>,
    /// In order.
    pub fields: Vec<AccessField>,
}

/// One column of a condition table.
#[derive(Debug)]
pub struct AccessField {
    /// Orders the fields.
    pub counter: u32,
    /// In the condition table.
    pub column: String,
    /// Such as `KOMK-VKORG`.
    pub attribute: String,
    /// In place of the attribute's value.
    pub constant: Option<String>,
    /// An empty value is looked for, and does not skip the access.
    pub may_be_empty: bool,
    /// What it does.
    pub usage: FieldUse,
    /// Among free fields, 1 counts most.
    pub priority: u32,
}

/// What a field does in a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldUse {
    /// It must match.
    Key,
    /// It must match, or be empty in the record.
    Free,
    /// Nothing.
    Ignored,
    /// A hit gives its value to the attribute.
    Data,
}

impl Access {
    /// The accesses of a sequence, in order.
    ///
    /// # Errors
    /// When it has none, or its rows are faulty.
    pub fn read_sequence(master: &dyn MasterData, sequence: &str) -> Result<Vec<Self>, Message> {
        let key = [("KOZGF", sequence)];
        let columns =
            ["KVEWE", "KAPPL", "KOLNR", "ZAEHK", "ZIFNA", "QUSTR", "QUFNA", "QUDIW", "KZINI", "FSTST", "MBWRT"];
        let all_fields = Selection::read(master, "T682Z", &key, &columns);
        let mut accesses = Vec::new();
        for row in
            Selection::read(master, "T682I", &key, &["KVEWE", "KAPPL", "KOLNR", "KOTABNR", "KZEXL", "KOBED"]).iter()
        {
            let number = row.whole("KOLNR")?;
            let mut fields = Vec::new();
            for field in all_fields.iter() {
                fields.extend((field.whole("KOLNR")? == number).then(|| read_field(field)).transpose()?);
            }
            fields.sort_by_key(|field| field.counter);
            // With no key, the first record of any customer would match.
            if fields.is_empty() {
                return Err(Message::in_tables(format!("T682Z has no field for access {number} of {sequence}")));
            }
            let table = row.filled("KOTABNR").ok_or_else(|| row.wrong("KOTABNR", "a table's number"))?;
            accesses.push(Self {
                number,
                table: format!("A{table:0>3}"),
                is_exclusive: row.flag("KZEXL")?,
                requirement: row.routine("KOBED", RoutineKind::Requirement)?,
                fields,
            });
        }
        accesses.sort_by_key(|access| access.number);
        if let Some([twice, _]) = accesses.array_windows().find(|[a, b]| a.number == b.number) {
            let number = twice.number;
            return Err(Message::in_tables(format!(
                "T682I has several different rows for access {number} of {sequence}"
            )));
        }
        if accesses.is_empty() {
            return Err(Message::in_tables(format!("T682I has no access of the sequence {sequence}")));
        }
        Ok(accesses)
    }
}

impl AccessField {
    /// Whether a key has a value for it.
    #[inline]
    pub fn is_searched(&self) -> bool {
        matches!(self.usage, FieldUse::Key | FieldUse::Free)
    }
}

fn read_field(row: Row<'_>) -> Result<AccessField, Message> {
    let usage = match row.one_of("FSTST", "ABC")? {
        None => FieldUse::Key,
        Some('A') => FieldUse::Free,
        Some('B') => FieldUse::Ignored,
        Some(_) => FieldUse::Data,
    };
    let (constant, may_be_empty) = (row.filled("QUDIW").map(str::to_owned), row.flag("KZINI")?);
    let needs_source = usage == FieldUse::Key && constant.is_none() && !may_be_empty;
    let needed: &[&str] = if needs_source { &["ZIFNA", "QUSTR", "QUFNA"] } else { &["ZIFNA"] };
    if let Some(empty) = needed.iter().find(|column| row.filled(column).is_none()) {
        return Err(row.wrong(empty, "a name"));
    }
    Ok(AccessField {
        counter: row.whole("ZAEHK")?,
        column: row.text("ZIFNA").to_uppercase(),
        attribute: format!("{}-{}", row.text("QUSTR"), row.text("QUFNA")).to_uppercase(),
        constant,
        may_be_empty,
        usage,
        priority: row.whole("MBWRT")?,
    })
}
