//! Why a command failed, shown as what, where and what to do.

use std::collections::HashMap;
use std::path::Path;
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use vcpx_host::{CallError, Finding, Position, Severity, Sources};
use vcpx_tables::LoadError;
use vcpx_yaml::Fault;

use crate::project::Scripts;
use crate::terminal::{self, Ink};

#[derive(Clone)]
pub(crate) struct Problem(Box<Details>);

#[derive(Clone, Default)]
struct Details {
    is_script_failure: bool,
    /// For a finding of a check.
    rule: Option<vcpx_host::Rule>,
    message: String,
    place: Option<Place>,
    notes: Vec<String>,
    help: Option<String>,
    /// Shown after it.
    further: Vec<Problem>,
}

#[derive(Clone, Default)]
struct Place {
    path: String,
    line: Option<usize>,
    /// The line's text, and the byte in it to point at.
    excerpt: Option<(String, usize)>,
}

impl Problem {
    /// The command or an input file is wrong.
    pub(crate) fn new(message: impl ToString) -> Self {
        Self(Box::new(Details { message: message.to_string(), ..Details::default() }))
    }

    pub(crate) fn in_file(path: &Path, message: impl ToString) -> Self {
        let mut problem = Self::new(message);
        problem.0.place = Some(Place { path: path.display().to_string(), ..Place::default() });
        problem
    }

    /// At a line and a column, both from 1, of a file whose text may be at hand.
    pub(crate) fn at(path: &Path, text: Option<&str>, line: usize, column: usize, message: impl ToString) -> Self {
        let found = text.and_then(|text| text.lines().nth(line.checked_sub(1)?));
        let mut problem = Self::new(message);
        problem.0.place = Some(Place {
            path: path.display().to_string(),
            line: Some(line),
            excerpt: found.map(|found| point_into(found, column)),
        });
        problem
    }

    pub(crate) fn of_fault(path: &Path, text: Option<&str>, Fault { at, message, help }: &Fault) -> Self {
        help.iter().fold(Self::at(path, text, at.line, at.column + 1, message), Self::help)
    }

