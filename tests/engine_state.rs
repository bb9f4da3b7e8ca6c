//! What the engine itself keeps, beside objects and variables, does not reach another request.

use serde_json::json;

use crate::support::{Server, check_expressions};

#[test]
fn an_abandoned_exception_ends_with_its_request() {
    let server = Server::fresh(&["workers=1"]);
    let script = "function ABANDON(input) { try { throw 1; } catch { throw input; } finally { return '1'; } }
        function* steps() { try { yield 1; } finally {} }
        function CLOSE() { const walk = steps(); walk.next(); return walk.return('clean'); }";
    server.deploy("CFG", &[("a.js", script)]);
    server.call("ABANDON", r#""secret""#).json(200);
    assert_eq!(server.call("CLOSE", "{}").json(200), json!({"value": "clean", "done": true}));
}

/// The realm keeps these arrays from one request to the next, and does not compare them.
#[test]
fn a_tagged_template_takes_no_mark() {
    let prelude = "const template = ((strings) => strings)`text`;
        class Given { constructor(object) { return object; } }
        const marks = [
            (list) => new (class extends Given { #field; })(list),
            (list) => new (class extends Given { #method() {} })(list),
            (list) => Object.defineProperty(list, 'note', { value: 1 }),
        ];
        const taken = (list) => marks.filter((mark) => { try { return mark(list); } catch {} }).length;";
    check_expressions(&[], prelude, &[("[[], template, template.raw].map(taken)", "[3,0,0]")]);
}
