//! Each type as a table, for `sap.db()` and for searches. Its rows are the items as they are, so nothing is copied.

use std::cmp::Ordering;
use std::sync::Arc;
use std::time::Instant;

use compact_str::CompactString;
use foldhash::HashSet;
use vcpx_tables::{
    Budget, Cell, ColumnType, Direction, Entry, Predicate, Rows, Select, SelectError, Sieve, Supplier, Test,
    Value as Datum, View, quote, suggestion,
};

use crate::fault::Outcome;
use crate::store::{Criterion, Items};
use crate::types::{Attribute, Kind, Storage, TypeId};
use crate::value::{Item, Pk, Value};
use crate::{Access, Fault, Ground, Shop};

pub(crate) struct Table<'a> {
    items: &'a Items,
    kind: TypeId,
    columns: Vec<Column>,
    /// The positions of those that the filter or the order names.
    sifted: Vec<usize>,
}

struct Column {
    /// In capitals, with a language as in NAME_EN.
    name: String,
    column_type: ColumnType,
    attribute: Arc<Attribute>,
    language: Option<CompactString>,
}

/// A row. Only a pair of a relation is held whole, since it has no key.
pub(crate) enum Found {
    Key(Pk),
    Pair(Box<Item>),
}

impl<'a> Table<'a> {
    pub(crate) fn of(items: &'a Items, kind: TypeId, select: &Select) -> Outcome<Self> {
        let (mut columns, languages) = (Vec::new(), items.languages()?);
        for attribute in &items.types[kind].attributes {
            let column_type = match attribute.kind {
                _ if attribute.modifiers.is_unsearchable
                    || attribute.modifiers.is_hidden
                    || matches!(attribute.storage, Storage::Dynamic(_)) =>
                {
                    continue;
                }
                Kind::List(_) | Kind::Set(_) | Kind::Map(_) => continue,
                Kind::Item(target) if items.types.is_coded(target) => ColumnType::Text,
                Kind::Item(_) | Kind::Integer(_) | Kind::Number => ColumnType::Number,
                Kind::Text | Kind::Truth | Kind::Time => ColumnType::Text,
            };
            let each: Vec<_> = if attribute.is_localized { languages.iter().map(Some).collect() } else { vec![None] };
            columns.extend(each.into_iter().map(|language| {
                Column {
                    name: language
                        .map_or(attribute.name.clone(), |language| format!("{}_{language}", attribute.name))
                        .to_uppercase(),
                    column_type,
                    attribute: Arc::clone(attribute),
                    language: language.map(Into::into),
                }
            }));
        }
        let (mut table, mut names) = (Self { items, kind, columns, sifted: Vec::new() }, Vec::new());
        select
            .filter
            .iter()
            .for_each(|filter| visit_columns(&mut filter.clone(), &mut |name| names.push(name.clone())));
        table.sifted = names
            .iter()
            .chain(select.order.iter().map(|(name, _)| name))
            .map(|name| table.position(name))
            .collect::<Outcome<_>>()?;
        Ok(table)
    }

    /// Those that the filter or the order looks at.
    pub(crate) fn attributes(&self) -> impl Iterator<Item = &Attribute> {
        self.sifted.iter().map(|position| &*self.columns[*position].attribute)
    }