    pub(crate) fn of_finding<'a>(finding: &Finding, scripts: &'a Scripts, known: &mut SourceLines<'a>) -> Self {
        let Finding { rule, message, help, position } = finding.clone();
        if rule == vcpx_host::Rule::PricingTable {
            return Self(Box::new(Details { rule: Some(rule), message, help, ..Details::default() }));
        }
        let place =
            position.map_or(Place { path: scripts.root.display().to_string(), ..Place::default() }, |position| {
                let path = scripts.root.join(&position.file).display().to_string();
                let text = known
                    .0
                    .entry(path.clone())
                    .or_insert_with(|| lines(scripts.sources.text(&position.file).unwrap_or_default()));
                Place { excerpt: excerpt(text, &position), path, line: Some(position.line as usize) }
            });
        Self(Box::new(Details { rule: Some(rule), message, place: Some(place), help, ..Details::default() }))
    }

    pub(crate) fn unreadable(path: &Path, error: &std::io::Error) -> Self {
        Self::new(format!("cannot read {}: {error}", path.display()))
    }

    pub(crate) fn in_table(path: &Path, error: LoadError) -> Self {
        let LoadError::Content { message, line, help } = error else { return Self::in_file(path, error) };
        let place = Place { path: path.display().to_string(), line: line.map(|line| line as usize), excerpt: None };
        Self(Box::new(Details { message, place: Some(place), help, ..Details::default() }))
    }

    /// `root` is where the archive's paths start: a folder, or a zip.
    pub(crate) fn in_script(error: CallError, sources: &Sources, root: &Path) -> Self {
        let CallError::Script(failure) = error else { return Self::new(error) };
        let place = failure.trace.first().map(|position| Place {
            path: root.join(&position.file).display().to_string(),
            line: Some(position.line as usize),
            excerpt: sources.text(&position.file).and_then(|text| excerpt(&lines(text), position)),
        });
        let callers = failure
            .trace
            .iter()
            .skip(1)
            .map(|position| format!("called from {}", root.join(position.to_string()).display()));
        let (message, help) = match failure.message.split_once("; did you mean ") {
            Some((message, nearest)) => (message.to_owned(), Some(format!("did you mean {nearest}"))),
            None => (
                failure.message.clone(),
                failure.limit.map(|limit| {
                    format!("to allow more, set {} under [limits] in vcpx.toml, or use --limit", limit.setting())
                }),
            ),
        };
        Self(Box::new(Details { message, place, notes: callers.collect(), help, ..Details::default() }))
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn and(mut self, other: Self) -> Self {
        self.0.further.push(other);
        self
    }

    /// As a finding of a check.
    pub(crate) fn under(mut self, rule: vcpx_host::Rule) -> Self {
        self.0.rule = Some(rule);
        self
    }

    /// The command and its files were right, and the script failed when it ran.
    pub(crate) fn blaming_the_script(mut self) -> Self {
        self.0.is_script_failure = true;
        self
    }

    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn report(&self) -> ExitCode {
        terminal::tell(self.render(Ink::of(&std::io::stderr())));
        ExitCode::from(if self.0.is_script_failure { 1 } else { 2 })
    }

    pub(crate) fn render(&self, ink: Ink) -> String {
        let Details { rule, message, place, notes, help, further, .. } = &*self.0;
        let message = terminal::printable(message);
        let mut group = Group::with_title(match rule.map(vcpx_host::Rule::describe) {
            Some((name, Severity::Error)) => Level::ERROR.primary_title(message).id(name),
            Some((name, Severity::Warning)) => Level::WARNING.primary_title(message).id(name),
            Some((name, Severity::Note)) => Level::NOTE.primary_title(message).id(name),
            None => Level::ERROR.primary_title(message),
        });
        group = match place {
            Some(Place { path, line: Some(line), excerpt: Some((text, at)) }) => {
                let rest = &text[*at..];
                let word = match rest.chars().next() {
                    Some(quote @ ('"' | '\'')) => rest[1..].find(quote).map_or(1, |end| end + 2),
                    _ => rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()),
                };
                group.element(
                    Snippet::source(text)
                        .path(path)
                        .line_start(*line)
                        .annotation(AnnotationKind::Primary.span(*at..at + word)),
                )
            }
            Some(Place { path, line: Some(line), .. }) => group.element(Origin::path(path).line(*line)),
            Some(Place { path, .. }) => group.element(Origin::path(path)),
            None => group,
        };
        group = group.elements(notes.iter().map(|note| Level::NOTE.message(terminal::printable(note))));
        group = group.elements(help.iter().map(|help| Level::HELP.message(terminal::printable(help))));
        let own = if ink == Ink::Coloured { Renderer::styled() } else { Renderer::plain() }.render(&[group]);
        further.iter().fold(own, |all, problem| all + "\n\n" + &problem.render(ink))
    }
}

/// The lines of the scripts that findings have been shown in, by path.
#[derive(Default)]
pub(crate) struct SourceLines<'a>(HashMap<String, Vec<&'a str>>);

/// As JavaScript counts them.
fn lines(text: &str) -> Vec<&str> {
    text.split("\r\n").flat_map(|part| part.split(['\n', '\r', '\u{2028}', '\u{2029}'])).collect()
}

fn excerpt(lines: &[&str], position: &Position) -> Option<(String, usize)> {
    Some(point_into(lines.get((position.line as usize).checked_sub(1)?)?, position.column as usize))
}

/// Of a very long line, only the start is kept, up to a little past the place.
fn point_into(line: &str, column: usize) -> (String, usize) {
    let at = line.char_indices().nth(column.saturating_sub(1)).map_or(line.len(), |(at, _)| at);
    (line[..line.floor_char_boundary(at + 500)].to_owned(), at)
}
