use std::rc::Rc;

use boa_engine::{Context, JsString, NativeFunction, Source, js_string};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::engine::{RequestState, new_context};
use crate::protocol::WorkerLimits;
use crate::values::define_method;

/// Shows everything that a script could tell two results apart by.
const HARNESS: &str = r#"
    function show(value) {
        if (typeof value !== "object" || value === null) {
            return Object.is(value, -0) ? "-0" : typeof value === "string" ? JSON.stringify(value) : String(value);
        }
        const plain = Object.getPrototypeOf(value) === (Array.isArray(value) ? Array : Object).prototype;
        const members = Reflect.ownKeys(value).map((key) => {
            const { value: member, writable, enumerable, configurable } = Object.getOwnPropertyDescriptor(value, key);
            return `${JSON.stringify(key)}${writable && enumerable && configurable ? "" : "!"}:${show(member)}`;
        });
        return `${plain ? "" : "odd"}{${members}}`;
    }
    function attempt(parse, text, reviver) {
        try { return show(parse(text, reviver)); } catch (error) { return error.name; }
    }
    function revived(parse, text) {
        const visits = [];
        const result = attempt(parse, text, function (key, value) {
            visits.push(`${key} of ${show(this)}`);
            return value === null ? undefined : typeof value === "number" ? value + 1 : value;
        });
        return `${result} after ${visits}`;
    }
"#;

/// A context with `ours` and `write` beside Boa's own `JSON.parse` and `JSON.stringify`.
fn context() -> Context {
    let limits = WorkerLimits { memory: 0, call_depth: 512, call_data: 0, json_depth: 128, log: 0 };
    let mut context = new_context(&Rc::new(RequestState::new(limits)), &Rc::default()).unwrap();
    define_method(&context.global_object(), "ours", 2, NativeFunction::from_fn_ptr(super::parse), &context);
    let write = NativeFunction::from_fn_ptr(|_, arguments, context| {
        Ok(super::writer::write(&arguments[0].as_object().unwrap(), context).map(Into::into).unwrap_or_default())
    });
    define_method(&context.global_object(), "write", 1, write, &context);
    context.eval(Source::from_bytes(HARNESS)).unwrap();
    context
}

fn evaluate(context: &mut Context, code: &str, text: &str) -> String {
    context.global_object().set(js_string!("text"), JsString::from(text), true, context).unwrap();
    let value = context.eval(Source::from_bytes(code)).unwrap();
    value.to_string(context).unwrap().to_std_string_escaped()
}

fn json_text() -> impl Strategy<Value = String> {
    let string = r#""([a-c0-2 é€😀]|\\[nrtbf"/\\]|\\u00[0-9a-fA-F]{2}|\\ud83d\\ude00){0,5}""#;
    let key = prop_oneof![string, r#""(a|b|0|1|10|01|-1|4294967295|length|toString)""#];
    let number = r"-?(0|[1-9][0-9]{0,20})(\.[0-9]{1,20})?([eE][+-]?[0-9]{1,2})?";
    prop_oneof![string, number, "true|false|null"].prop_recursive(4, 24, 5, move |inner| {
        let spaced = ("[ \t\r\n]{0,2}", inner, "[ \n]?").prop_map(|(before, value, after)| before + &value + &after);
        let member = (key.clone(), spaced.clone()).prop_map(|(key, value)| format!("{key} :{value}"));
        prop_oneof![
            prop::collection::vec(spaced, 0..5).prop_map(|elements| format!("[{}]", elements.join(","))),
            prop::collection::vec(member, 0..5).prop_map(|members| format!("{{{}}}", members.join(","))),
        ]
    })
}

fn compare_with_boa(texts: impl Strategy<Value = String>, outcomes: impl Fn(&str)) {
    let context = std::cell::RefCell::new(context());
    let config = ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() };
    let result = TestRunner::new(config).run(&texts, |text| {
        let context = &mut context.borrow_mut();
        for driver in ["attempt", "revived"] {
            let ours = evaluate(context, &format!("{driver}(ours, text)"), &text);
            prop_assert_eq!(&ours, &evaluate(context, &format!("{driver}(JSON.parse, text)"), &text));
            outcomes(&ours);
        }
        Ok(())
    });
    result.unwrap();
}

