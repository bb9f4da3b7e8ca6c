//! Test cases: what a case is, and reading it from YAML, JSON or a spreadsheet.
//!
//! Every form first becomes a [`Node`], so that one reader decides what a case may say.

mod case;
mod commerce;
mod configuration;
mod editor;
mod expectation;
mod fields;
mod figures;
mod judge;
mod order_input;
mod own_data;
mod pricing_input;
mod saved;
mod shape;
mod sheet;
mod update;
mod variant_arguments;
mod yaml_text;

use std::fs;
use std::path::{Path, PathBuf};

use vcpx_configuration_service::Library;
use vcpx_host::{Deployment, ServiceType};
use vcpx_yaml::{Fault, Node};

pub(crate) use self::case::{Case, Reader};
pub(crate) use self::commerce::COMMERCE;
pub(crate) use self::configuration::{CONFIGURE, Session};
use self::fields::Fields;
pub(crate) use self::judge::Mismatch;
pub(crate) use self::saved::case_from_record;
pub(crate) use self::update::Update;
use crate::files::{self, has_extension};
use crate::problem::Problem;
use crate::settings::Settings;

const MAX_FILE_BYTES: u64 = 64 << 20;
const DOCUMENTS: [&str; 3] = ["yaml", "yml", "json"];
const SHEETS: [&str; 4] = ["csv", "tsv", "xlsx", "xls"];

/// What cases are read against.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(crate) deployment: &'a Deployment,
    pub(crate) library: &'a Library,
    pub(crate) shop: Option<&'a crate::commerce::ScratchShop>,
    pub(crate) settings: &'a Settings,
}

/// One file under `tests/`.
pub(crate) struct CaseFile {
    pub(crate) path: PathBuf,
    /// None for a spreadsheet.
    text: Option<String>,
    content: Result<Content, Problem>,
}

enum Content {
    Documents(Vec<Node>),
    Sheet(sheet::Sheet),
}

/// What can be told of a case before it is built, which waits for its turn: a large input that a
/// file gives to all its cases would otherwise be in memory for each.
pub(crate) struct Entry<'a> {
    pub(crate) name: String,
    /// Empty if not even that could be read.
    pub(crate) function: String,
    pub(crate) service: Option<ServiceType>,
    pub(crate) line: usize,
    fields: Result<Fields<'a>, Problem>,
}

/// The case files in and below `folder`, in the order of their paths, and the files that are none.
pub(crate) fn find(folder: &Path) -> Result<(Vec<PathBuf>, Vec<PathBuf>), Problem> {
    files::find(folder, &[&DOCUMENTS[..], &SHEETS].concat())
}

impl CaseFile {
    pub(crate) fn read(path: PathBuf, surroundings: Surroundings<'_>) -> Self {
        let mut file = Self { path, text: None, content: Ok(Content::Documents(Vec::new())) };
        file.content = if has_extension(&file.path, &SHEETS) {
            sheet::read(&file.path, surroundings).map(Content::Sheet)
        } else {
            read_text(&file.path).and_then(|text| {
                let documents = file.parse(&text);
                file.text = Some(text);
                documents.map(Content::Documents).map_err(|fault| file.problem(fault))
            })
        };
        file
    }

    /// A fault of the whole file comes as its only entry.
    pub(crate) fn entries(&self) -> Vec<Entry<'_>> {
        let entries: Result<Vec<_>, _> = match &self.content {
            Ok(Content::Documents(documents)) => case::list(documents)
                .map(|cases| cases.into_iter().map(Entry::of).collect())
                .map_err(|fault| self.problem(fault)),
            Ok(Content::Sheet(sheet)) => Ok(Vec::from_iter(sheet.rows.iter().map(|(line, row)| match row {
                Ok(case) => Entry::of(Fields { defaults: None, case }),
                Err(problem) => Entry::malformed(format!("row {line}"), &sheet.function, *line, problem.clone()),
            }))),
            Err(problem) => Err(problem.clone()),
        };
        let empty = || Problem::in_file(&self.path, "the file holds no case").help("add one, or remove the file");
        let entries = entries.and_then(|entries| if entries.is_empty() { Err(empty()) } else { Ok(entries) });
        entries.unwrap_or_else(|problem| vec![Entry::malformed("the whole file".to_owned(), "", 1, problem)])
    }

    fn parse(&self, text: &str) -> Result<Vec<Node>, Fault> {
        if has_extension(&self.path, &["json"]) { vcpx_yaml::parse_json(text) } else { vcpx_yaml::parse(text) }
    }

    fn problem(&self, fault: Fault) -> Problem {
        Problem::of_fault(&self.path, self.text.as_deref(), &fault)
    }
}

impl<'a> Entry<'a> {
    fn of(fields: Fields<'a>) -> Self {
        let (text, line) = (|key| fields.get(key)?.text(key).ok(), fields.case.start.line);
        Self {
            name: text("name").map_or_else(|| format!("line {line}"), str::to_owned),
            function: order_input::function(fields).and_then(Result::ok).unwrap_or_default().to_owned(),
            service: text("service_type").and_then(|code| code.parse().ok()),
            line,
            fields: Ok(fields),
        }
    }

    fn malformed(name: String, function: &str, line: usize, problem: Problem) -> Self {
        Self { name, function: function.to_owned(), service: None, line, fields: Err(problem) }
    }
}

fn read_text(path: &Path) -> Result<String, Problem> {
    let unreadable = |error| Problem::unreadable(path, &error);
    if fs::metadata(path).map_err(unreadable)?.len() > MAX_FILE_BYTES {
        return Err(Problem::in_file(path, "the file is larger than the limit of 64 MiB").help("split it"));
    }
    vcpx_tables::decode_text(&fs::read(path).map_err(unreadable)?)
        .map(Into::into)
        .map_err(|error| Problem::in_table(path, error))
}
