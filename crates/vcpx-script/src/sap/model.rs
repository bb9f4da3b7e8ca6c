//! `sap.cfg().kb()` and `sap.cfg().instance()`. The host has the model, so each method asks it.

use boa_engine::object::builtins::JsArray;
use boa_engine::{Context, JsResult, JsValue, js_error, js_string};

use super::{Method, Parts, brief, decimal, receiver, select, spread, wrap};
use crate::json;
use crate::protocol::{Cell, Entry, FromWorker, Literal, Question, Subject};
use crate::values::lossy;

/// A method with its least and its most arguments, and what turns the host's JSON into its result.
macro_rules! method {
    ($subject:expr, $name:literal, $least:literal..=$most:literal, $result:expr) => {
        ($name, $least, |this, arguments, context| {
            if !($least..=$most).contains(&arguments.len()) {
                let wanted = if $least == $most { stringify!($least) } else { concat!($least, " or ", $most) };
                return Err(js_error!(TypeError: "{} takes {} arguments, but got {}", $name, wanted, arguments.len()));
            }
            let answer = ask($subject(this)?, $name, arguments, context)?;
            $result(answer, context)
        })
    };
}

pub(super) const CFG_METHODS: &[Method] =
    &[("kb", 0, |_, _, context| Ok(Parts::of(context).kb.clone().into())), method!(cfg, "instance", 0..=0, instance)];

pub(super) const KB_METHODS: &[Method] = &[
    method!(knowledge_base, "getCharacteristics", 0..=1, data),
    method!(knowledge_base, "getCharacteristic", 1..=2, data),
    method!(knowledge_base, "getValues", 1..=2, data),
];

pub(super) const INSTANCE_METHODS: &[Method] = &[
    method!(item, "getValues", 1..=1, data),
    method!(item, "setValue", 2..=2, nothing),
    method!(item, "deleteValue", 1..=2, nothing),
    method!(item, "setPricingFactor", 2..=2, nothing),
    method!(item, "parent", 0..=0, instance),
    method!(item, "root", 0..=0, instance),
    method!(item, "children", 0..=0, instances),
    method!(item, "getProduct", 0..=0, data),
    method!(item, "getQuantity", 0..=0, data),
];

fn cfg(_: &JsValue) -> JsResult<Subject> {
    Ok(Subject::Cfg)
}

fn knowledge_base(_: &JsValue) -> JsResult<Subject> {
    Ok(Subject::KnowledgeBase)
}

fn item(this: &JsValue) -> JsResult<Subject> {
    receiver(this, "an instance")
}

fn data(answer: JsValue, _: &mut Context) -> JsResult<JsValue> {
    Ok(answer)
}

fn nothing(_: JsValue, _: &mut Context) -> JsResult<JsValue> {
    Ok(JsValue::undefined())
}

fn instance(name: JsValue, context: &mut Context) -> JsResult<JsValue> {
    let subject = name.as_string().map(|name| Subject::Instance(lossy(&name)));
    Ok(subject.map_or(JsValue::null(), |subject| wrap(subject, Parts::of(context).instance.clone(), context)))
}

fn instances(names: JsValue, context: &mut Context) -> JsResult<JsValue> {
    let all = spread(&[names], context)?.into_iter().map(|name| instance(name, context));
    Ok(JsArray::from_iter(all.collect::<JsResult<Vec<_>>>()?, context).into())
}

pub(super) fn ask(subject: Subject, method: &str, arguments: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    // Anything else is a slip, and must not be set as the text "undefined".
    let text = |value: &JsValue| {
        if value.is_string() || value.as_number().is_some_and(f64::is_finite) || decimal::digits(value).is_some() {
            return Ok(lossy(&value.to_string(context)?));
        }
        Err(js_error!(TypeError: "{} takes texts and numbers, but got {}", method, brief(value)))
    };
    let arguments = arguments.iter().map(text).collect::<JsResult<_>>()?;
    let question = FromWorker::Question(Question { subject, method: method.to_owned(), arguments });
    match &select::ask_host(&question, context)?.cells[..] {
        [Cell::One(Entry::Value(Literal::Text(answer)))] => {
            json::parse(&JsValue::undefined(), &[js_string!(answer.as_str()).into()], context)
        }
        _ => Err(js_error!(TypeError: "the recorded answer of {} is not one cell with JSON text", method)),
    }
}
