//! Calling the commerce archive. Each call goes to the dispatcher in the worker's `commerce.js`.
//!
//! A worker cannot be called while it waits for an answer. So what a script saves or removes is an errand, which is run
//! once the script has returned.

use serde::Deserialize;
use serde_json::{Map, Value as Json, json};
use vcpx_host::{Archive, CallError, Deployment, Request, ServiceType};

use super::desk::{Desk, Errand, MAX_ERRANDS};
use super::saving::Draft;
use super::{Session, Target};
use crate::fault::Outcome;
use crate::json::{Reader, Writer};
use crate::value::Item;
use crate::{Access, Fault, Ground};

/// The active commerce archive, and a request to call it in.
pub(super) struct Scripts<'a> {
    request: Request<'a>,
    archive: &'a Archive,
}

/// What the archive's top level has registered.
#[derive(Default, Deserialize)]
pub(super) struct Registry {
    /// In the order in which they run.
    interceptors: Vec<Interceptor>,
    pub(super) options: Vec<String>,
    pub(super) events: Vec<String>,
}

#[derive(Deserialize)]
struct Interceptor {
    kind: Stage,
    #[serde(rename = "type")]
    code: String,
    id: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Stage {
    InitDefaults,
    Prepare,
    Validate,
    Load,
    Remove,
}

impl Stage {
    pub(crate) const ALL: [(Self, &str); 5] = [
        (Self::InitDefaults, "initDefaults"),
        (Self::Prepare, "prepare"),
        (Self::Validate, "validate"),
        (Self::Load, "load"),
        (Self::Remove, "remove"),
    ];
}

impl<'a> Session<'a> {
    /// From now on, the deployment's commerce archive takes part, if it has one. It is called in `request`.
    ///
    /// # Errors
    /// When its top level fails, or, in a session that writes, it intercepts a type that does not exist.
    pub fn use_archive(&mut self, deployment: &'a Deployment, request: Request<'a>) -> Result<(), Fault> {
        let Some(archive) = deployment.archives.get(&ServiceType::Commerce) else { return Ok(()) };
        self.scripts = Some(Scripts { request, archive });
        let (answer, _) = self.call(&json!({"task": "describe"}), Access::Read)?;
        self.registry = serde_json::from_value(answer)
            .map_err(|error| Fault::refused(format!("the commerce archive cannot be used: {error}")))?;
        // A misspelt name would let wrong items pass.
        let mut named = self.registry.interceptors.iter().filter(|_| self.items.access == Access::Write);
        named
            .try_for_each(|own| self.items.types.find(&own.code).map(drop))
            .map_err(|fault| Fault::refused(format!("an interceptor cannot run: {fault}")))
    }

    pub(crate) fn has_scripts(&self) -> bool {
        self.scripts.is_some()
    }

    /// Gives scripts their time anew, for a further row or event.
    pub(crate) fn renew(&mut self) {
        self.scripts.iter_mut().for_each(|scripts| scripts.request.renew());
    }

    /// The function that stands in for a Java class or a bean.
    pub(crate) fn function_for(&self, class: &str) -> Option<String> {
        let (simple, functions) = (class.rsplit(['.', '$']).next()?, self.scripts.as_ref()?.archive.functions());
        functions.get(simple).or_else(|| functions.iter().find(|own| own.eq_ignore_ascii_case(simple))).cloned()
    }

    /// Calls a top-level function with a value and a context. With an item, it may change others.
    pub(crate) fn call_function(
        &mut self,
        name: &str,
        value: Json,
        mut facts: Json,
        item: Option<&Item>,
    ) -> Outcome<Json> {
        facts["item"] = item.map(|item| Writer::new(&self.items).item_for_script(item)).transpose()?.into();
        let access = if item.is_some() { Access::Write } else { Access::Read };
        let (mut answer, errands) =
            self.call(&json!({"task": "function", "name": name, "value": value, "facts": facts}), access)?;
        self.nested(|session| session.run_errands(errands)).map(|()| answer["result"].take())
    }

    /// Runs the interceptors of one kind. Those that set defaults or prepare can change the draft.
    pub(super) fn intercept(&mut self, stage: Stage, draft: &mut Draft) -> Outcome<Vec<Errand>> {
        let Some((changes, errands)) = self.run_interceptors(stage, draft)? else { return Ok(Vec::new()) };
        if let Some(name) = changes.keys().next().filter(|_| matches!(stage, Stage::Validate | Stage::Remove)) {
            return Err(
                Fault::refused("an interceptor that validates or removes cannot change it; use prepare").at(name)
            );
        }
        let is_blamed = |fault: Fault| Fault {
            ground: Ground::Refused,
            message: format!("an interceptor has set it wrongly: {}", fault.message),
            ..fault
        };
        for change in Reader::new(&self.items).changes(draft.item.kind, &changes.into()).map_err(is_blamed)? {
            self.apply(draft, super::Change { forces: true, ..change })?;
        }
        Ok(errands)
    }

