//! One call, told to a person: a failed case and `vcpx logs ID` show the same.

use serde_json::Value;
use vcpx_host::{CallRecord, SelectRecord};

use crate::layout::{self, count, shortened};
use crate::terminal::{one_line, printable};

const LABEL_WIDTH: usize = 9;

/// How much of a call to show.
#[derive(Clone, Copy)]
pub(crate) struct Detail {
    characters: usize,
    lines: usize,
    rows: usize,
}

impl Detail {
    pub(crate) const BRIEF: Self = Self { characters: 300, lines: 20, rows: 5 };
    pub(crate) const FULL: Self = Self { characters: usize::MAX, lines: usize::MAX, rows: usize::MAX };
}

/// Where a call's selects were meant to be answered.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Answers {
    FromTables,
    /// A select that the case lacks says so.
    FromCase,
}

/// Lines that each start with a label or stand under one.
pub(crate) fn describe(record: &CallRecord, detail: Detail, answers: Answers) -> Vec<String> {
    let cut = |text: &str| shortened(text, detail.characters);
    let mut lines = labelled("input", [one_line(&cut(&input(record.input.as_str(), detail)))]);
    lines.extend(record.result.iter().flat_map(|output| labelled("output", [one_line(&cut(output))])));

    // The end of a log is nearest to what went wrong.
    let earlier = record.log.len().saturating_sub(detail.lines);
    let log =
        record.log[earlier..].iter().map(|line| format!("[{}] {}", line.level.name(), printable(&cut(&line.text))));
    lines.extend(labelled("log", more(earlier, "earlier line").into_iter().chain(log)));

    let earlier = record.selects.len().saturating_sub(detail.lines);
    lines.extend(labelled("select", more(earlier, "earlier select")));
    for made in &record.selects[earlier..] {
        lines.extend(labelled("select", select(made, detail, answers)));
    }
    let left_out = count(record.selects_left_out as usize, "more select");
    lines.extend(labelled(
        "select",
        (record.selects_left_out > 0).then(|| format!("{left_out}, not kept (limits.record_selects)")),
    ));
    lines
}

pub(crate) fn labelled(label: &str, texts: impl IntoIterator<Item = String>) -> Vec<String> {
    let lines = texts.into_iter().flat_map(|text| text.lines().map(str::to_owned).collect::<Vec<_>>());
    lines
        .enumerate()
        .map(|(index, line)| format!("{:LABEL_WIDTH$}{line}", if index == 0 { label } else { "" }))
        .collect()
}

/// In brief, an envelope is cut down to what differs from call to call.
fn input(json: &str, detail: Detail) -> String {
    let Some(whole) = serde_json::from_str::<Value>(json).ok().filter(|_| detail.characters < usize::MAX) else {
        return serde_json::from_str(json).map_or(json.to_owned(), |value: Value| value.to_string());
    };
    let named = |list: &Value, key: &str| {
        let pair = |entry: &Value| {
            let values: Vec<_> = entry["values"].as_array()?.iter().map(Value::to_string).collect();
            Some(format!("{}={}", entry[key].as_str()?, values.join(",")))
        };
        list.as_array()?.iter().map(pair).collect::<Option<Vec<_>>>()
    };
    let item = &whole["documentInput"]["itemInput"];
    let pricing = || {
        let mut parts = vec![whole["action"].as_str()?.to_owned()];
        parts.extend(named(&item["attributes"], "name")?);
        let amounts = item.as_object()?.iter().filter_map(|(name, field)| {
            let (amount, unit) =
                field.get("value").map_or((field, ""), |value| (value, field["unit"].as_str().unwrap_or("")));
            amount
                .as_f64()
                .filter(|amount| *amount != 0.0)
                .map(|_| format!("{name}={amount} {unit}").trim_end().to_owned())
        });
        Some(parts.into_iter().chain(amounts).collect())
    };
    named(&whole["vfunInput"]["fnArgs"], "id").or_else(pricing).map_or(whole.to_string(), |parts| parts.join("  "))
}

fn select(select: &SelectRecord, detail: Detail, answers: Answers) -> Vec<String> {
    let is_unrecorded = answers == Answers::FromCase && !select.is_replayed;
    let mut lines = vec![one_line(&shortened(&select.text, detail.characters))];
    lines.extend(is_unrecorded.then(|| "  not among the case's selects, so it went to the tables".to_owned()));
    match select.rows() {
        Err(failure) => {
            lines.push(format!("  threw: {}", one_line(&failure.message)));
            lines.extend(
                select
                    .is_replayed
                    .then(|| "  as the case's `selects` says; remove it there to use the tables".to_owned()),
            );
        }
        Ok((_, rows)) if rows.len() == 0 => lines.push("  no rows".to_owned()),
        Ok((columns, rows)) => {
            let unshown = rows.len().saturating_sub(detail.rows);
            let cells =
                |row: Vec<Value>| row.iter().map(|cell| shortened(&cell.to_string(), detail.characters / 6)).collect();
            let table: Vec<_> = [columns.to_vec()].into_iter().chain(rows.take(detail.rows).map(cells)).collect();
            lines.extend(
                layout::columns(&table).into_iter().chain(more(unshown, "more row")).map(|line| format!("  {line}")),
            );
        }
    }
    lines
}

fn more(number: usize, noun: &str) -> Option<String> {
    (number > 0).then(|| format!("({})", count(number, noun)))
}
