//! `vcpx backup` and `vcpx restore` on a single server.

use std::io::Read;

use serde_json::json;

use crate::configuration::fixture::{CONFIGURATIONS, GREENHOUSE, Session, values};
use crate::pricing::fixture::{PRICES, Quote, project};
use crate::replication::fixture::{add_source, ready};
use crate::support::{ADMIN, ARCHIVES, CALLS, Folder, Server, TABLES, assert_contains, zip_of};

/// A running server with something of every kind, and the paths that show it.
pub(crate) fn stocked() -> (Folder, Server, Vec<String>) {
    let (folder, example) = (project(PRICES), Folder::example("greenhouse"));
    [GREENHOUSE, "variant-tables/VT_MODEL.csv"].into_iter().for_each(|name| folder.write(name, example.read(name)));
    folder.write("exports/ZA.csv", "K\n1\n");
    folder.write("impex/a.impex", "INSERT Product;code\n;kept");
    let mut server = Server::start(&folder, &[".", "--folder", "erp=exports"]);
    server.enter("Other");
    server.send("POST", "/api/commerce/v1/items/Product", r#"{"code": "theirs"}"#).json(201);
    server.enter("default");
    let guid = server.deploy("CFG", &[("a.js", "function F() { return '1'; }")]);
    server.call("F", "{}").json(200);
    server.add_client("shop", "pricing");
    server.admin("PUT", "/switches", json!({"ignoreMissingCustomRoutines": true})).json(200);
    add_source(&server, "built-in", json!({"include": "all"}));
    ready(&server);
    let (mut quote, mut session) = (Quote::create(&server, "", json!({})), Session::start(&server, "GREENHOUSE"));
    quote.add(&["10 2 A"]);
    session.set("MODEL=GARDEN");
    let own = [
        format!("{}?$select=items,items-conditions", quote.path),
        format!("{CONFIGURATIONS}/{}", session.id),
        format!("{ARCHIVES}/{guid}/content"),
        format!("{TABLES}/ZA"),
        format!("{CALLS}/1"),
    ];
    let admin =
        ["tenants", "clients", "switches", "audit", "variant-tables/VT_MODEL"].map(|own| format!("{ADMIN}/{own}"));
    let paths =
        own.into_iter().chain(admin).chain([ARCHIVES, TABLES, "/api/commerce/v1/items/Product"].map(str::to_owned));
    let paths = paths.collect();
    server.use_token("test-token");
    (folder, server, paths)
}

pub(crate) fn everything(server: &Server, paths: &[String]) -> Vec<String> {
    let theirs = server.send_with("GET", "/api/commerce/v1/products/theirs", &[("x-tenant", "Other")], "");
    let answers = paths.iter().map(|path| server.get(path)).chain([theirs]);
    answers
        .inspect(|own| assert_eq!(own.status, 200, "{own:?}"))
        .map(|own| String::from_utf8_lossy(&own.body).into())
        .collect()
}

#[test]
fn a_backup_of_a_running_server_restores_whole() {
    let (folder, server, paths) = stocked();
    let before = everything(&server, &paths);
    std::fs::create_dir(folder.path("new")).unwrap();
    assert_eq!(
        folder.vcpx("backup new/a.vcpx --data data").shown(0),
        "new/a.vcpx holds 2 tenants, 1 archive, 9 tables, 2 shops, 2 stored documents\n"
    );
    std::fs::create_dir(folder.path("empty")).unwrap();
    for data in ["fresh/data", "empty"] {
        folder.vcpx(&format!("restore new/a.vcpx --data {data}")).shown(0);
        assert_eq!(everything(&Server::start_in(&folder, data, &[]), &paths), before);
    }
    #[cfg(unix)]
    for name in ["new/a.vcpx", "empty/state.sqlite", "empty/items", "data/state.sqlite"] {
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&folder.path(name).metadata().unwrap()) & 0o077, 0, "{name}");
    }
    assert_eq!(folder.path("new").read_dir().unwrap().count(), 1);
}

/// What backup-1.vcpx and cluster/database-1.sql hold.
pub(crate) fn has_the_data_of_format_1(server: &Server) {
    assert_eq!(server.get(&format!("{CALLS}/1")).json(200)["function"], "F");
    assert_eq!(
        (server.call("F", "{}").json(200), server.get("/api/commerce/v1/products/kept").status),
        (json!(7), 200)
    );
    let id = "bbb6b6e1-1d37-4e3f-b947-257804daf6ca".to_owned();
    let mut session = Session { server, id, tag: "W/\"1\"".to_owned() };
    assert_eq!(values(&session.read(), "SIZE"), "L");
    session.set("SIZE=S");
}