    fn position(&self, name: &str) -> Outcome<usize> {
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let hint = suggestion(&name.to_uppercase(), self.columns.iter().map(|column| column.name.as_str()));
            Fault::invalid(format!("{} has no column {}{hint}", self.items.types[self.kind].code, quote(name)))
        })
    }

    /// The rows that the select's filter, order, offset and limit leave.
    pub(crate) fn search(
        &self,
        select: &Select,
        deadline: Option<Instant>,
        may_read: &dyn Fn(&Item) -> bool,
    ) -> Outcome<Vec<Found>> {
        let mut filter = select.filter.clone().unwrap_or(Predicate::And(Vec::new()));
        visit_columns(&mut filter, &mut |name| *name = name.to_uppercase());
        let (criteria, typed) = (
            self.criteria(&filter),
            self.columns.iter().map(|own| (own.name.clone(), own.column_type)).collect::<Vec<_>>(),
        );
        let sieve = Sieve::new(filter, &typed).map_err(Fault::invalid)?;
        let order = select
            .order
            .iter()
            .map(|(name, direction)| Ok((self.position(name)?, *direction)))
            .collect::<Outcome<Vec<_>>>()?;
        let end = select.limit.map_or(u64::MAX, |limit| select.offset.saturating_add(limit));
        let (mut found, mut texts) = (Vec::new(), vec![String::new(); self.columns.len()]);
        self.items.visit(self.kind, &criteria, &mut |item| {
            if deadline.is_some_and(|deadline| Instant::now() > deadline) {
                return Err(Fault::new(Ground::Busy, "the search has run out of time; narrow it by a key or an index"));
            }
            for position in &self.sifted {
                texts[*position] = self.cell(&item, *position)?.map(|cell| cell.to_string()).unwrap_or_default();
            }
            if sieve.truth(&texts.iter().map(String::as_str).collect::<Vec<_>>()) == Some(true) && may_read(&item) {
                let keys =
                    order.iter().map(|(position, _)| self.cell(&item, *position)).collect::<Outcome<Vec<_>>>()?;
                found.push((keys, if item.pk == 0 { Found::Pair(Box::new(item)) } else { Found::Key(item.pk) }));
            }
            Ok(!order.is_empty() || (found.len() as u64) < end)
        })?;
        found.sort_by(|(one, _), (other, _)| {
            let each = one.iter().zip(other).zip(&order).map(|((one, other), (_, direction))| match direction {
                Direction::Ascending => compare(one, other),
                Direction::Descending => compare(other, one),
            });
            each.fold(Ordering::Equal, Ordering::then)
        });
        let [end, offset] = [end, select.offset].map(|count| usize::try_from(count).unwrap_or(usize::MAX));
        Ok(found.into_iter().take(end).skip(offset).map(|(_, row)| row).collect())
    }

    /// The equalities that every row must meet, where the stored value is certain. An index may serve them.
    fn criteria(&self, filter: &Predicate) -> Vec<Criterion> {
        let (column, datum) = match filter {
            Predicate::And(parts) => return parts.iter().flat_map(|part| self.criteria(part)).collect(),
            Predicate::Or(parts) if parts.len() == 1 => return self.criteria(&parts[0]),
            Predicate::Column(name, Test::In(data))
                if let ([datum], Ok(position)) = (&data[..], self.position(name)) =>
            {
                (&self.columns[position], datum)
            }
            _ => return Vec::new(),
        };
        let value = match (&column.attribute.kind, column.column_type, datum) {
            (Kind::Text, _, Datum::Text(text)) if !text.is_empty() => Some(Value::text(text)),
            (Kind::Item(_), ColumnType::Number, Datum::Number(pk)) => i64::try_from(*pk).ok().map(Value::Item),
            (Kind::Integer(_) | Kind::Number, _, Datum::Number(number)) => Some(Value::Number(*number)),
            _ => None,
        };
        Vec::from_iter(value.map(|value| Criterion {
            language: column.language.clone(),
            ..Criterion::new(&column.attribute, Some(value))
        }))
    }

    fn cell(&self, item: &Item, position: usize) -> Outcome<Option<Datum>> {
        let Column { attribute, language, column_type, .. } = &self.columns[position];
        Ok(match self.items.value(item, attribute, language.as_deref())? {
            Some(Value::Text(text)) => Some(Datum::Text(text.into())),
            Some(Value::Number(number)) => Some(Datum::Number(number)),
            Some(Value::Truth(truth)) => Some(Datum::Text(truth.to_string())),
            // All of one length, so that they sort.
            Some(Value::Time(time)) => Some(Datum::Text(crate::scalar::spell_time(time, Some(3)))),
            Some(Value::Item(pk)) if *column_type == ColumnType::Text => {
                self.items.load(pk)?.text("code").map(|code| Datum::Text(code.to_owned()))
            }
            Some(Value::Item(pk)) => Some(Datum::Number(pk.into())),
            _ => (*column_type == ColumnType::Text).then(|| Datum::Text(String::new())),
        })
    }

    fn select(&self, select: &Select, budget: &Budget) -> Result<Rows, SelectError> {
        let failed = |fault: Fault| {
            if fault.ground == Ground::Busy { SelectError::TimedOut } else { SelectError::Invalid(fault.to_string()) }
        };
        let mut positions =
            select.columns.iter().map(|name| self.position(name)).collect::<Outcome<Vec<_>>>().map_err(failed)?;
        if positions.is_empty() {
            positions.extend(0..self.columns.len());
        }
        let most = select.limit.unwrap_or(u64::MAX).min(budget.rows as u64 + 1);
        let narrowed = Select { limit: (!select.distinct).then_some(most), ..select.clone() };
        let (mut cells, mut seen, mut count, mut bytes) = (Vec::new(), HashSet::default(), 0, 0);
        for found in self.search(&narrowed, Some(budget.deadline), &|_| true).map_err(failed)? {
            let item = found.into_item(self.items).map_err(failed)?;
            let row = positions
                .iter()
                .map(|position| self.cell(&item, *position))
                .collect::<Outcome<Vec<_>>>()
                .map_err(failed)?;
            if count == most {
                break;
            }
            if !select.distinct || seen.insert(row.clone()) {
                count += 1;
                bytes += row
                    .iter()
                    .map(|cell| size_of::<Cell>() + if let Some(Datum::Text(text)) = cell { text.len() } else { 0 })
                    .sum::<usize>();
                cells.extend(
                    row.into_iter().map(|cell| cell.map_or(Cell::Empty, |datum| Cell::One(Entry::Value(datum)))),
                );
            }
            match () {
                () if count > budget.rows as u64 => return Err(SelectError::TooManyRows),
                () if bytes > budget.bytes => return Err(SelectError::TooLarge),
                () if Instant::now() > budget.deadline => return Err(SelectError::TimedOut),
                () => {}
            }
        }
        Ok(Rows { columns: positions.iter().map(|position| self.columns[*position].name.clone()).collect(), cells })
    }
}

