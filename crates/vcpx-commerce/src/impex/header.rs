//! The syntax of a header line.

use vcpx_tables::{quote, suggestion};

use super::records::{Cell, Place};
use crate::{Note, Notes, SourceFile};

const MAX_NESTING: usize = 16;
const MAX_COLUMNS: usize = 1000;
const MODES: [(&str, Mode); 4] = [
    ("INSERT", Mode::Insert),
    ("UPDATE", Mode::Update),
    ("INSERT_UPDATE", Mode::InsertUpdate),
    ("REMOVE", Mode::Remove),
];
/// In lower case. Some have no effect here.
const MODIFIERS: &str = "unique default lang virtual pos mode forcewrite allownull ignorenull dateformat numberformat collection-delimiter \
    path-delimiter map-delimiter key2value-delimiter translator celldecorator ignorekeycase alias batchmode processor cacheunique parallel \
    vcpx.onlyifempty impex.legacy.mode sld.enabled disable.interceptor.types disable.interceptor.beans disable.uniqueattributesvalidator.for.types";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Insert,
    Update,
    InsertUpdate,
    Remove,
}

#[derive(Debug, Clone)]
pub(super) struct Header {
    pub(super) mode: Mode,
    /// The type, with the header's own modifiers.
    pub(super) subject: Node,
    pub(super) columns: Vec<Column>,
    pub(super) place: Place,
    /// Of the locale that a script line has set.
    pub(super) decimal_mark: Option<char>,
}

#[derive(Debug, Clone)]
pub(super) struct Column {
    pub(super) node: Node,
    /// Of its cell in a row, where 0 is that of the type. None if it is virtual.
    pub(super) position: Option<usize>,
    pub(super) place: Place,
}

/// Such as `catalog(id)[unique=true]`.
#[derive(Debug, Clone, Default)]
pub(super) struct Node {
    pub(super) name: String,
    /// What is in its brackets: alternatives, each with its parts.
    pub(super) pattern: Vec<Vec<Node>>,
    modifiers: Vec<(String, String)>,
}

impl Mode {
    /// That of a line or a cell that begins with its word.
    pub(super) fn of(text: &str) -> Option<Self> {
        let is_first = |word: &str| {
            text.get(..word.len()).is_some_and(|own| own.eq_ignore_ascii_case(word))
                && text[word.len()..].starts_with(char::is_whitespace)
        };
        MODES.into_iter().find(|(word, _)| is_first(word)).map(|(_, mode)| mode)
    }

    /// For a first cell that is no header, and cannot be a type either.
    pub(super) fn suspect(text: &str) -> Option<String> {
        let (word, is_alone) = text.split_once(char::is_whitespace).map_or((text, true), |(word, _)| (word, false));
        let word = word.to_ascii_uppercase();
        match (MODES.iter().any(|(own, _)| *own == word), vcpx_tables::nearest(&word, MODES.map(|(own, _)| own))) {
            (true, _) => Some(format!("a type must follow {word}")),
            (false, nearest) => nearest
                .filter(|_| !is_alone)
                .map(|nearest| format!("{} is no mode; did you mean {nearest}?", quote(&word))),
        }
    }
}

impl Header {
    /// None if it has an error.
    pub(super) fn parse(mode: Mode, cells: &[Cell], file: &SourceFile, notes: &mut Notes) -> Option<Self> {
        let (errors, place) = (notes.error_count, cells[0].place);
        let subject = cells[0].text.split_once(char::is_whitespace).map_or("", |(_, rest)| rest);
        if cells.len() == 1 && subject.split('[').next().is_some_and(|start| start.trim().contains([',', '\t', '|']))
            || cells.len() > MAX_COLUMNS
        {
            notes.error(Note::new(
                &file.name,
                place,
                format!("a header has up to {MAX_COLUMNS} columns, with semicolons between them"),
            ));
            return None;
        }
        let mut read = |text: &str, place| {
            let mut rest = text;
            let node = Node::parse(&mut rest, 0)
                .and_then(|node| if rest.is_empty() { Ok(node) } else { Err(unexpected(rest, "a semicolon")) });
            let node = node
                .map_err(|cause| {
                    notes.error(Note { value: Some(text.to_owned()), ..Note::new(&file.name, place, cause) })
                })
                .ok()?;
            // A translator has modifiers of its own.
            for (name, _) in
                node.modifiers.iter().filter(|_| node.get("translator").or(node.get("celldecorator")).is_none())
            {
                if MODIFIERS.split_whitespace().all(|known| known != name) && !name.contains('$') {
                    let message = format!(
                        "the modifier {} has no effect{}",
                        quote(name),
                        suggestion(name, MODIFIERS.split_whitespace())
                    );
                    notes.warn(Note { attribute: Some(node.name.clone()), ..Note::new(&file.name, place, message) });
                }
            }
            Some(node)
        };
        let (subject, mut columns, mut next) = (read(subject.trim(), place), Vec::new(), 1..);
        // The platform lets a comment follow the columns.
        for cell in cells[1..].iter().take_while(|cell| !cell.text.starts_with('#')) {
            let node = if cell.text.is_empty() { None } else { read(&cell.text, cell.place) };
            let position = node.as_ref().is_none_or(|node| !node.flag("virtual")).then(|| next.next()).flatten();
            columns.extend(node.map(|node| Column { node, position, place: cell.place }));
        }
        if columns.iter().any(|column| column.node.get("pos").is_some()) {
            let mut taken = Vec::new();
            for column in columns.iter_mut().filter(|column| column.position.is_some()) {
                column.position = column
                    .node
                    .get("pos")
                    .and_then(|position| position.parse().ok())
                    .filter(|own| *own > 0 && !taken.contains(own));
                match column.position {
                    Some(position) => taken.push(position),
                    None => notes.error(
                        column.note(file, "if one column has pos, each needs one of its own, from 1".to_owned()),
                    ),
                }
            }
        }
        Some(Self { mode, subject: subject?, columns, place, decimal_mark: None })
            .filter(|_| notes.error_count == errors)
    }
}

