//! What the user has said about a configuration. Stored configurations hold these types as JSON.

use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use vcpx_tables::suggestion;

use crate::model::shown;
use crate::value::Value;
use crate::{Author, Characteristic, Component, Item, KnowledgeBase, Outcome, Role};

/// For one characteristic of one item.
pub(crate) const MAX_VALUES: usize = 1000;

/// All that an outcome depends on, besides the knowledge base and the scripts.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Choices {
    /// Fields such as `VBAP-KWMENG`, with their values.
    pub context: Vec<(String, String)>,
    /// By the items' paths.
    pub items: BTreeMap<String, ItemChoices>,
}

/// The choices for one item.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ItemChoices {
    /// The user's values, by characteristic.
    pub values: BTreeMap<usize, Vec<String>>,
    /// Defaults that earlier changes left, or that a client gave.
    pub defaults: BTreeMap<usize, Vec<String>>,
    /// The products chosen for class nodes, by the line of the bill of material.
    pub picks: BTreeMap<usize, Vec<usize>>,
}

/// As whom a client gives a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Giver {
    /// The value stands until it is removed.
    User,
    /// It gives way to any other.
    Default,
}

impl Choices {
    /// What the next change starts from, after these choices led to `outcome`.
    pub fn after(&self, outcome: &Outcome) -> Self {
        let of = |item: &Item| {
            let mut own = self.items.get(&item.path).cloned().unwrap_or_default();
            own.values.retain(|_, values| !values.is_empty());
            ItemChoices { defaults: item.defaults.clone(), ..own }
        };
        let items = outcome.items.iter().map(|item| (item.path.clone(), of(item)));
        Self {
            context: self.context.clone(),
            items: items.filter(|(_, choices)| *choices != ItemChoices::default()).collect(),
        }
    }

    /// The path of the item that `product` is on a line of the item at `parent`.
    pub fn path_of(parent: &str, line: usize, product: usize) -> String {
        format!("{parent}/{line}:{product}")
    }

    /// Sets a value, or adds one to a multi-valued characteristic. An empty one changes nothing there,
    /// and clears a single-valued one.
    ///
    /// # Errors
    /// When the item has no such characteristic, or that can never take the value.
    pub fn select(
        &mut self,
        base: &KnowledgeBase,
        item: &Item,
        id: &str,
        value: &str,
        giver: Giver,
    ) -> Result<(), String> {
        let (choices, key, characteristic) = self.take_over(base, item, id)?;
        if characteristic.is_read_only {
            return Err(format!("{} is read-only", characteristic.id));
        }
        if !characteristic.is_multi_valued {
            choices.values.remove(&key);
        }
        if value.trim().is_empty() {
            return Ok(());
        }
        let value = characteristic.spelling(value)?;
        let values =
            if giver == Giver::User { &mut choices.values } else { &mut choices.defaults }.entry(key).or_default();
        values.retain(|other| characteristic.is_multi_valued && *other != value);
        values.push(value);
        if values.len() > MAX_VALUES {
            return Err(format!("{} would have more than the limit of {MAX_VALUES} values", characteristic.id));
        }
        Ok(())
    }

    /// Removes one value, or all if `value` is empty. One that is not set is passed over.
    ///
    /// # Errors
    /// When the item has no such characteristic, or that can never take the value.
    pub fn deselect(&mut self, base: &KnowledgeBase, item: &Item, id: &str, value: &str) -> Result<(), String> {
        let (choices, key, characteristic) = self.take_over(base, item, id)?;
        let value = Some(value).filter(|value| !value.trim().is_empty());
        let value = value.map(|value| characteristic.spelling(value)).transpose()?;
        for values in [&mut choices.values, &mut choices.defaults] {
            values.entry(key).or_default().retain(|other| value.as_ref().is_some_and(|value| value != other));
        }
        // An empty list of the user's stays until the next change, so that this one takes over no default again.
        choices.defaults.retain(|_, values| !values.is_empty());
        Ok(())
    }

