//! Tables over HTTP.

use serde_json::json;

use crate::support::{Folder, Server, TABLES, assert_contains};

#[test]
fn a_table_is_put_read_and_deleted() {
    let server = Server::fresh(&[]);
    let put =
        server.put_table("zrate", "land;rate;since\nDE;1.234,50;27.06.2023\nAT;;\nFR;2,00-;01.01.2024\n").json(200);
    let columns = json!([{"name": "LAND", "type": "text"}, {"name": "RATE", "type": "number"}, {"name": "SINCE", "type": "date"}]);
    assert_eq!(put, json!({"name": "ZRATE", "rowCount": 3, "columns": columns, "warnings": []}));
    assert_eq!(
        server.get(&format!("{TABLES}/ZRATE?$top=2")).json(200)["rows"],
        json!([["DE", "1234.5", "2023-06-27"], ["AT", null, null]])
    );
    assert_eq!(server.get(&format!("{TABLES}/ZRATE?$skip=2")).json(200)["rows"], json!([["FR", "-2", "2024-01-01"]]));

    let variant = "/api/admin/v1/variant-tables/ZRATE";
    server.send("PUT", variant, "WOOD,SPAN\nOAK;ASH,10 - 20\n*,\n").json(200);
    assert_eq!(server.get(variant).json(200)["rows"], json!([["OAK;ASH", ">=10 - <=20"], ["*", null]]));
    assert_eq!(server.send("DELETE", variant, "").status, 204);
    assert_eq!(server.get(TABLES).json(200), json!({"tables": [put], "variantTables": []}));
    server.send("DELETE", variant, "").json(404);
    assert_contains(&server.get(&format!("{TABLES}/ZRATES")).message(404), "did you mean ZRATE?");
    assert_eq!(server.put_table("%2FABC%2FRATES", "A\n1\n").json(200)["name"], "/ABC/RATES");
}

#[test]
fn a_refused_file_leaves_the_table_and_the_disk_as_they_were() {
    let folder = Folder::with(&[]);
    let server = Server::start(&folder, &["--limit", "table_file=1KiB"]);
    server.put_table("T", "A,B\n1,2\n").json(200);
    for (name, content, status, expected) in [
        ("T", "A,B\n3,4\n5,6,7\n", 422, "table T: line 3: the row has 3 cells, but the header in line 1 has 2"),
        ("T", "A;B\n1.234;x\n", 422, "set decimal = "),
        ("T?columns.B=number", "A,B\n1,2\n3,x\n", 422, r#"line 3: column B: "x" is not a number"#),
        ("T", "", 422, "the file is empty"),
        ("T", &"1\n".repeat(600), 413, "limits.table_file"),
        ("T?decimals=comma", "A\n1\n", 400, "did you mean decimal?"),
        ("..%2Fstate.sqlite", "A\n1\n", 400, "cannot be the name of a table"),
    ] {
        assert_contains(&server.put_table(name, content).message(status), expected);
    }
    let files = || std::fs::read_dir(folder.path("data/table-files")).unwrap().count();
    assert_eq!(files(), 1);
    assert_eq!(server.get(&format!("{TABLES}/T")).json(200)["rows"], json!([["1", "2"]]));

    server.put_table("T?decimal=comma", "A;B\n1.234;x\n").json(200);
    assert_eq!(files(), 1);
    assert_eq!(server.get(&format!("{TABLES}/T")).json(200)["rows"], json!([["1234", "x"]]));
}
