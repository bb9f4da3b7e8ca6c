//! Why a command failed, shown as what, where and what to do.

use std::io::IsTerminal;
use std::path::Path;
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use vcpx_host::{CallError, Position, Sources};
use vcpx_tables::LoadError;

use crate::terminal;

pub(crate) struct Problem(Box<Details>);

#[derive(Default)]
struct Details {
    is_script_failure: bool,
    message: String,
    place: Option<Place>,
    notes: Vec<String>,
    help: Option<String>,
}

#[derive(Default)]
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
            excerpt: excerpt(sources, position),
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
        Self(Box::new(Details { message, place, notes: callers.collect(), help, is_script_failure: false }))
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// The command and its files were right, and the script failed when it ran.
    pub(crate) fn blaming_the_script(mut self) -> Self {
        self.0.is_script_failure = true;
        self
    }

    pub(crate) fn report(&self) -> ExitCode {
        let Details { is_script_failure, message, place, notes, help } = &*self.0;
        let mut group = Group::with_title(Level::ERROR.primary_title(terminal::printable(message)));
        group = match place {
            Some(Place { path, line: Some(line), excerpt: Some((text, at)) }) => {
                let word = text[*at..].find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len() - at);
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
        let renderer = if std::io::stderr().is_terminal() && terminal::wants_colour() {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        terminal::tell(renderer.render(&[group]));
        ExitCode::from(if *is_script_failure { 1 } else { 2 })
    }
}

fn excerpt(sources: &Sources, position: &Position) -> Option<(String, usize)> {
    let text = sources.text(&position.file)?.replace("\r\n", "\n");
    let line = text.split(['\n', '\r', '\u{2028}', '\u{2029}']).nth((position.line as usize).checked_sub(1)?)?;
    let at = line.char_indices().nth((position.column as usize).checked_sub(1)?).map_or(line.len(), |(at, _)| at);
    Some((line.to_owned(), at))
}
