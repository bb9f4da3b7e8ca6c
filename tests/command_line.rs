//! `vcpx run`.

use std::io::Write;
use std::process::Stdio;

use insta::assert_snapshot;
use serde_json::json;

use crate::support::{Folder, Run, assert_contains, utf16, zip_of};

const ECHO: &str = "function ECHO(input) { return input; }";
const FIRST: &str =
    "function FIRST() { const db = sap.db(); return [db.execute(db.select().from('T').build()).get(0, 0)]; }";

#[test]
fn the_path_is_a_file_a_zip_a_folder_or_a_project() {
    let folder = Folder::with(&[
        ("one.js", ECHO),
        ("many/sub/a.js", ECHO),
        ("many/.old.js", "("),
        ("project/extensions/pricing/a.js", ECHO),
    ]);
    folder.write("packed.zip", zip_of(&[("a.js", ECHO)]));
    folder.write("in.json", utf16(r#"{"name": "Größe"}"#));
    for path in ["one.js", "packed.zip", "many", "project", "project/extensions/pricing/a.js"] {
        assert_eq!(folder.vcpx(&format!("run {path} ECHO --input in.json")).json(), json!({"name": "Größe"}), "{path}");
    }
    assert_eq!(folder.vcpx("run one.js ECHO").json(), json!({}));

    let mut piped = folder.command(&["run", "one.js", "ECHO", "--input", "-"]).stdin(Stdio::piped()).spawn().unwrap();
    piped.stdin.take().unwrap().write_all(b"[1.10]").unwrap();
    assert_eq!(Run::from(piped.wait_with_output().unwrap()).stdout, "[1.10]\n");
}

#[test]
fn arguments_build_a_variant_functions_input() {
    let line = "run a.js ECHO --arg WOOD=OAK --arg LOAD=2.5 --arg WOOD=a=b --arg KEY=0010 --arg N:float=25 --arg DAY=2023-06-27 --arg OUT=";
    let input = Folder::with(&[("a.js", ECHO)]).vcpx(line).json();
    assert_eq!((&input["type"], &input["vfunInput"]["id"]), (&json!("vfun"), &json!("ECHO")));
    assert_eq!(
        input["vfunInput"]["fnArgs"],
        json!([
            {"id": "WOOD", "type": "string", "values": ["OAK", "a=b"]},
            {"id": "LOAD", "type": "float", "values": ["2.5"]},
            {"id": "KEY", "type": "string", "values": ["0010"]},
            {"id": "N", "type": "float", "values": ["25.0"]},
            {"id": "DAY", "type": "date", "values": ["2023-06-27"]},
            {"id": "OUT", "type": "string", "values": []},
        ])
    );
}

#[test]
fn a_table_is_loaded_again_only_when_its_content_or_settings_change() {
    let folder =
        Folder::with(&[("extensions/pricing/a.js", FIRST), ("tables/t.csv", "A\n1\n"), ("tables/~$t.xlsx", "lock")]);
    let run = || {
        let run = folder.vcpx("run . FIRST");
        (run.json()[0].clone(), run.stderr.contains("loaded table T"))
    };
    assert_eq!([run(), run()], [(json!(1), true), (json!(1), false)]);
    folder.write("tables/t.csv", "A\n2\n");
    assert_eq!(run(), (json!(2), true));
    folder.write("tables/t.csv", "A\n1\n");
    assert_eq!(run(), (json!(1), false));
    folder.write("vcpx.toml", "[tables.t.columns]\na = 'text'");
    assert_eq!(run(), (json!("1"), true));

    for file in std::fs::read_dir(folder.path(".cache/loaded-tables")).unwrap() {
        std::fs::write(file.unwrap().path(), "damaged").unwrap();
    }
    assert_eq!(run(), (json!("1"), true));
}

#[test]
fn runs_at_the_same_time_share_the_cache() {
    let rows: String = (0..2000).map(|row| format!("{row}\n")).collect();
    let script = "function KEYED() { const db = sap.db(); return [db.execute(db.select().from('T').where(db.eq('A', 7)).build()).get(0, 0)]; }";
    let folder = Folder::with(&[("a.js", script), ("tables/T.csv", &format!("A\n{rows}"))]);
    let running: Vec<_> =
        (0..6).map(|_| folder.command(&["run", ".", "KEYED", "--limit", "call_time=1min"]).spawn().unwrap()).collect();
    for process in running {
        assert_eq!(Run::from(process.wait_with_output().unwrap()).json(), json!([7]));
    }
}

#[test]
fn a_run_needs_no_writable_cache_and_takes_tables_from_a_flag() {
    let folder = Folder::with(&[
        (".cache", "a file"),
        ("p/extensions/pricing/a.js", FIRST),
        ("p/tables/T.csv", "A\n1\n"),
        ("other/T.tsv", "A\n2\n"),
    ]);
    assert_eq!(folder.vcpx("run p/extensions/pricing/a.js FIRST").json(), json!([1]));
    assert_eq!(folder.vcpx("run p FIRST --tables other").json(), json!([2]));
}

#[test]
fn the_setting_that_a_message_names_settles_it() {
    let folder = Folder::with(&[("a.js", FIRST), ("exports/T.csv", "A;B\n1.234;x\n")]);
    assert_snapshot!(folder.vcpx("run a.js FIRST --tables exports").refusal(2), @r#"
    error: column A: "1.234" is ambiguous, and the file does not show which is the decimal mark
    --> exports/T.csv:2
     = help: set decimal = "point" or "comma" under [tables.T] in vcpx.toml, or as a query parameter of the upload
    "#);
    folder.write("vcpx.toml", "[tables.T]\ndecimal = \"comma\"");
    assert_eq!(folder.vcpx("run a.js FIRST --tables exports").json(), json!([1234]));
    folder.write("vcpx.toml", "[tables]\ndecimal = \"point\"");
    assert_eq!(folder.vcpx("run a.js FIRST --tables exports").json(), json!([1.234]));
}

#[test]
fn a_wrong_call_or_file_exits_with_2() {
    let folder = Folder::with(&[
        ("a.js", ECHO),
        ("bad.json", "{\n\"a\": }"),
        ("ragged/T.csv", "A,B\n1,2\n3\n"),
        ("twice/T.csv", "A\n"),
        ("twice/t.tsv", "A\n"),
        ("both/extensions/pricing/a.js", ECHO),
        ("both/extensions/configuration/a.js", ECHO),
        ("broken.zip", "PK"),
    ]);
    for (line, expected) in [
        ("run missing.js F", "cannot read missing.js"),
        ("run a.js ECHOO", "did you mean ECHO?"),
        ("run a.js eval", "a.js has no function eval"),
        ("run ragged F", "the folder holds no .js file"),
        ("run broken.zip F", "not a readable zip"),
        ("run both ECHO", "name the service type with --service-type"),
        ("run a.js ECHO --input bad.json", "the input is not JSON: expected value at line 2 column 6"),
        ("run a.js ECHO --tables ragged", "ragged/T.csv:3"),
        ("run a.js ECHO --tables twice", "is the table T too"),
        ("run a.js ECHO --tables nowhere", "cannot read nowhere"),
        ("run a.js ECHO --arg WOOD", "write ID=VALUE"),
        ("run a.js ECHO --limit call_tme=1s", "did you mean call_time?"),
    ] {
        assert_contains(folder.vcpx(line).refusal(2), expected);
    }
    assert_eq!(folder.vcpx("run both ECHO --service-type PRC").json(), json!({}));

    for (settings, expected) in [
        ("[limits]\nmemory = 128", r#"memory must be a size from "8 MiB", not "128""#),
        ("[limit]", r#""limit" is not a section"#),
        ("[tables.T]\ndecimals = 'comma'", "[tables.T]: there is no setting \"decimals\"; did you mean decimal?"),
        ("version = 2", "version is 2, but this vcpx reads version 1"),
        ("\n[limits", "line 2"),
    ] {
        folder.write("vcpx.toml", settings);
        assert_contains(folder.vcpx("run a.js ECHO").refusal(2), expected);
    }
}
