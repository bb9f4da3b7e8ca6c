//! Parsing calls of tables and functions, and telling their inputs from their outputs.

use std::sync::Arc;

use vcpx_tables::suggestion;

use super::expression::Typed;
use super::lexer::{Kind, Token};
use super::parser::{Parsed, Parser, refuse_at};
use super::{
    Action, Condition, Direction, Expression, FunctionArgument, FunctionCall, Object, Slip, TableArgument, TableCall,
    library,
};
use crate::VariantTable;
use crate::domain::Domain;
use crate::model::shown;

struct Written {
    name: Token,
    typed: Typed,
    is_default: bool,
    is_qualified: bool,
}

/// Where a call stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Test,
    Action,
}

impl Written {
    fn names(&self, object: Object) -> bool {
        self.typed.expression.reference().is_some_and(|reference| reference.object == object)
    }

    fn output(&self) -> Direction {
        if self.is_default { Direction::Default } else { Direction::Output }
    }
}

impl Parser<'_, '_> {
    pub(super) fn is_call(&self) -> bool {
        let (name, after) = (self.ahead(1), self.ahead(2));
        ["TABLE", "FUNCTION", "PFUNCTION"].iter().any(|word| self.peek().is(word))
            && name.kind == Kind::Word
            && (after.is("(") && !name.is("IN") || name.is("SKEY"))
    }

    pub(super) fn call_as_test(&mut self) -> Parsed<Condition> {
        if self.peek().is("PFUNCTION") {
            return self.refuse("PFUNCTION can only be a statement of a procedure; use FUNCTION here");
        }
        if self.peek().is("TABLE") {
            self.table(Use::Test).map(Condition::Table)
        } else {
            self.function(Use::Test).map(Condition::Function)
        }
    }

    pub(super) fn call_as_action(&mut self) -> Parsed<Action> {
        if self.peek().is("TABLE") {
            self.table(Use::Action).map(Action::Table)
        } else {
            self.function(Use::Action).map(Action::Function)
        }
    }

    fn arguments(&mut self) -> Parsed<Vec<Written>> {
        self.expect("(")?;
        if self.eat(")") {
            return Ok(Vec::new());
        }
        let mut seen = foldhash::HashSet::default();
        let arguments = self.list(|parser| {
            let name = parser.name("the name of an argument")?;
            if !seen.insert(name.text.clone()) {
                return refuse_at(name.at, format!("{} is given twice", name.shown()));
            }
            let is_default = parser.eat("?=");
            if !is_default {
                parser.expect("=")?;
            }
            let is_qualified = parser.is_qualified();
            Ok(Written { name, is_default, is_qualified, typed: parser.expression()? })
        })?;
        self.expect(")")?;
        Ok(arguments)
    }

    /// Checks that an argument can be what `direction` says.
    fn directed(&mut self, written: &Written, direction: Direction, usage: Use) -> Parsed<Direction> {
        let (at, name) = (written.typed.at, written.name.shown());
        if written.is_default && (direction == Direction::Input || usage == Use::Test) {
            return refuse_at(written.name.at, format!("{name} is not set here, so it takes `=`, not `?=`"));
        }
        if direction != Direction::Input && usage == Use::Action {
            let Some(reference) = written.typed.expression.reference() else {
                return refuse_at(at, format!("{name} is an output, so it needs a characteristic of $SELF"));
            };
            self.check_target(at, Some(reference.object).filter(|_| written.is_qualified))?;
        }
        Ok(direction)
    }

    fn table(&mut self, usage: Use) -> Parsed<TableCall> {
        self.take();
        let name = self.name("a table")?;
        let table = self.vocabulary.table(&name.text).map_err(|message| Slip { at: name.at, message })?;
        let written = self.arguments()?;
        let declared = self.vocabulary.keys.get(&name.text).cloned().unwrap_or_default();
        let position = |column: &String| written.iter().position(|argument| argument.name.text == *column);
        let complete = declared.iter().filter_map(|key| key.iter().map(position).collect::<Option<Vec<_>>>());
        let keys = Some(complete.collect()).filter(|_| !declared.is_empty());

        let is_key = |argument: &Written| declared.first().is_some_and(|key| key.contains(&argument.name.text));
        let has_own = written.iter().any(|argument| !is_key(argument) && argument.names(Object::Own));
        let is_output = |argument: &Written| {
            let is_bare = !has_own && !declared.is_empty() && !argument.is_qualified && argument.names(Object::Root);
            usage == Use::Action && !is_key(argument) && (argument.names(Object::Own) || argument.is_default || is_bare)
        };
        let directions: Vec<_> = written
            .iter()
            .map(|argument| if is_output(argument) { argument.output() } else { Direction::Input })
            .collect();
        let missing = declared.first().and_then(|key| key.iter().find(|column| position(column).is_none()));

        let mut arguments = Vec::new();
        for (argument, direction) in written.into_iter().zip(directions) {
            let direction = self.directed(&argument, direction, usage)?;
            arguments.push(self.table_argument(&table, argument, direction)?);
        }
        let has =
            |is_input: bool| arguments.iter().any(|argument| (argument.direction == Direction::Input) == is_input);
        let cause = match missing {
            _ if usage == Use::Test => None,
            Some(column) => Some(format!("the call lacks {column}, which is in the key of {}", name.text)),
            None if !has(false) => {
                Some("this call sets nothing: give a characteristic of $SELF to a column".to_owned())
            }
            None if !has(true) && table.row_count() > 1 && arguments.len() > 1 => {
                Some(format!("{} has no key, so its inputs are not known; give it one under variantTables", name.text))
            }
            None => None,
        };
        cause.map_or(Ok(TableCall { table, arguments, keys }), |cause| refuse_at(name.at, cause))
    }

