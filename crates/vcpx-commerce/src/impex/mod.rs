//! ImpEx. `records` splits the text, `reader` makes headers and rows of it, and `passes` takes each through `row` and `applying`.

mod applying;
mod cells;
mod cycles;
mod export;
mod forms;
mod header;
mod import;
mod macros;
mod passes;
mod plan;
mod price_cells;
mod reader;
mod records;
mod row;
mod speller;
mod user_rights;

pub use self::import::{Report, Settings};
use self::reader::{Entry, Reader};
use crate::{Notes, SourceFile};

/// Reads the syntax of files, without any types. It also gives the number of headers and of rows.
pub fn check(files: &[SourceFile]) -> (Notes, [usize; 2]) {
    let (mut notes, mut counts) = (Notes::default(), [0; 2]);
    for file in files {
        let mut reader = Reader::new(file);
        while let Some(entry) = reader.next(&mut notes) {
            counts[usize::from(matches!(entry, Entry::Row(_)))] += 1;
            let Entry::Header(header) = entry else { continue };
            for column in header.columns.iter().filter(|column| column.node.mentions_macro()) {
                notes.warn(column.note(file, "it has a macro that is not defined above".to_owned()));
            }
        }
    }
    notes.sort(files);
    (notes, counts)
}