    /// Gives the values that the load interceptors would show in place of the stored ones.
    pub(crate) fn intercept_load(&mut self, item: &Item) -> Outcome<Map<String, Json>> {
        if self.registry.interceptors.iter().all(|own| own.kind != Stage::Load) {
            return Ok(Map::new());
        }
        Ok(self.run_interceptors(Stage::Load, &Draft::of(item.clone()))?.unwrap_or_default().0)
    }

    #[expect(clippy::type_complexity, reason = "it has two callers")]
    fn run_interceptors(&mut self, stage: Stage, draft: &Draft) -> Outcome<Option<(Map<String, Json>, Vec<Errand>)>> {
        let types = &self.items.types;
        let applies = |own: &Interceptor| {
            own.kind == stage
                && types.get(&own.code).is_some_and(|kind| types.is_a(draft.item.kind, kind))
                && !self.rules.skipped_stages.contains(&stage)
                && own.id.as_ref().is_none_or(|id| !self.rules.skipped_interceptors.contains(id))
        };
        let which: Vec<_> = self
            .registry
            .interceptors
            .iter()
            .enumerate()
            .filter(|(_, own)| applies(own))
            .map(|(index, _)| index)
            .collect();
        if which.is_empty() {
            return Ok(None);
        }
        let (mut writer, mut originals) = (Writer::new(&self.items), Map::new());
        let mut item = writer.item_for_script(&draft.item)?;
        for attribute in types[draft.item.kind].attributes.iter().filter(|own| draft.is_modified(own)) {
            item.insert(
                attribute.name.clone(),
                writer.attribute(attribute, self.pending_value(draft, attribute)?.as_ref())?,
            );
            let before =
                draft.before.as_ref().map(|before| self.items.value(before, attribute, None)).transpose()?.flatten();
            originals.insert(attribute.name.clone(), writer.attribute(attribute, before.as_ref())?);
        }
        let input = json!({"task": "intercept", "which": which, "item": item, "isNew": draft.before.is_none(), "originals": originals});
        let (answer, errands) = self.call(&input, if stage == Stage::Load { Access::Read } else { Access::Write })?;
        Ok(Some((if let Json::Object(changes) = answer { changes } else { Map::new() }, errands)))
    }

    pub(crate) fn call(&mut self, input: &Json, access: Access) -> Outcome<(Json, Vec<Errand>)> {
        let Some(Scripts { request, archive }) = &mut self.scripts else { return Ok((Json::Null, Vec::new())) };
        let mut desk = Desk { items: &self.items, errands: (access == Access::Write).then(Vec::new) };
        match request.call_commerce(archive, input.to_string(), &mut desk) {
            Ok(output) => Ok((output.parse().unwrap_or_default(), desk.errands.unwrap_or_default())),
            Err(error @ CallError::Host(_)) => Err(Fault::new(Ground::Broken, error.to_string())),
            Err(CallError::Script(failure)) => {
                let message = CallError::Script(failure.clone()).to_string();
                Err(Fault { failure: Some(Box::new(failure)), ..Fault::refused(message) })
            }
        }
    }

    pub(super) fn run_errands(&mut self, errands: Vec<Errand>) -> Outcome<()> {
        self.errands += errands.len();
        if self.errands > MAX_ERRANDS {
            return Err(Fault::refused(format!("scripts have asked for over {MAX_ERRANDS} further changes")));
        }
        // A script's own slip is not mended by a later pass of an import.
        let blamed = |fault: Fault| {
            if fault.ground == Ground::Broken { fault } else { Fault { ground: Ground::Refused, ..fault } }
        };
        errands.into_iter().try_for_each(|errand| self.run_errand(errand).map_err(blamed))
    }

    fn run_errand(&mut self, errand: Errand) -> Outcome<()> {
        match errand {
            Errand::Publish(name, data) => self.publish(&name, &data),
            Errand::Remove(json) => match json.as_i64().or(json["pk"].as_i64()) {
                Some(pk) => self.items.get(pk)?.into_iter().try_for_each(|item| self.remove(item)),
                None => Err(Fault::refused("context.remove needs an item, or its pk")),
            },
            Errand::Save(json) => {
                let (kind, target) = match (json["pk"].as_i64(), json["itemtype"].as_str()) {
                    (Some(pk), _) => self.items.load(pk).map(|item| (item.kind, Target::Stored(item)))?,
                    (None, Some(code)) => self.items.types.find(code).map(|kind| (kind, Target::New(kind)))?,
                    _ => return Err(Fault::refused("context.save needs a pk, or the itemtype of a new item")),
                };
                let saved =
                    Reader::new(&self.items).changes(kind, &json).and_then(|changes| self.save(target, changes));
                let is_first = self.depth == 1;
                saved.map(drop).map_err(|fault| {
                    if is_first { fault.about(&format!("a script's {}", self.items.types[kind].code)) } else { fault }
                })
            }
        }
    }
}
