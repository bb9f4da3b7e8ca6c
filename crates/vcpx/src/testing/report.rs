//! The results of a run, for a person.

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use std::sync::Arc;
use vcpx_host::{Archive, CallError, Limits, spell_time};
use vcpx_pricing_service::is_pricing;

use super::junit::Junit;
use super::runner::{Evidence, Finished, Verdict};
use crate::account::{self, Detail, labelled};
use crate::arguments::TestArguments;
use crate::cases::{COMMERCE, CONFIGURE, Mismatch};
use crate::layout::{self, around_difference, count};
use crate::problem::Problem;
use crate::project::Scripts;
use crate::terminal::{self, Colour, Ink, one_line, paint};

/// Further failures get a line each, so that one fault in a long spreadsheet does not bury the summary.
const FAILURES_IN_FULL: usize = 10;
const MISMATCHES: usize = 10;

pub(super) struct Report<'a> {
    arguments: &'a TestArguments,
    scripts: &'a [Scripts],
    limit: String,
    junit: Option<Junit>,
    path: String,
    of_file: Tally,
    total: Tally,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    updated: usize,
    failed: usize,
    malformed: usize,
    slowest: Duration,
}

impl<'a> Report<'a> {
    pub(super) fn new(arguments: &'a TestArguments, scripts: &'a [Scripts], limits: &Limits) -> Self {
        let (limit, junit) =
            (spell_time(limits.call_time.min(limits.request_time)), arguments.junit.as_ref().map(|_| Junit::new()));
        Self {
            arguments,
            scripts,
            limit,
            junit,
            path: String::new(),
            of_file: Tally::default(),
            total: Tally::default(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.total.counts().is_empty()
    }

    pub(super) fn begin_file(&mut self, path: &Path) {
        (self.path, self.of_file) = (one_line(&path.to_string_lossy()), Tally::default());
    }

    pub(super) fn add(&mut self, finished: &Finished) -> Result<(), Problem> {
        [&mut self.of_file, &mut self.total].into_iter().for_each(|tally| tally.add(finished));
        let Finished { name, function, line, time, verdict } = finished;
        let function = if function.is_empty() { String::new() } else { format!("{}, ", one_line(function)) };
        let title = format!("{} ({function}{}:{line})", one_line(name), self.path);
        let is_verbose = self.arguments.verbose;
        let account = |ink| match verdict {
            Verdict::Failed(evidence) => self.account(evidence, ink),
            Verdict::Malformed(problem) => problem.render(ink),
            Verdict::Passed | Verdict::Updated(..) => String::new(),
        };
        let plain = self.junit.is_some().then(|| account(Ink::Plain));
        let indented = || account(Ink::of_stdout()).lines().map(|line| format!("\n  {line}")).collect::<String>();
        let in_full = is_verbose || self.total.failed + self.total.malformed <= FAILURES_IN_FULL;
        let shown = match verdict {
            Verdict::Passed if is_verbose || self.arguments.filter.is_some() => {
                Some(format!("{} {title}, {}", paint("ok", Colour::Good), self.beside_limit(*time)))
            }
            Verdict::Passed => None,
            Verdict::Updated(update, before) => {
                let was = before.iter().take(MISMATCHES).map(|old| format!("was {}: {}", old.subject, old.expected));
                let lines = was.chain(update.describe().map(|entry| format!("now {entry}")));
                let lines: String =
                    lines.map(|line| format!("\n  {}", one_line(&layout::shortened(&line, 200)))).collect();
                Some(format!("{} {title}{lines}", paint("updated", Colour::Good)))
            }
            Verdict::Failed(_) if in_full => Some(format!("{} {title}{}\n", paint("FAILED", Colour::Bad), indented())),
            Verdict::Malformed(_) if in_full => {
                Some(format!("{} {title}{}\n", paint("MALFORMED", Colour::Bad), indented()))
            }
            Verdict::Failed(_) => Some(format!("{} {title}: {}", paint("FAILED", Colour::Bad), headline(verdict))),
            Verdict::Malformed(_) => {
                Some(format!("{} {title}: {}", paint("MALFORMED", Colour::Bad), headline(verdict)))
            }
        };
        if let Some((junit, account)) = self.junit.as_mut().zip(plain) {
            junit.add(&self.path, finished, headline(verdict), account);
        }
        shown.map_or(Ok(()), |shown| terminal::print(&shown))
    }

    pub(super) fn end_file(&mut self) -> Result<(), Problem> {
        let Tally { passed, updated, failed, slowest, .. } = self.of_file;
        let time = if passed + updated + failed > 0 {
            format!("; slowest {}", self.beside_limit(slowest))
        } else {
            String::new()
        };
        terminal::print(&format!("{}: {}{time}", self.path, self.of_file.counts().join(", ")))
    }

    pub(super) fn finish(self, elapsed: Duration, uncalled: &[String]) -> Result<ExitCode, Problem> {
        let Tally { failed, malformed, .. } = self.total;
        if !uncalled.is_empty() {
            terminal::print(&format!(
                "\nNo case calls {}: {}",
                count(uncalled.len(), "entry point"),
                uncalled.join(", ")
            ))?;
        }
        let counts =
            paint(&self.total.counts().join(", "), if failed + malformed > 0 { Colour::Bad } else { Colour::Good });
        terminal::print(&format!("\n{counts} in {:.2} s", elapsed.as_secs_f64()))?;
        if let Some((junit, file)) = self.junit.zip(self.arguments.junit.as_ref()) {
            junit.write(file, elapsed)?;
        }
        Ok(ExitCode::from(if malformed > 0 { 2 } else { u8::from(failed > 0) }))
    }

    fn account(&self, Evidence { mismatches, record, archive, answers }: &Evidence, ink: Ink) -> String {
        let most = if self.arguments.verbose { usize::MAX } else { MISMATCHES };
        let mut lines: Vec<_> =
            mismatches.iter().filter(|found| !found.is_bare_failure()).take(most).flat_map(mismatch).collect();
        lines.extend(
            (mismatches.len() > most).then(|| format!("({})", count(mismatches.len() - most, "more difference"))),
        );
        if let Err(failure) = &record.result {
            let in_script = |archive: &Arc<Archive>| {
                Problem::in_script(
                    CallError::Script(failure.clone()),
                    archive.sources(),
                    Scripts::root_of(self.scripts, archive),
                )
            };
            let is_of_service =
                is_pricing(&record.function) || [CONFIGURE, COMMERCE].contains(&record.function.as_str());
            let placed = archive.as_ref().filter(|_| !(is_of_service && failure.trace.is_empty()));
            lines.push(placed.map_or_else(|| Problem::new(&failure.message), in_script).render(ink));
        }
        lines.extend(account::describe(
            record,
            if self.arguments.verbose { Detail::FULL } else { Detail::BRIEF },
            *answers,
        ));
        lines.extend(labelled("time", [self.beside_limit(record.time_used)]));
        lines.join("\n")
    }

    fn beside_limit(&self, time: Duration) -> String {
        format!("{} of {} allowed", layout::time(time), self.limit)
    }
}

impl Tally {
    fn add(&mut self, finished: &Finished) {
        self.slowest = self.slowest.max(finished.time);
        *match finished.verdict {
            Verdict::Passed => &mut self.passed,
            Verdict::Updated(..) => &mut self.updated,
            Verdict::Failed(_) => &mut self.failed,
            Verdict::Malformed(_) => &mut self.malformed,
        } += 1;
    }

    fn counts(&self) -> Vec<String> {
        let all = [
            (self.passed, "passed"),
            (self.updated, "updated"),
            (self.failed, "failed"),
            (self.malformed, "malformed"),
        ];
        all.iter().filter(|(number, _)| *number > 0).map(|(number, word)| format!("{number} {word}")).collect()
    }
}

fn mismatch(Mismatch { subject, expected, got, .. }: &Mismatch) -> Vec<String> {
    let ([expected, got], at) = around_difference([expected, got], 160);
    let mut lines =
        vec![format!("{}:", one_line(subject)), format!("  expected  {expected}"), format!("  got       {got}")];
    // In short values the eye finds it alone.
    lines.extend((at > 4).then(|| format!("            {}^", " ".repeat(at))));
    lines
}

fn headline(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Failed(evidence) => evidence.mismatches.first().map_or(String::new(), |first| {
            let ([expected, got], _) = around_difference([&first.expected, &first.got], 80);
            if first.is_bare_failure() {
                got
            } else {
                format!("{}: expected {expected}, got {got}", one_line(&first.subject))
            }
        }),
        Verdict::Malformed(problem) => one_line(problem.message()),
        Verdict::Passed | Verdict::Updated(..) => String::new(),
    }
}
