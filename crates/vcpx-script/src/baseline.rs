//! The pristine state of a realm: the global object to put back, and the built-ins to compare.
//!
//! Built-ins are not frozen. Freezing makes a sloppy-mode patch fail silently, so the script would
//! compute something else than it does elsewhere. Instead a patch works, is found after the
//! request, and costs the realm its life. Repairing the realm would be unsound: Boa's inline caches
//! remember where in a prototype a property was.

use std::collections::HashSet;

use boa_engine::builtins::object::OrdinaryObject;
use boa_engine::object::shape::Shape;
use boa_engine::property::{PropertyDescriptor, PropertyKey};
use boa_engine::{Context, JsObject, JsResult, JsValue, js_error};

use crate::engine::new_object;

pub(crate) struct Baseline {
    global: JsObject<OrdinaryObject>,
    global_properties: Vec<(PropertyKey, PropertyDescriptor)>,
    built_ins: Vec<BuiltIn>,
}

struct BuiltIn {
    object: JsObject,
    extensible: bool,
    /// Held, so that no other shape can take its address.
    shape: Shape,
    /// Known only for a unique shape, which grows in place. A shared one is replaced instead.
    key_count: Option<usize>,
    /// Those that can change without the shape being replaced.
    properties: Vec<(PropertyKey, PropertyDescriptor)>,
}

impl Baseline {
    /// Records every object that a script can reach from the global object, through syntax, or
    /// from `extra_roots`.
    pub(crate) fn record(extra_roots: Vec<JsObject>, context: &mut Context) -> JsResult<Self> {
        let global = context.global_object();
        let global_properties = own_properties(&global);
        let mut pending = extra_roots;
        pending.extend(unnamed_intrinsics(context));
        pending.extend(global_properties.iter().flat_map(|(_, property)| objects_in(property)));

        let mut seen = HashSet::from([global.clone()]);
        let mut built_ins = Vec::new();
        while let Some(object) = pending.pop() {
            if seen.insert(object.clone()) {
                pending.extend(object.prototype());
                built_ins.push(BuiltIn::record(object, &mut pending, context)?);
            }
        }
        let global = global.downcast().map_err(|_| js_error!("the global object is not ordinary"))?;
        Ok(Self { global, global_properties, built_ins })
    }

    pub(crate) fn built_ins(&self) -> HashSet<JsObject> {
        self.built_ins.iter().map(|built_in| built_in.object.clone()).collect()
    }

    pub(crate) fn is_intact(&self, context: &mut Context) -> bool {
        self.built_ins.iter().all(|built_in| built_in.is_intact(context))
    }

    /// Replaces all that the global object holds, which undoes any change to it: declarations,
    /// deletions, a new prototype, freezing.
    pub(crate) fn restore_global(&self, context: &Context) {
        let fresh = new_object(context);
        for (key, property) in &self.global_properties {
            fresh.insert_property(key.clone(), property.clone());
        }
        std::mem::swap(&mut *self.global.borrow_mut(), &mut *fresh.borrow_mut());
    }
}

impl BuiltIn {
    fn record(object: JsObject, reachable: &mut Vec<JsObject>, context: &mut Context) -> JsResult<Self> {
        let mut properties = own_properties(&object);
        let key_count = properties.len();
        reachable.extend(properties.iter().flat_map(|(_, property)| objects_in(property)));

        // The `name` and `length` of functions are over half of all properties. They are read-only
        // already; made permanent too, they need no comparing.
        if object.is_callable() {
            for (key, property) in &mut properties {
                if property.writable() == Some(false) && property.configurable() == Some(true) {
                    let permanent = PropertyDescriptor::builder().value(property.expect_value().clone());
                    *property = permanent.writable(false).enumerable(false).configurable(false).build();
                    object.insert_property(key.clone(), property.clone());
                }
            }
        }
        properties.retain(|(_, property)| property.configurable() == Some(true) || property.writable() == Some(true));

        let shape = object.borrow().shape().clone();
        Ok(Self {
            extensible: object.is_extensible(context)?,
            key_count: shape.is_unique().then_some(key_count),
            object,
            shape,
            properties,
        })
    }

    fn is_intact(&self, context: &mut Context) -> bool {
        if self.object.is_extensible(context).ok() != Some(self.extensible) {
            return false;
        }
        let object = self.object.borrow();
        // A deletion or a new prototype replaces a shape of either kind.
        object.shape().to_addr_usize() == self.shape.to_addr_usize()
            && self.key_count.is_none_or(|count| object.shape().keys().len() == count)
            && object.properties().index_property_keys().len() == 0
            && self.properties.iter().all(|(key, was)| object.properties().get(key).is_some_and(|is| same(was, &is)))
    }
}

fn same(a: &PropertyDescriptor, b: &PropertyDescriptor) -> bool {
    let same_value = |a: Option<&JsValue>, b: Option<&JsValue>| match (a, b) {
        (Some(a), Some(b)) => JsValue::same_value(a, b),
        (a, b) => a.is_none() && b.is_none(),
    };
    (a.writable(), a.enumerable(), a.configurable()) == (b.writable(), b.enumerable(), b.configurable())
        && same_value(a.value(), b.value())
        && same_value(a.get(), b.get())
        && same_value(a.set(), b.set())
}

fn own_properties(object: &JsObject) -> Vec<(PropertyKey, PropertyDescriptor)> {
    let object = object.borrow();
    let with_property = |key| object.properties().get(&key).map(|property| (key, property));
    object.shape().keys().into_iter().filter_map(with_property).collect()
}

fn objects_in(property: &PropertyDescriptor) -> impl Iterator<Item = JsObject> {
    [property.value(), property.get(), property.set()].into_iter().flatten().filter_map(JsValue::as_object)
}

/// The built-ins that no chain of properties from the global object leads to.
fn unnamed_intrinsics(context: &Context) -> [JsObject; 15] {
    let constructors = context.intrinsics().constructors();
    let objects = context.intrinsics().objects();
    let iterators = objects.iterator_prototypes();
    [
        constructors.async_function().constructor(),
        constructors.async_generator_function().constructor(),
        constructors.generator_function().constructor(),
        objects.async_generator(),
        objects.generator(),
        objects.throw_type_error().into(),
        iterators.array(),
        iterators.async_from_sync_iterator(),
        iterators.async_iterator(),
        iterators.iterator_helper(),
        iterators.map(),
        iterators.regexp_string(),
        iterators.set(),
        iterators.string(),
        iterators.wrap_for_valid_iterator(),
    ]
}
