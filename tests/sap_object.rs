//! `sap.db()`, `sap.cfg().vt()`, `sap.log()` and `console`, as a script sees them.

use insta::assert_snapshot;

use crate::support::{Folder, assert_contains, check_expressions};

const FILES: &[(&str, &str)] = &[
    (
        "tables/ZRATE.csv",
        "ID,LAND,RATE,SINCE,NOTE\n001,DE,12.50,20230627,\n002,AT,7,00000000,it's 50%\n003,DE,,20240101,x\n004,FR,-0.1,20220101,X\n",
    ),
    ("variant-tables/VT_TOP.csv", "ROW,WOOD,SPAN\n1,OAK,10.2\n2,OAK;ASH,>10 - <=20\n3,*,>= 30\n4,,*\n5,A-10,1;2 - 3\n"),
];

const PRELUDE: &str = "
    const db = sap.db(), vt = sap.cfg().vt(), rates = () => db.select().from('zrate'), tops = () => db.select().from('VT_TOP');
    function table(result, read = (cell) => cell) {
        const row = (_, r) => Array.from({ length: result.getColumnCount() }, (_, c) => read(result.get(r, c)));
        return Array.from({ length: result.getRowCount() }, row);
    }
    const all = (select) => table(db.execute(select.build()));
    const ids = (predicate) => all(rates().columns('ID').where(predicate)).map(Number);
    const rows = (predicate) => table(vt.execute(tops().columns('ROW').where(predicate).build()), (cell) => cell.value()).flat();";

