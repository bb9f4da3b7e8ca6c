//! What a script may rely on.

use insta::assert_snapshot;
use serde_json::json;

use crate::support::{Folder, Server, check_expressions};

#[test]
fn sloppy_mode_and_annex_b_work_as_in_node() {
    let prelude = "var declared = 1; let lexical = 2; function helper() { return 3; }
        String.prototype.shout = function () { return this.toUpperCase(); };";
    check_expressions(
        &[],
        prelude,
        &[
            ("(undeclared = 5, undeclared)", "5"),
            ("[globalThis.declared, this['helper'](), eval('lexical'), (0, eval)('lexical')]", "[1,3,2,2]"),
            ("'oak'.shout()", r#""OAK""#),
            ("['price'.substr(-3, 2), escape('ä'), 010]", r#"["ic","%E4",8]"#),
            ("(function () { if (true) { function inner() { return 1; } } return inner(); })()", "1"),
            ("(() => { const o = {}; o.toString = () => 'own'; return `${o}`; })()", r#""own""#),
            ("(() => { const e = new Error('x'); e.name = 'Mine'; return `${e}`; })()", r#""Mine: x""#),
            ("/(\\d+)-(x)?/.test('a12-') && [RegExp.$1, RegExp.$2, RegExp.lastMatch]", r#"["12","","12-"]"#),
            ("Math.max(...Array(50000).fill(1))", "1"),
            (
                "['ö€'.repeat(2.9), 'a'.repeat(), ''.repeat(2 ** 50), 'x'.repeat(1e7).length]",
                r#"["ö€ö€","","",10000000]"#,
            ),
            ("'a'.repeat(-1)", "RangeError: this text cannot be repeated -1 times"),
            ("[(1.005).toFixed(2), (2.5).toFixed(0), Math.round(-2.5)]", r#"["1.00","3",-2]"#),
            (
                "[typeof require, typeof process, typeof fetch, typeof setTimeout].join()",
                r#""undefined,undefined,undefined,undefined""#,
            ),
        ],
    );
}

#[test]
fn dates_are_in_utc_and_take_the_spellings_that_node_does() {
    check_expressions(
        &[],
        "",
        &[
            ("new Date(2023, 5, 27)", r#""2023-06-27T00:00:00.000Z""#),
            ("new Date('2023-06-27 10:30:15')", r#""2023-06-27T10:30:15.000Z""#),
            ("new Date('2023-06-27T10:00:00.123456+0200')", r#""2023-06-27T08:00:00.123Z""#),
            (
                "['6/27/2023', '2023/06/27', 'June 27, 2023', '27 Jun 2023', '2023-6-27'].map(Date.parse).join() === Array(5).fill(1687824e6).join()",
                "true",
            ),
            ("new Date('12/31/9999')", r#""9999-12-31T00:00:00.000Z""#),
            ("['27.06.2023', '20230627', '06/27/23', ''].map((text) => new Date(text))", "[null,null,null,null]"),
            (
                "[new Date() instanceof Date, new Date().constructor === Date, typeof Date(), Date.UTC(1970)]",
                r#"[true,true,"string",0]"#,
            ),
            ("new (class extends Date { year() { return this.getFullYear(); } })('2023/06/27').year()", "2023"),
        ],
    );
}

#[test]
fn a_locale_is_an_error_and_not_ignored() {
    let refusal = |method| {
        format!(
            "TypeError: {method} cannot take a locale or options, because there is no Intl here; format the value yourself"
        )
    };
    check_expressions(
        &[],
        "",
        &[
            ("(1234.5).toLocaleString('de-DE')", &refusal("toLocaleString")),
            ("(1234.5).toLocaleString(undefined, { minimumFractionDigits: 2 })", &refusal("toLocaleString")),
            ("[1].toLocaleString('de')", &refusal("toLocaleString")),
            ("new Date().toLocaleDateString('de')", &refusal("toLocaleDateString")),
            ("'a'.localeCompare('b', 'de')", &refusal("localeCompare")),
            ("[(5).toLocaleString(), [1, 2].toLocaleString().length > 2, 'a'.localeCompare('b')]", r#"["5",true,-1]"#),
        ],
    );
}

#[test]
fn files_share_a_scope_load_in_path_order_and_keep_their_own_strictness() {
    let server = Server::fresh(&["workers=1"]);
    server.deploy("CFG", &[
        ("z/last.js", "order.push('z'); function LOOSE() { free = order.join(); return [free, early, LIMIT]; }"),
        ("a.js", "'use strict'; const LIMIT = 3; var order = ['a'], early = typeof LOOSE; function STRICT() { free = 1; }"),
        ("m.js", "order.push('m') // no line end"),
    ]);
    for _ in 0..3 {
        assert_eq!(server.call("LOOSE", "{}").json(200), json!(["a,m,z", "undefined", 3]));
        assert_eq!(server.call("STRICT", "{}").json(500)["position"]["file"], "a.js");
    }
}

#[test]
fn a_function_sees_what_a_later_file_declares() {
    let server = Server::fresh(&["workers=1"]);
    let early = "function USE() { count++; return [RATE, typeof Box, readCount()]; }";
    server.deploy(
        "CFG",
        &[("a.js", early), ("z.js", "const RATE = 5, readCount = () => count; let count = 1; class Box {}")],
    );
    for _ in 0..2 {
        assert_eq!(server.call("USE", "{}").json(200), json!([5, "function", 2]));
    }
}

#[test]
fn a_value_that_cannot_be_logged_changes_nothing() {
    check_expressions(
        &[],
        "function fail() { throw 1; }",
        &[("Array.of(1, console.log({ toJSON() { fail(); } }), 3)", "[1,null,3]")],
    );
}

#[test]
fn the_commonest_errors_name_the_culprit() {
    let report = |code: &str| {
        let run = Folder::with(&[("a.js", &format!("function F(input) {{}}\n{code}"))]).vcpx("run a.js F");
        run.refusal(1).lines().take(2).map(str::trim).collect::<Vec<_>>().join(" ")
    };
    let slips = [
        "sap.log.debug('x');",
        "const o = {}; o.items[0];",
        "const a = []; a.length = 0; a.first.id;",
        "var a = 1;\nvar b = NOPE + 1;",
        "Object.keys(null).id;",
    ];
    assert_snapshot!(slips.map(report).join("\n"), @r#"
    error: TypeError: sap.log.debug is not a function --> a.js:2:14
    error: TypeError: o.items is null or undefined --> a.js:2:23
    error: TypeError: a.first is null or undefined --> a.js:2:37
    error: ReferenceError: NOPE is not defined --> a.js:3:9
    error: TypeError: cannot convert 'null' or 'undefined' to object --> a.js:2:12
    "#);
}

#[test]
fn a_constant_stays_constant_in_every_request() {
    let server = Server::fresh(&["workers=1"]);
    server.deploy(
        "CFG",
        &[(
            "a.js",
            "const RATE = 2; function SET() { try { RATE = 3; } catch (error) { return [error.name, RATE]; } }",
        )],
    );
    for _ in 0..3 {
        assert_eq!(server.call("SET", "{}").json(200), json!(["TypeError", 2]));
    }
}

#[test]
fn import_reads_no_file() {
    let script = "function LOAD() { import('./other.js').then(() => console.log('loaded'), () => console.log('refused')); return '1'; }";
    let run = Folder::with(&[("a.js", script), ("other.js", "export default 1")]).vcpx("run a.js LOAD");
    assert_eq!(run.json(), 1);
    assert!(!run.stderr.contains("loaded"), "{run:?}");
}

#[test]
fn a_failure_replays_with_its_clock_and_seed() {
    let script = "function DICE() {
        const start = Date.now();
        for (let i = 0; i < 1e5; i++);
        throw [Date.now() - start, new Date(), Math.random(), Math.random()];
    }";
    let server = Server::fresh(&["call_time=1min"]);
    server.deploy("CFG", &[("a.js", script)]);
    let (first, second) = (server.call("DICE", "{}").json(500), server.call("DICE", "{}").json(500));
    assert_ne!(first["seed"], second["seed"]);

    let folder = Folder::with(&[("a.js", script)]);
    let replay = |clock: &str, seed: &str| {
        let run = folder.vcpx(&format!("run a.js DICE --json --limit call_time=1min --clock {clock} --seed {seed}"));
        serde_json::from_str::<serde_json::Value>(&run.stdout).unwrap()["message"].clone()
    };
    assert_eq!(replay(first["clock"].as_str().unwrap(), first["seed"].as_str().unwrap()), first["message"]);
    // The first two outputs of SplitMix64 from zero are 0xE220A8397B1DCDAF and 0x6E789E6AA1B965F4.
    let (a, b) = (
        (0xE220_A839_7B1D_CDAF_u64 >> 11) as f64 / 2f64.powi(53),
        (0x6E78_9E6A_A1B9_65F4_u64 >> 11) as f64 / 2f64.powi(53),
    );
    let expected = format!(r#"DICE failed at a.js:4:15: uncaught exception: [0,"2024-01-31T09:00:00.000Z",{a},{b}]"#);
    assert_eq!(replay("2024-01-31T09:00:00Z", "0"), expected);
}

#[test]
fn an_error_names_its_place_and_its_callers() {
    let folder = Folder::with(&[
        (
            "s/a.js",
            "function OUTER() {\r\n  return inner(null);\r\n}\r\nfunction TYPO(input) {\r\n  if (!input) text = 'x';\r\n  var known = typeof text;\r\n  return known + text;\r\n}",
        ),
        ("s/lib/b.js", "// größe\nfunction inner(item) {\n  return 'ö' + item.price;\n}"),
    ]);
    assert_snapshot!(folder.vcpx("run s OUTER").refusal(1), @r#"
    error: TypeError: item is null or undefined
     --> s/lib/b.js:3:21
      |
    3 |   return 'ö' + item.price;
      |                     ^^^^^
      |
      = note: called from s/a.js:2:15
    "#);
    assert_snapshot!(folder.vcpx("run s TYPO").refusal(1), @r#"
    error: ReferenceError: text is not defined
     --> s/a.js:7:18
      |
    7 |   return known + text;
      |                  ^^^^
    "#);
}

#[test]
fn a_syntax_error_names_its_place() {
    let report = |script: &str| {
        let text = Folder::with(&[("s/a.js", "let taken;"), ("s/b.js", script)]).vcpx("run s F").refusal(2).to_owned();
        text.lines().take(2).map(str::trim).collect::<Vec<_>>().join(" ")
    };
    let scripts = [
        "function F() {\n  return 1 +;\n}",
        "function F() {\n  if (true) {\n}\n",
        "function F() {\n  return 'open;\n}",
        "function F() {\n  return `open;\n}",
        "\nfunction F() {\n  let twice;\n  let twice;\n}",
        "\nlet twice;\nconst twice = 1;",
        "\n\nvar other, taken;",
        "function F() {\n  break;\n}",
        "function F() {\n  return /(/;\n}",
        "\nexport function F() {}",
        "\n@sealed class A {}\nfunction F() {}",
    ];
    assert_snapshot!(scripts.map(report).join("\n"), @r#"
    error: SyntaxError: Unexpected token --> s/b.js:2:13
    error: SyntaxError: Expected `}` but found `EOF` --> s/b.js:3:2
    error: SyntaxError: Unterminated string --> s/b.js:2:10
    error: SyntaxError: Unterminated string --> s/b.js:2:10
    error: SyntaxError: Identifier `twice` has already been declared --> s/b.js:4:7
    error: SyntaxError: Identifier `twice` has already been declared --> s/b.js:3:7
    error: SyntaxError: taken is already declared in a.js; all files of an archive share one scope --> s/b.js:3:12
    error: SyntaxError: Illegal break statement --> s/b.js:2:3
    error: SyntaxError: Invalid regular expression: Unterminated capturing group --> s/b.js:2:11
    error: SyntaxError: Cannot use export statement outside a module --> s/b.js:2:1
    error: SyntaxError: unexpected '@' --> s/b.js:2:1
    "#);
}

#[test]
fn only_json_is_an_output() {
    let script = "function TEXT(input) { return input; } function OBJECT() { return { a: [1] }; } function NOTHING() {}
        function WORD() { return 'ok'; } function FLAG() { return true; } async function LATER() { return '1'; }";
    let server = Server::fresh(&[]);
    server.deploy("PRC", &[("a.js", script)]);
    let exact = r#" {"amount": 12345678901234567890.10, "big": 1e400, "half": "\ud800", "name": "Größe €😀"} "#;
    assert_eq!(server.call("TEXT", exact).text(), exact);
    assert_eq!(server.call("OBJECT", "{}").text(), r#"{"a":[1]}"#);
    assert_snapshot!(["NOTHING", "WORD", "FLAG", "LATER"].map(|function| server.call(function, "{}").message(500)).join("\n"), @r#"
    NOTHING failed: NOTHING returned nothing; it must return a JSON string, synchronously
    WORD failed: WORD returned "ok", which is not JSON (expected value at line 1 column 1); return JSON.stringify(...)
    FLAG failed: FLAG returned a value of type boolean; it must return a JSON string, synchronously
    LATER failed: LATER returned a promise; it must return a JSON string, synchronously
    "#);
}
