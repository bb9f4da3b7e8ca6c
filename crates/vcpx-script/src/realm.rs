//! An archive compiled once, and run afresh for each request.
//!
//! Each file is a real global script, so hoisting, `"use strict"`, `this` and `globalThis` mean
//! what they mean in any other engine. A request runs the compiled top levels again on a restored
//! global object, which gives it functions and variables of its own. The first files are spared
//! that if they only declare, for as long as no request changes one of their functions.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use boa_engine::builtins::promise::Promise;
use boa_engine::property::Attribute;
use boa_engine::{Context, JsError, JsResult, JsString, JsValue, Script, Source, js_error, js_string};

use crate::baseline::{Baseline, Declared};
use crate::engine::{Hooks, RequestState, new_context};
use crate::protocol::{COMMERCE_DISPATCHER, Failure, FromWorker, SourceFile};
use crate::rewrite::Shifts;
use crate::values::well_formed;
use crate::{builtins, channel, failure, guard, outline, rewrite, sap};

pub(crate) struct WarmRealm {
    context: Context,
    hooks: Rc<Hooks>,
    files: Arc<[SourceFile]>,
    shifts: Shifts,
    scripts: Vec<Script>,
    /// So many of the first scripts only declare.
    declaring: usize,
    /// What those have left, while they need not run again.
    declared: Option<Declared>,
    /// Sets every top-level `let`, `const` and `class` of the other scripts to `undefined`.
    eraser: Option<Script>,
    baseline: Baseline,
    state: State,
}

#[derive(PartialEq)]
enum State {
    Clean,
    /// The top level has run for the current request.
    InUse,
    /// The top level failed, or the engine was stopped in mid-step.
    Broken,
}

impl WarmRealm {
    pub(crate) fn compile(files: Arc<[SourceFile]>, request: &Rc<RequestState>) -> Result<Self, Failure> {
        let engine_fault = |error: JsError| Failure::new(format!("the JavaScript engine failed: {error}"));
        let mut realm = Self::without_scripts(Arc::clone(&files), request).map_err(engine_fault)?;
        let context = &mut realm.context;
        let mut lexical_globals = Vec::new();
        for (index, file) in files.iter().enumerate() {
            channel::post(&FromWorker::Reading(index));
            let text = outline::analyse(file, |program, semantic| {
                if realm.declaring == index && outline::only_declares(program) {
                    realm.declaring += 1;
                } else {
                    lexical_globals.extend(outline::lexical_globals(semantic));
                }
                rewrite::for_boa(file, semantic, &mut realm.shifts)
            })?;
            let source = Source::from_bytes(text.as_bytes()).with_path(Path::new(&file.path));
            let script = Script::parse(source, None, context);
            realm.scripts.push(script.map_err(|error| failure::describe_refusal(&error, file, &realm.shifts))?);
        }
        // Only now: Boa binds a name when it compiles it, and it may be a later file's constant.
        for (index, (script, file)) in realm.scripts.iter().zip(files.iter()).enumerate() {
            channel::post(&FromWorker::Reading(index));
            script.codeblock(context).map_err(|error| failure::describe_refusal(&error, file, &realm.shifts))?;
        }
        realm.eraser = compile_eraser(&lexical_globals, context).map_err(engine_fault)?;
        Ok(realm)
    }

    /// The globals that a script finds in place.
    pub(crate) fn built_in_names(request: &Rc<RequestState>) -> JsResult<BTreeSet<String>> {
        let Self { mut context, .. } = Self::without_scripts(Arc::new([]), request)?;
        let keys = context.global_object().own_property_keys(&mut context)?;
        Ok(keys.iter().map(ToString::to_string).collect())
    }

    fn without_scripts(files: Arc<[SourceFile]>, request: &Rc<RequestState>) -> JsResult<Self> {
        let hooks = Rc::new(Hooks::default());
        let mut context = new_context(request, &hooks)?;
        builtins::adjust(&mut context)?;
        guard::install(&mut context)?;
        context.register_global_property(
            JsString::from(rewrite::LENGTH_ALIAS),
            js_string!("length"),
            Attribute::empty(),
        )?;
        let prototypes = sap::install(&mut context)?;
        let baseline = Baseline::record(prototypes, &context);
        hooks.shared_objects.replace(baseline.objects());
        Ok(Self {
            context,
            hooks,
            files,
            shifts: Shifts::default(),
            scripts: Vec::new(),
            declaring: 0,
            declared: None,
            eraser: None,
            baseline,
            state: State::Clean,
        })
    }

