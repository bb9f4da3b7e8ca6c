//! vcpx.toml: limits, and how to read table files.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use toml::{Table, Value};
use vcpx_host::{Host, Limits};
use vcpx_tables::{ReadSettings, TableKind, TableName};

use crate::arguments::LimitArguments;
use crate::problem::Problem;

pub(crate) const FILE_NAME: &str = "vcpx.toml";
/// The version of the format. A file without `version` has this one.
const FORMAT: i64 = 1;

#[derive(Default)]
pub(crate) struct Settings {
    pub(crate) limits: Limits,
    /// Without a name, for every table of the kind that has no section of its own.
    tables: HashMap<(TableKind, Option<TableName>), ReadSettings>,
}

impl Settings {
    /// Reads `file`, if there is one, and then the limits on the command line.
    pub(crate) fn read(file: Option<&Path>, flags: &LimitArguments) -> Result<Self, Problem> {
        let mut settings = Self::default();
        if let Some(file) = file {
            let bytes = std::fs::read(file).map_err(|error| Problem::unreadable(file, &error))?;
            let text = vcpx_tables::decode_text(&bytes).map_err(|error| Problem::in_table(file, error))?;
            let document =
                text.parse().map_err(|error: toml::de::Error| Problem::in_file(file, error.to_string().trim_end()))?;
            settings.apply(&document).map_err(|message| Problem::in_file(file, message))?;
        }
        for assignment in &flags.assignments {
            let (name, value) = assignment.split_once('=').unwrap_or((assignment, ""));
            settings.limits.set(name, value).map_err(|message| Problem::new(format!("--limit: {message}")))?;
        }
        Ok(settings)
    }

    pub(crate) fn for_table(&self, kind: TableKind, name: &TableName) -> ReadSettings {
        self.tables
            .get(&(kind, Some(name.clone())))
            .or_else(|| self.tables.get(&(kind, None)))
            .cloned()
            .unwrap_or_default()
    }

    /// The tables that have a section of their own.
    pub(crate) fn named_tables(&self) -> impl Iterator<Item = (TableKind, &TableName)> {
        self.tables.keys().filter_map(|(kind, name)| Some((*kind, name.as_ref()?)))
    }

    pub(crate) fn start_host(&self) -> Result<Arc<Host>, Problem> {
        vcpx_script::own_executable()
            .and_then(|executable| Host::new(executable, self.limits.clone()))
            .map_err(|error| Problem::new(format!("workers cannot be started: {error}")))
    }

    fn apply(&mut self, document: &Table) -> Result<(), String> {
        if let Some(version) = document.get("version").filter(|version| version.as_integer() != Some(FORMAT)) {
            return Err(format!("version is {version}, but this vcpx reads version {FORMAT}"));
        }
        for (key, value) in document {
            match (key.as_str(), value) {
                ("version", _) => {}
                ("limits", Value::Table(limits)) => {
                    for (name, value) in limits {
                        self.limits.set(name, &spelled(value)).map_err(|message| format!("[limits]: {message}"))?;
                    }
                }
                ("tables", Value::Table(section)) => self.apply_tables(TableKind::Table, section)?,
                ("variant-tables", Value::Table(section)) => self.apply_tables(TableKind::VariantTable, section)?,
                _ => {
                    return Err(format!("{key:?} is not a section; there are [limits], [tables] and [variant-tables]"));
                }
            }
        }
        Ok(())
    }

    fn apply_tables(&mut self, kind: TableKind, section: &Table) -> Result<(), String> {
        let mut common = ReadSettings::default();
        for (key, value) in section.iter().filter(|(_, value)| !value.is_table()) {
            common.set(key, &spelled(value)).map_err(|message| format!("[{}]: {message}", kind.plural()))?;
        }
        for (name, own) in section.iter().filter_map(|(name, value)| Some((name, value.as_table()?))) {
            let in_section = |message: String| format!("[{}.{name}]: {message}", kind.plural());
            let name = TableName::new(name).map_err(|error| in_section(error.to_string()))?;
            let settings = self.tables.entry((kind, Some(name))).or_insert_with(|| common.clone());
            for (key, value) in own {
                match value {
                    Value::Table(inner) => inner
                        .iter()
                        .try_for_each(|(column, value)| settings.set(&format!("{key}.{column}"), &spelled(value))),
                    _ => settings.set(key, &spelled(value)),
                }
                .map_err(in_section)?;
            }
        }
        self.tables.insert((kind, None), common);
        Ok(())
    }
}

fn spelled(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
