//! Parsing expressions, and giving a literal the type that its place asks for.

use super::lexer::Kind;
use super::parser::{Parsed, Parser, refuse_at};
use super::{Expression, Operator, Position, Slip, Unary};
use crate::value::Value;
use crate::{DependencyKind, ValueType};

/// Of an expression's tree: a sum of so many terms is as high.
const MAX_HEIGHT: usize = 500;
const FUNCTIONS: [(&str, Unary); 16] = [
    ("SIN", Unary::Sin),
    ("COS", Unary::Cos),
    ("TAN", Unary::Tan),
    ("ARCSIN", Unary::ArcSin),
    ("ARCCOS", Unary::ArcCos),
    ("ARCTAN", Unary::ArcTan),
    ("EXP", Unary::Exp),
    ("LN", Unary::Ln),
    ("LOG10", Unary::Log10),
    ("SQRT", Unary::Sqrt),
    ("ABS", Unary::Abs),
    ("SIGN", Unary::Sign),
    ("FRAC", Unary::Frac),
    ("CEIL", Unary::Ceil),
    ("TRUNC", Unary::Trunc),
    ("FLOOR", Unary::Floor),
];

pub(super) struct Typed {
    pub(super) expression: Expression,
    pub(super) value_type: ValueType,
    pub(super) at: Position,
    /// A literal as it is written: `010` can stand for a text, and `'100'` for a number.
    pub(super) literal: Option<String>,
    height: usize,
}

impl Typed {
    fn new(expression: Expression, value_type: ValueType, at: Position) -> Self {
        Self { expression, value_type, at, literal: None, height: 0 }
    }

