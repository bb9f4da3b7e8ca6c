//! The store through its public interface, on a real folder.
#![cfg(test)]

use vcpx_store::{ArchiveContent, Change, Stamp, Store, StoreError};

fn stamp(millis: i64) -> Stamp {
    Stamp { at: jiff::Timestamp::from_millisecond(millis).unwrap(), by: "test".to_owned() }
}

fn add(guid: &str, service_type: &'static str) -> Change {
    let content = ArchiveContent { zip: vec![1], functions: vec!["F".to_owned()] };
    Change::AddArchive { guid: guid.to_owned(), service_type, file_name: "a.zip".to_owned(), content }
}

fn activate(guid: &str) -> Change {
    Change::Activate { guid: guid.to_owned() }
}

#[test]
fn changes_apply_together_or_not_at_all_and_survive_reopening() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).unwrap();
    store
        .apply("default", &[add("a", "CFG"), add("b", "CFG"), add("c", "PRC"), activate("a"), activate("c")], &stamp(1))
        .unwrap();
    store.apply("default", &[activate("b"), activate("c"), activate("unknown")], &stamp(2)).unwrap();
    store.apply("default", &[activate("a"), add("a", "CFG")], &stamp(3)).unwrap_err();
    assert!(matches!(Store::open(folder.path()), Err(StoreError::InUse)));
    drop(store);

    let archives = Store::open(folder.path()).unwrap().archives("default").unwrap();
    let states: Vec<_> =
        archives.into_iter().map(|archive| (archive.active, archive.activation_changed.unwrap())).collect();
    assert_eq!(states, [(false, stamp(2)), (true, stamp(2)), (true, stamp(1))]);
}

#[test]
fn a_folder_of_a_newer_format_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    drop(Store::open(folder.path()).unwrap());
    let path = folder.path().join("state.sqlite");
    rusqlite::Connection::open(&path).unwrap().pragma_update(None, "user_version", 99).unwrap();
    let before = std::fs::read(&path).unwrap();
    assert!(matches!(Store::open(folder.path()), Err(StoreError::NewerFormat { found: 99, known: 1 })));
    assert_eq!(std::fs::read(&path).unwrap(), before);
}