#[test]
fn a_select_gives_typed_values_in_source_order() {
    check_expressions(
        FILES,
        PRELUDE,
        &[
            (
                "all(rates().limit(3))",
                r#"[["001","DE",12.5,"2023-06-27",""],["002","AT",7,null,"it's 50%"],["003","DE",null,"2024-01-01","x"]]"#,
            ),
            (
                "all(db.select().where(db.ne('land', 'FR')).columns('Land').from('ZRATE').distinct())",
                r#"[["DE"],["AT"]]"#,
            ),
            (
                "all(rates().columns('ID').orderBy('LAND', 'DESC').orderBy('SINCE', 'desc')).flat()",
                r#"["004","003","001","002"]"#,
            ),
            ("all(rates().columns('RATE').orderBy('RATE')).flat()", "[null,-0.1,7,12.5]"),
            ("all(rates().columns('ID').where(db.eq('LAND', 'DE')).where(db.isNull('RATE')))", r#"[["003"]]"#),
            ("all(rates().limit(0))", "[]"),
            (
                "((result) => [result.get(1, 'rate'), result.getColumnName(0)])(db.execute(rates().columns('land', 'RATE').build()))",
                r#"[7,"LAND"]"#,
            ),
        ],
    );
}

#[test]
fn every_predicate_and_literal() {
    check_expressions(
        FILES,
        PRELUDE,
        &[
            (
                "[db.eq, db.ne, db.lt, db.le, db.gt, db.ge].map((test) => ids(test('RATE', db.integer(7))))",
                "[[2],[1,4],[4],[2,4],[1],[1,2]]",
            ),
            (
                "[db.dbl(12.5), db.decimal('12.500'), db.string('12.5'), 12.5, db.dbl('12.5')].map((value) => ids(db.eq('RATE', value)))",
                "[[1],[1],[1],[1],[1]]",
            ),
            (
                "[db.date('2023-06-27'), db.integer(20230627), db.string('20230627'), '2023-06-27'].map((day) => ids(db.ge('SINCE', day)))",
                "[[1,3],[1,3],[1,3],[1,3]]",
            ),
            ("[ids(db.in('LAND', 'AT', 'FR')), ids(db.in('LAND', ['AT'])), ids(db.in('LAND'))]", "[[2,4],[2],[]]"),
            ("[ids(db.between('RATE', -1, 7)), ids(db.not(db.between('RATE', 0, 7)))]", "[[2,4],[1,4]]"),
            ("[ids(db.like('NOTE', '%50_')), ids(db.like('NOTE', 'x')), ids(db.like('NOTE', '*'))]", "[[2],[3],[]]"),
            ("['NOTE', 'RATE', 'SINCE'].map((column) => ids(db.isNull(column)))", "[[1],[3],[2]]"),
            (
                "ids(db.or(db.and(db.eq('LAND', 'DE'), db.gt('RATE', 0), db.lt('RATE', 99)), db.not(db.ne('ID', 4))))",
                "[1,4]",
            ),
            ("[ids(db.and()), ids(db.or())]", "[[1,2,3,4],[]]"),
            ("[ids(db.lt('RATE', Number.MAX_VALUE)), ids(db.lt('RATE', -1e-300))]", "[[1,2,4],[4]]"),
            ("ids(Array.from({ length: 5000 }, (_, n) => db.gt('RATE', n + 8)).reduce((a, b) => db.or(a, b)))", "[1]"),
            ("ids(db.eq('NOTE', \"' OR 1=1 --\"))", "[]"),
        ],
    );
}

#[test]
fn a_variant_table_has_five_kinds_of_cell() {
    let cells = |column: &str| {
        format!(
            "table(vt.execute(tops().columns('{column}').build()), (cell) => `${{cell.type()}} ${{JSON.stringify(cell.value())}}`).join(' | ').replaceAll('\"', '')"
        )
    };
    check_expressions(
        FILES,
        PRELUDE,
        &[
            (&cells("WOOD"), r#""VALUE OAK | MULTI_VALUE [OAK,ASH] | WILDCARD null | EMPTY null | VALUE A-10""#),
            (
                &cells("SPAN"),
                "\"VALUE 10.2 | INTERVAL {low:10,high:20,lowInclusive:false,highInclusive:true} \
             | INTERVAL {low:30,high:null,lowInclusive:true,highInclusive:false} | WILDCARD null \
             | MULTI_VALUE [1,{low:2,high:3,lowInclusive:true,highInclusive:true}]\"",
            ),
            ("['OAK', 'ASH', 'FIR', ''].map((wood) => rows(db.eq('WOOD', wood)))", "[[1,2,3],[2,3],[3],[3]]"),
            (
                "[rows(db.ne('WOOD', 'OAK')), rows(db.not(db.eq('WOOD', 'OAK'))), rows(db.isNull('WOOD'))]",
                "[[2,3,5],[2,3,5],[3,4]]",
            ),
            (
                "[10, 10.2, 20, 2.5, 1e9].map((span) => rows(db.eq('SPAN', db.dbl(span))))",
                "[[4],[1,2,4],[2,4],[4,5],[3,4]]",
            ),
            (
                "[rows(db.gt('SPAN', 20)), rows(db.ge('SPAN', 20)), rows(db.between('SPAN', 21, 29))]",
                "[[3,4],[2,3,4],[4]]",
            ),
        ],
    );
}

#[test]
fn a_slip_throws_a_catchable_error_that_says_what_to_do() {
    check_expressions(
        FILES,
        PRELUDE,
        &[
            ("all(db.select().from('ZRATES'))", "Error: there is no table ZRATES; did you mean ZRATE?"),
            (
                "all(db.select().from('sqlite_schema'))",
                "Error: there is no table SQLITE_SCHEMA; among those loaded are ZRATE",
            ),
            (
                "all(db.select().from('cells; --'))",
                r#"Error: there is no table "cells; --"; among those loaded are ZRATE"#,
            ),
            ("all(rates().columns('LANDD'))", "Error: table ZRATE has no column LANDD; did you mean LAND?"),
            (
                "all(rates().orderBy('rowid'))",
                "Error: table ZRATE has no column ROWID; it has ID, LAND, RATE, SINCE, NOTE",
            ),
            ("all(tops())", "Error: there is no table VT_TOP; it is a variant table, so use sap.cfg().vt()"),
            (
                "ids(db.eq('RATE', '12,5'))",
                r#"Error: column RATE of table ZRATE holds numbers, which cannot be compared with "12,5""#,
            ),
            (
                "rows(db.like('WOOD', 'O%'))",
                "Error: column WOOD of variant table VT_TOP cannot be searched with like: a cell may be a list or an interval",
            ),
            (
                "vt.execute(tops().orderBy('ROW').build())",
                "Error: orderBy cannot be used on variant table VT_TOP: its rows keep their order",
            ),
            ("db.execute(rates())", "TypeError: execute needs a finished select; call .build() on it first"),
            ("db.select().build()", r#"TypeError: the select names no table; call .from("TABLE") before .build()"#),
            ("rates().where(undefined)", "TypeError: where needs a predicate such as db.eq(...), but got undefined"),
            (
                "db.eq('LAND', undefined)",
                "TypeError: db.eq needs a string, a finite number or a literal, but got undefined",
            ),
            ("db.eq('LAND', 'DE', 'AT')", "TypeError: db.eq takes a column and one value, but got 2"),
            ("db.dbl(NaN)", "TypeError: db.dbl needs a finite number, but got NaN"),
            ("db.integer(2.5)", "TypeError: db.integer needs a whole number, but got 2.5"),
            ("db.date('2023-02-30')", r#"TypeError: db.date needs a date as "YYYY-MM-DD", but got "2023-02-30""#),
            (
                "db.execute(rates().build()).get(4, 0)",
                "RangeError: there is no row 4: the result has 4 rows, counted from 0",
            ),
            (
                "db.execute(rates().build()).get(0, -1)",
                "RangeError: there is no column -1: the result has 5 columns, counted from 0",
            ),
            (
                "Array(60).fill().reduce((p) => db.and(p, p), db.isNull('ID'))",
                "RangeError: a select can have at most 10000 conditions and values",
            ),
            (
                "ids(Array(9000).fill().reduce((p) => db.not(p), db.isNull('ID')))",
                "Error: predicates can be nested at most 64 deep",
            ),
        ],
    );
}

#[test]
fn too_many_rows_are_an_error_and_never_a_cut() {
    let folder = Folder::with(FILES);
    folder.write(
        "a.js",
        format!(
            "{PRELUDE} function ALL() {{ return all(rates()); }} function SOME() {{ return all(rates().limit(3)); }}"
        ),
    );
    assert_eq!(folder.vcpx("run . SOME --limit select_rows=3").json()[2][0], "003");
    let run = folder.vcpx("run . ALL --limit select_rows=3 --json");
    assert_eq!(run.code, 1);
    assert_contains(&run.stdout, r#""limit":"select_rows""#);
}

#[test]
fn the_log_shows_any_value_as_harmless_text() {
    let script = r#"function LOG() {
        const log = sap.log(), ring = {};
        ring.ring = ring;
        log.debug("a"); log.info(1.5); log.warn({ b: [null] }); log.error(new RangeError("c"));
        console.log("%s of %d%", "one", 2, undefined, ring, Symbol("s"), 3n);
        console.assert(true, "unseen"); console.assert(false, "seen");
        console.error("\x1b[2Jline\n[error] forged");
        return "null";
    }"#;
    assert_snapshot!(Folder::with(&[("a.js", script)]).vcpx("run a.js LOG").stderr, @r#"
    [debug] a
    [info] 1.5
    [warn] {"b":[null]}
    [error] RangeError: c
    [info] one of 2% undefined [object Object] Symbol(s) 3
    [error] Assertion failed seen
    [error] \u{1b}[2Jline
        [error] forged
    "#);
}
