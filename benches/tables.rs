//! Loading exchange rates, and a keyed select on them, at three sizes.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use crate::calls::Embedded;
use crate::{ROUNDS, Result, median};

const SIZES: [usize; 3] = [100, 222_000, 2_220_000];
const CURRENCIES: usize = 40;
const SELECTS: usize = 2000;
const SCRIPT: &str = r#"
function RATE(input) {
    const [currency, day] = JSON.parse(input);
    const db = sap.db();
    const where = db.and(db.eq("TCURR", currency), db.eq("GDATU", db.integer(day)));
    return JSON.stringify(db.execute(db.select().columns("UKURS").from("TCURR").where(where).build()).get(0, 0));
}"#;

pub(crate) fn compare_sizes(folder: &Path) -> Result<()> {
    fs::create_dir(folder.join("rates"))?;
    fs::write(folder.join("rates/RATE.js"), SCRIPT)?;
    let mut embedded = Embedded::new(&folder.join("rates"))?;

    println!("A table like TCURR: rows, load, first select (builds the index), a call with one keyed select");
    for rows in SIZES {
        let path = folder.join("TCURR.csv");
        let mut file = BufWriter::new(File::create(&path)?);
        writeln!(file, "MANDT,KURST,FCURR,TCURR,GDATU,UKURS")?;
        for (currency, day, rate) in (0..rows).map(row) {
            writeln!(file, "100,M,EUR,{currency},{day},{rate}")?;
        }
        file.flush()?;

        let start = Instant::now();
        embedded.load(&path, folder)?;
        let load = start.elapsed().as_secs_f64();

        let mut random = fastrand::Rng::with_seed(1);
        let mut time_calls = |count: usize| -> Result<f64> {
            let start = Instant::now();
            for (currency, day, rate) in (0..count).map(|_| row(random.usize(..rows))) {
                if embedded.call("RATE", &format!("[{currency:?},{day}]"))? != rate {
                    return Err("a select gave the wrong rate".into());
                }
            }
            Ok(start.elapsed().as_secs_f64() / count as f64)
        };
        let first = time_calls(1)?;
        let each = median((0..ROUNDS).map(|_| time_calls(SELECTS)).collect::<Result<_>>()?) * 1e6;
        println!("  {rows:9} {load:7.2} s {first:7.2} s {each:7.0} µs");
    }
    Ok(())
}

fn row(index: usize) -> (String, usize, String) {
    (
        format!("C{:02}", index % CURRENCIES),
        79_000_000 + index / CURRENCIES,
        format!("{}.{:03}5", index % 97, index % 1000),
    )
}
