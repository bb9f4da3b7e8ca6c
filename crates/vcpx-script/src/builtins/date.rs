//! The date spellings that Node reads beyond the standard's. Boa makes them an invalid date, with
//! which every comparison is silently false.

use boa_engine::object::FunctionObjectBuilder;
use boa_engine::property::PropertyDescriptor;
use boa_engine::{Context, JsArgs, JsObject, JsResult, JsValue, NativeFunction, js_string};
use jiff::fmt::strtime;
use jiff::tz::Offset;

use crate::values::{define_method, lossy};

const DAYS: [&str; 8] =
    ["%Y-%m-%d", "%Y/%m/%d", "%m/%d/%Y", "%m-%d-%Y", "%B %d, %Y", "%b %d, %Y", "%d %B %Y", "%d %b %Y"];
const TIMES: [&str; 6] = ["", " %H:%M", " %H:%M:%S%.f", " %I:%M:%S %p", " %I:%M %p", "T%H:%M:%S%.f"];
const ZONES: [&str; 6] = ["", "Z", " UTC", " GMT", "%z", "%:z"];

/// Puts a constructor in front of Boa's `Date` that shares its prototype.
pub(super) fn install(context: &mut Context) -> JsResult<()> {
    let date = context.intrinsics().constructors().date();
    let (original, prototype) = (date.constructor(), date.prototype());
    let standard_parse = original.get(js_string!("parse"), context)?.to_object(context)?;

    // A native constructor gets `new.target` in place of `this`.
    let construct = NativeFunction::from_copy_closure_with_captures(
        |target, arguments, (original, standard_parse): &(JsObject, JsObject), context| match (
            target.as_constructor(),
            arguments,
        ) {
            (None, _) => original.call(&JsValue::undefined(), arguments, context),
            (Some(target), [text]) if text.is_string() => {
                original.construct(&[parse(text, standard_parse, context)?], Some(&target), context).map(JsValue::from)
            }
            (Some(target), _) => original.construct(arguments, Some(&target), context).map(JsValue::from),
        },
        (original.clone(), standard_parse.clone()),
    );
    let constructor: JsObject =
        FunctionObjectBuilder::new(context.realm(), construct).name("Date").length(7).constructor(true).build().into();
    for key in [js_string!("prototype"), js_string!("now"), js_string!("UTC")] {
        if let Some(property) = original.borrow().properties().get(&key.clone().into()) {
            constructor.insert_property(key, property);
        }
    }
    let lenient_parse = NativeFunction::from_copy_closure_with_captures(
        |_, arguments, standard_parse: &JsObject, context| {
            parse(arguments.get_or_undefined(0), standard_parse, context)
        },
        standard_parse,
    );
    define_method(&constructor, "parse", 1, lenient_parse, context);

    let property = PropertyDescriptor::builder().value(constructor).writable(true).enumerable(false).configurable(true);
    prototype.insert_property(js_string!("constructor"), property.clone());
    context.global_object().insert_property(js_string!("Date"), property);
    Ok(())
}

fn parse(text: &JsValue, standard_parse: &JsObject, context: &mut Context) -> JsResult<JsValue> {
    let text = text.to_string(context)?;
    let standard = standard_parse.call(&JsValue::undefined(), &[text.clone().into()], context)?;
    if standard.as_number().is_some_and(f64::is_finite) {
        return Ok(standard);
    }
    Ok(parse_common(lossy(&text).trim()).map_or(standard, |millis| (millis as f64).into()))
}

fn parse_common(text: &str) -> Option<i64> {
    // `%Y` also takes the 23 of `06/27/23`, which is not the year 23.
    let has_full_year =
        |day: &&str| strtime::BrokenDownTime::parse_prefix(day, text).is_ok_and(|(read, _)| read.year() >= Some(1000));
    let formats = DAYS
        .into_iter()
        .filter(has_full_year)
        .flat_map(|day| TIMES.map(|time| ZONES.map(|zone| [day, time, zone].concat())));
    let read = formats.flatten().find_map(|format| strtime::parse(format, text).ok())?;
    // Not through `Timestamp`, whose range ends before SAP's 9999-12-31.
    let since_epoch = read.to_datetime().ok()?.duration_since(jiff::civil::date(1970, 1, 1).into());
    Some(
        i64::try_from(since_epoch.as_millis()).ok()? - i64::from(read.offset().unwrap_or(Offset::UTC).seconds()) * 1000,
    )
}
