//! Which price rule and which disable rules hold.

use serde_json::{Value as Json, json};

use crate::Fault;
use crate::fault::Outcome;
use crate::finder::Finder;
use crate::json::number_of;
use crate::prices::{in_force, lacking};
use crate::store::Items;
use crate::value::{Item, Pk};

const MAX_DEPTH: usize = 50;

pub(super) struct Rules<'a> {
    pub(super) items: &'a Items,
    pub(super) finder: &'a Finder<'a>,
}

/// A product in a bundle, with its component where that is known.
#[derive(Debug, Clone, Copy)]
pub(super) struct Placed {
    pub(super) product: Pk,
    pub(super) component: Option<Pk>,
}

impl<'a> Rules<'a> {
    pub(super) fn new(finder: &'a Finder<'a>) -> Self {
        Self { items: finder.items, finder }
    }

    /// The cheapest for a product, and of those the first by id. `place` is its component and the other products of
    /// its bundle; without that, any rule counts. A rule with a billing event counts only for that event.
    pub(super) fn price_rule(
        &self,
        product: &Item,
        place: Option<(Pk, &[Pk])>,
        currency: Pk,
        event: Option<Pk>,
    ) -> Outcome<Option<Item>> {
        let mut holding = Vec::new();
        for rule in self.rules_of(product.pk, "targetBundleRules", "ChangeProductPriceBundleRule")? {
            let is_meant = rule.item("currency") == Some(currency) && rule.item("billingevent") == event;
            if is_meant
                && place.map_or(Ok(true), |(component, others)| {
                    Ok::<_, Fault>(
                        rule.item("bundletemplate") == Some(component) && self.holds(&rule, others)?.unwrap_or(true),
                    )
                })?
            {
                holding.push((
                    rule.number("price")
                        .filter(|price| *price >= rust_decimal::Decimal::ZERO)
                        .ok_or_else(|| lacking(self.items, &rule, "price of 0 or more"))?,
                    rule,
                ));
            }
        }
        Ok(holding
            .into_iter()
            .min_by(|(price, rule), (other_price, other)| {
                (price, rule.text("id")).cmp(&(other_price, other.text("id")))
            })
            .map(|(_, rule)| rule))
    }

    /// Those of the component's package that ban a combination which `new` is a part of, by their ids.
    pub(super) fn disable_rules(&self, component: Pk, new: Placed, others: &[Placed]) -> Outcome<Vec<Item>> {
        let (root, mut found) = (self.ancestry(component)?.pop(), Vec::<Item>::new());
        let all: Vec<_> = [new].into_iter().chain(others.iter().copied()).collect();
        for (attribute, is_target) in [("targetBundleRules", true), ("conditionalBundleRules", false)] {
            for rule in self.rules_of(new.product, attribute, "DisableProductBundleRule")? {
                let Some(home) = rule.item("bundletemplate").filter(|_| found.iter().all(|other| other.pk != rule.pk))
                else {
                    continue;
                };
                let (targets, mut bans) = (self.related(&rule, "targetProducts")?, false);
                for (index, target) in all
                    .iter()
                    .enumerate()
                    .filter(|(index, own)| (*index == 0) == is_target && targets.contains(&own.product))
                {
                    let rest: Vec<_> = all
                        .iter()
                        .enumerate()
                        .filter(|(other, _)| *other != index)
                        .map(|(_, own)| own.product)
                        .collect();
                    let is_home = target
                        .component
                        .map_or(Ok(true), |own| self.ancestry(own).map(|above| above.contains(&home)))?;
                    bans = is_home && self.holds(&rule, &rest)? == Some(true);
                    if bans {
                        break;
                    }
                }
                found.extend((bans && self.ancestry(home)?.pop() == root).then_some(rule));
            }
        }
        found.sort_by(|one, other| one.text("id").cmp(&other.text("id")));
        Ok(found)
    }

    /// None if it has no conditional products.
    fn holds(&self, rule: &Item, others: &[Pk]) -> Outcome<Option<bool>> {
        let conditions = self.related(rule, "conditionalProducts")?;
        let mut present = conditions.iter().map(|own| others.contains(own));
        let holds = if self.needs_all(rule)? { present.all(|is| is) } else { present.any(|is| is) };
        Ok(Some(holds).filter(|_| !conditions.is_empty()))
    }

