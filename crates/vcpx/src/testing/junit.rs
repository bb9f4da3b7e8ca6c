//! The results of a run, for a CI server.

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::runner::{Finished, Verdict};
use crate::files;
use crate::problem::Problem;
use crate::terminal::{Ink, one_line};

/// A suite for each file.
pub(super) struct Junit(Vec<TestSuite>);

impl Junit {
    pub(super) fn new() -> Self {
        Self(Vec::new())
    }

    pub(super) fn add(&mut self, file: &str, finished: &Finished, headline: String, account: String) {
        let mut status = match finished.verdict {
            Verdict::Passed | Verdict::Updated(..) => TestCaseStatus::success(),
            Verdict::Failed(_) => TestCaseStatus::non_success(NonSuccessKind::Failure),
            Verdict::Malformed(_) => TestCaseStatus::non_success(NonSuccessKind::Error),
        };
        status.set_message(headline).set_description(account);
        let mut case = TestCase::new(one_line(&finished.name), status);
        case.set_classname(if finished.function.is_empty() { file.to_owned() } else { one_line(&finished.function) })
            .set_time(finished.time);
        case.extra.extend([("file".into(), file.into()), ("line".into(), finished.line.to_string().into())]);
        if self.0.last().is_none_or(|suite| suite.name.as_str() != file) {
            self.0.push(TestSuite::new(file));
        }
        self.0.last_mut().map(|suite| suite.add_test_case(case));
    }

    pub(super) fn write(self, path: &Path, elapsed: Duration) -> Result<(), Problem> {
        let mut report = Report::new("vcpx");
        let xml = report.set_time(elapsed).add_test_suites(self.0).to_string().map_err(Problem::new)?;
        files::replace(path, xml.as_bytes())
    }
}

/// For a run that ended before any case.
pub(super) fn write_refusal(path: &Path, problem: &Problem) -> Result<(), Problem> {
    let (name, verdict) = ("loading the project".to_owned(), Verdict::Malformed(problem.clone()));
    let finished = Finished { name, function: String::new(), line: 1, time: Duration::ZERO, verdict };
    let mut junit = Junit::new();
    junit.add("vcpx", &finished, one_line(problem.message()), problem.render(Ink::Plain));
    junit.write(path, Duration::ZERO)
}

/// `--junit tests/a.yaml`, from someone who takes the flag for a switch, must not cost that file.
pub(super) fn check_target(path: &Path) -> Result<(), Problem> {
    let is_report = || {
        let start = std::fs::File::open(path).and_then(|file| std::io::read_to_string(file.take(1)));
        start.is_ok_and(|start| matches!(start.as_str(), "" | "<"))
    };
    if path.is_dir() || (path.is_file() && !is_report()) {
        return Err(Problem::in_file(path, "this is no XML report, so it is not replaced")
            .help("--junit takes the file to write"));
    }
    Ok(())
}
