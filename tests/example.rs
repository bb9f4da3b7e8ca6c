//! The example project, and the README's command.

use serde_json::json;

use crate::support::{Folder, Run, Server, assert_contains, repository};

#[test]
fn the_readmes_first_command_prints_what_it_shows() {
    let readme = std::fs::read_to_string(repository().join("README.md")).unwrap();
    let line = readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let folder = Folder::with(&[]);
    let run =
        Run::from(folder.command(&line.split(' ').collect::<Vec<_>>()).current_dir(repository()).output().unwrap());
    assert_eq!(run.json()["vfunOutput"]["fnArgs"][0]["values"], json!(["PINE crate, 18 mm boards"]));
    assert_contains(&readme, run.stderr.lines().last().unwrap());
    assert_contains(&readme, &run.stdout);
}

#[test]
fn every_entry_point_of_the_example_works_over_http() {
    let example = repository().join("examples/crates");
    let folder = Folder::with(&[]);
    let server = Server::start(&folder, &[example.to_str().unwrap()]);
    let variant = |function, wood, load| {
        let arguments = json!([{"id": "WOOD", "type": "string", "values": [wood]}, {"id": "LOAD", "type": "float", "values": [load]}]);
        let output =
            server.call(function, &json!({"type": "vfun", "vfunInput": {"fnArgs": arguments}}).to_string()).json(200);
        output["vfunOutput"]["fnArgs"][0]["values"].clone()
    };
    assert_eq!(variant("Z_CRATE_LABEL", "FIR", "500.0"), json!(["FIR crate, 30 mm boards, STEEL STRAPS"]));
    assert_eq!(variant("Z_CRATE_LABEL", "PINE", "200.0"), json!(null));
    assert_eq!(variant("Z_DESTINATIONS", "OAK", "120.0"), json!(["DE", "AT", "FR"]));

    let input = std::fs::read_to_string(example.join("inputs/freight.json")).unwrap();
    let pricing = |function, from, to| server.call(function, &input.replace(from, to)).json(200);
    assert_eq!(pricing("VAL_901", "135", "135"), json!({"result": 54}));
    assert_eq!(pricing("VAL_901", "135", "1350")["condition"], json!({"inactiveFlag": "X"}));
    assert_eq!(pricing("VAL_901", "PROCESS_FORMULA", "COLLECT_ATTRIBUTES"), json!({"result": ["KOMK-LAND1"]}));
    assert_eq!(
        [pricing("REQ_901", "\"AT\"", "\"NO\""), pricing("REQ_901", "\"AT\"", "\"US\"")],
        [json!({"result": true}), json!({"result": false})]
    );
}
