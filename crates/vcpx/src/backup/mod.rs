//! `vcpx backup` and `vcpx restore`. Both go through a scratch folder that is laid out as a single server's.

mod file;

use std::fs;
use std::path::Path;

use tempfile::TempDir;
use vcpx_cluster::{Database, schema};
use vcpx_commerce::Shop;
use vcpx_store::{CallStore, Origin, Store, copy_database};
use vcpx_tables::Table;

use crate::arguments::{BackupArguments, Home};
use crate::layout::count;
use crate::problem::Problem;
use crate::{files, terminal};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub(crate) fn back_up(arguments: &BackupArguments) -> Result<(), Problem> {
    let (home, path) = (arguments.home()?, &arguments.file);
    file::check_target(path)?;
    let scratch = scratch_beside(path, ".vcpx-backup-")?;
    let summary = gather(&home, scratch.path()).and_then(|()| examine(scratch.path()));
    let summary = summary.map_err(|cause| Problem::new(format!("cannot back up {}: {cause}", name(&home))))?;
    file::write(scratch.path(), path)
        .map_err(|cause| Problem::in_file(path, format!("it cannot be written: {cause}")))?;
    terminal::print(&format!("{} holds {summary}", path.display()))
}

pub(crate) fn restore(arguments: &BackupArguments) -> Result<(), Problem> {
    let (home, path) = (arguments.home()?, &arguments.file);
    let refused = |cause| Problem::new(format!("cannot restore into {}: {cause}", name(&home)));
    check_empty(&home).map_err(refused)?;
    let scratch = match &home {
        Home::Folder(folder) => scratch_beside(folder, vcpx_store::RESTORE_PREFIX)?,
        Home::Database(_) => tempfile::tempdir().map_err(Problem::new)?,
    };
    let summary = file::read(path, scratch.path()).and_then(|()| examine(scratch.path()));
    let summary = summary.map_err(|cause| Problem::in_file(path, format!("this backup cannot be used: {cause}")))?;
    settle(scratch, &home).map_err(refused)?;
    terminal::print(&format!("restored {summary} into {}", name(&home)))
}

fn gather(home: &Home, scratch: &Path) -> Outcome<()> {
    match home {
        Home::Folder(folder) => {
            let shops = Shop::tenants_in(folder)?;
            if shops.is_empty() && !Store::is_in(folder) {
                return Err("it holds no vcpx data; name another with --data".into());
            }
            Store::copy(Origin::Folder(folder), scratch)?;
            for tenant in shops {
                let (from, to) = (Shop::of(folder, &tenant), Shop::of(scratch, &tenant));
                to.path().parent().into_iter().try_for_each(fs::create_dir_all)?;
                copy_database(from.path(), to.path())?;
            }
        }
        Home::Database(address) => {
            let link = Database::at(address)?.read()?;
            schema::identity(&link)?.ok_or("it holds no vcpx data")?;
            Store::copy(Origin::Database(&link), scratch)?;
            Shop::download_all(&link, scratch)?;
        }
    }
    Ok(())
}

/// Opens every file of a folder, which migrates an older format and refuses a newer one, and says what it holds.
fn examine(folder: &Path) -> Outcome<String> {
    let store = Store::open(folder)?;
    CallStore::of(&store)?;
    let (tables, shops) = (store.all_table_files()?, Shop::tenants_in(folder)?);
    tables.iter().try_for_each(|path| Table::open(path).map(drop))?;
    shops.iter().try_for_each(|tenant| Shop::of(folder, tenant).check_format())?;
    let tenants = store.tenants()?;
    let archives = tenants.iter().map(|own| store.archives(&own.id).map(|all| all.len())).sum::<Result<_, _>>()?;
    let counts = [(tenants.len(), "tenant"), (archives, "archive"), (tables.len(), "table"), (shops.len(), "shop")];
    let counts = counts.into_iter().chain([(store.count_documents()?, "stored document")]);
    Ok(counts.map(|(number, what)| count(number, what)).collect::<Vec<_>>().join(", "))
}

fn check_empty(home: &Home) -> Outcome<()> {
    match home {
        // A disk of its own has lost+found.
        Home::Folder(folder)
            if folder.exists() && folder.read_dir()?.flatten().any(|own| own.file_name() != "lost+found") =>
        {
            Err("it is not empty, and a restore overwrites nothing".into())
        }
        Home::Database(address) if schema::identity(&Database::at(address)?.read()?)?.is_some() => Err(OCCUPIED.into()),
        _ => Ok(()),
    }
}

const OCCUPIED: &str = "it holds vcpx data, and a restore overwrites nothing; use another database, or stop all nodes \
    and run DROP SCHEMA vcpx CASCADE";

/// All of it, or nothing.
fn settle(scratch: TempDir, home: &Home) -> Outcome<()> {
    match home {
        Home::Folder(folder) => Store::move_folder(scratch.path(), folder)?,
        Home::Database(address) => {
            let link = Database::at(address)?.write()?;
            schema::create(&link)?.then_some(()).ok_or(OCCUPIED)?;
            Store::open(scratch.path())?.upload(&link)?;
            Shop::upload_all(scratch.path(), &link)?;
            link.commit()?;
        }
    }
    Ok(())
}

/// On the same disk.
fn scratch_beside(path: &Path, prefix: &str) -> Result<TempDir, Problem> {
    let parent = if path.is_dir() { path } else { files::folder_of(path) };
    fs::create_dir_all(parent)
        .and_then(|()| tempfile::Builder::new().prefix(prefix).tempdir_in(parent))
        .map_err(|cause| Problem::in_file(parent, format!("nothing can be written here: {cause}")))
}

fn name(home: &Home) -> String {
    match home {
        Home::Folder(folder) => folder.display().to_string(),
        Home::Database(_) => "the database".to_owned(),
    }
}
