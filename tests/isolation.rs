//! Nothing that a request does is visible to the next one in the same worker.

use serde_json::json;

use crate::support::{ARCHIVES, Server, assert_contains};

/// `write` must change what `read` gives in its own request, and in no later one.
#[track_caller]
fn check(cases: &[(&str, &str, &str)]) {
    let server = Server::fresh(&["workers=1", "call_time=1min"]);
    server.put_table("T", "A\nx\n").json(200);
    server.send("PUT", "/api/admin/v1/variant-tables/V", "A\nx\n").json(200);
    for (top_level, write, read) in cases {
        let script = format!(
            "{top_level}
            function READ() {{ try {{ return [`${{{read}}}`]; }} catch (error) {{ return [error.name]; }} }}
            function WRITE(input) {{ const secret = JSON.parse(input); {write}; return READ(); }}
            function WRITE_AND_THROW(input) {{ WRITE(input); throw new Error('late'); }}"
        );
        server.deploy("CFG", &[("a.js", &script)]);
        let pristine = server.call("READ", "{}").json(200);
        for _ in 0..2 {
            assert_ne!(server.call("WRITE", r#""secret""#).json(200), pristine, "{write} had no effect");
            assert_eq!(server.call("READ", "{}").json(200), pristine, "{write} leaked");
        }
        server.call("WRITE_AND_THROW", r#""secret""#).json(500);
        assert_eq!(server.call("READ", "{}").json(200), pristine, "{write} leaked from a failed call");
    }
}

#[test]
fn no_leak_through_globals() {
    check(&[
        ("", "customer = secret", "customer"),
        ("", "this['cust' + 'omer'] = secret", "customer"),
        ("", "globalThis[7] = secret", "globalThis[7]"),
        ("", "globalThis[Symbol.for('k')] = secret", "globalThis[Symbol.for('k')]"),
        ("", "Object.defineProperty(globalThis, 'fixed', { value: secret })", "fixed"),
        ("", "Object.setPrototypeOf(globalThis, { inherited: secret })", "inherited"),
        ("", "Object.freeze(globalThis)", "(fresh = 1, fresh)"),
        ("", "parseFloat = () => secret", "parseFloat('1')"),
        ("", "delete globalThis.Math", "Math.PI"),
        ("", "(0, eval)(`var viaEval = '${secret}'`)", "viaEval"),
        ("", "Function('s', 'viaFunction = s')(secret)", "viaFunction"),
    ]);
}

#[test]
fn no_leak_through_top_level_variables() {
    check(&[
        ("var text;", "text = secret", "text"),
        ("var text = text || 'first';", "text = secret", "text"),
        ("let text;", "text = secret", "text"),
        ("const seen = [];", "seen.push(secret)", "seen"),
        ("class Box { static held; }", "Box.held = secret", "Box.held"),
        ("const next = ((n) => () => ++n)(0);", "next()", "next()"),
        ("function helper() {}", "helper.memo = secret", "helper.memo"),
        ("function helper() { return 1; }", "helper = () => secret", "helper()"),
        ("{ function hoisted() { return 1; } }", "hoisted = () => secret", "hoisted()"),
        // A read before the declaration would find what the last request left.
        (
            "var early = peek(); let late; function peek() { try { return late; } catch {} }",
            "late = secret",
            "[early, late]",
        ),
        (
            "var early = peek(); const late = []; function peek() { try { return late[0]; } catch {} }",
            "late.push(secret)",
            "[early, late]",
        ),
    ]);
}

#[test]
fn no_leak_through_built_ins() {
    let stamp =
        "class Stamp extends (class { constructor(o) { return o; } }) { #s = 1; static has(o) { return #s in o; } }";
    check(&[
        ("", "Object.prototype.x = secret", "({}).x"),
        ("", "Object['proto' + 'type'].x = secret", "({}).x"),
        ("", "[].__proto__.join = () => secret", "[1].join()"),
        ("", "Array.prototype.push(secret)", "[][0]"),
        ("", "Array.prototype.length = 3", "Array.prototype.length"),
        ("", "Object.prototype[0] = 1", "({})[0]"),
        ("", "Math.round.note = secret", "Math.round.note"),
        ("", "Object.defineProperty(Math.round, 'length', { value: 9 })", "Math.round.length"),
        ("", "Object.defineProperty(Array.prototype, 'map', { enumerable: true })", "Object.keys(Array.prototype)"),
        ("", "Object.defineProperty(Map.prototype, 'size', { get: () => secret })", "new Map().size"),
        ("", "delete String.prototype.trim", "' a'.trim()"),
        ("", "Object.setPrototypeOf(JSON, { x: secret })", "JSON.x"),
        ("", "Object.preventExtensions(Math)", "Object.isExtensible(Math)"),
        ("", "/(\\w+)/.test(secret)", "RegExp.$1"),
        ("", "Date.now = () => 1", "Date.now() === 1"),
        (stamp, "new Stamp(Math)", "Stamp.has(Math)"),
        (stamp, "new Stamp(globalThis)", "Stamp.has(globalThis)"),
    ]);
}

#[test]
fn no_leak_through_the_sap_object() {
    let rows = "const db = sap.db(), rows = () => db.execute(db.select().from('T').build()),
        cell = () => sap.cfg().vt().execute(db.select().from('V').build()).get(0, 0);";
    check(&[
        ("", "sap.note = secret", "sap.note"),
        ("", "sap = { db: secret }", "typeof sap.db"),
        ("", "sap.db().note = secret", "sap.db().note"),
        ("", "sap.log().debug = secret", "typeof sap.log().debug"),
        ("", "sap.cfg().vt().note = secret", "sap.cfg().vt().note"),
        ("", "console.log.note = secret", "console.log.note"),
        (rows, "db.select().__proto__.note = secret", "db.select().note"),
        (rows, "rows().__proto__.get = () => secret", "rows().get(0, 0)"),
        (rows, "cell().__proto__.value = () => secret", "cell().value()"),
    ]);
}

/// Walks from whatever syntax and the API can make, so it does not depend on the host's own list.
#[test]
fn no_reachable_object_keeps_a_mark() {
    let script = r#"
        function reachable() {
            const db = sap.db(), select = db.select().from("T").build();
            const cells = sap.cfg().vt().execute(select);
            const pending = [
                globalThis, db, sap.log(), sap.cfg(), sap.cfg().vt(), db.select(), select, db.integer(1), db.isNull("A"),
                db.execute(select), cells, cells.get(0, 0), function* () {}, async function () {}, async function* () {},
                (function* () {})(), (async function* () {})(), [].keys(), ""[Symbol.iterator](), new Map().keys(),
                new Set().keys(), "".matchAll(/a/g), [].keys().map(String), Iterator.from({ next() {} }), new Date(),
                new Error(), (function () { "use strict"; return arguments; })(), (() => {}).bind(), Promise.resolve(),
            ];
            const seen = new Set();
            while (pending.length > 0) {
                const object = pending.pop();
                if (Object(object) !== object || seen.has(object)) continue;
                seen.add(object);
                pending.push(Object.getPrototypeOf(object));
                for (const key of Reflect.ownKeys(object)) {
                    const { value, get, set } = Object.getOwnPropertyDescriptor(object, key);
                    pending.push(value, get, set);
                }
            }
            return [...seen];
        }
        // One for each request: a mark that is found drops the realm, and would hide the others.
        function MARK(input) {
            const objects = reachable(), marked = objects.filter((object) => Object.hasOwn(object, "mark")).length;
            const owners = objects.filter((object) => typeof object !== "function" || Object.hasOwn(object, "prototype"));
            Reflect.defineProperty(owners[input] ?? {}, "mark", { value: 1 });
            return { marked, owners: owners.length };
        }"#;
    let server = Server::fresh(&["workers=1", "call_time=1min"]);
    server.put_table("T", "A\nx\n").json(200);
    server.send("PUT", "/api/admin/v1/variant-tables/T", "A\nx\n").json(200);
    server.deploy("CFG", &[("a.js", script)]);
    let owners = server.call("MARK", "-1").json(200)["owners"].as_u64().unwrap();
    assert!(owners > 120, "{owners}");
    for index in 0..=owners {
        assert_eq!(
            server.call("MARK", &index.to_string()).json(200),
            json!({"marked": 0, "owners": owners}),
            "before {index}"
        );
    }
}

#[test]
fn a_patch_that_is_undone_leaves_no_stale_cache() {
    let server = Server::fresh(&["workers=1"]);
    let script = "function READ() { return [`${[].extra}`]; }
        function BORROW() { Array.prototype.extra = 1; const seen = READ(); delete Array.prototype.extra; return seen; }";
    server.deploy("CFG", &[("a.js", script)]);
    assert_eq!(server.call("BORROW", "{}").json(200), json!(["1"]));
    assert_eq!(server.call("READ", "{}").json(200), json!(["undefined"]));
}

/// Only in a new realm does reading a `let` before its declaration throw.
#[test]
fn only_a_request_that_leaves_traces_costs_the_warm_realm() {
    let server = Server::fresh(&["workers=1"]);
    let script = "var isNew = false; try { late; } catch { isNew = true; } let late;
        class Stamp extends (class { constructor(o) { return o; } }) { #s; }
        function IS_NEW() { return [isNew]; }
        function ORDINARY() { loose = new Stamp({}); parseInt = /a/.test('a'); Object.freeze(this); return '1'; }
        function EVAL() { return eval('`1`'); }
        function STAMP() { new Stamp(Math); return '1'; }";
    server.deploy("CFG", &[("a.js", script)]);
    for (function, is_dropped) in [("ORDINARY", false), ("EVAL", true), ("STAMP", true)] {
        server.call(function, "{}").json(200);
        assert_eq!(server.call("IS_NEW", "{}").json(200), json!([is_dropped]), "{function}");
    }
}

#[test]
fn promise_reactions_end_with_their_request() {
    let server = Server::fresh(&["workers=1"]);
    let script = "function START() { Promise.resolve().then(() => { late = 1; }); return '1'; }
        function READ() { console.log(typeof late); throw 0; }";
    server.deploy("CFG", &[("a.js", script)]);
    server.call("START", "{}").json(200);
    assert_eq!(server.call("READ", "{}").json(500)["logs"][0]["text"], "undefined");
}

#[test]
fn tenants_share_nothing() {
    let mut server = Server::fresh(&["workers=1"]);
    let script =
        "function COUNT() { const db = sap.db(); return [db.execute(db.select().from('T').build()).getRowCount()]; }";
    let guid = server.deploy("CFG", &[("a.js", script)]);
    server.put_table("T", "A\nx\n").json(200);
    assert_eq!(server.call("COUNT", "{}").json(200), json!([1]));
    server.send("POST", "/api/admin/v1/tenants", r#"{"id": "other", "productive": true}"#).json(201);

    server.headers.push(("x-tenant", "other".to_owned()));
    let archive = format!("{ARCHIVES}/{guid}");
    server.call("COUNT", "{}").json(404);
    server.get(&format!("{archive}/content")).json(404);
    server.send("PATCH", &archive, r#"{"active": false}"#).json(404);
    server.send("DELETE", &archive, "").json(200);
    assert_eq!(server.get(ARCHIVES).json(200), json!([]));
    server.deploy("CFG", &[("a.js", script)]);
    assert_contains(&server.call("COUNT", "{}").message(500), "there is no table T");
    #[cfg(target_os = "linux")]
    assert_eq!(server.workers().len(), 2);

    server.headers.pop();
    assert_eq!(server.call("COUNT", "{}").json(200), json!([1]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_worker_is_confined_and_holds_only_its_pipes() {
    let server = Server::fresh(&[]);
    let [worker] = server.workers()[..] else { panic!("one worker starts with the server") };
    let read = |file: &str| std::fs::read_to_string(format!("/proc/{worker}/{file}")).unwrap();
    assert_contains(&read("status"), "NoNewPrivs:\t1\nSeccomp:\t2\n");
    assert_eq!(read("environ"), "");
    assert_eq!(std::fs::read_dir(format!("/proc/{worker}/fd")).unwrap().count(), 3);
}