    fn over(expression: Expression, value_type: ValueType, at: Position, height: usize) -> Parsed<Self> {
        if height >= MAX_HEIGHT {
            return refuse_at(
                at,
                format!("this expression has more than the limit of {MAX_HEIGHT} operations in a row"),
            );
        }
        Ok(Self { height: height + 1, ..Self::new(expression, value_type, at) })
    }
}

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self) -> Parsed<Typed> {
        let mut left = self.term()?;
        while let Some(operator) = self.operator(&[("+", Operator::Add), ("-", Operator::Subtract)]) {
            let right = self.term()?;
            left = self.combine(operator, left, right)?;
        }
        Ok(left)
    }

    /// An expression as a value of a characteristic.
    pub(super) fn value_for(&mut self, characteristic: usize) -> Parsed<Expression> {
        let typed = self.expression()?;
        Ok(self.fit_to(typed, characteristic)?.expression)
    }

    pub(super) fn fit_to(&mut self, typed: Typed, characteristic: usize) -> Parsed<Typed> {
        let characteristic = self.characteristic(characteristic);
        let mut typed = self.coerce(typed, characteristic.value_type, &characteristic.id)?;
        if let Expression::Constant(value @ Value::Text(_)) = &mut typed.expression {
            *value = characteristic.normal(value.clone());
            if let Some(cause) = characteristic.fit(value.clone()).err().filter(|_| !value.as_text().is_empty()) {
                self.warn(typed.at, cause);
            }
        }
        Ok(typed)
    }

    /// `user` is what needs the type.
    pub(super) fn coerce(&self, typed: Typed, wanted: ValueType, user: &str) -> Parsed<Typed> {
        if typed.value_type == wanted {
            return Ok(typed);
        }
        let needs = format!("{user} needs {}", wanted.noun());
        let Some(literal) = &typed.literal else {
            let named = typed.expression.reference().map(|read| self.characteristic(read.characteristic).id.as_str());
            let cause = format!("{needs}, but {} is {}", named.unwrap_or("this"), typed.value_type.noun());
            return refuse_at(typed.at, cause);
        };
        let value =
            wanted.read(literal).map_err(|cause| Slip { at: typed.at, message: format!("{needs}: {cause}") })?;
        Ok(Typed { expression: Expression::Constant(value), value_type: wanted, ..typed })
    }

    /// A number with its sign, or a text.
    pub(super) fn literal(&mut self) -> Parsed<Typed> {
        let at = self.peek().at;
        let sign = if self.eat("-") { "-" } else { "" };
        let _ = sign.is_empty() && self.eat("+");
        let value_type = match self.peek().kind {
            Kind::Number => ValueType::Number,
            Kind::Text if sign.is_empty() => ValueType::Text,
            Kind::Word if sign.is_empty() => return self.unexpected("a number, or a text in single quotes"),
            _ => return self.unexpected("a value"),
        };
        let text = format!("{sign}{}", self.take().text);
        let value = value_type.read(&text).map_err(|message| Slip { at, message })?;
        Ok(Typed { literal: Some(text), ..Typed::new(Expression::Constant(value), value_type, at) })
    }

    fn operator(&mut self, among: &[(&str, Operator)]) -> Option<Operator> {
        among.iter().find(|(symbol, _)| self.eat(symbol)).map(|(_, operator)| *operator)
    }

    fn term(&mut self) -> Parsed<Typed> {
        let mut left = self.unary()?;
        let operators = [("*", Operator::Multiply), ("/", Operator::Divide), ("||", Operator::Join)];
        loop {
            let (at, is_star) = (self.peek().at, self.peek().is("*") && self.begins_line());
            let Some(operator) = self.operator(&operators) else { return Ok(left) };
            left =
                self.unary().and_then(|right| self.combine(operator, left, right)).map_err(|slip| match is_star {
                    true => {
                        Slip { at, message: format!("{}; a comment's * must be in the first column", slip.message) }
                    }
                    false => slip,
                })?;
        }
    }

    fn combine(&self, operator: Operator, left: Typed, right: Typed) -> Parsed<Typed> {
        use ValueType::{Date, Number, Text};
        let is_date = |typed: &Typed| typed.value_type == Date;
        let is_quoted_date = right.value_type == Text && right.literal.as_deref().and_then(crate::read_date).is_some();
        let [left_type, right_type, result] = match operator {
            Operator::Join => [Text; 3],
            Operator::Subtract if is_date(&left) && (is_date(&right) || is_quoted_date) => [Date, Date, Number],
            Operator::Add | Operator::Subtract if is_date(&left) => [Date, Number, Date],
            Operator::Add if is_date(&right) => [Number, Date, Date],
            _ => [Number; 3],
        };
        let user = if operator == Operator::Join { "||" } else { "arithmetic" };
        let (left, right) = (self.coerce(left, left_type, user)?, self.coerce(right, right_type, user)?);
        let (at, height) = (left.at, left.height.max(right.height));
        Typed::over(Expression::Binary(operator, Box::new([left.expression, right.expression])), result, at, height)
    }

    fn unary(&mut self) -> Parsed<Typed> {
        let (token, next) = (self.peek(), self.ahead(1));
        let has_operand = matches!(next.kind, Kind::Text | Kind::Word) || next.is("(");
        let is_case = has_operand && self.vocabulary.ids.characteristics.get(&token.text).is_none();
        let (unary, wanted) = match token.text.as_str() {
            _ if token.kind == Kind::Text => return self.literal(),
            "-" | "+" if next.kind == Kind::Number => return self.literal(),
            "-" => (Some(Unary::Negate), ValueType::Number),
            "+" => (None, ValueType::Number),
            "LC" if is_case => (Some(Unary::LowerCase), ValueType::Text),
            "UC" if is_case => (Some(Unary::UpperCase), ValueType::Text),
            name if next.is("(")
                && let Some((_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) =>
            {
                (Some(*function), ValueType::Number)
            }
            _ => return self.atom(),
        };
        let token = self.take();
        let operand = self.nested(Self::unary)?;
        let operand = self.coerce(operand, wanted, &token.text)?;
        let Some(unary) = unary else { return Ok(operand) };
        Typed::over(Expression::Unary(unary, Box::new(operand.expression)), wanted, token.at, operand.height)
    }

    fn atom(&mut self) -> Parsed<Typed> {
        let (token, at) = (self.peek(), self.peek().at);
        match token.kind {
            Kind::Number | Kind::Text => self.literal(),
            Kind::Symbol if token.is("(") => {
                self.take();
                let inner = self.nested(Self::expression)?;
                self.expect(")")?;
                Ok(inner)
            }
            Kind::Symbol | Kind::End => self.unexpected("a value or a characteristic"),
            Kind::Word if token.is("$SUM_PARTS") || token.is("$COUNT_PARTS") => self.parts(),
            Kind::Word if self.ahead(1).is("(") => {
                let hint = match token.text.as_str() {
                    "ROUND" => "; write FLOOR(x + 0.5)".to_owned(),
                    name => vcpx_tables::suggestion(name, FUNCTIONS.iter().map(|(name, _)| *name)),
                };
                self.refuse(format!("there is no built-in function {}{hint}", token.shown()))
            }
            Kind::Word => {
                let is_master_data = self.ahead(1).kind == Kind::Word && self.eat("MDATA");
                let reference = self.reference()?;
                let characteristic = self.characteristic(reference.characteristic);
                if is_master_data && characteristic.reference.is_none() {
                    return refuse_at(at, format!("MDATA needs a reference, and {} has none", characteristic.id));
                }
                let read = if is_master_data { Expression::MasterData } else { Expression::Read };
                Ok(Typed::new(read(reference), characteristic.value_type, at))
            }
        }
    }

    fn parts(&mut self) -> Parsed<Typed> {
        let name = self.take();
        if self.kind == DependencyKind::Constraint {
            return refuse_at(name.at, format!("{} cannot stand in a constraint: use a procedure", name.text));
        }
        self.expect("(")?;
        let (object, mut summed) = (self.object()?, None);
        if name.is("$SUM_PARTS") {
            self.expect(",")?;
            let (at, member) = (self.peek().at, self.member(object)?);
            let read = Typed::new(Expression::Read(member), self.characteristic(member.characteristic).value_type, at);
            self.coerce(read, ValueType::Number, "$SUM_PARTS")?;
            summed = Some(member.characteristic);
        }
        self.expect(")")?;
        Ok(Typed::new(Expression::Parts(object, summed), ValueType::Number, name.at))
    }
}
