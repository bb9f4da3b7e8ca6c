//! Which elements and attributes an items.xml has, where a slip would change the data in silence.

use vcpx_tables::{quote, suggestion};

use super::xml::Element;
use crate::Notes;

/// An element, its attributes and its children. `!` marks an attribute that is required, and `?` a truth.
const SCHEMA: [(&str, &str, &str); 22] = [
    ("items", "", "atomictypes collectiontypes enumtypes maptypes relations itemtypes"),
    ("atomictypes", "", "atomictype"),
    ("atomictype", "!class extends ?autocreate ?generate", ""),
    ("collectiontypes", "", "collectiontype"),
    ("collectiontype", "!code !elementtype type ?autocreate ?generate", ""),
    ("enumtypes", "", "enumtype"),
    ("enumtype", "!code ?dynamic ?autocreate ?generate jaloclass deprecatedSince", "value description model"),
    ("value", "!code deprecatedSince", "description"),
    ("maptypes", "", "maptype"),
    ("maptype", "!code !argumenttype !returntype ?autocreate ?generate ?redeclare", ""),
    ("relations", "", "relation"),
    (
        "relation",
        "!code ?localized deployment ?autocreate ?generate",
        "sourceElement targetElement deployment description",
    ),
    (
        "Element",
        "!type qualifier cardinality ?navigable collectiontype ?ordered metatype",
        "modifiers description model custom-properties",
    ),
    ("itemtypes", "", "itemtype typegroup"),
    ("typegroup", "name", "itemtype"),
    (
        "itemtype",
        "!code extends ?abstract ?singleton ?jaloonly ?autocreate ?generate jaloclass deployment metatype deprecatedSince",
        "attributes indexes deployment description custom-properties model",
    ),
    ("attributes", "", "attribute"),
    (
        "attribute",
        "!qualifier !type ?redeclare isSelectionOf metatype ?autocreate ?generate",
        "modifiers persistence defaultvalue description custom-properties model",
    ),
    (
        "modifiers",
        "?read ?write ?search ?optional ?private ?initial ?removable ?partof ?unique ?dontOptimize ?encrypted ?restrict",
        "",
    ),
    ("indexes", "", "index"),
    ("index", "!name ?unique ?remove ?replace creationmode", "key include"),
    ("key", "!attribute ?lower", ""),
];

pub(super) fn check(element: &Element<'_>, notes: &mut Notes) {
    let (tag, is_end) = (&element.name, ["sourceElement", "targetElement"].contains(&element.name.as_str()));
    let Some((_, attributes, children)) = SCHEMA.iter().find(|(name, ..)| name == tag || is_end && *name == "Element")
    else {
        return;
    };
    let names = || attributes.split(' ').map(|name| name.trim_start_matches(['!', '?']));
    for (name, value) in element.attributes().filter(|(name, _)| !name.contains(':') && *name != "xmlns") {
        let choices = match (attributes.split(' ').find(|known| known.trim_start_matches(['!', '?']) == name), name) {
            (None, _) => {
                notes.warn(element.note(format!(
                    "<{tag}> has no attribute {name}, so it is passed over{}",
                    suggestion(name, names())
                )));
                continue;
            }
            (Some(known), _) if known.starts_with('?') => "true false 1 0",
            (_, "cardinality") => "one many",
            _ => continue,
        };
        if !choices.split(' ').any(|choice| choice.eq_ignore_ascii_case(value)) {
            let choices: Vec<_> = choices.split(' ').take(2).collect();
            notes.error(element.note(format!("{name} must be {}, not {}", choices.join(" or "), quote(value))));
        }
    }
    for missing in
        attributes.split(' ').filter_map(|name| name.strip_prefix('!')).filter(|name| element.get(name).is_none())
    {
        notes.error(element.note(format!("<{tag}> needs the attribute {missing}")));
    }
    for end in
        ["sourceElement", "targetElement"].into_iter().filter(|end| tag == "relation" && element.child(end).is_none())
    {
        notes.error(element.note(format!("<relation> needs a <{end}>")));
    }
    for child in &element.children {
        if children.split(' ').any(|known| known == child.name) {
            check(child, notes);
        } else {
            let hint = suggestion(&child.name, children.split(' '));
            notes.warn(child.note(format!("<{}> has no meaning in <{tag}>, so it is passed over{hint}", child.name)));
        }
    }
}
