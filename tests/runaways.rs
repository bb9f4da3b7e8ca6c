//! A script that misbehaves fails alone, names its limit, keeps its log, and the next call works.

use serde_json::json;

use crate::support::{Folder, Server, assert_contains, repository, zip_of};

const FRAME: &str = r#"
    function GUARDED() { sap.log().debug("started"); return RUN(); }
    function NEXT() { return '"fine"'; }"#;

#[track_caller]
fn check(fixture: &str, call_time: &str, limits: &[&str]) {
    let script = std::fs::read_to_string(repository().join(format!("tests/runaway/{fixture}.js"))).unwrap();
    let server = Server::fresh(&["workers=1", &format!("call_time={call_time}"), "request_time=2min"]);
    server.deploy("CFG", &[("runaway.js", &script), ("frame.js", FRAME)]);
    let failure = server.call("GUARDED", "{}").json(500);
    assert_eq!(failure["type"], "extension_failed");
    let limit = failure["limit"].as_str().unwrap_or_default();
    assert!(limits.contains(&limit), "{failure}");
    assert_contains(failure["message"].as_str().unwrap(), &format!("(limits.{limit})"));
    assert_eq!(failure["logs"], json!([{"level": "debug", "text": "started"}]));
    assert_eq!(server.call("NEXT", "{}").json(200), "fine");
}

/// A script that must hit another limit than time gets a minute, so that a slow machine passes.
macro_rules! runaways {
    ($($fixture:ident: $time:literal, $($limit:literal)|+;)*) => {$(
        #[test]
        fn $fixture() {
            check(stringify!($fixture), $time, &[$($limit),+]);
        }
    )*};
}

runaways! {
    endless_loop: "1s", "call_time";
    endless_regex: "1s", "call_time";
    endless_search: "1s", "call_time";
    endless_promises: "1s", "call_time" | "memory";
    exponential_calls: "1s", "call_time";
    endless_recursion: "1min", "call_depth";
    deep_eval: "1min", "call_depth";
    deep_stringify: "2s", "call_depth" | "call_time";
    cyclic_flat: "1min", "call_depth";
    doubling_string: "1min", "memory";
    huge_buffer: "1min", "memory";
    hoarding: "1min", "memory";
    huge_output: "1min", "call_data";
    deep_output: "1min", "json_depth";
}

#[test]
fn a_file_too_deep_to_parse_is_refused_by_name() {
    let server = Server::fresh(&["workers=1"]);
    server.deploy("CFG", &[("frame.js", FRAME)]);
    let deep = "[".repeat(100_000);
    let refusal = server.upload("CFG", &zip_of(&[("a.js", ""), ("deep.js", &deep), ("z.js", "")])).message(422);
    assert_eq!(
        refusal,
        "deep.js cannot be parsed: the stack overflowed: code or data is nested past the depth limit (limits.call_depth)"
    );
    assert_eq!(server.call("NEXT", "{}").json(200), "fine");
}

#[test]
fn calls_go_exactly_as_deep_as_the_limit() {
    let script = "function down(n) { return n > 1 ? down(n - 1) : 0; } function DEPTH(n) { return `${down(n - 1)}`; }";
    let folder = Folder::with(&[("a.js", script), ("512.json", "512"), ("513.json", "513")]);
    assert_eq!(folder.vcpx("run a.js DEPTH --input 512.json").json(), 0);
    assert_contains(folder.vcpx("run a.js DEPTH --input 513.json").refusal(1), "the depth limit of 512");
}

#[test]
fn one_requests_garbage_is_not_the_next_ones_memory() {
    let server = Server::fresh(&["workers=1", "memory=32MiB", "call_time=1min"]);
    let script = "function FILL(megabytes) { kept = { buffer: new ArrayBuffer(megabytes * 2 ** 20) }; kept.self = kept; return '1'; }";
    server.deploy("CFG", &[("a.js", script)]);
    for megabytes in ["1"; 40].into_iter().chain(["6", "20"].repeat(4)) {
        server.call("FILL", megabytes).json(200);
    }
}

#[test]
fn what_a_request_leaves_behind_is_not_missing_from_the_next_ones_memory() {
    let server = Server::fresh(&["workers=1", "call_time=1min"]);
    let script = "function fail(held) { throw 1; } function THROW() { fail(new ArrayBuffer(28e6)); }
        function SELECT() { held = new ArrayBuffer(28e6); sap.db().execute(sap.db().select().from('T').build()); }
        function REGISTER() { Symbol.for('x'.repeat(9e6)); return '1'; }
        function FILL() { return [new ArrayBuffer(122e6).byteLength]; }";
    server.deploy("CFG", &[("a.js", script)]);
    for (function, status) in [("THROW", 500), ("SELECT", 500), ("REGISTER", 200)] {
        server.call(function, "{}").json(status);
        server.call("FILL", "{}").json(200);
    }
}

#[test]
fn results_that_a_script_has_dropped_do_not_fill_its_memory() {
    let script = "function MANY() {
        const db = sap.db(), all = db.select().from('T').build();
        for (let round = 0; round < 100; round++) db.execute(all);
        return '1';
    }";
    let folder = Folder::with(&[
        ("a.js", script),
        ("tables/T.csv", &format!("A\n{}", format!("{}\n", "x".repeat(500)).repeat(1000))),
    ]);
    assert_eq!(
        folder.vcpx("run . MANY --limit memory=16MiB --limit call_time=1min --limit request_time=1min").json(),
        1
    );
}

#[test]
fn the_log_is_cut_with_a_mark_except_in_the_local_runner() {
    let script = "function LOUD() { for (let i = 0; i < 100; i++) console.log('x'.repeat(92)); throw 'done'; }";
    let server = Server::fresh(&["log=1000"]);
    server.deploy("CFG", &[("a.js", script)]);
    let failure = server.call("LOUD", "{}").json(500);
    let logs = failure["logs"].as_array().unwrap();
    assert_eq!(logs.iter().filter(|line| line["text"] == "x".repeat(92)).count(), 10);
    assert_eq!(logs.last().unwrap()["text"], "[the log is cut here, at the limit of 1000 B (limits.log)]");

    let run = Folder::with(&[("a.js", script)]).vcpx("run a.js LOUD --limit log=1000");
    assert_eq!(run.refusal(1).matches("[info] x").count(), 100);
    let run = Folder::with(&[("a.js", script)]).vcpx("run a.js LOUD --limit log=1000 --json");
    assert_eq!(serde_json::from_str::<serde_json::Value>(&run.stdout).unwrap()["logs"], failure["logs"]);
    assert_eq!(run.stderr.matches("[info] x").count(), 100);
}
