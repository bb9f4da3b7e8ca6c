//! Files that only declare are not run again for each request, and no script can tell.

use serde_json::json;

use crate::support::Server;

const DECLARING: &str = "'use strict'; const UNIT = 'KG'; var count = 0, note; function Box() {} function helper() {}";

#[test]
fn no_change_to_a_declaration_reaches_the_next_request() {
    let server = Server::fresh(&["workers=1", "call_time=1min"]);
    let cases = [
        ("count++; note = 1", "[count, note]"),
        ("helper = 1", "typeof helper"),
        ("helper.memo = 1", "helper.memo"),
        ("helper[0] = 1", "helper[0]"),
        ("delete helper.name", "helper.name"),
        ("Object.freeze(helper)", "Object.isFrozen(helper)"),
        ("Object.setPrototypeOf(helper, { x: 1 })", "helper.x"),
        ("Box.prototype = { x: 1 }", "new Box().x"),
        ("Box.prototype.x = 1", "new Box().x"),
        ("Box.prototype.constructor = 1", "typeof new Box().constructor"),
        ("Object.defineProperty(Box.prototype, 'constructor', { enumerable: true })", "Object.keys(Box.prototype)"),
        ("Object.setPrototypeOf(Box.prototype, { x: 1 })", "new Box().x"),
        ("Object.preventExtensions(Box.prototype)", "Object.isExtensible(Box.prototype)"),
    ];
    // After a file that only declares, one that also does and one that does not; and more names than a shape can share.
    let crowd: String = (0..1100).map(|index| format!("function f{index}() {{}}")).collect();
    for (extra, cases) in [("", &cases[..]), ("let late = UNIT;", &cases[..3]), (&crowd, &cases[..3])] {
        for (write, read) in cases {
            let script = format!(
                "{extra}
                function READ() {{ try {{ return [UNIT, `${{{read}}}`]; }} catch (error) {{ return [error.name]; }} }}
                function WRITE() {{ {write}; return READ(); }}"
            );
            server.deploy("CFG", &[("a.js", DECLARING), ("b.js", &script)]);
            let pristine = server.call("READ", "{}").json(200);
            assert_eq!(pristine[0], "KG");
            for _ in 0..2 {
                assert_ne!(server.call("WRITE", "{}").json(200), pristine, "{write} had no effect");
                assert_eq!(server.call("READ", "{}").json(200), pristine, "{write} leaked");
            }
        }
    }
}

#[test]
fn a_change_to_a_prototype_that_is_undone_leaves_no_stale_cache() {
    let server = Server::fresh(&["workers=1"]);
    let script = "function READ() { return [typeof new Box().extra]; }
        function BORROW() {
            const own = Box.prototype, before = Object.getOwnPropertyDescriptor(own, 'constructor');
            delete own.constructor;
            own.extra = 1;
            const seen = READ();
            delete own.extra;
            Object.defineProperty(own, 'constructor', before);
            return seen;
        }";
    server.deploy("CFG", &[("a.js", DECLARING), ("b.js", script)]);
    assert_eq!(server.call("BORROW", "{}").json(200), json!(["number"]));
    assert_eq!(server.call("READ", "{}").json(200), json!(["undefined"]));
}

#[test]
fn a_top_level_sees_only_what_the_files_before_it_declare() {
    let server = Server::fresh(&["workers=1"]);
    let early = "var seen = [typeof helper, typeof SEEN, count++];";
    server.deploy("CFG", &[("a.js", DECLARING), ("b.js", early), ("c.js", "function SEEN() { return seen; }")]);
    for _ in 0..3 {
        assert_eq!(server.call("SEEN", "{}").json(200), json!(["function", "undefined", 0]));
    }
}

/// Only in a new realm does reading a `let` before its declaration throw.
#[test]
fn a_private_field_on_a_kept_function_costs_the_realm() {
    let server = Server::fresh(&["workers=1"]);
    let script = "var isNew = false; try { late; } catch { isNew = true; } let late;
        class Stamp extends (class { constructor(o) { return o; } }) { #s; }
        function IS_NEW() { return [isNew]; }
        function ON_ITS_OWN() { new Stamp(IS_NEW); return '1'; }
        function ON_FUNCTION() { new Stamp(helper); return '1'; }
        function ON_PROTOTYPE() { new Stamp(Box.prototype); return '1'; }";
    server.deploy("CFG", &[("a.js", DECLARING), ("b.js", script)]);
    for (function, is_dropped) in [("ON_ITS_OWN", false), ("ON_FUNCTION", true), ("ON_PROTOTYPE", true)] {
        server.call(function, "{}").json(200);
        assert_eq!(server.call("IS_NEW", "{}").json(200), json!([is_dropped]), "{function}");
    }
}
