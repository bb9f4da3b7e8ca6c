//! Tables and requests in a few words.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::support::{Answer, Folder, Server, assert_contains};

pub(crate) const STATELESS: &str = "/api/v1/statelesspricing";
pub(crate) const DOCUMENTS: &str = "/api/v1/pricing/documents";
/// A price of 100 EUR for A, and of 50 EUR for B.
pub(crate) const PRICES: &str = "step 10 PR00 B C\nrate PR00 A 100 EUR/1/PCE\nrate PR00 B 50 EUR/1/PCE\n";
const STEP_COLUMNS: &str = "STUNB STUN2 KAUTO KOBLI KSTAT KZWIW KOBED KOFRA KOFRM ZAEHK";

type Row = BTreeMap<String, String>;

/// A project with the procedure ZTEST, from lines of three kinds, each with COLUMN=VALUE at will:
/// - `step NUMBER TYPE CLASS CALCULATION`, or `step NUMBER` for a subtotal. The type is searched by product.
/// - `rate TYPE PRODUCT AMOUNT CURRENCY/PER/UNIT`, with `scale=LIMIT:RATE,...`
/// - `TABLE`, for a row of any other.
pub(crate) fn project(lines: &str) -> Folder {
    let folder = Folder::with(&[("vcpx.toml", "[tables]\namounts = \"displayed\"\n")]);
    tables(lines).iter().for_each(|(name, csv)| folder.write(&format!("tables/{name}.csv"), csv));
    folder
}

pub(crate) fn tables(lines: &str) -> BTreeMap<String, String> {
    let usual = "T682I KOZGF=ZMAT KOLNR=10 KOTABNR=900 KZEXL=X
        T682Z KOZGF=ZMAT KOLNR=10 ZAEHK=1 ZIFNA=MATNR QUSTR=KOMP QUFNA=PMATN";
    let mut tables: BTreeMap<String, Vec<Row>> = BTreeMap::new();
    for (number, line) in lines.lines().chain(usual.lines()).enumerate().filter(|(_, line)| !line.trim().is_empty()) {
        let (pairs, words): (Vec<_>, Vec<_>) = line.split_whitespace().partition(|word| word.contains('='));
        let mut given: Row =
            pairs.iter().map(|pair| pair.split_once('=').unwrap()).map(|(a, b)| (a.into(), b.into())).collect();
        let mut add = |table: &str, usual: &[(&str, &str)], own: Row| {
            let row = usual.iter().map(|&(column, cell)| (column.to_owned(), cell.to_owned())).chain(own).collect();
            tables.entry(table.to_owned()).or_default().push(row);
        };
        let mut take = |columns: &str| {
            given.extract_if(.., |column, _| columns.split(' ').any(|own| own == column)).collect::<Row>()
        };
        match words[..] {
            ["step", step] => add("T683S", &[("KALSM", "ZTEST"), ("STUNR", step), ("KSCHL", "")], given),
            ["step", step, id, class, calculation] => {
                add("T683S", &[("KALSM", "ZTEST"), ("STUNR", step), ("KSCHL", id)], take(STEP_COLUMNS));
                add("T685", &[("KSCHL", id), ("KOZGF", "ZMAT")], take("KOZGF"));
                add("T685A", &[("KSCHL", id), ("KOAID", class), ("KRECH", calculation)], given);
            }
            ["rate", id, product, amount, terms] => {
                let (record, terms) = ((number + 1).to_string(), terms.split('/').chain(["", ""]).collect::<Vec<_>>());
                let table = take("table").into_values().next().unwrap_or("A900".to_owned());
                let key = [
                    ("KSCHL", id),
                    ("MATNR", product),
                    ("DATAB", "2020-01-01"),
                    ("DATBI", "9999-12-31"),
                    ("KNUMH", &record),
                ];
                add(&table, &key, take("DATAB DATBI KFRST VARCOND KUNNR"));
                let scale = take("scale").into_values().next();
                let (levels, limit) = if given.get("KZBZG").is_some_and(|basis| basis == "B") {
                    ("KONW", "KSTBW")
                } else {
                    ("KONM", "KSTBM")
                };
                for (index, level) in scale.iter().flat_map(|scale| scale.split(',')).enumerate() {
                    let ((from, rate), index) = (level.split_once(':').unwrap(), (3 * index + 1).to_string());
                    add(
                        levels,
                        &[("KNUMH", &record), ("KOPOS", "1"), ("KLFN1", &index), (limit, from), ("KBETR", rate)],
                        Row::new(),
                    );
                }
                let rate = [("KNUMH", &*record), ("KOPOS", "1"), ("KSCHL", id), ("KBETR", amount), ("KONWA", terms[0])];
                let per = [("KPEIN", terms[1]), ("KMEIN", terms[2]), ("KZBZG", if scale.is_some() { "C" } else { "" })];
                add("KONP", &[&rate[..], &per].concat(), given);
            }
            [table] => add(table, &[], given),
            _ => panic!("{line}"),
        }
    }
    let csv = |rows: Vec<Row>| {
        let columns: BTreeSet<_> = rows.iter().flat_map(Row::keys).map(String::as_str).collect();
        let line = |row: &Row| {
            columns.iter().map(|column| row.get(*column).map_or("", String::as_str)).collect::<Vec<_>>().join(",")
        };
        [Vec::from_iter(columns.clone()).join(",")]
            .into_iter()
            .chain(rows.iter().map(line))
            .collect::<Vec<_>>()
            .join("\n")
            + "\n"
    };
    tables.into_iter().map(|(name, rows)| (name, csv(rows))).collect()
}

