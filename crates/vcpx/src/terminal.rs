//! Writing to a person: logs, progress and results.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::problem::Problem;

/// How often progress gets a line when standard error is a file.
const LINE_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) fn start_logging() -> Result<(), Problem> {
    let wanted = std::env::var("VCPX_LOG").ok().filter(|wanted| !wanted.is_empty());
    let filter: Targets =
        wanted.as_deref().unwrap_or("info").parse().map_err(|error| Problem::new(format!("VCPX_LOG: {error}")))?;
    let colour = Ink::of(&io::stderr()) == Ink::Coloured;
    let lines = tracing_subscriber::fmt::layer().with_writer(io::stderr).with_ansi(colour).log_internal_errors(false);
    tracing_subscriber::registry().with(lines).with(filter).init();
    Ok(())
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if nobody is reading.
pub(crate) fn tell(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Writes a result to standard output. A reader that has seen enough, such as `head`, is no fault.
pub(crate) fn print(result: &str) -> Result<(), Problem> {
    print_to_reader(result).map(drop)
}

/// As [`print`], and tells whether anyone still reads.
pub(crate) fn print_to_reader(result: &str) -> Result<bool, Problem> {
    match writeln!(io::stdout(), "{result}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Problem::new(format!("cannot write the result: {error}")))
        }
        written => Ok(written.is_ok()),
    }
}

/// Whether a text may hold escape sequences.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ink {
    Plain,
    Coloured,
}

impl Ink {
    pub(crate) fn of(stream: &impl IsTerminal) -> Self {
        let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        if is_wanted && stream.is_terminal() { Self::Coloured } else { Self::Plain }
    }

    pub(crate) fn of_stdout() -> Self {
        Self::of(&io::stdout())
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Colour {
    Bad = 31,
    Good = 32,
}

/// For standard output.
pub(crate) fn paint(text: &str, colour: Colour) -> String {
    if Ink::of_stdout() == Ink::Coloured { format!("\x1B[1;{}m{text}\x1B[0m", colour as u8) } else { text.to_owned() }
}

/// As [`printable`], for a cell of a table or a part of a line.
pub(crate) fn one_line(text: &str) -> String {
    printable(&text.replace('\n', "\\n").replace('\t', "\\t"))
}

/// A script's text, unable to drive the terminal or to pass for a line of ours.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\n' => shown.push_str("\n    "),
            '\t' => shown.push(character),
            // Line separators, what turns the direction of writing, and what XML has no place for.
            '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}' => {
                shown.extend(character.escape_default())
            }
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown
}

/// Lays valid JSON out over lines. It works on the text, so that no number is rounded.
pub(crate) fn indent_json(json: &str) -> String {
    let mut out = String::new();
    let new_line = |out: &mut String, depth: usize| *out += &format!("\n{:1$}", "", depth * 2);
    let (mut depth, mut in_string, mut escaped) = (0, false, false);
    let mut characters = json.chars().peekable();
    while let Some(character) = characters.next() {
        if in_string || character == '"' {
            in_string ^= character == '"' && !escaped;
            escaped = character == '\\' && !escaped;
            out.push(character);
            continue;
        }
        while characters.next_if(char::is_ascii_whitespace).is_some() {}
        match character {
            '{' | '[' => {
                out.push(character);
                if let Some(close) = characters.next_if(|next| matches!(next, '}' | ']')) {
                    out.push(close);
                } else {
                    depth += 1;
                    new_line(&mut out, depth);
                }
            }
            '}' | ']' => {
                depth -= 1;
                new_line(&mut out, depth);
                out.push(character);
            }
            ',' => {
                out.push(',');
                new_line(&mut out, depth);
            }
            ':' => out.push_str(": "),
            _ if character.is_ascii_whitespace() => {}
            _ => out.push(character),
        }
    }
    out
}

/// A bar on a terminal, and otherwise a line now and then.
pub(crate) struct Progress {
    bar: ProgressBar,
    next_line: Instant,
}

impl Progress {
    pub(crate) fn start(label: String) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}%")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            bar: ProgressBar::new(100).with_style(style).with_message(label),
            next_line: Instant::now() + LINE_INTERVAL,
        }
    }

    pub(crate) fn set(&mut self, share: f64) {
        let percent = (share * 100.0) as u64;
        if percent != self.bar.position() {
            self.bar.set_position(percent);
            if self.bar.is_hidden() && Instant::now() > self.next_line {
                self.next_line = Instant::now() + LINE_INTERVAL;
                tell(format_args!("{} {percent}%", self.bar.message()));
            }
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn indenting_keeps_numbers_and_strings_as_they_are() {
        let indented = super::indent_json(r#" {"a\"{,": [1.10, 1e400 ], "b\\": { }}"#);
        assert_eq!(indented, "{\n  \"a\\\"{,\": [\n    1.10,\n    1e400\n  ],\n  \"b\\\\\": {}\n}");
    }
}
