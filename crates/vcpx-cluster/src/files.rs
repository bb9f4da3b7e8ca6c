//! Files of any size in PostgreSQL, as pieces. They come and go with the transaction.
//! Every function fails only with the database or the disk.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use crate::error::Result;
use crate::{Link, Sql};

const PIECE_BYTES: u64 = 1 << 20;

/// Adds the file at `path` under a new name.
pub fn put(link: &Link, name: &str, path: &Path) -> Result<()> {
    let (file, mut piece) = (File::open(path)?, Vec::new());
    for number in 0_i64.. {
        piece.clear();
        let length = (&file).take(PIECE_BYTES).read_to_end(&mut piece)?;
        link.run("INSERT INTO files VALUES (?1, ?2, ?3)", &[&name, &number, &piece])?;
        if (length as u64) < PIECE_BYTES {
            break;
        }
    }
    Ok(())
}

/// Writes a file into `folder`, whole or not at all. False if there is none of that name.
pub fn get(link: &Link, name: &str, folder: &Path) -> Result<bool> {
    let (mut file, mut exists) = (tempfile::Builder::new().prefix("fetching-").tempfile_in(folder)?, false);
    link.visit("SELECT piece FROM files WHERE name = ?1 ORDER BY number", &[&name], &mut |row| {
        exists = true;
        Ok(file.write_all(row.bytes(0)?.unwrap_or_default())?)
    })?;
    if exists {
        crate::folder::keep(file, &folder.join(name))?;
    }
    Ok(exists)
}

/// Removes a file, if there is one of that name.
pub fn delete(link: &Link, name: &str) -> Result<()> {
    link.run("DELETE FROM files WHERE name = ?1", &[&name]).map(drop)
}
