//! Going through a type's price agreements and accesses.

use std::sync::Arc;

use jiff::civil::Date;

use super::rank;
use crate::session::{MAX_LINES_OF_ITEM, Session, Work};
use crate::{Access, AccessField, Cause, ConditionType, FieldUse, Happening, Hit, Message, Step, Variant};

/// The field that a variant type's access takes the key from, in any structure.
const VARIANT_FIELD: &str = "-VARCOND";
/// Attributes with several values multiply.
const MAX_KEYS: usize = 1000;

impl<'a> Session<'a, '_> {
    /// Adds a line for each hit. A fault ends the search, since a later access might not be the right one.
    pub(super) fn search(
        &mut self,
        work: &mut Work<'a>,
        step: &'a Step,
        own: &'a ConditionType,
    ) -> Result<(), Message> {
        let item = work.item;
        let mut agreements = item
            .agreements
            .iter()
            .filter(|agreement| agreement.records.first().is_some_and(|record| record.type_id == own.id))
            .peekable();
        if agreements.peek().is_none() && own.accesses.is_empty() {
            return Ok(());
        }
        let date = work.pricing_date(own)?;
        if let Some(agreement) = agreements.find(|agreement| is_within(agreement.validity, date)) {
            let records = agreement.records.clone();
            let hit = Arc::new(Hit { access: None, values: Vec::new(), validity: agreement.validity, records });
            work.note_text(step, || format!("the price agreement {} stands in for the accesses", hit.records[0].id));
            work.add_record(step, &hit, &hit.records[0], None, (rank::FOUND, 0));
            return Ok(());
        }
        if !own.is_variant {
            return self.try_accesses(work, step, own, date, None);
        }
        if item.variants.is_empty() {
            work.note_text(step, || "the item has no variant key".to_owned());
        }
        let first = work.lines.len();
        let searched =
            item.variants.iter().try_for_each(|variant| self.try_accesses(work, step, own, date, Some(variant)));
        // A group step values the lines of one rank together, and takes the ranks in order.
        if own.is_group {
            work.lines[first..].sort_by_key(|line| line.rank);
        }
        searched
    }

    fn try_accesses(
        &mut self,
        work: &mut Work<'a>,
        step: &'a Step,
        own: &'a ConditionType,
        date: Date,
        variant: Option<&'a Variant>,
    ) -> Result<(), Message> {
        let mut ended_by = None;
        for (index, access) in own.accesses.iter().enumerate() {
            let note = |work: &mut Work<'a>, key: &[&str], is_hit, outcome: &dyn Fn() -> String| {
                work.note(step, || Happening::Access {
                    number: access.number,
                    table: access.table.clone(),
                    key: searched(access)
                        .zip(key)
                        .map(|(field, &value)| (field.column.clone(), value.to_owned()))
                        .collect(),
                    is_hit,
                    outcome: outcome(),
                });
            };
            if let Some(number) = ended_by {
                note(work, &[], false, &|| format!("not tried: access {number} is exclusive, and has hit"));
                continue;
            }
            if work.lines.len() > MAX_LINES_OF_ITEM || !self.require(work, step, access.requirement)? {
                note(work, &[], false, &|| "not tried: its requirement is false".to_owned());
                continue;
            }
            let returned = work.returned_data.clone();
            let choices: Vec<_> = searched(access).map(|field| choices(field, work.item, &returned, variant)).collect();
            if let Some((field, _)) = searched(access).zip(&choices).find(|(_, values)| values.is_empty()) {
                note(work, &[], false, &|| format!("not tried: {} is empty", field.attribute));
                continue;
            }
            let count = choices.iter().fold(1usize, |count, values| count.saturating_mul(values.len()));
            if count > MAX_KEYS {
                let text = format!("the attributes' values make more than {MAX_KEYS} keys for {}", access.table);
                return Err(Message::error(Cause::Request, text));
            }

            let first = work.lines.len();
            for combination in 0..count {
                let mut rest = combination;
                let pick = |values: &Vec<&'_ str>| {
                    let position = rest % values.len();
                    rest /= values.len();
                    position
                };
                let key: Vec<_> =
                    choices.iter().map(pick).zip(&choices).map(|(position, values)| values[position]).collect();
                let search = self.look_up(work, own, access, &key, date);
                note(work, &key, search.hits.as_ref().is_ok_and(|hits| !hits.is_empty()), &|| search.account.clone());
                search.doubt.iter().for_each(|doubt| work.say(step, doubt));
                for hit in search.hits.as_ref().map_err(Message::clone)? {
                    // A record with an empty free field matches each value of that field.
                    let is_same =
                        |line: &crate::Line<'_>| line.record().is_some_and(|record| record.id == hit.records[0].id);
                    if work.lines[first..].iter().any(is_same) {
                        continue;
                    }
                    work.add_record(step, hit, &hit.records[0], variant, (rank::FOUND, index));
                    for (field, value) in
                        access.fields.iter().zip(&hit.values).filter(|(field, _)| field.usage == FieldUse::Data)
                    {
                        work.returned_data.retain(|(name, _)| *name != field.attribute);
                        work.returned_data.push((&field.attribute, value.clone()));
                    }
                }
            }
            if access.is_exclusive && work.lines.len() > first {
                ended_by = Some(access.number);
            }
        }
        Ok(())
    }
}

/// The fields that a key has a value for.
pub(super) fn searched(access: &Access) -> impl Iterator<Item = &AccessField> + Clone {
    access.fields.iter().filter(|field| field.is_searched())
}

pub(super) fn is_within([first, last]: [Option<Date>; 2], date: Date) -> bool {
    first.is_none_or(|first| first <= date) && last.is_none_or(|last| date <= last)
}

/// The values to look for in a field. None means that the access is skipped.
fn choices<'v>(
    field: &'v AccessField,
    item: &'v crate::Item,
    returned: &'v [(&str, String)],
    variant: Option<&'v Variant>,
) -> Vec<&'v str> {
    let variant_key = variant.filter(|_| field.attribute.ends_with(VARIANT_FIELD)).map(|variant| &variant.key);
    let returned = || returned.iter().find(|(name, _)| *name == field.attribute).map(|(_, value)| value);
    let one = field.constant.as_ref().or(variant_key).or_else(returned).map(std::slice::from_ref);
    let given = one.or_else(|| item.attributes.get(&field.attribute).map(Vec::as_slice)).unwrap_or_default();
    let mut values: Vec<_> = given.iter().map(|value| value.trim()).filter(|value| !value.is_empty()).collect();
    if values.is_empty() && (field.may_be_empty || field.usage == FieldUse::Free) {
        values.push("");
    }
    values
}
