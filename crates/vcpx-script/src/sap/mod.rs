//! The `sap` and `console` objects.

mod commerce;
mod decimal;
mod literal;
mod log;
mod model;
mod predicate;
mod result;
mod select;

use std::any::Any;

use boa_engine::property::Attribute;
use boa_engine::{Context, Finalize, JsData, JsObject, JsResult, JsValue, NativeFunction, Trace, js_error, js_string};

use crate::values::{define_method, lossy, new_object};

pub(crate) use commerce::Commerce;
pub(crate) use log::show;

/// The name, the number of parameters and the body of a method.
type Method = (&'static str, usize, fn(&JsValue, &[JsValue], &mut Context) -> JsResult<JsValue>);

/// The kinds of object that a script can get hold of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Interface {
    Sap,
    Console,
    Log,
    Db,
    Cfg,
    Vt,
    Kb,
    Instance,
    Builder,
    Result,
    /// The result of a select on a variant table. Its methods are the same, but `get` gives a cell.
    CellResult,
    Cell,
    Decimal,
}

const SAP_METHODS: &[Method] = &[
    ("log", 0, |_, _, context| Ok(Parts::of(context).log.clone().into())),
    ("db", 0, |_, _, context| Ok(Parts::of(context).db.clone().into())),
    ("cfg", 0, |_, _, context| Ok(Parts::of(context).cfg.clone().into())),
    ("decimal", 1, decimal::make),
    ("commerce", 0, |_, _, context| Ok(Commerce::of(context)?.api)),
];

const CFG_METHODS: &[Method] = &[("vt", 0, |_, _, context| Ok(Parts::of(context).vt.clone().into()))];

impl Interface {
    /// What the object really has, so that a check cannot disagree with a run.
    pub(crate) fn method_names(self) -> impl Iterator<Item = &'static str> + Clone {
        self.methods().map(|(name, ..)| *name)
    }

    fn methods(self) -> impl Iterator<Item = &'static Method> + Clone {
        let lists: &'static [&[Method]] = match self {
            Self::Sap => &[SAP_METHODS],
            Self::Console => &[log::METHODS, log::CONSOLE_METHODS],
            Self::Log => &[log::METHODS],
            Self::Db => &[select::DB_METHODS, predicate::METHODS, literal::METHODS],
            Self::Cfg => &[CFG_METHODS, model::CFG_METHODS],
            Self::Kb => &[model::KB_METHODS],
            Self::Instance => &[model::INSTANCE_METHODS],
            Self::Vt => &[select::VT_METHODS],
            Self::Builder => &[select::BUILDER_METHODS],
            Self::Result | Self::CellResult => &[result::METHODS],
            Self::Cell => &[result::CELL_METHODS],
            Self::Decimal => &[decimal::METHODS],
        };
        lists.iter().copied().flatten()
    }
}

/// Defines the globals, and returns the objects behind them that no property leads to.
pub(crate) fn install(context: &mut Context) -> JsResult<Vec<JsObject>> {
    let object = |interface: Interface| {
        let object = new_object(context).upcast();
        for &(name, length, body) in interface.methods() {
            define_method(&object, name, length, NativeFunction::from_fn_ptr(body), context);
        }
        object
    };
    let parts = Parts {
        log: object(Interface::Log),
        db: object(Interface::Db),
        cfg: object(Interface::Cfg),
        vt: object(Interface::Vt),
        kb: object(Interface::Kb),
        instance: object(Interface::Instance),
        builder: object(Interface::Builder),
        result: object(Interface::Result),
        cell: object(Interface::Cell),
        decimal: object(Interface::Decimal),
    };
    let (sap, console) = (object(Interface::Sap), object(Interface::Console));

    let attributes = Attribute::WRITABLE | Attribute::CONFIGURABLE;
    context.register_global_property(js_string!("sap"), sap, attributes)?;
    context.register_global_property(js_string!("console"), console, attributes)?;
    context.insert_data(parts.clone());
    let Parts { log, db, cfg, vt, kb, instance, builder, result, cell, decimal } = parts;
    Ok(vec![log, db, cfg, vt, kb, instance, builder, result, cell, decimal])
}

/// What the methods of `sap` return, and the prototypes of what those make.
#[derive(Clone)]
struct Parts {
    log: JsObject,
    db: JsObject,
    cfg: JsObject,
    vt: JsObject,
    kb: JsObject,
    instance: JsObject,
    builder: JsObject,
    result: JsObject,
    cell: JsObject,
    decimal: JsObject,
}

impl Parts {
    fn of(context: &Context) -> &Self {
        context.get_data().expect("install stores it")
    }
}

/// Rust data behind a JavaScript object. It must hold no JavaScript value, since the garbage
/// collector does not look inside.
#[derive(Trace, Finalize, JsData)]
struct Native(#[unsafe_ignore_trace] Box<dyn Any>);

fn wrap<T: 'static>(data: T, prototype: JsObject, context: &Context) -> JsValue {
    JsObject::new(context.root_shape(), prototype, Native(Box::new(data))).upcast().into()
}

/// Wraps data that a script only hands on.
fn wrap_opaque<T: 'static>(data: T, context: &Context) -> JsValue {
    wrap(data, context.intrinsics().constructors().object().prototype(), context)
}

fn unwrap<T: Clone + 'static>(value: &JsValue) -> Option<T> {
    value.as_object()?.downcast_ref::<Native>()?.0.downcast_ref().cloned()
}

/// The data of the object that a method was called on.
fn receiver<T: Clone + 'static>(this: &JsValue, what: &str) -> JsResult<T> {
    unwrap(this).ok_or_else(|| js_error!(TypeError: "this method must be called on {}", what))
}

/// The text of an argument that names a table or a column.
fn name_argument(value: &JsValue, method: &str, what: &str) -> JsResult<String> {
    match value.as_string() {
        Some(name) => Ok(lossy(&name)),
        None => Err(js_error!(TypeError: "{} needs the name of a {}, but got {}", method, what, brief(value))),
    }
}

/// The arguments, with the elements of an array in its place.
fn spread(arguments: &[JsValue], context: &mut Context) -> JsResult<Vec<JsValue>> {
    let mut values = Vec::with_capacity(arguments.len());
    for argument in arguments {
        match argument.as_object().filter(JsObject::is_array) {
            Some(array) => {
                for index in 0..array.get(js_string!("length"), context)?.to_length(context)? {
                    values.push(array.get(index, context)?);
                }
            }
            None => values.push(argument.clone()),
        }
    }
    Ok(values)
}

/// A wrong argument, as an error message shows it.
fn brief(value: &JsValue) -> String {
    match value.as_object() {
        Some(object) if object.is_callable() => "a function".to_owned(),
        Some(object) if object.is_array() => "an array".to_owned(),
        Some(_) => "an object".to_owned(),
        None => value.display().to_string().chars().take(60).collect(),
    }
}

/// A whole number from 0.
fn count_argument(value: &JsValue) -> Option<u64> {
    value.as_number().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as u64)
}
