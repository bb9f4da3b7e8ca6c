//! Inputs as a person writes them, in `vcpx configure` and in test cases, and a person's names for items.

use vcpx_configuration::{Component, Fate, Giver, Item};
use vcpx_tables::{quote, suggestion};

use crate::{Configuration, Configurator, Refusal};

/// One change: it sets a value, or adds one to a multi-valued characteristic. An empty value removes the user's.
#[derive(Debug, Clone)]
pub struct Step {
    /// `[ITEM:]ID`. An item is named by its product, its position, or a path of those with `/` between.
    /// The id is a characteristic's, or else the position or class of a class node, whose values are products.
    pub target: String,
    /// As it was typed.
    pub value: String,
}

impl Configurator<'_> {
    /// What a configuration becomes by one step.
    ///
    /// # Errors
    /// When the step names what is not there or gives a value that can never be taken, or the
    /// dependencies never settle.
    pub fn take(&self, before: &Configuration, Step { target, value }: &Step) -> Result<Configuration, Refusal> {
        let (name, id) = target.rsplit_once(':').map_or(("", target.trim()), |(name, id)| (name.trim(), id.trim()));
        let wrong = |cause| Refusal::invalid("", cause);
        let (base, item, mut choices) =
            (before.base(), &before.items()[before.named(name).map_err(wrong)?], before.choices());
        match before.node(item, id).filter(|_| base.characteristic_of(item.product, id).is_err()) {
            Some((line, class)) => {
                let earlier = choices.items.get(&item.path).and_then(|choices| choices.picks.get(&line));
                let earlier = earlier.filter(|_| base.classes[class].multiple_selection).into_iter().flatten();
                let mut products: Vec<_> = earlier.map(|product| base.products[*product].id.clone()).collect();
                products.push(value.clone());
                let products = if value.trim().is_empty() { &[][..] } else { &products };
                choices.pick(base, item, &base.products[item.product].bom[line].position, products)
            }
            None if value.trim().is_empty() => choices.deselect(base, item, id, ""),
            None => choices.select(base, item, id, value, Giver::User),
        }
        .map_err(wrong)?;
        self.change(before, choices)
    }
}

impl Configuration {
    /// For each item, the shortest name that fits it alone. The root's is empty.
    pub(crate) fn names(&self) -> Vec<String> {
        let mut counts = vec![0_usize; self.base().products.len()];
        self.items().iter().for_each(|item| counts[item.product] += 1);
        let name = |(position, item): (usize, &Item)| match counts[item.product] {
            1 if position > 0 => self.product_of(item).to_owned(),
            _ => self.address(position),
        };
        self.items().iter().enumerate().map(name).collect()
    }

    /// The line and the class of the first class node that is named by its position or class. One that is
    /// included comes before one that is dropped.
    fn node(&self, item: &Item, id: &str) -> Option<(usize, usize)> {
        let lines = self.base().products[item.product].bom.iter().enumerate();
        let nodes = lines.filter_map(|(index, line)| match line.component {
            Component::Class(class) if line.is_at(id) || self.base().classes[class].id.eq_ignore_ascii_case(id) => {
                Some((index, class))
            }
            _ => None,
        });
        nodes.min_by_key(|(line, _)| matches!(item.fates[*line], Fate::Dropped(_)))
    }

    /// The position of the one item that a person's name for it fits.
    fn named(&self, name: &str) -> Result<usize, String> {
        let fits = |item: &usize| self.is_named(*item, name);
        match (0..self.items().len()).filter(fits).take(2).collect::<Vec<_>>()[..] {
            _ if name.is_empty() => Ok(0),
            [only] => Ok(only),
            [] => {
                let hint = suggestion(name, self.items().iter().map(|item| self.product_of(item)));
                Err(format!("the configuration has no item {} at this point{hint}", quote(name)))
            }
            [first, second, ..] => Err(format!(
                "several items are {}; name one as {} or {}",
                quote(name),
                self.address(first),
                self.address(second)
            )),
        }
    }

    /// The positions that lead to an item, with its product where several items share a position.
    fn address(&self, item: usize) -> String {
        let own = &self.items()[item];
        let (Some((parent, _)), Some(line)) = (own.place, self.line_of(own)) else { return String::new() };
        let siblings = self.items()[parent].children.iter().filter_map(|other| self.line_of(&self.items()[*other]));
        let is_shared = siblings.filter(|other| other.position == line.position).nth(1).is_some();
        format!("{}/{}", self.address(parent), if is_shared { self.product_of(own) } else { &line.position })
    }

    /// A name that starts with a slash starts at the root. A product's id may hold slashes too.
    fn is_named(&self, item: usize, name: &str) -> bool {
        let own = &self.items()[item];
        let (product, last) = (self.product_of(own), name.rsplit('/').next().unwrap_or_default());
        let tail = name.len().checked_sub(product.len()).and_then(|start| name.get(start..));
        let part = tail.filter(|tail| tail.len() >= last.len() && tail.eq_ignore_ascii_case(product));
        let part = part.or_else(|| self.line_of(own).filter(|line| !last.is_empty() && line.is_at(last)).map(|_| last));
        match (part.map(|part| &name[..name.len() - part.len()]), own.place) {
            (Some(""), _) => true,
            (Some("/"), Some((parent, _))) => parent == 0,
            (Some(above), Some((parent, _))) => {
                above.strip_suffix('/').is_some_and(|above| self.is_named(parent, above))
            }
            _ => false,
        }
    }
}
