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
const CASES: &str = "tests";

#[derive(Default)]
pub(crate) struct Settings {
    pub(crate) limits: Limits,
    /// By section. Without a name, for every file of the section that has none of its own.
    files: HashMap<(&'static str, Option<TableName>), FileSettings>,
}

#[derive(Clone, Default)]
struct FileSettings {
    read: ReadSettings,
    /// The same, as an upload's query string takes them.
    spelled: Vec<(String, String)>,
}

impl FileSettings {
    fn set(&mut self, key: &str, value: &Value) -> Result<(), String> {
        self.read.set(key, &spelled(value))?;
        self.spelled.retain(|(earlier, _)| earlier != key);
        self.spelled.push((key.to_owned(), spelled(value)));
        Ok(())
    }
}

impl Settings {
    /// Reads `file`, if there is one, and then the limits on the command line.
    pub(crate) fn read(file: Option<&Path>, flags: &LimitArguments) -> Result<Self, Problem> {
        let mut settings = Self::default();
        if let Some(file) = file {
            let bytes = std::fs::read(file).map_err(|error| Problem::unreadable(file, &error))?;
            let text = vcpx_tables::decode_text(&bytes).map_err(|error| Problem::in_table(file, error))?.into_owned();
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
        self.for_file(kind.plural(), name).read
    }

    pub(crate) fn spelled_for_table(&self, kind: TableKind, name: &TableName) -> Vec<(String, String)> {
        self.for_file(kind.plural(), name).spelled
    }

    /// For the spreadsheets of cases of one function.
    pub(crate) fn for_cases(&self, function: &TableName) -> ReadSettings {
        self.for_file(CASES, function).read
    }

    /// The tables that have a section of their own.
    pub(crate) fn named_tables(&self) -> impl Iterator<Item = (TableKind, &TableName)> {
        let kind = |title| [TableKind::Table, TableKind::VariantTable].into_iter().find(|kind| kind.plural() == title);
        self.files.keys().filter_map(move |(title, name)| Some((kind(*title)?, name.as_ref()?)))
    }

    pub(crate) fn start_host(&self) -> Result<Arc<Host>, Problem> {
        start_host(&self.limits)
    }

    fn for_file(&self, title: &'static str, name: &TableName) -> FileSettings {
        self.files
            .get(&(title, Some(name.clone())))
            .or_else(|| self.files.get(&(title, None)))
            .cloned()
            .unwrap_or_default()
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
                (key, Value::Table(section))
                    if let Some(title) = ["tables", "variant-tables", CASES].iter().find(|known| **known == key) =>
                {
                    self.apply_files(title, section)?;
                }
                _ => {
                    return Err(format!(
                        "{key:?} is not a section; there are [limits], [tables], [variant-tables] and [tests]"
                    ));
                }
            }
        }
        Ok(())
    }

    fn apply_files(&mut self, title: &'static str, section: &Table) -> Result<(), String> {
        let mut common = FileSettings::default();
        for (key, value) in section.iter().filter(|(_, value)| !value.is_table()) {
            common.set(key, value).map_err(|message| format!("[{title}]: {message}"))?;
        }
        for (name, own) in section.iter().filter_map(|(name, value)| Some((name, value.as_table()?))) {
            let in_section = |message: String| format!("[{title}.{name}]: {message}");
            let name = TableName::new(name).map_err(|error| in_section(error.to_string()))?;
            let settings = self.files.entry((title, Some(name))).or_insert_with(|| common.clone());
            for (key, value) in own {
                match value {
                    Value::Table(inner) => {
                        inner.iter().try_for_each(|(column, value)| settings.set(&format!("{key}.{column}"), value))
                    }
                    _ => settings.set(key, value),
                }
                .map_err(in_section)?;
            }
        }
        self.files.insert((title, None), common);
        Ok(())
    }
}

pub(crate) fn start_host(limits: &Limits) -> Result<Arc<Host>, Problem> {
    vcpx_script::own_executable()
        .and_then(|executable| Host::new(executable, limits.clone()))
        .map_err(|error| Problem::new(format!("workers cannot be started: {error}")))
}

fn spelled(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
