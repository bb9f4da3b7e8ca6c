//! A column of a loaded table.

/// What a column holds, as a script sees it and as vcpx.toml declares it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnType {
    /// Strings.
    Text,
    /// Exact decimals.
    Number,
    /// Days.
    Date,
}

impl ColumnType {
    /// The word for it in settings and answers.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Number => "number",
            Self::Date => "date",
        }
    }

    /// The type that has this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Text, Self::Number, Self::Date].into_iter().find(|own| own.name() == name)
    }
}

/// A column's name and type.
#[derive(Debug, Clone)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) form: Form,
    /// For text and codes, the bytes of the longest cell: zero if there is no value at all.
    pub(crate) width: usize,
}

impl Column {
    /// The name, in capitals.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type.
    pub fn column_type(&self) -> ColumnType {
        match self.form {
            Form::Number | Form::Code => ColumnType::Number,
            Form::Date => ColumnType::Date,
            Form::Text | Form::Muddled | Form::Digits | Form::EvenDigits | Form::Padded | Form::InvertedDate => {
                ColumnType::Text
            }
        }
    }
}

/// The type in the detail that comparing with a value of another type needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Text,
    /// Text with amounts in it, such as `10.50`, whose spelling a number cannot be expected to match.
    Muddled,
    /// Text that is all digits.
    Digits,
    /// Digits, as many in every cell.
    EvenDigits,
    /// SAP's NUMC: even digits, where a shorter text means the same as with leading zeros.
    Padded,
    /// 99999999 minus YYYYMMDD, as eight digits.
    InvertedDate,
    Number,
    /// Whole numbers by inference only. In SAP they may well be text, such as a sales organisation.
    Code,
    Date,
}

impl Form {
    /// The words that table files store.
    const NAMES: [(Self, &str); 9] = [
        (Self::Muddled, "muddled"),
        (Self::Text, "text"),
        (Self::Digits, "digits"),
        (Self::EvenDigits, "even digits"),
        (Self::Padded, "padded"),
        (Self::InvertedDate, "inverted date"),
        (Self::Number, "number"),
        (Self::Code, "code"),
        (Self::Date, "date"),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(form, _)| *form == self).map_or("", |(_, name)| name)
    }

    pub(crate) fn from_name(text: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(_, name)| *name == text).map(|(form, _)| *form)
    }
}
