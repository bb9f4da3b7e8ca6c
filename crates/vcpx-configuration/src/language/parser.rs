//! The parser's state, its steps over tokens, and the names that every kind of dependency has.

use std::sync::Arc;

use foldhash::HashMap;
use vcpx_tables::suggestion;

use super::lexer::{Kind, Token, tokens};
use super::{Object, Position, Program, Reference, Slip};
use crate::model::table::Reading;
use crate::model::{Ids, shown};
use crate::{Characteristic, Class, Component, DependencyKind, Product, ValueType, VariantTable};

/// Of parentheses, signs and NOT. With the limit on an expression's height, it bounds the stack.
const MAX_NESTING: usize = 100;
const SECTIONS: [&str; 7] =
    ["OBJECTS", "CONDITION", "CONDITIONS", "RESTRICTIONS", "RESTRICTION", "INFERENCES", "INFERENCE"];

pub(super) type Parsed<T> = Result<T, Slip>;

/// What dependencies can name, and what their parsing has gathered.
pub(crate) struct Vocabulary<'a> {
    pub(crate) ids: &'a Ids,
    pub(crate) characteristics: &'a [Characteristic],
    pub(crate) classes: &'a [Class],
    pub(crate) products: &'a [Product],
    /// By their ids in capitals, as are the next two.
    pub(crate) functions: HashMap<String, Signature>,
    pub(crate) keys: HashMap<String, Vec<Vec<String>>>,
    pub(crate) tables: HashMap<String, Arc<VariantTable>>,
    pub(crate) find_table: &'a mut dyn FnMut(&str) -> Result<Arc<VariantTable>, String>,
    pub(crate) readings: HashMap<(String, usize, ValueType, Option<usize>), Arc<Reading>>,
}

/// A declared function. Its parameters are in capitals.
pub(crate) struct Signature {
    pub(crate) id: String,
    pub(crate) inputs: Vec<String>,
    pub(crate) outputs: Vec<String>,
}

/// What parsing finds besides the program.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) warnings: Vec<Slip>,
    pub(crate) calls: Vec<(String, Position)>,
    /// The first assignment to a name without `$SELF`, which is sound on the top product only.
    pub(crate) bare_target: Option<Position>,
}

pub(super) struct Parser<'a, 'v> {
    tokens: Vec<Token>,
    next: usize,
    nesting: usize,
    pub(super) kind: DependencyKind,
    pub(super) vocabulary: &'a mut Vocabulary<'v>,
    pub(super) findings: Findings,
    /// Under an odd number of NOTs.
    pub(super) is_negated: bool,
    /// A constraint's objects by their variables. None stands for a material that is not there.
    pub(super) objects: Vec<(String, Option<Component>)>,
    /// What a constraint declares after WHERE.
    pub(super) variables: Vec<Variable>,
}

pub(super) struct Variable {
    pub(super) name: String,
    pub(super) reference: Reference,
    pub(super) at: Position,
    pub(super) is_used: bool,
}

pub(crate) fn parse(code: &str, kind: DependencyKind, vocabulary: &mut Vocabulary<'_>) -> Parsed<(Program, Findings)> {
    let mut parser = Parser {
        tokens: tokens(code)?,
        next: 0,
        nesting: 0,
        kind,
        vocabulary,
        findings: Findings::default(),
        is_negated: false,
        objects: Vec::new(),
        variables: Vec::new(),
    };
    let program = match kind {
        DependencyKind::Procedure => Program::Procedure(parser.procedure()?),
        DependencyKind::Constraint => Program::Constraint(parser.constraint()?),
        DependencyKind::Precondition | DependencyKind::SelectionCondition => {
            let condition = parser.condition()?;
            if parser.peek().is("IF") {
                return parser.refuse(format!("IF belongs in a procedure: a {} is one condition", kind.noun()));
            }
            if parser.peek().is(",") && parser.ahead(1).kind != Kind::End && !parser.ahead(1).is(".") {
                return parser.refuse("join conditions with AND or OR, not with a comma");
            }
            parser.eat(",");
            Program::Condition(condition)
        }
    };
    let had_period = parser.eat(".");
    match (parser.peek().kind, kind) {
        (Kind::End, _) => Ok((program, parser.findings)),
        _ if parser.peek().is("ELSE") => parser.refuse("there is no ELSE; write a second statement with its own IF"),
        _ if had_period => parser.unexpected("nothing after the final period"),
        (_, DependencyKind::Procedure | DependencyKind::Constraint) => parser.unexpected("a comma or the end"),
        _ => parser.unexpected("AND, OR or the end"),
    }
}

impl Vocabulary<'_> {
    pub(crate) fn table(&mut self, name: &str) -> Result<Arc<VariantTable>, String> {
        if let Some(table) = self.tables.get(name) {
            return Ok(Arc::clone(table));
        }
        let table = (self.find_table)(name)?;
        self.tables.insert(name.to_owned(), Arc::clone(&table));
        Ok(table)
    }
}