    fn needs_all(&self, rule: &Item) -> Outcome<bool> {
        Ok(rule
            .item("ruletype")
            .map(|pk| self.items.load(pk))
            .transpose()?
            .is_none_or(|own| own.text("code") != Some("ANY")))
    }

    /// The template, and those above it.
    pub(super) fn ancestry(&self, template: Pk) -> Outcome<Vec<Pk>> {
        let (mut all, mut item) = (vec![template], self.items.load(template)?);
        while let Some(parent) = item.item("parenttemplate") {
            if all.len() == MAX_DEPTH {
                return Err(Fault::refused(format!(
                    "the parents of {} go in a circle, or over {MAX_DEPTH} deep",
                    self.items.name(&item)
                )));
            }
            all.push(parent);
            item = self.items.load(parent)?;
        }
        Ok(all)
    }

    pub(super) fn related(&self, item: &Item, attribute: &str) -> Outcome<Vec<Pk>> {
        self.items.related(item.pk, self.items.types[item.kind].find(attribute)?, None)
    }

    fn rules_of(&self, product: Pk, attribute: &str, code: &str) -> Outcome<Vec<Item>> {
        let types = &self.items.types;
        let all = self.items.related(product, types[types.built_in("Product")].find(attribute)?, None)?;
        let mut rules = all.into_iter().map(|pk| self.items.load(pk)).collect::<Outcome<Vec<_>>>()?;
        rules.retain(|rule| types.is_a(rule.kind, types.built_in(code)));
        in_force(self.items, rules, &self.items.load(product)?)
    }

    pub(super) fn show(&self, rule: &Item) -> Outcome<Json> {
        let text = |pk: Option<Pk>, key| {
            pk.map(|pk| self.items.load(pk).map(|item| item.text(key).map(str::to_owned)))
                .transpose()
                .map(Option::flatten)
        };
        let codes = |attribute| {
            self.related(rule, attribute)?.into_iter().map(|pk| text(Some(pk), "code")).collect::<Outcome<Vec<_>>>()
        };
        let mut shown = json!({
            "pk": rule.pk, "id": rule.text("id"), "component": text(rule.item("bundletemplate"), "id")?,
            "ruleType": if self.needs_all(rule)? { "ALL" } else { "ANY" },
            "conditionalProducts": codes("conditionalProducts")?, "targetProducts": codes("targetProducts")?,
        });
        if let Some(price) = rule.number("price") {
            (shown["price"], shown["currency"]) = (number_of(price), text(rule.item("currency"), "isocode")?.into());
            shown["billingEvent"] = text(rule.item("billingevent"), "code")?.into();
        }
        Ok(shown)
    }

    pub(super) fn show_ban(&self, rule: &Item, product: &Item) -> Outcome<Json> {
        let mut shown = self.show(rule)?;
        shown["message"] = self.message(rule, product)?.into();
        Ok(shown)
    }

    /// Such as `Phone X cannot be combined with Plan A and Plan B`.
    pub(super) fn message(&self, rule: &Item, product: &Item) -> Outcome<String> {
        let names = |attribute, joint| -> Outcome<String> {
            let others = self.related(rule, attribute)?.into_iter().filter(|pk| *pk != product.pk);
            Ok(others
                .map(|pk| self.items.load(pk).map(|item| self.finder.name_of(&item)))
                .collect::<Outcome<Vec<_>>>()?
                .join(joint))
        };
        let (needs_all, [is_target, is_condition]) =
            (self.needs_all(rule)?, ["targetProducts", "conditionalProducts"].map(|own| self.related(rule, own)));
        let others = match (is_target?.contains(&product.pk), is_condition?.contains(&product.pk)) {
            (true, _) => names("conditionalProducts", if needs_all { " and " } else { " or " })?,
            (false, true) => match names("conditionalProducts", " and ")? {
                further if needs_all && !further.is_empty() => {
                    format!("{}, together with {further}", names("targetProducts", " or ")?)
                }
                _ => names("targetProducts", " or ")?,
            },
            (false, false) => {
                return Err(Fault::invalid(format!("{} does not name it", self.items.name(rule))).at("product"));
            }
        };
        Ok(format!("{} cannot be combined with {others}", self.finder.name_of(product)))
    }
}
