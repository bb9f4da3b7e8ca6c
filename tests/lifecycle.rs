//! Starting, load, crashes and stopping.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use serde_json::json;

use crate::support::{ARCHIVES, Folder, Server, TABLES, assert_contains, zip_of};

const SPIN: &str = "function SPIN() { for (;;); } function PING() { return '1'; }";
const FIRST: &str =
    "function FIRST() { const db = sap.db(); return [db.execute(db.select().from('T').build()).get(0, 0)]; }";

/// Polls for up to a minute, which only a failure takes.
#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    for _ in 0..6000 {
        if condition() {
            return;
        }
        thread::sleep(std::time::Duration::from_millis(10));
    }
    panic!("it never happened");
}

#[cfg(unix)]
#[test]
fn after_kill_9_every_acknowledged_change_is_there() {
    let folder = Folder::with(&[]);
    let (mut archives, mut tables) = (Vec::new(), Vec::new());
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..5 {
        let server = Server::start(&folder, &[]);
        server.deploy("PRC", &[("a.js", FIRST)]);
        server.put_table("T", format!("A\n{round}\n")).json(200);
        let (acknowledged, heard) = mpsc::channel();
        thread::scope(|scope| {
            let (server, acknowledged) = (&server, &acknowledged);
            let uploads = scope.spawn(move || {
                let upload = |index| {
                    let zip = zip_of(&[("a.js", format!("// {round} {index}"))]);
                    let guid = server
                        .try_send("POST", &format!("{ARCHIVES}?serviceType=CFG&fileName=a.zip"), &zip)
                        .ok()?
                        .guid();
                    acknowledged.send(()).map(|()| (guid, zip)).ok()
                };
                (0..1000).map_while(upload).collect::<Vec<_>>()
            });
            let puts = scope.spawn(move || {
                let put = |index| {
                    let path = format!("{TABLES}/T_{round}_{index}");
                    server.try_send("PUT", &path, format!("A\n{}", "1\n".repeat(500))).ok()?.json(200);
                    acknowledged.send(()).map(|()| path).ok()
                };
                (0..1000).map_while(put).collect::<Vec<_>>()
            });
            heard.iter().nth(random.usize(5..20));
            server.signal("KILL");
            archives.extend(uploads.join().unwrap());
            tables.extend(puts.join().unwrap());
        });
        server.wait();

        let server = Server::start(&folder, &[]);
        assert_eq!(server.call("FIRST", "{}").json(200), json!([round]));
        for (guid, zip) in &archives {
            assert_eq!(&server.get(&format!("{ARCHIVES}/{guid}/content")).body, zip);
        }
        for path in &tables {
            assert_eq!(server.get(&format!("{path}?$skip=499")).json(200)["rows"], json!([["1"]]));
        }
        let files = std::fs::read_dir(folder.path("data/table-files")).unwrap().map(|file| file.unwrap().file_name());
        let files = files.filter(|name| !name.to_str().unwrap().contains(".sqlite-")).count();
        assert_eq!(files, server.get(TABLES).json(200)["tables"].as_array().unwrap().len());
    }
    assert!(!archives.is_empty() && !tables.is_empty());
}

#[test]
fn activating_and_replacing_drop_no_call_and_mix_no_versions() {
    let server = Server::fresh(&["workers=2", "call_time=1min"]);
    let table = |version: u32| format!("K,V\n{}", (0..200).map(|key| format!("{key},{version}\n")).collect::<String>());
    let main = |version| {
        format!(
            "function BOTH() {{
                const db = sap.db(), read = (key) => db.execute(db.select().columns('V').from('T').where(db.eq('K', key)).build()).get(0, 0);
                return [{version}, helper(), [...new Set(Array.from({{ length: 30 }}, (_, key) => read(key)))]];
            }}"
        )
    };
    server.put_table("T", table(0)).json(200);
    let guids = [0, 1].map(|version| {
        server
            .deploy("PRC", &[("a.js", &main(version)), ("b.js", &format!("function helper() {{ return {version}; }}"))])
    });
    let check = || {
        let output = server.call("BOTH", "{}").json(200);
        assert!(output[0] == output[1] && output[2].as_array().unwrap().len() == 1, "{output}");
        output
    };

    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| (0..5000).take_while(|_| !done.load(Relaxed)).for_each(|_| drop(check())));
        }
        for version in 1..=20 {
            server.switch(&guids[version as usize % 2], true);
            server.put_table("T", table(version)).json(200);
            assert_eq!(check(), json!([version % 2, version % 2, [version]]));
        }
        done.store(true, Relaxed);
    });
}

#[cfg(unix)]
#[test]
fn a_full_queue_answers_503() {
    let server = Server::fresh(&["workers=1", "queue=2", "call_time=1min", "request_time=1min"]);
    server.deploy("CFG", &[("a.js", SPIN)]);
    let (answered, answers) = mpsc::channel();
    thread::scope(|scope| {
        for _ in 0..5 {
            scope.spawn(|| {
                server
                    .try_send("POST", "/api/localExtension/v1/functions/SPIN", "{}")
                    .map(|answer| answered.send(answer))
            });
        }
        // One runs and two wait.
        for answer in answers.iter().take(2) {
            assert_contains(&answer.message(503), "limits.queue");
            assert_eq!(answer.headers["retry-after"], "1");
        }
        server.get("/healthz").json(200);
        server.signal("KILL");
    });
    assert!(answers.try_recv().is_err());
}

