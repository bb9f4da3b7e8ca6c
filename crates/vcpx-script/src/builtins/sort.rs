//! Sorting with a script's comparison function.
//!
//! Boa hands the function to Rust's sort, which panics if it is no total order. `a.rank - b.rank` is none once a row
//! lacks its rank, and a shuffle never is.

use boa_engine::{Context, JsArgs, JsObject, JsResult, JsString, JsValue, NativeFunction, js_string};

use crate::values::define_method;

/// Up to this length Node also inserts, so even a function that is no total order gives the same result there.
const LONGEST_INSERTION: usize = 63;

/// Whether the first value, which stood later, goes before the second.
type Overtakes<'a> = dyn FnMut(&JsValue, &JsValue) -> JsResult<bool> + 'a;

pub(super) fn install(context: &mut Context) -> JsResult<()> {
    let constructors = context.intrinsics().constructors();
    let prototypes = [constructors.array().prototype(), constructors.typed_array().prototype()];
    let tie = NativeFunction::from_fn_ptr(|_, _, _| Ok(0.into())).to_js_function(context.realm());
    for prototype in prototypes {
        for name in ["sort", "toSorted"] {
            let original = prototype.get(JsString::from(name), context)?.to_object(context)?;
            let replacement = NativeFunction::from_copy_closure_with_captures(
                |this, arguments, (original, tie): &(JsObject, JsValue), context| {
                    let Some(compare) = arguments.get_or_undefined(0).as_callable() else {
                        return original.call(this, arguments, context);
                    };
                    // That checks `this`, copies it for `toSorted`, and moves `undefined` and holes to the end.
                    let list = original.call(this, std::slice::from_ref(tie), context)?;
                    sort_list(&list.to_object(context)?, &compare, context).map(|()| list)
                },
                (original, tie.clone().into()),
            );
            define_method(&prototype, name, 1, replacement, context);
        }
    }
    Ok(())
}

/// Sorts the elements before the first that is `undefined`. If `compare` throws, they stay as they are.
fn sort_list(list: &JsObject, compare: &JsObject, context: &mut Context) -> JsResult<()> {
    let mut values = Vec::new();
    for index in 0..list.get(js_string!("length"), context)?.to_length(context)? {
        match list.get(index, context)? {
            value if value.is_undefined() => break,
            value => values.push(value),
        }
    }
    merge_sort(&mut values, &mut |later, earlier| {
        let order = compare.call(&JsValue::undefined(), &[later.clone(), earlier.clone()], context)?;
        Ok(order.to_number(context)? < 0.0)
    })?;
    values.into_iter().enumerate().try_for_each(|(index, value)| list.set(index, value, true, context).map(drop))
}

fn merge_sort(values: &mut [JsValue], overtakes: &mut Overtakes<'_>) -> JsResult<()> {
    if values.len() <= LONGEST_INSERTION {
        return insertion_sort(values, overtakes);
    }
    let middle = values.len() / 2;
    merge_sort(&mut values[..middle], overtakes)?;
    merge_sort(&mut values[middle..], overtakes)?;
    if !overtakes(&values[middle], &values[middle - 1])? {
        return Ok(());
    }
    let (mut free, mut right) = (0, middle);
    for left in values[..middle].iter_mut().map(std::mem::take).collect::<Vec<_>>() {
        while right < values.len() && overtakes(&values[right], &left)? {
            values.swap(free, right);
            (free, right) = (free + 1, right + 1);
        }
        values[free] = left;
        free += 1;
    }
    Ok(())
}

/// Takes the values that rise or fall from the start, and finds each other one's place among them by halving.
fn insertion_sort(values: &mut [JsValue], overtakes: &mut Overtakes<'_>) -> JsResult<()> {
    let [first, second, ..] = &*values else { return Ok(()) };
    let (falls, mut in_order) = (overtakes(second, first)?, 2);
    while in_order < values.len() && overtakes(&values[in_order], &values[in_order - 1])? == falls {
        in_order += 1;
    }
    if falls {
        values[..in_order].reverse();
    }
    for next in in_order..values.len() {
        let (mut low, mut high) = (0, next);
        while low < high {
            let middle = low.midpoint(high);
            if overtakes(&values[next], &values[middle])? { high = middle } else { low = middle + 1 }
        }
        values[low..=next].rotate_right(1);
    }
    Ok(())
}
