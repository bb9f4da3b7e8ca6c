//! The predicates of `sap.db()`.

use std::mem::discriminant;
use std::rc::Rc;

use boa_engine::{Context, JsArgs, JsResult, JsValue, js_error};

use super::{Method, brief, literal, name_argument, spread, unwrap, wrap_opaque};
use crate::protocol::{MAX_PREDICATE_SIZE, Operator, Step};

pub(super) const METHODS: &[Method] = &[
    ("eq", 2, |_, arguments, context| test("eq", Operator::Eq, arguments, context)),
    ("ne", 2, |_, arguments, context| test("ne", Operator::Ne, arguments, context)),
    ("lt", 2, |_, arguments, context| test("lt", Operator::Lt, arguments, context)),
    ("le", 2, |_, arguments, context| test("le", Operator::Le, arguments, context)),
    ("gt", 2, |_, arguments, context| test("gt", Operator::Gt, arguments, context)),
    ("ge", 2, |_, arguments, context| test("ge", Operator::Ge, arguments, context)),
    ("like", 2, |_, arguments, context| test("like", Operator::Like, arguments, context)),
    ("in", 2, |_, arguments, context| test("in", Operator::In, arguments, context)),
    ("between", 3, |_, arguments, context| test("between", Operator::Between, arguments, context)),
    ("isNull", 1, |_, arguments, context| test("isNull", Operator::IsNull, arguments, context)),
    ("and", 2, |_, arguments, context| combine("db.and", Step::And, arguments, context)),
    ("or", 2, |_, arguments, context| combine("db.or", Step::Or, arguments, context)),
    ("not", 1, not),
];

/// A tree whose branches are shared, so that growing one in a loop copies nothing.
pub(super) struct Predicate {
    step: Step,
    operands: Vec<Rc<Predicate>>,
    size: usize,
}

impl Predicate {
    pub(super) fn new(step: Step, operands: Vec<Rc<Self>>) -> JsResult<Rc<Self>> {
        let own_size = match &step {
            Step::Test(_, _, literals) => literals.len().max(1),
            // A chain of pairs counts the same as one list of all its tests.
            _ => usize::from(operands.len() < 2),
        };
        let size = own_size + operands.iter().map(|operand| operand.size).sum::<usize>();
        if size > MAX_PREDICATE_SIZE {
            return Err(
                js_error!(RangeError: "a select can have at most {} conditions and values", MAX_PREDICATE_SIZE),
            );
        }
        Ok(Rc::new(Self { step, operands, size }))
    }

    pub(super) fn from_argument(value: &JsValue, method: &str) -> JsResult<Rc<Self>> {
        unwrap(value).ok_or_else(
            || js_error!(TypeError: "{} needs a predicate such as db.eq(...), but got {}", method, brief(value)),
        )
    }

    /// Appends the predicate in postfix order, with `or(or(a, b), c)` as `or(a, b, c)`.
    pub(super) fn write(&self, steps: &mut Vec<Step>) {
        let count = self.write_operands(steps);
        steps.push(match &self.step {
            Step::And(_) => Step::And(count),
            Step::Or(_) => Step::Or(count),
            other => other.clone(),
        });
    }

    fn write_operands(&self, steps: &mut Vec<Step>) -> usize {
        let mut count = 0;
        for operand in &self.operands {
            if !matches!(self.step, Step::Not) && discriminant(&operand.step) == discriminant(&self.step) {
                count += operand.write_operands(steps);
            } else {
                operand.write(steps);
                count += 1;
            }
        }
        count
    }
}

fn test(method: &str, operator: Operator, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let column = name_argument(arguments.get_or_undefined(0), method, "column")?;
    let values = arguments.get(1..).unwrap_or_default();
    let (values, wanted) = match operator {
        Operator::In => (spread(values, context)?, None),
        Operator::IsNull => (values.to_vec(), Some((0, "no value"))),
        Operator::Between => (values.to_vec(), Some((2, "two values"))),
        _ => (values.to_vec(), Some((1, "one value"))),
    };
    if let Some((_, in_words)) = wanted.filter(|&(count, _)| count != values.len()) {
        return Err(js_error!(TypeError: "db.{} takes a column and {}, but got {}", method, in_words, values.len()));
    }
    let literals = values.iter().map(|value| literal::from_argument(value, method)).collect::<JsResult<_>>()?;
    Ok(wrap_opaque(Predicate::new(Step::Test(column, operator, literals), Vec::new())?, context))
}

fn combine(method: &str, step: fn(usize) -> Step, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let operands: Vec<_> = spread(arguments, context)?
        .iter()
        .map(|value| Predicate::from_argument(value, method))
        .collect::<JsResult<_>>()?;
    Ok(wrap_opaque(Predicate::new(step(operands.len()), operands)?, context))
}

fn not(_: &JsValue, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let [operand] = arguments else { return Err(js_error!(TypeError: "db.not takes one predicate")) };
    Ok(wrap_opaque(Predicate::new(Step::Not, vec![Predicate::from_argument(operand, "db.not")?])?, context))
}