/// From `QUANTITY PRODUCT NAME=VALUE...`, with the fields of `own` in place of the usual ones.
pub(crate) fn item(words: &str, own: Value) -> Value {
    let words: Vec<_> = words.split(' ').collect();
    let attributes = words[2..].iter().map(|pair| pair.split_once('=').unwrap()).chain([("KOMP-PMATN", words[1])]);
    let item = json!({
        "quantity": {"value": words[0], "unit": "PCE"},
        "productDetails": {"productId": words[1], "baseUnit": "PCE"},
        "attributes": attributes.map(|(name, values)| json!({"name": name, "values": values.split(',').collect::<Vec<_>>()})).collect::<Vec<_>>(),
        "accessDateList": [{"name": "KOMK-PRSDT", "value": "2024-03-15"}],
    });
    with(item, own)
}

pub(crate) fn with(mut object: Value, own: Value) -> Value {
    object.as_object_mut().unwrap().extend(own.as_object().cloned().unwrap_or_default());
    object
}

/// Items without an id get 10, 20 and so on.
pub(crate) fn request(items: impl IntoIterator<Item = Value>) -> Value {
    let numbered = |(item, number): (Value, u32)| {
        with(json!({"itemId": (number * 10).to_string(), "exchRateDate": "2024-03-15"}), item)
    };
    json!({"docCurrency": "EUR", "pricingProcedure": "ZTEST", "items": items.into_iter().zip(1..).map(numbered).collect::<Vec<_>>()})
}

pub(crate) fn plain(items: &[&str]) -> Value {
    request(items.iter().map(|words| item(words, Value::Null)))
}

/// From `TYPE AMOUNT UNIT`, in the spelling of a stateless request.
pub(crate) fn condition(words: &str) -> Value {
    let words: Vec<_> = words.split(' ').collect();
    json!({"conditionTypeName": words[0], "conditionRate": {"value": words[1], "unit": words[2]}})
}

impl Folder {
    #[track_caller]
    pub(crate) fn price(&self, request: &Value, flags: &str) -> Value {
        self.write("request.json", request.to_string());
        self.vcpx(format!("price . request.json --json {flags}").trim()).json()
    }
}

/// Each item as `TYPE VALUE FLAG, ... = NET VALUE`, in either of SAP's spellings.
pub(crate) fn figures(document: &Value) -> Vec<String> {
    let line = |line: &Value| {
        let either = |a, b| line.get(a).or(line.get(b)).unwrap().as_str().unwrap_or("sum");
        let (id, value) = (either("conditionType", "conditionTypeId"), either("conditionValue", "value"));
        format!("{id} {value} {}", line["inactiveFlag"].as_str().unwrap()).trim().to_owned()
    };
    let item = |item: &Value| {
        format!(
            "{} = {}",
            list(&item["conditions"]).map(line).collect::<Vec<_>>().join(", "),
            item["netValue"].as_str().unwrap()
        )
    };
    list(&document["items"]).map(item).collect()
}