impl Found {
    pub(crate) fn into_item(self, items: &Items) -> Outcome<Item> {
        match self {
            Self::Key(pk) => items.load(pk),
            Self::Pair(pair) => Ok(*pair),
        }
    }
}

impl View for Items {
    fn columns(&self, name: &str) -> Option<Vec<String>> {
        let table = Table::of(self, self.types.get(name)?, &Select::default()).ok()?;
        Some(table.columns.into_iter().map(|column| column.name).collect())
    }

    fn select(&self, name: &str, select: &Select, budget: &Budget) -> Option<Result<Rows, SelectError>> {
        let table =
            Table::of(self, self.types.get(name)?, select).map_err(|fault| SelectError::Invalid(fault.to_string()));
        Some(table.and_then(|table| table.select(select, budget)))
    }
}

impl Supplier for Shop {
    fn open(self: Arc<Self>) -> Result<Option<Box<dyn View + Send>>, SelectError> {
        let items = self
            .exists()
            .then(|| self.begin(Access::Read))
            .transpose()
            .map_err(|fault| SelectError::Invalid(fault.to_string()))?;
        Ok(items.map(|items| Box::new(items) as _))
    }
}

fn visit_columns(predicate: &mut Predicate, visit: &mut dyn FnMut(&mut String)) {
    match predicate {
        Predicate::Column(name, _) => visit(name),
        Predicate::And(parts) | Predicate::Or(parts) => parts.iter_mut().for_each(|part| visit_columns(part, visit)),
        Predicate::Not(inner) => visit_columns(inner, visit),
    }
}

/// No value comes first.
fn compare(one: &Option<Datum>, other: &Option<Datum>) -> Ordering {
    match (one, other) {
        (Some(Datum::Number(one)), Some(Datum::Number(other))) => one.cmp(other),
        (Some(Datum::Text(one)), Some(Datum::Text(other))) => one.cmp(other),
        _ => one.is_some().cmp(&other.is_some()),
    }
}
