//! The scripts and inputs that vcpx and its peers are all given.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::{Result, peers};

const WORKLOADS: [(&str, &str); 4] = [
    ("archive", "nine variant functions"),
    ("routine", "a pricing routine"),
    ("selects", "a routine with two selects"),
    ("loop", "a loop of 182,500 steps"),
];

pub(crate) struct Workload {
    pub(crate) name: &'static str,
    pub(crate) project: PathBuf,
    /// What it is, and the sizes of its scripts and inputs.
    pub(crate) label: String,
    /// A function, and an input with `@` where the call's number goes.
    patterns: Vec<(String, String)>,
}

impl Workload {
    /// The first is the archive.
    pub(crate) fn write_all(folder: &Path) -> Result<Vec<Self>> {
        peers::output_of(peers::node("workload.js").arg(folder))?;
        WORKLOADS.into_iter().map(|(name, what)| Self::read(name, what, folder.join(name))).collect()
    }

    /// The folder of its one archive.
    pub(crate) fn scripts(&self) -> PathBuf {
        self.project.join(if self.name == "archive" { "extensions/configuration" } else { "extensions/pricing" })
    }

    /// Functions and their inputs. No two numbers give the same input.
    pub(crate) fn calls(&self, numbers: Range<usize>) -> Vec<(&str, String)> {
        let fill = |number: usize| {
            let (function, input) = &self.patterns[number % self.patterns.len()];
            (function.as_str(), input.replace('@', &number.to_string()))
        };
        numbers.map(fill).collect()
    }

    fn read(name: &'static str, what: &str, project: PathBuf) -> Result<Self> {
        let text = std::fs::read_to_string(project.join("calls.tsv"))?;
        let lines = text.lines().filter_map(|line| line.split_once('\t'));
        let patterns = lines.map(|(function, input)| (function.to_owned(), input.to_owned())).collect();
        let mut own = Self { name, project, label: String::new(), patterns };
        let sizes = std::fs::read_dir(own.scripts())?.map(|file| Ok(file?.metadata()?.len() as f64));
        let (scripts, input) = (sizes.sum::<Result<f64>>()? / 1000.0, own.patterns[0].1.len() as f64 / 1000.0);
        own.label = format!("{what}, {scripts:.1} kB, with {input:.1} kB of input");
        Ok(own)
    }
}