impl<'v> Parser<'_, 'v> {
    pub(super) fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub(super) fn ahead(&self, steps: usize) -> &Token {
        &self.tokens[(self.next + steps).min(self.tokens.len() - 1)]
    }

    /// The token after the `)` of the `(` that comes next.
    pub(super) fn after_parentheses(&self) -> Option<&Token> {
        self.tokens.get(self.peek().closed_at? + 1)
    }

    pub(super) fn begins_line(&self) -> bool {
        self.tokens[..self.next.min(self.tokens.len())].last().is_none_or(|last| last.at.line < self.peek().at.line)
    }

    pub(super) fn take(&mut self) -> Token {
        let token = self.peek().clone();
        self.next += 1;
        token
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek().is(text);
        self.next += usize::from(is_next);
        is_next
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { self.unexpected(&format!("`{text}`")) }
    }

    pub(super) fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        self.refuse(format!("expected {wanted}, found {}", self.peek().shown()))
    }

    pub(super) fn refuse<T>(&self, message: impl Into<String>) -> Parsed<T> {
        refuse_at(self.peek().at, message)
    }

    pub(super) fn warn(&mut self, at: Position, message: String) {
        self.findings.warnings.push(Slip { at, message });
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            return self.refuse(format!("this is nested deeper than the limit of {MAX_NESTING} levels"));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// One or more with commas between, and perhaps one after the last.
    pub(super) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            if self.peek().kind == Kind::End || self.peek().is(".") || self.peek().is(")") || self.is_section(0) {
                break;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub(super) fn is_section(&self, steps: usize) -> bool {
        SECTIONS.iter().any(|section| self.ahead(steps).is(section)) && self.ahead(steps + 1).is(":")
    }

    /// A word, or `SKEY 'A-B'`.
    pub(super) fn name(&mut self, wanted: &str) -> Parsed<Token> {
        if self.peek().is("SKEY") && self.ahead(1).kind == Kind::Text {
            let at = self.take().at;
            let name = self.take();
            return Ok(Token { text: name.text.to_uppercase(), at, ..name });
        }
        if self.peek().kind == Kind::Word && !self.is_section(0) { Ok(self.take()) } else { self.unexpected(wanted) }
    }

    pub(super) fn characteristic(&self, position: usize) -> &'v Characteristic {
        &self.vocabulary.characteristics[position]
    }

    /// The name of a characteristic of `object`.
    pub(super) fn member(&mut self, object: Object) -> Parsed<Reference> {
        let name = self.name("a characteristic")?;
        let found = self.vocabulary.ids.characteristics.find(&name.text);
        let characteristic = found.map_err(|message| Slip { at: name.at, message })?;
        if let Object::Declared(position) = object
            && self.characteristic(characteristic).reference.is_none()
        {
            let (classes, products) = (self.vocabulary.classes, self.vocabulary.products);
            let has = |class: &usize| classes[*class].characteristics.contains(&characteristic);
            let lacking = match self.objects[position].1 {
                Some(Component::Class(class)) if !has(&class) => Some(&classes[class].id),
                Some(Component::Product(product)) if !products[product].classes.iter().any(has) => {
                    Some(&products[product].id)
                }
                _ => None,
            };
            if let Some(owner) = lacking {
                self.warn(name.at, format!("{owner} has no characteristic {}", shown(&name.text)));
            }
        }
        Ok(Reference { object, characteristic })
    }

    /// `$SELF`, `$PARENT` or `$ROOT`, and in a constraint one of its objects.
    pub(super) fn object(&mut self) -> Parsed<Object> {
        let name = self.name("an object")?;
        if self.kind == DependencyKind::Constraint {
            return self.declared(&name.text).map(Object::Declared).ok_or_else(|| {
                let hint = suggestion(&name.text, self.objects.iter().map(|(name, _)| name.as_str()));
                let cause = if name.text.starts_with('$') { "cannot stand in a constraint: use" } else { "is none of" };
                Slip { at: name.at, message: format!("{} {cause} the variables under OBJECTS{hint}", name.shown()) }
            });
        }
        match name.text.as_str() {
            "$SELF" => Ok(Object::Own),
            "$PARENT" => Ok(Object::Parent),
            "$ROOT" => Ok(Object::Root),
            _ => refuse_at(name.at, format!("expected $SELF, $PARENT or $ROOT, found {}", name.shown())),
        }
    }

    pub(super) fn declared(&self, name: &str) -> Option<usize> {
        self.objects.iter().position(|(declared, _)| declared == name)
    }

    /// Whether the next name has an object before it. A period can also end a section.
    pub(super) fn is_qualified(&self) -> bool {
        let length = if self.peek().is("SKEY") && self.ahead(1).kind == Kind::Text { 2 } else { 1 };
        let is_object = self.peek().text.starts_with('$') || self.kind == DependencyKind::Constraint;
        // A name that touches its period was meant as an object, even if it is none.
        let touches = self.ahead(length + 1).at.line == self.ahead(length).at.line
            && self.ahead(length + 1).at.column == self.ahead(length).at.column + 1;
        self.ahead(length).is(".")
            && (is_object || touches)
            && self.ahead(length + 1).kind == Kind::Word
            && !self.is_section(length + 1)
    }

    pub(super) fn reference(&mut self) -> Parsed<Reference> {
        if self.is_qualified() {
            let object = self.object()?;
            self.expect(".")?;
            return self.member(object);
        }
        if self.peek().text.starts_with('$') && self.peek().kind == Kind::Word {
            self.object()?;
            return self.unexpected("a period and a characteristic");
        }
        if self.kind != DependencyKind::Constraint {
            return self.member(Object::Root);
        }
        let name = self.name("a characteristic")?;
        if let Some(variable) = self.variables.iter_mut().find(|variable| variable.name == name.text) {
            variable.is_used = true;
            return Ok(variable.reference);
        }
        let hint = match self.objects.first() {
            Some((object, _)) if self.vocabulary.ids.characteristics.get(&name.text).is_some() => {
                format!("; name its object, as in {object}.{}", name.text)
            }
            _ => suggestion(&name.text, self.variables.iter().map(|variable| variable.name.as_str())),
        };
        refuse_at(name.at, format!("{} is not declared after WHERE{hint}", name.shown()))
    }
}

pub(super) fn refuse_at<T>(at: Position, message: impl Into<String>) -> Parsed<T> {
    Err(Slip { at, message: message.into() })
}
