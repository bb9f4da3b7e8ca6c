//! Plain JavaScript that Boa alone gets wrong.

use crate::support::{Folder, assert_contains, check_expressions};

#[test]
fn setting_an_arrays_length_works_every_time() {
    let thrice = |code: &str| {
        format!("[1, 2, 3].map(() => {{ const a = [1, 2, 3, 4]; {code}; return Object.values(a).join(''); }}).join()")
    };
    check_expressions(
        &[],
        "",
        &[
            (&thrice("a.length = 2; a.push(9)"), r#""129,129,129""#),
            (&thrice("a\n  . length -= a.length - 1"), r#""1,1,1""#),
            (&thrice("(a) /* all. */ .length = 1"), r#""1,1,1""#),
            (&thrice("(a.length)--"), r#""123,123,123""#),
            (&thrice("[a.length] = [1]"), r#""1,1,1""#),
            (&thrice("({ n: a.length = 2 } = {})"), r#""12,12,12""#),
            (&thrice("try { a.length = -1; } catch { a.push('!'); }"), r#""1234!,1234!,1234!""#),
            (
                "(() => { const crate = {}; crate.length = 'a.length = 1'; return crate; })()",
                r#"{"length":"a.length = 1"}"#,
            ),
        ],
    );
}

#[test]
fn operands_are_read_from_left_to_right() {
    check_expressions(
        &[],
        "",
        &[
            ("(() => { let a = 1; return [a + (a = 2), a * (a += 1) - a, a + a++ + a]; })()", "[3,3,10]"),
            ("(() => { var s = 1; if (s < (s = 5)) return s; })()", "5"),
            ("(() => { let a = 1, b = 7\n a + a++\n return [a, b]; })()", "[2,7]"),
            ("(() => { let a = 1, b = 7\n a + (a = 2) === 3 && b++\n return b; })()", "8"),
        ],
    );
}

#[test]
fn counting_from_a_text_gives_numbers() {
    let with = |code: &str| format!("((x) => {{ let y = 7\n{code}\nreturn y; }})('10')");
    check_expressions(
        &[],
        "",
        &[
            (&with("y = x++ + 5"), "15"),
            (&with("y = [x--, x, 1-x++, 2 ** x--, x++ ** 2, (0, x++)]"), "[10,9,-8,1024,81,10]"),
            (&with("y = typeof x++"), r#""number""#),
            (&with("x++ === 10 && (y = 1)"), "1"),
            (&with("if (!y) x++ === 10 && (y = 1)"), "7"),
            (&with("y = x++\n[x] = [0]"), "10"),
            (&with("for (x = '0'; x--; ) y++"), "7"),
            (&with("let n = 0; n = x; y = n++"), "10"),
            (&with("var n = 0; var n = x; y = n++"), "10"),
            (&with("let n = null; y = n++"), "0"),
            (&with("let n = 5n, zero = -0; y = [`${n++}`, typeof n++, 1 / zero++ < 0]"), r#"["5","bigint",true]"#),
        ],
    );
}

#[test]
fn sorting_is_stable_and_takes_any_comparison() {
    let prelude = "const rows = (length) => Array.from({ length }, (_, id) => ({ id, key: (id * id * 7 + id) % 13 }));
        const everyLength = (holds) => Array.from({ length: 300 }, (_, length) => rows(length)).every(holds);
        const ids = (list) => list.map((row) => row.id);
        const keepsAll = (compare) => everyLength((list) => new Set(ids(list.sort(compare))).size === list.length);
        const byKey = (list) => [...Array(13).keys()].flatMap((key) => list.filter((row) => row.key === key));
        const partial = (a, b) => (a.id % 5 && b.id % 5 ? a.key - b.key : NaN);";
    check_expressions(
        &[],
        prelude,
        &[
            (
                "everyLength((list) => `${ids(list.toSorted((a, b) => a.key - b.key))}` === `${ids(byKey(list))}`)",
                "true",
            ),
            ("[keepsAll(partial), keepsAll(() => Math.random() - 0.5)]", "[true,true]"),
            ("Int8Array.from(ids(rows(100))).sort(() => Math.random() - 0.5).reduce((a, b) => a + b)", "4950"),
            // Node's orders, which the standard leaves open.
            (
                "ids(rows(24).sort(partial)).join(' ')",
                r#""0 11 13 3 8 16 21 2 9 22 12 1 14 4 5 23 6 18 7 10 15 19 17 20""#,
            ),
            (
                "ids(rows(24).sort((a, b) => (a.key > b.key ? 1 : -1))).join(' ')",
                r#""13 11 0 21 16 8 3 22 15 9 2 12 23 14 10 1 19 18 6 5 20 17 7 4""#,
            ),
            ("Object.entries([3, , undefined, 1].sort((a, b) => a - b))", r#"[["0",1],["1",3],["2",null]]"#),
            ("((list) => [list.toSorted((a, b) => a - b), list])([2, 1])", "[[1,2],[2,1]]"),
            ("[[10, 9].sort(), [...Uint8Array.of(9, 10).toSorted((a, b) => b - a)]]", "[[10,9],[10,9]]"),
            ("((list) => { try { list.sort((a) => a.b.c); } catch { return list; } })([2, 1])", "[2,1]"),
            ("[].sort(1)", "TypeError: The comparison function must be either a function or undefined"),
        ],
    );
}

/// Runs each code in a loop over two items, and compares what has been added to `seen`.
#[track_caller]
fn check_for_each_item(cases: &[(&str, &str)]) {
    for (code, seen) in cases {
        let walk = format!(
            "(() => {{ let seen = ''; for (const item of 'XY') {{ {code}\n seen += item; }} return seen; }})()"
        );
        check_expressions(&[], "", &[(&walk, &format!("{seen:?}"))]);
    }
}

#[test]
fn a_loop_goes_on_with_its_own_values_after_a_break_to_a_label() {
    check_for_each_item(&[
        ("search: for (const a of 'ab') for (const b of '12') { seen += a + b; break search }", "a1Xa1Y"),
        ("search: for (let a = 0; a < 2; a++) for (const b in { p: 1, q: 2 }) { seen += b; break search; }", "pXpY"),
        ("found: { for (const a of 'ab') if (item === 'X') break found; seen += '-'; continue; }", "X-"),
        ("one: two: for (const a of 'ab') { seen += a; if (item === 'X') break one; continue one; }", "aXabY"),
        (
            "one: for (const a of 'ab') { two: for (const b of '12') for (const c of '34') {
                seen += c; if (a === 'a') break two; if (c === '4') break one; } seen += '.'; }",
            "3.34X3.34Y",
        ),
        (
            "done: { for (const a of (function* () { try { yield 1; } finally { seen += '!'; } })()) break done; }",
            "!X!Y",
        ),
    ]);
}

#[test]
fn a_loop_goes_on_with_its_own_values_after_an_exception_in_for_in() {
    check_for_each_item(&[
        ("try { for (const key in { p: 1, q: 2 }) throw key; } catch (key) { seen += key; }", "pXpY"),
        (
            "try { for (var key /* in */ in /* in */ 0, { p: 1 }) for (const a of 'ab') a.b.c; } catch { seen += key; }",
            "pXpY",
        ),
        (
            "try { const o = { p: 1, q: 2, __proto__: { r: 3 } }; for (key in o) { seen += key; delete o.q; } } finally {}",
            "prXprY",
        ),
        ("try { for (const key in null) seen += key; } finally {}", "XY"),
    ]);
}

#[test]
fn finally_keeps_what_is_thrown_or_returned() {
    let prelude = "function fail() { throw 'inner'; }
        function rethrows() { try { fail(); } catch { throw 'outer'; } finally { try { fail(); } catch {} } }
        function returns() { try { return 5; } finally { try { Array.of(this, fail()); } catch {} } }
        function overrides() { try { return 5; } finally { try { fail(); } catch { return 6; } } }
        function declares() { try {} finally { try { var kept = 7; } catch {} } return kept; }";
    check_expressions(&[], prelude, &[("rethrows()", "outer"), ("[returns(), overrides(), declares()]", "[5,6,7]")]);
}

#[test]
fn a_parameter_can_be_declared_again_beside_default_values() {
    check_expressions(
        &[],
        "function parse(input, digits = 2) { var input = JSON.parse(input), digits; return input.toFixed(digits); }",
        &[
            ("[parse('1'), parse('1', 1), parse.length]", r#"["1.00","1.0",1]"#),
            ("((rate, { unit = 'kg' } = {}) => {if (!rate) { var rate = 5; } return rate + unit; })()", r#""5kg""#),
            ("(function (kind = 1) { var kind; function kind() {} return typeof kind; })()", r#""function""#),
            ("(function (plain) { var plain = 2; return arguments[0]; })(1)", "2"),
        ],
    );
}

#[test]
fn an_error_keeps_its_column_in_a_line_that_is_rewritten() {
    let line = "function F(n) { a: b: for (const x of [0]) { try { for (const k in [n++]) { if (!n.größe) k.x.here; \
        continue a; } break a; } catch (e) { throw e; } finally {} } }";
    let run = Folder::with(&[("a.js", line)]).vcpx("run a.js F");
    let column = line.split("here").next().unwrap().chars().count() + 1;
    assert_contains(run.refusal(1), &format!("error: TypeError: k.x is null or undefined\n --> a.js:1:{column}\n"));
}