    /// Runs the top level if this request has not yet, and then `function`.
    pub(crate) fn call(&mut self, function: Option<&str>, input: &str) -> Result<String, Failure> {
        if self.state == State::Clean {
            self.state = State::Broken;
            if self.declared.is_none() && self.declaring > 0 {
                self.run_top_levels(0..self.declaring)?;
                self.declared = Declared::record(&self.baseline, &self.context);
                self.hooks.shared_objects.borrow_mut().extend(self.declared.iter().flat_map(Declared::objects));
            }
            self.run_top_levels(self.declaring..self.scripts.len())?;
            self.state = State::InUse;
        }
        let output = function.map_or(Ok(String::new()), |name| self.call_function(name, input));
        if self.state == State::InUse {
            self.context.run_jobs().map_err(|error| {
                self.state = State::Broken;
                self.describe(&error)
            })?;
        }
        output
    }

    /// Removes every trace of the request. If it returns false, that failed, and the realm must
    /// be dropped.
    pub(crate) fn reset(&mut self) -> bool {
        if self.state != State::InUse {
            return self.state == State::Clean;
        }
        if self.hooks.tainted.get() || !self.baseline.is_intact() {
            return false;
        }
        match &self.declared {
            Some(declared) if declared.is_intact() => declared.restore_global(),
            // None were kept, or one has changed. That will happen again, so keeping them would only cost time.
            _ => {
                (self.declaring, self.declared) = (0, None);
                self.baseline.restore_global();
            }
        }
        sap::Commerce::forget(&mut self.context);
        self.context.clear_kept_objects();
        builtins::last_match::forget(&mut self.context);
        self.state = State::Clean;
        guard::forget_exception(&mut self.context).is_ok()
            && self.eraser.as_ref().is_none_or(|eraser| eraser.evaluate(&mut self.context).is_ok())
    }

    pub(crate) fn is_in_use(&self) -> bool {
        self.state == State::InUse
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.state == State::Broken
    }

    fn run_top_levels(&mut self, mut scripts: Range<usize>) -> Result<(), Failure> {
        scripts.try_for_each(|index| {
            self.scripts[index].evaluate(&mut self.context).map(drop).map_err(|error| self.describe(&error))
        })
    }

    fn call_function(&mut self, name: &str, input: &str) -> Result<String, Failure> {
        let output = self.evaluate(name, input).map_err(|error| self.describe(&error))?;
        let Some(text) = output.as_string() else {
            let returned = match output.as_object() {
                Some(object) if object.is::<Promise>() => "a promise",
                _ if output.is_undefined() => "nothing",
                _ if output.is_null() => "null",
                _ => &format!("a value of type {}", output.type_of()),
            };
            return Err(Failure::new(format!(
                "{name} returned {returned}; it must return a JSON string, synchronously"
            )));
        };
        let limit = RequestState::of(&self.context).limits.call_data;
        // The first test spares converting a huge text; a character can take several bytes.
        (text.len() <= limit)
            .then(|| well_formed(&text).unwrap_or_else(|| text.to_std_string_escaped()))
            .filter(|text| text.len() <= limit)
            .ok_or_else(|| Failure::oversized_output(limit))
    }

    /// Calls the function, and turns a returned object into JSON.
    fn evaluate(&mut self, name: &str, input: &str) -> JsResult<JsValue> {
        let context = &mut self.context;
        let function = match name {
            COMMERCE_DISPATCHER => sap::Commerce::of(context)?.dispatcher,
            _ => context.global_object().get(JsString::from(name), context)?,
        };
        let function = function.as_callable().ok_or_else(
            || js_error!(TypeError: "{} is no longer a function: the script has assigned something else to it", name),
        )?;
        let output = guard::call(function, JsString::from(input).into(), context)?;
        match output.as_object() {
            Some(object) if !object.is::<Promise>() && !object.is_callable() => guard::to_json(&output, context),
            _ => Ok(output),
        }
    }

    fn describe(&mut self, error: &JsError) -> Failure {
        if error.as_engine().is_some() {
            self.state = State::Broken;
        }
        failure::describe(error, &self.files, &self.shifts, &mut self.context)
    }
}

/// Top-level `let`, `const` and `class` live outside the global object, where Boa offers no way to
/// reach them, and a top level that runs again could read their old values before it declares
/// them. Declaring them once more overwrites them. That is a syntax error in their own realm, so
/// the script is checked against a spare realm, and compiled and run in the real one.
fn compile_eraser(names: &[String], context: &mut Context) -> JsResult<Option<Script>> {
    if names.is_empty() {
        return Ok(None);
    }
    let spare = context.create_realm()?;
    let real = context.enter_realm(spare);
    let eraser = Script::parse(Source::from_bytes(&format!("let {};", names.join(","))), Some(real.clone()), context);
    context.enter_realm(real);
    eraser.map(Some)
}