#[test]
fn agrees_with_boa_on_valid_json() {
    compare_with_boa(json_text(), |outcome| assert!(!outcome.starts_with("SyntaxError")));
}

#[test]
fn agrees_with_boa_on_damaged_json() {
    let damaged = (json_text(), any::<prop::sample::Index>(), 0..2usize, r#"[\[\]{},:"\\.+0x\- \n\x00\xA0']?"#)
        .prop_map(|(text, index, removed, inserted)| {
            let mut characters: Vec<char> = text.chars().collect();
            let at = index.index(characters.len());
            characters.splice(at..at + removed, inserted.chars());
            characters.into_iter().collect::<String>()
        })
        // Damage can make a lone surrogate or a huge exponent, on which Boa is wrong.
        .prop_filter("Boa departs from the standard", |text| {
            let has_long_exponent =
                |rest: &str| rest.trim_start_matches('+').bytes().take_while(u8::is_ascii_digit).count() > 2;
            text.matches("\\ud83d\\ude00").count() * 2 == text.matches("\\ud").count()
                && !text.split(['e', 'E']).skip(1).any(has_long_exponent)
        });
    let refused = std::cell::Cell::new(0);
    compare_with_boa(damaged, |outcome| refused.set(refused.get() + usize::from(outcome == "SyntaxError")));
    assert!((300..1400).contains(&refused.get()), "{} of 1500 were refused", refused.get());
}

#[test]
fn follows_the_standard_where_boa_does_not() {
    let mut context = context();
    for (text, standard) in [
        ("1e400", "Infinity"),
        ("[-1e400]", r#"{"0":-Infinity,"length"!:1}"#),
        (r#""\ud800""#, r#""\ud800""#),
        (r#"{"\udc00x":1}"#, r#"{"\udc00x":1}"#),
    ] {
        assert_eq!(evaluate(&mut context, "attempt(ours, text)", text), standard);
    }
    assert_eq!(evaluate(&mut context, "attempt(JSON.parse, text)", r#""\ud800""#), "SyntaxError");
    assert_eq!(evaluate(&mut context, r#"attempt(ours, '"\ud800"')"#, ""), r#""\ud800""#);
}

#[test]
fn keeps_the_details_of_the_standard() {
    let mut context = context();
    for (code, expected) in [
        (r#"attempt(ours, '{"__proto__":{"x":1},"__proto__":2}')"#, r#"{"__proto__":2}"#),
        (r#"attempt(ours, '{"b":1,"2":2,"a":3,"1":4,"b":5}')"#, r#"{"1":4,"2":2,"b":5,"a":3}"#),
        ("[attempt(ours, '-0'), attempt(ours, '-0.0'), attempt(ours, '1e-400')]", "-0,-0,0"),
        ("[attempt(ours), attempt(ours, null), attempt(ours, { toString: () => '7' })]", "SyntaxError,null,7"),
        (
            r"[attempt(ours, ''), attempt(ours, '\ufeff1'), attempt(ours, '[1,]')]",
            "SyntaxError,SyntaxError,SyntaxError",
        ),
        ("attempt(ours, '[1.10]', (key, value, { source }) => source ?? value)", r#"{"0":"1.10","length"!:1}"#),
        (
            "ours('[1,2]', function (key, value, { source }) { this[1] = 9; return key ? `${source}` : value })",
            "1,undefined",
        ),
        ("ours('[1,2]', function (key, value) { Object.freeze(this); return key ? undefined : value })", "1,2"),
        ("ours('['.repeat(128) + ']'.repeat(128)).length", "1"),
        (
            "try { ours('['.repeat(1e5)) } catch (error) { error.message }",
            "JSON.parse passed the nesting limit of 128 levels (limits.json_depth)",
        ),
        ("try { ours('[1, x]') } catch (error) { error.message }", r#"Unexpected token "x" in JSON at position 4"#),
    ] {
        assert_eq!(evaluate(&mut context, code, ""), expected, "{code}");
    }
}

#[test]
fn objects_past_the_limits_of_layouts_are_the_same() {
    let mut context = context();
    let object = |keys: &mut dyn Iterator<Item = String>| {
        format!(
            "{{{}}}",
            keys.enumerate().map(|(value, key)| format!(r#""{key}":{{"v":{value}}}"#)).collect::<Vec<_>>().join(",")
        )
    };
    let wide = object(&mut (0..70).map(|key| format!("k{key}")));
    let long = object(&mut ["a".to_owned(), "b".repeat(80), "c".to_owned()].into_iter());
    let many: Vec<_> =
        (0..700).map(|key| object(&mut [format!("a{}", key % 40), format!("k{key}")].into_iter())).collect();
    for text in [wide, long, format!("[{}]", many.join(","))].iter().cycle().take(6) {
        let expected = evaluate(&mut context, "attempt(JSON.parse, text)", text);
        assert_eq!(evaluate(&mut context, "attempt(ours, text)", text), expected);
    }
    // Objects that share a layout share nothing else.
    let code = r#"{ const [a, b] = ours('[{"x":1,"y":2},{"x":3,"y":4}]'); delete a.x; a.z = 5; Object.freeze(b);
        show([a, b, ours('{"x":6,"y":7}')]) }"#;
    assert_eq!(
        evaluate(&mut context, code, ""),
        r#"{"0":{"y":2,"z":5},"1":{"x"!:3,"y"!:4},"2":{"x":6,"y":7},"length"!:3}"#
    );
}

#[test]
fn writes_what_boa_writes() {
    let (context, written) = (std::cell::RefCell::new(context()), std::cell::Cell::new(0));
    let config = ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() };
    let result = TestRunner::new(config).run(&json_text(), |text| {
        let context = &mut context.borrow_mut();
        let ours = evaluate(context, "write([ours(text)])", &text);
        if ours != "undefined" {
            written.set(written.get() + 1);
            prop_assert_eq!(ours, evaluate(context, "JSON.stringify([ours(text)])", &text));
        }
        Ok(())
    });
    result.unwrap();
    assert!(written.get() > 900, "only {} of 1500 were written", written.get());

    let every_unit = "Array.from({ length: 0x10000 }, (_, unit) => String.fromCharCode(unit))";
    for value in [
        every_unit,
        &format!("[{every_unit}.join('')]"),
        r"({ 'ä\n': 'ÿ,', a: undefined, [Symbol()]: 1, b: [undefined, NaN, -Infinity, -0, 1e21, 1e-7, 0.1], c: undefined })",
        "[[], {}, [1, 2], [1.5], ',', Object.defineProperty({ a: 1 }, 'hidden', { value: 2 }), Object.freeze({ a: 1 })]",
        "(shared => [shared, shared])({ a: 1 })",
        "Object.assign([1], { extra: 2 })",
    ] {
        let code = format!("write({value}) === JSON.stringify({value})");
        assert_eq!(evaluate(&mut context.borrow_mut(), &code, ""), "true", "{value}");
    }
}

#[test]
fn leaves_to_boa_what_is_not_plain_data() {
    for code in [
        "write([new Date(0)])",
        "write({ toJSON: () => 1 })",
        "write(Object.assign([], { toJSON: () => 1 }))",
        "write({ get a() { throw 1; } })",
        "write([new Proxy({}, {})])",
        "write([new Proxy([], {})])",
        "write([Object.setPrototypeOf(new Number(1), Object.prototype)])",
        "write([Object.create({ toJSON: () => 1 })])",
        "write([JSON.rawJSON('1')])",
        "write({ a() {} })",
        "write([1n])",
        "write([Symbol()])",
        "write([1, , 3])",
        "write(Object.assign([1], { length: 2 }))",
        "write({ b: 1, 0: 2 })",
        "const ring = {}; ring.next = [ring]; write(ring)",
        "write(ours('['.repeat(99) + ']'.repeat(99)))",
        "Object.prototype.toJSON = () => 1; write({})",
        "Array.prototype.toJSON = () => 1; write([])",
        "Object.setPrototypeOf(Array.prototype, { toJSON: () => 1 }); write([])",
    ] {
        assert_eq!(evaluate(&mut context(), code, ""), "undefined", "{code}");
    }
}