    fn table_argument(
        &mut self,
        table: &VariantTable,
        written: Written,
        direction: Direction,
    ) -> Parsed<TableArgument> {
        let Written { name, mut typed, .. } = written;
        let Some(column) = table.columns.iter().position(|column| column.name() == name.text) else {
            let hint = suggestion(&name.text, table.columns.iter().map(|column| column.name()));
            return refuse_at(name.at, format!("table {} has no column {}{hint}", table.name, name.shown()));
        };
        let mut characteristic = typed.expression.reference().map(|reference| reference.characteristic);
        if characteristic.is_none() {
            // In SAP a column is a characteristic, which says how its values are spelt.
            characteristic = self.vocabulary.ids.characteristics.get(&name.text);
            typed = match characteristic {
                Some(characteristic) => self.fit_to(typed, characteristic)?,
                None if typed.literal.is_some() => {
                    self.coerce(typed, table.columns[column].value_type(), &name.text)?
                }
                None => typed,
            };
        }
        let key = (table.name.clone(), column, typed.value_type, characteristic);
        let reading = match self.vocabulary.readings.get(&key) {
            Some(reading) => Arc::clone(reading),
            None => {
                let of = characteristic.map(|characteristic| self.characteristic(characteristic));
                let reading = table.columns[column].reading(typed.value_type, of).map_err(|cause| {
                    let needs = format!("{} needs {}", of.map_or("this", |of| &of.id), typed.value_type.noun());
                    let hint = "correct the cell, or declare the column's type";
                    Slip { at: typed.at, message: format!("{needs}, but in table {}, {cause}; {hint}", table.name) }
                })?;
                let values = || reading.cells.iter().flat_map(Domain::values);
                if let Some(stray) = of.and_then(|of| values().find_map(|value| of.fit(value.clone()).err())) {
                    self.warn(name.at, format!("a row of table {} can never match: {stray}", table.name));
                }
                Arc::new(reading)
            }
        };
        self.vocabulary.readings.insert(key, Arc::clone(&reading));
        Ok(TableArgument { column, reading, expression: typed.expression, direction })
    }

    fn function(&mut self, usage: Use) -> Parsed<FunctionCall> {
        let sees_instance = self.take().is("PFUNCTION");
        let name = self.name("a function")?;
        let written = self.arguments()?;
        let signature = self.vocabulary.functions.get(&name.text);
        let id = signature.map_or(&name.text, |signature| &signature.id).clone();
        let signature = signature.filter(|signature| !signature.inputs.is_empty() || !signature.outputs.is_empty());
        let is_given = |input: &&String| written.iter().any(|argument| argument.name.text == **input);
        if let Some(input) = signature.and_then(|signature| signature.inputs.iter().find(|input| !is_given(input))) {
            return refuse_at(name.at, format!("the call lacks {input}, an input of {id}"));
        }
        let is_output = |argument: &Written| {
            let parameter = &argument.name.text;
            match (signature, library::is_output(&name.text, parameter)) {
                (Some(signature), _) if signature.outputs.contains(parameter) => Ok(true),
                (Some(signature), _) if signature.inputs.contains(parameter) => Ok(false),
                (Some(signature), _) => {
                    let hint = suggestion(parameter, signature.inputs.iter().chain(&signature.outputs).map(|id| &**id));
                    refuse_at(argument.name.at, format!("{id} has no parameter {}{hint}", shown(parameter)))
                }
                (None, Some(is_output)) => Ok(is_output),
                (None, None) if usage == Use::Action && argument.names(Object::Own) && !argument.is_default => {
                    let hint = "list its inputs and outputs under functions";
                    refuse_at(
                        argument.name.at,
                        format!("it is not known whether {id} reads or sets {parameter}; {hint}"),
                    )
                }
                (None, None) => Ok(argument.is_default),
            }
        };
        let outputs = written.iter().map(is_output).collect::<Parsed<Vec<_>>>()?;
        let mut arguments = Vec::new();
        for (argument, is_output) in written.into_iter().zip(outputs) {
            let direction =
                self.directed(&argument, if is_output { argument.output() } else { Direction::Input }, usage)?;
            let mut typed = argument.typed;
            if let Some(parameter) = self.vocabulary.ids.characteristics.get(&argument.name.text)
                && matches!(typed.expression, Expression::Constant(_))
            {
                typed = self.coerce(typed, self.characteristic(parameter).value_type, &argument.name.text)?;
            }
            let Typed { expression, value_type, .. } = typed;
            arguments.push(FunctionArgument { id: argument.name.text, value_type, expression, direction });
        }
        self.findings.calls.push((id.clone(), name.at));
        Ok(FunctionCall { name: id, sees_instance, arguments })
    }
}
