//! `vcpx test` from start to exit, beside Node making the same calls.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use serde_json::json;

use crate::workloads::Workload;
use crate::{ROUNDS, Result, VCPX, median, peers};

const CASES: usize = 1000;

pub(crate) fn time_test_runs(folder: &Path) -> Result<()> {
    let vcpx = |arguments: &[&str]| -> Result<()> {
        let cache = tempfile::tempdir()?;
        let mut command = Command::new(VCPX);
        peers::output_of(command.args(arguments).current_dir(folder).env("VCPX_CACHE_DIR", cache.path())).map(drop)
    };
    let show = |label: &str, run: &dyn Fn() -> Result<()>| -> Result<()> {
        let timed = |_| {
            let start = Instant::now();
            run().map(|()| start.elapsed().as_secs_f64())
        };
        println!("  {label:58} {:5.2} s", median((0..ROUNDS).map(timed).collect::<Result<_>>()?));
        Ok(())
    };
    println!("vcpx test, from start to exit with an empty table cache, median of {ROUNDS} runs");
    vcpx(&["init", "starter"])?;
    show("the starter", &|| vcpx(&["test", "starter"]))?;

    let rows = (1..=CASES).map(|number| (number, (750 + 60 * number) as f64 / 100.0));
    let sheet: String = rows.clone().map(|(kilograms, fee)| format!("NL,{kilograms},{fee}\n")).collect();
    fs::write(folder.join("starter/tests/VAL_910.csv"), format!("KOMK-LAND1,item.grossWeight,expect result\n{sheet}"))?;
    show("1,000 rows of a spreadsheet, with a select each", &|| vcpx(&["test", "starter/tests/VAL_910.csv"]))?;
    let with_rows = rows.map(|(_, fee)| {
        let tables = json!({"ZDELIVERY": [{"LAND1": "NL", "WAERS": "EUR", "BASE_FEE": fee, "PER_KG": 1}]});
        format!("- {}\n", json!({"function": "VAL_910", "attributes": {"KOMK-LAND1": "NL"}, "tables": tables, "expect": {"result": fee}}))
    });
    fs::write(folder.join("starter/tests/own.yaml"), with_rows.collect::<String>())?;
    show("1,000 cases that each bring a table", &|| vcpx(&["test", "starter/tests/own.yaml"]))?;

    // The cases expect what Node gives.
    let archive = Workload::write_all(folder)?.remove(0);
    let in_node = || peers::time(peers::node("node_peer.js"), &archive, 0..CASES);
    let cases = archive.calls(0..CASES).into_iter().zip(in_node()?.outputs).map(|((function, input), output)| {
        format!("- {}\n", json!({"function": function, "input": input, "expect": {"output": output}}))
    });
    fs::create_dir(archive.project.join("tests"))?;
    fs::write(archive.project.join("tests/cases.yaml"), cases.collect::<String>())?;
    show("1,000 cases on the variant functions", &|| vcpx(&["test", archive.name]))?;
    show("Node vm: the same calls, with nothing compared", &|| in_node().map(drop))
}