impl Column {
    pub(super) fn note(&self, file: &SourceFile, message: String) -> Note {
        Note { attribute: Some(self.node.name.clone()), ..Note::new(&file.name, self.place, message) }
    }
}

impl Node {
    pub(super) fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// `name` is in lower case. Of several, the last counts.
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.modifiers.iter().rfind(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn flag(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value.trim().eq_ignore_ascii_case("true"))
    }

    pub(super) fn mentions_macro(&self) -> bool {
        self.name.contains('$') || self.pattern.iter().flatten().any(Self::mentions_macro)
    }

    fn parse(rest: &mut &str, depth: usize) -> Result<Self, String> {
        if depth > MAX_NESTING {
            return Err(format!("the brackets are nested over {MAX_NESTING} deep"));
        }
        let (name, after) = rest.split_at(rest.find(['(', ')', '[', ']', ',', '|']).unwrap_or(rest.len()));
        let mut node = Self::named(name.trim());
        if node.name.is_empty() {
            return Err(unexpected(after, "a name"));
        }
        *rest = after;
        loop {
            if take(rest, '[') {
                node.read_modifiers(rest)?;
            } else if node.pattern.is_empty() && take(rest, '(') {
                node.pattern.push(Vec::new());
                while !take(rest, ')') {
                    let part = Self::parse(rest, depth + 1)?;
                    node.pattern.last_mut().into_iter().for_each(|parts| parts.push(part.clone()));
                    if take(rest, '|') {
                        node.pattern.push(Vec::new());
                    } else if !take(rest, ',') && !rest.starts_with(')') {
                        return Err(unexpected(rest, "a comma or )"));
                    }
                }
                node.pattern.retain(|parts| !parts.is_empty());
            } else {
                return Ok(node);
            }
        }
    }

    fn read_modifiers(&mut self, rest: &mut &str) -> Result<(), String> {
        while !take(rest, ']') {
            if take(rest, ',') {
                continue;
            }
            let (name, after) = rest.split_at(rest.find(['=', ',', ']']).ok_or("a [ is not closed")?);
            *rest = after;
            let value = if take(rest, '=') { read_value(rest)? } else { "true".to_owned() };
            self.modifiers.push((name.trim().to_lowercase(), value));
        }
        Ok(())
    }
}

/// A comma ends a value only if another modifier follows, so `default=a,b` and `collection-delimiter=,` need no quotes.
fn read_value(rest: &mut &str) -> Result<String, String> {
    let is_modifier = |text: &str| {
        let name = text.trim_start();
        let (name, after) = name.split_at(
            name.find(|own: char| !own.is_ascii_alphanumeric() && !"-._".contains(own)).unwrap_or(name.len()),
        );
        !name.is_empty() && after.trim_start().starts_with('=')
    };
    let text = *rest;
    if let Some(mark) = text.chars().next().filter(|first| ['\'', '"'].contains(first)) {
        let ends = |after: &str| {
            after.starts_with(']')
                || after.strip_prefix(',').is_some_and(|next| is_modifier(next) || next.trim_start().starts_with(']'))
        };
        if let Some((end, _)) = text.match_indices(mark).skip(1).find(|(at, _)| ends(text[at + 1..].trim_start())) {
            *rest = &text[end + 1..];
            return Ok(text[1..end].replace("''", "'"));
        }
    }
    let mut depth = 0;
    for (at, character) in text.char_indices() {
        match character {
            '[' => depth += 1,
            ']' if depth > 0 => depth -= 1,
            ']' | ','
                if character == ']'
                    || depth == 0
                        && (is_modifier(&text[at + 1..]) || at > 0 && text[at + 1..].trim_start().starts_with(']')) =>
            {
                *rest = &text[at..];
                return Ok(text[..at].trim().to_owned());
            }
            _ => {}
        }
    }
    Err("a [ is not closed".to_owned())
}

/// Also skips the blanks around it.
fn take(rest: &mut &str, mark: char) -> bool {
    *rest = rest.trim_start();
    rest.strip_prefix(mark).inspect(|after| *rest = after.trim_start()).is_some()
}

fn unexpected(rest: &str, wanted: &str) -> String {
    format!(
        "expected {wanted}, found {}",
        if rest.is_empty() { "the end of the column".to_owned() } else { quote(rest) }
    )
}
