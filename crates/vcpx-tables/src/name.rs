//! The names of tables, and the nearest match for a misspelt name.

use std::fmt;

use crate::LoadError;

const MAX_LENGTH: usize = 64;

/// The two name spaces: a table and a variant table may share a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum TableKind {
    /// Read through `sap.db()`.
    Table,
    /// Read through `sap.cfg().vt()`.
    VariantTable,
}

impl TableKind {
    /// The name of its folder in a project, its section in vcpx.toml and its routes.
    pub fn plural(self) -> &'static str {
        match self {
            Self::Table => "tables",
            Self::VariantTable => "variant-tables",
        }
    }
}

impl fmt::Display for TableKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Table => "table",
            Self::VariantTable => "variant table",
        })
    }
}

/// A table's name, in capitals.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableName(String);

impl TableName {
    /// Reads a name in any letter case. `#` stands for the `/` of a name space, which a file name
    /// cannot hold.
    ///
    /// # Errors
    /// When it is empty or long, or holds more than letters, digits and `_ - / $`.
    pub fn new(text: &str) -> Result<Self, LoadError> {
        let name = text.to_uppercase().replace('#', "/");
        let allowed = |c: char| c.is_alphanumeric() || "_-/$".contains(c);
        if name.is_empty() || name.len() > MAX_LENGTH || !name.chars().all(allowed) {
            return Err(LoadError::content(format!("{} cannot be the name of a table", quote(text)))
                .help(format!("use up to {MAX_LENGTH} letters, digits and _ - / $")));
        }
        Ok(Self(name))
    }

    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for TableName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The candidate that `wanted` is most likely a slip for, ignoring case.
///
/// ```
/// assert_eq!(vcpx_tables::nearest("zonee", ["RATE", "ZONE"]), Some("ZONE"));
/// assert_eq!(vcpx_tables::nearest("WEIGHT", ["RATE", "ZONE"]), None);
/// ```
pub fn nearest<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if wanted.len() > 4 * MAX_LENGTH {
        return None;
    }
    let wanted = wanted.to_uppercase();
    let distances = candidates.into_iter().map(|name| (strsim::osa_distance(&wanted, &name.to_uppercase()), name));
    distances.filter(|(distance, name)| *distance <= wanted.len().max(name.len()) / 2).min().map(|(_, name)| name)
}

/// The end of a message about an unknown name: what [`nearest`] finds, or nothing.
///
/// ```
/// assert_eq!(vcpx_tables::suggestion("zonee", ["RATE", "ZONE"]), "; did you mean ZONE?");
/// assert_eq!(vcpx_tables::suggestion("WEIGHT", ["RATE", "ZONE"]), "");
/// ```
pub fn suggestion<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(wanted, candidates).map(|nearest| format!("; did you mean {nearest}?")).unwrap_or_default()
}

/// A user's text as a message shows it: short, quoted, and without control characters.
pub fn quote(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(80)];
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}