pub(crate) fn list(array: &Value) -> std::slice::Iter<'_, Value> {
    array.as_array().unwrap_or_else(|| panic!("{array} is no array")).iter()
}

pub(crate) fn messages(owner: &Value) -> String {
    let line = |message: &Value| {
        format!("{}: {}\n", message["severity"].as_str().unwrap(), message["formattedMessage"].as_str().unwrap())
    };
    list(&owner["messages"]).map(line).collect()
}

/// Prices, and compares the figures. There must be no message.
#[track_caller]
pub(crate) fn check(tables: &str, request: &Value, expected: &[&str]) -> Value {
    let result = project(tables).price(request, "");
    assert_eq!(
        (figures(&result), messages(&result).as_str()),
        (expected.iter().map(|&item| item.to_owned()).collect(), "")
    );
    assert_eq!(result["calculationStatus"], "CONSISTENT");
    result
}

/// The same for one item that must have an error with `part`.
#[track_caller]
pub(crate) fn check_error(result: &Value, expected: &str, part: &str) {
    assert_eq!(figures(result), [expected], "{}", messages(result));
    assert_contains(&messages(result).lines().filter(|line| line.starts_with("ERROR")).collect::<String>(), part);
    assert_eq!(
        [&result["calculationStatus"], &result["items"][0]["calculationStatus"]],
        ["INCONSISTENT_WITH_ERRORS"; 2]
    );
}

/// A stored document, with the ETag of the last answer that had one.
pub(crate) struct Quote<'a> {
    pub(crate) server: &'a Server,
    pub(crate) path: String,
    pub(crate) tag: String,
}

impl<'a> Quote<'a> {
    #[track_caller]
    pub(crate) fn create(server: &'a Server, query: &str, own: Value) -> Self {
        let usual =
            json!({"documentCurrencyUnit": "EUR", "pricingProcedureId": "ZTEST", "exchangeRateDate": "2024-03-15"});
        Self::of(server, &server.send("POST", &format!("{DOCUMENTS}{query}"), with(usual, own).to_string()))
    }

    #[track_caller]
    pub(crate) fn of(server: &'a Server, created: &Answer) -> Self {
        let path = format!("{DOCUMENTS}/{}", created.json(201)["id"].as_str().unwrap());
        assert_eq!(created.headers["etag"], r#"W/"1""#);
        Self { server, path, tag: r#"W/"1""#.to_owned() }
    }

    /// Holds every answer to the rule that a change, and only a change, gives the next ETag.
    #[track_caller]
    pub(crate) fn send(&mut self, method: &str, path: &str, body: Value) -> Answer {
        let body = if body.is_null() { String::new() } else { body.to_string() };
        let answer = self.server.send_with(method, &format!("{}{path}", self.path), &[("if-match", &self.tag)], body);
        if answer.status < 300 {
            self.tag = format!("W/\"{}\"", self.tag.trim_matches(['W', '/', '"']).parse::<u32>().unwrap() + 1);
            assert_eq!(answer.headers["etag"], self.tag, "{method} {path}");
        }
        assert_eq!(self.server.get(&self.path).headers["etag"], self.tag);
        answer
    }

    /// Each is `ID QUANTITY PRODUCT`.
    #[track_caller]
    pub(crate) fn add(&mut self, items: &[&str]) -> Value {
        self.send("POST", "/items", json!({"items": items.iter().map(|words| stored_item(words)).collect::<Vec<_>>()}))
            .json(201)
    }

    pub(crate) fn read(&self, select: &str) -> Value {
        self.server.get(&format!("{}?$select={select}", self.path)).json(200)
    }

    pub(crate) fn figures(&self) -> Vec<String> {
        figures(&self.read("items,items-conditions"))
    }

    /// The path of the first line of a type in an item, below the document's.
    pub(crate) fn line(&self, item: &str, id: &str) -> String {
        let document = self.read("items-conditions");
        let lines = &list(&document["items"]).find(|own| own["id"] == item).unwrap()["conditions"];
        let line = list(lines).find(|line| line["conditionTypeId"].as_str().unwrap_or("sum") == id).unwrap();
        format!("/items/{item}/conditions/{}", line["id"].as_str().unwrap())
    }
}

pub(crate) fn stored_item(words: &str) -> Value {
    let (id, words) = words.split_once(' ').unwrap();
    item(words, json!({"id": id}))
}