#[cfg(target_os = "linux")]
mod processes {
    use super::*;
    use crate::support::signal;

    /// The state of the thread that runs scripts, or none if the process is gone.
    fn engine_state(worker: u32) -> Option<char> {
        let thread = std::fs::read_dir(format!("/proc/{worker}/task"))
            .ok()?
            .flatten()
            .find(|thread| thread.file_name() != *worker.to_string())?;
        std::fs::read_to_string(thread.path().join("stat")).ok()?.rsplit_once(") ")?.1.chars().next()
    }

    /// A server whose only worker is idle.
    fn start(call_time: &str) -> (Server, u32) {
        let server = Server::fresh(&["workers=1", call_time]);
        server.deploy("CFG", &[("a.js", SPIN)]);
        let worker = server.workers()[0];
        wait_until(|| engine_state(worker) == Some('S'));
        (server, worker)
    }

    #[test]
    fn a_shutdown_answers_the_call_in_flight() {
        let (server, worker) = start("call_time=3s");
        thread::scope(|scope| {
            let call = scope.spawn(|| server.call("SPIN", "{}"));
            wait_until(|| engine_state(worker) == Some('R'));
            // As systemd does.
            signal(worker, "TERM");
            server.signal("TERM");
            assert_eq!(call.join().unwrap().json(500)["limit"], "call_time");
        });
        assert_eq!(server.wait().code, 0);
    }

    #[test]
    fn a_spinning_worker_does_not_outlive_a_killed_server() {
        let (server, worker) = start("call_time=10min");
        thread::scope(|scope| {
            scope.spawn(|| server.try_send("POST", "/api/localExtension/v1/functions/SPIN", "{}").unwrap_err());
            wait_until(|| engine_state(worker) == Some('R'));
            server.signal("KILL");
        });
        wait_until(|| engine_state(worker).is_none());
    }

    #[test]
    fn a_worker_that_was_killed_while_idle_costs_no_call() {
        let (server, worker) = start("call_time=1min");
        signal(worker, "KILL");
        wait_until(|| {
            engine_state(worker).is_none()
                && std::fs::read_dir(format!("/proc/{worker}/fd")).is_ok_and(|open| open.count() == 0)
        });
        assert_eq!(server.call("PING", "{}").json(200), 1);
    }
}

#[test]
fn a_project_is_installed_whole_or_not_at_all() {
    let folder = Folder::with(&[
        ("p/extensions/pricing/a.js", FIRST),
        ("p/tables/T.csv", "A\n1\n"),
        ("p/vcpx.toml", "tables.T.columns.A = 'text'"),
    ]);
    for _ in 0..2 {
        let server = Server::start(&folder, &["p"]);
        assert_eq!(server.call("FIRST", "{}").json(200), json!(["1"]));
        assert_eq!(server.get(ARCHIVES).json(200).as_array().unwrap().len(), 1);
        assert_eq!(server.put_table("T", "A\n1\n").json(200)["columns"][0]["type"], "text");
        assert_contains(folder.vcpx("serve --data data --listen 127.0.0.1:0").refusal(2), "another vcpx is using it");
        assert_contains(
            folder.vcpx(&format!("serve --data other --listen {}", server.address)).refusal(2),
            "cannot listen on",
        );
    }

    folder.write("p/tables/T.csv", "A\n2\n");
    folder.write("p/extensions/pricing/b.js", "\nfunction (");
    assert_contains(folder.vcpx("serve p --data data --listen 127.0.0.1:0").refusal(2), "b.js:2:10");
    // Limits that the stored archive would no longer pass.
    let server = Server::start(&folder, &["--limit", "archive_unpacked=1"]);
    assert_eq!(server.call("FIRST", "{}").json(200), json!(["1"]));
}

#[test]
fn a_lost_or_damaged_state_file_is_named_and_costs_no_table() {
    let folder = Folder::with(&[]);
    Server::start(&folder, &[]).put_table("T", "A\n1\n").json(200);
    let files = ["state.sqlite", "state.sqlite-wal"].map(|name| folder.path("data").join(name));
    let contents = files.clone().map(|file| std::fs::read(file).unwrap_or_default());
    let start = || folder.vcpx("serve --data data --listen 127.0.0.1:0");
    files.iter().for_each(|file| drop(std::fs::remove_file(file)));
    assert_contains(start().refusal(2), "state.sqlite is missing or empty");
    folder.write("data/state.sqlite", "");
    assert_contains(start().refusal(2), "state.sqlite is missing or empty");
    folder.write("data/state.sqlite", "no database at all");
    assert_contains(start().refusal(2), "state.sqlite: file is not a database");

    files.iter().zip(contents).for_each(|(file, bytes)| std::fs::write(file, bytes).unwrap());
    Server::start(&folder, &[]).get("/api/admin/v1/tables/T").json(200);
}