#[test]
fn a_backup_of_format_1_restores_whole() {
    let folder = Folder::with(&[]);
    folder.write("a.vcpx", include_bytes!("backup-1.vcpx"));
    folder.vcpx("restore a.vcpx --data data").shown(0);
    has_the_data_of_format_1(&Server::start(&folder, &[]));
}

#[test]
fn a_backup_is_whole_while_tables_are_replaced() {
    let folder = Folder::with(&[]);
    let server = Server::start(&folder, &[]);
    server.put_table("T", "A\n0\n").json(200);
    std::thread::scope(|scope| {
        let backups =
            scope.spawn(|| (0..5).map(|_| folder.vcpx("backup a.vcpx --data data").shown(0)).collect::<String>());
        while !backups.is_finished() {
            server.put_table("T", "A\n1\n").json(200);
        }
        assert_eq!(backups.join().unwrap().matches("1 table,").count(), 5);
    });
}

#[test]
fn a_backup_makes_no_folder_for_its_file() {
    let folder = Folder::with(&[]);
    Server::start(&folder, &[]).put_table("T", "A\n1\n").json(200);
    assert_contains(folder.vcpx("backup bakcups/a.vcpx --data data").refusal(2), "there is no folder bakcups");
    assert!(!folder.path("bakcups").exists());
}

#[test]
fn what_is_wrong_or_newer_is_refused_and_nothing_is_touched() {
    let folder = Folder::with(&[("notes.txt", "mine")]);
    Server::start(&folder, &[]).put_table("T", "A\n1\n").json(200);
    folder.vcpx("backup good.vcpx --data data").shown(0);
    let good = std::fs::read(folder.path("good.vcpx")).unwrap();
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(&good)).unwrap();
    let entries = (0..zip.len()).map(|index| {
        let (mut entry, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        (entry.enclosed_name().unwrap().display().to_string(), bytes)
    });
    let entries: Vec<_> = entries.collect();
    let edited = |start: &str, edit: fn(&mut String, &mut Vec<u8>)| {
        let mut entries = entries.clone();
        entries.iter_mut().filter(|(name, _)| name.starts_with(start)).for_each(|(name, bytes)| edit(name, bytes));
        zip_of(&entries.iter().map(|(name, bytes)| (name.as_str(), bytes)).collect::<Vec<_>>())
    };
    let mut flipped = good.clone();
    // A single bit could be one that does not count.
    let middle = zip.by_name("state.sqlite").map(|entry| entry.header_start() + entry.compressed_size() / 2).unwrap();
    flipped[middle as usize..][..64].iter_mut().for_each(|byte| *byte ^= 0x55);
    let unlisted_table = |name: &mut String, bytes: &mut Vec<u8>| match name.as_str() {
        "vcpx-backup.json" => *bytes = br#"{"format": 1}"#.into(),
        _ => name.extend(name.starts_with("table-files").then_some('x')),
    };
    for (bytes, expected) in [
        (good[..good.len() - 30].to_vec(), "cut short"),
        (flipped, "state.sqlite"),
        (
            edited("vcpx-backup", |_, bytes| *bytes = br#"{"format": 2}"#.into()),
            "format 2, but this vcpx reads only format 1",
        ),
        // SQLite's user_version.
        (edited("state", |_, bytes| bytes[63] = 99), "format 99"),
        (edited("table-files", |_, bytes| bytes[63] = 99), "format 99"),
        (edited("calls", |name, _| name.push('x')), "a file in it is missing, added or renamed"),
        (edited("", unlisted_table), "the table file"),
        (edited("calls", |name, _| name.insert_str(0, "../")), "leads out of the folder"),
    ] {
        folder.write("bad.vcpx", bytes);
        assert_contains(folder.vcpx("restore bad.vcpx --data out/data").refusal(2), expected);
        assert_eq!(folder.path("out").read_dir().unwrap().count(), 0);
    }
    assert_contains(folder.vcpx("restore good.vcpx --data data").refusal(2), "it is not empty");
    assert_contains(folder.vcpx("backup notes.txt --data data").refusal(2), "is no backup");
    assert_contains(folder.vcpx("backup a.vcpx --data nowhere").refusal(2), "it holds no vcpx data");
    assert_eq!((folder.read("notes.txt").as_str(), folder.path("nowhere").exists()), ("mine", false));

    rusqlite::Connection::open(folder.path("data/state.sqlite"))
        .unwrap()
        .pragma_update(None, "user_version", 99)
        .unwrap();
    assert_contains(folder.vcpx("backup good.vcpx --data data").refusal(2), "format 99");
    assert_eq!(std::fs::read(folder.path("good.vcpx")).unwrap(), good);
}
