//! Pricing in `vcpx test`, `check`, `logs` and `diff`.

use serde_json::json;

use super::fixture::{PRICES, Quote, STATELESS, project};
use crate::support::{Folder, Server, assert_contains};

fn case(rest: &str) -> Folder {
    let folder =
        project(&format!("{PRICES}step 20 K007 A A\nrate K007 A -5 %\nstep 30 ZVAL A B KOFRM=901\nrate ZVAL B 1 EUR"));
    folder.write("tests/case.yaml", format!("procedure: ZTEST\ndate: 2024-03-15\n{rest}\n"));
    folder
}

#[test]
fn a_wrong_figure_a_misspelt_name_or_an_incomplete_price_does_not_pass() {
    for (product, expect, code, part) in [
        (
            "A",
            "{ netValue: 190, items: { 10: { netPrice: 95, conditions: { K007: -10, ZVAL: null } } } }",
            0,
            "1 passed",
        ),
        ("A", "{ netValue: 190.01 }", 1, "190.00"),
        ("A", "{ conditions: { K007: null } }", 1, "conditions.K007"),
        ("A", "{ conditions: { K070: null } }", 2, "did you mean K007?"),
        ("A", "{ items: { 11: { conditions: { ZVAL: null } } } }", 1, "an item of this id"),
        ("A", "{ netvalue: 190 }", 2, "did you mean netValue?"),
        ("A", "{ items: { 10: {} } }", 2, "any call would meet it"),
        (
            "B",
            "{ netValue: 100 }",
            1,
            "the net value 100.00 EUR is incomplete: item 10, step 30 (ZVAL): VAL_901 is missing",
        ),
        ("B", "{ netValue: 100, calculationStatus: INCONSISTENT_WITH_ERRORS }", 0, "1 passed"),
        ("B", "{ error: VAL_901 is missing }", 0, "1 passed"),
        ("B", "{ netValue: 101 }\nignore_custom: missing", 0, "1 passed"),
        (
            "A",
            "{ netValue: 6 }\ntables: { KONP: \"KNUMH,KOPOS,KBETR,KONWA,KPEIN,KMEIN\\n2,1,3,EUR,1,PCE\\n5,1,0,%,,\" }",
            0,
            "1 passed",
        ),
        ("A", "{ netValue: 1 }\ncurrency: euro", 1, "docCurrency"),
        ("A", "{ netValue: 1 }\nfunction: VAL_901", 2, "names no function"),
    ] {
        let run = case(&format!("items: [{{ product: {product}, quantity: 2 }}]\nexpect: {expect}")).vcpx("test");
        assert_contains(&run.shown(code), part);
    }
}

#[test]
fn update_writes_the_figures_but_never_an_incomplete_price() {
    let folder = case(
        "cases:\n  - items: [{ product: A }]\n  - items: [{ product: A }]\n    expect: { conditions: { K007: -4 } }\n  - items: [{ product: B }]",
    );
    assert_contains(&folder.vcpx("test --update").shown(1), "VAL_901 is missing");
    let written = folder.read("tests/case.yaml");
    assert_eq!((written.matches("K007: -5.00").count(), written.matches("expect").count()), (2, 2), "{written}");
    folder.edit("tests/case.yaml", "  - items: [{ product: B }]\n", "");
    assert_contains(&folder.vcpx("test").shown(0), "2 passed");
}

#[test]
fn a_case_can_name_a_request_file() {
    let folder = Folder::example("desks");
    folder.write("tests/whole.yaml", "request: ../requests/quote.json\nexpect: { netValue: 11231.67 }\n");
    assert_contains(&folder.vcpx("test --filter whole").shown(0), "1 passed");
}

