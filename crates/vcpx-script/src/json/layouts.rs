//! The lists of keys that parsed objects have had, each with its shape.
//!
//! Inputs repeat a few such lists. Following one costs a comparison for each key, where inserting the key would cost a
//! new string and three hash lookups. No script can tell the difference, so they are kept from request to request.

use boa_engine::object::shape::Shape;
use boa_engine::property::PropertyKey;
use boa_engine::{Context, JsObject, JsValue};

use super::parser::Unit;
use crate::engine::{new_object, plain_property};
use crate::header::Header;

/// Together these keep the memory near a megabyte at worst, since a shape can hold a table of all its keys.
const MAX_LAYOUTS: usize = 512;
const MAX_KEYS: usize = 48;
const MAX_KEY_LENGTH: usize = 64;

/// A tree, in which each layout has one key more than its parent.
pub(super) struct Layouts(Vec<Layout>);

#[derive(Clone, Copy)]
pub(super) struct LayoutId(usize);

struct Layout {
    shape: Shape,
    /// Each next key, and where it leads.
    longer: Vec<(Box<[u16]>, LayoutId)>,
}

impl Layouts {
    /// That of `{}`.
    pub(super) const EMPTY: LayoutId = LayoutId(0);

    pub(super) fn new(context: &Context) -> Self {
        Self(vec![Layout { shape: new_object(context).borrow().shape().clone(), longer: Vec::new() }])
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.len() >= MAX_LAYOUTS
    }

    /// The layout with `key` after those of `from`. None if the key is an index or a repeat, or past a limit.
    pub(super) fn extend<U: Unit>(&mut self, from: LayoutId, key: &[U], context: &Context) -> Option<LayoutId> {
        let units = || key.iter().map(|&unit| unit.into());
        let known =
            self.0[from.0].longer.iter().find(|(own, _)| own.len() == key.len() && own.iter().copied().eq(units()));
        if let Some((_, to)) = known {
            return Some(*to);
        }
        if self.is_full() || key.len() > MAX_KEY_LENGTH {
            return None;
        }
        let (keys, name) = (self.0[from.0].shape.keys(), PropertyKey::from(U::string(key)));
        if keys.len() >= MAX_KEYS || keys.contains(&name) || matches!(name, PropertyKey::Index(_)) {
            return None;
        }
        let sample = new_object(context);
        for key in keys.into_iter().chain([name]) {
            sample.insert_property(key, plain_property(JsValue::undefined()));
        }
        let to = LayoutId(self.0.len());
        self.0.push(Layout { shape: sample.borrow().shape().clone(), longer: Vec::new() });
        self.0[from.0].longer.push((units().collect(), to));
        Some(to)
    }

    /// `values` must have one for each of the layout's keys.
    pub(super) fn make(&self, layout: LayoutId, values: Vec<JsValue>, context: &Context) -> JsObject {
        let object = new_object(context).upcast();
        {
            let mut inner = object.borrow_mut();
            let properties = &mut Header::of_mut(&mut inner).properties;
            (properties.shape, properties.storage) = (self.0[layout.0].shape.clone(), values);
        }
        object
    }
}