    /// Chooses the products that replace the class node at `position`. None leaves it to the search.
    ///
    /// # Errors
    /// When there is no such node, or a product is not in its class.
    pub fn pick(&mut self, base: &KnowledgeBase, item: &Item, position: &str, ids: &[String]) -> Result<(), String> {
        let owner = &base.products[item.product];
        let found = owner.bom.iter().enumerate().find_map(|(index, line)| match line.component {
            Component::Class(class) if line.is_at(position) => Some((index, &base.classes[class])),
            _ => None,
        });
        let (line, class) =
            found.ok_or_else(|| format!("{} has no class node at position {}", owner.id, shown(position)))?;
        let mut products = Vec::new();
        for id in ids {
            products.push(base.product(id).filter(|product| class.members.contains(product)).ok_or_else(|| {
                let hint = suggestion(id, class.members.iter().map(|member| base.products[*member].id.as_str()));
                format!("{} is not classified in {}{hint}", shown(id), class.id)
            })?);
        }
        products.sort_unstable();
        products.dedup();
        if products.len() > 1 && !class.multiple_selection {
            return Err(format!("class {} allows one product for a node", class.id));
        }
        let picks = &mut self.items.entry(item.path.clone()).or_default().picks;
        picks.insert(line, products);
        picks.retain(|_, products| !products.is_empty());
        Ok(())
    }

    /// A user who changes one of several values means the defaults beside it to stay, so they become the user's.
    fn take_over<'a>(
        &mut self,
        base: &'a KnowledgeBase,
        item: &Item,
        id: &str,
    ) -> Result<(&mut ItemChoices, usize, &'a Characteristic), String> {
        let (position, key) = base.characteristic_of(item.product, id)?;
        let (characteristic, choices) = (&base.characteristics[key], self.items.entry(item.path.clone()).or_default());
        let held = item.states.get(position).map_or(&[][..], |state| &state.values);
        let defaults: Vec<_> =
            held.iter().filter(|held| held.1 == Author::Default).map(|held| held.0.clone()).collect();
        if characteristic.is_multi_valued && !defaults.is_empty() && !choices.values.contains_key(&key) {
            choices.values.insert(key, defaults);
            choices.defaults.remove(&key);
        }
        Ok((choices, key, characteristic))
    }
}

impl KnowledgeBase {
    /// Holds a context against the characteristics that refer to its fields.
    ///
    /// # Errors
    /// When one of them cannot take its field's value.
    pub fn check_context(&self, context: &[(String, String)]) -> Result<(), String> {
        self.read_context(context).map(drop)
    }

    /// By characteristic.
    pub(crate) fn read_context(&self, context: &[(String, String)]) -> Result<HashMap<usize, Value>, String> {
        let mut fields = HashMap::default();
        for (name, text) in context {
            if fields.insert(name.trim().to_ascii_uppercase(), text).is_some_and(|other| other != text) {
                return Err(format!("{} is given twice, with different values", shown(name)));
            }
        }
        let mut values = HashMap::default();
        for (key, of) in self.characteristics.iter().enumerate().filter(|(_, of)| of.role == Role::Context) {
            let field = of.reference.as_deref().unwrap_or_default().to_ascii_uppercase();
            if let Some(text) = fields.get(&field).filter(|text| !text.trim().is_empty()) {
                let value = of.value_type.read(text).and_then(|value| of.fit(value));
                values.insert(key, value.map_err(|cause| format!("the value of {field} does not fit: {cause}"))?);
            }
        }
        Ok(values)
    }

    /// A characteristic's position among those of a product, and in the knowledge base.
    ///
    /// # Errors
    /// When the product has none of that id; the message suggests the nearest.
    pub fn characteristic_of(&self, product: usize, id: &str) -> Result<(usize, usize), String> {
        let product = &self.products[product];
        let key = self.ids.characteristics.get(id);
        key.and_then(|key| Some((*product.positions.get(&key)?, key))).ok_or_else(|| {
            if !product.is_configurable {
                return format!("{} is not configurable, so it takes no values", product.id);
            }
            let own = product.characteristics.iter().map(|key| self.characteristics[*key].id.as_str());
            format!("{} has no characteristic {}{}", product.id, shown(id), suggestion(id, own))
        })
    }
}