#[test]
fn check_and_an_upload_list_the_missing_routines() {
    let folder = project(&format!(
        "{PRICES}step 20 ZONE A B KOBED=901 KOFRM=77 KOFRA=2\nstep 30 ZTWO A B KOBED=901 KGRPE=X GRLNR=61"
    ));
    let found = |code| {
        let findings: serde_json::Value = serde_json::from_str(&folder.vcpx("check --json").shown(code)).unwrap();
        super::fixture::list(&findings)
            .map(|finding| finding["message"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let missing = [
        "the archive lacks GRP_61, which is needed by step 30 (ZTWO) of ZTEST",
        "the archive lacks REQ_901, which is needed by step 20 (ZONE) of ZTEST, step 30 (ZTWO) of ZTEST",
        "the archive lacks VAL_77, which is needed by step 20 (ZONE) of ZTEST; it is a standard routine that vcpx does not have",
    ];
    assert_eq!(found(1), missing);
    let script = |name: &str| format!("function {name}(input) {{ return input; }}\n");
    folder.write("extensions/pricing/a.js", script("REQ_901") + &script("VAL_77"));
    assert_eq!(found(1), missing[..1]);
    assert_contains(
        Server::start(&folder, &["."]).upload("PRC", &crate::support::zip_of(&[("a.js", script("REQ_901"))])).text(),
        missing[0],
    );
    folder.write("extensions/pricing/b.js", script("GRP_61"));
    assert_eq!(found(0), [""; 0]);
}

#[test]
fn check_names_the_tables_and_columns_that_would_count_as_empty() {
    let folder = Folder::example("desks");
    std::fs::remove_file(folder.path("tables/A901.csv")).unwrap();
    folder.edit("tables/A904.csv", "DATAB", "VALID_FROM");
    folder.edit("tables/KONP.csv", "KPEIN", "PER");
    folder.edit("tables/T685.csv", "K004", "K005");
    folder.edit("tables/T685A.csv", "ZLIC", "ZLIX");
    let shown = folder.vcpx("check").shown(1);
    for gap in [
        "warning[pricing-table]: the table A901 is not loaded, and counts as empty",
        "A904 has no column DATAB, so its records have no first day",
        "KONP has no column KPEIN, so each rate is for one unit",
        "T685 has no row for K004, so no record of it is looked for",
        "step 330 (ZLIC) of ZDESKS: T685A has no row for the condition type ZLIC",
        "5 warnings",
    ] {
        assert_contains(&shown, gap);
    }
    assert_contains(&folder.vcpx("price . requests/quote.json").shown(0), "info: step 10 (PR00): A901 is not loaded");
}

#[test]
fn a_case_that_is_saved_while_routines_are_skipped_skips_them_too() {
    let folder = Folder::example("desks");
    let server = Server::start(&folder, &["."]);
    server.send("PUT", "/api/admin/v1/switches", r#"{"ignoreAllCustomRoutines": true}"#).json(200);
    assert_ne!(server.send("POST", STATELESS, folder.read("requests/quote.json")).json(200)["netValue"], "11231.67");
    server.vcpx(&folder, "logs 1 --save").shown(0);
    assert_contains(&folder.vcpx("test").shown(0), "7 passed");
}

#[test]
fn diff_shows_the_change_in_net_value_and_a_record_becomes_a_case() {
    let folder = Folder::example("desks");
    let server = Server::start(&folder, &["."]);
    let request = folder.read("requests/quote.json");
    server.send("POST", STATELESS, &request).json(200);
    let mut quote =
        Quote::create(&server, "", json!({"pricingProcedureId": "ZDESKS", "exchangeRateDate": "2026-03-16"}));
    let chairs = request.parse::<serde_json::Value>().unwrap()["items"][1].take();
    quote.send("POST", "/items", json!({"items": [chairs]})).json(201);
    assert_contains(&server.vcpx(&folder, "diff --fail-on-change").shown(0), "0 of 3 recorded calls would change");

    for id in [1, 3] {
        server.vcpx(&folder, &format!("logs {id} --save")).shown(0);
    }
    assert_contains(&folder.vcpx("test").shown(0), "8 passed");
    folder.edit("extensions/pricing/BAS_902.js", "Math.ceil", "Math.floor");
    let shown = server.vcpx(&folder, "diff --fail-on-change").shown(1);
    assert_contains(&shown, "net value of the compared pricing requests: 13300.33 -> 13258.33 EUR (-42.00)");
    assert!(
        shown.lines().any(|line| line.split_whitespace().eq(["netValue", "\"11231.67\"", "\"11203.67\""])),
        "{shown}"
    );
    assert!(!shown.contains("not tried"), "{shown}");
    assert_contains(&folder.vcpx("test --filter pricing").shown(1), "2 failed");

    server.send("POST", STATELESS, request.replace(r#"["5"]"#, r#"["five"]"#)).json(200);
    assert_contains(&server.vcpx(&folder, "logs 4").shown(0), "at BAS_902.js:");
    assert_eq!(server.vcpx(&folder, "logs --failed").shown(0).lines().count(), 1);
}
